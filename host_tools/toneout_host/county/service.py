"""Joins the broker, the board, the history and the relays. One lock guards them from paho's and the page's threads."""

import secrets
import sqlite3
import threading
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from dataclasses import replace
from typing import Any

from toneout_host.county import presence
from toneout_host.county.alerts import Alerts
from toneout_host.county.board import CALL_SECONDS, Board, Station
from toneout_host.county.broker import BrokerLink
from toneout_host.county.history import History, Record
from toneout_host.county.messages import Message, flat, one_line, parse, sentence, whole
from toneout_host.county.relaying import Relaying
from toneout_host.county.settings import Settings
from toneout_host.delivery import Status, describe

_PRUNE_SECONDS = 60
_MOST_FAULTS = 5  # Of one kind, on the page. More would push the calls off the screen.
_NO_STATION = ""  # In the history, for what concerns the whole service.
_PRESENCE_BLOCKED = (
    f"The broker's access rules do not pass {presence.TOPIC}, so no station will notice if this service stops."
    " See docs/county.md."
)


def _first_few(faults: list[str]) -> list[str]:
    more = len(faults) - _MOST_FAULTS
    return faults[:_MOST_FAULTS] + ([f"And {more} more of the kind: see History."] if more > 0 else [])


class County:
    def __init__(self, settings: Settings, say: Callable[[str], None] = print) -> None:
        self.settings = settings
        self.lock = threading.RLock()
        self.run = secrets.token_hex(4)  # Tells a page that the service has restarted.
        self.board = Board(settings.stations, settings.show_unlisted)
        self.alerts = Alerts(self.board)
        self.history = History(settings.history)
        self.broker = BrokerLink(settings.broker, self.receive, self._broker_state)
        self.broker_fault: str | None = "Connecting to the broker."
        self.history_fault: str | None = None
        self._say = say
        self._newest: dict[str, tuple[str, int]] = {}
        self._pruned = 0.0
        self._presence = presence.Presence()
        self._said_blocked = False
        self._relaying = Relaying(settings.relays, settings.queue_file, self.name_of, self._relayed, self._relay_state)
        self.delivery = self._relaying.delivery
        recent = self.history.since(time.time() - CALL_SECONDS)
        for record in recent:
            if station := self.board.find(record.station):
                self.board.event(station, record.event, record.at, record.late)
        with self.lock:
            self._relaying.resume(self.history, recent)

    def start(self) -> None:
        self.delivery.start()
        self.broker.start()

    def stop(self) -> None:
        self.broker.stop()
        self.delivery.stop()  # Not under the lock, which its last reports need.
        with self.lock:
            self.history.close()

    @contextmanager
    def storing(self) -> Iterator[None]:
        """A full disk costs the history, and says so, but the board and the relays carry on."""
        with self.lock:
            try:
                yield
            except sqlite3.Error as error:
                if not self.history_fault:
                    self.history_fault = f"The history cannot be written: {error}."
                    self._say(self.history_fault)

    def name_of(self, station_id: str) -> str:
        station = self.board.stations.get(station_id)
        return station.name if station else station_id or self.settings.name

    def _relayed(self, relay: str, row: int) -> None:
        with self.storing():
            self.history.mark_sent(relay, row)

    def _log(self, why: str, **fields: str) -> None:
        """Print and store something about the relays. It is not relayed, lest one failure set off the next."""
        event = {"event": "county", "why": why, **fields}
        self._say(sentence(event))
        with self.storing():
            self.history.add(_NO_STATION, event, time.time(), False, [])
            self.board.touch()

    def _relay_state(self, status: Status) -> None:
        self._log("relay_failed" if status.cause else "relay_works", text=status.sentence)

    def relays(self) -> list[dict[str, object]]:
        """How each relay is doing. Nothing here quotes an address."""
        faults = self.delivery.faults()
        return [
            {
                "name": relay.name,
                "service": describe(relay.service, voice=False),
                "waiting": self.delivery.waiting(relay.name),
                "faults": [each.sentence for each in faults if each.relay == relay.name],
            }
            for relay in self.settings.relays
        ]

    def test_relay(self, name: str, by: str) -> list[Status]:
        """Waits for the answers."""
        self._log("relay_tested", by=by, name=name)
        return self.delivery.test(self.settings.name, [name])

    def _broker_state(self, fault: str | None) -> None:
        with self.lock:
            if fault != self.broker_fault:
                self.broker_fault = fault
                self.board.set_connected(None if fault else time.time())
                self._presence.restart()
                self._say(fault or "Connected to the broker.")

    def receive(self, topic: str, payload: bytes, retained: bool) -> None:
        parts, message, now = topic.split("/"), parse(payload), time.time()
        if topic == presence.TOPIC and not retained:
            self._presence.heard()
        if len(parts) != 3 or message is None:
            return
        with self.lock:
            station = self.board.find(parts[1])
            if not station:
                return
            if parts[2] == "status":
                self.board.status(station, message, retained, now)
            elif parts[2] == "about":
                self.board.about(station, message)
                if not retained:
                    station.clash.see("name", station.own_name, now)
                    station.clash.see("boot", one_line(message.get("boot")), now)
            elif not retained:
                self._event(station, flat(message), now)

    def _event(self, station: Station, event: Message, now: float) -> None:
        event["event"], event["epoch"] = one_line(event.get("event")), one_line(event.get("epoch"), 16)
        if event["event"] in ("", "county") or whole(event.get("id")) is None:
            return
        station.clash.see("epoch", event["epoch"], now)
        at, late = self.board.when(station, event, now)
        if self._record(station, event, at, late):
            self._newest[station.id] = (event["epoch"], event["id"])
            self.alerts.event(station, event, late, now)

    def _record(self, station: Station, event: Message, at: float, late: bool) -> bool:
        """Store, show and relay an event, unless it is a repeat."""
        epoch, newest_id = self._newest.get(station.id, ("", -1))
        is_repeat = epoch == event.get("epoch") and event["id"] <= newest_id  # Stands if the history fails.
        with self.storing():
            is_repeat = self.history.has(station.id, event) or (is_repeat and bool(self.history_fault))
        if is_repeat:
            return False
        record = Record(0, station.id, at, late, event)
        letters = self._relaying.letters(record)
        with self.storing():
            row = self.history.add(station.id, event, at, late, [name for _, names in letters for name in names])
            record, self.history_fault = replace(record, row=row or 0), None
        self.board.event(station, event, at, late)
        self._relaying.send(record, letters)
        return True

    def tick(self) -> None:
        """Called several times a second, and at once after a dispatcher's action."""
        now = time.time()
        with self.lock:
            self.board.tick(now)
            commands = self.alerts.due(now)
            notes, self.board.notes = self.board.notes, []
            for station, event in notes:
                self._record(station, event, now, False)
                if event["why"] in ("clash", "clash_over"):
                    self._say(sentence(event))
            heartbeat = None if self.broker_fault else self._presence.due(list(self.board.clashes), now)
            if self._presence.is_blocked and not self._said_blocked:
                self._said_blocked = True
                self._say(_PRESENCE_BLOCKED)
        if heartbeat:
            self.broker.announce(heartbeat)
        for topic, payload in commands:
            self.broker.publish(topic, payload)
        if abs(now - self._pruned) > _PRUNE_SECONDS:
            self._pruned = now
            with self.storing():
                self.history.prune(now - self.settings.keep_days * 86400, now)

    def view(self, since: int) -> dict[str, Any]:
        """The stations that have changed since that version of the board."""
        relay_faults = _first_few([each.sentence for each in self.delivery.faults()])
        with self.lock:
            faults = [self.history_fault, *_first_few(list(self.board.clashes.values())), *relay_faults]
            return {
                "run": self.run,
                "version": self.board.version,
                "now": time.time(),
                "county": self.settings.name,
                "broker_fault": self.broker_fault,
                "faults": [fault for fault in faults if fault],
                "relays": len(self.settings.relays),
                "stations": [station.view() for station in self.board.stations.values() if station.version > since],
            }
