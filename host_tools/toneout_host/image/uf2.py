"""UF2, the format of a file that is dragged onto an RP2 board's drive: numbered blocks, each with one page of flash."""

import struct
from dataclasses import dataclass
from pathlib import Path

from toneout_host.errors import InputError
from toneout_host.image.filesystem import BLOCK_BYTES, ERASED, RP2_PAGE_BYTES

FLASH_ADDRESS = 0x1000_0000
FAMILIES = {"rp2040": 0xE48BFF56, "rp2350": 0xE48BFF59}  # The RP2350's is for Arm code.
_ABSOLUTE_FAMILY = 0xE48BFF57
_HAS_FAMILY = 0x2000
_START, _END = b"UF2\nWQ]\x9e", b"0o\xb1\n"
# The start, flags, address, length, block number, number of blocks, family, data, and the end.
_BLOCK = struct.Struct("<8s6I476s4s")


@dataclass(frozen=True)
class Uf2:
    flash: bytes  # From the first byte of flash on, without a gap.
    family: int
    # An RP2350's file opens with one block of another family, which gets early chips past erratum RP2350-E10.
    preamble: bytes = b""


def parse_uf2(data: bytes, name: Path | str) -> Uf2:
    if not data.startswith(_START) or len(data) % _BLOCK.size:
        raise InputError(f"{name}: not a whole UF2 file; download it again")
    blocks = list(_BLOCK.iter_unpack(data))
    skipped = int(blocks[0][6] == _ABSOLUTE_FAMILY and len(blocks) > 1)
    count, family = blocks[skipped][5:7]
    if count > len(blocks) - skipped:
        raise InputError(f"{name}: the file is cut short; download it again")
    pages = []
    for number, (start, flags, *place, page, end) in enumerate(blocks[skipped:]):
        expected = [FLASH_ADDRESS + number * RP2_PAGE_BYTES, RP2_PAGE_BYTES, number, count, family]
        if (start, flags, end) != (_START, _HAS_FAMILY, _END) or place != expected or number >= count:
            raise InputError(
                f"{name}: damaged at block {number + skipped}, or not MicroPython for an RP2 board; download it again"
            )
        pages.append(page[:RP2_PAGE_BYTES])
    return Uf2(b"".join(pages), family, data[: skipped * _BLOCK.size])


def uf2_bytes(image: Uf2) -> bytes:
    """One series, in whole sectors. The RP2040 erases by a block's number, not its address (erratum RP2040-E14)."""
    flash = image.flash + ERASED * (-len(image.flash) % BLOCK_BYTES)
    count = len(flash) // RP2_PAGE_BYTES
    blocks = [image.preamble]
    for number in range(count):
        at = number * RP2_PAGE_BYTES
        place = (FLASH_ADDRESS + at, RP2_PAGE_BYTES, number, count, image.family)
        blocks.append(_BLOCK.pack(_START, _HAS_FAMILY, *place, flash[at : at + RP2_PAGE_BYTES], _END))
    return b"".join(blocks)
