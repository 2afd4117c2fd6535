"""Posts chosen events to a web address, one at a time and in order, until each is taken or refused for good.

A call leaves that order in two cases: for phones it goes before any backlog, and for a webhook it goes past an event
that the server's program fails on.

What each answer leads to:

    2xx                                                   go on to the next event
    401, 403 to 405, 407, 408, 410, 425, 429, 5xx,        keep the event and try again
      a redirect (not followed), or no answer
    any other 4xx; 500 while a later call is taken        pass the event over, journal it, and show trouble
    an error with Retry-After                             send nothing, not even a call, that long, up to an hour

Up to 8 calls that went ahead are remembered in RAM, so a reset before the backlog is through sends them again.
"""

from toneout.compat import const, unload
from toneout.explain import explain
from toneout.links.net_link import Fault
from toneout.links.outbox import Sender, is_call_news

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Callable

    from toneout.interfaces.config import PosterSettings, Url
    from toneout.interfaces.events import Event, Message
    from toneout.links.interface import Hub, Steps

_ANSWER_MS = const(15_000)
_SAVE_EVERY = const(64)  # Events that were passed over are not each worth a write to flash.
_MOST_AHEAD = const(8)
_LONGEST_HEADER = const(64)  # Of a Retry-After that one read has cut in two.
# Any other 4xx refuses that one event for good. These are about the sender, the address or the moment, so it waits.
_PASSING = {
    401: "sign_in",
    403: "sign_in",
    404: "not_found",
    405: "not_found",
    407: "sign_in",
    408: "rejected",
    410: "not_found",
    425: "rejected",
    429: "slow_down",
}


def request(url: "Url", headers: str, body: bytes) -> bytes:
    """`url` is (tls, host, port, path), already checked; each line of `headers` ends with CR LF."""
    tls, host, port, path = url
    if port != (443 if tls else 80):
        host += ":%d" % port
    head = "POST %s HTTP/1.1\r\nHost: %s\r\nUser-Agent: toneout\r\nConnection: close\r\nContent-Length: %d\r\n%s\r\n"
    return (head % (path, host, len(body), headers)).encode() + body


def status_of(reply: bytes) -> "int | None":
    """The final status, None while more is needed, or 0 if this is not HTTP."""
    while len(reply) >= 12:
        if reply[:7] != b"HTTP/1." or not reply[9:12].isdigit():
            return 0
        if reply[9] != 0x31:
            return int(reply[9:12].decode())
        end = reply.find(b"\r\n\r\n")  # An interim reply, such as 100 Continue, comes before the real one.
        if end < 0:
            break
        reply = reply[end + 4 :]
    return None


def chosen(event: "Event", names: tuple[str, ...]) -> bool:
    """`names` holds "all", kinds of event, or kinds with a reason. "page" means our own pages."""
    kind = event["event"]
    if "all" in names:
        return True
    return (kind in names or "%s.%s" % (kind, event.get("why")) in names) and (
        kind != "page" or bool(event.get("name"))
    )


