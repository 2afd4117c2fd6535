"""Stand-ins on MicroPython for a Pico W's hardware and its servers. This module is `machine`, `rp2` and `time` too.

They do only what lets the real RP2 port run on a clock that can jump. They are not a test of the drivers.
"""

import gc
import json
import sys
import time as real_time
from array import array

TYPE_CHECKING = False
if TYPE_CHECKING:
    from typing import Any

BLOCKS = 212
_TICKS = 1 << 30
_GPIO_IN = 0xD0000004
_NTP_ERA = 2_208_988_800


class PowerCut(BaseException):
    pass


class World:
    ms = 0  # True UTC.
    boot_ticks = 0  # Added to it to give ticks_ms.
    clock_error = 0
    clock_stopped = False
    network = "up"
    lively_until_ms = 0
    watched: "Any" = {}  # noqa: RUF012  # Output pins: their names.


def tell(what: str, *values: "Any") -> None:
    """A line for the host, told from the firmware's own lines by being a list."""
    print(json.dumps([World.ms / 1000, what] + list(values)))  # noqa: RUF005  # MicroPython has no [*values].


def ticks_ms() -> int:
    return (World.ms + World.boot_ticks) % _TICKS


def ticks_us() -> int:
    return ticks_ms() * 1000 % _TICKS


def ticks_diff(later: int, earlier: int) -> int:
    return (later - earlier + _TICKS // 2) % _TICKS - _TICKS // 2


def sleep_ms(ms: int) -> None:
    raise AssertionError("only the main loop may sleep")


def freq() -> int:
    return 125_000_000


class Registers(dict):  # type: ignore[type-arg]
    def __getitem__(self, address: int) -> int:
        return int(self.get(address, 0)) | (0x100 if address == 0x4004C008 else 0)  # The ADC's queue is empty.


mem32 = Registers()
mem32[_GPIO_IN] = (1 << 30) - 1


class Pin:
    IN, OUT, PULL_UP = 0, 1, 1

    def __init__(self, number: int, mode: int = 0, pull: int = 0, value: int = 0) -> None:
        self.number, self.level = number, 0

    def init(self, mode: int, value: int) -> None:
        pass

    def __call__(self, level: "int | None" = None) -> int:
        if level is not None and level != self.level and self.number in World.watched:
            self.level = level
            tell("pin", World.watched[self.number], bool(level))
        return mem32[_GPIO_IN] >> self.number & 1


def close_contact(number: int, closed: bool) -> None:
    mem32[_GPIO_IN] = mem32[_GPIO_IN] & ~(1 << number) | (not closed) << number


class Inert:
    def __init__(self, *arguments: "Any", **options: "Any") -> None:
        pass

    def feed(self, *arguments: "Any") -> None:
        pass

    datetime = deinit = duty_u16 = feed


ADC = WDT = PWM = RTC = Inert


class I2C(Inert):
    """With a DS3231 on it."""

    def readfrom_mem(self, address: int, register: int, count: int) -> bytes:
        year, month, day, hour, minute, second = real_time.gmtime(World.ms // 1000 + World.clock_error)[:6]
        fields = bytes(each // 10 << 4 | each % 10 for each in (second, minute, hour, 1, day, month, year % 100))
        return (fields + bytes(8) + bytes([World.clock_stopped << 7, 0, 0, 0]))[register : register + count]

    def writeto_mem(self, address: int, register: int, data: bytes) -> None:
        if register:
            World.clock_stopped = False
        else:
            second, minute, hour, _, day, month, year = [(byte >> 4) * 10 + (byte & 15) for byte in data]
            written = real_time.mktime((2000 + year, month, day, hour, minute, second, 0, 0, 0))
            World.clock_error = int(written) - World.ms // 1000


class DMA:
    """A channel whose count runs out at the end of its ring, where its rewinder starts it again."""

    channel = read = write = count = 0
    capture: "Any" = None
    ring: "Any" = None
    laps = 0

    def config(self, read: "Any", write: "Any", count: int, ctrl: int = 0) -> None:
        self.count = self.size = count
        if isinstance(write, bytearray):
            DMA.capture, self.ring = self, memoryview(write)

    def pack_ctrl(self, **options: "Any") -> int:
        return 1

    def active(self, on: bool) -> None:
        pass

    def move(self, samples: int) -> None:
        laps, place = divmod(self.size - self.count + samples, self.size)
        self.count = self.size - place
        self.laps += laps


class Flash:
    """In a file, so that it outlasts the process. `operations_left` counts down to a cut half-way through one."""

    def __init__(self, file: "Any") -> None:
        self.file = file
        self.erases = array("I", [0] * BLOCKS)
        self.operations_left = -1
        self._blank = b"\xff" * 256

    def readblocks(self, block: int, buffer: "Any", offset: int = 0) -> None:
        self.file.seek(block * 4096 + offset)
        self.file.readinto(buffer)

    def _change(self, position: int, data: "Any", times: int) -> None:
        if not self.operations_left:
            raise PowerCut  # Files that close as the exception passes must write nothing.
        self.operations_left -= 1
        self.file.seek(position)
        if not self.operations_left:
            self.file.write(data[: len(data) // 2])
            gc.collect()  # Room for the last lines, since no collection may follow:
            gc.disable()  # a half-closed file's finalizer would come back here.
            raise PowerCut
        for _ in range(times):
            self.file.write(data)

    def writeblocks(self, block: int, buffer: "Any", offset: int = 0) -> None:
        self._change(block * 4096 + offset, buffer, 1)

    def ioctl(self, request: int, block: int) -> int:
        if request == 6:
            self.erases[block] += 1
            self._change(block * 4096, self._blank, 16)
        return BLOCKS if request == 4 else 4096 if request == 5 else 0


class Server:
    """A time server or an MQTT broker, which answers at once unless the network is out."""

    def __init__(self, udp: bool) -> None:
        self.udp, self.answers, self.broken = udp, b"", False

    def write(self, data: bytes) -> int:
        self.broken = self.broken or World.network != "up"
        if self.broken:
            return len(data)
        if self.udp:
            now = (World.ms // 1000 + _NTP_ERA).to_bytes(4, "big") + bytes([World.ms % 1000 * 256 // 1000, 0, 0, 0])
            self.answers = b"\x24\x02" + bytes(22) + data[40:] + now + now
        at = 0
        while at < len(data) and not self.udp:
            first, length, start = data[at], data[at + 1], at + 2
            if length > 127:
                length, start = length - 128 + (data[start] << 7), start + 1
            at = start + length
            self._take(first >> 4, data[start:at])
        return len(data)

    def _take(self, kind: int, body: bytes) -> None:
        if kind == 1:
            self.answers += b"\x20\x02\0\0"
        elif kind == 8:
            self.answers += b"\x90\x03" + body[:2] + b"\x01"
        elif kind == 3:
            end = 2 + body[1]
            self.answers += b"\x40\x02" + body[end : end + 2]
            if body[:end].endswith(b"/event"):
                tell("published", json.loads(body[end + 2 :])["id"])
                World.lively_until_ms = World.ms + 2000

    def read(self, count: int) -> "bytes | None":
        if World.network == "refusing" or (self.broken and World.network == "up"):
            raise OSError(104)
        answers, self.answers = self.answers[:count], self.answers[count:]
        return answers or None

    def close(self) -> None:
        pass


def bootsel_button() -> int:
    return 0


def install() -> None:
    for name in ("machine", "rp2", "time"):
        sys.modules[name] = sys.modules[__name__]
