"""MDC-1200: a burst's bits are corrected, checked, and reported once."""

from array import array

from toneout.compat import const
from toneout.hearing.mdc_code import decode
from toneout.hearing.mdc_kernel import read_packet, scan

TYPE_CHECKING = False
if TYPE_CHECKING:
    from typing import Any

_POSITION = const(21)  # as in mdc_kernel.py
_WAIT = const(768)
_SAME_BURST = const(700)  # samples; a sync word is found at several neighbouring instants
_SYNC_ERRORS = const(4)


class MdcReader:
    def __init__(self) -> None:
        self.sample = self._ignore_until = 0
        self.idle = True
        self._ring = bytearray(1024)
        self._state = array("I", [0] * 22 + [0x1000000] + [32768] * 6)
        # When the packet after each sync word will be in. The word cannot overlap itself, so these are few.
        self._due: list = []

    def feed(self, samples: "Any", count: int, signals: list) -> None:
        due, at = self._due, 0
        while at < count:
            stop = min(count, due[0] - self.sample) if due else count
            at = scan(self._state, 0, self._ring, samples, at, stop)
            if at < 0:
                at = stop
            else:
                due.append(self.sample + at + _WAIT)
            if due and due[0] == self.sample + at:
                self._attempt(due.pop(0), self._ring, self._state[_POSITION], signals)
        self.sample += count
        self.idle = not due

    def skip(self, count: int, signals: list) -> None:
        """The same as feeding silence, which once it fills the ring changes nothing but the time."""
        fed = min(count, 1024)
        for start in range(0, fed, 128):
            self.feed(array("h", bytes(256)), min(128, fed - start), signals)
        self.sample += count - fed

    def _attempt(self, now: int, ring: "Any", position: int, signals: list) -> None:
        packet = bytearray(14)
        if now >= self._ignore_until and abs(read_packet(ring, position, packet) - 15) >= 15 - _SYNC_ERRORS:
            fields = decode(packet)
            if fields:
                self._ignore_until = now + _SAME_BURST
                text = fields.hex().upper()
                signals.append({"event": "mdc", "sample": now, "op": text[:2], "arg": text[2:4], "unit": text[4:]})
