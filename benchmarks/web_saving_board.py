"""Runs before main.py on the emulated Pico W: stand-ins for the Wi-Fi chip, the servers and a phone."""

import asyncio
import gc
import json
import sys
import time

TYPE_CHECKING = False
if TYPE_CHECKING:
    from typing import Any


class Radio:
    STA_IF = PM_NONE = 0

    def WLAN(self, _: int) -> "Radio":
        return self

    def nothing(self, *_: "Any", **__: "Any") -> None:
        pass

    def ifconfig(self) -> tuple[str]:
        return ("127.0.0.1",)

    hostname = active = config = connect = disconnect = close = done = nothing
    isconnected = ifconfig


class Server:
    """Takes the place of the socket module and of a socket. It confirms all that it is sent, and says what came."""

    AF_INET = SOCK_STREAM = 0
    setblocking = connect = close = Radio.nothing
    reads = lowest = 0

    def __init__(self) -> None:
        self.reply = b""
        self.is_web = False

    def socket(self, *_: int) -> "Server":
        return Server()

    def getaddrinfo(self, *_: object) -> tuple[tuple[int]]:
        return ((0,),)

    def write(self, data: bytes) -> int:
        self.is_web = data[:4] == b"POST"
        if self.is_web:
            self.reply = b"HTTP/1.1 200 OK\r\n\r\n"
            print('{"event":"posted","path":"%s"}' % data[5:10].decode())  # noqa: UP031
        at = 0
        while at < len(data) and not self.is_web:
            kind, length, at = data[at] >> 4, data[at + 1], at + 2
            if length > 127:
                length, at = length - 128 + (data[at] << 7), at + 1
            if kind == 1:
                self.reply += b"\x20\2\0\0"
            elif kind == 8:
                self.reply += b"\x90\3" + data[at : at + 2] + b"\1"
            else:
                topic_end = at + 2 + data[at + 1]
                self.reply += b"\x40\2" + data[topic_end : topic_end + 2]
                if data[topic_end - 6 : topic_end] == b"status":
                    print('{"event":"heartbeat"}')
            at += length
        return len(data)

    def read(self, _: int) -> "bytes | None":
        Server.reads += 1
        if Server.reads % 4 == 0:
            note_heap()
        reply, self.reply = self.reply, b""
        return reply or (b"" if self.is_web else None)


def note_heap() -> None:
    gc.collect()
    Server.lowest = min(Server.lowest or 1 << 29, gc.mem_free())  # type: ignore


class Client:
    """Sends the file /request<number>, with the token and revision of earlier replies put in."""

    token, revision = b"", b""

    def start(self, number: int) -> None:
        self.file = open(f"/request{number}", "rb")  # noqa: SIM115
        self.left = self.status = b""
        Server.lowest = self.writes = 0

    async def read(self, count: int) -> bytes:
        await asyncio.sleep(0)
        line = self.left or self.file.readline().replace(b"TOKEN", self.token).replace(b"REVISION", self.revision)
        self.left = line[count:]
        return line[:count]

    def write(self, data: bytes) -> None:
        self.status = self.status or data[9:12]
        if data.startswith(b'{"token"'):
            self.token = json.loads(data)["token"].encode()
        elif b'"last_id"' in data and data[:1] == b"{":
            self.revision = b"%8d" % json.loads(data)["revision"]
        elif b'"error"' in data:
            print(data)

    async def drain(self) -> None:
        if self.writes % 16 == 1:
            note_heap()
        self.writes += 1
        await asyncio.sleep(0)

    def get_extra_info(self, _: str) -> tuple:
        return "127.0.0.1", 0

    def close(self) -> None:
        self.file.close()

    async def wait_closed(self) -> None:
        pass


async def visit(handle: "Any") -> None:
    client = Client()
    await asyncio.sleep(1)
    for number in range(99):
        try:
            client.start(number)
        except OSError:
            return
        began = time.ticks_ms()  # type: ignore
        await handle(client, client)
        ms = time.ticks_diff(time.ticks_ms(), began)  # type: ignore
        print(json.dumps({"event": "reply", "status": client.status.decode(), "ms": ms, "free": Server.lowest}))
        await asyncio.sleep(0.2)


async def start_server(handle: "Any", *_: "Any", **__: "Any") -> Radio:
    asyncio.create_task(visit(handle))  # noqa: RUF006
    server: Any = Radio()
    server.task = server
    return server


sys.modules["network"] = Radio()  # type: ignore
sys.modules["socket"] = Server()  # type: ignore
asyncio.start_server = start_server  # type: ignore
