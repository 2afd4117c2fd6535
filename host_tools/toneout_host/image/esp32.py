"""The image for a new ESP32, to be written at address 0: stock MicroPython, and a filesystem in its `vfs` partition."""

import hashlib
import struct
from collections.abc import Iterator
from pathlib import Path
from typing import NamedTuple

from toneout_host.errors import InputError
from toneout_host.image.filesystem import ERASED, filesystem_image
from toneout_host.image.stock import LARGEST_FILE_BYTES, check_stock
from toneout_host.text_file import read_bytes

# For each chip, its number in a program's header, and the address of its bootloader, with which a stock image begins.
_CHIPS = {"esp32": (0, 0x1000), "esp32s3": (9, 0)}
_PROGRAM_MARK = 0xE9
_PROGRAM_HEAD = struct.Struct(
    "<BB10xH9x?"
)  # The mark, the number of segments, the chip, and whether a SHA-256 follows.
_TABLE_ADDRESS = 0x8000
_TABLE_BYTES = 0xC00
_ENTRY = struct.Struct("<2sBBII16sI")
_ENTRY_MARK = b"\xaaP"
_CHECKSUM_MARK = b"\xeb\xeb" + ERASED * 14
_APP, _DATA, _FAT = 0, 1, 0x81  # MicroPython's partition is of the kind "fat", whatever it holds.
_VFS = b"vfs".ljust(16, b"\0")
_SMALLEST_FLASH_BYTES = 4 << 20
_PAGE_BYTES = 32  # MicroPython's default, with which this port mounts littlefs.


class _Partition(NamedTuple):
    mark: bytes
    kind: int
    subkind: int
    start: int
    length: int
    label: bytes
    flags: int


def _partitions(flash: bytes) -> Iterator[_Partition]:
    for fields in _ENTRY.iter_unpack(flash[_TABLE_ADDRESS : _TABLE_ADDRESS + _TABLE_BYTES]):
        if fields[0] != _ENTRY_MARK:
            return
        yield _Partition(*fields)


def _table(partitions: list[_Partition]) -> bytes:
    entries = b"".join(_ENTRY.pack(*partition) for partition in partitions)
    return entries + _CHECKSUM_MARK + hashlib.md5(entries, usedforsecurity=False).digest()


def _is_whole_program(flash: bytes, start: int) -> bool:
    mark, segments, _, has_digest = _PROGRAM_HEAD.unpack_from(flash, start)
    end = start + _PROGRAM_HEAD.size
    for _ in range(segments):
        end += 8 + struct.unpack_from("<4xI", flash, end)[0]
    end += 16 - end % 16  # A byte of checksum ends a line of 16.
    digest = hashlib.sha256(flash[start:end]).digest() if has_digest else b""
    return bool(mark == _PROGRAM_MARK and end <= len(flash) and flash.startswith(digest, end))


def _is_whole(flash: bytes) -> bool:
    try:
        partitions = list(_partitions(flash))
        programs = [partition.start for partition in partitions if partition.kind == _APP]
        table_is_whole = flash.startswith(_table(partitions), _TABLE_ADDRESS)
        return bool(programs) and table_is_whole and _is_whole_program(flash, programs[0])
    except struct.error:
        return False


def read_stock(path: Path, chip: str, machine: str, image_name: str) -> bytes:
    """The flash's contents from address 0. The last three are from the board's file."""
    data = read_bytes(path, LARGEST_FILE_BYTES)
    number, address = _CHIPS[chip]
    advice = f"get the .bin file for {image_name} from micropython.org/download"
    if len(data) < _TABLE_ADDRESS or data[0] != _PROGRAM_MARK:
        raise InputError(f"{path}: this is not stock MicroPython for an ESP32; {advice}")
    if _PROGRAM_HEAD.unpack_from(data)[2] != number:
        raise InputError(f"{path}: this is for another kind of ESP32; {advice}")
    flash = ERASED * address + data
    if not _is_whole(flash):
        raise InputError(f"{path}: damaged, cut short, or without its bootloader; {advice}")
    check_stock(flash, path, machine, image_name)
    return flash


def new_board_image(stock: bytes, files: dict[str, bytes]) -> bytes:
    partitions = list(_partitions(stock))
    vfs = next((partition for partition in partitions if partition.label == _VFS), None)
    if not vfs:
        # From 1.26 MicroPython would take all the flash that it finds, but littlefs must be made for a known size.
        start = max(partition.start + partition.length for partition in partitions)
        vfs = _Partition(_ENTRY_MARK, _DATA, _FAT, start, _SMALLEST_FLASH_BYTES - start, _VFS, 0)
        table = _table([*partitions, vfs])
        stock = stock[:_TABLE_ADDRESS] + table + stock[_TABLE_ADDRESS + len(table) :]
    if vfs.start < len(stock) or vfs.length < 2 * sum(map(len, files.values())):
        raise InputError("this MicroPython's partitions leave no room for toneout; use the plain file for the board")
    return stock.ljust(vfs.start, ERASED) + filesystem_image(files, vfs.length, _PAGE_BYTES)
