"""Packs the board's page from its sources, and serves it for a simulated board.

`sources/index.html` lists the scripts in order. They are joined with the firmware's sentences into one compressed file,
which loads nothing from elsewhere, and whose size a test limits. It inserts only text, and its content security policy
allows no other script.
"""

import base64
import contextlib
import functools
import hashlib
import io
import json
import re
from collections.abc import Callable, Mapping
from http.client import HTTPResponse
from pathlib import Path
from typing import Any

import zopfli.gzip
from pygments.lexers.javascript import JavascriptLexer
from pygments.token import Whitespace

from toneout.explain import sentences

SOURCES = Path(__file__).parent / "sources"
LARGEST_BYTES = 30_000

_SCRIPT = re.compile(r'<script src="(\w+\.js)"></script>\n')
_STYLE = '<link rel="stylesheet" href="style.css">'


def _source(name: str) -> str:
    return stripped((SOURCES / name).read_text(encoding="utf-8"))


def stripped(text: str) -> str:
    """A source without its indentation and remarks. No string in the sources may span lines."""
    lines = (re.sub(r"^(//.*|/\*.*\*/)$|(?<=;) // .*", "", line.strip()) for line in text.splitlines())
    return "".join(line + "\n" for line in lines if line)


def tight(script: str) -> str:
    """Without the spaces and line breaks outside strings and patterns, so every statement needs its semicolon."""
    marked = "".join("\0" if kind is Whitespace else text for kind, text in JavascriptLexer().get_tokens(script))
    return re.sub(r"(?<=[\w$])\0+(?=[\w$])|(?<=([-+]))\0+(?=\1)", " ", marked).replace("\0", "")


def _fingerprint(text: str) -> str:
    return f"'sha256-{base64.b64encode(hashlib.sha256(text.encode()).digest()).decode()}'"


def html(more_script: str = "") -> str:
    """The whole page. `more_script` is for what only a computer serves. It may play audio that it has fetched."""
    page = _source("index.html")
    words = json.dumps(dict(sentences()), ensure_ascii=False, separators=(",", ":")).replace("<", "\\u003c")
    script = f'"use strict";\nconst SENTENCES = {words};\n' + tight("".join(map(_source, _SCRIPT.findall(page))))
    return assembled(page, script + more_script, _source("style.css"), bool(more_script))


def assembled(page: str, script: str, style: str, plays_audio: bool = False) -> str:
    """One file, whose policy lets the browser run this one script and reach nothing but the board."""
    style = re.sub(r"(?<=[{:;,]) | (?=[{}])", "", style).replace("\n", "").replace(";}", "}")
    policy = (
        f"default-src 'none'; script-src {_fingerprint(script)}; style-src {_fingerprint(style)}; "
        "img-src data:; connect-src 'self'; form-action 'none'; base-uri 'none'"
    ) + ("; media-src blob:" if plays_audio else "")
    head = f'<meta http-equiv="Content-Security-Policy" content="{policy}">\n<style>{style}</style>'
    return _SCRIPT.sub("", page).replace(_STYLE, head).replace("</body>", f"<script>{script}</script>\n</body>")


@functools.cache
def packed() -> bytes:
    """The page as a board stores and sends it. The same sources give the same bytes."""
    return compressed(html())


def compressed(page: str) -> bytes:
    return bytes(zopfli.gzip.compress(page.encode(), numiterations=3))  # 5% smaller than zlib's best


class _Wire:
    """Both ends of a socket in memory: the firmware's reader and writer, and a file for `HTTPResponse`."""

    def __init__(self, request: bytes) -> None:
        self._request = io.BytesIO(request)
        self._reply = io.BytesIO()
        self.write = self._reply.write

    async def read(self, count: int) -> bytes:
        return self._request.read(count)

    async def drain(self) -> None:
        """Nothing to wait for: a write to memory is done at once."""

    wait_closed = drain

    def close(self) -> None:
        self._reply.seek(0)

    def get_extra_info(self, name: str) -> tuple[str, int]:
        return "127.0.0.1", 0

    def makefile(self, mode: str) -> io.BytesIO:
        return self._reply


class SimulatedSite:
    """The board's own server for an app on this computer. `current_app` gives None while the board is off.

    Without a password in the station file everyone is signed in, so whoever serves this decides who can reach it.
    """

    def __init__(self, current_app: Callable[[], Any]) -> None:
        self._current_app = current_app
        self._site: Any = None

    def _current(self) -> Any:
        from toneout.links.web.site import Site

        app = self._current_app()
        if app is None:
            return None
        if not self._site or self._site.app is not app:
            self._site = Site(app, lambda: (io.BytesIO(packed()), len(packed())))
        self._site.open_to_all = not self._site.setting("password_hash")
        return self._site

    def tick(self) -> None:
        if site := self._current():
            # Simulated time jumps, and nothing in memory can stall, so no request has a deadline.
            for connection in site.connections:
                connection.deadline_ms = 0
            site.tick()

    async def answer(
        self, method: str, path: str, headers: Mapping[str, str], body: bytes = b""
    ) -> tuple[int, dict[str, str], bytes]:
        lines = [f"{name}: {value}" for name, value in headers.items() if name.lower() != "content-length"]
        head = "\r\n".join([f"{method} {path} HTTP/1.1", *lines, f"Content-Length: {len(body)}", "", ""])
        wire: Any = _Wire(head.encode() + body)
        if site := self._current():
            await site.handle(wire, wire)
        response = HTTPResponse(wire, method=method)
        with contextlib.suppress(ConnectionError):
            response.begin()
            kept = {name: value for name, value in response.getheaders() if name != "Transfer-Encoding"}
            return response.status, kept, response.read()
        return 503, {"Content-Type": "text/plain"}, b"The board is not answering."

    def mount(self, server: Any, prefix: str) -> None:
        """Serve the page at `prefix`/ of a microdot application."""

        async def forward(request: Any, rest: str = "") -> Any:
            path = request.url.removeprefix(prefix)
            status, headers, body = await self.answer(request.method, path, request.headers, request.body or b"")
            return body, status, headers

        server.route(prefix + "/")(forward)
        server.route(prefix + "/<path:rest>", ["GET", "POST"])(forward)
