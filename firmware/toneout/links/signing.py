"""HMAC-SHA256 (RFC 2104), which stock MicroPython lacks."""

from binascii import hexlify
from hashlib import sha256


def sign(key: bytes, message: bytes) -> bytes:
    """The signature, as 64 hexadecimal digits."""
    if len(key) > 64:
        key = sha256(key).digest()
    key += bytes(64 - len(key))
    inner = sha256(bytes(byte ^ 0x36 for byte in key) + message).digest()
    return hexlify(sha256(bytes(byte ^ 0x5C for byte in key) + inner).digest())


def signed_by(key: bytes, message: bytes, signature: bytes) -> bool:
    # Comparing signatures of the signatures means that the time taken says nothing about how near a guess was.
    return sign(key, sign(key, message)) == sign(key, signature)
