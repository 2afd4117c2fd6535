"""MDC-1200: a burst's bits are corrected, checked, and reported once."""

from array import array

from toneout.compat import const
from toneout.hearing.mdc_code import decode
from toneout.hearing.mdc_kernel import read_packet, scan

TYPE_CHECKING = False
if TYPE_CHECKING:
    from typing import Any

_SAME_BURST = const(700)  # samples; a sync word is found at several neighbouring instants
_SYNC_ERRORS = const(4)


class MdcReader:
    def __init__(self) -> None:
        self.sample = 0
        self.idle = True
        self._ring = bytearray(1024)
        self._state = array("I", [32768] * 16 + [0] * 22 + [0x1000000, 0])
        self._packet = bytearray(14)
        self._ignore_until = 0

    def feed(self, samples: "Any", count: int, signals: list) -> None:
        at = 0
        while True:
            at = scan(self._state, 0, self._ring, samples, at, count)
            if at < 0:
                break
            self._attempt(self.sample + at, self._ring, self._state[36], signals)
        self.sample += count
        self.idle = not self._state[39]

    def skip(self, count: int, signals: list) -> None:
        """The same as feeding silence."""
        silence = array("h", bytes(128))
        end = self.sample + count
        for _ in range(16):
            self.feed(silence, min(64, end - self.sample), signals)
        self.sample = end

    def _attempt(self, now: int, ring: "Any", position: int, signals: list) -> None:
        if now >= self._ignore_until and read_packet(ring, position, self._packet) <= _SYNC_ERRORS:
            fields = decode(self._packet)
            if fields:
                self._ignore_until = now + _SAME_BURST
                text = fields.hex().upper()
                signals.append({"event": "mdc", "sample": now, "op": text[:2], "arg": text[2:4], "unit": text[4:]})
