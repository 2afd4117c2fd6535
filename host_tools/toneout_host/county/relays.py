"""Passes events on through Apprise: push, SMS, e-mail. Each relay keeps its own order and waits for no other."""

import threading
import time
from collections import deque
from collections.abc import Callable
from datetime import datetime

from toneout.links.http import chosen
from toneout_host.county.history import Record
from toneout_host.county.messages import LATE_SECONDS, Message, sentence
from toneout_host.county.settings import Relay

_LONGEST_QUEUE = 1000
_GIVE_UP_SECONDS = 24 * 3600
_LONGEST_RETRY_SECONDS = 60


def notification(record: Record, station_name: str, now: float) -> tuple[str, str]:
    """(title, body). Responder apps raise an alarm for any mail, so the first word says if the news is old."""
    when = datetime.fromtimestamp(record.at).astimezone()
    if not record.late and now - record.at <= LATE_SECONDS:
        return station_name, f"{sentence(record.event)} ({when:%H:%M:%S})"
    known = not record.late or record.event.get("age_seconds") is not None or record.event.get("utc") is not None
    since = f"{when:%Y-%m-%d %H:%M:%S}" if known else "an unknown time"
    return f"LATE: {station_name}", f"Late, from {since}: {sentence(record.event)}"


class Courier:
    """One relay's queue. A thread runs only while something waits in it."""

    def __init__(self, relay: Relay, name_of: Callable[[str], str], done: Callable[[str, int], None]) -> None:
        self.relay = relay
        self.failing = False
        self._name_of = name_of
        self._done = done
        self._queue: deque[Record] = deque(maxlen=_LONGEST_QUEUE)
        self._lock = threading.Lock()
        self._running = False
        self._stop = threading.Event()

    def wants(self, station_id: str, event: Message) -> bool:
        return (not self.relay.stations or station_id in self.relay.stations) and chosen(event, self.relay.events)

    def add(self, record: Record) -> None:
        with self._lock:
            self._queue.append(record)
            if not self._running:
                self._running = True
                threading.Thread(target=self._work, daemon=True).start()

    def _deliver(self, record: Record) -> bool:
        import apprise

        title, body = notification(record, self._name_of(record.station), time.time())
        # Declared as text, a name is escaped for the services that take HTML or Markdown.
        return bool(apprise.Apprise(self.relay.url).notify(body, title, body_format=apprise.NotifyFormat.TEXT))

    def _work(self) -> None:
        retry_seconds = 1
        while not self._stop.is_set():
            with self._lock:
                if not self._queue:
                    self._running = False
                    return
                record = self._queue[0]
            try:
                self.failing = not self._deliver(record)
            except Exception:  # Apprise has a hundred plug-ins, and a fault in one must not end this thread.
                self.failing = True
            if self.failing and time.time() - record.at < _GIVE_UP_SECONDS:
                self._stop.wait(retry_seconds)
                retry_seconds = min(2 * retry_seconds, _LONGEST_RETRY_SECONDS)
                continue
            retry_seconds = 1
            with self._lock:
                if self._queue[0] is record:
                    self._queue.popleft()
            if not self._stop.is_set():
                self._done(self.relay.name, record.row)

    def stop(self) -> None:
        self._stop.set()
