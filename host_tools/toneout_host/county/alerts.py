"""Signs IP alerts and tests, and offers each to its station until it is confirmed or time runs out. No I/O."""

import hashlib
import hmac
import json
import secrets
from dataclasses import dataclass

from toneout_host.county.board import Board, Station
from toneout_host.county.messages import Message

_AGAIN_SECONDS = 4
_GIVE_UP_SECONDS = 20  # Time for a station to reconnect; after that dispatch must know to use the radio.
_SHOWN_SECONDS = 120  # A success; a failure stays until the next attempt.
_REFUSALS = {
    "refused_signature": "the station has a different alert key",
    "refused_no_key": "the station has no alert key",
    "refused_unknown_page": "the station has no such page",
}


def signed_command(key: str, command: Message) -> bytes:
    body = json.dumps(command, ensure_ascii=False, separators=(",", ":")).encode()
    return hmac.new(key.encode(), body, hashlib.sha256).hexdigest().encode() + b" " + body


@dataclass
class _Pending:
    station: Station
    command: Message
    shown: Message  # What the board shows, and the station's `command` for as long as it is the newest.
    again: float = 0


class Alerts:
    def __init__(self, board: Board) -> None:
        self._board = board
        self._pending: dict[str, _Pending] = {}

    def send(self, station: Station, by: str, now: float, page: str | None, message: str = "") -> str | None:
        """Queue an alert for `page`, or a test if it is None. Returns why not, if it cannot be sent."""
        if not station.listed.alert_key:
            return "it has no alert_key in the county file"
        command = {"command": "test" if page is None else "alert", "id": secrets.token_hex(8)}
        if page is not None:
            command.update(page=page, message=message)
        if len(signed_command("", {**command, "ticket": "0" * 32})) > 512:
            return "the message is too long"
        if any(each.station is station and each.command.get("page") == page for each in self._pending.values()):
            return "the same is already on its way"
        station.command = {"command": command["command"], "page": page, "by": by, "at": now, "state": "sending"}
        self._pending[command["id"]] = _Pending(station, command, station.command)
        self._board.note(station, f"{command['command']}_sent", by=by, name=page)
        self._board.touch(station)
        return None

    def event(self, station: Station, event: Message, late: bool, now: float) -> None:
        if event["event"] != "net":
            return
        pending = self._pending.get(str(event.get("alert")))
        if pending and pending.station is station:
            self._finish(pending, now, None)
        elif not late and (reason := _REFUSALS.get(str(event.get("why")))):
            # The refusal may be of somebody else's command, so ours is still offered.
            for pending in self._pending.values():
                if pending.station is station:
                    pending.shown["reason"] = reason
                    self._board.touch(station)

    def _finish(self, pending: _Pending, now: float, reason: str | None) -> None:
        shown = pending.shown
        del self._pending[pending.command["id"]]
        shown.update(state="failed" if reason else "confirmed", reason=reason, seconds=round(now - shown["at"], 1))
        if reason:
            pending.station.command = shown
            self._board.note(pending.station, "not_delivered", by=shown["by"], command=shown["command"])
        self._board.touch(pending.station)

    def due(self, now: float) -> list[tuple[str, bytes]]:
        """The (topic, payload) pairs to publish now. A repeat keeps its id, so the station acts only once."""
        out = []
        for pending in list(self._pending.values()):
            station = pending.station
            if abs(now - pending.shown["at"]) > _GIVE_UP_SECONDS:
                self._finish(pending, now, pending.shown.get("reason") or "the station did not answer")
            elif now >= pending.again and station.health == "online":
                pending.again = now + _AGAIN_SECONDS
                payload = signed_command(station.listed.alert_key or "", {**pending.command, "ticket": station.ticket})
                out.append((f"toneout/{station.id}/command", payload))
        for station in self._board.stations.values():
            shown = station.command
            if shown and shown["state"] == "confirmed" and now - shown["at"] > _SHOWN_SECONDS:
                station.command = None
                self._board.touch(station)
        return out
