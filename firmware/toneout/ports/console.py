"""The serial console: every event as a line of JSON, and the requests of host tools, which begin with #.

A line is padded with spaces to a multiple of 32 bytes. What a computer does not read is dropped, and one line may be
cut short. An ESP32-S3's native USB waits half a second for it, once, which loses no audio.
"""

import json
import select
import sys
from time import sleep_ms, ticks_diff, ticks_ms

from toneout.compat import const, unload

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Mapping

    from toneout.ports.requests import Session
    from toneout.ports.run import Runner

_LONGEST_REQUEST = const(64)
_TURNS_BETWEEN_LOOKS = const(4)
# A write that does not fit the USB buffer waits half a second, and a poll promises room for only one byte. But the
# buffer holds 256 bytes and empties 64 at a time, so if we write only whole pieces, any room is room for a piece.
_PIECE_BYTES = const(32)
_PATIENCE_MS = const(60)  # In one turn, for a computer that is reading but is behind.
_UNREAD_MS = const(400)  # A piece takes this long only when MicroPython gives up on it.


class Console:
    def __init__(self, runner: "Runner") -> None:
        self._runner = runner
        self._readable = select.poll()
        self._readable.register(sys.stdin, select.POLLIN)
        self._writable = select.poll()
        self._writable.register(sys.stdout, select.POLLOUT)
        self._line = b""
        self._turns = 0
        self._patience_ms = _PATIENCE_MS
        self._torn = self._unread = False
        self.session: Session | None = None

    def send(self, event: "Mapping[str, object]") -> None:
        """What a computer does not read is dropped."""
        if not self._has_room():
            return
        line = (b"\r\n" if self._torn else b"") + json.dumps(event).encode()
        line += b" " * (-(len(line) + 2) % _PIECE_BYTES) + b"\r\n"
        self._torn = True
        for start in range(0, len(line), _PIECE_BYTES):
            if not self._has_room():
                return
            began = ticks_ms()
            sys.stdout.buffer.write(line[start : start + _PIECE_BYTES])
            # An ESP32-S3 always claims to have room. After one long wait, say no more until the computer speaks.
            self._unread = sys.platform == "esp32" and ticks_diff(ticks_ms(), began) > _UNREAD_MS
        self._torn = self._unread

    def _has_room(self) -> bool:
        while not self._writable.poll(0):
            if not self._patience_ms:
                return False
            self._patience_ms -= 1
            sleep_ms(1)
        return not self._unread

    def poll(self) -> None:
        if self._patience_ms < _PATIENCE_MS and self._writable.poll(0):
            self._patience_ms = _PATIENCE_MS
        if self.session:
            if not self.session.poll():
                self.session = None
                unload("toneout.ports.requests")
        else:
            self._turns = (self._turns + 1) % _TURNS_BETWEEN_LOOKS
            if self._turns:
                return
        for _ in range(_LONGEST_REQUEST):
            if not self._readable.poll(0):
                break
            byte = sys.stdin.buffer.read(1)
            self._unread = False
            if byte not in b"\r\n":
                self._line = self._line[:_LONGEST_REQUEST] + byte
            else:
                line, self._line = self._line, b""
                if line[:1] == b"#":
                    self._answer(line)
                    break

    def _answer(self, line: bytes) -> None:
        try:
            if not self.session:
                from toneout.ports.requests import Session

                self.session = Session(self._runner)
            self.session.request(line[1:].decode().split())
        except Exception as error:
            # Noise on the line, or too little memory just now, must not cost a call.
            self.send({"event": "refused", "cause": repr(error)[:80]})
