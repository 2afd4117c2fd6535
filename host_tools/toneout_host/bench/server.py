"""Serves the bench's page and the board's, and turns the rig in real time, all on one event loop."""

import asyncio
import contextlib
import json
import os
import secrets
import signal
import socket
import tempfile
import time
from collections.abc import Callable, Generator
from pathlib import Path
from typing import Any

from microdot import Microdot, Request, Response

from toneout_host.audio.convert import Pcm
from toneout_host.audio.read import Recording
from toneout_host.bench import guard, view
from toneout_host.bench.console import ACTIONS
from toneout_host.bench.rig import TURN_SECONDS, Rig
from toneout_host.board_page.packing import SimulatedSite
from toneout_host.board_page.serving import in_own_task
from toneout_host.errors import InputError, ToolError
from toneout_host.tone_lists.codes import one_line

_STATIC = Path(__file__).parent / "static"
_TYPES = {".html": "text/html", ".css": "text/css", ".js": "text/javascript"}
_PATIENCE_SECONDS = 30  # with a client that has gone quiet
_MOST_LAG_SECONDS = 5  # any more is a computer that slept, and is not made up
_WORK_SECONDS = 0.03  # of catching up or skipping ahead, before requests get their turn
# The client went away, it does not speak HTTP, or the bench is stopping.
_CONNECTION_ENDS = (OSError, EOFError, ValueError, IndexError, asyncio.CancelledError)


class Bench:
    def __init__(self, rig: Rig, key: str | None, folder: str) -> None:
        """`folder` takes dropped recordings for as long as they play."""
        self.rig = rig
        self.key = key
        self.stopping = False
        self._folder = folder
        self._files = {path.name: path.read_bytes() for path in _STATIC.iterdir() if path.suffix in _TYPES}
        self._site = SimulatedSite(rig.reachable_app)
        self.web = web = Microdot()
        web.before_request(self._guard)
        web.get("/")(self._page)
        web.get("/static/<name>")(self._file)
        web.get("/api/frame")(self._frame)
        web.post("/api/<action>")(self._act)
        self._site.mount(web, "/board")

    async def keep_time(self) -> None:
        rig, due = self.rig, time.monotonic()
        while not self.stopping:
            began = time.monotonic()
            due = max(due, began - _MOST_LAG_SECONDS)
            while (due <= began or rig.turns_to_skip) and time.monotonic() < began + _WORK_SECONDS:
                rig.turn()
                if due <= began:
                    due += TURN_SECONDS
                else:
                    rig.turns_to_skip -= 1
            self._site.tick()
            await asyncio.sleep(0.002 if rig.turns_to_skip else max(0.002, due - time.monotonic()))

    async def connection(self, reader: asyncio.StreamReader, writer: asyncio.StreamWriter) -> None:
        """In place of microdot's own, which waits for ever and prints a traceback for whatever is not HTTP."""
        with contextlib.closing(writer), contextlib.suppress(*_CONNECTION_ENDS):
            async with asyncio.timeout(_PATIENCE_SECONDS):
                request = await Request.create(self.web, reader, writer, writer.get_extra_info("peername"))
            if request:
                if request.path == "/api/recording":
                    request.max_content_length = view.LARGEST_RECORDING
                response = await self.web.dispatch_request(request)
                response.headers.update(guard.HEADERS)
                async with asyncio.timeout(_PATIENCE_SECONDS):
                    await response.write(_Writer(writer))

    # Every handler is a coroutine: microdot would run a plain function on another thread.
    async def _guard(self, request: Request) -> Any:
        refusal = guard.refusal(request, self.key)
        return ({"error": refusal}, 403) if refusal else None

    async def _page(self, request: Request) -> Response:
        response = await self._file(request, "index.html")
        if self.key and guard.has_key(request.args.get("key"), self.key):
            response.headers["Set-Cookie"] = [f"{guard.COOKIE}={self.key}; Path=/; HttpOnly; SameSite=Strict"]
        return response

    async def _file(self, request: Request, name: str) -> Response:
        if name not in self._files:
            return Response("Not found", 404)
        kind = f"{_TYPES[Path(name).suffix]}; charset=utf-8"
        return Response(self._files[name], 200, {"Content-Type": kind, "Content-Security-Policy": guard.PAGE_POLICY})

    async def _frame(self, request: Request) -> dict[str, Any]:
        texts = (request.args.get(name, "") for name in ("column", "event"))
        column, event = (int(text) if text.isdecimal() and len(text) < 16 else 0 for text in texts)
        return view.frame(self.rig, column, event, request.args.get("layout", ""), bool(request.args.get("sound")))

    async def _act(self, request: Request, action: str) -> Any:
        try:
            if action == "recording":
                return await self._take_recording(request)
            if action not in ACTIONS:
                return {"error": "The bench has no such control."}, 404
            return ACTIONS[action](self.rig, _json_object(request.body or b"")) or {}
        except ToolError as error:
            return {"error": str(error)}, 400 if isinstance(error, InputError) else 503

    async def _take_recording(self, request: Any) -> dict[str, Any]:
        name = one_line(request.args.get("name", ""))[-100:] or "The recording"
        handle, path = tempfile.mkstemp(dir=self._folder)
        try:
            with open(handle, "wb") as file:
                while (left := request.content_length - file.tell()) > 0:
                    data = await asyncio.wait_for(request.stream.read(min(left, 1 << 18)), _PATIENCE_SECONDS)
                    if not data:
                        raise ConnectionError
                    file.write(data)
        except OSError as error:
            os.remove(path)
            raise InputError(f"{name}: {error.strerror or 'it did not arrive whole'}") from None
        blocks = _played_once(path, name)
        with contextlib.ExitStack() as on_failure:
            on_failure.callback(blocks.close)
            next(blocks)  # A file that is not audio is refused now, and not when its turn comes.
            self.rig.channel.check_room()
            on_failure.pop_all()
        self.rig.channel.replay(name, blocks)
        return {}


