"""Checking and choosing the page's password. Loaded for one sign-in at a time."""

import asyncio
from binascii import hexlify, unhexlify
from hashlib import sha256

from toneout.compat import const
from toneout.links.web.connection import Refused

TYPE_CHECKING = False
if TYPE_CHECKING:
    from toneout.links.interface import SiteState

_ROUNDS = const(1000)  # as on the host
_FREE_GUESSES = const(5)
_FIRST_WAIT_MS = const(30_000)
_MOST_DOUBLINGS = const(5)  # 16 minutes: 90 guesses a day


async def hashed(password: object, salt: bytes, rounds: int = _ROUNDS) -> str:
    """PBKDF2-HMAC-SHA256 (RFC 8018), which MicroPython lacks, in slices that let the decoder run."""
    if not isinstance(password, str):
        raise Refused(400, "bad_request")
    key = password.encode()
    key = (sha256(key).digest() if len(key) > 64 else key) + bytes(64)
    inner, outer = (bytes(byte ^ pad for byte in key[:64]) for pad in (0x36, 0x5C))
    block, total = salt + b"\0\0\0\1", 1 << 256  # the top bit keeps the leading zeros
    for done in range(rounds):
        block = sha256(outer + sha256(inner + block).digest()).digest()
        total ^= int.from_bytes(block, "big")
        if done % 25 == 0:
            await asyncio.sleep(0)
    return "pbkdf2-sha256$%d$%s$%s" % (rounds, hexlify(salt).decode(), hex(total)[3:])


async def verify(site: "SiteState", password: object, address: str) -> None:
    """Return only if this is the password. Wrong guesses are counted for the board, whoever makes them."""
    app = site.app
    stored = site.setting("password_hash")
    if not stored:
        raise Refused(403, "no_password")
    if app.now_ms < site.locked_until_ms:
        raise Refused(429, "locked", (site.locked_until_ms - app.now_ms) // 1000 + 1)
    _, rounds, salt, _ = stored.split("$")
    # Comparing digests of the two hashes leaks nothing useful through its timing.
    given = await hashed(password, unhexlify(salt), int(rounds))
    if sha256(given.encode()).digest() == sha256(stored.encode()).digest():
        site.wrong_guesses = 0
        return
    site.wrong_guesses += 1
    over = site.wrong_guesses - _FREE_GUESSES
    if over >= 0:
        site.locked_until_ms = app.now_ms + (_FIRST_WAIT_MS << min(over, _MOST_DOUBLINGS))
    # A guesser must not be able to push calls out of the journal: only the 1st, 2nd, 4th, 8th... are entered.
    if site.wrong_guesses & (site.wrong_guesses - 1) == 0:
        app.emit("web", "wrong_password", address=address, count=site.wrong_guesses)
    raise Refused(401, "wrong_password")
