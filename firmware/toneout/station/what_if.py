""" "What if" on the board's page: tries a single page at a chosen time against the same rules as a real one."""

from toneout.station.incidents import Incident, group_of
from toneout.station.rules import SOUNDS, SOUNDS_ANYWAY, by_hours, decide

TYPE_CHECKING = False
if TYPE_CHECKING:
    from toneout.interfaces.config import Page
    from toneout.station.clock import Clock
    from toneout.station.context import Context


def what_if(context: "Context", clock: "Clock", utc: "int | None", page: "Page") -> str:
    if not page.siren or page.kind == "cancel":
        return "not_for_this_page"
    stored = (0, page.name, page.kind, page.company, page.type, page.priority, 0, utc)
    call = Incident(context.now_ms, stored, group_of(page))
    call.dispatch.add(page, "radio", context.now_ms)
    request = (page.name, page.pattern, page.type, by_hours(context, clock, utc, page))
    why = decide(context, request, call.dispatch, None if page.kind in ("announcement", "test") else call, page.company)
    return "locked_out" if why in SOUNDS + SOUNDS_ANYWAY and "siren_lockout" in context.inputs else why
