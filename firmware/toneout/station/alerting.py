"""Alerts for a dispatch: speakers and lights for every page, timed outputs once, and the siren if the rules allow."""

from toneout.compat import cast, const
from toneout.station.dispatch import Dispatch
from toneout.station.incidents import group_of
from toneout.station.rules import HELD_BY_HOURS, SOUNDS, SOUNDS_ANYWAY, by_hours, decide, out_of_service
from toneout.station.siren import Run

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Mapping
    from typing import Any

    from toneout.interfaces.config import Page
    from toneout.station.clock import Clock
    from toneout.station.context import Context
    from toneout.station.dispatch import Request
    from toneout.station.incidents import Incident, Incidents
    from toneout.station.outputs import Outputs
    from toneout.station.siren import Siren
    from toneout.station.speakers import Speakers

_TEST_MS = const(5000)


class Alerting:
    def __init__(
        self,
        context: "Context",
        clock: "Clock",
        incidents: "Incidents",
        outputs: "Outputs",
        siren: "Siren",
        speakers: "Speakers",
    ) -> None:
        self._context, self._clock, self._incidents = context, clock, incidents
        self._outputs, self._siren, self._speakers = outputs, siren, speakers
        self._notice: Dispatch | None = None  # The latest page, if it was not a call.

    def _request(self, page: "Page", utc: "int | None") -> "Request":
        return page.name, page.pattern, page.type, by_hours(self._context, self._clock, utc, page)

    def call(self, page: "Page", source: str, length_ms: int, likely_test: bool, extra: "Mapping[str, Any]") -> None:
        """A call code, a siren code or an all-call."""
        context, utc = self._context, self._clock.utc()
        self._notice = None
        call, why = self._incidents.place(page, source, length_ms, utc)
        if why == "new":
            call.likely_test = likely_test
        if call.likely_test:
            extra = dict(extra, likely_test=True)
        self._incidents.tell(call, why, name=page.name, kind=page.kind, type=call.type, source=source, **extra)
        self.wake(call, True)
        if out_of_service(context, call.company):
            call.timed = False
        if why != "confirmed" or (page.siren and not call.dispatch.sounded()):
            self._ask(self._request(page, utc), call.dispatch, call, call.company, call.group == "warning")
        self.reconsider(call)

    def wake(self, call: "Incident", speakers: bool) -> None:
        """Turn on the lights and speakers. An all-call or a warning without a company turns on every company's."""
        everywhere = call.group != "call" and not call.company
        if speakers:
            self._speakers.open(call.company, True, everywhere)
        for name in self._context.outputs_for("lights", call.company, everywhere):
            self._outputs.start(name)

    def notice(self, page: "Page", source: str, extra: "Mapping[str, object]") -> None:
        """An announcement, a test code or a cancel code. It opens no call, but may be set to sound the siren."""
        context, dispatch = self._context, self._notice
        why = dispatch and dispatch.place(page, source, context.now_ms, 0, context.config["incident"])
        repeat = why in ("repeated", "confirmed")
        if not (dispatch and repeat):
            dispatch = self._notice = Dispatch(context.now_ms)
        dispatch.add(page, source, context.now_ms)
        context.emit("notice", page.kind, name=page.name, source=source, **extra)
        self._speakers.open(page.company, page.kind == "cancel")
        if page.kind != "cancel":
            if page.siren:
                request = self._request(page, self._clock.utc())
                self._ask(request, dispatch, None, page.company, group_of(page) == "warning")
        elif not repeat:  # A cancel code that is sent twice must not cancel a second call.
            self._cancel(page.company)

    def _cancel(self, company: "str | None") -> None:
        calls = self._incidents.open
        ours = [each for each in calls if company in (None, each.company) and each.group != "warning"]
        if ours:
            latest = max(ours, key=lambda each: (each.dispatch.began_ms, each.number))
            self._incidents.close(latest, "cancelled")
        only = company and self._context.output_for("siren", company)
        self._siren.stop("cancelled", only, [each.number for each in calls])

    def _ask(
        self, request: "Request", dispatch: Dispatch, call: "Incident | None", company: "str | None", warning: bool
    ) -> None:
        context, siren = self._context, self._siren
        name, pattern, _, hours = request
        why = decide(context, request, dispatch, call, company)
        if hours != "not_for_this_page":
            dispatch.held = request if why in HELD_BY_HOURS and not (dispatch.sounded() or dispatch.stopped) else None
        if why in SOUNDS or why in SOUNDS_ANYWAY:
            if why in SOUNDS_ANYWAY and not warning:
                pattern = context.config["siren"]["quiet_pattern"] or pattern
            run = Run(context.output_for("siren", company), name, why, siren.blasts(pattern), warning)
            run.calls[company] = call.number if call else 0
            dispatch.run = siren.sound(run)
        elif not (
            why == "already_sounded" and dispatch.run and siren.lengthen(dispatch.run, name, siren.blasts(pattern))
        ):
            context.emit("siren", why, name=name, sounding=False)
        context.unsaved = True

    def reconsider(self, call: "Incident") -> None:
        """Check the siren and timed outputs again, because the dispatch has changed or time has passed."""
        dispatch = call.dispatch
        if call in self._incidents.open:
            if (
                dispatch.held
                and decide(self._context, dispatch.held, dispatch, call, call.company) not in HELD_BY_HOURS
            ):
                self._ask(dispatch.held, dispatch, call, call.company, call.group == "warning")
            if not out_of_service(self._context, call.company):
                self.timed_outputs(call, "page")

    def timed_outputs(self, call: "Incident", moment: str) -> None:
        pulsed = call.dispatch.pulsed
        for name, on, company, types, hours in self._context.config["timed"]:
            wanted = on == moment and company in (None, call.company) and call.type in types and name not in pulsed
            if wanted and call.kind != "all_call" and self._clock.within(hours, True):
                pulsed.append(name)
                self._outputs.start(name)

    def tick(self) -> None:
        """Sound the siren for calls that nobody has answered in time."""
        wait_ms = cast("int", self._context.config["siren"]["unanswered_ms"])  # Without it, no call waits.
        for call in self._incidents.open:
            held = call.dispatch.held
            if held and self._incidents.waits(call) and self._context.now_ms - call.started_ms >= wait_ms:
                self._ask(held, call.dispatch, call, call.company, call.group == "warning")

    def sound(self, name: str, why: str, pattern: str) -> None:
        """Sound the siren without a call: for a button or a scheduled whistle."""
        self._siren.sound(Run("siren", name, why, self._siren.blasts(pattern)))

    def silent_test(self, source: str) -> None:
        self._context.emit("siren", "silent_test", name=source, sounding=False)
        for output, (role, _) in self._context.config["outputs"].items():
            if role in ("speakers", "lights", "chime") and not self._outputs.is_on(output):
                self._outputs.hold(output, _TEST_MS)

    def stop(self, why: str) -> None:
        """Somebody pressed Stop: end the runs under way, and drop those that the hours are holding back."""
        for call in self._incidents.open:
            dispatch = call.dispatch
            if dispatch.held:
                if self._incidents.waits(call):
                    self._context.emit("siren", "dropped", name=dispatch.held[0], sounding=False)
                dispatch.held, dispatch.stopped, self._context.urgent = None, True, True
        self._siren.stop(why)
