"""ESP32 and ESP32-S3: audio by I2S from an ES8311, which makes its own clock from the bit clock."""

import gc
import select
from time import sleep_ms, ticks_diff, ticks_ms

import machine
from machine import I2S, Pin

from toneout.compat import cast, const
from toneout.ports.board import BoardPort

TYPE_CHECKING = False
if TYPE_CHECKING:
    from toneout.interfaces.config import BoardFacts, Config
    from toneout.interfaces.devices import Decoder, Samples

_BLOCK = const(256)  # Also the size of each of the driver's DMA buffers.
_JITTER = const(32)
_PSRAM_BYTES = const(1_000_000)  # No ESP32 has this much memory of its own.
_SHORT_RING_MS = const(384)  # On the first ESP32 without PSRAM, where the heap needs the 8 KB that this saves.
_LOOK_MS = const(1000)
_DEAD_MS = const(10_000)  # A working converter's lowest bit never rests this long, even on a squelched receiver.
_RUNNING = b"\x80"  # What the codec's first register holds, unless it has lost power.
_CODEC = const(0x18)  # 0x19 with its CE pin high.
# Register and value, for the ADC alone, as an I2S slave. The meanings are those in Espressif's driver for the part.
_CODEC_SETTINGS = (
    b"\x44\x08"  # Filter noise on I2C.
    b"\x01\x30\x02\x10\x03\x10\x04\x10\x05\x00"  # 64 bit clocks a frame, times 4, make the 256 that it needs.
    b"\x0b\x00\x0c\x00\x10\x1f\x11\x7f"  # Power-up timing and analog bias.
    b"\x00\x80\x01\xbf"  # Run, as a slave, clocked from the bit clock.
    b"\x0a\x10"  # 32-bit I2S out, not muted.
    b"\x0d\x01\x0e\x02"  # Power the references, the amplifier and the modulator.
    b"\x14\x10\x16\x04\x17\xbf"  # The MIC1 pins, with no analog gain; the usual scale; 0 dB of volume.
    b"\x1b\x0a\x1c\x6a"  # Remove DC; no equaliser.
)


def without_waiting(i2s: I2S, event: int) -> None:
    """Make an I2S stream non-blocking, which MicroPython does once the stream has been polled."""
    poller = select.poll()
    poller.register(i2s, event)
    poller.poll(0)


class ChipPort(BoardPort):
    def __init__(self, facts: "BoardFacts") -> None:
        if gc.mem_free() < _PSRAM_BYTES:
            facts["network"] = None  # Wi-Fi does not fit beside the decoder, so not even the setup button starts it.
            if facts["chip"] == "esp32":
                facts["ring_ms"] = _SHORT_RING_MS
        super().__init__(facts)
        self._i2s = cast("I2S", None)  # Set by `open_audio`.
        self._capacity = facts["ring_ms"] * 8 - _BLOCK  # One buffer is always being filled.
        self._polled = ticks_ms()
        self._owed = self._turns = self._dead_ms = self._look_ms = 0
        self._address = _CODEC
        self._needs_audio = self.codec_missing = self._has_run = self._varied = False

    def configure(self, config: "Config") -> None:
        super().configure(config)
        self._needs_audio = config["supervision"]["audio"]  # A station that is paged only by contacts needs none.
        self._show_faults()

    def reset_cause(self) -> str:
        cause = machine.reset_cause()
        return "watchdog" if cause == machine.WDT_RESET else "power" if cause == machine.PWRON_RESET else "restart"

    def open_audio(self) -> None:
        sck, ws, sd = [Pin(number) for number in cast("tuple[int, ...]", self.pins["audio_in"])]
        # The driver keeps 8 bytes for each sample, outside the Python heap.
        ibuf = 8 * (self._capacity + _BLOCK)
        self._i2s = I2S(0, sck=sck, ws=ws, sd=sd, mode=I2S.RX, bits=16, format=I2S.MONO, rate=8000, ibuf=ibuf)
        without_waiting(self._i2s, select.POLLIN)
        self.codec_missing = not any(self._start_codec(address) for address in (_CODEC, _CODEC, _CODEC + 1))

    def _start_codec(self, address: int) -> bool:
        """The part sometimes misses the first write after power-up, so the usual address gets two tries."""
        try:
            self.i2c.writeto(address, b"\x00\x1f")
            sleep_ms(20)
            for start in range(0, len(_CODEC_SETTINGS), 2):
                self.i2c.writeto(address, _CODEC_SETTINGS[start : start + 2])
        except OSError:
            return False
        self._address = address
        return True

    def _show_faults(self) -> None:
        dead = self._needs_audio and not self.codec_missing and self._dead_ms >= _DEAD_MS
        self.faults["codec"] = "no answer" if self._needs_audio and self.codec_missing else None
        self.faults["no_audio"] = ("no change" if self._has_run else "no samples") if dead else None

    def _watch(self, count: int, passed_ms: int) -> None:
        """An answer on I2C does not show that audio arrives: a wire may be off, or the part may only play."""
        block = self.block
        if count and not self._varied:
            self._has_run, self._varied = True, min(block) != max(block)
        if not self._has_run:
            self.watchdog.feed()  # A restart has not helped, and one every 3 s would never show the trouble.
        self._look_ms += passed_ms
        if self._look_ms >= _LOOK_MS:
            self._dead_ms = 0 if self._varied else min(_DEAD_MS, self._dead_ms + self._look_ms)
            if not self._varied:
                self._revive_codec()
            self._look_ms, self._varied = 0, False
            self._show_faults()

    def _revive_codec(self) -> None:
        """A dip in its power makes the codec forget its settings."""
        try:
            if self.i2c.readfrom_mem(self._address, 0, 1) != _RUNNING and self._start_codec(self._address):
                self.codec_missing = False
        except OSError:
            pass

    def start_capture(self) -> None:
        while self._i2s.readinto(self.block):
            pass
        self._owed, self._polled = 0, ticks_ms()

    def stop_capture(self) -> None:
        if self._i2s:
            self._i2s.deinit()

    def read_audio(self) -> "tuple[Samples | None, int]":
        """The driver drops samples silently, so losses are found by comparing the count with the time passed."""
        ticks = ticks_ms()
        passed_ms = ticks_diff(ticks, self._polled)
        count = (self._i2s.readinto(self.block) or 0) >> 1
        self._watch(count, passed_ms)
        owed = self._owed + passed_ms * 8
        # Less than a block can be on its way, on top of what a full queue holds if this one is not empty.
        lost = max(0, owed - _JITTER - (self._capacity if count else 0)) // _BLOCK * _BLOCK
        self.samples_lost += lost if self._has_run else 0
        # Forgiving about 250 parts in a million keeps a slight error in the sample rate from adding up to a loss.
        self._turns = self._turns + 1 & 31
        self._owed, self._polled = max(0, owed - lost - count - (not self._turns)), ticks
        return self.block, count

    def wait_ms(self) -> int:
        return max(2, (_BLOCK + 15 - self._owed >> 3) - ticks_diff(ticks_ms(), self._polled))

    def bias_mv(self) -> "int | None":
        return None

    def may_write(self, hearing: "Decoder") -> bool:
        """An erase may cost a buffer here, so it waits until no tone is being followed."""
        return hearing.idle and not hearing.tone_hz
