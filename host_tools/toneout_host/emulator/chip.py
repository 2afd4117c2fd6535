"""An emulated Pico or Pico W, run a slice at a time from the caller's thread. All times are emulated seconds."""

from collections.abc import Callable, Iterable, Iterator
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray
from rp2040py.device.bootrom import BOOTROM_B1
from rp2040py.execute_batch import execute_batch
from rp2040py.gpio_pin import GPIOPinState
from rp2040py.rp2040 import RP2040
from rp2040py.usb.cdc import USBCDC

from toneout_host.emulator import images, quick_core
from toneout_host.emulator.clock_chip import ClockChip

_CYCLE_SECONDS = 1 / 125e6
_SAMPLE_NANOS = 125_000
_MIDDLE = 2048
_WATCHDOG_LOAD = 4  # The offset of the register that starts its count again.
_LEVELS = {GPIOPinState.HIGH: True, GPIOPinState.LOW: False}
_INSTRUCTIONS_A_TICK = 128  # Peripherals see the time this often, or when one of them is due: at most 2 us late.
# The W25Q16JV's typical figures, during which interrupts are off. rp2040py's flash takes no time at all.
_ERASE_SECONDS = 0.045
_PROGRAM_SECONDS = 0.0004


class _Quiet:
    """rp2040py remarks on every register that it does not model."""

    def debug(self, *_: str) -> None:
        pass

    info = warning = error = debug


class _Batch:
    """What rp2040py's inner loop needs. It reads `stopped` after every instruction, and slots make that quick."""

    __slots__ = ("clock", "rp2040", "stopped")

    def __init__(self, mcu: Any) -> None:
        self.rp2040, self.clock, self.stopped = mcu, mcu.clock, False


