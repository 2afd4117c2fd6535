"""MDC-1200: a burst's bits are corrected, checked, and reported once.

The reader takes either polarity, needs no preamble, follows a clock that is up to 1% off, and corrects errors with the
packet's parity bits, a run of 12 among them. Of a double packet it reports only the first half.
"""

from array import array

from toneout.compat import const
from toneout.hearing.mdc_code import MDC_PACKET_BYTES, decode
from toneout.hearing.mdc_kernel import (
    MDC_DELAY_COUNT,
    MDC_LEVEL,
    MDC_LEVEL_BIAS,
    MDC_POSITION,
    MDC_RING_BYTES,
    MDC_SYNC_BITS,
    MDC_WAIT_SAMPLES,
    SAMPLE_BIAS,
    read_packet,
    scan,
)

TYPE_CHECKING = False
if TYPE_CHECKING:
    from toneout.interfaces.devices import Samples
    from toneout.interfaces.events import Signal

MDC_SYNC_ERRORS = const(4)  # bits of the sync word that may be wrong: as many as `scan` forgives
_MDC_SAME_BURST_SAMPLES = const(700)  # a sync word is found at several neighbouring instants
_MDC_SILENCE_SAMPLES = const(128)  # silence is fed in pieces small enough for a full heap


class MdcReader:
    def __init__(self) -> None:
        self.sample = self._ignore_until = 0
        self.idle = True
        self._ring = bytearray(MDC_RING_BYTES)
        self._state = array("I", [0] * MDC_LEVEL + [MDC_LEVEL_BIAS] + [SAMPLE_BIAS] * MDC_DELAY_COUNT)
        # When the packet after each sync word will be in. The word cannot overlap itself, so these are few.
        self._due: list[int] = []

    def feed(self, samples: "Samples", count: int, signals: "list[Signal]") -> None:
        due, at = self._due, 0
        while at < count:
            stop = min(count, due[0] - self.sample) if due else count
            at = scan(self._state, 0, self._ring, samples, at, stop)
            if at < 0:
                at = stop
            else:
                due.append(self.sample + at + MDC_WAIT_SAMPLES)
            if due and due[0] == self.sample + at:
                self._attempt(due.pop(0), self._ring, self._state[MDC_POSITION], signals)
        self.sample += count
        self.idle = not due

    def skip(self, count: int, signals: "list[Signal]") -> None:
        """The same as feeding silence, which once it fills the ring changes nothing but the time."""
        fed = min(count, MDC_RING_BYTES)
        for start in range(0, fed, _MDC_SILENCE_SAMPLES):
            self.feed(array("h", bytes(2 * _MDC_SILENCE_SAMPLES)), min(_MDC_SILENCE_SAMPLES, fed - start), signals)
        self.sample += count - fed

    def _attempt(self, now: int, ring: "bytes | bytearray", position: int, signals: "list[Signal]") -> None:
        if now < self._ignore_until:
            return
        packet = bytearray(MDC_PACKET_BYTES)
        errors = read_packet(ring, position, packet)
        # Audio that is upside down gets nearly every bit wrong.
        fields = min(errors, MDC_SYNC_BITS - errors) <= MDC_SYNC_ERRORS and decode(packet)
        if fields:
            self._ignore_until = now + _MDC_SAME_BURST_SAMPLES
            op, arg, unit = ("%02X %02X %02X%02X" % tuple(fields)).split()
            signals.append({"event": "mdc", "sample": now, "op": op, "arg": arg, "unit": unit})
