"""The station's codes, sorted by frequency so that finding those which hold a tone does not read the others."""

from array import array

from toneout.compat import const
from toneout.hearing.timing import frames

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Sequence
    from typing import Protocol

    from toneout.hearing.tones import Tone
    from toneout.interfaces.config import ReceiverSettings

    class Code(Protocol):
        @property
        def tones(self) -> tuple[int, ...]: ...  # tenths of a hertz; none for a code that is not sent as tones
        @property
        def timing_ms(self) -> tuple[int, ...]: ...


USUAL_TOLERANCE = const(130)  # hundredths of 1%
_WHOLE = const(10000)  # in those units
_GRID_X2 = const(625)  # P25 tone frames are 31.25 Hz apart
_ON_GRID_X2 = const(30)  # within 1.5 Hz
_HALF_STEP = const(170)  # tenths of a hertz: the most that the grid moves a tone,
_DOUBLE_STEPS_FROM = const(20000)  # except above 2 kHz,
_WIDEST = const(330)  # where some steps are double

# An entry is a frequency, the index of its code, and its place in that code.
_PLACE_BITS = const(2)
_HZ_SHIFT = const(14)
_PLACE_MASK = const((1 << _PLACE_BITS) - 1)
_CODE_MASK = const((1 << _HZ_SHIFT) - 1)


def accepts(code_hz: int, heard_hz: int, tolerance: int, p25: bool) -> bool:
    """Whether a tone passes for a code's. Frequencies are in tenths of a hertz, tolerance in hundredths of 1%."""
    apart = abs(heard_hz - code_hz)
    if apart * _WHOLE <= code_hz * tolerance:
        return True
    # Only a tone that lies on the grid can have been moved there.
    on_grid = p25 and (2 * heard_hz + _ON_GRID_X2) % _GRID_X2 <= 2 * _ON_GRID_X2
    return on_grid and apart <= (_HALF_STEP if code_hz < _DOUBLE_STEPS_FROM else _WIDEST)


def gap_frames(code: "Code") -> int:
    """The silence that dispatch leaves between a code's tones. A code need not say."""
    return frames(getattr(code, "gap_ms", 0))


def how_far(code: "Code", page: "tuple[Tone, ...]") -> int:
    """How far some tones are from a code's, together, in hundredths of 1%."""
    return sum(abs(tone.hz - hz) * _WHOLE // hz for tone, hz in zip(page, code.tones))


class Codes:
    def __init__(self, pages: "Sequence[Code]", receiver: "ReceiverSettings") -> None:
        self.pages = pages
        self._tolerance = receiver.get("tolerance", USUAL_TOLERANCE)
        self._p25 = receiver.get("p25", False)
        entries = []
        for index, page in enumerate(pages):
            for place, hz in enumerate(page.tones):
                entries.append(hz << _HZ_SHIFT | index << _PLACE_BITS | place)
        entries.sort()
        self._entries = array("i", entries)

    def accepts(self, code_hz: int, heard_hz: int) -> bool:
        return accepts(code_hz, heard_hz, self._tolerance, self._p25)

    def holding(self, hz: int) -> list[tuple[int, int]]:
        """The index of each code that has a tone which this one passes for, with that tone's place."""
        entries = self._entries
        reach = hz * self._tolerance // _WHOLE + _WIDEST
        low, high = 0, len(entries)
        while low < high:
            middle = (low + high) >> 1
            if entries[middle] >> _HZ_SHIFT < hz - reach:
                low = middle + 1
            else:
                high = middle
        found = []
        while low < len(entries) and entries[low] >> _HZ_SHIFT <= hz + reach:
            entry = entries[low]
            if self.accepts(entry >> _HZ_SHIFT, hz):
                found.append(((entry & _CODE_MASK) >> _PLACE_BITS, entry & _PLACE_MASK))
            low += 1
        return found
