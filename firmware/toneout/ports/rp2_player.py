"""Audio out on an RP2: 10-bit PWM, its compare register fed by DMA at 8 kHz."""

import sys

from machine import PWM, Pin, freq, mem32

from toneout.compat import const, micropython, ptr16
from toneout.ports.player import Player
from toneout.ports.rp2 import EndlessTransfer

_BLOCK = const(256)
_RING = const(2048)
_TIMER_REQUEST = const(59)


@micropython.viper
def duties(block: ptr16, count: int, ring: ptr16, start: int, period: int):  # type: ignore[no-untyped-def]  # noqa: ANN201
    i = 0
    while i < _BLOCK:
        level = 0x8000
        if i < count:
            level = (block[i] ^ 0x8000) & 0xFFFF
        ring[start + i] = level * period >> 16
        i += 1


class ChipPlayer(Player):
    def __init__(self, pins: "tuple[int, ...]") -> None:
        super().__init__()
        # From the data sheets: the PWM's registers, and the DMA's first pacing timer.
        second = "RP2350" in sys.implementation._machine
        base, self._timer = (0x400A8000, 0x50000440) if second else (0x40050000, 0x50000420)
        self._compare = base + 0x14 * (pins[0] >> 1 & 7) + 0x0C
        self._pin = Pin(pins[0], Pin.OUT, value=0)
        self._ring = bytearray(2 * _RING)
        self._transfer = EndlessTransfer()
        self._pwm: PWM | None = None
        self._period = 0

    def power(self, on: bool) -> None:
        """Switch the PWM on or off. The click as it starts is over before the transmitter is on the air."""
        super().power(on)
        if on and not self._pwm:
            self._pwm = PWM(self._pin, freq=freq() >> 10, duty_u16=32768)
            self._period = mem32[self._compare + 4] + 1
        elif self._pwm and not on:
            self._pwm.deinit()
            self._pwm = None
            self._pin.init(Pin.OUT, value=0)

    def put(self, count: int) -> None:
        duties(self.block, count, self._ring, self.written % _RING, self._period)

    def begin(self) -> None:
        mem32[self._timer] = 1 << 16 | freq() // 8000
        # A 16-bit write reaches both halves of the register, so either pin of the slice will do.
        self._transfer.start(self._ring, self._compare, _TIMER_REQUEST, False)

    def stop(self) -> None:
        super().stop()
        self._transfer.stop()
        if self._pwm:
            self._pwm.duty_u16(32768)
