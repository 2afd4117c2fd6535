"""Reads the [[relay]] tables of a county file or a station file."""

from collections.abc import Callable, Collection
from dataclasses import dataclass, field
from datetime import datetime, timedelta
from functools import cached_property

from toneout.calendar import within
from toneout.store.section import REQUIRED, Section, shown, suggest
from toneout.store.sections.network import events_of
from toneout.store.week import read_week
from toneout_host.delivery.services import Service, service_of

DEFAULT_EVENTS = ("incident.new", "incident.retone", "incident.upgraded", "incident.cancelled")
_MOST_RELAYS = 2000
_MOST_CODES = 200
_BAD_TOPIC = "needs an ntfy topic of up to 64 letters, digits, - and _: no spaces, and not a page of ntfy's, like app"


@dataclass(frozen=True)
class Relay:
    name: str
    url: str = field(repr=False)
    stations: tuple[str, ...] = ()  # Empty for all.
    events: tuple[str, ...] = DEFAULT_EVENTS
    codes: tuple[str, ...] = ()  # Names of pages; empty for all.
    hours: tuple[tuple[int, int, int], ...] | None = None  # None for always.
    voice: bool = True  # False if the company wants no recordings sent here.

    @cached_property
    def service(self) -> Service:
        return service_of(self.url)

    @property
    def gets_voice(self) -> bool:
        return self.voice and self.service.takes_audio

    def takes_code(self, name: str) -> bool:
        return not self.codes or _plain(name) in map(_plain, self.codes)

    def on_duty(self, local: datetime) -> bool:
        return within((local.replace(tzinfo=None) - datetime(1970, 1, 1)) // timedelta(minutes=1), self.hours)


def _plain(name: str) -> str:
    return " ".join(name.casefold().split())


def _codes(section: Section, known: Collection[str] | None) -> tuple[str, ...]:
    if section.table.get("codes") == []:
        section.refuse("codes", "is empty; leave it out to relay every code")
    codes = section.items("codes", _MOST_CODES) or []
    for index, code in enumerate(codes):
        if type(code) not in (str, int) or not str(code).strip():
            section.refuse(("codes", index), f"must be the name of a [[page]], in quotes, not {shown(code)}")
        elif known is not None and _plain(str(code)) not in map(_plain, known):
            section.refuse(("codes", index), f"{shown(code)} is no [[page]]'s name{suggest(str(code), known)}")
    return tuple(str(code).strip() for code in codes)


def _check_url(section: Section, relay: Relay) -> None:
    if not relay.service.recipients:
        section.refuse("url", "is not an address that Apprise understands, such as mailtos://... or ntfys://...")
    elif relay.service.bad_topic:
        section.warn("url", _BAD_TOPIC)
    elif relay.service.unreadable:
        section.warn("url", f"names {relay.service.unreadable} recipient(s) that cannot be read, and will get nothing")


def read_relays(
    root: Section,
    codes: Collection[str] | None = None,
    stations: Callable[[Section], tuple[str, ...]] | None = None,
    events: tuple[str, ...] = DEFAULT_EVENTS,
) -> tuple[Relay, ...]:
    """`codes` are the names of the pages, if they are known. `events` is the default for that key.

    A county passes `stations`, which reads that key of a table.
    """
    typed = root.table.get("relay")
    if any(isinstance(each, str) for each in (typed if isinstance(typed, list) else [typed])):
        root.raw("relay")  # The usual refusal would quote the address.
        root.refuse("relay", 'must be a [[relay]] heading, with url = "..." on the next line')
        return ()
    relays: dict[str, Relay] = {}
    for number, section in enumerate(root.sections("relay", _MOST_RELAYS), 1):
        name = section.text("name", f"relay {number}")
        if name in relays:
            section.refuse("name", "is used twice")
        if not stations and section.raw("stations") is not None:
            section.warn("stations", "has no effect in a station's own file")
        relay = relays[name] = Relay(
            name,
            section.text("url", REQUIRED, 2000, secret=True).strip(),
            stations(section) if stations else (),
            events_of(section, events, " county" if stations else ""),
            _codes(section, codes),
            read_week(section, "hours", 28),
            section.flag("voice", True),
        )
        if relay.hours == ():
            section.warn("hours", "leaves no time at all, so this relay is told of nothing")
        if relay.url:
            _check_url(section, relay)
    return tuple(relays.values())
