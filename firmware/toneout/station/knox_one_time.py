"""One-time codes: HOTP (RFC 4226) with six digits. Loaded only for a vehicle that has a secret."""

from hashlib import sha1

from toneout.compat import const

LOOK_AHEAD = const(10)  # Dispatch may have spoiled or skipped some lines of its list.
_LOOK_BACK = const(5)


def hotp(secret: bytes, counter: int) -> str:
    digest = counter.to_bytes(8, "big")
    for pad in (0x36, 0x5C):
        digest = sha1(bytes(byte ^ pad for byte in secret + bytes(64 - len(secret))) + digest).digest()
    at = digest[19] & 15
    return "%06d" % ((int.from_bytes(digest[at : at + 4], "big") & 0x7FFFFFFF) % 1_000_000)


def list_id(secret: bytes) -> str:
    """What a counter is stored under, so that renaming a vehicle cannot bring used codes back."""
    return sha1(b"list" + secret).digest()[:4].hex()


def find(secret: bytes, counter: int, digits: str) -> "int | None":
    """The counter that gives these digits: `counter` or a little past it, else one lately used."""
    for step in range(LOOK_AHEAD + min(counter, _LOOK_BACK)):
        tried = counter + step if step < LOOK_AHEAD else counter + LOOK_AHEAD - 1 - step
        if hotp(secret, tried) == digits:
            return tried
    return None
