"""An ESP32's I2S, after ports/esp32/machine_i2s.c and extmod/machine_i2s.c, with an ES8311 and a DAC attached."""

from array import array

from common_parts import I2C
from world import world

PWRON_RESET, HARD_RESET, WDT_RESET, SOFT_RESET = 1, 2, 3, 5
_FRAMES = 256  # DMA_BUF_LEN_IN_I2S_FRAMES
_cause = [PWRON_RESET]


def reset_cause():
    return _cause[0]


def _codec_is_converting():
    """Running as a slave; clocked from BCLK, times 4; its ADC powered and not muted."""
    registers = I2C.devices.get(0x18) or I2C.devices.get(0x19)
    wanted = ((0x00, 0xC0, 0x80), (0x01, 0x8A, 0x8A), (0x02, 0xF8, 0x10), (0x0A, 0x43, 0), (0x0E, 0x60, 0))
    return registers and registers[0x17] and all(registers[at] & mask == bits for at, mask, bits in wanted)


class I2S:
    RX, TX, MONO = 1, 2, 0
    units = {}  # noqa: RUF012
    stuck_at = None  # What every sample reads while the data wire is off or shorted.
    clocked = True

    def __init__(self, unit, *, sck, ws, sd, mode, bits, format, rate, ibuf):
        """There is no `mck`."""
        if unit in I2S.units:
            I2S.units[unit].deinit()
        I2S.units[unit] = self
        assert (bits, format) == (16, I2S.MONO)
        self.mode, self.rate, self.waits = mode, rate, True
        # Receiving always takes 32-bit stereo from the bus.
        self.buffers = max(2, ibuf // (_FRAMES * (8 if mode == I2S.RX else 2)))
        self.filling, self.queue = array("h"), array("h")
        self.drop_next = False
        self.extra_ppm = self.drift = 0
        world.parts.append(self)

    def ready(self, event):
        self.waits = False
        return True

    def advance(self, samples):
        if self.mode == I2S.TX:
            step = self.rate // 8000
            world.sent.extend(array("h", [self.queue[i] for i in range(0, min(len(self.queue), 8 * step), step)]))
            self.queue = self.queue[8 * step :]
            return
        self.drift += 8 * self.extra_ppm
        if self.drift <= -1_000_000:
            self.drift, samples = self.drift + 1_000_000, samples[1:]
        converting = I2S.stuck_at is None and _codec_is_converting()
        self.filling.extend(samples if converting else array("h", [I2S.stuck_at or 0] * len(samples)))
        if len(self.filling) >= _FRAMES:
            if converting:
                self.filling[world.ms % 251] ^= 1  # The least noise that a converter could have.
            if I2S.clocked and not self.drop_next:
                self.queue.extend(self.filling[:_FRAMES])
            self.filling, self.drop_next = self.filling[_FRAMES:], False
            # A full queue loses its oldest buffer, and nobody is told.
            if len(self.queue) > (self.buffers - 1) * _FRAMES:
                self.queue = self.queue[_FRAMES:]

    def readinto(self, block):
        while self.waits and len(self.queue) < len(block):
            world.pass_time(1)
        count = min(len(block), len(self.queue))
        block[:count], self.queue = self.queue[:count], self.queue[count:]
        return 2 * count

    def write(self, block):
        def room():
            return (self.buffers - 1) * _FRAMES - len(self.queue)

        while self.waits and room() < len(block):
            world.pass_time(1)
        count = min(len(block), room())
        self.queue.extend(block[:count])
        return 2 * count

    def deinit(self):
        world.parts = [part for part in world.parts if part is not self]


def restart(why):
    for unit in I2S.units.values():
        unit.deinit()
    I2S.units = {}
    _cause[0] = {"power": PWRON_RESET, "watchdog": WDT_RESET, "soft": SOFT_RESET}.get(why, HARD_RESET)
