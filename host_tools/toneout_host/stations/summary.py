"""Sums up a station file for `toneout check`, in words and as a grid of the week."""

import calendar
from typing import Any

from toneout.store.dates import read_exception
from toneout.store.sections.siren import LONGEST_DATES
from toneout_host.signals.tone_tables import standard_name
from toneout_host.stations import week
from toneout_host.stations.coded_pages import sent_as

_WEEKS = ("last", "first", "second", "third", "fourth")
_SIREN = {False: "no siren", True: "siren within hours", "always": "siren at every hour"}


def week_grid(siren: dict[str, Any], named: dict[str, str] | None = None) -> list[str]:
    """The week, its quiet times and its exceptions. `named` has the plain dates of the lines that name a day."""
    typed = {
        rule: words for words, plain in (named or {}).items() for rule in read_exception(plain, None, LONGEST_DATES)
    }
    hours = siren["hours"]
    return week.grid(hours) + week.quiet_lines(hours) + week.exception_lines(siren["exceptions"], hours, typed)


def night_rules(siren: dict[str, Any]) -> list[str]:
    """When the siren sounds outside its hours after all."""
    rules = [f"the call is of type {name}" for name in siren["types"]]
    if siren["unanswered_ms"]:
        rules.append(f"nobody acknowledges within {siren['unanswered_ms'] // 1000} s")
    if siren["retoned"]:
        rules.append("the call is re-toned")
    return rules


def _pattern(siren: dict[str, Any], name: str) -> str:
    if siren["timer_ms"]:
        return f"one start pulse for its {siren['timer_ms'] / 1000:g} s timer"
    on_ms, off_ms, cycles = siren["patterns"][name]
    return f"{cycles} x {on_ms / 1000:g} s" + (f", {off_ms / 1000:g} s apart" if cycles > 1 else "")


def siren_lines(config: dict[str, Any]) -> list[str]:
    """The siren's other rules, which are printed below the grid of the week."""
    siren, lines = config["siren"], []
    if not any(page.siren for page in config["pages"]):
        lines.append("No code sounds the siren: none has siren = true.")
    for page in config["pages"]:
        if page.siren is True and (hours := getattr(page, "hours", None)) is not None:
            lines.append(f"{page.name} has hours of its own:")
            lines += week_grid({"hours": hours, "exceptions": ()})[1:]
    if rules := night_rules(siren):
        lines.append(f"Outside these hours it sounds all the same if {', or '.join(rules)}.")
        if quiet := siren["quiet_pattern"]:
            lines.append(f"It then uses the pattern {quiet}: {_pattern(siren, quiet)}.")
    if siren["timer_ms"]:
        lines.append(
            f"The siren has its own timer of {siren['timer_ms'] / 1000:g} s. "
            "Stop, a cancel code and the lock-out pulse siren_cancel."
        )
    repeat_seconds = config["incident"]["repeat_ms"] / 1000
    lines.append(
        f"The same code again within {repeat_seconds:g} s is a repeat, and does not sound it again."
        if repeat_seconds
        else "No page counts as a repeat."
    )
    lines.append(
        "After a reset, a run that was cut in its first blast is given again, once."
        if siren["after_reset"]
        else "After a reset the siren never comes back by itself."
    )
    return lines


def _moments(moments: tuple[tuple[int, int], ...]) -> str:
    def when(days: int, minute: int) -> str:
        weeks = " and ".join(_WEEKS[nth] for nth in (1, 2, 3, 4, 0) if days >> 7 + nth & 1)
        names = ",".join(calendar.day_abbr[day] for day in range(7) if days >> day & 1)
        return f"{f'{weeks} {names} of the month' if weeks else names} {minute // 60:02}:{minute % 60:02}"

    return "; ".join(when(*moment) for moment in moments)


def whistle_lines(config: dict[str, Any]) -> list[str]:
    lines = []
    for name, moments, pattern, silent, ignore_hours in config["whistles"]:
        sound = "silent test" if silent else f"pattern {pattern}, {'at any hour' if ignore_hours else 'within hours'}"
        lines.append(f"{name}  {_moments(moments)}  {sound}")
    return lines


def expected_test_lines(config: dict[str, Any]) -> list[str]:
    watch = config["supervision"]
    heard = "a page or a voice" if watch["by_voice"] else "a page"
    return [f"{_moments(watch['tests'])}  {heard} within {watch['test_minutes']} minutes"] if watch["tests"] else []


def knox_lines(config: dict[str, Any]) -> list[str]:
    """Names the vehicles, and never shows their codes."""
    vehicles = config["knox"]["vehicles"] if config["knox"] else ()
    return [f"{name}  {tones} tones, {'one-time' if secret else 'fixed'} code" for name, tones, _, secret in vehicles]


def page_lines(config: dict[str, Any]) -> list[str]:
    rows = []
    for page in config["pages"]:
        hz = [tenths / 10 for tenths in page.tones]
        siren = _SIREN[page.siren]
        if page.siren is True and getattr(page, "hours", None) is not None:
            siren = "siren within its own hours"
        if page.siren:
            siren += f": {_pattern(config['siren'], page.pattern)}"
        odd = [f"{each:g}" for each in hz if not standard_name(each)]
        note = f"({' and '.join(odd)}: not a standard tone)" if odd else ""
        rows.append((page.name, sent_as(page), page.kind, siren, note))
    widths = [max(map(len, column)) for column in zip(*rows, strict=True)]
    return ["  ".join(cell.ljust(width) for cell, width in zip(row, widths, strict=True)).rstrip() for row in rows]
