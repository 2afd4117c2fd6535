"""A board with no settings. Its outputs stay as boot.py left them, at rest; only its lights are driven from here."""

import json
from time import sleep_ms

import machine

from toneout.compat import const
from toneout.store.files import read_document

TYPE_CHECKING = False
if TYPE_CHECKING:
    from toneout.interfaces.config import Board
    from toneout.ports.board import BoardPort

_BEAT_MS = const(125)
# Over 16 beats, like the rhythms in station/lights.py, and unlike any of them.
_READY = const(0b1010101000000000)  # Four flashes: a phone can set the board up now.
_WAITING = const(0b1111110010000000)  # A long and a short: hold the button first, or use a computer.
_WATCHDOG_MS = const(8000)


class _Lights:
    """The status lamp, and the board's own LED, since nothing may be wired yet."""

    def __init__(self, port: "BoardPort", board: "Board") -> None:
        self._port = port
        self._pins = []
        self._lit = 0
        for name in (board["outputs"].get("status"), "LED"):
            try:
                if name is not None:
                    self._pins.append(machine.Pin(name, machine.Pin.OUT, value=0))
            except (TypeError, ValueError):
                pass  # An ESP32 has no pin of that name.

    def show(self, ready: bool) -> None:
        lit = (_READY if ready else _WAITING) >> 15 - self._port.now_ms() // _BEAT_MS % 16 & 1
        if lit != self._lit:
            self._lit = lit
            for pin in self._pins:
                pin(lit)


def run(port: "BoardPort") -> None:
    """Ends in a reset once there are settings. Returns only if the board's own description is damaged."""
    board = read_document(port.files, "board.json")
    if not board:
        return
    watchdog = machine.WDT(timeout=_WATCHDOG_MS)
    lights = _Lights(port, board)
    print(json.dumps({"event": "web", "why": "blank", "board": port.facts["name"]}))
    while not port.facts["network"]:
        lights.show(False)
        watchdog.feed()
        sleep_ms(_BEAT_MS // 4)

    from toneout.links.wizard import set_up

    port.join_network()
    set_up(port, board, lights.show)  # type: ignore[arg-type]  # The port now has a network.
    # The station starts from a reset, so nothing of the wizard is left in the heap, nor its network on the air.
    port.rest()
    port.stop_capture()
    machine.reset()
