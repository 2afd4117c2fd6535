"""The page's password as a salted hash, in the form that the board checks."""

import hashlib
import hmac
import secrets
import unicodedata
from typing import Any

# An RP2040 needs a few seconds for this many. The main defense is that the board limits guesses.
ROUNDS = 1000


def _derive(password: str, salt: bytes, rounds: int) -> str:
    # Keyboards differ in how they compose accents. The page normalizes the same way.
    key = hashlib.pbkdf2_hmac("sha256", unicodedata.normalize("NFC", password).encode(), salt, rounds)
    return f"pbkdf2-sha256${rounds}${salt.hex()}${key.hex()}"


def hashed(password: str) -> str:
    return _derive(password, secrets.token_bytes(16), ROUNDS)


def matches(password: str, password_hash: str) -> bool:
    try:
        _, rounds, salt, _ = password_hash.split("$")
        return hmac.compare_digest(_derive(password, bytes.fromhex(salt), min(int(rounds), 4000)), password_hash)
    except (ValueError, TypeError):
        return False


def seal(document: dict[str, Any]) -> None:
    """Replace [web] password by its hash, in place. Call it on a document that has passed validation."""
    web = document.get("web")
    if isinstance(web, dict) and isinstance(web.get("password"), str):
        web["password_hash"] = hashed(web.pop("password"))
