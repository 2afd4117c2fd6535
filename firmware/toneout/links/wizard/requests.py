"""The wizard's requests, within the limits of the board's own server. A body is JSON, one value a line.

GET  /                the page
GET  /api/status      who may do what; once signed in, also the audio, the pages heard and the outputs
POST /api/password    claims the board; /api/sign-in comes back to it
GET  /api/answers     the answers so far, and what the page needs to know of the board
POST /api/answer      {"sections", "screen"}, then for a new zone lines of [UTC minute, offset from then on]
POST /api/test        {"output"}; /api/stop ends it
POST /api/try-wifi    leaves the air, joins the station's Wi-Fi, and comes back with the result
POST /api/finish      {"utc"}; stores the settings and restarts
"""

import json
import os
from binascii import hexlify

from toneout.compat import cast, const
from toneout.links.web.captive import host_of
from toneout.links.web.connection import Refused
from toneout.links.web.password import hashed, verify
from toneout.links.web.site import Site

TYPE_CHECKING = False
if TYPE_CHECKING:
    from typing import Any

    from toneout.interfaces.config import Document, WebKey
    from toneout.interfaces.devices import File
    from toneout.interfaces.links import WebApp
    from toneout.links.interface import ClientReader, ClientWriter
    from toneout.links.web.connection import Connection
    from toneout.links.wizard.draft import Draft
    from toneout.links.wizard.hardware import Hardware
    from toneout.links.wizard.window import Window

_PAGE = __file__[: __file__.rfind("/")] + "/page.html.gz"
_PIECE_BYTES = const(512)
_MOST_SESSIONS = const(4)
_RESTART_MS = const(1500)  # For the phone to get its answer.
_MOST_CHANGES = const(400)  # Of the clocks, up to 2099.
_LAST_MINUTE = const(68_374_080)  # 2100-01-01
_FIRST_MINUTE = const(28_928_160)  # 2025-01-01
_FARTHEST_MINUTES = const(900)  # No zone is further from UTC.


def _within(value: object, low: int, high: int) -> int:
    if type(value) is not int or not low <= value <= high:
        raise Refused(400, "bad_request")
    return value


async def _zone(connection: "Connection") -> "dict[str, list[int]] | None":
    """The table of clock changes, in the form that the host stores. The first pair is for minute 0."""
    minutes: list[int] = []
    offsets: list[int] = []
    while True:
        pair = await connection.value(list)
        if pair is None:
            return {"minutes": minutes[1:], "offsets": offsets} if offsets else None
        if len(pair) != 2 or len(offsets) > _MOST_CHANGES:
            raise Refused(400, "bad_request")
        minutes.append(_within(pair[0], minutes[-1] + 1, _LAST_MINUTE) if minutes else _within(pair[0], 0, 0))
        offsets.append(_within(pair[1], -_FARTHEST_MINUTES, _FARTHEST_MINUTES))


