"""The days and times of --at, --since and --until, as people type them."""

import re
from datetime import date, datetime, time, timedelta

from toneout.store.dates import read_exception
from toneout.store.hours import read_moment
from toneout.store.spelling import DAYS, EVERY_DAY, which_name
from toneout_host.stations.typed_dates import spell_dates

_FROM_TODAY = {"today": 0, "yesterday": -1, "tomorrow": 1}
_CLOCK = re.compile(
    r"(?i)(?<![\d:/-])(?:\d\d?(?:[:.]\d\d)? ?[ap]\.?m?\.?(?![a-z])|\d\d?:\d\d(?::00)?|(?:12 )?(?:noon|midnight))"
)


def read_day(text: str, month_first: bool, today: date, ahead: bool = False) -> date:
    """A date without a year is the latest such day, or with `ahead` the next. Raises ValueError with the cause."""
    text = " ".join(text.lower().split())
    if text in _FROM_TODAY:
        return today + timedelta(_FROM_TODAY[text])
    try:
        return date.fromisoformat(text)
    except ValueError:
        text = spell_dates(text, month_first)
    # The weekday and the year are taken off, since the station file's reader knows only this century's dates.
    word = re.split(r"[^a-z]", text)[0]
    weekday = which_name(word, DAYS) if len(word) > 2 else -1
    year = re.search(r"\b\d{4}$", text)
    try:
        ((digits, last, _),) = read_exception(
            text[len(word) * (weekday >= 0) : year.start() if year else None] + " off"
        )
        if digits != last or not 0 < digits < 10_000:
            raise ValueError
        day = date(int(year[0]) if year else today.year, *divmod(digits, 100))
        if not year and day != today and (day < today) == ahead:
            day = day.replace(year=day.year + (1 if ahead else -1))
    except ValueError:
        raise ValueError("there is no such date") from None
    if weekday not in (-1, day.weekday()):
        raise ValueError(f"{day} is a {day:%A}")
    return day


def read_local_time(text: str, month_first: bool, now: datetime) -> datetime:
    """A time alone is today's, and a weekday is today or the next such day. `now` is the local time."""
    try:
        ((days, minute),) = read_moment(text)
    except ValueError:
        days = 0
    if 0 < days <= EVERY_DAY:
        moment = datetime.combine(now.date(), time(*divmod(minute, 60)))
        while not days >> moment.weekday() & 1:
            moment += timedelta(days=1)
        return moment
    clock = _CLOCK.search(text) or re.search(r"(?<=\d{4}-\d\d-\d\d[ T])\d{4}$", text)
    if not re.search(r"\d", text) and not clock:
        raise ValueError("it has no time of day")
    minute = read_moment(clock[0])[0][1] if clock else 0
    rest = text[: clock.start()].removesuffix("T") + " " + text[clock.end() :] if clock else text
    day = read_day(re.sub(r"(?i)\b(at|on)\b|[@,]", " ", rest), month_first, now.date(), ahead=True)
    return datetime.combine(day, time(*divmod(minute, 60)))
