"""What a console alert tone means in this county. A meaning may label a dispatch; it never delays or stops a siren."""

from toneout.compat import const

TYPE_CHECKING = False
if TYPE_CHECKING:
    from toneout.interfaces.events import Heard
    from toneout.station.alerting import Alerting
    from toneout.station.clock import Clock
    from toneout.station.context import Context
    from toneout.station.incidents import Incident, Incidents
    from toneout.station.outputs import Outputs
    from toneout.station.speakers import Speakers

# From the end of the stack, or from our latest page.
_FOLLOWS_MS = const(45_000)
_LAST_CALL_FOLLOWS_MS = const(20_000)  # Its tone comes before the voice. A later tone is for something else.
_EMERGENCY_MS = const(300_000)
_CHIME_MS = const(1000)


class Alerts:
    def __init__(
        self,
        context: "Context",
        clock: "Clock",
        incidents: "Incidents",
        alerting: "Alerting",
        outputs: "Outputs",
        speakers: "Speakers",
    ) -> None:
        self._context, self._clock, self._incidents = context, clock, incidents
        self._alerting, self._outputs, self._speakers = alerting, outputs, speakers
        self.emergency_until_ms = self.check_due_ms = 0

    def _follows(self, after: "str | None", within_ms: int) -> "list[Incident]":
        """The calls that an alert tone applies to: the latest, and other companies' calls in the same stack."""
        ends = [
            (max(call.dispatch.stack_ms, call.dispatch.paged_ms), call)
            for call in self._incidents.open
            if (call.kind == "all_call") == (after == "all_call")
        ]
        latest_ms = max([end_ms for end_ms, _ in ends] or [0])
        if self._context.now_ms - latest_ms > within_ms:
            return []
        return [call for end_ms, call in ends if end_ms == latest_ms and not call.dispatch.labelled]

    def interpret(self, signal: "Heard") -> None:
        for meaning, kind, count, shortest, longest, after, hours, remind_ms, urgent in self._context.config["alerts"]:
            fits = kind in (None, signal["kind"]) and count in (None, signal["count"])
            if fits and shortest <= signal["seconds"] <= longest and self._clock.within(hours, False):
                calls = self._follows(after, _LAST_CALL_FOLLOWS_MS if meaning == "last_call" else _FOLLOWS_MS)
                if calls or not after:
                    if meaning == "none":
                        break
                    self._context.emit("alert", meaning, meaning=meaning, **signal)
                    if remind_ms:
                        self.check_due_ms = self._context.now_ms + remind_ms
                    self._act(meaning, calls, urgent)
                    return
        self._context.emit("alert", meaning=None, **signal)

    def _act(self, meaning: str, calls: "list[Incident]", urgent: bool) -> None:
        if meaning in ("mayday", "evacuation", "roll_call"):
            if urgent:
                self.emergency_until_ms = self._context.now_ms + _EMERGENCY_MS
                self._speakers.open(None, meaning != "roll_call", True)
                self._outputs.hold("chime", 2 * _CHIME_MS)
        elif meaning == "test":
            self._speakers.open(None, False, True)  # If it is a real emergency, the dispatcher will say so.
        elif meaning in ("weather", "last_call"):
            # It was not a call. In case the tone was misread, a siren that has started or is waiting still sounds.
            for call in calls:
                if not (call.step or self._incidents.waits(call)):
                    self._incidents.close(call, meaning)
        elif meaning != "attention":
            for call in calls:
                self._label(call, meaning)

    def _label(self, call: "Incident", call_type: str) -> None:
        dispatch = call.dispatch
        dispatch.labelled = self._context.unsaved = True
        if dispatch.type != "structure":
            call.type = dispatch.type = call_type
            self._incidents.tell(call, "upgraded" if call_type == "structure" else "labelled", type=call_type)
            self._alerting.reconsider(call)

    def tick(self) -> None:
        if 0 < self.check_due_ms <= self._context.now_ms:
            self.check_due_ms = 0
            self._context.emit("reminder", "accountability")
            self._outputs.hold("chime", _CHIME_MS)
