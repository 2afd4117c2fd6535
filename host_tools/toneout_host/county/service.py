"""Joins the broker, the board, the history and the relays. One lock guards them from paho's and the page's threads."""

import secrets
import sqlite3
import threading
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from typing import Any

from toneout_host.county.alerts import Alerts
from toneout_host.county.board import CALL_SECONDS, Board, Station
from toneout_host.county.broker import BrokerLink
from toneout_host.county.history import History, Record
from toneout_host.county.messages import Message, flat, one_line, parse, whole
from toneout_host.county.relays import Courier
from toneout_host.county.settings import Settings

_PRUNE_SECONDS = 60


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
        self._couriers = [Courier(relay, self.name_of, self._relayed) for relay in settings.relays]
        for record in self.history.since(time.time() - CALL_SECONDS):
            if station := self.board.find(record.station):
                self.board.event(station, record.event, record.at, record.late)

    def start(self) -> None:
        with self.lock:
            for courier in self._couriers:
                for record in self.history.unsent(courier.relay.name):
                    courier.add(record)
        self.broker.start()

    def stop(self) -> None:
        self.broker.stop()
        for courier in self._couriers:
            courier.stop()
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
        return station.name if station else station_id

    def _relayed(self, relay: str, row: int) -> None:
        with self.storing():
            self.history.mark_sent(relay, row)

    def _broker_state(self, fault: str | None) -> None:
        with self.lock:
            if fault != self.broker_fault:
                self.broker_fault = fault
                self.board.set_connected(None if fault else time.time())
                self._say(fault or "Connected to the broker.")

    def receive(self, topic: str, payload: bytes, retained: bool) -> None:
        parts, message, now = topic.split("/"), parse(payload), time.time()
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
            elif not retained:
                self._event(station, flat(message), now)

    def _event(self, station: Station, event: Message, now: float) -> None:
        event["event"], event["epoch"] = one_line(event.get("event")), one_line(event.get("epoch"), 16)
        if event["event"] in ("", "county") or whole(event.get("id")) is None:
            return
        at, late = self.board.when(station, event, now)
        if self._record(station, event, at, late):
            self._newest[station.id] = (event["epoch"], event["id"])
            self.alerts.event(station, event, late, now)

    def _record(self, station: Station, event: Message, at: float, late: bool) -> bool:
        """Store, show and relay an event, unless it is a repeat."""
        couriers = [courier for courier in self._couriers if courier.wants(station.id, event)]
        epoch, newest_id = self._newest.get(station.id, ("", -1))
        row = None if epoch == event.get("epoch") and event["id"] <= newest_id else 0  # Stands if storing fails.
        with self.storing():
            row = self.history.add(station.id, event, at, late, [courier.relay.name for courier in couriers])
            if row:
                self.history_fault = None
        if row is None:
            return False
        self.board.event(station, event, at, late)
        for courier in couriers:
            courier.add(Record(row, station.id, at, late, event))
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
        for topic, payload in commands:
            self.broker.publish(topic, payload)
        if abs(now - self._pruned) > _PRUNE_SECONDS:
            self._pruned = now
            with self.storing():
                self.history.prune(now - self.settings.keep_days * 86400, now)

    def view(self, since: int) -> dict[str, Any]:
        """The stations that have changed since that version of the board."""
        failing = [courier.relay.name for courier in self._couriers if courier.failing]
        relay_fault = f"Cannot deliver to {', '.join(failing[:5])}; trying again." if failing else None
        with self.lock:
            return {
                "run": self.run,
                "version": self.board.version,
                "now": time.time(),
                "county": self.settings.name,
                "broker_fault": self.broker_fault,
                "faults": [fault for fault in (self.history_fault, relay_fault) if fault],
                "stations": [station.view() for station in self.board.stations.values() if station.version > since],
            }
