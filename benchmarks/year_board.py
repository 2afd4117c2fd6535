"""Runs on MicroPython for benchmarks/year.py: one life of the board, from a power-up to a cut.

While there is audio, the board takes its real turns of 32 ms, from the DMA ring onwards. Through silence it takes
strides of up to a minute, in which the hearing is told that silence has passed.
"""

import gc
import json
import os
import sys

import vfs  # type: ignore
import year_parts  # type: ignore
from year_parts import DMA, Flash, PowerCut, Server, World, close_contact, tell

TYPE_CHECKING = False
if TYPE_CHECKING:
    from typing import Any

_TURN_MS = 32
_CUT_WITHIN_MS = 12_000
_FIRST_LISTEN_MS = 6000
_NO_AUDIO = (None, 0)


def largest_block() -> int:
    low, high = 0, gc.mem_free()  # type: ignore
    while high - low > 256:
        try:
            bytearray((low + high) // 2)
            low = (low + high) // 2
        except MemoryError:
            high = (low + high) // 2
    return low


class Life:
    def __init__(self, flash: Flash) -> None:
        from toneout.compat import unload
        from toneout.ports import board, network, run, starting

        class Network(network.Network):
            def address(self) -> "str | None":
                return None if World.network == "no_wifi" else "127.0.0.1"

            def connect(self, address: str, port: int, udp: bool = False) -> Server:
                return Server(udp)

        World.lively_until_ms = World.ms + 2000
        self.flash = flash
        self.clip: Any = None
        self.line = open("/fw/clips/line", "rb")  # noqa: SIM115
        self.cut_ms = self.cut_after = self.skipped = self.turns = 0
        self.listen_until_ms = World.ms + _FIRST_LISTEN_MS
        board.BoardPort.network = Network()
        runner: Any = run.Runner()
        self.runner = runner
        starting.start(self.runner)
        unload("toneout.ports.starting")
        self.app: Any = self.runner.app
        self.port: Any = self.runner.port
        self.app.listeners.insert(0, self.note)
        World.watched = {pin: name for name, (pin, _) in self.port.pins["outputs"].items() if name != "status"}
        self.read_ring, self.port.read_audio = self.port.read_audio, self.read_audio

    def note(self, event: "dict[str, Any]") -> None:
        World.lively_until_ms = World.ms + 2000
        if self.cut_after and event["event"] == "incident":
            # From here on. A cut before the outputs have switched loses the page, as one during its tones would.
            self.flash.operations_left, self.cut_after = self.cut_after, 0
        tell("event")  # The true time of the line that the firmware's console prints next.

    def read_audio(self) -> "Any":
        if self.skipped:
            count, self.skipped = self.skipped, -1
            return (None, count) if count > 0 else _NO_AUDIO
        return self.read_ring()

    def turn(self) -> None:
        dma = DMA.capture
        place = dma.size - dma.count
        block = dma.ring[2 * place : 2 * place + 512]
        if not (self.clip and self.clip.readinto(block)):
            if self.clip:
                self.clip.close()
                self.clip, self.listen_until_ms = None, World.ms + 500
                self.line.seek(0)
            if not self.line.readinto(block):
                self.line.seek(0)
                self.line.readinto(block)
        dma.move(256)
        World.ms += _TURN_MS
        self.skipped = 0
        self.turns += 1
        self.runner.turn()

    def stride(self, ms: int) -> None:
        port, dma = self.port, DMA.capture
        World.ms += ms
        dma.move(ms * 8)
        # As if the port had read all that silence, and the links had been polled meanwhile.
        port._head = port._tail = dma.size - dma.count
        port._polled, self.skipped = year_parts.ticks_ms(), ms * 8
        net = self.app.links.get("net")
        for link in net.links if net and World.network == "up" else ():
            link.deadline_ms += ms
        self.app.step()

    def run_until(self, end_ms: int) -> None:
        app, station = self.app, self.app.station
        while World.ms < end_ms:
            if 0 < self.cut_ms <= World.ms:
                raise PowerCut
            if self.clip or app.transmitting or World.ms < self.listen_until_ms:
                self.turn()
                continue
            radio = app.links.get("radio")
            lively = World.ms < World.lively_until_ms or app.journal.pending or self.cut_ms
            ms = 500 if lively or not app.hearing.idle else 60_000
            if radio and not radio.idle:
                ms = min(ms, 1000)
            for due_ms in [station.outputs.due_ms] + [run.due_ms for run in station.siren.runs.values()]:
                if due_ms is not None:
                    ms = min(ms, due_ms - app.now_ms)
            self.stride(max(1, -(-min(ms, end_ms - World.ms) // _TURN_MS)) * _TURN_MS)

    def act(self, what: str, argument: "Any") -> None:
        if what == "play":
            self.clip = open("/fw/clips/" + argument, "rb")  # noqa: SIM115
        elif what in ("close", "open"):
            close_contact(self.port.pins["inputs"][argument][0], what == "close")
            self.listen_until_ms = World.ms + 2 * _TURN_MS
        elif what == "network":
            World.network = argument
        elif what == "step_clock":
            World.clock_error += argument
        elif what == "cut":
            self.cut_after, self.cut_ms = argument[0], World.ms + _CUT_WITHIN_MS
        elif what == "rename":
            document = self.app.settings.load()["document"]
            document["station"]["name"] = argument
            self.skipped = -1
            tell("renamed", self.app.reconfigure(document, "web"))
        elif what == "measure":
            largest = largest_block()
            tell("memory", self.runner.collect(), largest)


def main(folder: str) -> None:
    plan = open(folder + "/plan")  # noqa: SIM115
    World.ms, World.boot_ticks, World.clock_stopped, World.network = json.loads(plan.readline())
    flash = Flash(open(folder + "/flash", "r+b"))  # noqa: SIM115
    # The host's folder stays reachable as /fw, where a board has its firmware.
    vfs.umount("/")
    vfs.mount(vfs.VfsLfs2(flash, progsize=256), "/")
    vfs.mount(vfs.VfsPosix(folder), "/fw")
    os.chdir("/")
    sys.path[:] = ["/fw", ".frozen"]
    year_parts.install()
    life = Life(flash)
    wraps = -((World.ms + World.boot_ticks) >> 30)
    try:
        for line in plan:
            at_ms, what, argument = json.loads(line)
            life.run_until(at_ms)
            life.act(what, argument)
        life.run_until(life.cut_ms and life.cut_ms + 1000)
    except PowerCut:
        tell("cut", flash.operations_left == 0)
    flash.file.close()
    wraps += (World.ms + World.boot_ticks) >> 30
    tell("stopped", life.app.journal.confirmed_id, list(flash.erases), life.turns, DMA.capture.laps, wraps)
