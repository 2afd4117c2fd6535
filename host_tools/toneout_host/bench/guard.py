"""Keeps other web sites, and other computers, away from a bench. It can open a microphone and, online, page people."""

import ipaddress
import secrets
from typing import Any
from urllib.parse import urlsplit

COOKIE = "toneout_bench"
HEADERS = {"Cache-Control": "no-store", "X-Content-Type-Options": "nosniff", "Referrer-Policy": "same-origin"}
PAGE_POLICY = "default-src 'self'; img-src 'self' data:; frame-ancestors 'none'; base-uri 'none'; form-action 'none'"


def is_loopback(host: str) -> bool:
    return host == "localhost" or (_is_address(host) and ipaddress.ip_address(host).is_loopback)


def _is_address(host: str) -> bool:
    try:
        ipaddress.ip_address(host)
    except ValueError:
        return False
    return True


def _is_ours(host_header: str) -> bool:
    """A site that points its own name at this computer (DNS rebinding) still sends that name."""
    try:
        name = urlsplit(f"//{host_header}").hostname or ""
    except ValueError:
        return False
    return "@" not in host_header and (name == "localhost" or _is_address(name))


def has_key(offered: str | None, key: str) -> bool:
    return secrets.compare_digest((offered or "").encode(errors="replace"), key.encode())


def refusal(request: Any, key: str | None) -> str | None:
    """Why a request is not answered, if it is not. `key` is set when other computers can reach the bench."""
    host = request.headers.get("Host", "localhost")
    if not _is_ours(host):
        return "Open the bench by its address, or as localhost."
    if request.method in ("GET", "HEAD") and (request.path == "/" or request.path.startswith("/static/")):
        return None  # the same for everybody, and it changes nothing
    from_elsewhere = request.headers.get("Sec-Fetch-Site", "none") not in ("none", "same-origin")
    if from_elsewhere or request.headers.get("Origin", f"http://{host}") != f"http://{host}":
        return "Other sites may not use the bench."
    # A browser lets no other site add a header without asking first, and the bench never agrees.
    if request.path.startswith("/api/") and request.method != "GET" and "X-Bench" not in request.headers:
        return "The header X-Bench is missing."
    if key and not has_key(request.cookies.get(COOKIE), key):
        return "Open the whole address that toneout bench printed, with its key."
    return None
