"""What the service tells the stations about itself, so that they can show trouble when it is gone. No I/O.

A retained heartbeat goes to `toneout-county/status` every 10 s. `clashes` lists up to eight ids that two stations use.
The last will is `{"online":false,"format":1}`.

    {"online":true,"format":1,"heartbeat_seconds":10,"clashes":[]}
"""

import json
from collections.abc import Sequence

TOPIC = "toneout-county/status"  # Outside toneout/, where any word could be a station's id.
GONE = b'{"online":false,"format":1}'
HEARTBEAT_SECONDS = 10
_MOST_CLASHES = 8  # A station reads no more than 512 bytes of a message.
_UNHEARD_BEATS = 3


class Presence:
    def __init__(self) -> None:
        self.restart()

    def restart(self) -> None:
        """At each new connection."""
        self._payload, self._sent, self._beats, self._heard = b"", 0.0, 0, False

    def heard(self) -> None:
        """The broker has sent a heartbeat back to us, so its access rules let it through."""
        self._heard = True

    @property
    def is_blocked(self) -> bool:
        return not self._heard and self._beats >= _UNHEARD_BEATS

    def due(self, clashes: Sequence[str], now: float) -> bytes | None:
        """The heartbeat to publish now, if any."""
        fields = {"online": True, "format": 1, "heartbeat_seconds": HEARTBEAT_SECONDS}
        payload = json.dumps({**fields, "clashes": clashes[:_MOST_CLASHES]}, separators=(",", ":")).encode()
        if payload == self._payload and abs(now - self._sent) < HEARTBEAT_SECONDS:
            return None
        self._payload, self._sent = payload, now
        self._beats += 1
        return payload
