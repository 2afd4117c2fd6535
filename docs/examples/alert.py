"""Signs an alert for a station. docs/network.md describes the message."""

import hashlib
import hmac
import json
import secrets


def alert(key: str, status: dict, page: str) -> str:
    """`status` is the station's latest heartbeat. Publish the result to toneout/<id>/command, not retained."""
    body = json.dumps({"command": "alert", "id": secrets.token_hex(8), "ticket": status["ticket"], "page": page})
    return hmac.new(key.encode(), body.encode(), hashlib.sha256).hexdigest() + " " + body
