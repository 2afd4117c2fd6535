"""A time zone as the board stores it: a table of its clock changes, since some zones follow no yearly rule."""

import difflib
import functools
import re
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
    "alaska": "America/Anchorage",
    "hawaii": "Pacific/Honolulu",
    "arizona": "America/Phoenix",
}
_LETTERS = {"e": "eastern", "c": "central", "m": "mountain", "p": "pacific", "ak": "alaska", "h": "hawaii"}
_SPOKEN |= {first + ending: _SPOKEN[word] for first, word in _LETTERS.items() for ending in ("t", "st", "dt")}
_SPOKEN |= {"east coast": _SPOKEN["eastern"], "west coast": _SPOKEN["pacific"], "alaskan": _SPOKEN["alaska"]}
_SPOKEN |= {"hawaiian": _SPOKEN["hawaii"], "hawaii aleutian": _SPOKEN["hawaii"]}
# By hours behind UTC in winter. No state is 4 hours behind then, so -4 is the East's summer.
_BEHIND = {4: "eastern", 5: "eastern", 6: "central", 7: "mountain", 8: "pacific", 9: "alaska", 10: "hawaii"}
_STATES = {
    "eastern": "connecticut,delaware,florida,georgia,indiana,kentucky,maine,maryland,massachusetts,michigan,"
    "new hampshire,new jersey,north carolina,ohio,pennsylvania,rhode island,south carolina,vermont,"
    "virginia,west virginia",
    "central": "alabama,arkansas,illinois,iowa,kansas,louisiana,minnesota,mississippi,missouri,nebraska,north dakota,"
    "oklahoma,south dakota,tennessee,texas,wisconsin",
    "mountain": "colorado,idaho,montana,new mexico,utah,wyoming",
    "pacific": "california,nevada,oregon",
}
_SPOKEN |= {state: _SPOKEN[word] for word, states in _STATES.items() for state in states.split(",")}
_OFFSET = re.compile(r"(?:etc/)?(?:gmt|utc|ut)?\s*([-+\u2212\u2013])\s*(\d\d?)(?::?00)?\b")
_SAYS_NOTHING = r"\b(standard|daylight|savings?|time|zone|timezone|usa?|united states|america|and|canada)\b|[^a-z]"
_US_ZONES = (
    'zones are named for a large city: "America/New_York" (Eastern), "America/Chicago" (Central), '
    '"America/Denver" (Mountain), "America/Phoenix" (Arizona), "America/Los_Angeles" (Pacific)'
)
_US_COUNTRIES = ("US", "PR", "VI", "GU", "AS", "MP")


@functools.cache
def _names() -> dict[str, str]:
    return {name.lower(): name for name in resources.files("tzdata").joinpath("zones").read_text().split()}


@functools.cache
def find_zone(name: str) -> zoneinfo.ZoneInfo | None:
    known = _names().get(name.strip().lower().replace(" ", "_"))
    return zoneinfo.ZoneInfo(known) if known else None


def meant(name: str) -> str | None:
    """The zone that a spoken or slightly misspelled name stands for. A town that merely looks like another is none."""
    typed = name.strip().lower()
    spoken = " ".join(re.sub(_SAYS_NOTHING, " ", _OFFSET.sub(" ", typed).replace("_", " ")).split())
    if spoken in _SPOKEN:
        return _SPOKEN[spoken]
    if offset := _OFFSET.match(typed):
        # The Etc zones count the other way, so there both signs are typed for places west of Greenwich.
        west = offset[1] != "+" or typed.startswith("etc/")
        return _SPOKEN.get(_BEHIND.get(int(offset[2]), "")) if west else None
    cities = {key.rpartition("/")[2]: value for key, value in _names().items() if "/" in key and key[:4] != "etc/"}
    city = typed.rpartition("/")[2].replace(" ", "_").removesuffix("_time").removesuffix("_city")
    if spoken.replace(" ", "_") in cities:
        return cities[spoken.replace(" ", "_")]
    # One slip of the finger is a misspelling. More may be another town.
    for word, known in ((spoken, _SPOKEN), (city, cities)):
        for near in difflib.get_close_matches(word, known, 1, 0.85):
            if near[0] == word[0] and abs(len(near) - len(word)) <= 1:
                return known[near]
    return None


def unknown(name: str) -> str:
    """What to say of a name that is no zone."""
    guess = meant(name)
    return "is not a known time zone; " + (f'did you mean "{guess}"?' if guess else _US_ZONES)


def doubt(name: str) -> str | None:
    """Why a zone that exists is probably not the one that was meant."""
    zone = find_zone(name)
    key = zone.key if zone else ""
    guess = f'did you mean "{meant(key)}"?' if meant(key) else 'name a city\'s zone, such as "Europe/Berlin"'
    if found := re.fullmatch(r"Etc/GMT([-+])([1-9]\d?)", key):
        hours = int(found[2])
        if found[1] == "-":
            off = f"{2 * hours} hours off UTC-{hours}"
            return f"is {hours} hours AHEAD of UTC, as these names count backwards, and so {off}; {guess}"
        return f"is {hours} hours behind UTC, and has no summer time; {guess}"
    return f"has no summer time; {guess}" if key in ("EST", "MST") else None


@functools.cache
def country_of(name: str) -> str | None:
    """The two letters of the country that a zone lies in."""
    zone = find_zone(name)
    if not zone:
        return None
    folder = resources.files("tzdata.zoneinfo")
    rows = [line.split("\t") for line in folder.joinpath("zone.tab").read_text("utf-8").splitlines() if line[:1] != "#"]
    countries = {row[2]: row[0] for row in rows}
    if zone.key.startswith("US/") or re.fullmatch(r"[ECMPH]ST(\d[ECMP]DT)?", zone.key):
        return "US"
    # An old name, such as America/Indianapolis, is a link to the present one.
    link = re.search(rf"(?m)^L (\S+) {re.escape(zone.key)}$", folder.joinpath("tzdata.zi").read_text("utf-8"))
    return countries.get(zone.key) or (countries.get(link[1]) if link else None)


def month_first(name: str) -> bool:
    """Whether 7/4 is July 4 there."""
    return country_of(name) in _US_COUNTRIES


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
