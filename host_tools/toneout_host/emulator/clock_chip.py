"""A DS3231 on the emulated I2C buses."""

from datetime import UTC, datetime
from typing import Any

_ADDRESS = 0x68
_STATUS = 0x0F
_STOPPED = 0x80
_YEAR_2000 = 946_684_800


class ClockChip:
    def __init__(self, mcu: Any, utc: float | None) -> None:
        """With no time, it is a chip whose battery has been flat."""
        self._clock = mcu.clock
        self._registers = bytearray(0x13)
        self._registers[_STATUS] = _STOPPED if utc is None else 0
        self._pointer: int | None = None
        self._at = 0
        self._held = False
        self.set(_YEAR_2000 if utc is None else utc)
        for bus in mcu.i2c:
            bus.on_connect = lambda address, mode, bus=bus: bus.complete_connect(self._connect(address))
            bus.on_write_byte = lambda value, bus=bus: bus.complete_write(self._write(value))
            bus.on_read_byte = lambda ack, bus=bus: bus.complete_read(self._read())

    def set(self, utc: float) -> None:
        self._utc, self._set_nanos = utc, self._clock.nanos

    def hold(self, held: bool) -> None:
        self.set(self._now())
        self._held = held

    def _now(self) -> float:
        return float(self._utc + (0 if self._held else self._clock.nanos - self._set_nanos) / 1e9)

    @property
    def utc(self) -> float | None:
        return None if self._registers[_STATUS] & _STOPPED else self._now()

    def _connect(self, address: int) -> bool:
        now = datetime.fromtimestamp(self._now(), UTC)
        fields = (now.second, now.minute, now.hour, now.isoweekday(), now.day, now.month, now.year % 100)
        self._registers[:7] = bytes.fromhex("".join(f"{field:02}" for field in fields))
        self._pointer = None
        return address == _ADDRESS

    def _write(self, value: int) -> bool:
        if self._pointer is None:
            self._pointer = self._at = value
            return True
        self._registers[self._at] = value
        if self._at == 6:
            second, minute, hour, _, day, month, year = (int(f"{byte:x}") for byte in self._registers[:7])
            self.set(datetime(2000 + year, month, day, hour, minute, second, tzinfo=UTC).timestamp())
        self._at = (self._at + 1) % len(self._registers)
        return True

    def _read(self) -> int:
        value = self._registers[self._at]
        self._at = (self._at + 1) % len(self._registers)
        return value
