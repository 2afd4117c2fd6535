"""What is always on the line: the harmonics of the mains, a whistle from USB.

Eight times a second, a bin's count goes up if it stands out from the bins two away, and down if not. Noise stands out
a quarter of the time, so its counts stay low. A bin whose count is high holds a line: after 3 s for a strong one, and
longer for one near the noise. It and its neighbours then have a ceiling, and only what rises above that is heard.
"""

from toneout.compat import const, ptr8, ptr32, viper
from toneout.hearing.fields import (
    AGE,
    BIN,
    BIN_BITS,
    FAINT_SIZE,
    FREQUENCY,
    HIGH,
    LOW,
    MISSED,
    PLAIN,
    QUIET,
    SIZE,
    SIZE_BITS,
    TOP,
)

LOOK_FRAMES = const(4)
NO_LINE = const(16)  # the lowest count
LINE = const(64)  # a single bit, which every count from here to the highest has
SUREST_LINE = const(2 * LINE - 1)
_SHELTERED_COUNT = const(LINE - 12)  # where a tone's count is held while it may still be a page
_LONGER_THAN_B = const(112)  # frames: 3.6 s
STOOD_OUT = const(2)  # added to a count; 1 is taken away otherwise
VANISHED = const(12)  # taken away as well, when the bin is far under its ceiling
VANISHED_BITS = const(7)  # 21 dB
FAINTEST_LINE = const(32)  # a power, of -69 dBFS: just under the faintest peak
HEADROOM = const(3)  # a ceiling is this many times its line's power: two lines that beat reach twice their mean
FOLLOWING_BITS = const(4)  # each look moves a ceiling a sixteenth of the way,
RISING_BITS = const(5)  # but up by 1 dB a second at most, so that a page on top of a line hardly lifts it


@viper
def learn(index: int, x: int, power: ptr32, counts: ptr8, ceilings: ptr32) -> int:
    """Take one look at the spectrum. The first two arguments are only registers."""
    index = LOW
    while index < HIGH:
        x = power[index]
        count = counts[index] - 1
        if (power[index - 2] + power[index + 2] + FAINTEST_LINE - x) >> 31:  # is negative
            count += STOOD_OUT + 1
            if count > SUREST_LINE:
                count = SUREST_LINE
        if (x - (ceilings[index] >> VANISHED_BITS)) >> 31:
            count -= VANISHED
        counts[index] = NO_LINE if (count - NO_LINE) >> 31 else count
        index += 1
    index = LOW
    while index < HIGH:
        x = 0
        if (counts[index - 1] | counts[index] | counts[index + 1]) & LINE:
            x = HEADROOM * power[index] + 1
            ceiling = ceilings[index]
            if ceiling:
                x = (x - ceiling) >> FOLLOWING_BITS
                if x > ceiling >> RISING_BITS:
                    x = (ceiling >> RISING_BITS) + 1
                x += ceiling
        ceilings[index] = x
        index += 1
    return 0


@viper
def heed(track: ptr32, counts: ptr8, ceilings: ptr32, shelter: int) -> int:
    """Keep a possible page out of the background, and learn any other tone faster. Return 1 if it is background."""
    index = (track[FREQUENCY] + BIN // 2) >> BIN_BITS
    index += int(index < LOW) - int(index >= HIGH)  # A track may lie a little outside the range.
    size = track[SIZE]
    young = int(track[AGE] < shelter)
    foremost = track[PLAIN] if size < FAINT_SIZE else track[TOP]
    if young & (int(track[MISSED] == 0) | int(2 * foremost > track[AGE])):
        # A line that was learned just as a loud tone began has the tone's level, so it starts again. A faint tone in a
        # bin that is nearly learned is only the last line of a buzz, now that the others are gone.
        highest = (_SHELTERED_COUNT if size < FAINT_SIZE else LINE) + STOOD_OUT
        for place in range(index - 1, index + 2):
            if counts[place] > _SHELTERED_COUNT and counts[place] <= highest:
                counts[place] = _SHELTERED_COUNT
                ceilings[place] = 0
    elif track[AGE] > _LONGER_THAN_B and counts[index] < SUREST_LINE:
        counts[index] += int(track[QUIET] == 0)  # Phase finds lines that are too near the noise to stand out.
    covered = int((size >> SIZE_BITS) * (size >> SIZE_BITS) < ceilings[index])
    return covered & (int(size < FAINT_SIZE) | (1 - young))
