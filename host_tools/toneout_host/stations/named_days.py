"""Turns the holidays in [siren] exceptions into rules that a board can follow for good.

The `holidays` library gives a day's dates for decades ahead. The rule is the plain date, weekday of a month, or
distance from one of those or from Easter that gives every one of them. The typed line stays in the settings as it is,
and its plain form is stored beside it under `named_days`.
"""

import difflib
import functools
import re
import unicodedata
from collections.abc import Iterator
from datetime import date, timedelta

from toneout.calendar import EASTER, date_in
from toneout.store.dates import MONTHS, read_exception
from toneout.store.sections.siren import LONGEST_DATES
from toneout.store.spelling import DAYS, WEEKS
from toneout_host.stations import zones
from toneout_host.stations.typed_dates import spell_dates

KEY = "named_days"
YEARS = range(2026, 2066)  # Forty years hold every arrangement of weekdays, and Easters from March 25 to April 25.
_MOST_DAYS_FROM_EASTER = 70
_MOST_DAYS_FROM_A_WEEKDAY = 7
# What people say, and the library's name for it. Both are written as `_key` leaves them.
_ALSO_CALLED = {
    "xmas": "christmas",
    "xmas eve": "christmas eve",
    "new year": "new years",
    "new year eve": "new years eve",
    "nye": "new years eve",
    "fourth of july": "independence",
    "july fourth": "independence",
    "mlk": "martin luther king jr",
    "martin luther king": "martin luther king jr",
    "juneteenth": "juneteenth national independence",
    "labour": "labor",
    "st patricks": "saint patricks",
    "easter": "easter sunday",
    "black friday": "after thanksgiving",
    "friday after thanksgiving": "after thanksgiving",
    "boxing": "after christmas",
}
# Days that the library leaves out of some countries: so many days after one that it has.
_COUNTED = {
    "ash wednesday": ("easter sunday", -46),
    "palm sunday": ("easter sunday", -7),
    "easter monday": ("easter sunday", 1),
    "after thanksgiving": ("thanksgiving", 1),
    "after christmas": ("christmas", 1),
}
_EVERY_HOLIDAY = r"\b(?:(?:federal|public|national|legal|bank) )?holidays\b"
# Each place that a word can have in a line of dates.
_PLACES = (
    "Dec 25 {} off|Dec 25 {} 1am-2am|Dec 25 1am {} 2am|Dec 25 1{}-2am|Dec 25 {}-2am|Dec 25 {} siren|{} 25 off|"
    "1 {} Easter off|last {} of May off|{} Monday of May off"
)
Dates = tuple[date, ...]


def _folded(text: str) -> str:
    """Lower case, without accents, apostrophes or the points of "St." and "Jr."."""
    plain = "".join(c for c in unicodedata.normalize("NFKD", text.lower()) if not unicodedata.combining(c))
    return " ".join(re.sub(r"(?<=[a-z])['\u2019]|(?<=[a-z][a-z])\.", "", plain).split())


def _key(name: str) -> str:
    return " ".join(word for word in _folded(name).replace(",", "").split() if word != "day")


@functools.cache
def _library(country: str, regions: bool = False, public_only: bool = False) -> dict[str, Dates]:
    """The dates of each day that comes every year, by its key. A region's day counts if all regions agree on it."""
    import holidays  # Slow to load, and most files name no holiday.

    try:
        known = holidays.country_holidays(country)
    except (NotImplementedError, AttributeError):
        return {}
    seen: dict[str, set[Dates]] = {}
    for region in known.subdivisions if regions else (None,):
        days = holidays.country_holidays(
            country,
            subdiv=region,
            years=YEARS,
            observed=False,
            language="en_US",
            categories=None if public_only else known.supported_categories,
        )
        found: dict[str, set[date]] = {}
        for day in days:
            for name in days.get_list(day):
                found.setdefault(_key(name), set()).add(day)
        for key, dates in found.items():
            seen.setdefault(key, set()).add(tuple(sorted(dates)))
    return {key: next(iter(dates)) for key, dates in seen.items() if len(dates) == 1}


def _rules(day: date) -> Iterator[tuple[str, int, int]]:
    """(words, calendar.py's form, days after it) for each rule that gives this date, the plainest first."""
    months = MONTHS.title().split()
    yield f"{months[day.month - 1][:3]} {day.day}", day.month * 100 + day.day, 0
    from_easter = (day - _on(-EASTER, day.year)).days
    if abs(from_easter) <= _MOST_DAYS_FROM_EASTER:
        yield "Easter", -EASTER, from_easter
    for shift in sorted(range(-_MOST_DAYS_FROM_A_WEEKDAY, _MOST_DAYS_FROM_A_WEEKDAY + 1), key=abs):
        base = day - timedelta(shift)
        for week, word in enumerate(WEEKS.split()):
            words = f"{word} {DAYS.title().split()[base.weekday()]} of {months[base.month - 1]}"
            yield words, -(base.month * 100 + week * 10 + base.weekday()), shift


