"""Gives the station's events and recordings to the delivery path."""

import queue
import time
from collections.abc import Mapping, Sequence
from dataclasses import replace
from pathlib import Path

from toneout_host.delivery import Delivery, News, Relay, Status
from toneout_host.delivery.message import Event

_MOST_REMEMBERED = 50  # calls
_RETRY_AT_THE_END_SECONDS = 5


class Phones:
    def __init__(self, relays: Sequence[Relay], queue_file: Path) -> None:
        self.changes: queue.SimpleQueue[Status] = queue.SimpleQueue()
        self._as_in_the_file = relays
        self._relays = list(relays)
        self._news = News(self._relays)
        self._voices: dict[object, tuple[Path, set[str]]] = {}  # By call: its recording, and the relays that have it.
        self.delivery = Delivery(relays, queue_file, self.changes.put)
        self.delivery.start()

    def follow_names(self, renamed: Mapping[str, str]) -> None:
        """A relay that is limited to a code keeps it when an officer renames the code on the page."""
        self._relays[:] = [
            replace(relay, codes=(*relay.codes, *more))
            if relay.codes and (more := [new for old, new in renamed.items() if relay.takes_code(old)])
            else relay
            for relay in self._as_in_the_file
        ]

    def tell(self, event: Event, title: str) -> None:
        why, call = event.get("why"), event.get("incident")
        if why == "relay" and not event.get("on"):
            return  # News of a relay that comes and goes would itself make it come and go, without end.
        for message, names in self._news.of(event, title):
            self.delivery.send(message, names)
        if event["event"] == "incident" and why in ("new", "retone"):
            self._voices.pop(call, None)
        elif why == "joined" and call in self._voices:  # A late code may bring in more relays.
            self._send_voice(event)

    def voice(self, calls: Sequence[Event], path: Path) -> None:
        sent: set[str] = set()
        for call in calls:
            self._voices[call["incident"]] = path, sent
            self._send_voice(call)
        while len(self._voices) > _MOST_REMEMBERED:
            del self._voices[next(iter(self._voices))]

    def _send_voice(self, call: Event) -> None:
        path, sent = self._voices[call["incident"]]
        for message, names in self._news.voice(call, path):
            self.delivery.send(message, [name for name in names if name not in sent])
            sent.update(names)

    def busy(self, since: float) -> bool:
        """Whether a message is on its way. One for a relay that is down counts only for the first few seconds."""
        patient = time.monotonic() - since < _RETRY_AT_THE_END_SECONDS
        down = set() if patient else {status.relay for status in self.delivery.faults() if status.retrying}
        return any(self.delivery.waiting(relay.name) for relay in self._relays if relay.name not in down)
