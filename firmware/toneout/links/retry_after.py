"""Reads the Retry-After header (RFC 9110, 10.2.3). Loaded only when a server has sent one."""

from toneout.calendar import date_of
from toneout.compat import const

_LONGEST_SECONDS = const(3600)  # One wild header must not silence a link for days.
_NO_CLOCK_SECONDS = const(60)
_DAY_SECONDS = const(86_400)
_MONTHS = b"janfebmaraprmayjunjulaugsepoctnovdec"


def seconds_to_wait(value: bytes, utc: "int | None") -> int:
    """`value` is in lower case: a number of seconds, or a date like `tue, 12 jan 2027 17:00:00 gmt`. 0 if neither."""
    words = value.replace(b":", b" ").split()
    try:
        if len(words) == 1:
            seconds = int(words[0].decode())
        else:
            day, year, hour, minute, second = [int(words[place].decode()) for place in (1, 3, 4, 5, 6)]
            date = year, _MONTHS.index(words[2]) // 3 + 1, day
            if not utc:
                return _NO_CLOCK_SECONDS
            today = utc // _DAY_SECONDS
            # Yesterday or before, today, tomorrow, or later: the limit makes any finer count needless.
            days = sum(date > date_of(today + ahead) for ahead in (-1, 0, 1)) - 1
            seconds = days * _DAY_SECONDS + 3600 * hour + 60 * minute + second - utc % _DAY_SECONDS
    except (ValueError, IndexError):
        return 0
    return max(0, min(seconds, _LONGEST_SECONDS))
