"""The officer's page, served by the firmware's own server, with a screen of recordings added."""

import asyncio
import functools
import gzip
import io
import json
import time
from pathlib import Path

from toneout.app import App
from toneout.links.web.connection import Connection, Refused
from toneout.links.web.site import Site
from toneout_host.board_page.packing import html
from toneout_host.board_page.serving import in_own_task
from toneout_host.listen.recordings import Recordings

_ROUTE = "/api/recordings"
_MOST_LISTED = 500
_RETRY_SECONDS = 30


@functools.cache
def _packed() -> bytes:
    return gzip.compress(html((Path(__file__).parent / "recordings.js").read_text(encoding="utf-8")).encode())


class _SiteWithRecordings(Site):
    def __init__(self, app: App, recordings: Recordings) -> None:
        super().__init__(app, lambda: (io.BytesIO(_packed()), len(_packed())))
        self._recordings = recordings

    def _signed_in(self, connection: Connection) -> bool:
        headers = (line.decode().partition(":") for line in connection.head[1:])
        given = next((value for name, _, value in headers if name.lower() == "authorization"), "")
        return bool(self.sessions.get(given.strip().removeprefix("Bearer "), 0) > self.app.now_ms)

    async def _answer(self, connection: Connection) -> None:
        method, path, _ = connection.head[0].decode().split()
        if method != "GET" or not (path == _ROUTE or path.startswith(_ROUTE + "/")):
            await super()._answer(connection)
            return
        try:
            if not self._signed_in(connection):
                raise Refused(401, "sign_in")
            await self._send(connection, path[len(_ROUTE) + 1 :])
        except Refused as refusal:
            await connection.refuse(*refusal.args)

    async def _send(self, connection: Connection, wanted: str) -> None:
        found = await asyncio.to_thread(self._recordings.newest_first)
        if not wanted:
            listed = [{"id": each.id, "time": each.time, "name": each.title} for each in found[:_MOST_LISTED]]
            await connection.reply(200, (json.dumps(listed),))
            return
        try:
            mp3 = {each.id: each.path for each in found}[wanted].read_bytes()
        except (KeyError, OSError):
            raise Refused(404, "not_found") from None
        await connection.awrite(
            f"HTTP/1.1 200 OK\r\nContent-Type: audio/mpeg\r\nContent-Length: {len(mp3)}\r\nCache-Control: no-store\r\n"
            "X-Content-Type-Options: nosniff\r\nConnection: close\r\n\r\n"
        )
        await connection.awrite(mp3)


class Page:
    def __init__(self, app: App, recordings: Recordings, address: str) -> None:
        self._app, self._address = app, address
        self._site = _SiteWithRecordings(app, recordings)
        self._server: asyncio.Server | None = None
        self._retry_at = 0.0

    async def keep_up(self) -> None:
        """A port that cannot be had shows as trouble, and is tried again."""
        if not (web := self._app.config["web"]):
            return
        self._site.tick()
        if not self._server and time.monotonic() >= self._retry_at:
            try:
                self._server = await asyncio.start_server(in_own_task(self._site.handle), self._address, web["port"])
            except (OSError, UnicodeError):
                self._retry_at = time.monotonic() + _RETRY_SECONDS
            self._app.station.troubles.set("web", not self._server)

    def close(self) -> None:
        if self._server:
            self._server.close()
