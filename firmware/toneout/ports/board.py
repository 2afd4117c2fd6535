"""What every real board does alike: pins, time, the watchdog and the clock. Each chip's port adds the audio."""

from array import array
from time import ticks_diff, ticks_ms

import machine

from toneout.compat import cast, const, unload
from toneout.ports.base import Port
from toneout.store.files import Files

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Callable

    from neopixel import NeoPixel

    from toneout.interfaces.config import BoardFacts, Config, PinSettings
    from toneout.interfaces.devices import AudioSource, Decoder
    from toneout.ports.player import Player

_BLOCK = const(256)
_WATCHDOG_MS = const(3000)  # Longer than waking the Wi-Fi chip; with the restart, a hang costs under 5 s.
_RP2040_WATCHDOG_MS = const(2500)  # It is the slowest to start, and never has to wait for TLS.


class BoardPort(Port):
    # Each chip's port has these too.
    reset_cause: "Callable[[], str]"
    wait_ms: "Callable[[], int]"
    bias_mv: "Callable[[], int | None]"

    def __init__(self, facts: "BoardFacts") -> None:
        """`facts` is what the build took from the board's file."""
        self.facts = facts
        self.files = Files("/data")
        self.block = array("h", bytes(2 * _BLOCK))
        self.pins = cast("PinSettings", {})  # Empty until the first `configure`.
        self.outputs: dict[str, tuple[machine.Pin, int]] = {}  # Name: (pin, resting level).
        self.inputs: list[tuple[machine.Pin, int]] = []  # (pin, level when active), in the order of input_names.
        self.tap: list[bytes] | None = None  # While set, a list that gets a copy of each block.
        self.i2c = cast("machine.I2C", None)  # Set by `configure`.
        self.watchdog = cast("machine.WDT", None)  # Set by `listen`.
        self.strip: NeoPixel | None = None
        self.player: Player | None = None
        self.clock_chip = "absent"
        self.faults: dict[str, str | None] = {}  # A trouble's code: its cause, or None once it has cleared.
        self._ticks = ticks_ms()
        self._now_ms = 0

    def now_ms(self) -> int:
        ticks = ticks_ms()
        self._now_ms += ticks_diff(ticks, self._ticks)
        self._ticks = ticks
        return self._now_ms

    def configure(self, config: "Config") -> None:
        from toneout.ports.setting_up import configure

        unload("toneout.ports.setting_up")  # Its memory is freed as soon as this call returns.
        configure(self, config)

    def make_hearing(self, config: "Config") -> "Decoder":
        from toneout.ports.setting_up import make_hearing

        unload("toneout.ports.setting_up")
        return make_hearing(self, config)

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
        """In the order of boot.py's table, so the siren first. Whatever fails, the others still rest."""
        table = self.pins.get("rest", ())
        for place in range(1, len(table)):  # This loop needs no memory, and a lack of it may be why we are here.
            try:
                machine.Pin(table[place] & 63)(table[place] >> 6 & 1)
            except Exception:
                pass
        try:
            if self.player:
                self.player.power(False)
            self.show_strip(bytearray(15))
        except Exception:
            pass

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

    def start_audio(self, source: "AudioSource") -> None:
        if self.player:
            self.player.start(source)

    def audio_busy(self) -> bool:
        return bool(self.player and self.player.pump())

    def stop_audio(self) -> None:
        if self.player:
            self.player.stop()

    def listen(self) -> None:
        """Start the audio and the watchdog. From now on the board resets unless it keeps processing audio."""
        self.watchdog = machine.WDT(timeout=_RP2040_WATCHDOG_MS if self.facts["chip"] == "rp2040" else _WATCHDOG_MS)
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