class _Writer:
    """MicroPython's way of writing to a stream, which microdot expects."""

    def __init__(self, writer: asyncio.StreamWriter) -> None:
        self._writer = writer

    async def awrite(self, data: bytes) -> None:
        self._writer.write(data)
        await self._writer.drain()


def _played_once(path: str, name: str) -> Generator[Pcm, None, None]:
    """An empty block once the file has proved readable, then its audio. The file is deleted however this ends."""
    blocks = iter(Recording(path, name=name))
    try:
        first = next(blocks)
        yield first[:0]
        yield first
        yield from blocks
    finally:
        blocks.close()
        os.remove(path)


def _json_object(body: bytes) -> dict[str, Any]:
    with contextlib.suppress(ValueError, RecursionError):
        if isinstance(request := json.loads(body), dict):
            return request
    raise InputError("The request must be a JSON object.")


def open_port(host: str, port: int) -> socket.socket:
    try:
        return socket.create_server((host, port), family=socket.AF_INET6 if ":" in host else socket.AF_INET)
    except (OSError, TypeError, UnicodeError) as error:
        # os.strerror() does not know Windows's numbers for socket errors.
        cause = str(getattr(error, "strerror", None) or "no such address").partition(" (while")[0]
        raise ToolError(f"cannot serve on {host} port {port}: {cause}; try another --port or --host") from None


async def serve(rig: Rig, listener: socket.socket, announce: Callable[[str], None]) -> None:
    """Runs until cancelled or terminated. `announce` is given the address to open."""
    Request.max_readline = 16 << 10  # Browsers send this port the cookies of every other server on localhost.
    host, port = listener.getsockname()[:2]
    key = None if guard.is_loopback(host) else secrets.token_urlsafe(12)
    shown = {"0.0.0.0": "127.0.0.1", "::": "[::1]"}.get(host, f"[{host}]" if ":" in host else host)
    with tempfile.TemporaryDirectory(prefix="toneout-bench-", ignore_cleanup_errors=True) as folder:
        bench = Bench(rig, key, folder)
        server = await asyncio.start_server(in_own_task(bench.connection), sock=listener)
        signal.signal(signal.SIGTERM, lambda *_: setattr(bench, "stopping", True))
        announce(f"http://{shown}:{port}/" + (f"?key={key}" if key else ""))
        try:
            await bench.keep_time()
        finally:
            server.close()
            rig.close()
