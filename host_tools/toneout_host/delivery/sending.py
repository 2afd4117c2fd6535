"""Joins the queues, their file and the tries. Each try has a thread of its own, so none can hold up another."""

import contextlib
import threading
import time
from collections import Counter
from collections.abc import Callable, Collection, Sequence
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass, field, replace
from datetime import datetime, tzinfo
from functools import partial
from pathlib import Path

from toneout_host.delivery.attempt import attempt
from toneout_host.delivery.failures import NO_ANSWER, Failure
from toneout_host.delivery.line import Line, Waiting
from toneout_host.delivery.message import Message
from toneout_host.delivery.relays import Relay
from toneout_host.delivery.services import ANSWER_SECONDS, Recipient
from toneout_host.delivery.status import Status
from toneout_host.delivery.store import Place, Store

_LOOK_SECONDS = 0.1  # Between looks at the queues that wait. A new message is looked at straight away.
_STORE_AGAIN_SECONDS = 5
_LAST_ANSWER_SECONDS = 2  # At a stop. A try that is cut short is made again at the next start, and may arrive twice.
_TEST = "This is a test from toneout. It is not a call."


def _cause(failure: Failure | None) -> str | None:
    return failure.cause if failure else None


@dataclass(eq=False)
class _Lane:
    """A recipient has one for text and one for the voice, so that a slow upload holds up no call."""

    relay: Relay
    recipient: Recipient
    who: str
    text: "_Lane | None" = None  # For the voice: the same recipient's lane for text.
    line: Line = field(default_factory=Line)

    @property
    def place(self) -> Place:
        return self.relay.name, self.recipient.key + ("/voice" if self.text else "")

    @property
    def status(self) -> Status:
        failure = self.line.failure
        retrying = bool(failure and failure.most_tries != 1 and self.line.waiting)
        return Status(self.relay.name, self.who, _cause(failure), retrying)


def _lanes(relay: Relay) -> list[_Lane]:
    lanes, count = [], len(relay.service.recipients)
    for number, recipient in enumerate(relay.service.recipients, 1):
        text = _Lane(relay, recipient, relay.name + (f", recipient {number} of {count}" if count > 1 else ""))
        lanes += [text, _Lane(relay, recipient, f"{text.who} (the voice)", text)] if relay.gets_voice else [text]
    return lanes


