"""The serial console: every event as a line of JSON, and the requests of host tools, which begin with #."""

import json
import select
import sys

from toneout.compat import const, unload

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Mapping

    from toneout.ports.requests import Session
    from toneout.ports.run import Runner

_LONGEST_REQUEST = const(64)
_TURNS_BETWEEN_LOOKS = const(4)


class Console:
    def __init__(self, runner: "Runner") -> None:
        self._runner = runner
        self._readable = select.poll()
        self._readable.register(sys.stdin, select.POLLIN)
        self._writable = select.poll()
        self._writable.register(sys.stdout, select.POLLOUT)
        self._line = b""
        self._turns = 0
        self.session: Session | None = None

    def send(self, event: "Mapping[str, object]") -> None:
        """Drop the line if the port is full: a computer that is not reading would stall us for half a second."""
        if self._writable.poll(0):
            print(json.dumps(event))

    def poll(self) -> None:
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
