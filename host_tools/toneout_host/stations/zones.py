"""A time zone as the board stores it: a table of its clock changes, since some zones follow no yearly rule."""

import difflib
import functools
import zoneinfo
from datetime import UTC, datetime
from importlib import resources

FIRST_YEAR = 2000
LAST_YEAR = 2099
_STEP_MINUTES = 3 * 1440  # No zone changes its clocks twice within three days.
_SPOKEN = {
    "eastern": "America/New_York",
    "central": "America/Chicago",
    "mountain": "America/Denver",
    "pacific": "America/Los_Angeles",
}
_SPOKEN |= {word[0] + ending: name for word, name in _SPOKEN.items() for ending in ("t", "st", "dt")}


@functools.cache
def _names() -> dict[str, str]:
    return {name.lower(): name for name in resources.files("tzdata").joinpath("zones").read_text().split()}


@functools.cache
def find_zone(name: str) -> zoneinfo.ZoneInfo | None:
    known = _names().get(name.strip().lower().replace(" ", "_"))
    return zoneinfo.ZoneInfo(known) if known else None


def meant(name: str) -> str | None:
    """The zone that a misspelled or spoken name probably stands for."""
    word = name.strip().lower().replace(" ", "_")
    cities = {key.rpartition("/")[2]: value for key, value in _names().items()}
    known = cities | _names() | _SPOKEN
    near = difflib.get_close_matches(word.removesuffix("_time"), known, 1, 0.75)
    return known[near[0]] if near else None


@functools.cache
def _changes(zone: zoneinfo.ZoneInfo, first_year: int) -> tuple[list[int], list[int]]:
    def offset(minute: int) -> int:
        shift = datetime.fromtimestamp(minute * 60, zone).utcoffset()
        return round(shift.total_seconds() / 60) if shift else 0

    first, last = (int(datetime(year, 1, 1, tzinfo=UTC).timestamp()) // 60 for year in (first_year, LAST_YEAR + 1))
    minutes: list[int] = []
    offsets = [offset(first - 1440)]
    for high in range(first, last + _STEP_MINUTES, _STEP_MINUTES):
        if offset(high) != offsets[-1]:
            low = high - _STEP_MINUTES
            while high - low > 1:
                middle = (low + high) // 2
                low, high = (middle, high) if offset(middle) == offsets[-1] else (low, middle)
            minutes.append(high)
            offsets.append(offset(high))
    return minutes, offsets


def zone_table(zone: zoneinfo.ZoneInfo, first_year: int = 2025) -> dict[str, list[int]]:
    """`offsets[i]` minutes apply before UTC minute `minutes[i]`, and the last offset ever after."""
    minutes, offsets = _changes(zone, first_year)
    return {"minutes": list(minutes), "offsets": list(offsets)}
