"""The time at which a simulation starts, as people type it."""

import re
from datetime import UTC, datetime, time

from toneout.store.section import shown
from toneout_host.errors import InputError
from toneout_host.stations import zones
from toneout_host.stations.station_file import StationFile

MAX_SECONDS = 400 * 86_400


def read_start(text: str | None, station: StationFile, place: str = "--at") -> datetime | None:
    """None means an unknown clock. No text is now; a time alone is today's; a repeated hour is its first time round."""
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
        raise InputError(f"{place} must be a time such as 2027-03-14T01:59:00, or unknown, not {shown(text)}") from None
    if not zones.FIRST_YEAR <= start.year <= zones.LAST_YEAR:
        raise InputError(f"{place} must lie in the years {zones.FIRST_YEAR} to {zones.LAST_YEAR}")
    if start.tzinfo:
        return start
    if start.replace(tzinfo=zone).astimezone(UTC).astimezone(zone).replace(tzinfo=None) != start:
        raise InputError(f"{place}: there is no {text} in {zone}, because the clocks go forward then")
    return start.replace(tzinfo=zone)
