"""[incident], [[alert]] and [supervision]: the parts of a county's procedure that reach a station."""

from toneout.compat import cast, const
from toneout.store.hours import read_moment
from toneout.store.section import REQUIRED, Section
from toneout.store.sections.siren import CALL_TYPES
from toneout.store.week import read_week

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Sequence

    from toneout.interfaces.config import AlertRule, Board, Config, IncidentSettings

_MEANINGS = CALL_TYPES + ("mayday", "evacuation", "roll_call", "weather", "last_call", "attention", "test", "none")
_LATE_MS = const(120_000)


def _minutes(section: Section, key: str, most: int) -> tuple[int, ...]:
    values = cast("Sequence[float]", section.items(key, most) or ())
    if all(type(minutes) in (int, float) and 1 <= minutes <= 240 for minutes in values):
        return tuple(round(minutes * 60_000) for minutes in values)
    section.refuse(key, "must be minutes from 1 to 240")
    return ()


def _incident(incident: Section) -> "IncidentSettings":
    retone_ms = incident.duration_ms("retone_minutes", 0, 0, 30) or None
    next_company_ms = incident.duration_ms("next_company_minutes", 0, 0, 60)
    # Dispatch tries the radio before it re-tones or calls the next company, so both come a little late.
    same_call_ms = incident.duration_ms("same_call_minutes", ((retone_ms or 240_000) + _LATE_MS) / 60_000, 0.5, 60)
    responding_ms = _minutes(incident, "responding_minutes", 3)
    checks_ms = _minutes(incident, "check_minutes", 6)
    structure_checks_ms = _minutes(incident, "structure_check_minutes", 6) or checks_ms
    return {
        "repeat_ms": incident.duration_ms("repeat_seconds", 60, 0, 600),
        "join_ms": incident.duration_ms("siren_code_seconds", 150, 10, 600),
        "same_call_ms": max(same_call_ms, next_company_ms and next_company_ms + _LATE_MS),
        "retone_ms": retone_ms,
        "retone_types": incident.choices("retone_types", CALL_TYPES, CALL_TYPES),
        "retone_answered": incident.flag("retone_answered"),
        "most_retones": incident.whole("most_retones", 100, 0, 100),
        "next_company_ms": next_company_ms,
        "responding_ms": responding_ms,
        "warn_ms": incident.duration_ms("warn_seconds", 45, 5, 300),
        "checks_ms": checks_ms,
        "structure_checks_ms": structure_checks_ms,
        "from_arrival": incident.flag("structure_checks_from_arrival"),
        "watched": bool(retone_ms or next_company_ms or responding_ms or structure_checks_ms),
    }


def _alert(rule: Section) -> "AlertRule":
    return (
        rule.choice("meaning", REQUIRED, _MEANINGS),
        rule.choice("kind", None, ("steady", "pulsed", "hi-low")),
        rule.whole("count", None, 1, 50),
        rule.number("min_seconds", 0, 0, 60),
        rule.number("max_seconds", 60, 0, 60),
        rule.choice("after", None, ("call", "all_call")),
        read_week(rule, "hours", 7),
        rule.duration_ms("remind_minutes", 0, 0, 60),
        rule.flag("emergency", True),
    )


def read(root: Section, config: "Config", board: "Board | None") -> None:
    config["incident"] = _incident(root.section("incident"))
    config["alerts"] = tuple(_alert(rule) for rule in root.sections("alert", 24))
    watch = root.section("supervision")
    # A station that is paged only by contacts need have no receiver wired.
    audio = any((getattr(page, "signal", None) or ("tones",))[0] != "input" for page in config["pages"])
    config["supervision"] = {
        "audio": audio,
        "dead_ms": watch.duration_ms("dead_hours", 24 if audio else 0, 0, 240),
        "stuck_ms": watch.duration_ms("stuck_minutes", 10 if audio else 0, 0, 240),
        "by_voice": watch.flag("test_by_voice"),
        "tests": watch.doubted_lines("tests", read_moment, 7) or (),
        "test_minutes": watch.whole("test_minutes", 15, 1, 120),
        "skip_when_out": watch.flag("skip_test_when_out"),
        "siren_current": watch.flag("siren_current"),
    }
    if config["supervision"]["siren_current"]:
        config["inputs"].append("siren_current")
