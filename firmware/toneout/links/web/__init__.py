"""The board's own page.

site.py           who is connected and signed in, whose turn it is, and the setup button
connection.py     limits on one client
routes.py         the requests
changes.py        the settings and the journal; runs with routes.py unloaded, in the memory that frees
password.py       loaded for a sign-in
setup_network.py  loaded when the button is held
captive.py        takes a phone on the set-up network to the page
"""

import asyncio
import os

from toneout.compat import MICROPYTHON, cast, const
from toneout.links.web.site import Site

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Callable

    from toneout.interfaces.devices import File
    from toneout.interfaces.links import WebApp
    from toneout.links.interface import Server

_TURN_MS = const(32)
_RETRY_MS = const(30_000)
_PAGE = __file__[: __file__.rfind("__init__")] + "page.html.gz"


async def _run(app: "WebApp", turn: "Callable[[], int | None]", address: str) -> None:
    site = Site(app, lambda: (cast("File", open(_PAGE, "rb")), os.stat(_PAGE)[6]))
    server: Server | None = None
    retry_ms = 0
    try:
        while app.config["web"] or site.setup_network or app.station.active("setup"):
            started_ms = app.port.now_ms()
            turn_ms = _TURN_MS + (turn() or 0)
            site.tick()
            if MICROPYTHON and server and server.task.done():
                server = None  # Its task for accepting ends at the first lack of memory.
            if not server and app.now_ms >= retry_ms:
                try:
                    server = cast(
                        "Server", await asyncio.start_server(site.handle, address, site.setting("port", 80), backlog=2)
                    )
                except (OSError, MemoryError):
                    retry_ms = app.now_ms + _RETRY_MS
                app.troubles.set("web", not server)
            await asyncio.sleep(max(1, turn_ms + started_ms - app.port.now_ms()) / 1000)
    finally:
        for connection in site.connections:
            connection.task.cancel()
        if server:
            server.close()
    # The cancelled tasks close their sockets.
    await asyncio.sleep(_TURN_MS / 1000)
    app.troubles.set("web", False)
    site.drop_routes()


def serve(app: "WebApp", turn: "Callable[[], int | None]", address: str = "0.0.0.0") -> None:
    """Call `turn()` every 32 ms, plus any that it returns, and serve the page while [web] or the setup button asks."""
    asyncio.run(_run(app, turn, address))
