"""Setting a blank board up from a phone. No station runs meanwhile, and a station never loads any of this.

draft.py     the answers so far, on flash, checked by the one validator
hardware.py  what is heard, the buttons, and the test of an output
window.py    when a phone can reach the board, and the trial of the station's Wi-Fi
requests.py  the page's requests
"""

import asyncio

from toneout.compat import MICROPYTHON, cast, const
from toneout.links.wizard.draft import Draft
from toneout.links.wizard.hardware import Hardware
from toneout.links.wizard.requests import WizardSite
from toneout.links.wizard.window import Window

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Callable

    from toneout.interfaces.config import Board
    from toneout.interfaces.wizard import BlankPort
    from toneout.links.interface import Server

_TURN_MS = const(32)
_RETRY_MS = const(5000)


async def _run(port: "BlankPort", board: "Board", light: "Callable[[bool], None]") -> None:
    draft = Draft(port.files, board)
    hardware = Hardware(port, draft.config())
    window = Window(port, draft)
    site = WizardSite(hardware, draft, window)
    server: Server | None = None
    retry_ms = 0
    port.listen()
    while not 0 < site.restart_ms <= hardware.now_ms:
        hardware.turn()
        window.poll()
        site.tick()
        light(window.reachable)
        if MICROPYTHON and server and server.task.done():
            server = None  # Its task for accepting ends at the first lack of memory.
        if not server and hardware.now_ms >= retry_ms:
            try:
                server = cast("Server", await asyncio.start_server(site.handle, "0.0.0.0", 80, backlog=2))
            except (OSError, MemoryError):
                retry_ms = hardware.now_ms + _RETRY_MS
        await asyncio.sleep(_TURN_MS / 1000)
    window.shut()


def set_up(port: "BlankPort", board: "Board", light: "Callable[[bool], None]") -> None:
    """Returns when the settings are stored. `light` is told on every turn whether a phone can reach the board."""
    asyncio.run(_run(port, board, light))
