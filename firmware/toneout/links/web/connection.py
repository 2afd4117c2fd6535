"""One client's socket, with limits on time, on lines and on headers."""

import json

from toneout.compat import const

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Iterable
    from typing import TypeVar

    from toneout.links.interface import ClientReader, ClientWriter, SiteState, Task

    _Kind = TypeVar("_Kind")
    # What changes.py is to do once routes.py has been unloaded: a name, and its argument.
    Job = tuple[str, object]


_LONGEST_LINE = const(1024)  # the page splits a change into lines shorter than this
_LONGEST_HEADER = const(160)  # of those that are kept; a longest host name fits twice
_LONGEST_HEAD = const(8192)  # browsers add the cookies of anything else that ever had this address
_LONGEST_BODY = const(24576)  # a back-up of 64 codes with every option is half of this
_SMALL_BODY = const(512)
_STALL_MS = const(4000)
_WHOLE_MS = const(30000)
_KEPT = (b"host", b"origin", b"authorization", b"content-type")


class Refused(Exception):
    """Arguments: the HTTP status, a word that the page turns into a sentence, and optionally a detail."""


class Connection:
    """`Site.tick` cancels `task` once `deadline_ms` has passed."""

    def __init__(self, site: "SiteState", reader: "ClientReader", writer: "ClientWriter", task: "Task") -> None:
        self.site = site
        self.reader = reader
        self.writer = writer
        self.task = task
        self.deadline_ms = site.app.now_ms + _STALL_MS
        self.limit_ms = self.deadline_ms + _WHOLE_MS
        self.buffer = b""
        self.head: list[bytes] = []
        self.allowed = _LONGEST_HEAD  # bytes that may still be taken from the socket
        self.sent = 0
        self.ready = False  # whether the whole head has come
        self.job: Job | None = None

    def extend(self) -> None:
        self.deadline_ms = min(self.site.app.now_ms + _STALL_MS, self.limit_ms)

    async def _receive(self) -> None:
        data = await self.reader.read(min(256, self.allowed))
        if not data:
            raise EOFError
        self.allowed -= len(data)
        self.buffer += data

    async def line(self, longest: int = _LONGEST_LINE) -> bytes:
        """The next line, or b"" at the end. What goes past `longest` + 1 bytes is read and dropped."""
        while b"\n" not in self.buffer and self.allowed:
            self.buffer = self.buffer[: longest + 1]
            await self._receive()
        line, end, self.buffer = self.buffer.partition(b"\n")
        return (line + end)[: longest + 1]

    async def read_head(self) -> None:
        """Take in the request before it is given a turn, so that a slow sender holds up nobody else."""
        length = b"0"
        while True:
            line = await self.line(_LONGEST_HEADER)
            if not line.strip():
                break
            name, colon, value = line.partition(b":")
            if name.lower() == b"content-length":
                length = value.strip()
            elif not self.head or (colon and name.lower() in _KEPT):
                if len(line) > _LONGEST_HEADER or len(self.head) > len(_KEPT):
                    raise Refused(431, "too_large")
                self.head.append(line)
        if not line:
            raise Refused(431, "too_large")
        if not (self.head and length.isdigit() and max(b"".join(self.head)) < 127):
            raise Refused(400, "bad_request")
        words = self.head[0].split()
        if len(words) != 3 or not words[2].startswith(b"HTTP/") or b"%" in words[1]:
            raise Refused(400, "bad_request")
        size = int(length)
        if size > _LONGEST_BODY:
            raise Refused(413, "too_large")
        self.buffer = self.buffer[:size]
        self.allowed = size - len(self.buffer)
        while self.allowed and size <= _SMALL_BODY:
            await self._receive()
        self.ready = True

    async def value(self, kind: "type[_Kind]") -> "_Kind | None":
        """The body's next line, which must be JSON of this kind; None at the end."""
        self.extend()
        line = await self.line()
        if len(line) > _LONGEST_LINE:
            raise Refused(413, "too_large")
        if not line:
            return None
        try:
            value = json.loads(line.decode())
        except (ValueError, RuntimeError):
            value = None
        # Text comes as UTF-8. MicroPython would store an escaped surrogate as bytes that nothing can read back.
        if not isinstance(value, kind) or b"\\ud" in line.lower().replace(b"\\\\", b""):
            raise Refused(400, "bad_request")
        return value

    async def reply(self, status: int, pieces: "Iterable[str]") -> None:
        """Send JSON text as it is made. In chunks, the client can tell the end from a break."""
        await self.awrite(
            "HTTP/1.1 %d -\r\nContent-Type: application/json\r\nCache-Control: no-store\r\nConnection: close\r\n"
            "X-Content-Type-Options: nosniff\r\nTransfer-Encoding: chunked\r\n\r\n" % status
        )
        for piece in pieces:
            await self.awrite("%x\r\n%s\r\n" % (len(piece.encode()), piece))
        await self.awrite("0\r\n\r\n")

    async def refuse(self, status: int, word: str, detail: object = None) -> None:
        if not self.sent:
            await self.reply(status, (json.dumps({"error": word, "detail": detail}),))

    def peer(self) -> str:
        address = self.writer.get_extra_info("peername")
        # MicroPython's unix port gives a raw sockaddr_in.
        return address[0] if isinstance(address, tuple) else "%d.%d.%d.%d" % tuple(address[4:8])

    async def awrite(self, data: str | bytes) -> None:
        self.extend()
        self.sent += len(data)
        self.writer.write(data.encode() if isinstance(data, str) else data)
        await self.writer.drain()
