"""[siren], its patterns, and [[whistle]]."""

from toneout.calendar import DAY, within
from toneout.compat import const
from toneout.store.dates import read_exception
from toneout.store.hours import read_moment
from toneout.store.section import Section
from toneout.store.spelling import clock_text
from toneout.store.week import MONDAY, read_siren_hours

TYPE_CHECKING = False
if TYPE_CHECKING:
    from toneout.interfaces.config import Blasts, Board, Config, DateRule, Hours, Moments, SirenSettings

CALL_TYPES = ("fire", "ems", "rescue", "structure")
_TIMER_RUNS = const(8)  # In an hour, for a siren with a timer of its own.
_MOST_DATES = const(48)
LONGEST_DATES = const(600)  # Characters in a line whose named days the host has spelled out.
_FOR_THE_BUTTON_MS = const(45_000)  # As in station/budget.py.


def _patterns(siren: Section, longest_ms: int, budget_ms: int) -> "dict[str, Blasts]":
    """Each is (on_ms, off_ms, cycles)."""
    patterns = {"fire": (15_000, 10_000, 3), "short": (5000, 10_000, 1), "tornado": (195_000, 10_000, 1)}
    tables = siren.section("patterns")
    if len(tables.table) > 8:
        tables.refuse(None, "has more than 8 patterns")
    for name in list(tables.table)[:8]:
        table = tables.section(name)
        on_ms = table.duration_ms("on_seconds", 15, 1, 600)
        patterns[name] = (on_ms, table.duration_ms("off_seconds", 10, 2, 120), table.whole("cycles", 1, 1, 20))
        if on_ms > longest_ms:
            table.refuse("on_seconds", "is longer than [siren] longest_seconds, %d" % (longest_ms // 1000))
        elif on_ms * patterns[name][2] > budget_ms - _FOR_THE_BUTTON_MS:
            table.warn(None, "runs longer than [siren] budget_minutes allows, and will be cut short")
    return patterns


def _warn(siren: Section, settings: "SirenSettings") -> None:
    if settings["quiet_pattern"] and settings["timer_ms"]:
        siren.warn("quiet_pattern", "has no effect with timer_seconds: the siren's own timer makes the pattern")
    elif settings["quiet_pattern"] and not (settings["unanswered_ms"] or settings["retoned"] or settings["types"]):
        siren.warn("quiet_pattern", "has no effect without an unless_ rule that sounds the siren outside its hours")
    on_ms, _, cycles = settings["patterns"]["fire"]
    if settings["budget_ms"] - _FOR_THE_BUTTON_MS < (settings["timer_ms"] or on_ms * cycles):
        siren.warn("budget_minutes", "leaves calls less than one whole run, since 45 s are kept for the button")


def _exceptions(siren: Section) -> "tuple[DateRule, ...]":
    # Only the host knows holidays and a country's order of dates. It stores such lines here again, as plain dates.
    named = siren.table.get("named_days")
    if named is not None:
        siren.asked.append("named_days")

    def read_dates(text: object, doubts: list[str]) -> "list[DateRule]":
        if isinstance(named, dict) and isinstance(text, str) and text in named:
            return read_exception(named[text], doubts, LONGEST_DATES)
        return read_exception(text, doubts)

    rules = siren.doubted_lines("exceptions", read_dates, 24) or ()
    if len(rules) > _MOST_DATES:
        siren.refuse("exceptions", "has %d dates; at most %d are allowed" % (len(rules), _MOST_DATES))
    # A date with a year beats one without, one day beats a range, and then the first line wins.
    ranked = sorted(((rule[0] < 10_000, rule[0] != rule[1], i), rule) for i, rule in enumerate(rules))
    return tuple(rule for _, rule in ranked)


def _warn_if_held_back(whistle: Section, moments: "Moments", hours: "Hours | None") -> None:
    for days, minute in moments:
        if not any(days >> day & 1 and within((MONDAY + day) * DAY + minute, hours) for day in range(7)):
            cause = "%s is always outside the siren's hours on its days, so it never sounds; see ignore_hours"
            whistle.warn("when", cause % clock_text(minute))


def read(root: Section, config: "Config", board: "Board | None") -> None:
    siren = root.section("siren")
    # 200 s lets the longest signal in common use, a 195 s tornado warning, through.
    longest_ms = siren.duration_ms("longest_seconds", 200, 1, 600)
    timer_ms = siren.duration_ms("timer_seconds", None, 5, 600) or 0
    usual_ms = _TIMER_RUNS * timer_ms + _FOR_THE_BUTTON_MS if timer_ms else 600_000
    budget_ms = siren.duration_ms("budget_minutes", None, 1, 30) or usual_ms
    patterns = _patterns(siren, longest_ms, budget_ms)
    config["siren"] = {
        "hours": read_siren_hours(siren),
        "exceptions": _exceptions(siren),
        "patterns": patterns,
        "longest_ms": longest_ms,
        "budget_ms": budget_ms,
        "timer_ms": timer_ms,
        "after_reset": siren.flag("after_reset", True),
        "quiet_pattern": siren.choice("quiet_pattern", None, patterns),
        "unknown_clock": siren.choice("unknown_clock", "sound", ("sound", "silent")) == "sound",
        "on_retone": siren.flag("on_retone", True),
        "unanswered_ms": siren.duration_ms("unless_unanswered_seconds", None, 10, 900),
        "retoned": siren.flag("unless_retoned"),
        "types": siren.choices("unless_types", (), CALL_TYPES),
    }
    _warn(siren, config["siren"])
    whistles = []
    for whistle in root.sections("whistle", 8):
        name = whistle.text("name", "Whistle")
        moments = whistle.doubted_lines("when", read_moment, 7, True) or ()
        pattern = whistle.choice("pattern", "short", patterns)
        if timer_ms and not whistle.table.get("silent"):
            whistle.warn("when", "starts the siren's own timer, which runs for all of %d s" % (timer_ms // 1000))
        silent, ignore_hours = whistle.flag("silent"), whistle.flag("ignore_hours")
        if not (silent or ignore_hours):
            _warn_if_held_back(whistle, moments, config["siren"]["hours"])
        if whistle.table.get("when") == []:
            whistle.warn("when", "is empty, so it never sounds")
        whistles.append((name, moments, pattern, silent, ignore_hours))
    config["whistles"] = tuple(whistles)
