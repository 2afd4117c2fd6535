"""Signed commands from dispatch: an alert, or a test of the path. Nothing else can be commanded.

A command quotes a ticket from one of this station's recent heartbeats. The ticket holds a number drawn at start-up and
the time since then, so a recording is useless at another station, after a reset, or half a minute later, whether or
not anybody knows the time of day. Within that half minute the command's id is remembered.
"""

import json

from toneout.compat import const
from toneout.links.signing import signed_by

TYPE_CHECKING = False
if TYPE_CHECKING:
    from typing import TypedDict

    from toneout.interfaces.links import NetApp

    class Command(TypedDict, total=False):
        command: str
        id: str
        ticket: str
        page: str
        message: str


_FRESH_MS = const(30_000)
_REMEMBERED = const(16)


def _is_line(text: object, longest: int) -> bool:
    return (
        isinstance(text, str) and len(text) <= longest and all(c >= " " and not 0xD7FF < ord(c) < 0xE000 for c in text)
    )


class Commands:
    def __init__(self, key: str, session: str, heartbeat_seconds: int) -> None:
        self.key = key.encode()
        self.session = session
        self.fresh_ms = _FRESH_MS + 1000 * heartbeat_seconds
        self.seen: list[tuple[str, int]] = []  # (id, when its ticket was issued)
        self.floor_ms = -1  # Tickets this old are void, because an id that used one has been forgotten.

    def ticket(self, now_ms: int) -> str:
        return "%s-%d" % (self.session, now_ms)

    def check(self, payload: bytes, now_ms: int) -> "str | Command":
        """The command, or the reason for refusing it. Nothing is parsed until the signature has been checked."""
        if payload[64:65] != b" ":
            return "unsigned"
        if not signed_by(self.key, payload[65:], payload[:64].lower()):
            return "signature"
        try:
            command = json.loads(payload[65:].decode())
            session, issued = command["ticket"].split("-")
            issued_ms, identity = int(issued), command["id"]
            known = command["command"] in ("alert", "test")
        except (ValueError, KeyError, TypeError, AttributeError, RuntimeError):
            return "malformed"
        if not (known and identity and _is_line(identity, 32) and _is_line(command.get("message", ""), 80)):
            return "malformed"
        if any(identity == seen[0] for seen in self.seen):
            return "replayed"
        if session != self.session or not max(self.floor_ms, now_ms - self.fresh_ms) < issued_ms <= now_ms:
            return "stale"
        self.seen.append((identity, issued_ms))
        if len(self.seen) > _REMEMBERED:
            self.floor_ms = max(self.floor_ms, self.seen.pop(0)[1])
        return command

    def obey(self, payload: bytes, app: "NetApp") -> "str | None":
        """Carry the command out, or return the reason for refusing it."""
        command = self.check(payload, app.now_ms)
        if isinstance(command, str):
            return command
        if command["command"] == "test":
            app.emit("net", "test", alert=command["id"])
            return None
        wanted = command.get("page")
        for index, page in enumerate(app.config["pages"]):
            if page.name == wanted or (wanted is None and page.kind == "call"):
                app.emit("net", "alert", alert=command["id"], name=page.name)
                app.station.page(index, "ip", **({"message": command["message"]} if command.get("message") else {}))
                return None
        return "unknown_page"
