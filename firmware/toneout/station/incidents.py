"""Calls, from the page to in quarters.

What a page is, the first rule that fits:
- confirmed: the same code came by the other path (radio or IP) moments ago;
- re-tone: the same code within the county's time, while nobody has answered or the county re-tones regardless;
- joined: another of the company's codes in the same dispatch, such as the siren code that follows the voice;
- new: anything else.
"""

from toneout.compat import const
from toneout.station.siren import HELD_BY_HOURS, SOUNDS, STACK_MS

TYPE_CHECKING = False
if TYPE_CHECKING:
    from typing import Any

    from toneout.station.station import Station

STEPS = ("waiting", "acknowledged", "responding", "on_scene", "in_quarters")
_MAX_OPEN = const(6)
_OTHER_PATH_MS = const(90_000)  # Shorter than the quickest re-tone, two minutes.
# An incident that nobody closes is closed after this long, by its step.
_OPEN_MS = (1_800_000, 3_600_000, 14_400_000, 43_200_000)
_CHIME_MS = const(1000)
# What a reset must not lose.
_STORED = ("number", "name", "kind", "company", "type", "priority", "step", "utc")


class Incident:
    def __init__(self, now_ms: int, stored: "Any") -> None:
        self.number, self.name, self.kind, self.company, self.type, self.priority, self.step, self.utc = stored
        self.started_ms = self.toned_ms = now_ms
        self.heard: dict = {}  # Tones: (when they last came, by which path or None once both have).
        self.retones = self.checks = 0
        self.reminded = 0  # A bit for each of the county's deadlines.
        self.hurry = self.ever_sounded = self.labelled = False
        self.siren_only = False  # Whether the latest dispatch has had nothing but a siren code so far.
        self.sounded: str | None = None  # The pattern that this dispatch or re-tone has had.
        self.timed = self.kind != "all_call"  # Whether the county's clock runs for it.
        self.held: Any = None  # The page whose siren the hours held back.


