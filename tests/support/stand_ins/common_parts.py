"""The parts of `machine` that both ports have, as ports/rp2 and ports/esp32 implement them."""

from world import world

_ENODEV = 19


class Pin:
    IN, OUT, PULL_UP = 0, 1, 1

    def __init__(self, number, *arguments, **options):
        if number in world.bad_pins or (number == "LED" and not world.chip.startswith("rp2")):
            raise ValueError("invalid pin")
        self.number = number
        if arguments:
            self.init(*arguments, **options)

    def init(self, mode, pull=None, *, value=None):
        input_only = world.chip == "esp32" and self.number >= 34
        if mode == Pin.OUT:
            if input_only:
                raise ValueError("pin can only be input")
            world.set_level(self.number, int(world.levels.get(self.number) or 0 if value is None else value))
        else:
            world.set_level(self.number, None)
            if pull == Pin.PULL_UP and not input_only:
                world.driven.setdefault(self.number, 1)

    def __call__(self, level=None):
        if level is None:
            return world.driven.get(self.number, 0)
        world.set_level(self.number, int(level))


class WDT:
    """There is one, it cannot be stopped, and it outlasts a soft reset."""

    timeout = left = 0

    def __init__(self, *, timeout):
        if world.chip.startswith("rp2") and timeout > 8388:
            raise ValueError("timeout exceeds 8388")
        WDT.timeout = WDT.left = timeout
        if WDT not in world.parts:
            world.parts.append(WDT)

    def feed(self):
        WDT.left = WDT.timeout

    def advance(_):
        WDT.left -= 1
        if WDT.left < 0:
            world.reset("watchdog")


class Timer:
    def __init__(self, number):
        if (number == -1) != world.chip.startswith("rp2"):
            raise ValueError("Timer doesn't exist")

    def init(self, *, period, callback):
        self.deinit()
        self.period, self.callback, self.count = period, callback, 0
        world.parts.append(self)

    def deinit(self):
        world.parts = [part for part in world.parts if part is not self]

    def advance(self, _):
        self.count += 1
        if self.count % self.period == 0:
            self.callback(self)


class RTC:
    """It does not tick here; the firmware carries the time forward by itself."""

    moment = None

    def datetime(self, moment=None):
        if moment is None:
            return RTC.moment or ((2021 if world.chip.startswith("rp2") else 2000), 1, 1, 4, 0, 0, 0, 0)
        RTC.moment = moment


class I2C:
    devices = {}  # noqa: RUF012  # Address: registers.

    def __init__(self, bus, *, sda, scl, freq, timeout):
        if world.chip.startswith("rp2") and (sda.number % 4, scl.number % 4) != (2 * bus, 2 * bus + 1):
            raise ValueError("bad SCL pin")

    def _registers(self, address):
        if address not in I2C.devices:
            raise OSError(_ENODEV)
        return I2C.devices[address]

    def readfrom_mem(self, address, start, count):
        return bytes(self._registers(address)[start : start + count])

    def writeto_mem(self, address, start, data):
        self._registers(address)[start : start + len(data)] = data

    def writeto(self, address, data):
        self.writeto_mem(address, data[0], data[1:])


class NeoPixel:
    shown = None

    def __init__(self, pin, n):
        self.n, self.colours = n, [None] * n

    def __setitem__(self, index, colour):
        self.colours[index] = [colour[0], colour[1], colour[2]]

    def write(self):
        NeoPixel.shown = list(self.colours)


def reset():
    world.reset("reset")


def unique_id():
    return b"\x01\x02\x03\x04"
