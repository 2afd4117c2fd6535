"""Audio out on an ESP32: the second I2S unit drives a PCM5102A."""

import select
from array import array

from machine import I2S, Pin

from toneout.compat import const, micropython, ptr16
from toneout.ports.esp32 import without_waiting
from toneout.ports.player import Player

_BLOCK = const(256)
_REPEATS = const(4)  # With no master clock the part locks on to 32 kHz, but not to 8.


@micropython.viper
def stretch(block: ptr16, count: int, stretched: ptr16):  # type: ignore[no-untyped-def]  # noqa: ANN201
    i = 0
    while i < _BLOCK * _REPEATS:
        sample = 0
        if i >> 2 < count:
            sample = block[i >> 2]
        stretched[i] = sample
        i += 1


class ChipPlayer(Player):
    lag = 128  # Two of the driver's buffers.

    def __init__(self, pins: "tuple[int, ...]") -> None:
        super().__init__()
        self._stretched = array("h", bytes(2 * _BLOCK * _REPEATS))
        sck, ws, sd = [Pin(number) for number in pins]
        # It stays open and plays silence: a new channel would play a whole empty buffer before our first sample.
        ibuf = 2 * _REPEATS * (2048 + _BLOCK)
        self._i2s = I2S(1, sck=sck, ws=ws, sd=sd, mode=I2S.TX, bits=16, format=I2S.MONO, rate=32000, ibuf=ibuf)
        without_waiting(self._i2s, select.POLLOUT)

    def put(self, count: int) -> None:
        if count:  # The driver supplies the silence afterwards, and so is free for the next message at once.
            stretch(self.block, count, self._stretched)
            self._i2s.write(self._stretched)

    def close(self) -> None:
        super().close()
        self._i2s.deinit()
