"""One relay by itself, for scripts. The service uses relaying.py, which serves all relays and stores their queues."""

from collections.abc import Callable

from toneout.links.http import chosen
from toneout_host.county.history import Record
from toneout_host.county.messages import Message
from toneout_host.county.relaying import Relaying, plain_message
from toneout_host.delivery import Relay


def notification(record: Record, station_name: str, now: float) -> tuple[str, str]:
    """(title, body)."""
    return plain_message(record, station_name).worded(now)


class Courier:
    def __init__(self, relay: Relay, name_of: Callable[[str], str], done: Callable[[str, int], None]) -> None:
        self.relay = relay
        self._name_of = name_of
        self._relaying = Relaying([relay], None, name_of, done)
        self._relaying.delivery.start()

    @property
    def failing(self) -> bool:
        return bool(self._relaying.delivery.faults())

    def wants(self, station_id: str, event: Message) -> bool:
        return (not self.relay.stations or station_id in self.relay.stations) and chosen(event, self.relay.events)

    def add(self, record: Record) -> None:
        self._relaying.send(record, [(plain_message(record, self._name_of(record.station)), [self.relay.name])])

    def stop(self) -> None:
        self._relaying.delivery.stop()
