"""The audio and the pins during set-up. Pages are only listed: nothing but a test can switch an output."""

import json

from toneout.compat import cast, const
from toneout.links.web.connection import Refused
from toneout.station.context import Context
from toneout.station.outputs import Outputs

TYPE_CHECKING = False
if TYPE_CHECKING:
    from toneout.interfaces.config import Config
    from toneout.interfaces.devices import StoredValues
    from toneout.interfaces.events import Signal
    from toneout.interfaces.wizard import BlankPort

_MOST_BLOCKS = const(64)  # More than the audio ring holds.
_MOST_HEARD = const(8)
_SILENCE_DBFS = const(-99)
_PEAK_MS = const(1500)  # Longer than the page waits between two looks, so it misses no peak.
_TEST_MS = const(3000)
_PULSE_MS = const(1000)  # For the Start and Cancel inputs of a siren's own timer.
_SIREN_REST_MS = const(15_000)  # From the start of one test to the next.
_TESTED = ("siren", "speakers", "lights", "chime", "trouble")


class Hardware:
    """It also stands where the app would for the page's server: the time, the port, `emit` and `station.active`."""

    def __init__(self, port: "BlankPort", config: "Config") -> None:
        self.port, self.config = port, config
        self.station = self
        self.now_ms = port.now_ms()
        self._context = Context(config, cast("StoredValues", None), self.now_ms)
        self.outputs = Outputs(self._context)
        port.configure(config)
        config["pages"] = ()  # With no codes, the decoder reports every page as it measured it.
        self.hearing = port.make_hearing(config)
        self.signals: list[tuple[int, Signal]] = []  # The latest pages, each with when it was heard.
        self.level_dbfs, self.clipping = _SILENCE_DBFS, False
        self._peak_ms = self._clipped_ms = self._siren_ms = self._cancel_ms = 0
        self._lost = port.samples_lost
        self._stuck = port.input_bits()  # A button that is down from the start is no hand.
        port.read_clock()  # Finds out whether there is a clock chip.

    def active(self, name: str) -> bool:
        return name in self._context.inputs and not (name == "setup" and self._is_set(self._stuck, name))

    def _is_set(self, bits: int, name: str) -> bool:
        return name in self.port.input_names and bool(bits >> self.port.input_names.index(name) & 1)

    def emit(self, event: str, why: str, **fields: object) -> None:
        """There is no journal yet."""
        print(json.dumps(dict(fields, event=event, why=why)))

    def configure(self, config: "Config") -> None:
        self.config = self._context.config = config
        self.port.configure(config)

    def turn(self) -> None:
        self.now_ms = self._context.now_ms = self.port.now_ms()
        bits = self.port.input_bits()
        self._stuck &= bits
        self._context.inputs = {name for name in self.port.input_names if self._is_set(bits, name)}
        if 0 < self._cancel_ms <= self.now_ms or self.active("siren_lockout") or self.active("siren_stop"):
            self._stop_siren()
        self.outputs.expire()
        self._switch()
        self._hear()

    def _switch(self) -> None:
        for event in self._context.events:
            self.port.write_output(cast("str", event["name"]), event["on"])
        self._context.events.clear()

    def _hear(self) -> None:
        port, hearing = self.port, self.hearing
        for _ in range(_MOST_BLOCKS):
            samples, count = port.read_audio()
            if not (samples and count):
                break
            if port.samples_lost != self._lost:
                hearing.skip(port.samples_lost - self._lost)
                self._lost = port.samples_lost
            hearing.feed(samples, count)
            port.feed_watchdog()
        if hearing.level_dbfs >= self.level_dbfs or self.now_ms >= self._peak_ms:
            self.level_dbfs, self._peak_ms = hearing.level_dbfs, self.now_ms + _PEAK_MS
        if hearing.clipping:
            self._clipped_ms = self.now_ms + _PEAK_MS
        self.clipping = self.now_ms < self._clipped_ms
        for signal in hearing.signals:
            if signal["event"] == "page":
                self.signals = self.signals[1 - _MOST_HEARD :] + [(self.now_ms, signal)]
        hearing.signals.clear()

    def pins(self) -> "dict[str, int]":
        """The outputs that can be tested."""
        wired = self.config["pins"]["outputs"] if self.config["pins"] else {}
        return {name: wired[name][0] for name in _TESTED if name in wired}

    def test(self, name: object) -> None:
        if not isinstance(name, str) or name not in self.pins():
            raise Refused(400, "bad_request")
        timed = name == "siren" and self.config["siren"]["timer_ms"]
        if name == "siren":
            if self.active("siren_lockout"):
                raise Refused(409, "locked_out")
            if self.now_ms < self._siren_ms:
                raise Refused(409, "resting", (self._siren_ms - self.now_ms) // 1000 + 1)
            self._siren_ms, self._cancel_ms = self.now_ms + _SIREN_REST_MS, self.now_ms + _TEST_MS
        self.outputs.hold(name, _PULSE_MS if timed else _TEST_MS)
        self._switch()

    def _stop_siren(self) -> None:
        if self._cancel_ms:
            self._cancel_ms = 0
            self.outputs.release("siren")
            self.outputs.hold("siren_cancel", _PULSE_MS)  # Only a siren with a timer has this output.

    def stop(self) -> None:
        """End every test."""
        self._stop_siren()
        for name in _TESTED:
            self.outputs.release(name)
        self._switch()