class Incidents:
    def __init__(self, station: "Station") -> None:
        self._station = station
        self.open: list = []
        self._count = station.state.get("incident_count", 0)

    def restore(self) -> None:
        """After a reset an open incident gets its lights back, never its siren."""
        station = self._station
        utc = station.clock.utc()
        for stored in station.state.get("incidents", ()):
            incident = Incident(station.now_ms, stored)
            if utc and incident.utc:
                incident.started_ms -= max(0, utc - incident.utc) * 1000
            age_ms = station.now_ms - incident.started_ms
            self.open.append(incident)
            if age_ms >= _OPEN_MS[incident.step]:
                self.close(incident, "expired")
            else:
                incident.reminded = 7 if age_ms > 600_000 else 0
                self.tell(incident, "restored")
                lights = station.output_for("lights", incident.company)
                station.outputs.hold(lights, station.config["outputs"][lights][1])

    def tell(self, incident: Incident, why: str, event: str = "incident", **fields: "Any") -> None:
        fields.setdefault("name", incident.name)
        fields.setdefault("kind", incident.kind)
        if incident.company:
            fields["company"] = incident.company
        if why != "new":
            fields["seconds"] = (self._station.now_ms - incident.started_ms + 500) // 1000
        self._station.emit(event, why, incident=incident.number, **fields)

    def _save(self) -> None:
        self._station.state.set("incident_count", self._count)
        self._station.state.set("incidents", [[getattr(each, key) for key in _STORED] for each in self.open])

    def _place(self, page: "Any", source: str) -> "tuple[Any, str]":
        now_ms, rules = self._station.now_ms, self._station.config["incident"]
        ours = [each for each in reversed(self.open) if each.company == page.company]
        for incident in ours:
            if page.tones not in incident.heard:
                if page.kind == "siren" and self._joins(incident, page):
                    return incident, "joined"  # It follows the newest dispatch, though an older one had it too.
                continue
            heard_ms, path = incident.heard[page.tones]
            since_ms = now_ms - heard_ms
            if path not in (source, None) and since_ms <= _OTHER_PATH_MS:
                return incident, "confirmed"
            if heard_ms < incident.toned_ms and self._joins(incident, page):
                return incident, "joined"  # The rest of a re-tone's stack.
            if since_ms <= rules["same_call_ms"] and incident.type in rules["retone_types"]:
                due = rules["retone_answered"] and not incident.retones and since_ms >= rules["same_call_ms"] * 2 // 5
                if (due or not incident.step) and incident.retones < rules["most_retones"]:
                    return incident, "retone"
            break
        for incident in ours:
            if page.tones not in incident.heard and self._joins(incident, page):
                return incident, "joined"
        return None, "new"

    def _joins(self, incident: Incident, page: "Any") -> bool:
        """Whether a code comes soon enough to be part of the incident's latest dispatch."""
        station = self._station
        if not incident.heard or (page.kind == "all_call") != (incident.kind == "all_call"):
            return False
        after_voice = page.kind == "siren" or incident.siren_only
        return station.now_ms - incident.toned_ms <= (
            station.config["incident"]["join_ms"] if after_voice else STACK_MS
        )

    def page(self, page: "Any", source: str, extra: dict) -> None:
        station = self._station
        incident, why = self._place(page, source)
        if not incident:
            if len(self.open) >= _MAX_OPEN:
                self.close(next((each for each in self.open if each.step), self.open[0]), "displaced")
            self._count += 1
            stored = (self._count, page.name, page.kind, page.company, page.type, page.priority, 0, station.clock.utc())
            incident = Incident(station.now_ms, stored)
            self.open.append(incident)
        elif why == "retone":
            incident.retones += 1
            incident.toned_ms = station.now_ms
            incident.sounded, incident.labelled = None, False
        elif why == "joined" and page.kind == "call" and (incident.kind == "siren" or page.type == "structure"):
            incident.name, incident.kind, incident.type = page.name, page.kind, page.type
        incident.siren_only = page.kind == "siren" and (why in ("new", "retone") or incident.siren_only)
        incident.heard[page.tones] = (station.now_ms, None if why == "confirmed" else source)
        self.tell(incident, why, name=page.name, kind=page.kind, type=incident.type, source=source, **extra)
        self._save()
        station.speakers.open(page.company, True)
        if why == "confirmed":
            return
        lights = station.output_for("lights", page.company)
        station.outputs.hold(lights, station.config["outputs"][lights][1])
        if station.out_of_service(page.company):
            incident.timed = False
            station.emit("siren", "out_of_service", name=page.name, sounding=False)
            return
        self._siren(incident, page)
        self._timed_outputs(incident, "page")

    def _siren(self, incident: Incident, page: "Any") -> None:
        station = self._station
        settings = station.config["siren"]
        verdict = station.siren.verdict(page.siren, station.clock.utc())
        if verdict in HELD_BY_HOURS and not incident.sounded:
            incident.held = page
            if incident.type in settings["types"]:
                verdict = "call_type"
            elif incident.retones and settings["retoned"] and not incident.step:
                verdict = "retoned"
        elif verdict in SOUNDS and incident.sounded == page.pattern:
            verdict = "already_sounded"
        elif verdict in SOUNDS and incident.retones and not settings["on_retone"] and incident.ever_sounded:
            verdict = "not_on_retone"
        if verdict in SOUNDS or verdict in ("call_type", "retoned"):
            self._sound(incident, page, verdict)
        else:
            station.emit("siren", verdict, name=page.name, sounding=False)

    def _sound(self, incident: Incident, page: "Any", why: str) -> None:
        station = self._station
        output = station.output_for("siren", page.company)
        station.siren.sound(output, page.pattern, why, page.name, not incident.ever_sounded)
        incident.held, incident.sounded, incident.ever_sounded = None, page.pattern, True

    def _timed_outputs(self, incident: Incident, moment: str) -> None:
        station = self._station
        for name, on, company, types, hours in station.config["timed"]:
            wanted = on == moment and company in (None, incident.company) and incident.type in types
            if wanted and incident.kind != "all_call" and station.within(hours, True):
                station.outputs.hold(name, station.config["outputs"][name][1])

    def label(self, incident: Incident, call_type: str) -> None:
        """A console tone has said what kind of call this is."""
        incident.labelled = True
        if incident.type != "structure":
            incident.type = call_type
            self.tell(incident, "upgraded" if call_type == "structure" else "labelled", type=call_type)
            self._save()
            if incident.held and call_type in self._station.config["siren"]["types"]:
                self._sound(incident, incident.held, "call_type")
            if incident.timed:
                self._timed_outputs(incident, "page")

    def advance(self, step: int, company: "str | None", source: str) -> bool:
        """A button: move on every incident that is behind `step`. A call nobody has answered is never closed by it."""
        moved = [each for each in self.open if company in (None, each.company) and each.step < step]
        if step > 2:
            # On scene and in quarters speak of the call the company is out on, not of a second one.
            moved = [each for each in moved if each.step] or (moved if step == 3 else [])
        for incident in moved:
            if not incident.step:
                self.tell(incident, "acknowledged", source=source)
                self._timed_outputs(incident, "acknowledged")
            incident.step, incident.hurry, incident.held = step, False, None
            if step == 2:
                # NFPA 1710's turnout times.
                self.tell(incident, "responding", source=source, target=60 if incident.type == "ems" else 80)
                self._timed_outputs(incident, "responding")
            elif step == 3:
                self.tell(incident, "on_scene", source=source)
            elif step == 4:
                self.close(incident, "in_quarters")
        if moved:
            self._save()
        return bool(moved)

    def close(self, incident: Incident, why: str) -> None:
        self.open.remove(incident)
        self.tell(incident, why)
        self._save()

    def tick(self) -> None:
        """The county's clock, and the siren that waits to see whether anyone answers."""
        station = self._station
        rules, unanswered_ms = station.config["incident"], station.config["siren"]["unanswered_ms"]
        for incident in self.open[:]:
            age_ms = station.now_ms - incident.started_ms
            if age_ms >= _OPEN_MS[incident.step] and station.now_ms - incident.toned_ms > 600_000:
                self.close(incident, "expired" if incident.step else "unanswered")
                continue
            if incident.held and unanswered_ms and age_ms >= unanswered_ms and not incident.step:
                self._sound(incident, incident.held, "unanswered")
            if incident.timed:
                self._remind(incident, age_ms, rules)

    def _remind(self, incident: Incident, age_ms: int, rules: dict) -> None:
        moving_ms = rules["responding_ms"]
        deadlines = (
            ("retone_soon", 1, incident.type in rules["retone_types"] and not incident.retones and rules["retone_ms"]),
            ("next_company_soon", 1, rules["next_company_ms"]),
            ("respond_soon", 2, moving_ms and moving_ms[min(incident.priority, len(moving_ms)) - 1]),
        )
        incident.hurry = False
        for bit, (why, met_at, due_ms) in enumerate(deadlines):
            if due_ms and incident.step < met_at and due_ms - rules["warn_ms"] <= age_ms < due_ms:
                incident.hurry = True
                if not incident.reminded >> bit & 1:
                    incident.reminded |= 1 << bit
                    self._chime(incident, why, left=(due_ms - age_ms + 500) // 1000)
        gaps_ms = rules["structure_checks_ms" if incident.type == "structure" else "checks_ms"]
        if gaps_ms and incident.step >= 2:
            # The last gap repeats.
            checks = sum(1 for count in range(1, len(gaps_ms)) if age_ms >= sum(gaps_ms[:count]))
            checks += max(0, (age_ms - sum(gaps_ms[:-1])) // gaps_ms[-1])
            if checks > incident.checks:
                incident.checks = checks
                self._chime(incident, "status_check")

    def _chime(self, incident: Incident, why: str, **fields: "Any") -> None:
        self.tell(incident, why, "reminder", **fields)
        self._station.outputs.hold("chime", _CHIME_MS)