class WizardSite(Site):
    def __init__(self, hardware: "Hardware", draft: "Draft", window: "Window") -> None:
        super().__init__(cast("WebApp", hardware), lambda: (cast("File", open(_PAGE, "rb")), os.stat(_PAGE)[6]))
        self._hardware, self._draft, self._window = hardware, draft, window
        self.setup_network = window
        self.restart_ms = 0
        self._pressed_until_ms = 0

    def setting(self, key: "WebKey", default: object = None) -> "Any":
        return self._draft.answers.get(key, default)

    def button_held(self) -> None:
        """A hand on the button may also take the board back from whoever claimed it."""
        self._window.extend()
        self._pressed_until_ms = self._window.ends_ms

    def _may_claim(self) -> bool:
        return not self.setting("password_hash") or self.app.now_ms < self._pressed_until_ms

    async def handle(self, reader: "ClientReader", writer: "ClientWriter") -> None:
        if self._window.reachable and not self.restart_ms:
            await super().handle(reader, writer)
        else:
            writer.close()
            await writer.wait_closed()

    async def _answer(self, connection: "Connection") -> None:
        try:
            method, path, _ = connection.head[0].decode().split()
            host = host_of(connection.head)
            # Against DNS rebinding, on a board with a cable. Its own network has redirected such a request already.
            if "." in host and not host.endswith(".local") and host.strip("0123456789."):
                raise Refused(403, "foreign_site")
            if path.startswith("/api/"):
                await connection.reply(200, (json.dumps(await self._api(connection, path[5:], method == "POST")),))
            elif path.split("?")[0] == "/":
                await self._send_page(connection)
            else:
                raise Refused(404, "not_found")
        except Refused as refusal:
            await connection.refuse(*refusal.args)
        except MemoryError:
            await connection.refuse(503, "memory")
        except Exception as error:
            await connection.refuse(500, "fault", type(error).__name__)
            raise

    async def _send_page(self, connection: "Connection") -> None:
        page, size = self.open_page()
        with page:
            await connection.awrite(
                "HTTP/1.1 200 OK\r\nContent-Type: text/html; charset=utf-8\r\nContent-Encoding: gzip\r\n"
                "Cache-Control: no-store\r\nX-Frame-Options: DENY\r\nConnection: close\r\nContent-Length: %d\r\n\r\n"
                % size
            )
            for _ in range(0, size, _PIECE_BYTES):
                await connection.awrite(page.read(_PIECE_BYTES))

    async def _api(self, connection: "Connection", name: str, posted: bool) -> object:
        words = b" ".join(connection.head[1:]).decode().lower().split()
        signed_in = any(token in words for token in self.sessions)
        if signed_in:
            self._window.extend()
        if name == "status":
            return self._status(signed_in)
        # A form cannot send this content type, and a script on another site needs a CORS grant, which we never give.
        if posted and not any(line.lower().startswith(b"content-type: application/json") for line in connection.head):
            raise Refused(415, "bad_request")
        body = (await connection.value(dict) or {}) if posted else {}
        if posted and name in ("password", "sign-in"):
            return await self._sign_in(connection, name == "password", body)
        if not signed_in:
            raise Refused(401, "sign_in")
        if posted:
            await self._act(connection, name, body)
        elif name != "answers":
            raise Refused(404, "not_found")
        return self._answers()

    async def _sign_in(self, connection: "Connection", claiming: bool, body: "Document") -> "dict[str, str]":
        connection.deadline_ms = connection.limit_ms
        password = body.get("password")
        if not claiming:
            await verify(self, password, connection.peer())
        elif not self._may_claim():
            raise Refused(403, "claimed")
        elif not (isinstance(password, str) and 8 <= len(password) <= 64):
            raise Refused(422, "short_password")
        else:
            self._draft.claim(await hashed(password, os.urandom(16)))
            self._pressed_until_ms = self.wrong_guesses = self.locked_until_ms = 0
            self.sessions.clear()
        if len(self.sessions) >= _MOST_SESSIONS:
            del self.sessions[min(self.sessions, key=lambda token: self.sessions[token])]
        token = hexlify(os.urandom(16)).decode()
        self.sessions[token] = self.app.now_ms
        return {"token": token}

    async def _act(self, connection: "Connection", name: str, body: "Document") -> None:
        hardware, draft = self._hardware, self._draft
        if name == "test":
            if body.get("output") == "siren" and body.get("confirmed") is not True:
                raise Refused(422, "not_confirmed")
            hardware.test(body.get("output"))
        elif name == "stop":
            hardware.stop()
        elif name == "answer":
            sections, screen = body.get("sections"), body.get("screen")
            if not (isinstance(sections, dict) and isinstance(screen, str)):
                raise Refused(400, "bad_request")
            zone = await _zone(connection)
            connection.deadline_ms = connection.limit_ms
            hardware.stop()
            if sections:
                more = {"screen": screen, "zone": zone or draft.answers.get("zone")}
                hardware.configure(draft.answer(sections, more, hardware.turn))  # type: ignore[arg-type]
            else:
                draft.keep({"screen": screen})
        elif name == "try-wifi" and hardware.config["network"] and hardware.config["network"]["wifi"]:
            self._window.try_wifi(hardware.config["network"])
        elif name == "finish":
            utc = _within(body.get("utc"), _FIRST_MINUTE * 60, _LAST_MINUTE * 60 - 1)
            connection.deadline_ms = connection.limit_ms
            hardware.stop()
            hardware.port.write_clock(utc)
            draft.finish(utc + _RESTART_MS // 1000 + 1, hardware.turn)
            self.restart_ms = hardware.port.now_ms() + _RESTART_MS
        else:
            raise Refused(404, "not_found")

    def _status(self, signed_in: bool) -> "dict[str, object]":
        hardware = self._hardware
        status = {
            "board": self._draft.board["title"],
            "has_password": bool(self.setting("password_hash")),
            "may_claim": self._may_claim(),
            "signed_in": signed_in,
        }
        if signed_in:
            status["level_dbfs"], status["clipping"] = hardware.level_dbfs, hardware.clipping
            status["hum"] = getattr(hardware.hearing, "hum", None)
            status["samples_lost"] = hardware.port.samples_lost
            status["codec_missing"] = getattr(hardware.port, "codec_missing", False)
            status["pages"] = [dict(page, ago_ms=hardware.now_ms - at_ms) for at_ms, page in hardware.signals]
            status["outputs"], status["trying_wifi"] = hardware.outputs.names_on(), self._window.trying
        return status

    def _answers(self) -> "dict[str, object]":
        hardware, draft = self._hardware, self._draft
        board, document = draft.board, dict(draft.answers["document"])
        if "network" in document:
            document["network"] = {"wifi": document["network"].get("wifi")}  # Its password is never read back.
        return {
            "document": document,
            "screen": draft.answers.get("screen"),
            "trial": draft.answers.get("trial"),
            "warnings": draft.warnings,
            "hours": hardware.config["siren"]["hours"],
            "pins": hardware.pins(),
            # No Knox box is set up here, so its relay is free for a siren's Cancel input.
            "spare_pin": board["outputs"].get("knox_release"),
            "audio_pins": board["audio"].get("in"),
            "gain_bits": board["audio"].get("gain_bits", 0),
            "has_wifi": board["network"] == "wifi",
            "has_clock": hardware.port.clock_chip != "absent",
            "hostname": draft.hostname(document),
            "network": self._window.name,
            "label": self._window.label,
        }
