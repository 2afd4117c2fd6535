"""Numbers that look like paging tones and are not: a radio channel, and the two ends of a decoder's window."""

import re
from dataclasses import replace

from toneout_host.signals.tone_tables import nearest_standard
from toneout_host.tone_lists.numbers import Number, may_be_tone, read_number, read_numbers

_BANDS_MHZ = ((136, 174), (406, 512), (762, 776), (851, 870))  # where dispatch channels lie, from VHF high band up
_LOW_BAND_MHZ = (30, 50)
_SQUELCH_HZ = (67, 254.1)  # CTCSS
_SAME_HZ = 0.15  # published tables differ by a tenth
_WIDEST_WINDOW = 1.07  # upper end over lower: 3% to each side
_WINDOW = re.compile(r"([\d.,]+) ?(?:hz)? ?(?:[-~\u2010-\u2015\u2212]|to|\.\.) ?([\d.,]+ ?(?:hz)?)")
_GIVE_OR_TAKE = re.compile(r"([\d.,]+ ?(?:hz)?) ?\(?(?:\u00b1|\+/?-) ?[\d.,]+ ?(?:%|hz)?\)?")
_LONGEST = 60


def _is_standard(hz: float) -> bool:
    return abs(nearest_standard(hz) - hz) <= _SAME_HZ


def may_be_channel(mhz: float) -> bool:
    return any(low <= mhz <= high for low, high in _BANDS_MHZ) and not _is_standard(mhz)


def channels_in(cells: list[str], known: frozenset[int] = frozenset()) -> set[int]:
    """The columns that hold a row's channel and its squelch tone. Other rows have a channel in the `known` ones.

    A channel gives itself away by having more decimals than the tones beside it: 453.250, 600.9, 832.5.
    """
    found = {column for column, cell in enumerate(cells) if re.fullmatch(r"[\d.,]+ ?mhz", cell, re.IGNORECASE)}
    numbers = {column: number for column, cell in enumerate(cells) if (number := read_number(cell)) and not number.unit}
    tones = [(column, n) for column, cell in enumerate(cells) for n in read_numbers(cell) if may_be_tone(n)]
    # A row may give both the channel that is received and the one that is sent.
    suspects = {column for column, n in numbers.items() if n.decimals > 2 and may_be_channel(n.value)}
    for column, number in numbers.items():
        beside = [tone.decimals for other, tone in tones if other != column and other not in suspects]
        finer = bool(beside) and number.decimals > max(1, *beside)
        in_band = any(low <= number.value <= high for low, high in (*_BANDS_MHZ, _LOW_BAND_MHZ))
        signs = (len(beside) > 1, number.decimals > 2, not _is_standard(number.value))
        sure = finer and sum(signs) > 1
        likely = len(beside) > 1 and (column in known or not may_be_tone(number)) and may_be_channel(number.value)
        if (in_band and sure) or likely:
            found.add(column)
    squelch = {column for column, number in numbers.items() if _SQUELCH_HZ[0] <= number.value <= _SQUELCH_HZ[1]}
    return found | {column for column in squelch if found & {column - 1, column + 1}}


def read_window(cell: str, one_tone: bool) -> Number | None:
    """The middle of "1109.4-1140.6" or "1125 +/- 15".

    Two standard tones with a dash between them are a pair, unless the heading says that the cell holds `one_tone`.
    """
    text = " ".join(cell.lower().split()) if len(cell) <= _LONGEST else ""
    if found := _GIVE_OR_TAKE.fullmatch(text):
        return read_number(found[1])
    found = _WINDOW.fullmatch(text)
    low, high = map(read_number, found.groups()) if found else (None, None)
    if not (low and high and may_be_tone(low) and low.hz < high.hz <= low.hz * _WIDEST_WINDOW):
        return None
    if not one_tone and _is_standard(low.hz) and _is_standard(high.hz):
        return None
    return replace(low, value=round((low.hz + high.hz) / 2, 2), as_thousands=None)
