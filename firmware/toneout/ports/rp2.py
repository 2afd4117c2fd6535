"""RP2040 and RP2350: a free-running ADC fills a ring by DMA, through collections, flash writes and all."""

from array import array
from time import ticks_diff, ticks_ms

from machine import ADC, Pin, mem32
from rp2 import DMA, bootsel_button

from toneout.compat import cast, const, micropython, ptr16
from toneout.ports.board import BoardPort

TYPE_CHECKING = False
if TYPE_CHECKING:
    from typing import Any

    from toneout.interfaces.config import BoardFacts
    from toneout.interfaces.devices import Decoder, Samples

_BLOCK = const(256)
_SLACK = const(64)  # Samples that may arrive while a block is being copied out.
_NOTHING = (None, 0)
# From the data sheets: the ADC's registers and its DMA request, and the watchdog's first scratch register.
_CHIPS = {"rp2040": (0x4004C000, 36, 0x4005800C), "rp2350": (0x400A0000, 48, 0x400D800C)}
_WRITE_TRIGGER = const(0x2C)
_READ_TRIGGER = const(0x3C)


@micropython.viper
def centre(i: int, sample: int, ring: ptr16, start: int, block: ptr16, bias: int, shift: int) -> int:
    """Turn `i` 12-bit readings, shifted up, into signed 16-bit samples about `bias`, and return the readings' sum.

    `sample` is an argument only so that it gets a register.
    """
    total = 0
    while i:
        i -= 1
        sample = ring[start + i] & 0xFFF
        total += sample
        sample = (sample << shift) - bias
        if (sample + 32768) >> 16:
            sample = 32767 if sample > 0 else -32768
        block[i] = sample
    return total