class Chip:
    def __init__(self, image: Path, files: dict[str, bytes], utc: float | None = None, pio: bool = False) -> None:
        """There is no Wi-Fi chip, and so no way out to a network. One that is attached to `mcu` needs `pio`.

        With no `files`, the flash is just as the image has it.
        """
        flash, board = images.read_uf2(image)
        self._filesystem = slice(images.FLASH_BYTES - images.FILESYSTEM_BYTES[board], images.FLASH_BYTES)
        self.mcu: Any = RP2040()
        mcu = self.mcu
        mcu.logger = _Quiet()
        mcu.load_bootrom(BOOTROM_B1)
        mcu.flash[: len(flash)] = flash
        if files:
            mcu.flash[self._filesystem] = images.filesystem_image(files, images.FILESYSTEM_BYTES[board])
        self.clock_chip = ClockChip(mcu, utc)
        self.on_serial: Callable[[bytes], None] = lambda data: None
        self.busy_seconds = 0.0
        self.erase_seconds = _ERASE_SECONDS
        self.erases = self.resets = 0
        self.silent_reading = _MIDDLE

        self._watchers: list[tuple[int, Callable[[bool | None], None]]] = []
        self._batch = _Batch(mcu)
        quick = quick_core.compiled()
        self._quick = quick and quick_core.QuickCore(mcu, quick)
        self._waiting_read: tuple[int, int] | None = None
        self._deadline = mcu.clock.create_alarm(self.pause)
        self._pio = mcu.pio
        if not pio:
            mcu.pio = []  # Asking the idle PIO blocks after each instruction would take two fifths of the time.
        self._attach_serial()
        self._attach_audio()
        self._attach_flash_timing()
        mcu.dma.get_timer = self._dma_timer_micros  # type: ignore
        mcu.watchdog.on_watchdog_trigger = lambda: self.reset(by_watchdog=True)
        mcu.leave_reset()

    @property
    def seconds(self) -> float:
        return float(self.mcu.clock.nanos / 1e9)

    def run(self, seconds: float, until: Callable[[], object] = lambda: False) -> bool:
        """Run for that long, or until the condition holds. Returns whether it does."""
        end, core = self.seconds + seconds, self.mcu.core
        self._deadline.schedule(seconds * 1e9 + 1)
        while self.seconds < end and not until():
            self._batch.stopped, cycles = False, core.cycles
            if self._quick:
                self._quick.execute_batch(self._batch)
            else:
                execute_batch(self._batch, _INSTRUCTIONS_A_TICK)  # type: ignore[arg-type]
            self.busy_seconds += max(0, core.cycles - cycles) * _CYCLE_SECONDS
        return bool(until())

    def pause(self) -> None:
        """Have `run` look at its condition now."""
        self._batch.stopped = True

    def reset(self, by_watchdog: bool = False) -> None:
        """Without `by_watchdog`, the reset button."""
        mcu, running = self.mcu, self.mcu.pio
        mcu.pio = self._pio
        mcu.enter_reset(from_watchdog=by_watchdog)
        mcu.pio = running
        mcu.watchdog.write_uint32(0, 0)  # Any reset disarms the watchdog; rp2040py leaves it counting.
        if not by_watchdog:
            mcu.watchdog.reset()
        if self._quick:
            self._quick.reset()
        self._waiting_read = None
        self._unsent.clear()
        self.resets += 1
        for pin, changed in self._watchers:  # rp2040py lets go of the pins without telling its listeners.
            changed(_LEVELS.get(mcu.gpio[pin].value))
        mcu.leave_reset()
        self.pause()

    def files(self) -> dict[str, bytes]:
        return images.files_in(bytes(self.mcu.flash[self._filesystem]))

    def watch(self, pin: int, changed: Callable[[bool | None], None]) -> None:
        """Be told a pin's level whenever it changes; None when nothing drives it."""
        self._watchers.append((pin, changed))
        self.mcu.gpio[pin].add_listener(lambda state, _: changed(_LEVELS.get(state)))

    def watch_feeds(self) -> list[float]:
        """A list that gains the time whenever the firmware feeds the watchdog from now on."""
        feeds: list[float] = []
        write = self.mcu.watchdog.write_uint32

        def noted(offset: int, value: int) -> None:
            if offset == _WATCHDOG_LOAD:
                feeds.append(self.seconds)
            write(offset, value)

        self.mcu.watchdog.write_uint32 = noted
        return feeds

    def drive(self, pin: int, level: bool) -> None:
        self.mcu.gpio[pin].set_input_value(level)

    def send(self, data: bytes) -> None:
        self._unsent += data
        self._deliver()

    def _attach_serial(self) -> None:
        usb = self.mcu.usb_ctrl
        USBCDC(usb).on_serial_data = lambda data: self.on_serial(bytes(data))
        self._unsent = bytearray()
        control_read = usb.on_endpoint_read

        # rp2040py's host sends empty packets without pause, which keeps the core busy. A real one stays silent.
        def read(endpoint: int, size: int) -> None:
            if endpoint:
                self._waiting_read = (endpoint, size)
                self._deliver()
            else:
                control_read(endpoint, size)

        usb.on_endpoint_read = read

    def _deliver(self) -> None:
        if self._waiting_read and self._unsent:
            (endpoint, size), self._waiting_read = self._waiting_read, None
            self.mcu.usb_ctrl.endpoint_read_done(endpoint, bytes(self._unsent[:size]), 50)
            del self._unsent[:size]

    def play(self, blocks: Iterable[NDArray[np.int16]]) -> None:
        """Put 8 kHz audio on the ADC's pins from now on, about the middle of its range."""
        self._blocks: Iterator[NDArray[np.int16]] = iter(blocks)
        self._readings: list[int] = []
        self._first_nanos = self.mcu.clock.nanos
        self.playing = True

    def _attach_audio(self) -> None:
        adc, clock = self.mcu.adc, self.mcu.clock
        convert = adc.on_adc_read
        self.play(())

        # The audio goes by the clock, so whatever the firmware does not sample in time is really gone.
        def read(channel: int) -> None:
            at = int((clock.nanos - self._first_nanos) / _SAMPLE_NANOS)
            while self.playing and at >= len(self._readings):
                at -= len(self._readings)
                self._first_nanos += len(self._readings) * _SAMPLE_NANOS
                block = next(self._blocks, None)
                self.playing = block is not None
                if block is not None:
                    self._readings = np.minimum((block.astype(np.int32) + 8 >> 4) + _MIDDLE, 4095).tolist()
            adc.channel_values[channel] = self._readings[at] if self.playing else self.silent_reading
            convert(channel)

        adc.on_adc_read = read

    def _attach_flash_timing(self) -> None:
        ssi = self.mcu.ssi
        apply = ssi._apply_command

        def timed() -> None:
            command = bytes(ssi._tx_buffer[:1])
            apply()
            if command in (b"\x20", b"\x02"):
                self.erases += command == b"\x20"
                stall = self.erase_seconds if command == b"\x20" else _PROGRAM_SECONDS
                self.busy_seconds += stall
                self.mcu.clock.tick(stall * 1e9)

        ssi._apply_command = timed

    def _dma_timer_micros(self, request: int) -> float:
        """A pacing timer runs at X/Y of the system clock. rp2040py 0.3 has the fraction upside down."""
        if not 59 <= request <= 62:
            return 0
        x, y = divmod(self.mcu.dma.read_uint32(0x420 + 4 * (request - 59)), 1 << 16)
        return float(y / x * _CYCLE_SECONDS * 1e6) if x else 0
