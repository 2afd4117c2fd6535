"""Publishes the journal and a heartbeat to an MQTT broker, and takes commands from it.

Packets go out in rounds, and a round starts only when the broker has confirmed all of the last. That keeps events in
order, and it matters on an RP2, where a send blocks once too much is unconfirmed.

A broker confirms a message before it has saved it, so after a break the last 5 s are sent again. The last will sets
`"online": false`. `about` lists as many codes as fit in 1,200 bytes. Home Assistant's discovery goes to
`homeassistant/device/<id>/config`, and again whenever it starts.

Once a county service has been heard at `toneout-county/status`, a minute without it is the trouble `county`. The
trouble `same_id` comes from that service, or from reading back an `about` with another `boot`, and lasts a minute.
"""

import json

from toneout import VERSION
from toneout.compat import const, unload
from toneout.links import mqtt_packets
from toneout.links.net_link import Fault
from toneout.links.outbox import Sender
from toneout.station.lights import STATES

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Mapping

    from toneout.interfaces.config import MqttSettings
    from toneout.links import ip_alert
    from toneout.links.interface import Hub, Steps

_ANSWER_MS = const(8000)
_IDLE_MS = const(180)  # Between looks for a command; an event of our own does not wait.
# A broker confirms before it has passed an event on or saved it. So events are sent again after a break, unless the
# broker outlived them by this long.
_SETTLE_MS = const(5000)
_LONGEST_SKIPPED = const(16_384)  # Reading past more than this would hold our own events back.
_BIRTH_TOPIC = "homeassistant/status"
_COUNTY_TOPIC = "toneout-county/status"
_COUNTY_SILENT_MS = const(60_000)  # Six of its heartbeats.
_CLASH_MS = const(60_000)  # How long one sign of a second station with our id counts.


