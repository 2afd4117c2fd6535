"""The store on a board whose decoder is stopped, so that the firmware's own storage code can work on it from here."""

import errno
import io
import os
from collections.abc import Callable
from typing import Any

from toneout.store.files import Files
from toneout.store.settings import Settings
from toneout_host.device.maintenance import Maintenance
from toneout_host.store import STORE
from toneout_host.store.memory_files import MemoryFiles


class _Upload(io.BytesIO):
    def __init__(self, send: Callable[[bytes], object]) -> None:
        super().__init__()
        self._send = send

    def __exit__(self, kind: type[BaseException] | None, *_: object) -> None:
        if kind is None:
            self._send(self.getvalue())


class BoardFiles(Files):
    """A file is fetched whole when it is first read, and sent whole when the `with` that writes it ends."""

    def __init__(self, maintenance: Maintenance) -> None:
        self._board = maintenance
        maintenance.run(f"if {STORE[1:]!r} not in os.listdir('/'):\n os.mkdir({STORE!r})")
        self._sizes = maintenance.sizes(STORE)
        self._known: dict[str, bytes] = {}

    def _path(self, name: str) -> str:
        if name not in self._sizes:
            raise FileNotFoundError(errno.ENOENT, os.strerror(errno.ENOENT), name)
        return f"{STORE}/{name}"

    def _send(self, name: str, data: bytes) -> None:
        self._board.write(f"{STORE}/{name}", data)
        self._known[name], self._sizes[name] = data, len(data)

    def open(self, name: str, mode: str = "rb") -> Any:
        if mode.startswith("w"):
            return _Upload(lambda data: self._send(name, data))
        if name not in self._known:
            self._known[name] = self._board.read(self._path(name))
        return io.BytesIO(self._known[name])

    def rename(self, old: str, new: str) -> None:
        self._board.run(f"os.rename({self._path(old)!r}, {f'{STORE}/{new}'!r})")
        self._sizes[new] = self._sizes.pop(old)
        self._known.pop(new, None)
        if old in self._known:
            self._known[new] = self._known.pop(old)

    def remove(self, name: str) -> None:
        self._board.run(f"os.remove({self._path(name)!r})")
        del self._sizes[name]
        self._known.pop(name, None)

    def listdir(self) -> list[str]:
        return list(self._sizes)

    def size(self, name: str) -> int:
        self._path(name)
        return self._sizes[name]


def copy_of_store(maintenance: Maintenance, wanted: Callable[[str], bool] = lambda name: True) -> MemoryFiles:
    names = [name for name in maintenance.sizes(STORE) if wanted(name)]
    return MemoryFiles({name: maintenance.read(f"{STORE}/{name}") for name in names})


def read_setup(maintenance: Maintenance) -> dict[str, Any] | None:
    return Settings(copy_of_store(maintenance, lambda name: name.startswith("settings."))).load()
