"""Sets the clock from a time server (RFC 4330), believing only a sound reply to our own question.

It asks every hour. A step of more than a minute needs a second reply that agrees.
"""

from toneout.compat import const
from toneout.links.net_link import Fault, Link

TYPE_CHECKING = False
if TYPE_CHECKING:
    from toneout.interfaces.config import Server
    from toneout.links.interface import Steps

_ERA_OFFSET = 2_208_988_800  # Seconds from 1900 to 1970.
_EARLIEST_UTC = 1_735_689_600  # 2025: a server that says less has lost its own clock.
_LATEST_UTC = 4_102_444_800  # 2100
_EVERY_MS = const(3_600_000)
_SHORTEST_MS = const(16_000)  # Section 10 forbids asking more often than every 15 s.
_DOUBTFUL_SECONDS = const(60)


def question(nonce: bytes) -> bytes:
    """Version 4, client. Eight random bytes stand in for our time; the server must give them back."""
    return b"\x23" + bytes(39) + nonce


def parse(asked: bytes, reply: bytes) -> "int | None":
    """UTC to the nearest second; -1 if the server says it has no good time for us; None if it is no answer."""
    if len(reply) < 48 or reply[24:32] != asked[40:] or reply[0] & 63 not in (0x1C, 0x24):
        return None
    seconds = int.from_bytes(reply[40:44], "big")
    utc = ((seconds - _ERA_OFFSET) & 0xFFFFFFFF) + (reply[44] >> 7)  # The mask carries us past the wrap in 2036.
    sound = any(reply[40:48]) and reply[0] >> 6 != 3 and 0 < reply[1] < 16 and _EARLIEST_UTC <= utc < _LATEST_UTC
    return utc if sound else -1


class Sntp(Link):
    settings: "Server"
    longest_retry_ms = 1_024_000

    def run(self) -> "Steps[None]":
        app = self.app
        doubted = None
        while True:
            self.retry_ms = max(self.retry_ms, 2 * _SHORTEST_MS)  # A retry comes after half of this at the least.
            utc = yield from self.ask(self.settings[0], self.settings[1], question(app.port.random(8)), parse)
            if utc < 0:
                raise Fault("no_time")
            self.works()
            ours = app.clock.utc()
            step = utc - (ours or 0)
            if ours and abs(step) > _DOUBTFUL_SECONDS and (doubted is None or abs(step - doubted) > 4):
                doubted = step  # Siren hours hang on the clock, so a large step needs a second opinion.
                yield _SHORTEST_MS
                continue
            doubted = None
            if abs(step) > 1:
                app.clock.set(utc, "network")
            yield _EVERY_MS
