"""[siren], its patterns, and [[whistle]]."""

from toneout.compat import const
from toneout.store.hours import read_exception, read_hours, read_moment
from toneout.store.section import Section

TYPE_CHECKING = False
if TYPE_CHECKING:
    from toneout.interfaces.config import Blasts, Board, Config, SirenSettings

CALL_TYPES = ("fire", "ems", "rescue", "structure")
_TIMER_RUNS = const(8)  # In an hour, for a siren with a timer of its own.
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


def read(root: Section, config: "Config", board: "Board | None") -> None:
    siren = root.section("siren")
    # 200 s lets the longest signal in common use, a 195 s tornado warning, through.
    longest_ms = siren.duration_ms("longest_seconds", 200, 1, 600)
    timer_ms = siren.duration_ms("timer_seconds", None, 5, 600) or 0
    usual_ms = _TIMER_RUNS * timer_ms + _FOR_THE_BUTTON_MS if timer_ms else 600_000
    budget_ms = siren.duration_ms("budget_minutes", None, 1, 30) or usual_ms
    patterns = _patterns(siren, longest_ms, budget_ms)
    exceptions = siren.lines("exceptions", read_exception, 24) or ()
    # A date with a year beats one without, one day beats a range, and then the first line wins.
    ranked = sorted(((line[0] < 10_000, line[0] != line[1], i), line) for i, line in enumerate(exceptions))
    config["siren"] = {
        "hours": siren.lines("hours", read_hours, 28),
        "exceptions": tuple(line for _, line in ranked),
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
        moments = whistle.lines("when", read_moment, 7, True) or ()
        pattern = whistle.choice("pattern", "short", patterns)
        if timer_ms and not whistle.table.get("silent"):
            whistle.warn("when", "starts the siren's own timer, which runs for all of %d s" % (timer_ms // 1000))
        whistles.append((name, moments, pattern, whistle.flag("silent"), whistle.flag("ignore_hours")))
    config["whistles"] = tuple(whistles)
