"""State kept between requests. They are answered one at a time, which bounds the heap and the network's buffers.

On an RP2 even a non-blocking write waits, for up to 10 s, once unacknowledged data fills the network stack's 8,000
bytes. So each client may have only 1,600 bytes unacknowledged (if the stack is laid out as in MicroPython 1.25), and
the page pauses after a large reply that a client did not take. Several clients that deliberately leave small replies
unacknowledged might still cause the wait; that has not been tried.
"""

import asyncio
import gc
import os
import sys

from toneout.compat import cast, const, unload
from toneout.links.web.connection import Connection, Refused

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Callable
    from typing import Any

    from toneout.interfaces.config import WebKey
    from toneout.interfaces.devices import File
    from toneout.interfaces.links import WebApp
    from toneout.links.interface import ClientReader, ClientWriter, SetupNetwork, Task

_MOST_CONNECTIONS = const(3)  # An RP2 has about five, and MQTT and a webhook need theirs.
_HOLD_MS = const(3000)
_LARGE_REPLY = const(1500)


class Site:
    # On an RP2 a write waits, socket options notwithstanding, while lwIP's 8000 bytes are taken by data that nobody
    # has acknowledged, and a closed socket keeps such data for 10 s (lwip_tcp_send in MicroPython's modlwip.c).
    stall_pause_ms = 11_000 if sys.platform == "rp2" else 0
    open_to_all = False  # The bench, when its station has no password.
    words = ""  # How the page describes the change that is being made, for Undo to quote.
    # For Undo: the revision at which a quiet time was last set or ended, and its end before and after that.
    last_quiet: "tuple[int, int | None, int | None]" = (-1, None, None)

    def __init__(self, app: "WebApp", open_page: "Callable[[], tuple[File, int]]") -> None:
        """`open_page()` gives the packed page as an open file, and its size."""
        self.app = app
        self.open_page = open_page
        self.connections: list[Connection] = []
        self.sessions: dict[str, int] = {}  # Token: when it ends.
        self.wrong_guesses = self.locked_until_ms = self._paused_until_ms = 0
        self.setup_network: SetupNetwork | None = None
        # Who may choose a password without knowing the old one: the start of their address, or None for nobody.
        self.setup_clients: str | None = None
        # Counts changes, so that one officer's edit cannot overwrite another's. A restart picks a random start.
        self.revision = int.from_bytes(os.urandom(3), "big")
        self._held_ms: int | None = None
        self._turn = asyncio.Lock()

    def setting(self, key: "WebKey", default: object = None) -> "Any":
        web = self.app.config["web"]
        return web[key] if web else default

    def tick(self) -> None:
        now_ms = self.app.now_ms
        for connection in self.connections:
            if 0 < connection.deadline_ms < now_ms:
                connection.deadline_ms = 0
                connection.task.cancel()
        if not self.app.station.active("setup"):
            self._held_ms = None
        elif self._held_ms is None:
            self._held_ms = now_ms + _HOLD_MS
        elif 0 < self._held_ms <= now_ms:
            self._held_ms = 0  # A stuck button opens the network once.
            self.button_held()
        if self.setup_network:
            self.setup_network.poll()

    def button_held(self) -> None:
        try:
            from toneout.links.web.setup_network import open_for

            open_for(self)
        except Exception as error:
            self.app.emit("web", "setup_failed", cause=repr(error)[:80])
        # An open network keeps its own code alive, and frees it on closing.
        unload("toneout.links.web.setup_network")
        unload("toneout.links.web.captive")

    def drop_routes(self) -> None:
        unload("toneout.links.web.routes")

    async def handle(self, reader: "ClientReader", writer: "ClientWriter") -> None:
        """One connection, from start to end. No fault of a client's, or of ours, gets past this."""
        connection = None
        try:
            if len(self.connections) >= _MOST_CONNECTIONS:
                # Browsers open sockets that they never use. Close the oldest of those, or else refuse this one.
                idle = [other for other in self.connections if not other.ready]
                if not idle:
                    return
                self.connections.remove(idle[0])
                idle[0].task.cancel()
            if self.app.port.network:
                self.app.port.network.ration(writer)
            connection = Connection(self, reader, writer, cast("Task", asyncio.current_task()))
            self.connections.append(connection)
            try:
                await connection.read_head()
            except Refused as refusal:
                await connection.refuse(*refusal.args)
                return
            redirect = self.setup_network and self.setup_network.redirect(connection.head)
            if redirect:
                await connection.awrite(redirect)
                return
            connection.deadline_ms = connection.limit_ms
            async with self._turn:
                await self._take_turn(connection)
        except (Exception, asyncio.CancelledError):
            pass
        finally:
            if connection in self.connections:
                self.connections.remove(connection)
            try:
                writer.close()
                await writer.wait_closed()
            except OSError:
                pass

    async def _take_turn(self, connection: Connection) -> None:
        while self.app.now_ms < self._paused_until_ms:
            await asyncio.sleep(0.1)
        delivered = False
        try:
            await self._answer(connection)
            if connection.sent > _LARGE_REPLY:
                await connection.reader.read(1)  # A client hangs up once it has the whole reply.
            delivered = True
        finally:
            if connection.sent > _LARGE_REPLY and not delivered:
                self._paused_until_ms = self.app.now_ms + self.stall_pause_ms

    async def _answer(self, connection: Connection) -> None:
        try:
            await __import__("toneout.links.web.routes", None, None, ("answer",)).answer(connection)
            if connection.job:
                self.drop_routes()
                gc.collect()
                from toneout.links.web.changes import run

                await run(connection, *connection.job)
        except Refused as refusal:
            await connection.refuse(*refusal.args)
        except MemoryError:
            self.drop_routes()
            await connection.refuse(503, "memory")
        except Exception as error:
            await connection.refuse(500, "fault", type(error).__name__)
            raise
        finally:
            if connection.job:
                unload("toneout.links.web.changes")
