"""Calls, from the page to in quarters. A call has one dispatch, and one more for each re-tone.

A page that belongs to no dispatch so far (see dispatch.py) begins one. That is a re-tone if the call had the same code
and either nobody has answered within the county's time, or the county re-tones regardless and the re-tone is due now.
Anything else is a new call.
"""

from toneout.compat import const
from toneout.station.dispatch import Dispatch, code_of, is_graver

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Sequence
    from typing import Any

    from toneout.interfaces.config import Page
    from toneout.station.context import Context

STEPS = ("waiting", "acknowledged", "responding", "on_scene", "in_quarters")
_MAX_OPEN = const(6)
# An incident that nobody closes is closed after this long, by its step.
_OPEN_MS = (1_800_000, 3_600_000, 14_400_000, 43_200_000)
_QUIET_MS = const(600_000)  # But not this soon after a re-tone.
_TEST_MS = const(300_000)  # Time to press Responding, in case a likely test is a real call.
_ON_TIME_MS = const(60_000)  # The re-tone of an answered call must come this close to when it is due.
_USUAL_RETONE_MS = const(240_000)


def group_of(page: "Page") -> str:
    """Only pages of one group share a dispatch."""
    if page.siren and page.pattern == "tornado":
        return "warning"
    return "all_call" if page.kind == "all_call" else "call"


class Incident:
    def __init__(self, now_ms: int, stored: "Sequence[Any]", group: str) -> None:
        self.number, self.name, self.kind, self.company, self.type, self.priority, self.step, self.utc = stored
        self.group = group
        self.told_type = self.type  # As its last event gave it.
        self.started_ms = now_ms
        self.arrived_ms: int | None = None
        self.dispatch = Dispatch(now_ms)  # The latest.
        self.codes: list[str] = []  # The codes of its earlier dispatches.
        self.sounded = False  # Whether the siren sounded for an earlier dispatch.
        self.retones = 0
        self.likely_test = False
        self.timed = group == "call"  # Whether the county's clock runs for it.
        # For the county's clock: a bit for each deadline warned of, the status checks so far, whether one is near.
        self.reminded = self.checks = 0
        self.hurry = False


class Incidents:
    def __init__(self, context: "Context") -> None:
        self._context = context
        self.open: list[Incident] = []
        self._no_call: list[Incident] = []  # Last closed by a console tone. A repeat must not reopen them.

    def tell(self, incident: Incident, why: str, event: str = "incident", **fields: object) -> None:
        fields.setdefault("name", incident.name)
        fields.setdefault("kind", incident.kind)
        if incident.company:
            fields["company"] = incident.company
        if why in ("joined", "labelled") and is_graver(incident.type, incident.told_type):
            fields["raised"] = True
        incident.told_type = incident.type
        if why != "new":
            fields["seconds"] = (self._context.now_ms - incident.started_ms + 500) // 1000
        self._context.emit(event, why, incident=incident.number, **fields)

    def waits(self, incident: Incident) -> bool:
        """Whether its siren waits to see if anybody answers."""
        return bool(incident.dispatch.held and not incident.step and self._context.config["siren"]["unanswered_ms"])

    def _is_retone(self, incident: Incident) -> bool:
        rules, age_ms = self._context.config["incident"], self._context.now_ms - incident.started_ms
        if incident.type not in rules["retone_types"] or incident.retones >= rules["most_retones"]:
            return False
        if incident.step:
            return rules["retone_answered"] and abs(age_ms - (rules["retone_ms"] or _USUAL_RETONE_MS)) <= _ON_TIME_MS
        return age_ms <= rules["same_call_ms"]

    def _find(self, page: "Page", source: str, length_ms: int) -> "tuple[Incident | None, str]":
        context, group, code = self._context, group_of(page), code_of(page)
        ours = [each for each in self._no_call + self.open if each.company == page.company and each.group == group]
        ours.sort(key=lambda each: (-each.dispatch.began_ms, -each.number))
        joins = None
        for incident in ours:
            why = incident.dispatch.place(page, source, context.now_ms, length_ms, context.config["incident"])
            if why and why != "joined":
                return incident, why
            # Only the newest dispatch takes more codes. A siren code joins it even if an older one just had that code.
            if why and incident is ours[0] and incident in self.open:
                joins = incident
                if page.kind == "siren":
                    break
        if joins:
            return joins, "joined"
        for incident in ours:
            had_it = code in incident.codes or code in incident.dispatch.heard
            if had_it and incident in self.open and self._is_retone(incident):
                return incident, "retone"
        return None, "new"

    def place(self, page: "Page", source: str, length_ms: int, utc: "int | None") -> "tuple[Incident, str]":
        """The call that a page belongs to, opened if need be, and how it belongs."""
        context = self._context
        incident, why = self._find(page, source, length_ms)
        if not incident:
            if len(self.open) >= _MAX_OPEN:
                self.close(next((each for each in self.open if each.step), self.open[0]), "displaced")
            number = context.state.get("incident_count", 0) + 1
            context.state.set("incident_count", number)
            stored = (number, page.name, page.kind, page.company, page.type, page.priority, 0, utc)
            incident = Incident(context.now_ms, stored, group_of(page))
            self.open.append(incident)
        elif why == "retone":
            earlier, incident.dispatch = incident.dispatch, Dispatch(context.now_ms)
            incident.retones += 1
            incident.codes += [code for code in earlier.heard if code not in incident.codes]
            incident.sounded = incident.sounded or earlier.sounded()
            incident.dispatch.retone = True
            if not incident.step:
                incident.dispatch.held = earlier.held  # The siren keeps waiting, even if this code does not ask for it.
        dispatch = incident.dispatch
        before = dispatch.type
        dispatch.add(page, source, context.now_ms)
        if why == "joined" and page.kind == "call" and (incident.kind == "siren" or dispatch.type != before):
            incident.name, incident.kind = page.name, page.kind
        if page.kind == "call":
            incident.priority = min(incident.priority, page.priority)
        incident.type = dispatch.type
        context.unsaved = True
        return incident, why

    def tones(self, length_ms: int) -> None:
        """Note that tones were heard, ours or not: they may be part of a stack."""
        for incident in self.open:
            incident.dispatch.tones(self._context.now_ms, length_ms)

    def close(self, incident: Incident, why: str) -> None:
        self.open.remove(incident)
        if why in ("weather", "last_call"):
            self._no_call = [incident]
        self.tell(incident, why)
        self._context.unsaved = True

    def is_stale(self, incident: Incident) -> bool:
        """Whether it has been open too long, and cannot be re-toned any more."""
        now_ms = self._context.now_ms
        old = (
            now_ms - incident.started_ms >= _OPEN_MS[incident.step] and now_ms - incident.dispatch.began_ms > _QUIET_MS
        )
        return old and not self._is_retone(incident)

    def tick(self) -> None:
        """Close calls that have been left open too long."""
        now_ms = self._context.now_ms
        for incident in self.open[:]:
            if incident.likely_test and now_ms - incident.dispatch.began_ms >= _TEST_MS and not self.waits(incident):
                self.close(incident, "test_over")
            elif self.is_stale(incident):
                self.close(incident, "expired" if incident.step else "unanswered")
