"""The file that updates an RP2 board in service. It ends where the station's filesystem begins.

A UF2 can only overwrite flash, and cannot know which blocks of that filesystem are free. So the new firmware travels in
a small filesystem of its own, the carrier, in the unused flash behind MicroPython. No release on the board need know of
it: eight bytes of MicroPython, which say where its files are, are changed to point at the carrier, whose boot.py
(firmware/update/hand_over.py) installs the update and points them back.
"""

import json
import struct
import zlib

from toneout_host.bundle import FIRMWARE
from toneout_host.bundle.trimming import trim
from toneout_host.errors import InputError
from toneout_host.image.filesystem import BLOCK_BYTES, ERASED, filesystem_image
from toneout_host.image.rp2 import Stock
from toneout_host.image.uf2 import Uf2, uf2_bytes
from toneout_host.paths import ENTRY_SCRIPTS

_PROGRAM = ("/boot.py", FIRMWARE, "/main.py")
_SPARE_BLOCKS = 4  # For a file's links to its blocks, the scripts, and a folder that splits.
_WINDOW_BITS = 15  # Unpacking takes 32 KiB of heap, before anything else needs it.
_NOTHING_TO_DRAG = "Update this board with `toneout flash`"


class NoRoomError(InputError):
    """MicroPython leaves too little flash unused on this board."""


def carrier_files(board: str, blank: dict[str, bytes]) -> dict[str, bytes]:
    """`blank` is what a board without settings holds. One that has settings takes only the program from it."""
    files = {
        path: trim((ENTRY_SCRIPTS / "update" / source).read_text(encoding="utf-8")).encode()
        for path, source in (("/boot.py", "hand_over.py"), ("/install.py", "install.py"))
    }
    members = []
    for number, (path, data) in enumerate(blank.items()):
        files[f"/{number}"] = packed = zlib.compress(data, 9, _WINDOW_BITS)
        for_all = path in _PROGRAM
        members.append(
            {"path": path, "packed": f"/update/{number}", "crc32": zlib.crc32(packed), "only_if_blank": not for_all}
        )
    manifest = {"board": board, "blocks": len(blank[FIRMWARE]) // BLOCK_BYTES + _SPARE_BLOCKS, "members": members}
    return files | {"/manifest.json": json.dumps(manifest).encode()}


def update_uf2(stock: Stock, board: str, blank: dict[str, bytes]) -> bytes:
    files = carrier_files(board, blank)
    carrier_bytes = BLOCK_BYTES * (sum(len(data) // BLOCK_BYTES + 1 for data in files.values()) + _SPARE_BLOCKS)
    carrier_start = stock.filesystem_start - carrier_bytes
    micropython = stock.image.flash
    if carrier_start < len(micropython):
        unused = (stock.filesystem_start - len(micropython)) // 1024
        raise NoRoomError(
            f"{stock.name}: this MicroPython leaves {unused} KB of flash unused, and an update file needs "
            f"{carrier_bytes // 1024} KB. {_NOTHING_TO_DRAG}"
        )
    stock_place = struct.pack("<II", stock.filesystem_start, stock.filesystem_bytes)  # rp2_flash_obj, in rp2_flash.c
    if micropython.count(stock_place) != 1:
        raise InputError(f"{stock.name}: toneout cannot make an update file from this MicroPython. {_NOTHING_TO_DRAG}")
    micropython = micropython.replace(stock_place, struct.pack("<II", carrier_start, carrier_bytes))
    flash = micropython.ljust(carrier_start, ERASED) + filesystem_image(files, carrier_bytes)
    # No preamble: an early RP2350 writes that block to the last sector of its flash, which is the station's.
    return uf2_bytes(Uf2(flash, stock.image.family))
