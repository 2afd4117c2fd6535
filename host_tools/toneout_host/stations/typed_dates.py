"""Dates in digits, such as 7/4 or 12/25/2027, whose order depends on the country."""

import re

from toneout.store.dates import MONTHS

_MONTH_WORD = "|".join(f"{name[:3]}[a-z]*" for name in MONTHS.split())
_IN_DIGITS = re.compile(
    rf"(?P<named>\b(?:{_MONTH_WORD})\.? ?\d\d?(?:/\d\d?)+)"  # "Dec 24/25" is two days
    r"|(?<![\d:./])(?:"
    r"(?P<year>\d{4})([-/.])(?P<month>\d\d?)\3(?P<day>\d\d?)"
    r"|(?P<a>\d\d?)(?:/|(?=[-.]\d\d?[-.]20\d\d\b)[-.])(?P<b>\d\d?)(?:(?:/|[-.](?=20\d\d\b))(?P<late_year>\d{4}|\d\d))?"
    r")(?![\d:/])",
    re.IGNORECASE,
)


def spell_dates(text: str, month_first: bool) -> str:
    """The text with each date in digits written as "Jul 4" or "Jul 4 2027". Raises ValueError if one is unclear."""

    def spelled(found: re.Match[str]) -> str:
        if found["named"] or (found[0] == "24/7" and found.start()):
            return found[0]
        year = found["year"] or found["late_year"] or ""
        month, day = int(found["month"] or found["a"]), int(found["day"] or found["b"])
        if month > 12 and not found["year"]:
            month, day = day, month
        if not (1 <= month <= 12 and day):
            raise ValueError(f"there is no such date as {found[0]}")
        if not (month_first or found["year"]) and month != day <= 12:
            one, other = f"{_name(month)} {day}", f"{_name(day)} {month}"
            raise ValueError(f'{found[0]} could be {one} or {other}; write the month\'s name, as in "{one}"')
        return f"{_name(month)} {day} {'20' * (len(year) == 2)}{year}".rstrip() + " "

    return " ".join(_IN_DIGITS.sub(spelled, text).split())


def _name(month: int) -> str:
    return MONTHS.split()[month - 1][:3].title()
