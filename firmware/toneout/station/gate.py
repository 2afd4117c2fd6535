"""The carrier gate, which refuses a distant system's tones; and what happens when its wire breaks.

The input is in doubt if it has not been active since start-up, or for a day. A page of ours that is refused then shows
trouble. After a whole day without it in which audio was heard, pages pass until it works again. Knox codes never do.
"""

from toneout.compat import const

TYPE_CHECKING = False
if TYPE_CHECKING:
    from toneout.station.context import Context
    from toneout.station.troubles import Troubles

_TONES_MS = const(1500)  # A decision may come just after the carrier has dropped.
_DIGITS_MS = const(3000)  # A string is known to have ended only 2.4 s after its last digit.
_DAY_MS = const(86_400_000)
_EARLIER_MS = const(60_000)  # Audio must be this old, or a distant dispatch would count as proof of failure.


class Gate:
    def __init__(self, context: "Context", troubles: "Troubles") -> None:
        self._context = context
        self._troubles = troubles
        self._worked = False
        self._carrier_ms = context.now_ms  # When the input was last active, or else the start.
        self._audio_ms: int | None = None  # When audio was first heard since.
        self.bypassed = bool(context.state.get("gate_bypassed", False))

    def carrier(self) -> None:
        """Note that the carrier input is active, or has just dropped."""
        self._worked, self._carrier_ms, self._audio_ms = True, self._context.now_ms, None
        self.reset()

    def reset(self) -> None:
        self._troubles.set("gate", False)
        if self.bypassed:
            self.bypassed = False
            self._context.state.set("gate_bypassed", False)

    def had_carrier(self, event: str) -> bool:
        since_ms = self._context.now_ms - self._carrier_ms
        lately = self._worked and since_ms < (_DIGITS_MS if event == "dtmf" else _TONES_MS)
        return lately or "carrier" in self._context.inputs

    def refused(self) -> None:
        """One of our pages was ignored for lack of carrier. Show trouble if the input may have failed."""
        if not self._worked or self._context.now_ms - self._carrier_ms >= _DAY_MS:
            self._troubles.set("gate", True)

    def tick(self, heard: bool) -> None:
        context = self._context
        now_ms = context.now_ms
        if "carrier" in context.inputs:
            self.carrier()
        elif heard and self._audio_ms is None and not self.had_carrier("dtmf"):
            self._audio_ms = now_ms
        if not context.config["receiver"]["gate_bypass"]:
            if self.bypassed:
                self.reset()
        elif self.bypassed:
            self._troubles.set("gate", True)
        elif self._audio_ms is not None and now_ms >= max(self._carrier_ms + _DAY_MS, self._audio_ms + _EARLIER_MS):
            self.bypassed = True
            context.state.set("gate_bypassed", True)
            context.emit("notice", "gate_bypassed")
