"""What the county knows about each station. Messages and the time go in; nothing here does any I/O."""

from dataclasses import dataclass, field
from typing import Any

from toneout_host.county.calls import ENDINGS, Call, Rule
from toneout_host.county.clashes import Clash
from toneout_host.county.messages import LATE_SECONDS, Message, one_line, sentence, whole, words
from toneout_host.county.settings import MOST_STATIONS, STATION_ID, Listed

CALL_SECONDS = 12 * 3600  # No station keeps an incident open for longer.
_MOST_CALLS = 6  # As many as a station keeps open.
_BACKLOG_SECONDS = 5  # For this long after we connect, what arrives may have been waiting in the broker.


@dataclass
class Station:
    id: str
    listed: Listed
    version: int = 0
    health: str = "waiting"  # For a first heartbeat. Else "online" or "silent".
    heard: float | None = None
    silence_seconds: float = 8
    clock_error_seconds: float = 0
    ticket: str = ""
    own_name: str = ""
    firmware: str = ""
    rule: Rule = field(default_factory=Rule)
    codes: list[tuple[str, str]] = field(default_factory=list)
    state: str = ""
    siren: bool = False
    troubles: list[str] = field(default_factory=list)
    calls: dict[str, Call] = field(default_factory=dict)
    last_page: dict[str, Any] | None = None
    command: dict[str, Any] | None = None
    clash: Clash = field(default_factory=Clash)

    @property
    def name(self) -> str:
        return self.listed.name or self.own_name or self.id

    def view(self) -> dict[str, Any]:
        return {
            "id": self.id,
            "name": self.name,
            "group": self.listed.group,
            "health": self.health,
            "heard": self.heard if self.health != "online" else None,
            "firmware": self.firmware,
            "state": self.state,
            "siren": self.siren,
            "troubles": [sentence({"event": "trouble", "why": code, "on": True}) for code in self.troubles],
            "calls": [call.view(self.rule) for call in self.calls.values()],
            "last_page": self.last_page,
            "codes": self.codes,
            "can_alert": bool(self.listed.alert_key),
            "command": self.command and dict(self.command),
        }


