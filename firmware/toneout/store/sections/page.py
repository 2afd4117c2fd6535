"""[[page]]: the codes that the station answers."""

from collections import namedtuple

from toneout.store.section import Section, shown
from toneout.store.sections.siren import CALL_TYPES
from toneout.store.sections.station import HIGHEST_HZ, LOWEST_HZ

MAX_PAGES = 64
_KINDS = ("call", "siren", "all_call", "announcement", "test", "cancel")

# `tones` are in tenths of a hertz; `siren` is False, True or "always".
Page = namedtuple(
    "Page", ("name", "tones", "timing_ms", "kind", "siren", "pattern", "company", "type", "priority", "gap_ms")
)


def _tones(page: Section) -> tuple:
    values = page.items("tones", 8, True)
    if values is None:
        return ()
    for i, hz in enumerate(values):
        if type(hz) not in (int, float):
            page.refuse("tones", "must be numbers without quotes, as in [600.9, 832.5], not " + shown(hz))
        elif not LOWEST_HZ <= hz <= HIGHEST_HZ:
            hint = "; write decimals with a point" if 0 <= hz < 100 else ""
            if HIGHEST_HZ < hz <= HIGHEST_HZ * 10:
                hint = "; did you mean %.1f?" % (hz / 10)
            page.refuse("tones", "%s is outside %d to %d Hz%s" % (shown(hz), LOWEST_HZ, HIGHEST_HZ, hint))
        elif i and hz == values[i - 1]:
            page.refuse("tones", "repeats %s; a long tone is written as one number" % shown(hz))
        else:
            continue
        return ()
    if not 1 <= len(values) <= 4:
        page.refuse("tones", "must be 1 to 4 frequencies")
    return tuple(round(hz * 10) for hz in values)


def _timing(page: Section, count: int) -> tuple:
    values = page.items("timing", 4)
    if values is not None and count:
        if len(values) == count and all(type(s) in (int, float) and 0.2 <= s <= 20 for s in values):
            return tuple(round(s * 1000) for s in values)
        page.refuse("timing", "must give seconds, from 0.2 to 20, for each of the %d tones" % count)
    return (8000,) if count == 1 else (1000,) * (count - 1) + (3000,)


def read(root: Section, config: dict, board: "dict | None") -> None:
    pages: list = []
    running = config["pages"]
    timings: dict = {}  # Most pages share one timing, and so one tuple.
    for page in root.sections("page", MAX_PAGES):
        name = page.text("name", longest=60)
        if name and any(other.name == name for other in pages):
            page.warn("name", "is also another page's name, so the journal cannot tell them apart")
        tones = _tones(page)
        timing = _timing(page, len(tones))
        gap_ms = page.duration_ms("gap_seconds", 0, 0, 4)
        if gap_ms and len(tones) == 1:
            page.warn("gap_seconds", "has no effect on a single long tone")
        kind = page.choice("kind", "call", _KINDS)
        siren = page.raw("siren")
        if siren is None:
            siren = kind == "siren"
        elif isinstance(siren, str) and siren.strip().lower() == "always":
            siren = "always"
        elif not isinstance(siren, bool):
            page.refuse("siren", 'must be true, false or "always", not ' + shown(siren))
        if siren and kind == "cancel":
            page.warn("siren", "has no effect: a cancel code stops the siren")
        pattern = page.choice("pattern", "fire", config["siren"]["patterns"])
        if not siren and "pattern" in page.table:
            page.warn("pattern", "has no effect without siren = true")
        company = page.choice("company", None, config["companies"])
        call_type = page.choice("type", "fire", CALL_TYPES)
        timing = timings.setdefault(timing, timing)
        priority = page.whole("priority", 1, 1, 3)
        new = Page(name, tones, timing, kind, siren, pattern, company, call_type, priority, gap_ms)
        pages.append(running[running.index(new)] if new in running else new)
    if not root.table.get("page"):
        root.refuse("page", "is missing: a station needs at least one [[page]] with a name and tones")
    config["pages"] = tuple(pages)
