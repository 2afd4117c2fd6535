"""Why tones that came close to one of the station's codes were not it. Each answer is a near miss's fields."""

from toneout.compat import const
from toneout.hearing import timing
from toneout.hearing.timing import BRIEF_GAP, MS_A_SECOND, SHORTEST_B, seconds
from toneout.hearing.tones import PER_MILLE, TENTHS

TYPE_CHECKING = False
if TYPE_CHECKING:
    from toneout.hearing.codes import Codes
    from toneout.hearing.tones import Tone

_NEAR = const(50)  # per mille: takes in the next standard tone of every family


def by_frequency(codes: "Codes", page: "tuple[Tone, ...]") -> "dict[str, object] | None":
    """Somebody else's page is compared with every code, once."""
    best = None
    least = len(page) * _NEAR + 1
    first, last = page[0].hz, page[-1].hz
    for index, code in enumerate(codes.pages):
        wanted = code.tones
        if len(wanted) != len(page):
            continue
        if len(page) == 2 and codes.accepts(wanted[1], first) and codes.accepts(wanted[0], last):
            return {"code": index, "why": "reversed"}
        if abs(first - wanted[0]) * PER_MILLE > (_NEAR + 1) * wanted[0]:
            continue
        off = [round((tone.hz - hz) * PER_MILLE / hz) for tone, hz in zip(page, wanted)]
        sizes = [abs(each) for each in off]
        if max(sizes) <= _NEAR and sum(sizes) < least:
            wrong = [place for place, hz in enumerate(wanted) if not codes.accepts(hz, page[place].hz)]
            if wrong:
                least = sum(sizes)
                best = index, off, wrong
    if best is None:
        return None
    index, off, wrong = best
    parts = [
        "%s was %.1f%% %s" % ("ABCD"[place], abs(each) / TENTHS, "high" if each > 0 else "low")
        if place in wrong
        else "ABCD"[place] + " matched"
        for place, each in enumerate(off)
    ]
    percent = [each / TENTHS for each in off]
    return {"code": index, "why": "off_frequency", "percent": percent, "detail": ", ".join(parts)}


def by_rule(why: str, index: int, page: "tuple[Tone, ...]", timing_ms: tuple[int, ...]) -> dict[str, object]:
    """The figures behind a refusal of tones that spell a code."""
    fields: dict[str, object] = {"code": index, "why": why}
    if why == "gap":
        fields["seconds"] = fields["gap_seconds"] = seconds(timing.gap_of(page))
        lengths = timing.lengths_of(page)
        if not (page[-1].live or timing.is_own(lengths, timing_ms)):
            fields["timing"] = _as_timing(lengths)
    elif why == "too_short":
        lengths = timing.lengths_of(page)
        place = 0
        while place < len(page) - 1 and not timing.is_cut_short(lengths[place], timing_ms[place]):
            place += 1
        fields["tone"], fields["seconds"] = "ABCD"[place], seconds(lengths[place])
        fields["expected"], fields["timing"] = timing_ms[place] / MS_A_SECOND, _as_timing(lengths)
    return fields


def unusual_timing(page: "tuple[Tone, ...]", ended: bool) -> dict[str, object]:
    """The settings that a code for somebody else's page would need, beyond its tones."""
    fields: dict[str, object] = {}
    gap, lengths = timing.gap_of(page), timing.lengths_of(page)
    if gap > BRIEF_GAP:
        fields["gap_seconds"] = seconds(gap)
    if ended and len(page) > 1 and not (page[0].spent or timing.is_own(lengths[-2:], timing.STANDARD_TIMINGS[0])):
        fields["timing"] = _as_timing(lengths)
    return fields


def _as_timing(lengths: list[int]) -> list[float]:
    return [seconds(max(length, SHORTEST_B)) for length in lengths]
