"""Says the siren's hours back: as a grid of the week, as quiet times in words, and for each day that is different."""

import calendar
from collections.abc import Mapping, Sequence
from datetime import date
from itertools import groupby
from typing import TYPE_CHECKING

from toneout.calendar import DAY, EASTER, SHIFTED, date_in, windows_on, within
from toneout.store.spelling import WEEKS, clock_text
from toneout.store.week import MONDAY

if TYPE_CHECKING:
    from toneout.interfaces.config import DateRule, Hours, Window

_WEEK = 7 * DAY
_YEARS = range(2028, 2056)  # The calendar repeats after 28 years.


def _windows(windows: "Sequence[Window]") -> str:
    spans = [
        f"{clock_text(start)}-{'24:00' if end == DAY else clock_text(end)}{' (next day)' * (end > DAY)}"
        for start, end in sorted(windows)
    ]
    return ", ".join(spans) or "off"


def _date(digits: int) -> str:
    if digits > 0:
        year = f" {digits // 10_000}" if digits > 9999 else ""
        return f"{calendar.month_abbr[digits // 100 % 100]} {digits % 100}{year}"
    shift, rule = divmod(-digits, SHIFTED)
    day = "Easter Sunday"
    if rule != EASTER:
        day = f"{WEEKS.split()[rule // 10 % 10]} {calendar.day_name[rule % 10]} of {calendar.month_name[rule // 100]}"
    count = abs(shift - 100)
    return f"{count} day{'s' * (count > 1)} {'after' if shift > 100 else 'before'} {day}" if shift else day


def date_text(first: int, last: int) -> str:
    return _date(first) + (f" to {_date(last)}" if last != first else "")


def _minutes(hours: "Hours | None") -> list[bool]:
    """Whether the siren may sound, for each minute from Monday 00:00."""
    return [within(MONDAY * DAY + minute, hours) for minute in range(_WEEK)]


def grid(hours: "Hours | None") -> list[str]:
    lines = ["     " + "".join(f"{hour:<6}" for hour in range(0, 24, 3)).rstrip()]
    allowed = _minutes(hours)
    for day in range(7):
        halves = [allowed[start : start + 30] for start in range(day * DAY, (day + 1) * DAY, 30)]
        cells = "".join("#" if all(half) else "+" if any(half) else "." for half in halves)
        lines.append(f"{calendar.day_abbr[day]}  {cells}  {_windows(windows_on(MONDAY + day, hours))}")
    return lines


def spoken(minute: int) -> str:
    hour, minutes = divmod(minute % DAY, 60)
    if not minutes and hour in (0, 12):
        return "noon" if hour else "midnight"
    return f"{hour % 12 or 12}{f':{minutes:02}' * bool(minutes)} {'pm' if hour > 11 else 'am'}"


def _days(days: Sequence[int]) -> str:
    if len(days) == 7:
        return "every day"
    names = []
    for first in (day for day in days if (day - 1) % 7 not in days):
        count = next(count for count in range(1, 8) if (first + count) % 7 not in days)
        run = [calendar.day_name[(first + step) % 7] for step in range(count)]
        names += [f"{run[0]} to {run[-1]}"] if count > 2 else run
    return " and ".join(filter(None, (", ".join(names[:-1]), names[-1])))


def _quiet_spells(allowed: list[bool]) -> list[tuple[int, int]]:
    """(start, length) in minutes from Monday 00:00. One that runs over the end of the week is one spell."""
    at = allowed.index(True)
    spells = []
    for sounds, run in groupby(allowed[at:] + allowed[:at]):
        length = len(list(run))
        if not sounds:
            spells.append((at % _WEEK, length))
        at += length
    return sorted(spells)


