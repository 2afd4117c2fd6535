"""[[page]]: the codes that the station answers."""

from collections import namedtuple

from toneout.compat import cast
from toneout.store.section import Section, shown
from toneout.store.sections.siren import CALL_TYPES
from toneout.store.sections.station import HIGHEST_HZ, LOWEST_HZ
from toneout.store.week import read_siren_hours

TYPE_CHECKING = False
if TYPE_CHECKING:
    from toneout.interfaces import config as settings
    from toneout.interfaces.config import Board, Config

MAX_PAGES = 64
_KINDS = ("call", "siren", "all_call", "announcement", "test", "cancel")

# `tones` are in tenths of a hertz; `siren` is False, True or "always".
Page = namedtuple(
    "Page", ("name", "tones", "timing_ms", "kind", "siren", "pattern", "company", "type", "priority", "gap_ms")
)
# Two more fields would cost every page 16 bytes, so only a page that needs one has them. `hours` is None for the
# siren's own; `signal` is None, or ("dtmf", "mdc" or "input", the code) in place of tones.
FullPage = namedtuple(
    "FullPage",
    (
        "name",
        "tones",
        "timing_ms",
        "kind",
        "siren",
        "pattern",
        "company",
        "type",
        "priority",
        "gap_ms",
        "hours",
        "signal",
    ),
)
_SENT_AS = ("tones", "dtmf", "mdc", "input")


def frequencies_in(text: str) -> "list[float] | None":
    """The numbers of "600.9/832.5", "1,153.4 Hz" or "600,9 - 832,5", or None if the text holds anything else."""
    text = text.lower()
    for mark in "hz and then / ; & + - \u2013".split():  # noqa: SIM905
        text = text.replace(mark, " ")
    numbers: list[str] = []
    for word in text.replace("\xa0", " ").split():
        before = ""
        for part in word.split(","):
            if len(before) == 1 and len(part.split(".")[0]) == 3:
                part = numbers.pop() + part  # The comma marks thousands.
            elif before.isdigit() and 0 < len(part) < 3:
                part = numbers.pop() + "." + part
            numbers += [part] * bool(part)
            before = part
    if len(text) > 80 or not all(n.strip(".") and not n.strip("0123456789.") and n.count(".") < 2 for n in numbers):
        return None
    return [float(number) if "." in number else int(number) for number in numbers] or None


def _tones(page: Section) -> tuple[int, ...]:
    typed = page.items("tones", 8, True)
    if typed is None:
        return ()
    values: list[float] = []
    for value in typed:
        values += (isinstance(value, str) and frequencies_in(value)) or [cast("float", value)]
    for i, hz in enumerate(values):
        if type(hz) not in (int, float):
            page.refuse("tones", "must be frequencies, as in [600.9, 832.5], not " + shown(hz))
        elif not LOWEST_HZ <= hz <= HIGHEST_HZ:
            hint = "; write decimals with a point, and no comma in a number" if 0 <= hz < 100 else ""
            if type(hz) is int and 100 <= hz < LOWEST_HZ:
                hint = "; is it a cap code or a reed number?"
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


def _timing(page: Section, count: int) -> tuple[int, ...]:
    values = cast("list[float] | None", page.items("timing", 4))
    if values is not None and count:
        if len(values) == count and all(type(s) in (int, float) and 0.2 <= s <= 20 for s in values):
            return tuple(round(s * 1000) for s in values)
        page.refuse("timing", "must give seconds, from 0.2 to 20, for each of the %d tones" % count)
    return (8000,) if count == 1 else (1000,) * (count - 1) + (3000,)


def _signal(page: Section, config: "Config") -> "tuple[str, str] | None":
    """What is sent for a page that has no tones."""
    page.asked.extend(_SENT_AS)
    given = [key for key in _SENT_AS if key in page.table]
    if len(given) > 1:
        page.refuse(given[1], "cannot go with %s; write one [[page]] for each" % given[0])
    if not given or given[0] == "tones":
        return None
    for key in ("timing", "gap_seconds"):
        if key in page.table:
            page.warn(key, "has no effect without tones")
    from toneout.store.sections.coded import read_signal

    return read_signal(page, given[0], config)


def read(root: Section, config: "Config", board: "Board | None") -> None:
    pages: list[settings.Page] = []
    names: list[str] = []
    running = config["pages"]
    timings: dict[tuple[int, ...], tuple[int, ...]] = {}  # Most pages share one timing, and so one tuple.
    for page in root.sections("page", MAX_PAGES):
        name = page.text("name", longest=60)
        if name and name in names:
            page.warn("name", "is also another page's name, so the journal cannot tell them apart")
        names.append(name)
        signal = _signal(page, config)
        if signal and any(getattr(other, "signal", None) == signal for other in pages):
            page.warn(signal[0], "is also another page's, so both will act")
        tones = () if signal else _tones(page)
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
        hours = read_siren_hours(page)
        if hours is not None and siren is not True:
            page.warn("hours" if "hours" in page.table else "quiet_hours", "has no effect without siren = true")
        fields = (name, tones, timing, kind, siren, pattern, company, call_type, priority, gap_ms)
        new = Page(*fields) if hours is None and not signal else FullPage(*(fields + (hours, signal)))
        pages.append(running[running.index(new)] if new in running else new)
    if not root.table.get("page"):
        root.refuse("page", "is missing: a station needs at least one [[page]] with a name and tones")
    config["pages"] = tuple(pages)
