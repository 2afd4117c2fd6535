"""The board's folder of files, kept in memory: for the simulator, and for what was fetched from a board."""

import errno
import io
import os
from collections.abc import Callable, Mapping
from typing import Any

from toneout.store.files import Files


class _Writer(io.BytesIO):
    """As on littlefs, what was written takes effect when the file is closed."""

    def __init__(self, data: bytes, commit: Callable[[bytes], None]) -> None:
        super().__init__(data)
        self.seek(0, os.SEEK_END)
        self._commit = commit

    def close(self) -> None:
        if not self.closed:
            self._commit(self.getvalue())
        super().close()


class MemoryFiles(Files):
    """`contents` maps each name to its bytes."""

    def __init__(self, contents: Mapping[str, bytes] | None = None) -> None:
        self.contents = dict(contents or {})

    def _bytes(self, name: str) -> bytes:
        if name not in self.contents:
            raise FileNotFoundError(errno.ENOENT, os.strerror(errno.ENOENT), name)
        return self.contents[name]

    def open(self, name: str, mode: str = "rb") -> Any:
        if mode == "rb":
            return io.BytesIO(self._bytes(name))
        if mode not in ("wb", "w+b", "ab"):
            raise ValueError(f"the store does not use mode {mode!r}")
        old = self.contents.setdefault(name, b"")
        return _Writer(old if mode == "ab" else b"", lambda data: self.contents.update({name: data}))

    def rename(self, old: str, new: str) -> None:
        data = self._bytes(old)
        del self.contents[old]
        self.contents[new] = data

    def remove(self, name: str) -> None:
        self._bytes(name)
        del self.contents[name]

    def listdir(self) -> list[str]:
        return list(self.contents)

    def size(self, name: str) -> int:
        return len(self._bytes(name))
