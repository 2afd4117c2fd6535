"""What the IP links share: a conversation that never waits, a deadline on every step, and retries.

A link's `run` is a generator. It yields the milliseconds until it next has something to do (0: the next turn), and
raises `Fault` to give up; the connection is then dropped and `run` starts afresh after a pause. The pause doubles with
each failure. News of a call ends it, unless the server itself asked for it.

The pause runs from half a second to 4 s for MQTT and a minute for the rest. News of a call also ends a try that has
hung for 3 s. A failure and its end are each journaled once; a link may write 20 lines at once and then one a minute,
and `unreported` counts those left out. After `trouble_minutes` the trouble `network` gives `link`, `cause` and `code`.
"""

from toneout.compat import cast, const

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Callable
    from typing import TypeVar

    from toneout.interfaces.devices import Stream
    from toneout.interfaces.events import Event
    from toneout.links.interface import Hub, Steps

    _Answer = TypeVar("_Answer")


_JOIN_MS = const(30_000)  # Time for Wi-Fi and DHCP before their absence is worth a line in the journal.
_FIRST_RETRY_MS = const(500)
_PATIENCE_MS = const(3000)  # How long a failing link's try may hang while a call waits for it.
_REPORT_EVERY_MS = const(60_000)  # A flapping link or a flood of commands must not push calls out of the journal,
_REPORT_BURST = const(20)  # so after this many lines each link gets one a minute.


class Fault(Exception):
    """Arguments: the reason, which is the `why` of a `net` event, and perhaps the server's numeric code."""


class Link:
    longest_retry_ms = 60_000
    idle = True
    run: "Callable[[], Steps[None]]"  # Each kind of link has its own.

    def __init__(self, net: "Hub", name: str, settings: object) -> None:
        self.net = net
        self.app = net.app
        self.name = name
        self.settings = settings
        self.stream: Stream | None = None
        self.task: Steps[None] | None = None
        self.fault: str | None = None
        self.code: int | None = None  # The server's number for the fault.
        self.retry_ms = _FIRST_RETRY_MS
        self.due_ms = self.deadline_ms = self.trouble_ms = self.report_ms = self.unreported = 0
        self.began_ms = self.held_ms = 0  # When the present step began; until when the server asked to be left alone.

    def notice(self, event: "Event") -> None:
        """An event has been journalled."""

    def hurry(self) -> None:
        """There is news of a call to send."""
        if self.fault:
            self.retry_ms = _FIRST_RETRY_MS
            self.due_ms = self.held_ms
            self.deadline_ms = min(self.deadline_ms, self.began_ms + _PATIENCE_MS)

    def step(self, now_ms: int) -> None:
        try:
            if not self.task:
                self.task = self.run()
            self.due_ms = now_ms + next(self.task)
        except Fault as fault:
            self.fail(now_ms, *fault.args)
        except MemoryError:  # It passes: the heap is in small pieces while a change of settings is checked.
            self.fail(now_ms, "no_memory")
        except Exception as error:  # Raised further, it would stop the other links too.
            if self.fault != "failed":
                self.app.emit("crash", "link", link=self.name, cause=repr(error)[:80])
            self.fail(now_ms, "failed")

    def fail(self, now_ms: int, why: str, code: "int | None" = None) -> None:
        self.hang_up()
        self.task = None
        if why in ("no_network", "no_memory"):  # No server was troubled, so there is nothing to back away from.
            self.retry_ms = _FIRST_RETRY_MS
        # The random part keeps a county's stations from all calling a restarted broker at once.
        self.due_ms = max(self.held_ms, now_ms + self.retry_ms * (128 + self.app.port.random(1)[0] // 2) // 256)
        self.retry_ms = min(2 * self.retry_ms, self.longest_retry_ms)
        if not self.trouble_ms and self.name != "time":  # An unknown clock is a trouble of its own.
            self.trouble_ms = now_ms + self.net.settings.get("trouble_ms", 120_000)
        if why in ("no_answer", "no_look_up"):
            self.net.unanswered(now_ms)
        self.code = code
        if why != self.fault:
            self.fault = why
            self.report(why, **({} if code is None else {"code": code}))

    def works(self) -> None:
        self.retry_ms = _FIRST_RETRY_MS
        self.trouble_ms = 0
        if self.fault:
            self.fault = None
            self.report("restored")

    def report(self, why: str, **fields: object) -> None:
        now_ms = self.app.now_ms
        if self.report_ms > now_ms + (_REPORT_BURST - 1) * _REPORT_EVERY_MS:
            self.unreported += 1
            return
        self.report_ms = max(self.report_ms, now_ms) + _REPORT_EVERY_MS
        if self.unreported:
            fields["unreported"], self.unreported = self.unreported, 0
        self.app.emit("net", why, link=self.name, **fields)

    def hang_up(self) -> None:
        stream, self.stream = self.stream, None
        if stream:
            try:
                stream.close()
            except OSError:
                pass

    def allow(self, ms: int) -> None:
        """Reading and writing fail once this much time has passed."""
        self.began_ms = self.app.now_ms
        self.deadline_ms = self.began_ms + ms

    def open(self, host: str, port: int, udp: bool = False, tls: bool = False) -> "Steps[None]":
        net = self.net
        self.allow(_JOIN_MS)
        while not net.address:
            if self.app.now_ms > self.deadline_ms:
                raise Fault("no_network")
            yield 250
        address = "127.0.0.1" if host == "localhost" else host
        if address.strip("0123456789."):
            from toneout.links.dns import look_up

            address = yield from look_up(self, host)
        try:
            self.stream = net.network.connect(address, port, udp)
            if tls:
                self.stream = net.network.secure(self.stream, host, cast("bytes", net.settings["authority"]))
        except (OSError, ValueError):
            raise Fault("tls" if self.stream else "unreachable")

    def send(self, data: bytes, lost: str = "closed") -> "Steps[None]":
        """`lost` is the reason to give if the connection fails under us."""
        while data:
            try:
                count = cast("Stream", self.stream).write(data)
            except ValueError:
                raise Fault("tls")
            except OSError:
                raise Fault(lost)
            if count:
                data = data[count:]
            elif self.app.now_ms > self.deadline_ms:
                raise Fault("no_answer")
            else:
                yield 0

    def receive(self) -> "bytes | None":
        if self.app.now_ms > self.deadline_ms:
            raise Fault("no_answer")
        try:
            data = cast("Stream", self.stream).read(512)
        except (OSError, ValueError):
            data = b""
        if data == b"":
            raise Fault("closed")
        if data:
            self.net.silent_ms = self.net.rejoins = 0
        return data

    def ask(
        self, host: str, port: int, question: bytes, parse: "Callable[[bytes, bytes], _Answer | None]"
    ) -> "Steps[_Answer]":
        """Send one datagram and return the first reply that `parse` makes something of."""
        yield from self.open(host, port, True)
        self.allow(2000)
        yield from self.send(question, "unreachable")
        while True:
            reply = self.receive()
            answer = reply and parse(question, reply)
            if answer:
                self.hang_up()
                return answer
            yield 0