class Delivery:
    """`path` is the queues' file, or None to keep nothing.

    `on_done` is given a relay's name and a message's id when none of that relay's recipients waits for it any more.
    """

    def __init__(
        self,
        relays: Sequence[Relay],
        path: Path | None,
        on_change: Callable[[Status], None] = lambda status: None,
        on_done: Callable[[str, str], None] = lambda relay, message_id: None,
    ) -> None:
        self._lanes = {relay.name: _lanes(relay) for relay in relays}
        self._on_change, self._on_done = on_change, on_done
        self._changed = threading.Condition()  # Guards all that follows.
        self._busy: dict[_Lane, None] = {}
        self._copies: Counter[tuple[str, str]] = Counter()  # By relay and id: how many recipients wait for it.
        self._stopping = self._stopped = False
        self._callbacks = ThreadPoolExecutor(1)  # In order, and never while we hold the lock.
        self._store = Store(path if relays else None)
        self._store_fault: str | None = None
        places = {lane.place: lane for lanes in self._lanes.values() for lane in lanes}
        with self._changed:
            for place, item in self._store.load(set(places), time.time()):
                self._add(places[place], item)

    def start(self) -> None:
        threading.Thread(target=self._work, daemon=True).start()

    def send(self, message: Message, relays: Collection[str] | None = None) -> None:
        """Queue a message for the relays with these names, or for all. A recording goes only where it is taken."""
        with self._changed:
            if self._stopped:
                return
            for name in self._lanes if relays is None else relays:
                if (name, message.id) not in self._copies:
                    for lane in self._lanes[name]:
                        if bool(lane.text) == bool(message.attachment):
                            item = Waiting(message, time.time(), new=True)
                            self._store.save(lane.place, item)
                            self._add(lane, item)
            self._flush()
            self._changed.notify_all()

    def waiting(self, relay: str | None = None) -> int:
        """Messages not yet sent, counted once for each recipient."""
        with self._changed:
            return sum(len(lane.line.waiting) for lane in self._busy if relay in (None, lane.relay.name))

    def faults(self) -> list[Status]:
        with self._changed:
            failing = [lane.status for lanes in self._lanes.values() for lane in lanes if lane.line.failure]
            return failing + ([Status(None, "the queue", self._store_fault)] if self._store_fault else [])

    def test(self, title: str, relays: Collection[str] | None = None, zone: tzinfo | None = None) -> list[Status]:
        """Try a test message once on each recipient, whatever the relay's codes and hours, and wait for the answers."""
        lanes = [lane for name in self._lanes if relays is None or name in relays for lane in self._lanes[name]]
        results: dict[_Lane, Failure | None] = {lane: NO_ANSWER for lane in lanes if not lane.text}
        message = Message(f"TEST: {title}", _TEST, local=datetime.now(zone).isoformat())

        def run(lane: _Lane) -> None:
            results[lane] = attempt(lane.relay.service, lane.recipient, message)

        threads = [threading.Thread(target=run, args=(lane,), daemon=True) for lane in results]
        for thread in threads:
            thread.start()
        end = time.monotonic() + ANSWER_SECONDS + 5
        for thread in threads:
            thread.join(max(0, end - time.monotonic()))
        with self._changed:
            for lane, failure in results.items():
                before = lane.status
                lane.line.tested(failure)
                self._report(before, lane.status)
            self._changed.notify_all()
        return [Status(lane.relay.name, lane.who, _cause(failure)) for lane, failure in results.items()]

    def stop(self, wait_seconds: float = 0) -> None:
        """Go on for that long while anything waits, and a moment more for tries under way. Not from a callback."""
        with self._changed:
            self._changed.wait_for(lambda: not self._busy, wait_seconds)
            self._stopping = True
            self._changed.wait_for(lambda: not any(lane.line.is_trying for lane in self._busy), _LAST_ANSWER_SECONDS)
            self._stopped = True
            self._changed.notify_all()
        self._callbacks.shutdown()
        with self._changed:
            self._store.flush()
            self._store.close()

    def _call_back(self, function: Callable[[], None]) -> None:
        with contextlib.suppress(RuntimeError):  # The program is ending, and did not call `stop`.
            self._callbacks.submit(function)

    def _add(self, lane: _Lane, item: Waiting) -> None:
        self._copies[lane.relay.name, item.message.id] += 1
        self._busy[lane] = None
        self._left(lane, lane.line.add(item))

    def _left(self, lane: _Lane, items: list[Waiting]) -> None:
        for item in items:
            key = (lane.relay.name, item.message.id)
            self._copies[key] -= 1
            if self._copies[key]:
                self._store.delete(lane.place, item)
            else:
                del self._copies[key]
                self._call_back(partial(self._done, lane, item))
        if not lane.line.waiting:
            self._busy.pop(lane, None)

    def _done(self, lane: _Lane, item: Waiting) -> None:
        """The last copy leaves the file only after the caller knows. Else a crash could have it sent to all again."""
        try:
            self._on_done(lane.relay.name, item.message.id)
        finally:
            with self._changed:
                self._store.delete(lane.place, item)
                self._flush()

    def _report(self, before: Status, after: Status) -> None:
        if after.cause != before.cause and not self._stopped:
            self._call_back(partial(self._on_change, after))

    def _flush(self) -> None:
        self._store.flush()
        before, self._store_fault = self._store_fault, self._store.fault
        self._report(Status(None, "the queue", before), Status(None, "the queue", self._store_fault))

    def _work(self) -> None:
        flushed = 0.0
        while True:
            with self._changed:
                if self._stopping:
                    return
                now = time.monotonic()
                due = [(lane, item) for lane in list(self._busy) if (item := self._next_of(lane, now))]
                if now - flushed >= _STORE_AGAIN_SECONDS:
                    flushed = now
                    self._flush()
                if not due:
                    self._changed.wait(_LOOK_SECONDS if self._busy else _STORE_AGAIN_SECONDS)
            for lane, item in due:  # Without the lock: starting a thread is slow, and `send` must not wait for it.
                try:
                    threading.Thread(target=self._try, args=(lane, item, now), daemon=True).start()
                except RuntimeError:
                    self._tried(lane, item, now, Failure("this computer is out of memory or threads"))

    def _next_of(self, lane: _Lane, now: float) -> Waiting | None:
        for hung in lane.line.hung(now):
            self._settle(lane, hung, NO_ANSWER)
        unannounced = {each.call for each in lane.text.line.waiting} if lane.text else ()  # Text before its voice.
        return lane.line.take(now, time.time(), unannounced)

    def _try(self, lane: _Lane, item: Waiting, started: float) -> None:
        self._tried(lane, item, started, attempt(lane.relay.service, lane.recipient, item.message))

    def _tried(self, lane: _Lane, item: Waiting, started: float, failure: Failure | None) -> None:
        with self._changed:
            if item.started == started and not self._stopped:  # Else it was given up for hung.
                self._settle(lane, item, failure)

    def _settle(self, lane: _Lane, item: Waiting, failure: Failure | None) -> None:
        before = lane.status
        gone = lane.line.settle(item, failure, time.monotonic(), time.time())
        if failure and failure.most_tries and item not in gone:
            self._store.save(lane.place, item)
        self._left(lane, gone)
        if failure and gone and failure.most_tries != 1:  # We said "Trying again", so say that we have given up.
            self._call_back(partial(self._on_change, replace(lane.status, retrying=False)))
        else:
            self._report(before, lane.status)
        self._flush()
        self._changed.notify_all()


def send_test(relays: Sequence[Relay], title: str, zone: tzinfo | None = None) -> list[Status]:
    """A test message to every recipient, from a program that keeps no queue."""
    delivery = Delivery(relays, None)
    try:
        return delivery.test(title, zone=zone)
    finally:
        delivery.stop()
