"""A data file inside firmware.mpy, for reading as bytes."""

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Callable, Iterator

    from toneout.interfaces.devices import File


class Member:
    def __init__(self, file: "File", size: int) -> None:
        self._file = file
        self._left = size
        self.close = file.close

    def _take(self, read: "Callable[[int], bytes]", count: int) -> bytes:
        data = read(self._left if count < 0 else min(count, self._left))
        self._left -= len(data)
        return data

    def read(self, count: int = -1) -> bytes:
        return self._take(self._file.read, count)

    def readinto(self, buffer: bytearray) -> int:
        count = self._file.readinto(memoryview(buffer)[: self._left])
        self._left -= count
        return count

    def __iter__(self) -> "Iterator[bytes]":
        while self._left:
            yield self._take(self._file.readline, -1)

    def __enter__(self) -> "Member":
        return self

    def __exit__(self, *_: object) -> None:
        self.close()
