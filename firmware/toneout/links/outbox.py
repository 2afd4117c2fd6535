"""A link's place in the journal, which is where events wait through outages and resets.

A newly configured link starts with the present. In `events`, `page` means the station's own pages, and
`incident.upgraded` also takes any event with `"raised": true`, such as Fire after Medical.
"""

from toneout.compat import cast, const, unload
from toneout.links.net_link import Link

TYPE_CHECKING = False
if TYPE_CHECKING:
    from toneout.interfaces.config import SenderSettings
    from toneout.interfaces.events import Event, Message
    from toneout.links.interface import Hub


_BATCH = const(4)  # Bounds one turn's work, and what waits unconfirmed in lwIP's 8,000 bytes.
_CALL_NEWS = ("new", "retone", "upgraded", "cancelled")


def is_call_news(event: "Event") -> bool:
    """One of our pages; a call that begins, is re-toned, grows or is cancelled; or a mayday or an evacuation."""
    kind, why = event["event"], event.get("why")
    if kind == "incident":
        return why in _CALL_NEWS or "raised" in event
    return bool(event.get("name")) if kind == "page" else kind == "alert" and why in ("mayday", "evacuation")


class Sender(Link):
    """`read_id` is the last event taken, `done_id` the last one confirmed; the stored cursor trails both."""

    settings: "SenderSettings"

    def __init__(self, net: "Hub", name: str, settings: "SenderSettings") -> None:
        super().__init__(net, name, settings)
        # A new link starts with the present: nobody wants last year's calls pushed to their phone.
        self.read_id = self.done_id = net.cursors[name] = net.stored.get(name, net.start_id)

    @property
    def idle(self) -> bool:  # type: ignore
        return self.done_id >= self.app.journal.last_id

    def notice(self, event: "Event") -> None:
        if self.task:  # With none, it is waiting to try again.
            self.due_ms = 0
        if is_call_news(event) and self.wants(event):
            self.hurry()

    def wants(self, event: "Event") -> bool:
        return True

    def take(self) -> "list[Event]":
        journal = self.app.journal
        if self.read_id >= journal.last_id:
            return []
        events: list[Event] = []
        for event in self.net.recent:
            if event["id"] == self.read_id + 1 + len(events) and len(events) < _BATCH:
                events.append(event)
        if not events:
            events = list(journal.read(self.read_id, _BATCH))
            if len(events) < _BATCH:
                unload("toneout.store.reading")
        self.read_id = events[-1]["id"] if events else journal.last_id
        return events

    def save(self, event_id: int) -> None:
        if self.net.cursors[self.name] != event_id:
            self.net.cursors[self.name] = event_id
            self.net.save_cursors()

    def dress(self, event: "Event") -> "Message":
        """The event as receivers see it. One whose age cannot be told is late."""
        net = self.net
        clock = self.app.clock
        then, now = event.get("utc"), clock.utc()
        age = now - then if now and then and now >= then else None
        if event["id"] > net.start_id:
            late = event["id"] <= net.old_id
            if event.get("up_ms") is not None:
                age = (self.app.now_ms - cast("int", event["up_ms"])) // 1000
            if age is not None and (age < 27 if late else age > 33):
                age = None  # The clock has been set since.
        else:
            late = age is None or age > 30
        message = cast("Message", dict(event))
        message["station"] = self.settings["id"]
        message["epoch"] = net.epoch
        message["time"] = clock.iso(then) if then else None
        message["age_seconds"] = age
        message["late"] = late
        return message
