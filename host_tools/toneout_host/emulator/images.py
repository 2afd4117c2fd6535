"""What goes into the emulated flash: MicroPython's UF2 file, and a littlefs holding toneout."""

import struct
from pathlib import Path

from littlefs import LittleFSError

from toneout_host.errors import InputError
from toneout_host.image.filesystem import BLOCK_BYTES, files_in, filesystem, filesystem_image, holds_files
from toneout_host.store import STORE
from toneout_host.text_file import read_bytes

__all__ = ["BLOCK_BYTES", "FILESYSTEM_BYTES", "FLASH_BYTES", "files_in", "filesystem", "filesystem_image", "read_uf2"]

FLASH_BYTES = 2 << 20
_PICO_2_FLASH_BYTES = 4 << 20
# From each board's mpconfigboard.h: the filesystem takes the end of the flash.
FILESYSTEM_BYTES = {"pico_w": 848 * 1024, "pico": 1408 * 1024, "pico2_w": 2560 * 1024}
_BANNERS = {
    "pico_w": b"Raspberry Pi Pico W with RP2040",
    "pico": b"Raspberry Pi Pico with RP2040",
    "pico2_w": b"Raspberry Pi Pico 2 W with RP2350\0",  # The RISC-V build's name goes on.
}
_FLASH_ADDRESS = 0x10000000
_UF2_HEAD = struct.Struct("<8sIII")


def read_uf2(path: Path) -> tuple[bytes, str]:
    """The flash's contents, and the board that they are for."""
    data = read_bytes(path, 4 * _PICO_2_FLASH_BYTES)
    if not data or len(data) % 512 or not data.startswith(b"UF2\n"):
        raise InputError(f"{path}: not a whole UF2 file; download your board's from micropython.org")
    flash = bytearray(b"\xff" * _PICO_2_FLASH_BYTES)
    for start in range(0, len(data), 512):
        _, _, address, size = _UF2_HEAD.unpack_from(data, start)
        if size <= 476 and 0 <= address - _FLASH_ADDRESS <= len(flash) - size:
            flash[address - _FLASH_ADDRESS : address - _FLASH_ADDRESS + size] = data[start + 32 : start + 32 + size]
    last_number, count = struct.unpack_from("<II", data, len(data) - 512 + 20)
    if count > min(last_number + 1, len(data) // 512):
        raise InputError(f"{path}: the file is cut short; download it again")
    for board, banner in _BANNERS.items():
        if banner in flash:
            return bytes(flash if board == "pico2_w" else flash[:FLASH_BYTES]), board
    raise InputError(f"{path}: not MicroPython for a Pico W, a Pico or a Pico 2 W, the boards that can be emulated")


def stored_in(path: Path) -> dict[str, bytes]:
    """The files of the store, by name, in a UF2 from `toneout build`. Stock MicroPython has none."""
    flash, board = read_uf2(path)
    disk = flash[-FILESYSTEM_BYTES[board] :]
    try:
        files = files_in(disk) if holds_files(disk) else {}
    except LittleFSError:
        raise InputError(f"{path}: the files in it are damaged; build it again") from None
    return {name.removeprefix(f"{STORE}/"): data for name, data in files.items() if name.startswith(f"{STORE}/")}