class Mqtt(Sender):
    settings: "MqttSettings"
    longest_retry_ms = 4000

    def __init__(self, net: "Hub", name: str, settings: "MqttSettings") -> None:
        super().__init__(net, name, settings)
        self.topic = "toneout/%s/" % settings["id"]
        self.packet_id = self.subscribe_ms = self.command_id = 0
        self.boot = net.token(8)
        # When the county service will have been silent too long (0: there is none), and until when our id is shared.
        self.county_ms = self.clash_ms = self.stranger_ms = 0
        self.waiting: list[int] = []
        self.commands: ip_alert.Commands | None = None
        if settings["alert_key"]:
            from toneout.links.ip_alert import Commands

            self.commands = Commands(settings["alert_key"], net.token(8), settings["heartbeat_seconds"])

    def _next_id(self) -> int:
        self.packet_id = self.packet_id % 65535 + 1
        self.waiting.append(self.packet_id)
        return self.packet_id

    def _publish(self, leaf: str, message: "Mapping[str, object]") -> bytes:
        text = json.dumps(message, separators=(",", ":"))
        if leaf == "about":  # First, because only the start of it is kept when it comes back.
            text = '{"boot":"%s",%s' % (self.boot, text[1:])
        return mqtt_packets.publish(self._next_id(), self.topic + leaf, text, leaf != "event")

    def _about(self) -> dict[str, object]:
        config = self.app.config
        about: dict[str, object] = {"event": "about", "format": 1, "station": self.settings["id"], "version": VERSION}
        about.update(name=config["name"], county=config["county"])
        for key in ("retone_ms", "retone_types", "retone_answered", "most_retones", "next_company_ms"):
            about[key] = config["incident"][key]
        codes: list[tuple[str, str]] = []
        about["codes"] = codes
        room = 1200 if self.commands else 0  # Bytes: the same bound as on a round of events.
        for page in config["pages"]:
            room -= len(page.name.encode()) + 20
            if room > 0:
                codes.append((page.name, page.kind))
        return about

    def _status(self) -> dict[str, object]:
        app = self.app
        station = app.station
        return {
            "event": "status",
            "online": True,
            "station": self.settings["id"],
            "state": STATES[station.states[0]][0] if station.states else "listening",
            "siren": app.outputs.is_on("siren"),
            "troubles": list(app.troubles.active),
            "links": self.net.faults(),
            "level_dbfs": app.hearing.level_dbfs,
            "utc": app.clock.utc(),
            "heartbeat_seconds": self.settings["heartbeat_seconds"],
            "ticket": self.commands and self.commands.ticket(app.now_ms),
        }

    def run(self) -> "Steps[None]":
        app, settings = self.app, self.settings
        beat_ms = 1000 * settings["heartbeat_seconds"]
        self.read_id = settling_id = self.net.cursors[self.name]
        self.waiting = [0]  # 0 stands for the CONNACK.
        self.announce = settings["home_assistant"]
        reader = mqtt_packets.Reader()

        yield from self.open(settings["host"], settings["port"], False, settings["tls"])
        self.allow(_ANSWER_MS)
        will = '{"event":"status","online":false,"station":"%s","state":"offline"}' % settings["id"]
        # The heartbeat does the work of PINGREQ. The broker waits half as long again before it publishes the will.
        keep_alive_seconds = beat_ms // 1000 + 3
        client = "toneout-" + settings["id"]
        out = mqtt_packets.connect(
            client, keep_alive_seconds, self.topic + "status", will, settings["user"], settings["password"]
        )
        yield from self.send(out, "unreachable")

        introduced = subscribed = False
        status_ms = settle_ms = round_ms = 0
        self.county_ms = self.county_ms and app.now_ms + _COUNTY_SILENT_MS  # We could not have heard it meanwhile.
        while True:
            data = self.receive()
            if data:
                try:
                    out = b"".join([self._handle(*packet) for packet in reader.feed(data)])
                except ValueError:
                    raise Fault("garbage")
                yield from self.send(out)
            now_ms = app.now_ms
            if not self.waiting:
                self.allow(_ANSWER_MS)
                if round_ms:
                    self.done_id = max(self.done_id, self.read_id)
                    if round_ms >= settle_ms:
                        if settle_ms or not self.fault:  # A link that keeps dropping is not restored yet.
                            self.works()
                        self.save(settling_id)
                        settling_id, settle_ms = self.read_id, now_ms + _SETTLE_MS
                if 0 < self.county_ms < now_ms:
                    app.troubles.set("county", True)
                if 0 < self.clash_ms < now_ms:
                    self.clash_ms = 0
                    app.troubles.set("same_id", False)
                out = b""
                if not subscribed and now_ms >= self.subscribe_ms:
                    subscribed = True
                    out += self._subscriptions()
                events = self.take() if introduced else ()
                if not introduced:
                    introduced = True
                    out += self._publish("about", self._about())
                for event in events:
                    message = self.dress(event)
                    if event["id"] <= self.done_id:
                        message["repeat"] = True
                    out += self._publish("event", message)
                    if event["event"] == "config":
                        introduced = False  # The codes in `about` may have changed.
                if now_ms >= status_ms or (events and self.read_id >= app.journal.last_id):
                    status_ms = now_ms + beat_ms
                    out += self._publish("status", self._status())
                elif self.announce and not out:
                    self.announce = False
                    out = self._discovery()
                if out:
                    round_ms = now_ms + 1  # Never 0, which means that no round has gone yet.
                    yield from self.send(out)
            out = data = events = message = None  # type: ignore
            yield 0 if self.waiting or reader.skip else _IDLE_MS

    def _subscriptions(self) -> bytes:
        self.command_id = self._next_id()
        out = mqtt_packets.subscribe(self.command_id, self.topic + "command")
        out += mqtt_packets.subscribe(self._next_id(), _COUNTY_TOPIC)
        if self.settings["home_assistant"]:
            out += mqtt_packets.subscribe(self._next_id(), _BIRTH_TOPIC)
        if self.fault == "closed":  # As when the broker throws us off for another station with our id.
            out += mqtt_packets.subscribe(self._next_id(), self.topic + "about")
        return out

    def _clash(self) -> None:
        self.clash_ms = self.app.now_ms + _CLASH_MS
        self.app.troubles.set("same_id", True)

    def _hear_county(self, payload: bytes, retained: bool) -> None:
        """A retained "online" may have outlived the service, so only a live one counts as a sign of life."""
        alive = payload.startswith(b'{"online":true') and not retained
        if alive or not (payload and self.county_ms):
            self.county_ms = self.app.now_ms + _COUNTY_SILENT_MS if payload else 0
            self.app.troubles.set("county", False)
        if ('"%s"' % self.settings["id"]).encode() in payload.partition(b'"clashes":')[2].partition(b"]")[0]:
            self._clash()

    def _hear_about(self, payload: bytes) -> None:
        """One `about` that is not ours may be from before our reset. A second is another station's."""
        if payload and self.boot.encode() not in payload:
            if self.app.now_ms < self.stranger_ms:
                self._clash()
            self.stranger_ms = self.app.now_ms + _CLASH_MS

    def _discovery(self) -> bytes:
        from toneout.links.home_assistant import discovery

        topic, text = discovery(self.settings["id"], self.app.config["name"])
        unload("toneout.links.home_assistant")
        return mqtt_packets.publish(self._next_id(), topic, text, True)

    def _handle(self, first: int, body: bytes, length: int) -> bytes:
        """Act on one packet from the broker, and return our answer."""
        if (first == 0x20) != (0 in self.waiting):  # CONNACK comes first, and once (3.2).
            raise ValueError
        if first == 0x20:
            if body[1]:
                raise Fault("sign_in" if body[1] in (4, 5) else "rejected", body[1])
            if body[0]:  # There can be no session present when we asked for a clean one (3.2.2.2).
                raise ValueError
            self.waiting.clear()
        elif first >> 4 != 3:
            packet_id = body[0] << 8 | body[1]
            self.waiting.remove(packet_id)  # ValueError if we sent no such packet.
            if body[2:] == b"\x80" and packet_id == self.command_id:  # The station can do without the other topics.
                self.report("not_subscribed")
        else:
            topic, payload, answer = mqtt_packets.open_publish(first, body)
            if topic == _BIRTH_TOPIC.encode():
                self.announce = self.announce or (payload == b"online" and self.settings["home_assistant"])
            elif topic == _COUNTY_TOPIC.encode():
                self._hear_county(payload, bool(first & 1))
            elif topic == (self.topic + "about").encode():
                self._hear_about(payload)
            elif topic == (self.topic + "command").encode() and payload:  # An empty one only clears a retained one.
                if first & 1:
                    why: str | None = "retained"
                elif length - len(body) + len(payload) > 512:
                    why = "oversized"
                else:
                    why = self.commands.obey(payload, self.app) if self.commands else "no_key"
                if why:
                    self.report("refused_" + why)
            if length > _LONGEST_SKIPPED:
                if first & 1:  # It would be there again as soon as we subscribed.
                    self.subscribe_ms = self.app.now_ms + 60_000
                raise Fault("garbage")
            return answer
        return b""
