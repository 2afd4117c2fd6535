"""Whether a dispatch gets the siren, and why. It always gets the speakers and lights, whatever is decided here."""

from toneout.calendar import within
from toneout.compat import cast

TYPE_CHECKING = False
if TYPE_CHECKING:
    from toneout.interfaces.config import Page
    from toneout.station.clock import Clock
    from toneout.station.context import Context
    from toneout.station.dispatch import Dispatch, Request
    from toneout.station.incidents import Incident

SOUNDS = ("within_hours", "always", "clock_unknown")
HELD_BY_HOURS = ("outside_hours", "quiet", "clock_unknown_silent")
SOUNDS_ANYWAY = ("call_type", "retoned", "unanswered")


def decide(
    context: "Context", request: "Request", dispatch: "Dispatch", call: "Incident | None", company: "str | None"
) -> str:
    """The name of the first rule that applies, as the journal quotes it. `call` is None for a notice.

    The siren sounds for those in SOUNDS and SOUNDS_ANYWAY, as far as its lock-out and its budget allow.
    """
    settings = context.config["siren"]
    _, _, code_type, hours = request
    if out_of_service(context, company):
        return "out_of_service"
    if hours == "not_for_this_page":
        return hours
    if dispatch.sounded() or dispatch.stopped:
        if hours in HELD_BY_HOURS or "siren_lockout" in context.inputs:
            return hours if hours in HELD_BY_HOURS else "locked_out"  # If both apply, give the hours as the reason.
        return "kept_stopped" if dispatch.stopped else "already_sounded"
    nothing_new = call and call.sounded and all(code in call.codes for code in dispatch.heard)
    if call and nothing_new and call.group != "warning" and not settings["on_retone"]:
        return "not_on_retone"
    if hours in SOUNDS or not call:
        return hours
    # The hours say no. The company's `unless_` rules may say yes.
    if dispatch.type in settings["types"] or (code_type in settings["types"] and not dispatch.labelled):
        return "call_type"
    if not call.step and dispatch.retone and settings["retoned"]:
        return "retoned"
    if not call.step and 0 < (settings["unanswered_ms"] or 0) <= context.now_ms - call.started_ms:
        return "unanswered"
    return hours


def out_of_service(context: "Context", company: "str | None") -> bool:
    listed = context.config["companies"].get(cast("str", company))
    switched = "out_of_service" in context.inputs or "out_of_service_%s" % company in context.inputs
    return switched or bool(listed and listed[1])


def by_hours(context: "Context", clock: "Clock", utc: "int | None", page: "Page | None" = None) -> str:
    """Whether the hours allow a page's siren at this time, as a reason. With no page, the [siren] hours."""
    settings = context.config["siren"]
    wanted = getattr(page, "siren", True)
    if not wanted:
        return "not_for_this_page"
    if wanted == "always":
        return "always"
    hours = getattr(page, "hours", None)
    if hours is None:
        hours = settings["hours"]
    if utc is None:
        if hours == () and not settings["exceptions"]:
            return "outside_hours"  # Empty hours mean never, whatever the time.
        return "clock_unknown" if settings["unknown_clock"] else "clock_unknown_silent"
    if utc < (context.state.get("quiet_until", None) or 0):
        return "quiet"
    minute = utc // 60 + clock.offset_minutes(utc)
    return "within_hours" if within(minute, hours, settings["exceptions"]) else "outside_hours"
