"""Reads a line of [siren] exceptions: dates, and then the hours on those dates."""

from toneout.calendar import DAY, EASTER, SHIFTED, date_in
from toneout.store.spelling import (
    DAYS,
    ORDINALS,
    WEEKS,
    among,
    read_words,
    take,
    take_window,
    which_name,
    without_commas,
)

TYPE_CHECKING = False
if TYPE_CHECKING:
    from toneout.interfaces.config import DateRule

MONTHS = "january february march april may june july august september october november december"


def _is_number(words: list[str], at: int, digits: tuple[int, ...] = (1, 2)) -> bool:
    return at < len(words) and words[at].isdigit() and len(words[at]) in digits


def _is_day_number(words: list[str], at: int) -> bool:
    """As opposed to the hour at which a window starts."""
    return _is_number(words, at) and not among("".join(words[at + 1 : at + 2]), "- am pm a p noon midnight")


def _month_at(words: list[str], at: int) -> int:
    return which_name(words[at], MONTHS) + 1 if at < len(words) else 0


def _take_moving_day(words: list[str]) -> int:
    """A day such as "last Monday of May" or "2 days before Easter", as calendar.py holds it, or 0."""
    shift = 0
    if _is_number(words, 0) and words[2:] and words[1] in ("before", "after"):
        shift = int(words.pop(0)) * (1 if words.pop(0) == "after" else -1)
    if take(words, "easter"):
        take(words, "sunday")
        rule, fits = EASTER, abs(shift) <= 70
    elif words[2:] and (among(words[0], WEEKS) or among(words[0], "1 2 3 4")) and which_name(words[1], DAYS) >= 0:
        month = _month_at(words, 2)
        if not month:
            raise ValueError('cannot read the month "%s"' % words[2])
        week = int(words[0]) if words[0].isdigit() else WEEKS.split().index(words[0])
        rule = month * 100 + week * 10 + which_name(words[1], DAYS)
        fits = not shift or (abs(shift) <= 28 and 1 < month < 12)  # The day must stay within its year.
        del words[:3]
    else:
        rule, fits = 0, not shift
    if not fits:
        raise ValueError("cannot count those days; write the date itself")
    return -(rule + (shift and (shift + 100) * SHIFTED))


def _take_date(words: list[str], month: int, month_first: bool) -> int:
    """A date as the digits yyyymmdd, or mmdd for every year. `month` is that of the date before, or 0."""
    year, moving = 0, _take_moving_day(words)
    if moving:
        return moving
    if _is_number(words, 0, (4,)) and words[1:4:2] == ["-", "-"] and _is_number(words, 2):
        if not _is_number(words, 4):
            raise ValueError('write the date as "2027-07-04"')
        year, month, date = int(words[0]), int(words[2]), int(words[4])
        del words[:5]
    else:
        if _is_number(words, 0):
            at = 1
            while not month and (_is_number(words, at) or words[at : at + 1] == ["-"]):
                at += 1  # "24 & 25 Dec"
            # In "Dec 24, 25, Jan 1" the 25 is December's.
            if _month_at(words, at) and not (month_first and _is_day_number(words, 2)):
                month = _month_at(words, at)
                del words[1 : 1 + (at == 1)]
        else:
            month = _month_at(words, 0)
            del words[:1]
        if not month or not _is_number(words, 0):
            raise ValueError('must begin with a date such as "Dec 25", "2027-07-04" or "fourth Thursday of November"')
        date = int(words.pop(0))
        # "Dec 25 2030-2200" is a window on a yearly date; "Dec 24 2030 - Dec 26 2030" is not.
        window = words[1:2] == ["-"] and _is_number(words, 2, (3, 4))
        if _is_number(words, 0, (4,)) and "2020" <= words[0] < "2100" and not window:
            year = int(words.pop(0))
    longest = 29 - (year % 4 > 0) if month == 2 else 30 + (month + month // 8) % 2
    if not (1 <= month <= 12 and 1 <= date <= longest and (year == 0 or 2020 <= year < 2100)):
        raise ValueError("there is no such date from 2020 to 2099")
    return year * 10_000 + month * 100 + date


def _date_follows(words: list[str]) -> bool:
    iso = _is_number(words, 0, (4,)) and words[1:4:2] == ["-", "-"]
    return bool(words) and (
        iso or among(words[0], WEEKS + " easter") or _month_at(words, 0) > 0 or _is_day_number(words, 0)
    )


def _take_dates(words: list[str]) -> "list[tuple[int, int]]":
    """(first, last) for each date or range of a list."""
    month_first, month = not _is_number(words, 0), 0
    dates: list[int] = []
    while not dates or _date_follows(words):
        first = last = _take_date(words, month, month_first and month > 0)
        month = max(first, 0) // 100 % 100
        if words[1:] and words[0] == "-" and words[1] != "off":
            words.pop(0)
            same_month = _is_number(words, 0) and not _month_at(words, 1)
            last = _take_date(words, month, month_first and month > 0)
            month = max(last, 0) // 100 % 100
            if same_month and 0 < last % 10_000 < first % 10_000 and min(first, last) > 0:
                raise ValueError("ends before it starts")
        dates += (first, last)
    year = max(dates[-1], 0) // 10_000 * 10_000
    # In "Dec 24 & 25, 2027" the year is that of both.
    dates = [date + year if date // 100 == month else date for date in dates]
    ranges = list(zip(dates[::2], dates[1::2]))
    for first, last in ranges:
        if (first > 9999) != (year > 0) or (last > 9999) != (year > 0) or 9999 < last < first:
            raise ValueError("must give the year on every date or on none, the earlier date first")
        if min(first, last) < 0 and len({date_in(first, y) <= date_in(last, y) for y in range(2020, 2100)}) > 1:
            raise ValueError("ends before it starts in some years")
    return ranges


def read_exception(text: object, doubts: "list[str] | None" = None, longest: int = 100) -> "list[DateRule]":
    """(first, last, windows) for each date or range of a line such as "Dec 25 off" or "2027-07-04 08:00-23:00"."""
    words = [word for word in without_commas(read_words(text, longest)) if not among(word, ORDINALS + " daily")]
    off = take(words, "off")
    ranges = _take_dates(words)
    take(words, "-")
    windows = [(0, DAY)] if take(words, "always") else []
    last_day = -1
    while words and last_day < 0:
        if not off and take(words, "off"):
            off = "off"
        else:
            window, last_day = take_window(words, [] if doubts is None else doubts)
            windows.append(window)
    if off and windows == [(0, DAY)]:
        windows = []
    if bool(off) == bool(windows) or last_day >= 0:
        raise ValueError('after the date, write "off", "all day" or the hours when it may sound, such as "8am-8pm"')
    return [(first, last, tuple(windows)) for first, last in ranges]
