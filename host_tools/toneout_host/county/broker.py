"""The county's connection to the MQTT broker. paho calls back on a thread of its own."""

import socket
import time
from collections.abc import Callable
from typing import Any

from paho.mqtt.client import Client
from paho.mqtt.enums import CallbackAPIVersion

from toneout_host.county import presence
from toneout_host.county.settings import Broker
from toneout_host.errors import ToolError

# The session is kept, so that the broker holds events while the service restarts. Heartbeats are taken at QoS 0, which
# it does not hold: they would crowd the events out of its queue.
_TOPICS = [("toneout/+/event", 1), ("toneout/+/about", 0), ("toneout/+/status", 0)]
_KEEP_ALIVE_SECONDS = 5


def _client_for(settings: Broker) -> Client:
    client = Client(CallbackAPIVersion.VERSION2, settings.client_id, clean_session=False)
    client.username_pw_set(settings.user, settings.password)
    if settings.tls:
        client.tls_set_context(settings.tls)
    return client


def retire(settings: Broker) -> None:
    """Tell the stations that there is no county service to miss any more."""
    client = _client_for(settings)
    client.manual_ack_set(True)  # Events that wait for the service stay with the broker.
    end = time.monotonic() + 2 * _KEEP_ALIVE_SECONDS
    try:
        client.connect(settings.host, settings.port, _KEEP_ALIVE_SECONDS)
        sent = client.publish(presence.TOPIC, b"", qos=1, retain=True)
        while not sent.is_published():
            if client.loop(0.1) or time.monotonic() > end:
                raise ConnectionError
    except (OSError, RuntimeError):
        where = f"{settings.host}:{settings.port}"
        raise ToolError(f"the broker at {where} cannot be reached, or refused the user and password") from None
    finally:
        client.disconnect()


class BrokerLink:
    """`on_state` is given None once we are subscribed, and otherwise the reason why we are not."""

    def __init__(
        self, settings: Broker, on_message: Callable[[str, bytes, bool], None], on_state: Callable[[str | None], None]
    ) -> None:
        self._settings = settings
        self._on_state = on_state
        self._refusal: str | None = None
        self._where = f"the broker at {settings.host}:{settings.port}"
        client = self._client = _client_for(settings)
        client.will_set(presence.TOPIC, presence.GONE, retain=True)
        client.suppress_exceptions = True  # One message that we stumble over must not end paho's thread.
        client.reconnect_delay_set(1, 2)
        client.on_connect = self._connected
        client.on_subscribe = self._subscribed
        client.on_disconnect = lambda *_: on_state(self._refusal or f"Lost the connection to {self._where}.")
        client.on_connect_fail = self._failed
        client.on_message = lambda _client, _data, message: on_message(
            message.topic, bytes(message.payload), message.retain
        )

    def _failed(self, *_: Any) -> None:
        hint = ", or its certificate cannot be verified" if self._settings.tls else ""
        self._on_state(f"Cannot reach {self._where}{hint}.")

    def _connected(self, client: Client, _data: Any, _flags: Any, reason: Any, _properties: Any) -> None:
        self._refusal = (
            f"Refused by {self._where}: {reason}. Check the user and password." if reason.is_failure else None
        )
        if self._refusal:
            self._on_state(self._refusal)
            return
        connection = client.socket()
        if isinstance(connection, socket.socket):
            connection.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)  # Else confirmations wait 40 ms each.
        client.subscribe([*_TOPICS, (presence.TOPIC, 0)])

    def _subscribed(self, _client: Client, _data: Any, _mid: int, reasons: list, _properties: Any) -> None:
        refused = any(reason.is_failure for reason in reasons[: len(_TOPICS)])  # We can do without the last.
        self._on_state(f"The access rules of {self._where} do not let us listen." if refused else None)

    def start(self) -> None:
        self._client.connect_async(self._settings.host, self._settings.port, _KEEP_ALIVE_SECONDS)
        self._client.loop_start()

    def publish(self, topic: str, payload: bytes) -> None:
        """Never queued and never retained: a command that cannot go now is signed afresh later."""
        self._client.publish(topic, payload, qos=0)

    def announce(self, payload: bytes) -> None:
        self._client.publish(presence.TOPIC, payload, qos=0, retain=True)

    def stop(self) -> None:
        self._client.on_disconnect = None
        self.announce(presence.GONE)  # The broker drops the will of a client that says goodbye.
        self._client.disconnect()
        self._client.loop_stop()
