"""One look along each spectrum: its total power, its strongest bin, and the bin most likely to hide a steady tone.

A bin that stands above the bins two away leaves a mark in a one-second history: five bits of level, in steps of
3 dB, and three of phase. A steady tone's phase moves by the same step in every frame, so each pair of marks votes
with that step as a direction. Noise and speech vote every way and cancel, however loud they are; a tone's votes add.
"""

from array import array

from toneout.compat import const, micropython, ptr8, ptr16, ptr32
from toneout.hearing.spectrum import SINE

_LOW = const(18)  # 281 Hz: clear of CTCSS, which ends at 254 Hz
_HIGH = const(228)  # 3562 Hz
_WIDTH = const(210)
_DEPTH = const(32)
HISTORY_BYTES = const(_WIDTH * _DEPTH)
_BIAS = const(0x8000)
_FAINTEST = const(16)  # a tone at -72 dBFS
_VOTES_NEEDED = const(60000)  # squared; a vote is 64 long, and white noise gets this far about once a second

# What a survey finds.
_ROW = const(0)
_TOTAL = const(1)
_STRONGEST = const(2)
_NOMINEE = const(3)

_BIT_LENGTHS = bytes(len(bin(n)) - 2 for n in range(256))


@micropython.viper
def _measure(power: ptr32, real: ptr16, imag: ptr16, found: ptr32) -> int:
    bias = _BIAS
    total = 0
    most = 0
    found[_STRONGEST] = _LOW
    index = _LOW - 2
    while index < _HIGH + 2:
        x = real[index] - bias
        y = imag[index] - bias
        x = x * x + y * y
        power[index] = x
        total += x
        if x > most and index >= _LOW and index < _HIGH:
            most = x
            found[_STRONGEST] = index
        index += 1
    found[_TOTAL] = total - power[_LOW - 2] - power[_LOW - 1] - power[_HIGH] - power[_HIGH + 1]
    return 0


@micropython.viper
def _mark(power: ptr32, history: ptr8, real: ptr16, imag: ptr16, votes: ptr16, found: ptr32) -> int:
    sine = ptr16(SINE)
    bit_lengths = ptr8(_BIT_LENGTHS)
    bias = _BIAS
    before = found[_ROW] * _WIDTH - _LOW
    row = (found[_ROW] + 1) & (_DEPTH - 1)
    found[_ROW] = row
    if row & 3 == 0:  # Votes fade by a quarter every fourth frame.
        index = 2 * _LOW
        while index < 2 * _HIGH:
            votes[index] -= (votes[index] - bias) >> 2
            index += 1
    row = row * _WIDTH - _LOW
    most = _VOTES_NEEDED
    found[_NOMINEE] = 0
    index = _LOW
    while index < _HIGH:
        level = power[index]
        mark = 0
        if level + level > power[index - 2] + power[index + 2] + 2 * _FAINTEST:
            while level > 255:
                level >>= 8
                mark += 64
            mark += bit_lengths[level] << 3
            x = real[index] - bias
            y = imag[index] - bias
            if y < 0:
                x = 0 - x
                y = 0 - y
                mark += 4
            if x <= 0:
                mark += 3 if x + y <= 0 else 2
            elif y >= x:
                mark += 1
            earlier = history[before + index]
            if earlier:
                turn = ((mark - earlier) & 7) << 6
                x = votes[2 * index] + (sine[turn + 128] >> 5) - 64
                y = votes[2 * index + 1] + (sine[turn] >> 5) - 64
                votes[2 * index] = x
                votes[2 * index + 1] = y
                x -= bias
                y -= bias
                level = x * x + y * y
                if level > most:
                    most = level
                    found[_NOMINEE] = index
        history[row + index] = mark
        index += 1
    return 0


class Survey:
    def __init__(self, history: "bytearray | memoryview | None" = None) -> None:
        self.history = history or bytearray(HISTORY_BYTES)
        self.votes = array("H", (_BIAS for _ in range(2 * _HIGH + 4)))
        self.found = array("i", (0, 0, _LOW, 0))
        self._power = array("i", range(_HIGH + 2))
        # The history needs no clearing: nothing looks back past the first frame. But the first frame votes.
        for index in range(_WIDTH):
            self.history[index] = 0

    def look(self, real: array, imag: array) -> None:
        _measure(self._power, real, imag, self.found)
        _mark(self._power, self.history, real, imag, self.votes, self.found)
