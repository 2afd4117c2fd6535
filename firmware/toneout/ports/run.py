"""The board's main loop."""

import gc
from time import sleep_ms, ticks_diff, ticks_us

from toneout.compat import cast, const, unload

TYPE_CHECKING = False
if TYPE_CHECKING:
    from toneout.app import App
    from toneout.ports.board import BoardPort
    from toneout.ports.console import Console

_BLOCK_MS = const(32)
_COLLECT_MS = const(4000)  # Collecting long before the heap is full keeps it in large pieces.
_FRAME_WORDS = const(60)  # Room for the frames of a few calls, one inside the other.
_MOST_CRACKS = const(150)  # In sixteens.
_SIXTEEN = range(16)
_LOSS_REPORT_MS = const(60_000)


class Runner:
    def __init__(self) -> None:
        # starting.py sets these. Only after a failed start can one of the first three still be None.
        self.port = cast("BoardPort", None)
        self.app = cast("App", None)
        self.console = cast("Console", None)
        self.reset: str | None = None
        self.crash: str | None = None
        self.heap_lowest = 1 << 29
        self.load_percent = self._busy_us = self._lost = self._collect_ms = self._loss_ms = 0
        self._filled_to = 0

    def collect(self) -> int:
        gc.collect()
        free = gc.mem_free()
        self.heap_lowest = min(self.heap_lowest, free)
        return free

    def turn(self) -> int:
        """Returns the milliseconds by which the next turn may be late."""
        started_us = ticks_us()
        app, console = self.app, self.console
        app.step()
        if app.transmitting and self.port.player:
            self.port.player.pump()
        console.poll()
        if app.now_ms >= self._collect_ms:
            self._housekeep(app.now_ms)
        if id((app,)) < self._filled_to:
            self._fill_cracks()
        # When idle, taking two blocks a turn halves the overhead, and delays a page by 32 ms at most.
        station = app.station
        busy = station.outputs.due_ms or station.incidents.open or app.panel.changing or console.session
        self._busy_us += ticks_diff(ticks_us(), started_us)
        return 0 if busy else _BLOCK_MS

    def _fill_cracks(self) -> None:
        """After a collection, fill the gaps that are too small for a function's frame with garbage.

        MicroPython looks for room from the lowest gap on, at nearly every call. In a full heap, passing the same
        cracks each time would take a seventh of the processor.
        """
        try:
            self._filled_to = end = id((None,) * _FRAME_WORDS)
            for _ in range(_MOST_CRACKS):
                if id(sum(_SIXTEEN, 0.0)) > end:  # Each sum on the way is an object of the smallest size.
                    return
        except MemoryError:
            pass
        self._filled_to = 0

    def _housekeep(self, now_ms: int) -> None:
        self.load_percent = self._busy_us // (10 * (now_ms - self._collect_ms + _COLLECT_MS))
        self._busy_us, self._collect_ms = 0, now_ms + _COLLECT_MS
        self.collect()
        if self.port.facts["chip"] == "rp2040":
            self._fill_cracks()
        for code, cause in self.port.faults.items():
            self.app.troubles.set(code, bool(cause), cause=cause)
        lost = self.port.samples_lost - self._lost
        if lost and now_ms >= self._loss_ms:
            self._lost += lost
            self._loss_ms = now_ms + _LOSS_REPORT_MS
            self.app.emit("samples_lost", count=lost, ms=lost // 8)

    def listen(self) -> None:
        app, port = self.app, self.port
        while True:
            slack_ms = self.turn()
            if (app.config["web"] or app.station.active("setup")) and port.facts["network"]:
                port.join_network()
                __import__("toneout.links.web", None, None, ("serve",)).serve(app, self.turn)
                unload("toneout.links.web")
            sleep_ms(max(0, port.wait_ms() + slack_ms))


def run() -> bool:
    """Listen until Ctrl-C; a crash resets the board. Returns True if the decoder cannot even start."""
    runner = Runner()
    try:
        __import__("toneout.ports.starting", None, None, ("start",)).start(runner)
        unload("toneout.ports.starting")
        runner.listen()
    except BaseException as error:
        # Turn the outputs off before anything that needs memory, since lack of memory may be the cause.
        if runner.port:
            runner.port.rest()
            runner.port.stop_capture()
        from toneout.ports.stopping import stop

        return stop(runner, error)
    return False
