"""What every real board does alike: pins, time, the watchdog and the clock. Each chip's port adds the audio."""

from array import array
from time import ticks_diff, ticks_ms

import machine

from toneout.compat import const, unload
from toneout.ports.base import Port
from toneout.store.files import Files

TYPE_CHECKING = False
if TYPE_CHECKING:
    from typing import Any

_BLOCK = const(256)
_WATCHDOG_MS = const(3000)  # Longer than waking the Wi-Fi chip; with the restart, a hang costs under 5 s.


class BoardPort(Port):
    def __init__(self, facts: dict) -> None:
        """`facts` is what the build took from the board's file."""
        self.facts = facts
        self.files = Files("/data")
        self.block = array("h", bytes(2 * _BLOCK))
        self.pins: dict = {}
        self.outputs: dict = {}  # Name: (pin, resting level).
        self.inputs: list = []  # (pin, level when active), in the order of input_names.
        self.tap: Any = None  # While set, a list that gets a copy of each block.
        self.i2c = self.strip = self.player = self.watchdog = None  # type: Any
        self.clock_chip = "absent"
        self._ticks = ticks_ms()
        self._now_ms = 0

    def now_ms(self) -> int:
        ticks = ticks_ms()
        self._now_ms += ticks_diff(ticks, self._ticks)
        self._ticks = ticks
        return self._now_ms

    def _briefly(self, name: str, *arguments: "Any") -> "Any":
        """Run one of the rarely needed functions, and give their memory back."""
        from toneout.ports import setting_up

        try:
            return getattr(setting_up, name)(self, *arguments)
        finally:
            unload("toneout.ports.setting_up")

    def configure(self, config: dict) -> None:
        self._briefly("configure", config)

    def make_hearing(self, config: dict) -> "Any":
        return self._briefly("make_hearing", config)

    def read_clock(self) -> "int | None":
        from toneout.ports.clock_chip import read

        unload("toneout.ports.clock_chip")  # It is needed once an hour.
        return read(self)

    def write_clock(self, utc: int) -> None:
        from toneout.ports.clock_chip import write

        unload("toneout.ports.clock_chip")
        write(self, utc)

    def join_network(self) -> None:
        if self.facts["network"] and not self.network:
            from toneout.ports.network_board import BoardNetwork

            self.network = BoardNetwork(self.facts, self.facts["public_servers"])

    def write_output(self, name: str, on: bool) -> None:
        if name in self.outputs:
            pin, resting = self.outputs[name]
            pin(resting ^ on)
            if name == "ptt" and self.player:
                self.player.power(on)

    def rest(self) -> None:
        for pin, resting in self.outputs.values():
            pin(resting)
        if self.player:
            self.player.power(False)
        self.show_strip(bytearray(15))

    def input_bits(self) -> int:
        bits = 0
        for bit, (pin, active) in enumerate(self.inputs):
            if pin() == active:
                bits |= 1 << bit
        return bits

    def show_strip(self, colours: bytearray) -> None:
        strip = self.strip
        if strip:
            for led in range(strip.n):
                # A strip of fewer than five shows the first places, which matter most.
                place = 3 * (led * 5 // max(5, strip.n))
                strip[led] = colours[place : place + 3]
            strip.write()

    def start_audio(self, source: "Any") -> None:
        if self.player:
            self.player.start(source)

    def audio_busy(self) -> bool:
        return bool(self.player and self.player.pump())

    def stop_audio(self) -> None:
        if self.player:
            self.player.stop()

    def listen(self) -> None:
        """Start the audio. From here on only audio that has been processed keeps the watchdog quiet."""
        self.watchdog = machine.WDT(timeout=_WATCHDOG_MS)
        self.start_capture()

    def feed_watchdog(self) -> None:
        self.watchdog.feed()
        if self.tap is not None and len(self.tap) < 4:
            self.tap.append(bytes(self.block)[: 2 * _BLOCK])

    def self_test(self) -> bool:
        """Whether the port's own kernel gives its known answer."""
        return True

    def open_audio(self) -> None:
        """Take the audio pins, for the first time or because they have moved."""
        raise NotImplementedError

    def start_capture(self) -> None:
        raise NotImplementedError

    def stop_capture(self) -> None:
        raise NotImplementedError
