"""The dispatcher's page and the requests behind it. Only the page's own files are served without a sign-in."""

import asyncio
import contextlib
import csv
import io
import time
from collections.abc import AsyncIterator, Callable
from datetime import datetime
from pathlib import Path
from typing import Any

from microdot import Microdot, Request, Response

from toneout_host.county import passwords
from toneout_host.county.board import Station
from toneout_host.county.history import Record
from toneout_host.county.messages import Message, one_line, parse, sentence, words
from toneout_host.county.service import County
from toneout_host.county.settings import MOST_STATIONS
from toneout_host.county.sign_in import Sessions
from toneout_host.errors import ToolError

_PAGE = Path(__file__).parent / "page"
_FILES = {
    "/": ("index.html", "text/html"),
    "/board.js": ("board.js", "text/javascript"),
    "/calls.js": ("calls.js", "text/javascript"),
    "/common.js": ("common.js", "text/javascript"),
    "/relays.js": ("relays.js", "text/javascript"),
    "/board.css": ("board.css", "text/css"),
}
_HEADERS = {
    "Content-Security-Policy": "default-src 'self'; img-src data:; base-uri 'none'; frame-ancestors 'none'",
    "X-Content-Type-Options": "nosniff",
    "Cache-Control": "no-store",
}
_COOKIE = "toneout_county"
_LONGEST_BODY = 128 * 1024  # Room for every station's id.
_READ_SECONDS = 10
_ANSWER_SECONDS = 900  # A year of history takes minutes to download.
_MOST_CONNECTIONS = 200
_HOLD_SECONDS = 2  # An unchanged board is still answered this often, so that the page knows we are alive.
_TICK_SECONDS = 0.25
_MOST_TESTS = 3  # Of relays at once. Each holds one of the few threads that also check passwords.
_NEWEST = 2**62


class _Server(Microdot):
    """Adds the limits that microdot lacks, and drops what is not HTTP without printing a traceback."""

    connections = 0

    async def handle_request(self, reader: Any, writer: Any) -> None:
        self.connections += 1
        reader = _Limited(reader)
        try:
            with contextlib.suppress(OSError, EOFError, ValueError, IndexError, asyncio.CancelledError):
                if self.connections <= _MOST_CONNECTIONS:
                    async with asyncio.timeout(_READ_SECONDS):
                        request = await Request.create(self, reader, writer, writer.get_extra_info("peername"))
                    async with asyncio.timeout(_ANSWER_SECONDS):
                        await (await self.dispatch_request(request)).write(writer)
        finally:
            self.connections -= 1
            writer.close()


class _Limited:
    """A request's stream, with a bound on its header."""

    def __init__(self, reader: asyncio.StreamReader) -> None:
        self._reader = reader
        self._lines = 0
        self.readexactly = reader.readexactly

    async def readline(self) -> bytes:
        self._lines += 1
        if self._lines > 100:
            raise ValueError
        return await self._reader.readline()


def _reply(body: Any, status: int = 200, headers: dict[str, str] | None = None) -> Response:
    return Response(body, status, headers)


def _refuse(status: int, reason: str) -> Response:
    return _reply({"error": reason}, status)


def _number(request: Request, name: str, default: int) -> int:
    text = request.args.get(name, "")
    return int(text) if text.isascii() and text.isdigit() and len(text) < 19 else default


def _cell(text: str) -> str:
    """A spreadsheet must not take a name for a formula."""
    return "'" + text if text[:1] in tuple("=+-@") else text


def _page_for(station: Station, body: Message) -> str | None:
    """The page asked for by name, or else the station's first of the kind asked for."""
    if name := one_line(body.get("page")):
        return name if any(code[0] == name for code in station.codes) else None
    return next((name for name, kind in station.codes if kind == body.get("kind", "call")), None)


def _body(request: Request) -> Message:
    return parse(request.body or b"", _LONGEST_BODY) or {}


