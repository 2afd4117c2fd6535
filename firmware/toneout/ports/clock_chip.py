"""The time of day: from a DS3231 if one is fitted, else from the processor's own clock, which a power cut clears."""

from machine import RTC

from toneout.calendar import date_of
from toneout.compat import const

TYPE_CHECKING = False
if TYPE_CHECKING:
    from toneout.ports.board import BoardPort

# From the DS3231's data sheet.
_ADDRESS = const(0x68)
_CONTROL = const(0x0E)
_STATUS = const(0x0F)
_STOPPED = const(0x80)  # The oscillator has stopped since this flag was cleared, so the time is not to be believed.
_EARLIEST_YEAR = const(2025)  # An RP2 wakes believing it is 2021, and an ESP32 2000.


def _utc(year: int, month: int, day: int, hour: int, minute: int, second: int) -> "int | None":
    """Worked out here, because the ports count their own seconds from different years."""
    if year >= _EARLIEST_YEAR and 0 < month <= 12 and 0 < day <= 31 and hour < 24 and minute < 60 and second < 60:
        year -= month < 3  # Years that start in March have their leap day last.
        days = 365 * year + year // 4 - year // 100 + year // 400 + (153 * ((month + 9) % 12) + 2) // 5 + day - 719_469
        return ((days * 24 + hour) * 60 + minute) * 60 + second
    return None


def read(port: "BoardPort") -> "int | None":
    try:
        raw = port.i2c.readfrom_mem(_ADDRESS, 0, 16)
    except OSError:
        port.clock_chip = "absent"
        year, month, day, _, hour, minute, second, _ = RTC().datetime()
        return _utc(year, month, day, hour, minute, second)
    second, minute, hour, _, day, month, year = [(byte >> 4) * 10 + (byte & 15) for byte in raw[:7]]
    if raw[2] & 0x40:  # Some other program left it counting in 12 hours.
        hour = hour % 20 % 12 + (12 if raw[2] & 0x20 else 0)
    utc = None if raw[_STATUS] & _STOPPED else _utc(2000 + year, month, day, hour, minute, second)
    port.clock_chip = "stopped" if utc is None else "running"
    return utc


def write(port: "BoardPort", utc: int) -> None:
    days, second = divmod(utc, 86400)
    year, month, day = date_of(days)
    hour, minute, second, weekday = second // 3600, second // 60 % 60, second % 60, (days + 3) % 7
    RTC().datetime((year, month, day, weekday, hour, minute, second, 0))
    fields = (second, minute, hour, weekday + 1, day, month, year % 100)
    try:
        port.i2c.writeto_mem(_ADDRESS, 0, bytes(field // 10 << 4 | field % 10 for field in fields))
        # Keep running on the battery; only now clear the stopped flag.
        port.i2c.writeto_mem(_ADDRESS, _CONTROL, b"\x1c\x00")
        port.clock_chip = "running"
    except OSError:
        port.clock_chip = "absent"