def quiet_lines(hours: "Hours | None") -> list[str]:
    allowed = _minutes(hours)
    if all(allowed):
        return ["Never quiet: it may sound at any hour of the day or night."]
    if not any(allowed):
        return ["Quiet all week, day and night."]
    alike: dict[tuple[int, int], list[int]] = {}
    for start, length in _quiet_spells(allowed):
        alike.setdefault((start % DAY, start % DAY + length), []).append(start // DAY)
    lines = []
    for (start, end), days in alike.items():
        if (start, end) == (0, DAY):
            lines.append(f"Quiet all of {_days(days)}.")
        elif end - start < DAY:
            next_day = " the next morning" if DAY < end < DAY * 3 // 2 else " the next day" * (end > DAY)
            lines.append(f"Quiet from {spoken(start)} to {spoken(end)}{next_day}, {_days(days)}.")
        else:
            lines += [f"Quiet from {_moment(day * DAY + start, 0)} to {_moment(day * DAY + end, 1)}." for day in days]
    # A day off takes away only the hours that start on it, which people do not expect.
    for day in range(7):
        late = _runs_on_until(windows_on(MONDAY + day - 1, hours))
        if late and not windows_on(MONDAY + day, hours):
            off, before = calendar.day_name[day], calendar.day_name[day - 1]
            lines.append(f"{off} is off, but it may still sound until {_both_ways(late)} as {before}'s hours run on.")
    return lines


def _moment(minute: int, is_end: int) -> str:
    day = calendar.day_name[(minute - is_end) // DAY % 7]
    return f"{day} {spoken(minute)}" if minute % DAY else f"the {'end' if is_end else 'start'} of {day}"


def _both_ways(minute: int) -> str:
    return f"{spoken(minute)} ({clock_text(minute)})"


def _runs_on_until(windows: "Sequence[Window]") -> int:
    """The minute after midnight at which the last of these ends, or 0."""
    return max([end - DAY for _, end in windows] + [0])


def _first_days(rule: "DateRule") -> list[int]:
    """The days since 1970 on which an exception begins, in enough years to meet every weekday."""
    first = rule[0]
    dates = [divmod(first, 10_000)] if first > 9999 else [(year, date_in(first, year)) for year in _YEARS]
    real = [(year, digits) for year, digits in dates if digits != 229 or calendar.isleap(year)]
    return [(date(year, *divmod(digits, 100)) - date(1970, 1, 1)).days for year, digits in real]


def _around_midnight(rule: "DateRule", rules: "Sequence[DateRule]", hours: "Hours | None") -> list[str]:
    """What happens in the small hours at either end of an exception, if any hours run past midnight."""
    first, last, windows = rule
    ends = {_runs_on_until(windows_on(day - 1, hours, tuple(rules))) for day in _first_days(rule)}
    usually_late = any(end > DAY for _, _, end in hours or ())
    lines = []
    from_midnight = any(start == 0 for start, _ in windows)
    if any(ends) and not from_midnight:
        until = _both_ways(max(ends)) + " in some years" * (len(ends) > 1)
        lines.append(f"On {_date(first)} it may still sound until {until}, as the evening before runs on.")
    elif usually_late and not from_midnight:
        lines.append(f"On {_date(first)} it is quiet from midnight, as the evening before does not run on.")
    if own := _runs_on_until(windows):
        lines.append(f"After midnight at the end of {_date(last)}, it may sound until {_both_ways(own)}.")
    elif usually_late:
        lines.append(f"After midnight at the end of {_date(last)}, it is quiet until the next day's own hours start.")
    return lines


def exception_lines(rules: "Sequence[DateRule]", hours: "Hours | None", typed: "Mapping[DateRule, str]") -> list[str]:
    """`typed` has the user's own words for the rules that came from a named day."""
    lines = []
    for rule in rules:
        first, last, windows = rule
        words = f'  ("{typed[rule]}")' if rule in typed else ""
        lines.append(f"Except {date_text(first, last)}{', every year' * (first < 10_000)}: {_windows(windows)}{words}")
        lines += ["  " + line for line in _around_midnight(rule, rules, hours)]
    return lines
