"""The county's response timers. They only remind, with a chime and a faster light, and never change an alert."""

from toneout.compat import const

TYPE_CHECKING = False
if TYPE_CHECKING:
    from toneout.interfaces.config import IncidentSettings
    from toneout.station.context import Context
    from toneout.station.incidents import Incident, Incidents
    from toneout.station.outputs import Outputs

_CHIME_MS = const(1000)
_ACKNOWLEDGED = const(1)
_RESPONDING = const(2)


def _checks_due(call: "Incident", now_ms: int, rules: "IncidentSettings") -> int:
    """How many status checks dispatch has made by now. The last gap repeats."""
    structure = call.type == "structure"
    gaps_ms = rules["structure_checks_ms" if structure else "checks_ms"]
    if not gaps_ms or call.step < _RESPONDING:
        return 0
    arrived_ms = call.arrived_ms if structure and rules["from_arrival"] else None
    age_ms = now_ms - (call.started_ms if arrived_ms is None else arrived_ms)
    for count, gap_ms in enumerate(gaps_ms):
        if age_ms < gap_ms:
            return count
        age_ms -= gap_ms
    return len(gaps_ms) + age_ms // gaps_ms[-1]


def watch(context: "Context", incidents: "Incidents", outputs: "Outputs") -> None:
    """Once a second."""

    def chime(call: "Incident", why: str, **fields: object) -> None:
        incidents.tell(call, why, "reminder", **fields)
        outputs.hold("chime", _CHIME_MS)
        context.unsaved = True

    rules = context.config["incident"]
    moving_ms = rules["responding_ms"]
    for call in incidents.open:
        call.hurry = False
        if not call.timed or call.likely_test:
            continue
        age_ms = context.now_ms - call.started_ms
        deadlines = (
            (
                "retone_soon",
                _ACKNOWLEDGED,
                call.type in rules["retone_types"] and not call.retones and rules["retone_ms"],
            ),
            ("next_company_soon", _ACKNOWLEDGED, rules["next_company_ms"]),
            ("respond_soon", _RESPONDING, moving_ms and moving_ms[min(call.priority, len(moving_ms)) - 1]),
        )
        for bit, (why, met_at, due_ms) in enumerate(deadlines):
            if due_ms and call.step < met_at and due_ms - rules["warn_ms"] <= age_ms < due_ms:
                call.hurry = True
                if not call.reminded >> bit & 1:
                    call.reminded |= 1 << bit
                    chime(call, why, left=(due_ms - age_ms + 500) // 1000)
        made, call.checks = call.checks, _checks_due(call, context.now_ms, rules)
        if call.checks > made:
            chime(call, "status_check")
