"""Dispatchers' passwords, as salted hashes."""

import hashlib
import hmac
import re
import secrets

_ROUNDS = 600_000  # OWASP's figure for PBKDF2 with SHA-256.
_FORM = re.compile(r"pbkdf2-sha256\$([1-9]\d{3,6})\$([0-9a-f]{32})\$([0-9a-f]{64})")


def _derive(password: str, salt: str, rounds: int) -> str:
    return hashlib.pbkdf2_hmac("sha256", password.encode(errors="replace"), bytes.fromhex(salt), rounds).hex()


def hash_password(password: str, rounds: int = _ROUNDS) -> str:
    salt = secrets.token_hex(16)
    return f"pbkdf2-sha256${rounds}${salt}${_derive(password, salt, rounds)}"


def is_hash(text: str) -> bool:
    return bool(_FORM.fullmatch(text))


def matches(password: str, stored: str) -> bool:
    """`stored` is a hash, or the password itself."""
    if form := _FORM.fullmatch(stored):
        return hmac.compare_digest(_derive(password, form[2], int(form[1])), form[3])
    return hmac.compare_digest(password.encode(errors="replace"), stored.encode())
