"""Times on a simulated station's clock, as people type them."""

import re
from datetime import UTC, datetime, time, timedelta

from toneout.store.hours import read_moment
from toneout.store.section import shown
from toneout_host.errors import InputError
from toneout_host.stations import zones
from toneout_host.stations.station_file import StationFile
from toneout_host.stations.typed_times import read_local_time

MAX_SECONDS = 400 * 86_400
_EXAMPLES = '"2027-01-12 3am", "Saturday 23:30", "7am" or "unknown"'
_EVERY_DAY = 0b1111111


def _typed(text: str, station: StationFile, now: datetime, place: str) -> datetime:
    try:
        return read_local_time(text, zones.month_first(station.config["timezone"]), now)
    except ValueError as error:
        wanted = f"a time such as 2027-03-14T01:59:00, {_EXAMPLES}"
        raise InputError(f"{place} must be {wanted}, not {shown(text)}: {error}") from None


def read_start(text: str | None, station: StationFile, place: str = "--at") -> datetime | None:
    """None for an unknown clock. No text means now, and a time alone today. In autumn's repeated hour, the earlier."""
    zone = zones.find_zone(station.config["timezone"])
    now = datetime.now(zone).replace(microsecond=0)
    if text is None:
        return now
    text = text.strip()
    if text.lower() == "unknown":
        return None
    padded = re.sub(r"(?:^|(?<=[T ]))(?=\d:)", "0", text)
    try:
        if ":" in text[:3]:
            start = datetime.combine(now.date(), time.fromisoformat(padded))
        else:
            start = datetime.fromisoformat(padded)
    except ValueError:
        start = now if text.lower() == "now" else _typed(text, station, now, place)
    if not zones.FIRST_YEAR <= start.year <= zones.LAST_YEAR:
        raise InputError(f"{place} must lie in the years {zones.FIRST_YEAR} to {zones.LAST_YEAR}")
    if start.tzinfo:
        return start
    if start.replace(tzinfo=zone).astimezone(UTC).astimezone(zone).replace(tzinfo=None) != start:
        raise InputError(f"{place}: there is no {text} in {zone}, because the clocks go forward then")
    return start.replace(tzinfo=zone)


def read_time(when: str | datetime, station: StationFile, now: datetime) -> datetime | None:
    """Like `read_start`, and also times as the station file has them. Without a date, the next such time from `now`."""
    text = when.isoformat() if isinstance(when, datetime) else str(when).strip()
    if re.fullmatch(r"(?i)unknown|\d{4}-\d\d-\d\d[T ]\d\d:\d\d[\d:.+Z-]*", text):
        return read_start(text, station, "the time")
    dated = re.match(r"(\d{4}-\d\d-\d\d)[T ,]+", text)
    try:
        ((days, minute),) = read_moment(text[dated.end() :] if dated else text)
        if days > _EVERY_DAY or (dated and days != _EVERY_DAY):
            raise ValueError
    except ValueError:
        raise InputError(f"the time must be written like {_EXAMPLES}, not {shown(when)}") from None
    clock = time(*divmod(minute, 60))
    if dated:
        return read_start(f"{dated[1]}T{clock}", station, "the time")
    moment = datetime.combine(now.date(), clock)
    while moment < now.replace(tzinfo=None) or not days >> moment.weekday() & 1:
        moment += timedelta(days=1)
    return read_start(moment.isoformat(), station, "the time")
