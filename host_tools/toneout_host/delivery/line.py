"""One recipient's queue, and all its rules. No I/O: `now` is a monotonic time, and `wall` is the time of day.

- Messages about one call go in order. Otherwise fresh news goes before old, and urgent before the rest.
- One goes at a time; but a new message waits only a moment for a try that hangs.
- After a passing failure the line pauses, for twice as long each time. A new message does not wait for that pause.
- Nothing at all goes before the time that the server asked for with Retry-After.
- A message is given up when it is refused for good, has had its tries, or fails after a day in the queue.
- A full queue drops its oldest message, and a call only if it holds nothing else.

The pause runs from 1 s to 30 s, and Retry-After counts for at most an hour. Refused for good means SMTP 5xx, or HTTP
4xx but for 408, 425 and 429. A message that is taken with no answer in 30 s gets 10 tries, since each may arrive; one
to recipients that cannot be told apart, of whom only some fail, gets 3. After 10 minutes it is no longer urgent.
"""

from collections.abc import Collection
from dataclasses import dataclass

from toneout_host.delivery.failures import Failure
from toneout_host.delivery.message import Message

LONGEST_QUEUE = 1000
GIVE_UP_SECONDS = 24 * 3600
_LONGEST_PAUSE_SECONDS = 30
_PATIENCE_SECONDS = 1  # How long a new message waits for the try before it.
_MOST_AT_ONCE = 8
_HUNG_SECONDS = 600  # A server that answers a byte at a time never runs into a socket's time-out.


@dataclass(eq=False)
class Waiting:
    message: Message
    queued: float  # Time of day.
    counted_tries: int = 0  # Those that may have reached somebody.
    new: bool = False
    failures: int = 0  # Since the line last worked. One that the server dislikes must not hold up the others.
    not_before: float = 0
    started: float | None = None  # While a try is under way.

    @property
    def call(self) -> str:
        return self.message.call or self.message.id


class Line:
    def __init__(self) -> None:
        self.waiting: list[Waiting] = []
        self.failure: Failure | None = None
        self._pause_seconds = 1
        self._paused_until = self._held_until = 0.0

    def add(self, item: Waiting) -> list[Waiting]:
        """Returns what had to make room."""
        self.waiting.append(item)
        if item.new:
            self._pause_seconds = 1
            next(each for each in self.waiting if each.call == item.call).new = True
        if len(self.waiting) <= LONGEST_QUEUE:
            return []
        idle = [each for each in self.waiting if each.started is None]
        return self._remove([next((each for each in idle if not each.message.urgent), idle[0])])

    def _remove(self, items: list[Waiting]) -> list[Waiting]:
        self.waiting = [each for each in self.waiting if each not in items]
        return items

    def take(self, now: float, wall: float, held_calls: Collection[str] = ()) -> Waiting | None:
        """The message to try now, if any."""
        started = [each.started for each in self.waiting if each.started is not None]
        if (
            now < self._held_until
            or len(started) >= _MOST_AT_ONCE
            or (started and now < max(started) + _PATIENCE_SECONDS)
        ):
            return None
        firsts: dict[str, Waiting] = {}
        for each in self.waiting:
            firsts.setdefault(each.call, each)
        fresh = {each.call for each in self.waiting if not each.message.is_late(wall)}
        free = not started and now >= self._paused_until
        ready = [
            ((key not in fresh, each.failures, not each.message.urgent), each)
            for key, each in firsts.items()
            if each.started is None and key not in held_calls and (each.new or (free and now >= each.not_before))
        ]
        if not ready:
            return None
        item = min(ready, key=lambda pair: pair[0])[1]
        item.started, item.new = now, False
        return item

    @property
    def is_trying(self) -> bool:
        return any(each.started is not None for each in self.waiting)

    def hung(self, now: float) -> list[Waiting]:
        return [each for each in self.waiting if each.started is not None and now - each.started > _HUNG_SECONDS]

    def settle(self, item: Waiting, failure: Failure | None, now: float, wall: float) -> list[Waiting]:
        """Take the result of a try. Returns the messages that have left the queue."""
        item.started = None
        self.tested(failure)
        if not failure:
            return self._remove([item])
        item.failures += 1
        self._held_until = max(self._held_until, now + failure.wait_seconds)
        if failure.most_tries:
            item.counted_tries += 1
            item.not_before = now + 2**item.counted_tries  # The few tries are spread out, to outlast a fault.
            return self._remove([item] if item.counted_tries >= failure.most_tries else [])
        self._paused_until = now + (failure.wait_seconds or self._pause_seconds)
        self._pause_seconds = min(2 * self._pause_seconds, _LONGEST_PAUSE_SECONDS)
        return self._remove(
            [each for each in self.waiting if each.started is None and wall - each.queued > GIVE_UP_SECONDS]
        )

    def tested(self, failure: Failure | None) -> None:
        """Take the result of any message to this recipient, even one that was never in the queue."""
        self.failure = failure
        if not failure:
            self._pause_seconds, self._paused_until = 1, 0.0
            for each in self.waiting:
                each.failures = 0
