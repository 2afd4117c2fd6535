"""Tells dispatch by radio that a page was received, and that a person answered.

A message goes out when all of these hold:
- after a page, the dispatcher has spoken, or has had `voice_wait_seconds` in which to begin;
- the channel has been clear for `clear_seconds`;
- this station's slot has come, so that stations paged together answer one after another.
It is repeated until dispatch replies, the repeats run out, or there is something newer to say.

Repeats come after 5 to 7 s and the slot. Anything heard during a wait starts it again. DTMF digits are 90 ms on and 70
ms off, and Morse is 1200 Hz at 24 words a minute. The events are `sent`, `confirmed`, `no_reply`, `not_sent` and
`identified`.
"""

from toneout.compat import cast, const
from toneout.links.radio_transmitter import Transmitter

TYPE_CHECKING = False
if TYPE_CHECKING:
    from toneout.interfaces.config import RadioSettings
    from toneout.interfaces.events import Event
    from toneout.interfaces.links import RadioApp

    _Entry = tuple[str, int]  # what a message means, and when that became true


_VOICE_MS = const(1500)  # This much sound that is no tone is the dispatcher; less may be a squelch tail or a burst.
_REPLY_MS = const(5000)
_STALE_MS = const(180_000)  # By then the quickest county has re-toned.
_OWN_MS = const(600)  # The channel sounds busy for half a second after our own transmission.
_LIMITED_MS = const(5000)


class Radio:
    def __init__(self, app: "RadioApp") -> None:
        self._app = app
        self._settings = cast("RadioSettings", app.config["radio"])
        self._transmitter = Transmitter(app)
        self.is_own = self._transmitter.is_own
        self.idle = True
        self._waiting: list[_Entry] = []  # Each meaning appears once, so four at most.
        self._sent: _Entry | None = None  # the entry that went last, while a reply may still come
        self._attempts = self._voice_ms = self._voice_by_ms = self._clear_ms = self._reply_by_ms = 0
        self._polled_ms = self._call_sign_ms = self._jitter_ms = self._own_until_ms = 0

    def event(self, event: "Event") -> None:
        kind, why, settings = event["event"], event.get("why"), self._settings
        by_radio = event.get("source", "radio") == "radio"
        if kind == "page" and by_radio:
            self._voice_ms = 0
            self._voice_by_ms = self._app.now_ms + settings["voice_ms"]
        elif kind == "incident":
            if why in ("acknowledged", "responding"):
                self._queue(why)
            elif why in ("new", "retone") and event["kind"] != "all_call":
                self._queue("received")
        elif kind == "notice" and why in ("test", "test_heard") and by_radio:
            # Every page counts as a heard test, but a page that all stations share must not be answered.
            pages = self._app.config["pages"]
            if all(page.kind in ("test", "call", "siren") for page in pages if page.name == event["name"]):
                self._queue("test_heard")
        elif self._sent and (
            (kind == "mdc" and event["op"] == "23" and event["unit"] == settings["unit_id"])
            or (kind == "dtmf" and event.get("digits", "") == settings["reply"])
        ):
            self._tell("confirmed", self._sent)
            self._sent = None

    def _queue(self, meaning: str) -> None:
        if meaning in self._settings["messages"] and all(meaning != entry[0] for entry in self._waiting):
            now_ms = self._app.now_ms
            if self._waiting and self._waiting[0][0] == "call_sign":
                self._waiting.pop(0)  # The exchange goes on, and the call sign will follow its end.
            self._waiting.append((meaning, now_ms))
            if self.idle:
                self.idle = False
                self._polled_ms = now_ms
                self._clear_ms = now_ms + self._settings["clear_ms"]

    def _tell(self, why: str, entry: "_Entry", **fields: object) -> None:
        self._app.emit("radio", why, meaning=entry[0], **fields)

    def poll(self, now_ms: int) -> None:
        if not self.idle:
            self._go_on(now_ms)

    def _go_on(self, now_ms: int) -> None:
        settings, waiting = self._settings, self._waiting
        if self._transmitter.active:
            self._transmitter.poll(now_ms)
            self._polled_ms = now_ms
            self._clear_ms = now_ms + settings["clear_ms"]
            self._reply_by_ms = now_ms + _REPLY_MS
            self._own_until_ms = now_ms + _OWN_MS
            return
        self._listen(now_ms)
        sent = self._sent
        if sent and now_ms >= self._reply_by_ms:
            newer = waiting and waiting[0][0] != "call_sign"
            if newer or self._attempts > settings["repeats"] or now_ms >= sent[1] + _STALE_MS:
                if settings["repeats"] and not newer:
                    self._tell("no_reply", sent, attempts=self._attempts)
                sent = self._sent = None
        if waiting and now_ms >= waiting[0][1] + _STALE_MS:
            self._tell("not_sent", waiting.pop(0))
        elif not (sent or waiting):
            self.idle = True
        elif now_ms >= max(self._clear_ms, self._voice_by_ms, self._reply_by_ms if sent else 0) + self._stagger_ms():
            self._send(sent or waiting[0], now_ms)

    def _stagger_ms(self) -> int:
        return self._settings["stagger_ms"] + (self._jitter_ms if self._sent else 0)

    def _listen(self, now_ms: int) -> None:
        hearing = self._app.hearing
        if hearing.busy and now_ms < self._own_until_ms:
            self._clear_ms = max(self._clear_ms, now_ms + 1)
        elif hearing.busy or self._app.station.active("carrier"):
            self._clear_ms = now_ms + self._settings["clear_ms"]
            if now_ms < self._voice_by_ms:
                if hearing.busy and not hearing.tone_hz:
                    self._voice_ms += min(now_ms - self._polled_ms, 100)
                self._voice_by_ms = 0 if self._voice_ms >= _VOICE_MS else now_ms + self._settings["voice_ms"]
        self._polled_ms = now_ms

    def _send(self, entry: "_Entry", now_ms: int) -> None:
        settings, waiting = self._settings, self._waiting
        identifying = entry[0] == "call_sign"
        kind = "morse" if identifying else settings["ack"]
        message = settings["call_sign"] if identifying else settings["messages"][entry[0]]
        if not self._transmitter.send(kind, message, entry, now_ms):
            self._clear_ms = now_ms + _LIMITED_MS
            return
        self._attempts = self._attempts + 1 if entry is self._sent else 1
        if self._attempts == 1:
            waiting.pop(0)
        if identifying:
            self._call_sign_ms = now_ms + settings["call_sign_ms"]
            self._app.emit("radio", "identified", call_sign=message)
            return
        self._tell("sent", entry, attempt=self._attempts)
        self._sent = None if kind == "morse" else entry
        # Two stations that share a slot must not collide on every repeat too.
        self._jitter_ms = self._app.port.random(1)[0] * 8
        if settings["call_sign"] and now_ms >= self._call_sign_ms and not waiting:
            waiting.append(("call_sign", now_ms))

    def close(self) -> None:
        self._transmitter.close()
