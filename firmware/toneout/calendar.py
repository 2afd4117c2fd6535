"""Dates and siren hours. A local minute counts wall-clock minutes from 1970-01-01 00:00, and stays a small int."""

from toneout.compat import const

TYPE_CHECKING = False
if TYPE_CHECKING:
    from toneout.interfaces.config import DateRule, Hours, Window

DAY = 1440
# A date is the digits yyyymmdd, or mmdd for every year. A day that moves is negative: the digits of its month, its week
# (0 for the last) and its weekday, or else EASTER. One that lies n days after such a day adds (100 + n) * SHIFTED.
EASTER = const(1300)
SHIFTED = const(10_000)


def date_of(day: int) -> "tuple[int, int, int]":
    """Year, month and day of a count of days since 1970. Years here start in March, so leap days come last."""
    era, day = divmod(day + 719_468, 146_097)
    year = (day - day // 1460 + day // 36_524 - day // 146_096) // 365
    day -= 365 * year + year // 4 - year // 100
    month = (5 * day + 2) // 153
    return era * 400 + year + (month > 9), (month + 2) % 12 + 1, day - (153 * month + 2) // 5 + 1


def weekday_of(day: int) -> int:
    """Monday is 0."""
    return (day + 3) % 7


def date_in(rule: int, year: int) -> int:
    """The digits mmdd of a moving day in a year from 1970 to 2099. Any other date is returned as it is."""
    if rule > 0:
        return rule
    shift, rule = divmod(-rule, SHIFTED)
    month, week, weekday = rule // 100, rule // 10 % 10, rule % 10
    if rule == EASTER:
        # Gauss's rule: the Sunday after the full moon that falls this many days after March 21.
        moon = (19 * (year % 19) + 24) % 30
        month, weekday, skip = 3, 6, 21 + moon - (moon > 27)
    else:
        month, skip = month + (not week), 7 * week - 7  # The last is a week before the next month's first.
    year, month = divmod(year * 12 + month - 3, 12)
    day = 365 * year + year // 4 + (153 * month + 2) // 5 - 719_483 + skip
    _, month, date = date_of(day + (weekday - weekday_of(day)) % 7 + (shift and shift - 100))
    return month * 100 + date


def _covers(first: int, last: int, day: int) -> bool:
    year, month, date = date_of(day)
    first, last = date_in(first, year), date_in(last, year)
    today = month * 100 + date + (year * 10_000 if first > 9999 else 0)
    return first <= today <= last if first <= last else today >= first or today <= last


def windows_on(day: int, week: "Hours | None", exceptions: "tuple[DateRule, ...]" = ()) -> "tuple[Window, ...]":
    """The (start, end) minutes of the windows that start on a day. An end past 1440 lies in the next day."""
    for first, last, windows in exceptions:
        if _covers(first, last, day):
            return windows
    if week is None:
        return ((0, DAY),)
    return tuple((start, end) for days, start, end in week if days >> weekday_of(day) & 1)


def within(minute: int, week: "Hours | None", exceptions: "tuple[DateRule, ...]" = ()) -> bool:
    """Whether a local minute lies in the hours. `week` None means always."""
    day, minute = divmod(minute, DAY)
    for back in (0, 1):
        for start, end in windows_on(day - back, week, exceptions):
            if start <= minute + back * DAY < end:
                return True
    return False
