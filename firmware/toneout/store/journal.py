"""The journal: events wait in a short queue in RAM, and go from there to one of four rings on flash.

Each ring wraps by itself, so a neighbour's pages, a flapping network or a crash loop cannot push out calls, and calls
cannot push out the Knox trail. Readers see one series, in the order of the ids.

Ids rise and never repeat, even those of events that a power cut took from the queue: the name of an empty file,
`j1n<id>`, reserves them ahead of use, and after a reset they continue from there. So ids have gaps.
"""

from toneout.compat import const
from toneout.store.ring import Ring, is_ours

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Iterator
    from typing import Any

    from toneout.store.files import Files

# Letter and 4 KiB blocks of each ring: calls, Knox, the board's own affairs, other traffic on the channel.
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


def _ring_of(event: "dict[str, Any]") -> int:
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


class Journal:
    """`pending` counts the events in the queue; those up to `confirmed_id` have left it. `failed` is true while
    writing fails, and `full` once lack of space has cost old events. No fault of the flash raises an exception.
    """

    def __init__(self, files: "Files") -> None:
        self._files = files
        self._queue: list[dict[str, Any]] = []
        self._marker = ""
        self.pending = self.last_id = self._reserved = self._lost = self._wait = 0
        self.failed = self.full = False
        try:
            for name in sorted(files.listdir()):
                if is_ours(name) and name[2] == "n":
                    self.last_id = int(name[3:11], 16)
                    self._marker = name
                elif is_ours(name) and not self._marker:
                    # Should the marker have been deleted, go far past what any segment can hold.
                    self.last_id = max(self.last_id, int(name[3:11], 16) + 1000000)
            self._reserve()
        except OSError:
            self.failed = True
        self.confirmed_id = self.last_id
        self._rings = [Ring(files, letter, blocks, self.last_id) for letter, blocks in RINGS]

    def _reserve(self) -> None:
        if self._reserved - self.last_id < _RESERVE // 2:
            name = "j1n%08x" % (self.last_id + _RESERVE)
            if self._marker in self._files.listdir():
                self._files.rename(self._marker, name)
            else:
                self._files.open(name, "wb").close()
            self._marker = name
            self._reserved = self.last_id + _RESERVE

    def append(self, event: "dict[str, Any]") -> None:
        """Give the event its id and queue a copy. A full queue drops its oldest event of the least important ring."""
        self.last_id += 1
        event["id"] = self.last_id
        event = dict(event)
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
            count = self._rings[ring].write(queue[:count])
        except OSError as error:
            self.failed = True
            if not (error.args[0] == _ENOSPC and self._make_room()):
                self._wait = _RETRY_CALLS
            return False
        newest = queue[count - 1]
        del queue[:count]
        self.confirmed_id = newest["id"]
        self.pending = len(queue)
        self.failed = False
        if self._lost:
            self._note("lost", newest, self._lost)
        return True

    def _note(self, why: str, near: "dict[str, Any]", count: int) -> None:
        self._lost -= count
        self.append(
            {"event": "journal", "why": why, "count": count, "utc": near.get("utc"), "up_ms": near.get("up_ms")}
        )

    def _make_room(self) -> bool:
        """Today's call matters more than the oldest one. The Knox trail is never given up."""
        try:
            freed = any(self._rings[ring].drop_oldest() for ring in (_TRAFFIC, _SYSTEM, _CALLS))
        except OSError:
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

    def read(self, after_id: int = 0, limit: int = 0x3FFFFFFF) -> "Iterator[dict[str, Any]]":
        """Yield up to `limit` events with ids above `after_id`, oldest first, the waiting ones included."""
        while limit > 0 and after_id < self.last_id:
            # Events move from the queue to flash while a slow reader is at work, hence the outer loop.
            stored = self.confirmed_id
            if after_id < stored:
                from toneout.store.reading import merged

                for event in merged(self._rings, after_id):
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
            yield dict(event)

    def last(self, count: int) -> "list[dict[str, Any]]":
        """The newest `count` events, oldest first."""
        events: list[dict[str, Any]] = []
        top, span = self.last_id, count
        while top > 0 and len(events) < count:
            # Ids have gaps, so look back in growing steps.
            older = []
            for event in self.read(max(0, top - span)):
                if event["id"] > top:
                    break
                older.append(event)
                if len(older) + len(events) > count:
                    del older[0]
            events = older + events
            top -= span
            span *= 2
        return events
