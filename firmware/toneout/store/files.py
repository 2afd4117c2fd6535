"""One flat folder of files, and the checksummed JSON documents that are kept in it.

A document is `{"version":1,"data":...,"crc32":"xxxxxxxx"}`; the checksum covers every byte before its own key.

One with another version or a wrong CRC-32 is treated as missing, and trouble shows. Beside the journal, `/data` holds:

    settings.json, settings.old  the current settings and the last good ones, with passwords and Knox codes
    settings.bad                 empty: the current settings were refused, and must not become the last good ones
    state.json                   open incidents, recent and owed siren runs, standby, counters, each link's place
    settings.new, state.new      being written; renamed into place when whole
"""

import json
import os
from binascii import crc32

from toneout.compat import MICROPYTHON, cast

TYPE_CHECKING = False
if TYPE_CHECKING:
    from typing import Any

    from toneout.interfaces.devices import File, Folder

_HEAD = b'{"version":1,"data":'
_TAIL = ',"crc32":"%08x"}'


class Files:
    """Every method raises OSError as the file system does. Files are opened in binary modes only."""

    def __init__(self, root: str) -> None:
        self.root = "%s/" % root
        try:
            os.mkdir(root)
        except OSError:
            pass  # It exists, or the first write will report what is wrong.

    def open(self, name: str, mode: str = "rb") -> "File":
        return cast("File", open(self.root + name, mode))

    def rename(self, old: str, new: str) -> None:
        """Replace `new` in one step. On Windows only `os.replace` does that."""
        getattr(os, "replace", os.rename)(self.root + old, self.root + new)

    def remove(self, name: str) -> None:
        os.remove(self.root + name)

    def listdir(self) -> "list[str]":
        return os.listdir(self.root)

    def size(self, name: str) -> int:
        return os.stat(self.root + name)[6]


def to_json(value: object) -> bytes:
    # MicroPython does not join the surrogate pairs that CPython would write for characters past U+FFFF.
    options: dict[str, bool] = {} if MICROPYTHON else {"ensure_ascii": False}
    return json.dumps(value, separators=(",", ":"), **options).encode()


def _tail(file: "File", length: int) -> bytes:
    """The ending that belongs after the file's first `length` bytes. Leaves the file at that place."""
    file.seek(0)
    crc = 0
    for start in range(0, length, 256):
        crc = crc32(file.read(min(256, length - start)), crc)
    return (_TAIL % crc).encode()


def write_document(files: "Folder", name: str, data: object, small: bool = False) -> None:
    """On a board a large text goes straight to flash and is never whole in RAM. Reading it back costs an erase."""
    with files.open(name, "w+b") as file:
        file.write(_HEAD)
        try:
            text = to_json(data) if small or not MICROPYTHON else b""
        except MemoryError:
            text = b""
        if text:
            file.write(text)
            file.write((_TAIL % crc32(text, crc32(_HEAD))).encode())
        else:
            json.dump(data, file, separators=(",", ":"))  # type: ignore[call-overload]
            file.write(_tail(file, file.tell()))


def read_document(files: "Folder", name: str, parse: bool = True) -> "Any":
    """The data, or True if `parse` is off; None if the file is missing, damaged or of another version."""
    try:
        with files.open(name, "rb") as file:
            if file.read(len(_HEAD)) == _HEAD and _tail(file, files.size(name) - 20) == file.read(21):
                file.seek(0)
                return json.load(file)["data"] if parse else True
    except (OSError, ValueError):
        pass
    return None