class EndlessTransfer:
    """Moves samples between a ring and a register for ever.

    One channel's count would run out, in nine hours on an RP2350, and its hardware ring must be aligned, which
    takes twice the memory. So the channel makes a single lap, and a second channel then sends it round again.
    """

    def __init__(self) -> None:
        self.channel: Any = DMA()  # The stubs lack its registers.
        self._rewinder: Any = DMA()
        self._start = array("I", [0])

    def start(self, ring: bytearray, register: int, request: int, inward: bool) -> None:
        channel, rewinder = self.channel, self._rewinder
        self.stop()
        channel.config(read=register if inward else ring, write=ring if inward else register, count=len(ring) // 2)
        self._start[0] = channel.write if inward else channel.read
        rewinder.config(
            read=self._start,
            write=0x50000000 + 0x40 * channel.channel + (_WRITE_TRIGGER if inward else _READ_TRIGGER),
            count=1,
            # A channel chained to itself is not chained. MicroPython 1.25 gets that default wrong on the RP2350.
            ctrl=rewinder.pack_ctrl(inc_read=False, inc_write=False, chain_to=rewinder.channel),
        )
        # On an RP2350, MicroPython 1.25's default for chain_to spills into ring_size.
        channel.ctrl = channel.pack_ctrl(
            size=1, inc_read=not inward, inc_write=inward, ring_size=0, treq_sel=request, chain_to=rewinder.channel
        )
        channel.active(True)

    def stop(self) -> None:
        """close() would leave the transfer running before MicroPython 1.27. Disable first, or an abort may chain."""
        self._rewinder.ctrl = self.channel.ctrl = 0
        self._rewinder.active(False)
        self.channel.active(False)


class ChipPort(BoardPort):
    def __init__(self, facts: "BoardFacts") -> None:
        # The largest allocation comes first, while the heap is in one piece.
        self._size = facts["ring_ms"] * 8
        self._ring = bytearray(2 * self._size)
        super().__init__(facts)
        self._adc, self._request, self._scratch = _CHIPS[facts["chip"]]
        self._transfer = EndlessTransfer()
        self.block = array("h", range(2 * _BLOCK))
        self._full = ((self.block, _BLOCK), (self.block, 2 * _BLOCK))
        self._polled = ticks_ms()
        self._head = self._tail = self._waiting = 0
        self._bias = -1  # In 1/256 of a step of the ADC, which is what a block's readings sum to.
        self._shift = 4 + facts["gain_bits"]  # Gain makes up for a divider in front of the ADC.
        self._levels = self._bits = -1
        self._drained = False
        self._wired: list[tuple[Pin, int]] | None = None

    def reset_cause(self) -> str:
        """machine.reset_cause() blames the watchdog for every reset, so the real cause is kept in a register."""
        return ("power", "watchdog", "restart")[min(2, mem32[self._scratch] & 3)]

    def self_test(self) -> bool:
        self._ring[:8] = b"\x00\x00\xff\x0f\x34\x82\x01\x08"
        total = centre(_BLOCK, 0, self._ring, 0, self.block, 33000, 4)
        return total == 6708 and list(self.block[:4]) == [-32768, 32520, -23976, -216]

    def open_audio(self) -> None:
        ADC(
            Pin(cast("tuple[int]", self.pins["audio_in"])[0])
        )  # Powers the converter, and turns the pad's digital side off.

    def start_capture(self) -> None:
        self.stop_capture()
        adc = self._adc
        mem32[self._scratch] = 1
        mem32[adc + 0x10] = 5999 << 8  # 48 MHz / 6000.
        mem32[adc + 8] = 0x01000C09  # Queue readings, ask for DMA after each, and clear the overflow flags.
        while not mem32[adc + 8] & 0x100:
            mem32[adc + 12]  # Empty the queue.
        self._transfer.start(self._ring, adc + 12, self._request, True)
        self._head = self._tail = self._waiting = 0
        self._polled = ticks_ms()
        mem32[adc] = cast("tuple[int]", self.pins["audio_in"])[0] - 26 << 12 | 9  # That input, converting without end.

    def stop_capture(self) -> None:
        mem32[self._adc] = 1
        mem32[self._adc + 8] = 0
        self._transfer.stop()
        mem32[self._scratch] = 2

    def _catch_up(self) -> int:
        """Count what has arrived. The DMA says where it is in the ring, and the time says how many laps it made."""
        size, ticks = self._size, ticks_ms()
        head = (size - self._transfer.channel.count) % size
        arrived = (head - self._head) % size
        arrived += max(0, (ticks_diff(ticks, self._polled) * 8 - arrived + size // 2) // size) * size
        self._head, self._polled = head, ticks
        waiting = self._waiting + arrived
        if waiting > size - _SLACK:
            lost = (waiting - size + 2 * _BLOCK) // _BLOCK * _BLOCK
            self.samples_lost += lost
            self._tail = (self._tail + lost) % size
            waiting -= lost
        return waiting

    def read_audio(self) -> "tuple[Samples | None, int]":
        if self._drained:  # The app asks again after each block, to find that there is no more.
            self._drained = False
            return _NOTHING
        self._waiting = waiting = self._catch_up()
        if waiting < _BLOCK:
            return _NOTHING
        tail = self._tail
        # Taking two blocks at once halves the overhead.
        double = waiting >= 2 * _BLOCK and tail + _BLOCK < self._size and self.tap is None
        count = _BLOCK << double
        if self._bias < 0:
            self._bias = centre(_BLOCK, 0, self._ring, tail, self.block, 0, 0)
        # The bias follows the mean over two seconds, far too slowly to colour a tone.
        bias, shift = self._bias, self._shift
        total = centre(count, 0, self._ring, tail, self.block, (bias << shift) + 128 >> 8, shift)
        self._bias += total - (bias << double) + 32 >> 6
        self._tail = (tail + count) % self._size
        self._waiting = waiting = waiting - count
        self._drained = waiting < _BLOCK
        return self._full[double]

    def wait_ms(self) -> int:
        """How long until the next block is whole."""
        return (_BLOCK + 15 - self._waiting >> 3) - ticks_diff(ticks_ms(), self._polled)

    def bias_mv(self) -> "int | None":
        return (self._bias >> 8) * 3300 >> 12

    def input_bits(self) -> int:
        levels = mem32[0xD0000004]  # Every pin at once, so the usual turn reads no pin by itself.
        if levels != self._levels or self.inputs is not self._wired:
            self._levels, self._wired, self._bits = levels, self.inputs, super().input_bits()
            if levels != mem32[0xD0000004]:
                self._levels = -1
        # The Pico's own button does as the setup button, which is of use only with a network.
        if self.facts["network"] and bootsel_button() and "setup" in self.input_names:
            return self._bits | 1 << self.input_names.index("setup")
        return self._bits

    def may_write(self, hearing: "Decoder") -> bool:
        """The audio ring can cover a flash erase only if it is nearly empty when the erase begins."""
        return self._waiting + ticks_diff(ticks_ms(), self._polled) * 8 < 3 * _BLOCK
