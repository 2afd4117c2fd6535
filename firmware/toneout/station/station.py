"""The station: signals, inputs and the time go in; events, among them the switching of outputs, come out."""

from toneout.calendar import within
from toneout.compat import const
from toneout.station.clock import Clock
from toneout.station.incidents import Incidents
from toneout.station.lights import STATES, states_of
from toneout.station.outputs import Outputs
from toneout.station.siren import SOUNDS, Siren
from toneout.station.speakers import Speakers
from toneout.station.troubles import Supervision, Troubles

TYPE_CHECKING = False
if TYPE_CHECKING:
    from typing import Any

STEP_BUTTONS = ("ack", "responding", "on_scene", "in_quarters")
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

_MAX_EVENTS = const(96)
_GATE_MS = const(1500)  # A decision may come just after the carrier has dropped.
_STANDBY_MS = const(86_400_000)
_TEST_MS = const(5000)


class Station:
    def __init__(self, config: dict, state: "Any", now_ms: int) -> None:
        self.config = config
        self.state = state
        self.now_ms = now_ms
        self.events: list = []
        self.clock = Clock(self)
        self.outputs = Outputs(self)
        self.troubles = Troubles(self)
        self.siren = Siren(self)
        self.speakers = Speakers(self)
        self.incidents = Incidents(self)
        self.knox: Any = None
        self.states: list = []
        self.siren_allowed = True
        self.standby = self.emergency_until_ms = self.check_due_ms = 0
        self._schedule: Any = None
        self._supervision = Supervision(self)
        self._active: set = set()
        self._carrier_until_ms = 0
        self._utc_minute: int | None = None

    def configure(self, config: dict) -> None:
        """Take new settings without disturbing an open incident or a sounding siren."""
        before, self.config = self.config, config
        self._utc_minute = None
        if not self._schedule and (config["whistles"] or config["supervision"]["tests"]):
            from toneout.station.schedule import Schedule

            self._schedule = Schedule(self)
        if not config["knox"]:
            self.knox = None
            for code in [code for code in self.troubles.active if code.startswith("knox_")]:
                self.troubles.set(code, False)
        elif not self.knox or config["knox"] != before["knox"]:
            from toneout.station.knox import Knox

            self.knox = Knox(self)

    def emit(self, event: str, why: "str | None" = None, **fields: "Any") -> None:
        # The app empties the queue on every turn; should it ever fill, an output's change still gets through.
        if len(self.events) < _MAX_EVENTS or event == "output":
            fields["event"] = event
            if why:
                fields["why"] = why
            self.events.append(fields)

    def active(self, name: str) -> bool:
        return name in self._active

    def within(self, hours: "tuple | None", if_unknown: bool) -> bool:
        """Whether it is now within some hours; None means always."""
        minute = self.clock.minute()
        return hours is None or (if_unknown if minute is None else within(minute, hours))

    def output_for(self, role: str, company: "str | None") -> str:
        """A company's own siren, speakers or lights if it has them; else the station's."""
        name = "%s_%s" % (role, company)
        return name if name in self.config["outputs"] else role

    def out_of_service(self, company: "str | None") -> bool:
        listed = self.config["companies"].get(company)
        switched = self.active("out_of_service") or self.active("out_of_service_%s" % company)
        return switched or bool(listed and listed[1])

    def what_if(self, utc: "int | None", index: int) -> str:
        """Why the siren would sound, or not, for a page at some time."""
        page = self.config["pages"][index]
        verdict = self.siren.verdict(page.siren, utc)
        if page.siren and self.out_of_service(page.company):
            return "out_of_service"
        if page.siren and verdict not in SOUNDS and page.type in self.config["siren"]["types"]:
            verdict = "call_type"
        return "locked_out" if self.active("siren_lockout") and verdict in SOUNDS + ("call_type",) else verdict

    def quiet_until(self, utc: "int | None", source: str) -> None:
        self.state.set("quiet_until", utc)
        self.emit("notice", "quiet" if utc else "quiet_ended", until=self.clock.iso(utc), source=source)
        self._utc_minute = None

    def signal(self, signal: dict, pages: tuple) -> None:
        """Act on what the hearing found. `pages` are those that it was listening for."""
        if self.knox:
            from toneout.hearing.keypad_tones import may_be_digits

            if may_be_digits(signal, self.config["knox"]):
                return
        event, code = signal.pop("event"), signal.pop("code", None)
        signal.pop("sample", None)
        page = None if code is None else pages[code]
        gated = self.config["receiver"]["gate"] and not (self.active("carrier") or self.now_ms < self._carrier_until_ms)
        if event == "page" and page and gated:
            self.emit("near_miss", "gated", name=page.name, **signal)
        elif event in ("page", "near_miss"):
            self.emit(event, name=page and page.name, **signal)
            if page and event == "page":
                self._paged(page, "radio", {})
        elif event == "dtmf" and self.knox:
            # Any string might be a Knox code, or nearly one, so only dispatch's reply to the radio is repeated.
            if signal["digits"] == (self.config["radio"] or {}).get("reply"):
                self.emit(event, **signal)
            elif not gated:
                self.knox.digits(signal)
        elif event == "alert" and self.config["alerts"] and not gated:
            from toneout.station.alerts import interpret

            interpret(self, signal)
        else:
            self.emit(event, **signal)

    def page(self, index: int, source: str, **extra: "Any") -> None:
        """A page that came by another path than the radio."""
        page = self.config["pages"][index]
        self.emit("page", source, name=page.name, tones=[tenths / 10 for tenths in page.tones], source=source, **extra)
        self._paged(page, source, extra)

    def _paged(self, page: "Any", source: str, extra: dict) -> None:
        if page.kind == "all_call" and self.standby:
            self.press("standby", "all_call")
        if page.kind in ("call", "siren", "all_call"):
            self.incidents.page(page, source, extra)
        else:
            self.emit("notice", page.kind, name=page.name, source=source, **extra)
            self.speakers.open(page.company, page.kind == "cancel")
            siren = self.output_for("siren", page.company)
            if page.kind == "cancel":
                ours = [each for each in self.incidents.open if page.company in (None, each.company)]
                if ours:
                    self.incidents.close(ours[-1], "cancelled")
                # The siren may be calling people to another incident that still waits.
                if not any(each.step == 0 and each.ever_sounded for each in ours[:-1]):
                    self.siren.stop("cancelled", page.company and siren)
            else:
                verdict = self.what_if(self.clock.utc(), self.config["pages"].index(page)) if page.siren else ""
                if verdict in SOUNDS:
                    self.siren.sound(siren, page.pattern, verdict, page.name)
                elif verdict:
                    self.emit("siren", verdict, name=page.name, sounding=False)
        if self._schedule and source == "radio":
            self._schedule.heard(page.name)

    def input(self, name: str, active: bool) -> None:
        """A debounced button or switch has changed."""
        if active:
            self._active.add(name)
        else:
            self._active.discard(name)
        if name == "carrier":
            self._carrier_until_ms = self.now_ms + _GATE_MS
            return
        self.emit("input", name=name, on=active)
        if name == "siren_lockout" or name.startswith("out_of_service"):
            self.emit("switch", name[:14] + ("_on" if active else "_off"), name=name)
            if active and name == "siren_lockout":
                self.siren.stop("stopped_by_lockout")
        elif name.startswith("knox_"):
            if self.knox:
                self.knox.input(name, active)
        elif active and name not in SWITCHES:
            self.press(name, "button")

    def press(self, name: str, source: str) -> None:
        for step, button in enumerate(STEP_BUTTONS):
            if name == button or name.startswith(button + "_"):
                self.emergency_until_ms = 0
                if not self.incidents.advance(step + 1, name[len(button) + 1 :] or None, source):
                    self.emit("notice", "nothing_open", input=name, source=source)
        if name == "siren_stop":
            for incident in self.incidents.open:
                incident.held = None
            self.siren.stop("stopped")
        elif name == "siren_start":
            self.siren.sound("siren", "fire", "manual", source)
        elif name == "siren_test":
            self.siren.sound("siren", "short", "test", source)
        elif name == "silent_test":
            self.emit("siren", "silent_test", name=source, sounding=False)
            for output, (role, _) in self.config["outputs"].items():
                if role in ("speakers", "lights", "chime") and not self.outputs.is_on(output):
                    self.outputs.hold(output, _TEST_MS)
        elif name == "mute":
            self.speakers.toggle_mute()
        elif name == "trouble_silence":
            self.troubles.silence(source)
        elif name == "standby":
            self.standby = 0 if self.standby else self.now_ms + _STANDBY_MS
            self.emit("notice", "standby" if self.standby else "standby_ended", source=source)

    def advance(self, now_ms: int) -> None:
        """Move the time on. Called on every turn, so it is quick when nothing is due."""
        self.now_ms = now_ms
        due_ms = self.outputs.due_ms
        if due_ms is not None and now_ms >= due_ms:
            self.outputs.expire()
        if self.siren.runs:
            self.siren.advance()

    def tick(self, heard: bool, level_dbfs: int, clipping: bool) -> None:
        """The slow work, once a second. `heard` is whether the channel has been busy since the last time."""
        utc = self.clock.utc()
        utc_minute = -1 if utc is None else utc // 60
        quiet_until = self.state.get("quiet_until", None)
        if quiet_until and utc and utc >= quiet_until:
            self.quiet_until(None, "clock")
        if utc_minute != self._utc_minute:
            self._utc_minute = utc_minute
            self.siren_allowed = self.siren.verdict(True, utc) in SOUNDS
            self.siren.tick()
            if self._schedule and utc is not None:
                self._schedule.minute(utc_minute, self.clock.minute())
        if self.incidents.open:
            self.incidents.tick()
        if 0 < self.standby <= self.now_ms:
            self.press("standby", "clock")
        if 0 < self.check_due_ms <= self.now_ms:
            self.check_due_ms = 0
            self.emit("reminder", "accountability")
            self.outputs.hold("chime", 1000)
        self.speakers.tick(heard)
        self._supervision.tick(heard, level_dbfs, clipping)
        self.troubles.show()
        self.refresh_lights()

    def refresh_lights(self) -> None:
        states = states_of(self)
        if states != self.states:
            self.states = states
            self.emit("status", STATES[states[0]][0], states=[STATES[i][0] for i in states])
