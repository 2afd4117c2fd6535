"""Which relays are told of an event, and in what words. No I/O.

A relay is told of the events that it lists, if they fall within its stations, codes and hours. Besides that:
- A code that joins a dispatch is a new call for a relay that takes it and has not been told of that call.
- A code or console tone that makes a call more serious counts as `incident.upgraded`.
- A relay that was told of a call gets the rest of it, whatever the code or the hour. One that was not gets none of it.
"""

import time
from collections.abc import Callable, Sequence
from dataclasses import dataclass, field, replace
from pathlib import Path

from toneout.links.http import chosen
from toneout_host.delivery.message import Event, Message, local_time, message_of, one_line, sentence, with_message
from toneout_host.delivery.relays import Relay

Letters = list[tuple[Message, list[str]]]  # Each message, with the names of the relays that are to send it.

_BY_SERIOUSNESS = ("ems", "rescue", "fire", "structure")  # As the station ranks them.
_TYPE_WORDS = {"rescue": "a rescue", "fire": "a fire", "structure": "a structure fire"}
_PAGED = ("new", "retone", "joined")
_URGENT = ("new", "retone", "upgraded")
_MOST_CALLS = 12_000  # Six for each station of the largest county.


@dataclass
class _Call:
    seriousness: int = 0
    only_siren: bool = True  # A siren code has no type of its own: the first call code gives it one.
    relays: set[str] = field(default_factory=set)  # Those whose codes and hours it has matched.
    first: Message | None = None
    name: str = ""
    announced: object = None  # The type that we have said it rose to.

    def rises(self, event: Event) -> bool:
        """Take in an event's type, and say whether the call is now more serious than it has been."""
        if event.get("type") not in _BY_SERIOUSNESS:
            return False
        before, now = self.seriousness, _BY_SERIOUSNESS.index(str(event["type"]))
        self.seriousness = now if self.only_siren else max(before, now)
        self.only_siren = self.only_siren and event.get("kind") == "siren"
        return now > before


def _key(event: Event, station: str) -> str:
    """The same for all events of one call, and otherwise for all events of one kind."""
    if event["event"] != "incident":
        return f"{station}/{event['event']}"
    return f"{station}/{event.get('epoch', '')}/{event.get('incident')}"


def _lists(relay: Relay, event: Event) -> bool:
    return chosen(dict(event), relay.events)  # type: ignore[arg-type]


def _is_urgent(event: Event) -> bool:
    return event["event"] == "page" or (event["event"] == "incident" and event.get("why") in _URGENT)


class News:
    def __init__(self, relays: Sequence[Relay], words: Callable[[Event], str] = sentence) -> None:
        self._relays = relays
        self._words = words
        self._calls: dict[str, _Call] = {}

    def of(self, event: Event, title: str, station: str = "", at: float | None = None, late: bool = False) -> Letters:
        """`title` is the station's name, `station` its id in a county, and `at` when it happened, by default now."""
        at = time.time() if at is None else at
        key, name, local = _key(event, station), one_line(event.get("name")), local_time(event.get("time"), at)
        coded = name and event["event"] in ("page", "incident", "notice")
        ours = [relay for relay in self._relays if not (station and relay.stations) or station in relay.stations]
        matched = {relay.name for relay in ours if relay.on_duty(local) and (not coded or relay.takes_code(name))}

        def letter(told_as: Event, names: set[str], text: str | None = None) -> tuple[Message, list[str]]:
            message = message_of(event, title, text or self._words(told_as), at, late)
            listing = [relay.name for relay in ours if relay.name in names and _lists(relay, told_as)]
            return replace(message, urgent=_is_urgent(told_as), call=key), listing

        why = event.get("why")
        if event["event"] == "incident" and (why == "new" or (why == "retone" and key not in self._calls)):
            self._begin(key, event, letter(event, set())[0])
        call = self._calls.get(key)
        if not call:
            letters = [letter(event, matched)]
        elif why == "upgraded" and call.announced and call.announced == event.get("type"):
            letters = []
        else:
            newcomers, earlier = (matched - call.relays if why in _PAGED else set()), set(call.relays)
            call.relays |= newcomers
            letters = [letter({**event, "why": "new"}, newcomers)] if why == "joined" else []
            if call.rises(event) and why in ("joined", "labelled"):
                call.name, call.announced = name, event["type"]
                text = with_message(f"The call is now {_TYPE_WORDS[str(event['type'])]}: {name}.", event)
                letters.append(letter({**event, "why": "upgraded"}, earlier, text))
            letters.append(letter(event, call.relays.difference(*(names for _, names in letters))))
        return [(message, names) for message, names in letters if names]

    def _begin(self, key: str, event: Event, first: Message) -> None:
        self._calls.pop(key, None)
        self._calls[key] = _Call(first=first, name=one_line(event.get("name")))
        if len(self._calls) > _MOST_CALLS:
            del self._calls[next(iter(self._calls))]

    def voice(self, event: Event, path: Path, station: str = "") -> Letters:
        """The recording of the call that this `incident` event belongs to. It bears the time of the first page."""
        call = self._calls.get(_key(event, station))
        if not (call and call.first):
            return []
        first, paged = call.first, [{"event": "incident", "why": why} for why in _PAGED]
        told = [each for each in self._relays if each.name in call.relays and any(_lists(each, e) for e in paged)]
        local = local_time(first.local, first.at).isoformat()
        text = f"Dispatch's voice for {call.name}."
        message = Message(first.title, text, local=local, call=first.call, attachment=str(path.absolute()))
        names = [relay.name for relay in told if relay.gets_voice]
        return [(message, names)] if names else []
