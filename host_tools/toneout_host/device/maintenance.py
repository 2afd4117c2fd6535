"""A board with its decoder stopped: runs code there, and reads and writes its files."""

import ast
import base64
import contextlib
import hashlib
import io
from typing import Any

from mpremote.transport import TransportError

from toneout_host.errors import ToolError

INCOMING = "/incoming"
FLASH_FULL = "The board's flash is full. Remove files that are not toneout's, and try again."
_CHUNK_BYTES = 3072  # Whole base64 groups; small enough for a crowded heap.
# boot.py feeds the watchdog until `lease` runs out, so a board that is unplugged from us goes back to listening.
_RENEW = "lease=60\n"
_HELPERS = """
import os, binascii, hashlib
def chunks(path):
    global lease
    with open(path, 'rb') as file:
        while chunk := file.read(768):
            lease = 60
            yield chunk
def digest(path):
    total = hashlib.sha256()
    for chunk in chunks(path):
        total.update(chunk)
    return total.digest()
"""


class NoMicroPythonError(ToolError):
    """Nothing that toneout can use answers on the port."""


class Maintenance:
    def __init__(self, transport: Any, patience_seconds: float) -> None:
        self._transport = transport
        self._patience_seconds = patience_seconds

    def enter(self) -> None:
        """Ctrl-C, then a soft reset into the raw prompt, where main.py does not run and the heap is empty."""
        transport, seconds = self._transport, self._patience_seconds
        # mpremote allows 10 s between characters, and prints what it got when it gives up.
        plain_read = type(transport).read_until
        transport.read_until = lambda least, ending, timeout=None, *more, **options: plain_read(
            transport, least, ending, seconds, *more, **options
        )
        for _ in range(3):
            with contextlib.suppress(TransportError), contextlib.redirect_stdout(io.StringIO()):
                transport.enter_raw_repl(timeout_overall=seconds / 3)
                break
        else:
            raise NoMicroPythonError(f"MicroPython does not answer on {transport.device_name}.")
        self.run(_HELPERS)

    def leave(self) -> None:
        """Ctrl-C in case a transfer was broken off, then a soft reset from the ordinary prompt, which runs main.py."""
        self._transport.serial.write(b"\r\x03")
        self._transport.exit_raw_repl()
        self._transport.serial.write(b"\x04")

    def run(self, code: str) -> str:
        """Run code on the board and return what it printed."""
        printed, error = self._transport.exec_raw(_RENEW + code)
        if error:
            cause = error.decode(errors="replace").strip().splitlines()[-1]
            if cause.endswith(("ENOSPC", "OSError: 28")):
                raise ToolError(FLASH_FULL)
            raise ToolError(f"The board reported an error: {cause}")
        return str(printed.decode(errors="replace"))

    def value(self, expression: str) -> Any:
        return ast.literal_eval(self.run(f"print(repr(({expression})))").strip())

    def sizes(self, folder: str = "/") -> dict[str, int]:
        """The files in a folder, and their sizes. A folder that is not there has none."""
        code = f"[(e[0], e[3]) for e in os.ilistdir({folder!r}) if e[1] == 0x8000]"
        return dict(ast.literal_eval(self.run(f"try:\n print({code})\nexcept OSError:\n print([])").strip()))

    def digest(self, path: str) -> bytes | None:
        """A file's SHA-256, or None if it is not there."""
        found = ast.literal_eval(self.run(f"try:\n print(digest({path!r}))\nexcept OSError:\n print(None)").strip())
        return None if found is None else bytes(found)

    def read(self, path: str) -> bytes:
        """A file's bytes, checked against its digest on the board."""
        wanted = self.digest(path)
        if wanted is None:
            raise FileNotFoundError(2, "No such file on the board", path)
        pieces: list[bytes] = []
        code = f"for chunk in chunks({path!r}):\n print(binascii.b2a_base64(chunk).decode(), end='')"
        self._transport.exec(_RENEW + code, data_consumer=pieces.append)
        with contextlib.suppress(ValueError):
            data = base64.b64decode(b"".join(pieces))
            if hashlib.sha256(data).digest() == wanted:
                return data
        raise ToolError(f"{path} was damaged on its way from the board. Try another cable.")

    def holds(self, path: str, data: bytes) -> bool:
        return self.digest(path) == hashlib.sha256(data).digest()

    def write(self, path: str, data: bytes) -> None:
        """Copy, verify, then rename into place, so that a power cut leaves the old file whole."""
        if self.holds(path, data):
            return
        self.run(f"file = open({INCOMING!r}, 'wb')")
        for start in range(0, len(data), _CHUNK_BYTES):
            chunk = data[start : start + _CHUNK_BYTES]
            self.run(f"file.write(binascii.a2b_base64({base64.b64encode(chunk)!r}))")
        self.run("file.close()")
        if not self.holds(INCOMING, data):
            self.run(f"os.remove({INCOMING!r})")
            raise ToolError(f"{path} did not arrive as it was sent; the board keeps the old one. Try another cable.")
        self.run(f"os.rename({INCOMING!r}, {path!r})")
