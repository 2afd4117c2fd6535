"""Posts chosen events to a web address, one at a time and in order, until each is taken."""

from toneout.compat import const
from toneout.explain import explain
from toneout.links.net_link import Fault
from toneout.links.outbox import Sender

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Callable

    from toneout.interfaces.config import PosterSettings, Url
    from toneout.interfaces.events import Event, Message
    from toneout.links.interface import Steps

_ANSWER_MS = const(15_000)
_SAVE_EVERY = const(64)  # Events that were passed over are not each worth a write to flash.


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
    settings: "PosterSettings"
    compose: "Callable[[Message], tuple[str, bytes]]"  # A subclass makes the headers and the body.

    def run(self) -> "Steps[None]":
        self.read_id = self.done_id
        while True:
            events = self.take()
            for event in events:
                if chosen(event, self.settings["events"]):
                    yield from self._post(event)
                    self.save(event["id"])
                self.done_id = event["id"]
            self.done_id = self.read_id
            if self.done_id - self.net.cursors[self.name] >= _SAVE_EVERY:
                self.save(self.done_id)
            yield 0 if events else 1000

    def _post(self, event: "Event") -> "Steps[None]":
        url = self.settings["url"]
        yield from self.open(url[1], url[2], False, url[0])
        self.allow(_ANSWER_MS)
        message = self.dress(event)
        message["text"] = (explain(event) + " " + event.get("message", "")).strip()
        message["station_name"] = self.app.config["name"]
        yield from self.send(request(url, *self.compose(message)), "unreachable")
        reply, status = b"", None
        while status is None:
            yield 0
            reply += self.receive() or b""
            status = status_of(reply) if len(reply) < 1024 else 0
        self.allow(500)
        try:
            while status:  # Let the server finish: closing on unread data would reset it.
                self.receive()
                yield 0
        except Fault:
            pass
        self.hang_up()
        if status in (400, 413, 422):
            # It is this one event that the server dislikes, and the next call must not wait behind it.
            if event["event"] != "net":
                self.report("dropped", code=status, dropped_id=event["id"])
        elif not 200 <= status < 300:
            raise Fault("sign_in" if status in (401, 403) else "rejected", status) if status else Fault("garbage")
        self.works()
