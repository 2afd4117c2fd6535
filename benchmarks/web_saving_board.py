"""Runs before main.py on the emulated Pico W: a Wi-Fi chip that never joins, and a client in place of the socket."""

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

    hostname = active = config = connect = disconnect = isconnected = close = done = nothing


class Client:
    """Sends the file /request<number>, with the token and revision of earlier replies put in."""

    token, revision = b"", b""

    def start(self, number: int) -> None:
        self.file = open(f"/request{number}", "rb")  # noqa: SIM115
        self.left = self.status = b""
        self.lowest = self.writes = 0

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
            gc.collect()
            self.lowest = min(self.lowest or 1 << 29, gc.mem_free())  # type: ignore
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
        print(json.dumps({"event": "reply", "status": client.status.decode(), "ms": ms, "free": client.lowest}))
        await asyncio.sleep(0.2)


async def start_server(handle: "Any", *_: "Any", **__: "Any") -> Radio:
    asyncio.create_task(visit(handle))  # noqa: RUF006
    server: Any = Radio()
    server.task = server
    return server


sys.modules["network"] = Radio()  # type: ignore
asyncio.start_server = start_server  # type: ignore
