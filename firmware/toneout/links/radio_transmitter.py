"""Beneath the logic: the only code that keys the radio, and the limits of 47 CFR 90.235 that it keeps.

- A data message lasts at most 2 s with its key-up, and is repeated at most three times.
- Morse is longer than that rule allows, so it has its own bound: 10 s, and never repeated.
- After five transmissions in a row of the same thing, the transmitter shuts off for half a minute.
- Over any stretch it is keyed for at most a minute plus a tenth of the time, so never for 3 minutes on end.
"""

from toneout.compat import cast, const
from toneout.sending import LONGEST_DATA_MS, LONGEST_MORSE_MS, make_source

TYPE_CHECKING = False
if TYPE_CHECKING:
    from toneout.interfaces.config import RadioSettings
    from toneout.interfaces.events import Signal
    from toneout.interfaces.links import RadioApp

_MOST_REPEATS = const(3)
_MOST_IN_A_ROW = const(5)
_SHUT_OFF_MS = const(30_000)
_BUDGET_MS = const(600_000)  # Each millisecond on the air costs ten of these.
_ECHO_MS = const(200)  # Our audio may come back late, through a repeater.
# How long after a transmission the decoder may still report it: as tones, or within a string that others went on with.
_TONES_DECIDED_MS = const(2000)
_DECIDED_MS = const(10_000)
_STATUS_OP = "46"


class Transmitter:
    def __init__(self, app: "RadioApp") -> None:
        self._app = app
        self.active = False
        self._message: str | int | None = None
        self._serial: object = None
        self._repeats = self._in_a_row = self._ended_ms = self._repaid_ms = 0
        self._keyed = False
        self._kind, self._began_ms = "", 0

    def send(self, kind: str, message: str | int, serial: object, now_ms: int) -> bool:
        """Key up and send, unless a limit forbids it. A repeat has the same `serial` as the message that it repeats."""
        app = self._app
        repeats = self._repeats + 1 if serial == self._serial else 0
        in_a_row = self._in_a_row + 1 if message == self._message and now_ms < self._ended_ms + _SHUT_OFF_MS else 1
        if self.active or repeats > (0 if kind == "morse" else _MOST_REPEATS) or in_a_row > _MOST_IN_A_ROW:
            return False
        source = make_source(cast("RadioSettings", app.config["radio"]), kind, message)
        longest_ms = LONGEST_MORSE_MS if kind == "morse" else LONGEST_DATA_MS
        hold_ms = min(source.length // 8 + 300, longest_ms)
        repaid_ms = max(self._repaid_ms, now_ms) + 10 * hold_ms
        if source.length > 8 * longest_ms or repaid_ms > now_ms + _BUDGET_MS:
            return False
        if not app.outputs.hold("ptt", hold_ms):
            return False
        self._message, self._serial, self._repeats, self._in_a_row = message, serial, repeats, in_a_row
        self._repaid_ms, self._kind, self._began_ms = repaid_ms, kind, now_ms
        self.active = self._keyed = app.transmitting = True
        app.port.start_audio(source)
        return True

    def poll(self, now_ms: int) -> None:
        """Call while `active`."""
        app = self._app
        if not self._keyed:
            self.active = app.transmitting = now_ms < self._ended_ms + _ECHO_MS
        elif not (app.port.audio_busy() and app.outputs.is_on("ptt")):
            self._unkey()
            self._ended_ms = now_ms

    def is_own(self, signal: "Signal") -> bool:
        """Whether a signal is our own, come back through the receiver. Ours are taken out of a longer string."""
        now_ms, event = self._app.now_ms, signal["event"]
        ended_ms = now_ms if self._keyed else self._ended_ms
        if not self._kind or now_ms > ended_ms + _DECIDED_MS:
            return False
        if event == "mdc":
            return (
                signal["op"] == _STATUS_OP
                and signal["unit"] == cast("RadioSettings", self._app.config["radio"])["unit_id"]
            )
        if self._kind == "mdc1200":
            return False  # A burst sounds like nothing else.
        if event == "dtmf":
            if self._kind == "dtmf":
                signal["digits"] = signal["digits"].replace(cast("str", self._message), "", 1)
            return not signal["digits"]
        from toneout.sending.tones import are_own

        if signal.get("tones"):
            return now_ms <= ended_ms + _TONES_DECIDED_MS and are_own(self._kind, cast("list[float]", signal["tones"]))
        began_ms = now_ms - 1000 * signal.get("seconds", 0)
        return self._began_ms <= began_ms and now_ms <= ended_ms + _TONES_DECIDED_MS

    def _unkey(self) -> None:
        self._keyed = False
        self._app.outputs.release("ptt")
        self._app.port.stop_audio()

    def close(self) -> None:
        if self.active:
            self.active = self._app.transmitting = False
            self._unkey()
