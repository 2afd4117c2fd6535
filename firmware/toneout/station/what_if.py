""" "What if" on the board's page: tries a single page at a chosen time against the same rules as a real one."""

from toneout.hearing.judging import long_enough
from toneout.hearing.timing import LONGEST_GAP, QUICK, frames, is_enough, is_usual
from toneout.station.incidents import Incident, group_of
from toneout.station.rules import SOUNDS, SOUNDS_ANYWAY, by_hours, decide

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Sequence

    from toneout.interfaces.config import Page
    from toneout.station.clock import Clock
    from toneout.station.context import Context


def answering(pages: "Sequence[Page]", index: int) -> int:
    """Which code decides when this one is sent.

    Of codes with the same tones, it is the first whose timing fits. Codes without tones all act, so any siren counts.
    """
    sent = pages[index]
    lengths = [frames(ms) for ms in sent.timing_ms]
    for other, page in enumerate(pages):
        if page.tones != sent.tones:
            continue
        if not sent.tones:
            fits = page.siren and not sent.siren and getattr(page, "signal", None) == getattr(sent, "signal", None)
        elif len(lengths) == 1:
            fits = is_enough(lengths[0], page.timing_ms[0]) or lengths[0] >= long_enough(page.timing_ms[0])
        else:
            in_time = frames(sent.gap_ms - page.gap_ms) <= LONGEST_GAP
            lasts = lengths[-1] >= QUICK or is_enough(lengths[-1], page.timing_ms[-1])
            fits = in_time and lasts and is_usual(lengths[0], page.timing_ms[0])
        if fits:
            return other
    return index


def what_if(context: "Context", clock: "Clock", utc: "int | None", page: "Page") -> str:
    if not page.siren or page.kind == "cancel":
        return "not_for_this_page"
    stored = (0, page.name, page.kind, page.company, page.type, page.priority, 0, utc)
    call = Incident(context.now_ms, stored, group_of(page))
    call.dispatch.add(page, "radio", context.now_ms)
    request = (page.name, page.pattern, page.type, by_hours(context, clock, utc, page))
    why = decide(context, request, call.dispatch, None if page.kind in ("announcement", "test") else call, page.company)
    return "locked_out" if why in SOUNDS + SOUNDS_ANYWAY and "siren_lockout" in context.inputs else why