class Poster(Sender):
    """`ahead` holds the news of the latest calls, which may leave the order; `early` the ids that went from there."""

    settings: "PosterSettings"
    compose: "Callable[[Message], tuple[str, bytes]]"  # A subclass makes the headers and the body.
    for_phones = False

    def __init__(self, net: "Hub", name: str, settings: "PosterSettings") -> None:
        super().__init__(net, name, settings)
        self.ahead: list[Event] = []
        self.early: list[int] = []
        self.call = self.choked_id = 0  # The last call put ahead; the last event that was answered with 500.

    def wants(self, event: "Event") -> bool:
        names = self.settings["events"]
        return chosen(event, names) or ("raised" in event and "incident.upgraded" in names)

    def notice(self, event: "Event") -> None:
        super().notice(event)
        behind = self.fault or self.done_id < self.net.old_id
        if (behind or not self.for_phones) and is_call_news(event) and self.wants(event):
            call = event.get("incident")
            if not call or event.get("why") in ("new", "retone"):
                self.call = call or self.call
                if self.ahead and self.ahead[0]["id"] <= self.net.old_id:
                    self.ahead.clear()  # They are late by now, and can wait for their turn.
            elif call != self.call:
                return  # A cancel must not overtake its call.
            if len(self.ahead) + len(self.early) < _MOST_AHEAD:
                self.ahead.append(event)

    def run(self) -> "Steps[None]":
        self.read_id = self.done_id
        events: list[Event] = []
        while True:
            if self.for_phones and self.ahead:
                yield from self._post_ahead()
            events = events or self.take()
            while events and not (self.for_phones and self.ahead):
                event = events.pop(0)
                if self.wants(event):
                    if event["id"] not in self.early:
                        yield from self._post_in_turn(event)
                    self.save(event["id"])
                    self._forget(event["id"])
                self.done_id = event["id"]
            if not events:
                self.done_id = self.read_id
                if self.done_id - self.net.cursors[self.name] >= _SAVE_EVERY:
                    self.save(self.done_id)
            yield 1000 if self.idle else 0

    def _forget(self, up_to_id: int) -> None:
        self.early = [each for each in self.early if each > up_to_id]
        self.ahead = [each for each in self.ahead if each["id"] > up_to_id]

    def _post_ahead(self) -> "Steps[None]":
        while self.ahead:
            event = self.ahead[0]
            yield from self._post_in_turn(event, False)
            self.early.append(event["id"])
            if event in self.ahead:
                self.ahead.remove(event)

    def _post_in_turn(self, event: "Event", may_be_passed: bool = True) -> "Steps[None]":
        """Returns once the event is taken or given up, and otherwise raises Fault."""
        status = yield from self._exchange(event)
        if 200 <= status < 300:
            self.works()
            return
        # 500 is the server's own program failing, perhaps on this event alone. A later call shows whether it is.
        choked_again = status == 500 and may_be_passed and self.choked_id == event["id"]
        refused = 400 <= status < 500 and status not in _PASSING and self.held_ms <= self.app.now_ms
        if refused or (choked_again and self.early):
            self._give_up(event, status)
            return
        if status == 500 and may_be_passed:
            self.choked_id = event["id"]
        if choked_again and self.held_ms <= self.app.now_ms:
            self._forget(event["id"])
            yield from self._post_ahead()
        raise Fault(_PASSING.get(status, "rejected"), status) if status else Fault("garbage")

    def _give_up(self, event: "Event", status: int) -> None:
        """Trouble shows until the server takes something. News of the links is exempt, or it would feed on itself."""
        if event["event"] != "net" and event.get("why") != "network":
            self.fault, self.code, self.trouble_ms = "refusing", status, self.app.now_ms
            self.report("dropped", code=status, dropped_id=event["id"])

    def _message(self, event: "Event") -> "Message":
        message = self.dress(event)
        text = explain(dict(event, why="raised") if "raised" in event else event)  # type: ignore[arg-type]
        if event.get("why") == "network" and event.get("cause"):
            text += " " + explain(dict(event, event="net", why=event["cause"]))  # type: ignore[arg-type]
        message["text"] = (text + " " + event.get("message", "")).strip()
        message["station_name"] = self.app.config["name"]
        return message

    def _exchange(self, event: "Event") -> "Steps[int]":
        """One request. Returns the status, or 0 if the reply is not HTTP."""
        url = self.settings["url"]
        yield from self.open(url[1], url[2], False, url[0])
        self.allow(_ANSWER_MS)
        yield from self.send(request(url, *self.compose(self._message(event))), "unreachable")
        reply, status = b"", None
        while status is None:
            yield 0
            reply += self.receive() or b""
            status = status_of(reply) if len(reply) < 1024 else 0
        self.allow(500)
        in_head = status >= 300
        try:
            while status:  # Let the server finish: closing on unread data would reset it.
                if in_head:
                    head, end, _ = reply.lower().partition(b"\r\n\r\n")
                    value, whole, _ = (head + end).partition(b"\nretry-after:")[2].partition(b"\n")
                    if whole:
                        self._hold(value)
                    in_head = not (end or whole)
                reply = reply[-_LONGEST_HEADER:] + (self.receive() or b"")
                yield 0
        except Fault:
            pass
        self.hang_up()
        return status

    def _hold(self, retry_after: bytes) -> None:
        from toneout.links.retry_after import seconds_to_wait

        unload("toneout.links.retry_after")
        self.held_ms = self.app.now_ms + 1000 * seconds_to_wait(retry_after, self.app.clock.utc())
