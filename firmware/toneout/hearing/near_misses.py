"""Why tones that came close to one of the station's codes were not it. Each answer is a near miss's fields."""

from toneout.compat import const

TYPE_CHECKING = False
if TYPE_CHECKING:
    from toneout.hearing.codes import Codes
    from toneout.hearing.tones import Tone

_NEAR = const(50)  # tenths of a percent: takes in the next standard tone of every family


def by_frequency(codes: "Codes", page: tuple) -> "dict | None":
    """Somebody else's page is compared with every code, once."""
    best = None
    least = 4 * _NEAR + 1
    for index, code in enumerate(codes.pages):
        wanted = code.tones
        if len(wanted) != len(page) or (abs(page[0].hz - wanted[0]) > wanted[0] >> 4 and len(page) != 2):
            continue
        if len(page) == 2 and codes.accepts(wanted[1], page[0].hz) and codes.accepts(wanted[0], page[1].hz):
            return {"code": index, "why": "reversed"}
        off = [round((tone.hz - hz) * 1000 / hz) for tone, hz in zip(page, wanted)]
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
        "%s was %.1f%% %s" % ("ABCD"[place], abs(each) / 10, "high" if each > 0 else "low")
        if place in wrong
        else "ABCD"[place] + " matched"
        for place, each in enumerate(off)
    ]
    return {"code": index, "why": "off_frequency", "percent": [each / 10 for each in off], "detail": ", ".join(parts)}


def by_gap(codes: "Codes", first: "Tone", last: "Tone") -> "dict | None":
    for index in codes.match([first.hz, last.hz])[0]:
        if len(codes.pages[index].tones) == 2:
            return {"code": index, "why": "gap", "seconds": seconds(last.start - first.end)}
    return None


def too_short(index: int, page: tuple, place: int, timing_ms: tuple) -> dict:
    return {
        "code": index,
        "why": "too_short",
        "tone": "ABCD"[place],
        "seconds": seconds(page[place].length()),
        "expected": timing_ms[place] / 1000,
    }


def seconds(frames: int) -> float:
    return (frames * 32 + 50) // 100 / 10
