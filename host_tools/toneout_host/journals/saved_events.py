"""What a saved event must be like, whatever form it was saved in."""

import sys
import unicodedata
from datetime import datetime
from typing import Any

from toneout_host.errors import InputError
from toneout_host.timeline import Event

# The fields that the commands compute with. All others are only ever printed.
NUMBERS = ("id", "utc", "up_ms", "t", "incident", "seconds", "target", "minutes", "line")
FLAGS = ("on", "sounding")
_TEXTS = ("event", "why", "name", "kind", "type", "company", "time", "text")
_COUNTED_BY = {
    "siren": ("why", "sounding"),
    "trouble": ("why", "on"),
    "incident": ("why", "incident", "name"),
    "incident.new": ("kind",),
    "incident.acknowledged": ("seconds",),
    "incident.responding": ("seconds",),
}
WHAT_IT_TAKES = "give the output of toneout journal --csv or --json, of simulate --json, or the web page's download"


class Checker:
    """Checks one file's events. Each kind of doubt is told once, at its first place."""

    def __init__(self) -> None:
        self._told: set[str] = set()

    def warn(self, place: str, cause: str) -> None:
        if cause not in self._told:
            self._told.add(cause)
            print(f"{place}: {cause}", file=sys.stderr)

    def checked(self, event: Any, place: str) -> Event:
        if not isinstance(event, dict) or not isinstance(event.get("event"), str):
            raise InputError(f'{place}: not an event, which is an object with "event"; {WHAT_IT_TAKES}')
        if isinstance(event.get("utc"), str) and _instant(event.get("time")) is not None:
            event["utc"] = _instant(event["time"])  # A narrow column was saved as 1.80E+09.
        for key, value in event.items():
            if value is None:
                continue
            if key in NUMBERS and not (type(value) in (int, float) and abs(value) < 1e15):
                raise InputError(f"{place}: {key} must be a number, not {repr(value)[:40]}")
            if key in FLAGS and not isinstance(value, bool):
                raise InputError(f"{place}: {key} must be true or false, not {repr(value)[:40]}")
            if key in _TEXTS:
                if not isinstance(value, str):
                    raise InputError(f"{place}: {key} must be text, not {repr(value)[:40]}")
                event[key] = unicodedata.normalize("NFC", value)
        self._check_time(event, place)
        kind = event["event"]
        for key in (*_COUNTED_BY.get(kind, ()), *_COUNTED_BY.get(f"{kind}.{event.get('why')}", ())):
            if key not in event:
                self.warn(place, f"{key} is missing, so a report's figures may be wrong; was its column deleted?")
        return event

    def _check_time(self, event: Event, place: str) -> None:
        try:
            if event.get("time"):
                datetime.fromisoformat(event["time"])
        except ValueError:
            if event.get("utc") is None:
                given = event["time"][:40]
                raise InputError(f"{place}: time must be like 2027-01-31T14:05:00-05:00, not {given!r}") from None
            self.warn(place, "time has been rewritten, so utc is used; --timezone gives the station's times")
            del event["time"]


def _instant(time: Any) -> int | None:
    try:
        given = datetime.fromisoformat(time)
        return int(given.timestamp()) if given.tzinfo else None
    except (TypeError, ValueError):
        return None


def moment(event: Event) -> float | None:
    """When it happened, to compare by. A time without an offset counts as UTC."""
    if event.get("utc") is not None:
        return float(event["utc"])
    given = _instant(event.get("time"))
    return _instant(f"{event.get('time')}Z") if given is None else given


def sort_among(events: list[Event], keys: list[Any]) -> None:
    """Put the events that have a key in its order, and leave the others where they are."""
    places = [index for index, key in enumerate(keys) if key is not None]
    for place, event in zip(places, [events[index] for index in sorted(places, key=keys.__getitem__)], strict=True):
        events[place] = event
