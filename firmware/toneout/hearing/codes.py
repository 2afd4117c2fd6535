"""The station's codes, sorted by frequency so that finding those which hold a tone does not read the others."""

from array import array

from toneout.compat import const

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Sequence
    from typing import Any

_GRID = const(625)  # P25 tone frames are 31.25 Hz apart: 625 twentieths of a hertz
_WIDEST = const(330)  # tenths of a hertz: the most that the grid moves a tone


def accepts(code_hz: int, heard_hz: int, tolerance: int, p25: bool) -> bool:
    """Whether a tone passes for a code's. Frequencies are in tenths of a hertz, tolerance in hundredths of 1%."""
    apart = abs(heard_hz - code_hz)
    if apart * 10000 <= code_hz * tolerance:
        return True
    # Only a tone that lies on the grid can have been moved there, by half a step at most. Above 2 kHz steps double.
    return p25 and (2 * heard_hz + 30) % _GRID <= 60 and apart <= (170 if code_hz < 20000 else _WIDEST)


class Codes:
    def __init__(self, pages: "Sequence[Any]", receiver: dict) -> None:
        self.pages = pages
        self._tolerance = receiver.get("tolerance", 130)
        self._p25 = receiver.get("p25", False)
        entries = []
        for index, page in enumerate(pages):
            for place, hz in enumerate(page.tones):
                entries.append(hz << 14 | index << 2 | place)
        entries.sort()
        self._entries = array("i", entries)

    def accepts(self, code_hz: int, heard_hz: int) -> bool:
        return accepts(code_hz, heard_hz, self._tolerance, self._p25)

    def match(self, heard: list) -> tuple:
        """What the codes make of the last of these frequencies, given those before it.

        Returns the indexes of the codes that it completes, longest and then nearest first, and the milliseconds
        that it has in any longer code that is still to be completed.
        """
        entries = self._entries
        hz = heard[-1]
        reach = max(hz * self._tolerance // 9000, _WIDEST)
        low, high = 0, len(entries)
        while low < high:
            middle = (low + high) >> 1
            if entries[middle] >> 14 < hz - reach:
                low = middle + 1
            else:
                high = middle
        complete = []
        unfinished = []
        while low < len(entries) and entries[low] >> 14 <= hz + reach:
            index, place = entries[low] >> 2 & 0xFFF, entries[low] & 3
            low += 1
            page = self.pages[index]
            distance = self._distance(page.tones, heard[-1 - place :]) if place < len(heard) else None
            if distance is None:
                continue
            if place + 1 == len(page.tones):
                complete.append((-place, distance, index))
            else:
                unfinished.append((-place, page.timing_ms[place]))
        complete.sort()
        # Only a code that has come as far as the best complete one can overtake it.
        held_ms = [ms for place, ms in unfinished if not complete or place <= complete[0][0]]
        return [entry[2] for entry in complete], held_ms

    def _distance(self, code: tuple, heard: list) -> "int | None":
        distance = 0
        for place, hz in enumerate(heard):
            if not self.accepts(code[place], hz):
                return None
            # Two tones may lie within each other's tolerance, and still the code reversed is not the code.
            if place and (hz > heard[place - 1]) != (code[place] > code[place - 1]):
                return None
            distance += abs(hz - code[place]) * 10000 // code[place]
        return distance
