"""Standard output on a thread. A full log, a closed pipe or a click in a Windows console must not hold up a call."""

import queue
import threading
from contextlib import suppress
from typing import TextIO

_MOST_WAITING = 10_000  # lines; more are dropped, and the journal still has them
_CLOSE_SECONDS = 10


class Printer:
    def __init__(self, output: TextIO) -> None:
        # A file of its own: Python cannot exit while a thread is held up in sys.stdout.
        self._file = open(output.fileno(), "wb", buffering=0, closefd=False)  # noqa: SIM115
        self._encoding = output.encoding
        self._lines: queue.SimpleQueue[str | None] = queue.SimpleQueue()
        self._thread = threading.Thread(target=self._work, daemon=True)
        self._thread.start()

    def say(self, line: str) -> None:
        if self._lines.qsize() < _MOST_WAITING:
            self._lines.put(line)

    def _work(self) -> None:
        while (line := self._lines.get()) is not None:
            with suppress(OSError):
                self._file.write((line + "\n").encode(self._encoding, "backslashreplace"))

    def close(self) -> None:
        self._lines.put(None)
        self._thread.join(_CLOSE_SECONDS)
