"""The file for a new RP2 board: stock MicroPython, and a whole filesystem at the place where that looks for one."""

import re
import struct
from dataclasses import dataclass, replace
from pathlib import Path

from toneout_host.errors import InputError
from toneout_host.image.filesystem import BLOCK_BYTES, ERASED, filesystem_image
from toneout_host.image.stock import LARGEST_FILE_BYTES, check_stock
from toneout_host.image.uf2 import FAMILIES, FLASH_ADDRESS, Uf2, parse_uf2, uf2_bytes
from toneout_host.text_file import read_bytes

# How the image tells picotool of its filesystem: type 7 and the tag "MP", a name, an address and a length.
_BLOCK_DEVICE = re.compile(rb"\x07\x00MP...\x10(...\x10)(...\0)", re.DOTALL)


@dataclass(frozen=True)
class Stock:
    name: Path
    image: Uf2
    filesystem_start: int
    filesystem_bytes: int


def read_stock(path: Path, chip: str, machine: str, image_name: str) -> Stock:
    """The last three are from the board's file."""
    image = parse_uf2(read_bytes(path, LARGEST_FILE_BYTES), path)
    check_stock(image.flash, path, machine, image_name)
    if image.family != FAMILIES[chip]:
        raise InputError(f"{path}: this is not Arm code for the {chip.upper()}; get the plain file for {image_name}")
    for match in _BLOCK_DEVICE.finditer(image.flash):
        address, length = struct.unpack("<II", match[1] + match[2])
        start = address - FLASH_ADDRESS
        if start >= len(image.flash) and length and not start % BLOCK_BYTES and not length % BLOCK_BYTES:
            return Stock(path, image, start, length)
    raise InputError(f"{path}: damaged, for it does not say where its files go; download it again")


def new_board_uf2(stock: Stock, files: dict[str, bytes]) -> bytes:
    """It writes all of the flash, so nothing of an earlier filesystem can be mistaken for part of this one."""
    flash = stock.image.flash.ljust(stock.filesystem_start, ERASED) + filesystem_image(files, stock.filesystem_bytes)
    return uf2_bytes(replace(stock.image, flash=flash))