def _on(rule: int, year: int) -> date:
    return date(year, *divmod(date_in(rule, year), 100))


def plain_rule(dates: Dates) -> str | None:
    """Such as "fourth Thursday of November". None for a day that follows the moon, or skips years."""
    if [day.year for day in dates] == list(YEARS):
        for words, rule, shift in _rules(dates[0]):
            if all(_on(rule, day.year) + timedelta(shift) == day for day in dates):
                count = f"{abs(shift)} day{'s' * (abs(shift) > 1)} {'after' if shift > 0 else 'before'} "
                return count * bool(shift) + words
    return None


def _names(country: str, regions: bool) -> dict[str, Dates]:
    names = (_library(country, True) if regions else {}) | _library(country)
    # These fall on the same day wherever they are kept, whether or not a country's list has them.
    for key in (
        "christmas eve",
        "christmas",
        "new years eve",
        "new years",
        "easter sunday",
        "good friday",
        "halloween",
    ):
        names.setdefault(key, _library("US")[key])
    for key, (other, days) in _COUNTED.items():
        if other in names:
            names.setdefault(key, tuple(day + timedelta(days) for day in names[other]))
    if country == "US":
        names["presidents"] = names["washingtons birthday"]
    return {spoken: names[key] for spoken, key in _ALSO_CALLED.items() if key in names} | names


def _spell_names(text: str, country: str, names: dict[str, Dates]) -> str:
    def spelled(found: re.Match[str]) -> str:
        dates = names[_key(found["name"])]
        if found["year"]:
            days = [f"{day:%Y-%m-%d}" for day in dates if day.year == int(found["year"])]
            if days:
                return ", ".join(days)
        rule = plain_rule(dates)
        if not rule:
            raise ValueError(f"{found['name']} follows no fixed rule; give its date for each year")
        return f"{rule} {found['year'] or ''}".rstrip()

    def every_holiday(_: re.Match[str]) -> str:
        rules = [plain_rule(dates) for dates in _library(country, public_only=True).values()]
        if not rules or None in rules:
            raise ValueError("the holidays of this country follow no fixed rules; name the days")
        return ", ".join(map(str, rules))

    # The word "day" is optional, but "after Christmas" is not "the day after Christmas".
    spellings = [
        ("(?<!\\d )day " if key.startswith("after ") else "") + r",? (?:day )?".join(map(re.escape, key.split()))
        for key in sorted(names, key=len, reverse=True)
    ]
    text = re.sub(r"\b(\w+(?: years)?) (eve|day) ?(?:&|and|/|\+|,) ?(eve|day)\b(?! after)", r"\1 \2, \1 \3", text)
    text = re.sub(
        r"\b(\w+)(?: day)? ?(?:&|and|,) (?:the )?day after\b(?! (?:thanks|christ))", r"\1, day after \1", text
    )
    year = r"(?:,? (?P<year>20\d\d)\b(?! ?- ?\d{3,4}\b))?"
    text = re.sub(rf"\b(?P<name>{'|'.join(spellings)})\b(?: day\b(?! after))?{year}", spelled, text)
    return re.sub(_EVERY_HOLIDAY, every_holiday, text)


def _problem(text: str) -> str | None:
    try:
        read_exception(text, None, LONGEST_DATES)
    except ValueError as error:
        return str(error)
    return None


def _strange_words(text: str) -> list[str]:
    """The words that are no part of any date or time. Without one, the library need not be loaded."""
    words = re.findall(r"[a-z]{2,}", text.lower())
    return [word for word in words if all(_problem(each.format(word)) for each in _PLACES.split("|"))]


def plain_line(typed: str, timezone: str) -> str | None:
    """The line as a board can read it, or None if there is nothing to rewrite. Raises ValueError with the cause."""
    if len(typed) > 100 or not _problem(typed):
        return None
    country = zones.country_of(timezone) or ""
    text = in_digits = spell_dates(typed, zones.month_first(timezone))
    if _problem(text) and (_strange_words(text) or re.search(r"(?i)easter|fourth", text)):
        names: dict[str, Dates] = {}
        # A country's regions take a second to list, so they are asked only for a name that the country lacks.
        for regions in (False, True):
            names = _names(country, regions)
            text = _spell_names(_folded(in_digits), country, names)
            if not (strange := _strange_words(text)):
                break
        else:
            near = difflib.get_close_matches(" ".join(strange), names, 1, 0.75)
            hint = f'did you mean "{near[0].title()}"?' if near else 'write its date, as in "Dec 25 off"'
            raise ValueError(f'"{" ".join(strange)}" is not a known day or word; {hint}')
    if text == typed:
        return None
    if problem := _problem(text):
        raise ValueError(problem)
    return text


def is_exception(typed: str, timezone: str) -> bool:
    """Whether the line could stand in `exceptions`."""
    try:
        return not _problem(plain_line(typed, timezone) or typed)
    except ValueError:
        return False
