"""[incident], [[alert]] and [supervision]: the parts of a county's procedure that reach a station."""

from toneout.store.hours import read_hours, read_moment
from toneout.store.section import REQUIRED, Section
from toneout.store.sections.siren import CALL_TYPES

_MEANINGS = CALL_TYPES + ("mayday", "evacuation", "roll_call", "weather", "last_call", "attention", "test", "none")


def _minutes(section: Section, key: str, most: int) -> tuple:
    values = section.items(key, most) or ()
    if all(type(minutes) in (int, float) and 1 <= minutes <= 240 for minutes in values):
        return tuple(round(minutes * 60_000) for minutes in values)
    section.refuse(key, "must be minutes from 1 to 240")
    return ()


def _incident(incident: Section) -> dict:
    retone_ms = incident.duration_ms("retone_minutes", 0, 0, 30) or None
    checks_ms = _minutes(incident, "check_minutes", 6)
    return {
        "retone_ms": retone_ms,
        # A re-tone comes after dispatch has tried the radio, so always somewhat late.
        "same_call_ms": incident.duration_ms("same_call_minutes", (retone_ms or 240_000) / 60_000 + 2, 0.5, 60),
        "retone_types": incident.choices("retone_types", CALL_TYPES, CALL_TYPES),
        "retone_answered": incident.flag("retone_answered"),
        "most_retones": incident.whole("most_retones", 100, 0, 100),
        "next_company_ms": incident.duration_ms("next_company_minutes", 0, 0, 60),
        "responding_ms": _minutes(incident, "responding_minutes", 3),
        "warn_ms": incident.duration_ms("warn_seconds", 45, 5, 300),
        "join_ms": incident.duration_ms("siren_code_seconds", 150, 10, 600),
        "checks_ms": checks_ms,
        "structure_checks_ms": _minutes(incident, "structure_check_minutes", 6) or checks_ms,
    }


def _alert(rule: Section) -> tuple:
    return (
        rule.choice("meaning", REQUIRED, _MEANINGS),
        rule.choice("kind", None, ("steady", "pulsed", "hi-low")),
        rule.whole("count", None, 1, 50),
        rule.number("min_seconds", 0, 0, 60),
        rule.number("max_seconds", 60, 0, 60),
        rule.choice("after", None, ("call", "all_call")),
        rule.lines("hours", read_hours, 7),
        rule.duration_ms("remind_minutes", 0, 0, 60),
    )


def read(root: Section, config: dict, board: "dict | None") -> None:
    config["incident"] = _incident(root.section("incident"))
    config["alerts"] = tuple(_alert(rule) for rule in root.sections("alert", 24))
    watch = root.section("supervision")
    config["supervision"] = {
        "dead_ms": watch.duration_ms("dead_hours", 24, 0, 240),
        "stuck_ms": watch.duration_ms("stuck_minutes", 10, 0, 240),
        "tests": watch.lines("tests", read_moment, 7) or (),
        "test_minutes": watch.whole("test_minutes", 15, 1, 120),
        "skip_when_out": watch.flag("skip_test_when_out"),
        "siren_current": watch.flag("siren_current"),
    }
    if config["supervision"]["siren_current"]:
        config["inputs"].append("siren_current")
