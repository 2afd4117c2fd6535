"""One look along each spectrum: its power, its strongest bin, and the bin most likely to hide a steady tone.

A bin that is no stronger than the background's ceiling for it counts for neither of the last two.

A bin that stands above the bins two away leaves a mark in a one-second history: five bits of level, in steps of
3 dB, and three of phase. A steady tone's phase moves by the same step in every frame, so each pair of marks votes
with that step as a direction. Noise and speech vote every way and cancel, however loud they are; a tone's votes add.
"""

from toneout.compat import const, ptr8, ptr16, ptr32, viper
from toneout.hearing.fields import (
    AUDIBLE,
    DEPTH,
    FAINTEST_BURIED_SIZE,
    FRESH,
    GUARD_BINS,
    HIGH,
    LOW,
    NOMINEE,
    ROW,
    STRONGEST,
    TOTAL,
    WIDTH,
)
from toneout.hearing.spectrum import BIAS, SINE

AUDIBLE_POWER = (FAINTEST_BURIED_SIZE >> 4) * (FAINTEST_BURIED_SIZE >> 4)
VOTES_NEEDED = const(45000)  # squared; a vote is 64 long

_BIT_LENGTHS = bytes(len(bin(n)) - 2 for n in range(16))


@viper
def measure(index: int, x: int, real: ptr16, imag: ptr16, power: ptr32, ceilings: ptr32, found: ptr32) -> int:
    """Fill in each bin's power, the totals and the strongest; return AUDIBLE. The first two are only registers."""
    fresh = 0
    background = 0
    most = 0
    found[STRONGEST] = 0
    index = LOW - GUARD_BINS
    while index < HIGH + GUARD_BINS:
        x = real[index] - BIAS
        square = x * x
        x = imag[index] - BIAS
        x = x * x + square
        power[index] = x
        if (ceilings[index] - x) >> 31:  # is negative
            fresh += x
            if (most - x) >> 31:
                most = x
                found[STRONGEST] = index
        else:
            background += x
        index += 1
    found[FRESH] = fresh
    found[TOTAL] = fresh + background - power[LOW - 2] - power[LOW - 1] - power[index - 2] - power[index - 1]
    found[NOMINEE] = 0
    found[AUDIBLE] = int(most >= AUDIBLE_POWER)
    return found[AUDIBLE]


@viper
def mark(
    index: int,
    x: int,
    power: ptr32,
    ceilings: ptr32,
    real: ptr16,
    imag: ptr16,
    history: ptr8,
    votes: ptr16,
    found: ptr32,
) -> int:
    """Add a row of marks to the history, cast their votes and find the nominee. The first two are only registers."""
    sine = ptr16(SINE)
    bit_lengths = ptr8(_BIT_LENGTHS)
    before = found[ROW] * WIDTH - LOW
    row = (found[ROW] + 1) & (DEPTH - 1)
    found[ROW] = row
    if not row & 3:  # Votes fade by a quarter every fourth frame.
        index = 2 * LOW
        while index < 2 * HIGH:
            x = votes[index]
            votes[index] = x - (x >> 2) + (BIAS >> 2)
            index += 1
    row = row * WIDTH - LOW
    most = VOTES_NEEDED
    index = LOW
    while index < HIGH:
        x = power[index]
        made = 0
        if (power[index - 2] - x - x + power[index + 2]) >> 31 and (ceilings[index] - x) >> 31:
            while x >> 8:
                x >>= 8
                made += 64
            if x >> 4:
                x >>= 4
                made += 32
            made += bit_lengths[x] << 3
            # Three signs give the octant of the phase, without a branch.
            x = real[index] - BIAS
            y = imag[index] - BIAS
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
                x -= BIAS
                y -= BIAS
                x = y * y + x * x
                if x > most:
                    most = x
                    found[NOMINEE] = index
        history[row + index] = made
        index += 1
    return 0
