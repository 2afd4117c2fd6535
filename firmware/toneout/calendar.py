"""Dates and siren hours. A local minute counts wall-clock minutes from 1970-01-01 00:00, and stays a small int."""

TYPE_CHECKING = False
if TYPE_CHECKING:
    from toneout.interfaces.config import DateRule, Hours, Window

DAY = 1440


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


def _covers(first: int, last: int, day: int) -> bool:
    year, month, date = date_of(day)
    if first < 0:
        # A weekday of a month, as -(month, week, weekday) in decimal digits; week 0 is the month's last.
        week = 0 if first == -(month * 100 + weekday_of(day)) and date_of(day + 7)[1] != month else (date + 6) // 7
        return first == -(month * 100 + week * 10 + weekday_of(day))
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
