"""The head of firmware.mpy: importing that file runs this, which mounts the rest of it at /fw.

One file takes half the flash of a hundred small ones, and a rename replaces it whole or not at all. After this
module's own code come the members, then an index, then the index's length in two bytes. An index entry is the CRC-32
of a path and three bytes of offset. A folder's member lists its names. Reader and format ship together, always.
"""

import sys
from binascii import crc32

import vfs
from deflate import RAW, DeflateIO

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Iterator
    from typing import Any

_ARCHIVE = __file__


class Archive:
    def __init__(self) -> None:
        with open(_ARCHIVE, "rb") as file:
            file.seek(-2, 2)
            length = int.from_bytes(file.read(), "big")
            file.seek(-2 - length, 2)
            self._index = file.read(length)
        self._last = "", -1

    def mount(self, *_: object) -> None:
        pass

    umount = mount

    def _at(self, path: str) -> int:
        if path != self._last[0]:  # An import asks for the same path several times, and the search is slow.
            self._last = path, self._index.find(crc32(path.encode()).to_bytes(4, "big"))
        return self._last[1]

    def _find(self, path: str) -> "tuple[int, int]":
        index, at = self._index, self._at(path)
        if at < 0 or at % 7:
            raise OSError(2)
        start = int.from_bytes(index[at + 4 : at + 7], "big")
        return start, int.from_bytes(index[at + 11 : at + 14], "big") - start

    def stat(self, path: str) -> tuple[int, ...]:
        # An import tries a folder and a source first. It is quicker to rule those out than to search to the end.
        if path.endswith(".py") or ("." not in path and self._at(path + ".mpy") % 7 == 0):
            raise OSError(2)
        return (0x8000 if "." in path else 0x4000, 0, 0, 0, 0, 0, self._find(path)[1], 0, 0, 0)

    def open(self, path: str, mode: str) -> "Any":
        start, size = self._find(path)
        file = open(_ARCHIVE, "rb")
        file.seek(start)
        if path.endswith(".mpy"):
            # The importer reads a module to its end and no further. A first byte says whether it is compressed.
            return DeflateIO(file, RAW, 10, True) if file.read(1) == b"z" else file
        from toneout.ports.archive_member import Member

        return Member(file, size)

    def trailer(self, path: str) -> bytes:
        """What the build put after a module's code, for in_place.py."""
        start, size = self._find(path[3:])
        with open(_ARCHIVE, "rb") as file:
            file.seek(start + size - 2)
            length = int.from_bytes(file.read(2), "big")
            file.seek(-2 - length, 1)
            return file.read(length)

    def ilistdir(self, path: str) -> "Iterator[tuple[str, int, int]]":
        with self.open(path, "rb") as folder:
            return iter([(name, 0x8000 if "." in name else 0x4000, 0) for name in folder.read().decode().split()])


archive = Archive()
vfs.mount(archive, "/fw")
sys.path[:] = ["/fw", ".frozen"]  # A stray file on the board must not stand in for one of ours.
