"""Numbers as people and spreadsheets write them: 1153.4, 1153,4, 1,153.4, 1 153,4 Hz, 1.1534 kHz, '06009."""

import re
import unicodedata
from dataclasses import dataclass
from functools import lru_cache

_UNITS = {
    "": ("", 1.0),
    "hz": ("hz", 1.0),
    "hertz": ("hz", 1.0),
    "khz": ("hz", 1000.0),
    "ms": ("s", 0.001),
    "msec": ("s", 0.001),
    **dict.fromkeys(("s", "sec", "secs", "second", "seconds"), ("s", 1.0)),
}
_NUMBER = re.compile(r"([+-]?)([\d.,' ]*\d)[.,]?(e[+-]?\d{1,2})? ?([a-z]*)\.?", re.ASCII)
_PLAIN = re.compile(r"(\d*)(?:([.,])(\d+))?")
_GROUPED = re.compile(r"([1-9]\d{0,2}([.,' ])\d{3})(?:(?!\2)([.,])(\d+))?")
_BETWEEN_TONES = re.compile(r"(?<=[\dz]) ?(?:/|\+|&|->|>|-|;|,(?= )|and|then| ) ?(?=\d)")
_UNUSED = ("-", "--", "---", "n/a", "na", "n.a.", "none", "null", "nil", "x", "unused", "long", "long tone")
_SPELLINGS = str.maketrans("\u2212\u2013\u2014\u2019", "---'")
_LONGEST = 60


@dataclass(frozen=True)
class Number:
    value: float
    unit: str = ""  # "hz", "s" or ""
    mark: str = ""  # its decimal mark, if it has one
    as_thousands: float | None = None  # the other reading of "1,430" or "1.430"
    padded: bool = False  # written with a leading zero, as in 06009
    decimals: int = 0  # how many were written

    @property
    def hz(self) -> float:
        """No tone lies under 100 Hz, so where a tone belongs the mark in "1,430" can only group thousands."""
        return self.as_thousands or self.value


def _tidy(cell: str) -> str:
    text = unicodedata.normalize("NFKC", cell).translate(_SPELLINGS).lower()
    text = " ".join("".join(c for c in text if unicodedata.category(c) != "Cf").split())
    return text.lstrip("=").strip("\"' ")


@lru_cache(4096)
def read_number(cell: str) -> Number | None:
    found = _NUMBER.fullmatch(_tidy(cell)) if len(cell.strip()) <= _LONGEST else None
    if not found or found[4] not in _UNITS:
        return None
    sign, digits, exponent, suffix = found.groups("")
    unit, scale = _UNITS[suffix]
    plain, grouped = _PLAIN.fullmatch(digits.strip()), _GROUPED.fullmatch(digits.strip())
    if plain:
        whole, mark, fraction = plain.groups("")
    elif grouped:
        whole, mark, fraction = grouped[1].replace(grouped[2], ""), grouped[3] or "", grouped[4] or ""
    else:
        return None
    value = round(float(f"{sign}{whole or 0}.{fraction}0{exponent}") * scale, 6)
    either = plain and grouped and len(whole) < 3 and not exponent and scale == 1 and unit != "s"
    padded = len(whole) > 4 and whole[0] == "0"
    return Number(value, unit, mark, round(value * 1000) if either else None, padded, 0 if either else len(fraction))


def read_numbers(cell: str) -> list[Number]:
    """The one number in a cell, or all of them in one such as "600.9 / 832.5"; none if it holds anything else."""
    if number := read_number(cell):
        return [number]
    if len(cell) > _LONGEST:
        return []
    numbers = [read_number(part) for part in _BETWEEN_TONES.split(_tidy(cell))]
    # The floor keeps dates and unit numbers such as 12-1 out.
    return [n for n in numbers if n] if all(n and n.hz >= 100 for n in numbers) else []


def is_unused(cell: str) -> bool:
    """Whether the cell says in so many words that it holds no tone. A blank or a zero may be an oversight."""
    number = read_number(cell)
    return number.value == -1 if number else _tidy(cell) in _UNUSED or _tidy(cell) in ("(1)", "1-")


def is_blank(cell: str) -> bool:
    number = read_number(cell)
    return number.value == 0 if number else not _tidy(cell)


def may_be_tone(number: Number) -> bool:
    """Wide enough for a tone in tenths of a hertz, or a mistyped one."""
    return number.unit != "s" and 250 <= number.hz <= 40_000


def count_tones(cells: list[str]) -> int:
    return sum(may_be_tone(number) for cell in cells if cell for number in read_numbers(cell))