class Board:
    """`version` rises with every change that a dispatcher would see. `notes` collects the board's own events."""

    def __init__(self, listed: dict[str, Listed], show_unlisted: bool) -> None:
        self.version = 1
        self.stations = {station_id: Station(station_id, each, 1) for station_id, each in listed.items()}
        self.show_unlisted = show_unlisted
        self.connected_at: float | None = None
        self.notes: list[tuple[Station, Message]] = []
        self.clashes: dict[str, str] = {}  # For each id that two stations use, the sentence that says so.

    def touch(self, station: Station | None = None) -> None:
        self.version += 1
        if station:
            station.version = self.version

    def note(self, station: Station, why: str, **fields: Any) -> None:
        self.notes.append((station, {"event": "county", "why": why, **fields}))

    def find(self, station_id: str) -> Station | None:
        room = self.show_unlisted and len(self.stations) < MOST_STATIONS
        if station_id not in self.stations and room and STATION_ID.fullmatch(station_id):
            self.stations[station_id] = Station(station_id, Listed())
            self.touch(self.stations[station_id])
        return self.stations.get(station_id)

    def set_connected(self, at: float | None) -> None:
        """Without the broker we know nothing, which is not the same as every station being dead."""
        self.connected_at = at
        self.touch()
        for station in self.stations.values():
            if station.health == "online":
                station.health, station.version = "waiting", self.version

    def about(self, station: Station, about: Message) -> None:
        station.own_name, station.firmware = one_line(about.get("name")), one_line(about.get("version"), 20)
        station.rule = Rule.from_about(about)
        codes = about["codes"][:64] if isinstance(about.get("codes"), list) else []
        station.codes = [(pair[0], pair[1]) for pair in (words(code, 2) for code in codes) if len(pair) == 2]
        self.touch(station)

    def status(self, station: Station, status: Message, retained: bool, now: float) -> None:
        if status.get("online") is not True:
            self._silent(station, announce=not retained)
            return
        station.silence_seconds = 2 * (whole(status.get("heartbeat_seconds"), 60) or 3) + 2
        if retained:
            return  # The broker's memory of a heartbeat is no sign of life.
        station.heard, station.ticket = now, one_line(status.get("ticket"))
        utc = whole(status.get("utc"))
        station.clock_error_seconds = 0 if utc is None else utc - now
        seen = (one_line(status.get("state")), status.get("siren") is True, words(status.get("troubles"), 24))
        if station.health != "online" or seen != (station.state, station.siren, station.troubles):
            if station.health == "silent":
                self.note(station, "back")
            station.health = "online"
            station.state, station.siren, station.troubles = seen
            self.touch(station)

    def _silent(self, station: Station, announce: bool) -> None:
        if station.health != "silent":
            station.health = "silent"
            self.touch(station)
            if announce:
                self.note(station, "silent")

    def when(self, station: Station, event: Message, now: float) -> tuple[float, bool]:
        """(when it happened by our clock, whether it is late). The station's clock need not be right."""
        age: float | None = whole(event.get("age_seconds"), 10 * 365 * 86400)
        late = event.get("late") is not False
        if station.health != "online" or now - (self.connected_at or now) < _BACKLOG_SECONDS:
            utc = whole(event.get("utc"), 2**33)
            if utc is not None:
                # Both clocks are read in whole seconds, which must not age a fresh event.
                age = max(age or 0, min(now, now - utc + station.clock_error_seconds - 1))
            elif station.health != "online":
                late = True
        return now - (age or 0), late or (age or 0) > LATE_SECONDS + 3

    def event(self, station: Station, event: Message, at: float, late: bool) -> None:
        kind, why, name = event["event"], event.get("why"), one_line(event.get("name"))
        if kind == "page" and name:
            station.last_page = {"name": name, "at": at, "late": late}
        elif kind == "incident":
            self._incident(station, event, at, late)
        elif kind == "siren" and why == "out_of_service" and station.calls:
            list(station.calls.values())[-1].out_of_service = True
        elif kind == "county" and why == "cleared":
            station.calls.pop(one_line(event.get("call")), None)
        else:
            return
        self.touch(station)

    def _incident(self, station: Station, event: Message, at: float, late: bool) -> None:
        key, why = f"{event['epoch']}-{whole(event.get('incident'))}", event.get("why")
        if why in ENDINGS:
            station.calls.pop(key, None)
            return
        if why == "new" or (why == "retone" and key not in station.calls):
            station.calls.pop(key, None)
            station.calls[key] = Call(key, at - (whole(event.get("seconds"), CALL_SECONDS) or 0), late)
            if len(station.calls) > _MOST_CALLS:
                del station.calls[next(iter(station.calls))]
        if call := station.calls.get(key):
            call.apply(event, at)

    def _look_for_clash(self, station: Station, now: float) -> None:
        if station.clash.is_on(now) == (station.id in self.clashes):
            return
        if self.clashes.pop(station.id, None):
            self.note(station, "clash_over", station_id=station.id)
        else:
            self.note(station, "clash", station_id=station.id, names=station.clash.names)
            self.clashes[station.id] = sentence(self.notes[-1][1])
        self.touch(station)

    def tick(self, now: float) -> None:
        for station in self.stations.values():
            self._look_for_clash(station, now)
            if self.connected_at is not None:
                since = station.heard if station.health == "online" and station.heard else self.connected_at
                # A step back of this computer's clock must not hide a dead station.
                if abs(now - since) > station.silence_seconds:
                    self._silent(station, announce=True)
            for key in [key for key, call in station.calls.items() if now - call.received > CALL_SECONDS]:
                del station.calls[key]
                self.touch(station)
