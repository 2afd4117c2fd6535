"""The station: signals, inputs and the time go in; events, among them the switching of outputs, come out.

This builds the parts and passes each its work. A part that the settings do not need is never loaded.
"""

from toneout.compat import OFF_BOARD, cast, const, unload
from toneout.station.alerting import Alerting
from toneout.station.budget import Budget
from toneout.station.clock import Clock
from toneout.station.context import Context
from toneout.station.incidents import Incidents
from toneout.station.lights import STATES
from toneout.station.memory import keep
from toneout.station.outputs import Outputs
from toneout.station.rules import SOUNDS, by_hours
from toneout.station.siren import Siren
from toneout.station.speakers import Speakers
from toneout.station.troubles import Troubles

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Callable, Mapping
    from typing import Any

    from toneout.interfaces.config import Config, Hours, KnoxSettings, Page
    from toneout.interfaces.devices import StoredValues
    from toneout.interfaces.events import Heard, Signal
    from toneout.station.alerts import Alerts
    from toneout.station.gate import Gate
    from toneout.station.knox import Knox
    from toneout.station.schedule import Schedule

STEP_BUTTONS = ("ack", "responding", "on_scene", "in_quarters")
if OFF_BOARD:
    BUTTONS = STEP_BUTTONS + (
        "siren_stop",
        "siren_start",
        "siren_test",
        "silent_test",
        "mute",
        "trouble_silence",
        "standby",
        "knox_request",
        "setup",
    )
SWITCHES = ("siren_lockout", "out_of_service", "carrier", "siren_current", "mains_fail", "battery_low", "knox_key")

# The usual lengths, for somebody else's page.
_PAGE_MS = const(4000)
_LONG_TONE_MS = const(8000)


