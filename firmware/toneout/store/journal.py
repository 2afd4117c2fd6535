"""The journal: events wait in a short queue in RAM, and go from there to one of four rings on flash.

Each ring wraps by itself, so a neighbour's pages, a flapping network or a crash loop cannot push out calls, and calls
cannot push out the Knox trail. Readers see one series, in the order of the ids.

Ids rise and never repeat, even those of events that a power cut took from the queue: they are reserved on flash
ahead of use, and after a reset they continue from the end of the reservation. So ids have gaps.

The code that writes and reads the rings is idle nearly always, so a board loads it for each use.

The rings:

    c  288 KiB  our pages, incidents, siren, reminders, notices, radio answers, Mayday and evacuation tones
    k   32 KiB  the Knox trail
    s   28 KiB  starts, crashes, troubles, near misses, and changes of clock, settings and network
    t   24 KiB  other agencies' pages, and other alert tones

If the flash is full, the oldest files of t, s and c go, in that order, and never the Knox trail. If nothing can be
written, up to 48 events wait in RAM, calls first, and the number lost is recorded later. Both show trouble.
"""

from toneout.compat import OFF_BOARD, const, unload

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Iterator
    from typing import Any

    from toneout.interfaces.devices import Folder
    from toneout.interfaces.events import Event
    from toneout.store.ring import Ring


# Each ring's letter and size in 4 KiB blocks: calls, Knox, the board's own events, other traffic on the channel.
# With the folder's own blocks they come to 400 KiB.
RINGS = (("c", 72), ("k", 8), ("s", 7), ("t", 6))
_CALLS = const(0)
_KNOX = const(1)
_SYSTEM = const(2)
_TRAFFIC = const(3)
_QUEUE = const(48)  # Six whole calls.
_BATCH = const(12)
_RESERVE = const(500)
_RETRY_CALLS = const(300)  # About 10 s of turns: a failing flash must not take all the processor's time.
_ENOSPC = const(28)


def _ring_of(event: "Event") -> int:
    kind = event.get("event")
    if kind == "knox":
        return _KNOX
    if kind in ("dtmf", "mdc") or (kind == "page" and event.get("name") is None):
        return _TRAFFIC
    if kind == "alert":
        return _CALLS if event.get("why") in ("mayday", "evacuation") else _TRAFFIC
    if kind in ("near_miss", "boot", "crash", "samples_lost", "trouble", "clock", "config", "net", "web", "journal"):
        return _SYSTEM
    return _CALLS


def _borrow(name: str) -> "Any":
    """Import a module of the store for one use. Its memory is freed when the caller is done with it."""
    name = "toneout.store." + name
    try:
        return __import__(name, None, None, ("",))
    finally:
        unload(name)
        unload("toneout.store.layout")


class Journal:
    """`pending` counts the events in the queue; those up to `confirmed_id` have left it. `failed` is true while
    writing fails, and `full` once lack of space has cost old events. No fault of the flash raises an exception.
    """

    def __init__(self, files: "Folder") -> None:
        self._files = files
        self._queue: list[Event] = []
        self.pending = self.last_id = self._reserved = self._lost = self._wait = 0
        self.failed = self.full = False
        try:
            self.last_id = _borrow("layout").highest_id(files)
            self._reserve()
        except OSError:
            self.failed = True
        self.confirmed_id = self.last_id
        self._newest = [self.last_id] * len(RINGS)  # For each ring, an upper bound on the ids in it.

    def _reserve(self) -> None:
        if self._reserved - self.last_id < _RESERVE // 2:
            _borrow("layout").reserve_ids(self._files, self.last_id + _RESERVE)
            self._reserved = self.last_id + _RESERVE

    def _ring(self, ring: int) -> "Ring":
        return _borrow("ring").Ring(self._files, *RINGS[ring])

    def append(self, event: "Event") -> None:
        """Give the event its id and queue a copy. A full queue drops its oldest event of the least important ring."""
        self.last_id += 1
        event["id"] = self.last_id
        event = event.copy()
        if event.get("utc") is not None and "up_ms" in event:
            event["up_ms"] = None  # It would take a quarter of the record, and says little beside the real time.
        queue = self._queue
        queue.append(event)
        if len(queue) > _QUEUE:
            ranks = [max(_KNOX, _ring_of(waiting)) for waiting in queue]
            del queue[ranks.index(max(ranks))]
            self._lost += 1
        self.pending = len(queue)

    def flush(self) -> bool:
        """Store the oldest waiting events, with one append and any new words. Returns whether it stored any."""
        queue = self._queue
        if self._wait:
            self._wait -= 1
            return False
        if not queue:
            return False
        ring = _ring_of(queue[0])
        count = 1
        while count < min(len(queue), _BATCH) and _ring_of(queue[count]) == ring:
            count += 1
        try:
            self._reserve()
            count = self._ring(ring).write(queue[:count])
        except (OSError, MemoryError) as error:
            self.failed = True
            if not (_ENOSPC in error.args and self._make_room()):
                self._wait = _RETRY_CALLS
            return False
        newest = queue[count - 1]
        del queue[:count]
        self.confirmed_id = self._newest[ring] = newest["id"]
        self.pending = len(queue)
        self.failed = False
        if self._lost:
            self._note("lost", newest, self._lost)
        return True

    def _note(self, why: str, near: "Event", count: int) -> None:
        self._lost -= count
        self.append(
            {"event": "journal", "why": why, "count": count, "utc": near.get("utc"), "up_ms": near.get("up_ms")}
        )

    def _make_room(self) -> bool:
        """Free flash by dropping the oldest entries. Knox entries are never dropped for this."""
        try:
            freed = any(self._ring(ring).drop_oldest() for ring in (_TRAFFIC, _SYSTEM, _CALLS))
        except (OSError, MemoryError):
            return False
        if freed and not self.full:
            self.full = True
            self._note("full", self._queue[-1], 0)
        return freed

    def drain(self) -> bool:
        """Store everything now, however long it takes: before a reset. Returns whether the queue is empty."""
        self._wait = 0
        while self.pending and not self._wait:
            self.flush()
        return not self.pending

    def read(self, after_id: int = 0, limit: int = 0x3FFFFFFF) -> "Iterator[Event]":
        """Yield up to `limit` events with ids above `after_id`, oldest first, the waiting ones included."""
        while limit > 0 and after_id < self.last_id:
            # Events move from the queue to flash while a slow reader is at work, hence the outer loop.
            stored = self.confirmed_id
            if after_id < stored:
                letters = [ring[0] for ring, newest in zip(RINGS, self._newest) if newest > after_id]
                for event in _borrow("reading").merged(self._files, letters, after_id):
                    if event["id"] > stored:
                        break
                    yield event
                    limit -= 1
                    if not limit:
                        return
                after_id = stored
                continue
            for event in self._queue:
                if event["id"] > after_id:
                    break
            else:
                return
            after_id = event["id"]
            limit -= 1
            yield event.copy()

    if OFF_BOARD:

        def last(self, count: int) -> "list[Event]":
            """The newest `count` events, oldest first."""
            return _borrow("reading").newest(self, count)