def make_app(county: County) -> Microdot:
    app = _Server()
    sessions = Sessions(county)
    testing: set[str] = set()
    Request.max_content_length = Request.max_body_length = _LONGEST_BODY
    Request.max_readline = 16 * 1024  # Browsers send every cookie of 127.0.0.1, whichever program set it.
    cookie_flags = "; Path=/; HttpOnly; SameSite=Strict" + ("; Secure" if county.settings.web_tls else "")

    @app.before_request
    async def guard(request: Request) -> Response | None:
        # Another site's page cannot add a header of its own without our leave, which is never given.
        if request.method == "POST" and request.headers.get("X-Toneout") != "county":
            return _refuse(403, "This request did not come from the board's own page.")
        request.g.user = sessions.user(request.cookies.get(_COOKIE, ""))
        if not request.g.user and request.path not in (*_FILES, "/api/sign-in"):
            return _refuse(401, "Sign in first.")
        return None

    @app.after_request
    @app.after_error_request
    async def add_headers(request: Request, response: Response) -> Response:
        response.headers.update(_HEADERS)
        return response

    async def page_file(request: Request) -> Response:
        name, kind = _FILES[request.path]
        return Response((_PAGE / name).read_bytes(), headers={"Content-Type": f"{kind}; charset=utf-8"})

    for path in _FILES:
        app.get(path)(page_file)

    @app.post("/api/sign-in")
    async def sign_in(request: Request) -> Response:
        address, body, users = request.client_addr[0], _body(request), county.settings.users
        if wait := sessions.wait_seconds(address):
            return _refuse(429, f"Too many tries. Wait {wait} seconds.")
        user = users.get(one_line(body.get("name")).casefold())
        stored = (user or next(iter(users.values()))).password  # An unknown name takes as long as a known one.
        if not await asyncio.to_thread(passwords.matches, str(body.get("password", "")), stored) or not user:
            return _refuse(401, "That name and password do not match.")
        return _reply({}, headers={"Set-Cookie": f"{_COOKIE}={sessions.begin(user, address)}{cookie_flags}"})

    @app.post("/api/sign-out")
    async def sign_out(request: Request) -> Response:
        sessions.end(request.cookies[_COOKIE])
        return _reply({}, headers={"Set-Cookie": f"{_COOKIE}=; Max-Age=0{cookie_flags}"})

    @app.get("/api/board")
    async def board(request: Request) -> Message:
        since = _number(request, "since", 0) if request.args.get("run") == county.run else 0
        end = time.monotonic() + _HOLD_SECONDS
        while county.board.version == since and time.monotonic() < end:
            await asyncio.sleep(0.05)
        return {**county.view(since), "user": request.g.user.name, "may_alert": request.g.user.may_alert}

    @app.post("/api/send")
    async def send(request: Request) -> Any:
        body, user = _body(request), request.g.user
        ids, message = words(body.get("stations"), MOST_STATIONS), body.get("message", "")
        if not user.may_alert:
            return _refuse(403, "You may watch the board, but not send from it.")
        if not ids or body.get("command") not in ("alert", "test") or not isinstance(message, str) or len(message) > 80:
            return _refuse(400, "Choose stations, an alert or a test, and a message of at most 80 characters.")
        refused = {}
        with county.lock:
            for station_id in dict.fromkeys(ids):
                station = county.board.stations.get(station_id)
                page = _page_for(station, body) if station and body["command"] == "alert" else None
                if not station:
                    refused[station_id] = "there is no such station"
                elif body["command"] == "alert" and page is None and station.listed.alert_key:
                    refused[station_id] = "it has no such page" if station.codes else "it has not told us its pages"
                elif reason := county.alerts.send(station, user.name, time.time(), page, one_line(message, 80)):
                    refused[station_id] = reason
        county.tick()
        return {"refused": refused}

    @app.post("/api/clear")
    async def clear(request: Request) -> Any:
        body, user = _body(request), request.g.user
        if not user.may_alert:
            return _refuse(403, "You may watch the board, but not change it.")
        with county.lock:
            for station_id, _, key in (each.partition(" ") for each in words(body.get("calls"), MOST_STATIONS)):
                station = county.board.stations.get(station_id)
                if station and (call := station.calls.get(key)):
                    county.board.note(station, "cleared", by=user.name, call=call.key, name=call.name)
        county.tick()
        return {}

    @app.get("/api/relays")
    async def relays(request: Request) -> list[dict[str, object]]:
        return county.relays()

    @app.post("/api/test-relay")
    async def test_relay(request: Request) -> Response:
        name, user = _body(request).get("name"), request.g.user
        if not user.may_alert:
            return _refuse(403, "You may watch the board, but not send from it.")
        if not isinstance(name, str) or all(relay.name != name for relay in county.settings.relays):
            return _refuse(400, "There is no such relay.")
        if name in testing or len(testing) >= _MOST_TESTS:
            return _refuse(429, "Wait for the test that is on its way.")
        testing.add(name)
        try:
            results = await asyncio.to_thread(county.test_relay, name, user.name)
        finally:
            testing.discard(name)
        return _reply({"results": [{"delivered": not each.cause, "text": each.sentence} for each in results]})

    def older(request: Request, row: int, count: int) -> list[Record]:
        with county.lock:
            return county.history.before(row, one_line(request.args.get("station")), count)

    @app.get("/api/history")
    async def history(request: Request) -> list[Message]:
        return [
            {"row": r.row, "at": r.at, "late": r.late, "station": county.name_of(r.station), "text": sentence(r.event)}
            for r in older(request, _number(request, "before", _NEWEST), 100)
        ]

    @app.get("/history.csv")
    async def download(request: Request) -> Response:
        async def lines() -> AsyncIterator[bytes]:
            yield "\ufefftime,station,event,why,late,text\r\n".encode()
            row = _NEWEST
            while records := older(request, row, 200):
                text = io.StringIO()
                for r in records:
                    at = datetime.fromtimestamp(r.at).astimezone().isoformat(" ", "seconds")
                    kind, why = r.event["event"], one_line(r.event.get("why"))
                    cells = (at, county.name_of(r.station), kind, why, "late" if r.late else "", sentence(r.event))
                    csv.writer(text).writerow(map(_cell, cells))
                yield text.getvalue().encode()
                row = records[-1].row
                await asyncio.sleep(0)

        kind, name = "text/csv; charset=utf-8", 'attachment; filename="history.csv"'
        return _reply(lines(), headers={"Content-Type": kind, "Content-Disposition": name})

    return app


async def serve(county: County, ready: Callable[[str], None]) -> None:
    """Run until cancelled. `ready` is given the page's address."""
    settings = county.settings
    app: Any = make_app(county)
    try:
        server = await app.start_server(settings.listen, settings.port, ssl=settings.web_tls, start_serving=False)
        await server.start_serving()
    except OSError as error:
        where = f"{settings.listen}:{settings.port}"
        raise ToolError(f"cannot serve the board at {where} (is it already running?): {error.strerror}") from None
    host = f"[{settings.listen}]" if ":" in settings.listen else settings.listen
    ready(f"{'https' if settings.web_tls else 'http'}://{host}:{server.sockets[0].getsockname()[1]}/")
    county.start()
    try:
        while True:
            county.tick()
            await asyncio.sleep(_TICK_SECONDS)
    finally:
        server.close()
        county.stop()