class Station:
    def __init__(self, config: "Config", state: "StoredValues", now_ms: int) -> None:
        self.config = config
        self.state = state
        self.context = context = Context(config, state, now_ms)
        self.events, self.emit = context.events, context.emit
        self.clock = clock = Clock(context)
        self.outputs = outputs = Outputs(context)
        self.troubles = Troubles(context, outputs)
        self.siren = Siren(context, outputs, Budget(context, self.troubles))
        self.speakers = Speakers(context, clock, outputs)
        self.incidents = Incidents(context)
        self.alerting = Alerting(context, clock, self.incidents, outputs, self.siren, self.speakers)
        self.knox: Knox | None = None
        self._alerts: Alerts | None = None
        self._gate: Gate | None = None
        self._schedule: Schedule | None = None
        self._watch: Callable[[Context, Incidents, Outputs], None] | None = None
        self.states: list[int] = []
        self._true: list[str] = []  # What the states were last worked out from.
        self.siren_allowed = True
        self._utc_minute: int | None = None

    def configure(self, config: "Config") -> None:
        """Take new settings without disturbing an open incident or a sounding siren."""
        context, troubles = self.context, self.troubles
        before = self.config
        self.config = context.config = config
        self._utc_minute = None
        if not self._schedule and (config["whistles"] or config["supervision"]["tests"]):
            from toneout.station.schedule import Schedule

            self._schedule = Schedule(context, self.alerting, self.siren, troubles)
        if config["incident"]["watched"]:
            from toneout.station.county import watch

            self._watch = watch
        if self._gate and not config["receiver"]["gate"]:
            self._gate.reset()
            self._gate = None
        elif config["receiver"]["gate"] and not self._gate:
            from toneout.station.gate import Gate

            self._gate = Gate(context, troubles)
        if not config["knox"]:
            self.knox = None
            for code in [code for code in troubles.active if code.startswith("knox_")]:
                troubles.set(code, False)
        elif not self.knox or config["knox"] != before["knox"]:
            from toneout.station.knox import Knox

            self.knox = Knox(context, self.clock, self.outputs, troubles)

    def restore(self) -> None:
        """Go on from what was stored before a reset."""
        from toneout.station.recovery import restore

        restore(self.context, self.clock.utc(), self.incidents, self.alerting, self.siren, self.speakers)
        unload("toneout.station.recovery")

    def keep(self) -> None:
        keep(self.context, self.clock, self.incidents, self.siren, self.speakers)

    def active(self, name: str) -> bool:
        return name in self.context.inputs

    def what_if(self, utc: "int | None", index: int) -> str:
        """Why the siren would sound, or not, for a page at some time."""
        from toneout.station.what_if import what_if

        return what_if(self.context, self.clock, utc, self.config["pages"][index])

    def quiet_until(self, utc: "int | None", source: str) -> None:
        self.state.set("quiet_until", utc)
        self.emit("notice", "quiet" if utc else "quiet_ended", until=self.clock.iso(utc), source=source)
        self._utc_minute = None

    def signal(self, signal: "Signal", pages: "tuple[Page, ...]") -> None:
        """Act on what the hearing found. `pages` are those that it was listening for."""
        if self.knox:
            from toneout.hearing.keypad_tones import may_be_digits

            if may_be_digits(signal, cast("KnoxSettings", self.config["knox"])):
                return
        event, code = signal.pop("event"), signal.pop("code", None)
        signal.pop("sample", None)
        gate = self._gate
        local = not gate or gate.had_carrier(event)
        admitted = local or bool(gate and gate.bypassed)
        if event in ("page", "near_miss"):
            page = None if code is None else pages[code]
            usual_ms = _LONG_TONE_MS if len(signal["tones"]) == 1 else _PAGE_MS
            length_ms = max(usual_ms, int(1000 * sum(signal.get("timing") or ())))
            if page and event == "page":
                length_ms = max(length_ms, sum(page.timing_ms) + page.gap_ms)
                self._heard(page, admitted, length_ms, signal)
            else:
                self.emit(event, name=page and page.name, **cast("Heard", signal))
            if admitted:
                self.incidents.tones(length_ms)
        elif event == "alert" and self.config["alerts"] and admitted:
            if not self._alerts:
                from toneout.station.alerts import Alerts

                self._alerts = Alerts(
                    self.context, self.clock, self.incidents, self.alerting, self.outputs, self.speakers
                )
            self._alerts.interpret(signal)
        else:
            coded = self._coded(event, signal)
            # Digits might be a Knox code, or close to one, so the only ones reported are dispatch's reply to us.
            if not (event == "dtmf" and self.knox) or signal["digits"] == (
                self.config["radio"] and self.config["radio"]["reply"]
            ):
                self.emit(event, **cast("Heard", signal))
            elif local and not coded:
                self.knox.digits(signal, bool(self.incidents.open))
            for page in coded:
                self._heard(page, admitted, _PAGE_MS, {"why": event, "tones": [], "source": "radio"})

    def _coded(self, event: str, signal: "Heard") -> "list[Page]":
        if not self.config["coded"]:
            return []
        from toneout.station.codes import pages_for

        return pages_for(self.config["pages"], event, signal)

    def _heard(self, page: "Page", admitted: bool, length_ms: int, fields: "Mapping[str, Any]") -> None:
        if admitted:
            self.emit("page", name=page.name, **fields)
            self._paged(page, "radio", length_ms, {})
        elif self._gate:
            self.emit("near_miss", name=page.name, **dict(fields, why="gated"))
            self._gate.refused()

    def page(self, index: int, source: str, **extra: object) -> None:
        """A page that came by another path than the radio."""
        page = self.config["pages"][index]
        self.emit("page", source, name=page.name, tones=[tenths / 10 for tenths in page.tones], source=source, **extra)
        self._paged(page, source, 0, extra)

    def _paged(self, page: "Page", source: str, length_ms: int, extra: "Mapping[str, object]") -> None:
        schedule = None if source == "ip" else self._schedule  # Scheduled tests check the radio, not the network.
        if page.kind == "all_call" and self.speakers.standby_until_ms:
            self.speakers.toggle_standby("all_call")
        if page.kind in ("call", "siren", "all_call"):
            self.alerting.call(page, source, length_ms, bool(schedule and schedule.is_test(page)), extra)
        else:
            self.alerting.notice(page, source, extra)
        if schedule:
            schedule.heard(page)

    def input(self, name: str, active: bool) -> None:
        """A debounced button or switch has changed."""
        if active:
            self.context.inputs.add(name)
        else:
            self.context.inputs.discard(name)
        if name == "carrier":
            if self._gate:
                self._gate.carrier()
            return
        self.emit("input", name=name, on=active)
        if name == "siren_lockout" or name.startswith("out_of_service"):
            self.emit("switch", name[:14] + ("_on" if active else "_off"), name=name)
            if name == "siren_lockout":
                self.siren.lock_out(active)
        elif name.startswith("knox_"):
            if self.knox:
                self.knox.input(name, active)
        elif active and name not in SWITCHES:
            for page in self._coded("input", {"name": name}):
                self.page(self.config["pages"].index(page), "contact")
            self.press(name, "button")

    def press(self, name: str, source: str) -> None:
        for step, button in enumerate(STEP_BUTTONS):
            if name == button or name.startswith(button + "_"):
                from toneout.station.buttons import advance

                if self._alerts:
                    self._alerts.emergency_until_ms = 0
                company = name[len(button) + 1 :] or None
                if advance(self.incidents, self.alerting, step + 1, company, source, self.context.now_ms):
                    self.context.unsaved = True
                else:
                    self.emit("notice", "nothing_open", input=name, source=source)
        if name == "siren_stop":
            self.alerting.stop("stopped")
        elif name == "siren_start":
            self.alerting.sound(source, "manual", "fire")
        elif name == "siren_test":
            self.alerting.sound(source, "test", "short")
        elif name == "silent_test":
            self.alerting.silent_test(source)
        elif name == "mute":
            self.speakers.toggle_mute()
        elif name == "trouble_silence":
            self.troubles.silence(source)
        elif name == "standby":
            self.speakers.toggle_standby(source)

    def advance(self, now_ms: int) -> None:
        """Move the time on. Called on every turn, so it is quick when nothing is due."""
        self.context.now_ms = now_ms
        due_ms, siren = self.outputs.due_ms, self.siren
        if due_ms is not None and now_ms >= due_ms:
            self.outputs.expire()
        if siren.runs or siren.locking_ms is not None:
            siren.advance()

    def tick(self, heard: bool, level_dbfs: int, clipping: bool) -> None:
        """The slow work, once a second. `heard` is whether the channel has been busy since the last time."""
        context, calls, utc = self.context, self.incidents.open, self.clock.utc()
        utc_minute = -1 if utc is None else utc // 60
        quiet_until = self.state.get("quiet_until", None)
        if quiet_until and utc and utc >= quiet_until:
            self.quiet_until(None, "clock")
        if utc_minute != self._utc_minute:
            self._utc_minute = utc_minute
            hours = by_hours(context, self.clock, utc)
            self.siren_allowed = hours in SOUNDS
            if self._schedule:
                self._schedule.minute(utc_minute, self.clock.minute(), hours)
        if calls:
            self.incidents.tick()
            self.alerting.tick()
            if self._watch:
                self._watch(context, self.incidents, self.outputs)
        if self._schedule:
            self._schedule.second(heard, any(each.group == "call" and not each.likely_test for each in calls))
        if self._alerts:
            self._alerts.tick()
        if self._gate:
            self._gate.tick(heard)
        self.speakers.tick()
        self.siren.budget.tick()
        self.troubles.set("clock_unknown", utc is None)
        self.troubles.supervise(heard, level_dbfs, clipping)
        if self.config["supervision"]["siren_current"]:
            from toneout.station.siren_current import check_current

            check_current(context, self.outputs, self.siren, self.troubles)
        self.keep()
        self.refresh_lights()

    def refresh_lights(self) -> None:
        calls = self.incidents.open
        true = ["listening"] + ["hurry" if each.hurry else STATES[2 + each.step][0] for each in calls]
        if calls:
            true.append(calls[-1].type)
        if self._alerts and self.context.now_ms < self._alerts.emergency_until_ms:
            true.append("emergency")
        if self.knox and self.knox.key_out:
            true.append("knox_out")
        if self.troubles.active:
            true.append("trouble")
        if self.speakers.standby_until_ms:
            true.append("standby")
        if not self.siren_allowed or "siren_lockout" in self.context.inputs:
            true.append("siren_off")
        if true == self._true:
            return
        self._true = true
        states = [i for i, state in enumerate(STATES) if state[0] in true]
        if states != self.states:
            self.states = states
            self.emit("status", STATES[states[0]][0], states=[STATES[i][0] for i in states])

    if OFF_BOARD:
        # Names from the first release, for scripts written against it. The firmware no longer uses them.

        @property
        def now_ms(self) -> int:
            return self.context.now_ms

        @now_ms.setter
        def now_ms(self, now_ms: int) -> None:
            self.context.now_ms = now_ms

        @property
        def standby(self) -> "int | None":
            return self.speakers.standby_until_ms

        @property
        def emergency_until_ms(self) -> int:
            return self._alerts.emergency_until_ms if self._alerts else 0

        @property
        def check_due_ms(self) -> int:
            return self._alerts.check_due_ms if self._alerts else 0

        def within(self, hours: "Hours | None", if_unknown: bool) -> bool:
            return self.clock.within(hours, if_unknown)

        def output_for(self, role: str, company: "str | None") -> str:
            return self.context.output_for(role, company)

        def out_of_service(self, company: "str | None") -> bool:
            from toneout.station.rules import out_of_service

            return out_of_service(self.context, company)
