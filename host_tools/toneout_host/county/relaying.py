"""Hands the county's events to the delivery path. The caller makes sure of one thread at a time.

The history stores an event together with the relays that are to send it, and strikes a relay off when all its
recipients are done. So a crash before the message reaches the queue's file loses nothing: `resume` offers it again.
"""

import secrets
from collections.abc import Callable, Sequence
from dataclasses import replace
from pathlib import Path

from toneout_host.county.history import History, Record
from toneout_host.county.messages import sentence
from toneout_host.delivery import Delivery, Message, News, Relay, Status
from toneout_host.delivery.message import message_of
from toneout_host.delivery.news import Letters


def plain_message(record: Record, station_name: str) -> Message:
    return message_of(record.event, station_name, sentence(record.event), record.at, record.late)


class Relaying:
    """`done` is given a relay's name and a row of the history. It and `on_change` are called on another thread."""

    def __init__(
        self,
        relays: Sequence[Relay],
        queue_file: Path | None,
        name_of: Callable[[str], str],
        done: Callable[[str, int], None],
        on_change: Callable[[Status], None] = lambda status: None,
    ) -> None:
        self._relays = relays
        self._name_of = name_of
        self._news = News(relays, lambda event: sentence(dict(event)))
        self.delivery = Delivery(relays, queue_file, on_change, lambda relay, key: done(relay, int(key.split("/")[0])))

    def letters(self, record: Record) -> Letters:
        """Who is to be told of an event. Ask once for each event, in order."""
        return self._news.of(record.event, self._name_of(record.station), record.station, record.at, record.late)

    def send(self, record: Record, letters: Letters) -> None:
        # The time keeps a new history's rows apart from those of one that was deleted. Row 0 was never stored.
        key = f"{record.row}/{record.at if record.row else secrets.token_hex(8)}"
        for message, names in letters:
            self.delivery.send(replace(message, id=key), names)

    def resume(self, history: History, recent: list[Record]) -> None:
        """Recall the calls among the `recent` records, and offer again what the history has as unsent."""
        records = {record.row: record for record in recent if record.event["event"] == "incident"}
        owed: dict[int, list[str]] = {}
        for relay in self._relays:
            for record in history.unsent(relay.name):
                records[record.row] = record
                owed.setdefault(record.row, []).append(relay.name)
        for row, record in sorted(records.items()):
            worded = {name: message for message, names in self.letters(record) for name in names}
            for name in owed.get(row, ()):
                # It is still owed even if the relay's table has changed since.
                self.send(record, [(worded.get(name) or plain_message(record, self._name_of(record.station)), [name])])
