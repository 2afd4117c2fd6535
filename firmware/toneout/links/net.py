"""The one link that the app builds for everything on IP. It imports only what the station file asks for.

Wi-Fi can claim to be connected when nothing gets through. If no server has answered for 5 minutes, the board joins the
network again; if that does not help, after 10, 20 and then every 40 minutes.
"""

from binascii import hexlify

from toneout.compat import cast, const

TYPE_CHECKING = False
if TYPE_CHECKING:
    from toneout.interfaces.config import NetworkSettings
    from toneout.interfaces.devices import Network
    from toneout.interfaces.events import Event
    from toneout.interfaces.links import NetApp
    from toneout.links.net_link import Link

_WATCH_MS = const(1000)
_FRESH_MS = const(30_000)  # Half the turnout time allowed for a medical call: older than this is history.
_LONGEST_TURN_MS = const(60)
_RECENT = const(8)  # One call's events.
_SILENT_MS = const(300_000)  # Wi-Fi is joined afresh when nothing has answered for this long,
_MOST_DOUBLINGS = const(3)  # and after twice as long each time that it did not help, up to 40 minutes.


class Net:
    def __init__(self, app: "NetApp") -> None:
        self.app = app
        self.network = cast("Network", app.port.network)
        config = app.config
        self.settings = cast("NetworkSettings", config["network"] or {})
        self.network.start(config["network"])
        self.address = self.network.address()
        self.due_ms = self.watch_ms = 0
        self.silent_ms = self.rejoins = 0  # Since when nothing has answered, and the joins since anything did.
        self.names: dict[str, tuple[str, int]] = {}  # host name: (address, when to ask again)
        self.links: list[Link] = []

        # Ids begin again if the journal is ever wiped, so receivers get an epoch that tells the two series apart.
        self.start_id = self.old_id = app.journal.last_id
        self.epoch, self.stored = cast("tuple[str, dict[str, int]]", app.state.get("outbox") or ("", {}))
        if not self.epoch or max(list(self.stored.values()) + [0]) > self.start_id:
            self.epoch, self.stored = self.token(4), {}
        self.cursors: dict[str, int] = {}
        # The last second's events, so that a link which keeps up never has to read flash.
        self.recent: list[Event] = []
        # (when, id): then the events up to that id turn old. No step of the clock affects this.
        self.marks: list[tuple[int, int]] = []

        if config["mqtt"]:
            from toneout.links.mqtt import Mqtt

            self.links.append(Mqtt(self, "mqtt", config["mqtt"]))
        for settings in config["webhook"] or ():
            from toneout.links.webhook import Webhook

            self.links.append(Webhook(self, settings["link"], settings))
        if config["ntfy"]:
            from toneout.links.ntfy import Ntfy

            self.links.append(Ntfy(self, "ntfy", config["ntfy"]))
        server = self.settings.get("time_server")
        if server is None and self.network.time_server:
            server = (self.network.time_server, 123)
        if server:
            from toneout.links.sntp import Sntp

            self.links.append(Sntp(self, "time", server))
        if self.cursors != self.stored:
            self.save_cursors()

    def token(self, count: int) -> str:
        return hexlify(self.app.port.random(count)).decode()

    def save_cursors(self) -> None:
        self.app.state.set("outbox", [self.epoch, dict(self.cursors)])

    def event(self, event: "Event") -> None:
        if "id" in event:
            self.recent = self.recent[1 - _RECENT :] + [event]
            self.due_ms = 0
            for link in self.links:
                link.notice(event)

    def unanswered(self, now_ms: int) -> None:
        """A server was silent. If they all are, the Wi-Fi may be dead though its chip says that it is joined."""
        self.silent_ms = self.silent_ms or now_ms
        if now_ms - self.silent_ms >= _SILENT_MS << min(self.rejoins, _MOST_DOUBLINGS):
            self.silent_ms = 0
            self.rejoins += 1
            if self.network.rejoin() and self.rejoins == 1:
                self.app.emit("net", "rejoined")

    def poll(self, now_ms: int) -> None:
        if now_ms < self.due_ms:
            return
        if now_ms >= self.watch_ms:
            self.watch_ms = now_ms + _WATCH_MS
            self._watch(now_ms)
        due_ms = self.watch_ms
        for link in self.links:
            if now_ms >= link.due_ms:
                link.step(now_ms)
                if self.app.port.now_ms() > now_ms + _LONGEST_TURN_MS:
                    # The audio comes before the other links, and next time they come before this one.
                    self.links.remove(link)
                    self.links.append(link)
                    self.due_ms = 0
                    return
            if link.due_ms < due_ms:
                due_ms = link.due_ms
        self.due_ms = due_ms

    def _watch(self, now_ms: int) -> None:
        try:
            self.network.poll(now_ms)
        except OSError:
            pass  # The join is tried again, and meanwhile the links report that there is no network.
        marks, last_id = self.marks, self.app.journal.last_id
        if last_id > (marks[-1][1] if marks else self.old_id):
            marks.append((now_ms + _FRESH_MS - _WATCH_MS, last_id))
        else:
            self.recent.clear()
        while marks and now_ms >= marks[0][0]:
            self.old_id = marks.pop(0)[1]
        address = self.network.address()
        if address != self.address:
            self.address = address
            for link in self.links:
                if link.stream:
                    link.fail(now_ms, "no_network")
        for link in self.links:
            if 0 < link.trouble_ms <= now_ms:
                self.app.troubles.set("network", True, link=link.name, cause=link.fault, code=link.code)
                return
        self.app.troubles.set("network", False)

    def faults(self) -> "dict[str, tuple[str, int | None]]":
        """For each link that is down, the reason and the server's code."""
        return {link.name: (link.fault, link.code) for link in self.links if link.fault}

    @property
    def idle(self) -> bool:
        """Every event so far has been delivered."""
        return all(link.idle for link in self.links)

    def status(self) -> "dict[str, str | dict[str, str | None] | None]":
        """Our address, and for each link None if it works, else why not."""
        return {"address": self.address, "links": {link.name: link.fault for link in self.links}}

    def close(self) -> None:
        for link in self.links:
            link.hang_up()
        for trouble in ("network", "county", "same_id"):
            self.app.troubles.set(trouble, False)
