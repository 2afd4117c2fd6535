"""One look along each spectrum: its total power, its strongest bin, and the bin most likely to hide a steady tone.

A bin that stands above the bins two away leaves a mark in a one-second history: five bits of level, in steps of
3 dB, and three of phase. A steady tone's phase moves by the same step in every frame, so each pair of marks votes
with that step as a direction. Noise and speech vote every way and cancel, however loud they are; a tone's votes add.
"""

from toneout.compat import const, ptr8, ptr16, ptr32, viper
from toneout.hearing.spectrum import SINE

_LOW = const(18)  # 281 Hz: clear of CTCSS, which ends at 254 Hz
_HIGH = const(228)  # 3562 Hz
_WIDTH = const(210)
_DEPTH = const(32)
_BIAS = const(0x8000)
_FAINTEST = const(16)  # a tone at -72 dBFS
_VOTES_NEEDED = const(45000)  # squared; a vote is 64 long

# What a survey finds.
_ROW = const(0)
_TOTAL = const(1)
_STRONGEST = const(2)
_NOMINEE = const(3)

_BIT_LENGTHS = bytes(len(bin(n)) - 2 for n in range(256))


@viper
def measure(index: int, x: int, real: ptr16, imag: ptr16, power: ptr32, found: ptr32) -> int:
    """Fill in each bin's power, their total and the strongest. The first two arguments are only registers."""
    total = 0
    most = 0
    found[_STRONGEST] = _LOW
    index = _LOW - 2
    while index < _HIGH + 2:
        x = real[index] - _BIAS
        square = x * x
        x = imag[index] - _BIAS
        x = x * x + square
        power[index] = x
        total += x
        if (most - x) >> 30 and index >= _LOW and index < _HIGH:
            most = x
            found[_STRONGEST] = index
        index += 1
    found[_TOTAL] = total - power[_LOW - 2] - power[_LOW - 1] - power[_HIGH] - power[_HIGH + 1]
    return 0


@viper
def mark(index: int, x: int, power: ptr32, real: ptr16, imag: ptr16, history: ptr8, votes: ptr16, found: ptr32) -> int:
    """Add a row of marks to the history, cast their votes and find the nominee. The first two are only registers."""
    sine = ptr16(SINE)
    bit_lengths = ptr8(_BIT_LENGTHS)
    before = found[_ROW] * _WIDTH - _LOW
    row = (found[_ROW] + 1) & (_DEPTH - 1)
    found[_ROW] = row
    if not row & 3:  # Votes fade by a quarter every fourth frame.
        index = 2 * _LOW
        while index < 2 * _HIGH:
            x = votes[index]
            votes[index] = x - (x >> 2) + (_BIAS >> 2)
            index += 1
    row = row * _WIDTH - _LOW
    most = _VOTES_NEEDED
    found[_NOMINEE] = 0
    index = _LOW
    while index < _HIGH:
        x = power[index]
        made = 0
        if (power[index - 2] - x - x + 2 * _FAINTEST + power[index + 2]) >> 30:  # is negative
            while x >> 8:
                x >>= 8
                made += 64
            made += bit_lengths[x] << 3
            # Three signs give the octant of the phase, without a branch.
            x = real[index] - _BIAS
            y = imag[index] - _BIAS
            x = (y >> 30 & 7) ^ (x >> 30 & 3) ^ ((x + y) * (x - y) >> 30 & 1)
            made += x
            y = history[before + index]
            if y:
                turn = ((x - y) & 7) << 6
                place = index + index
                y = (sine[turn] >> 5) - 64 + votes[place + 1]
                votes[place + 1] = y
                x = (sine[turn + 128] >> 5) - 64 + votes[place]
                votes[place] = x
                x -= _BIAS
                y -= _BIAS
                x = y * y + x * x
                if x > most:
                    most = x
                    found[_NOMINEE] = index
        history[row + index] = made
        index += 1
    return 0
