"""Plain tones, which are all that a pager hears: the strongest peak, when it has about half of the power.

Such a frame always counts for a track, whatever its phase. It belongs to the track of about its frequency and level,
and if there is none it begins one.
"""

from toneout.compat import const, ptr32, viper
from toneout.hearing.fields import (
    AGE,
    DOUBT,
    EVIDENCE,
    EXACT_FRAMES,
    FINE,
    FLAWLESS,
    FREQUENCY,
    HZ,
    LARGEST,
    LEAST_SIZE,
    LEVEL_STEP,
    LOCKED,
    LONGEST_RUN,
    MISSED,
    PAGER_A_FRAMES,
    PAGER_B_FRAMES,
    PEAK_PHASE,
    PEAK_SIZE,
    PHASE,
    PLAIN,
    PURE,
    PURE_SHARE,
    QUIET,
    ROUGH,
    RUN,
    SAME_NOTE,
    SAME_PITCH,
    SEEN,
    SHARE,
    SIZE,
    STARTING_FRAMES,
    STEADY,
    TOP,
)

ANOTHER_TONE = const(-1)
AFTERGLOW = const(-2)  # far fainter, at its pitch: its echo, or a whistle that it covered

LONGEST_HOLE = const(15)  # frames: 0.48 s, and more than a pager rides over
_LOCKED_WITHIN = 3 * HZ // 2
_DIP = const(3)  # A frame this many times fainter is plain all the same, but it may be the gap between two beeps.
_MEAN_FRAMES = const(16)  # Its frequency is the mean of about the last half second.


@viper
def distance(track: ptr32, peak: ptr32) -> int:
    """How far the plain peak is from a track's tone, or ANOTHER_TONE, or AFTERGLOW."""
    apart = peak[ROUGH] - track[FREQUENCY]
    apart *= apart >> 31 | 1
    exact = int(track[LOCKED] >= EXACT_FRAMES) & int(4 * track[LOCKED] > 3 * track[AGE])
    if apart > SAME_PITCH and exact | int(apart * SAME_NOTE > track[FREQUENCY]):
        return ANOTHER_TONE
    size = peak[PEAK_SIZE]
    largest = track[LARGEST]
    if track[PLAIN] >= PAGER_B_FRAMES and size * LEVEL_STEP < largest:
        return AFTERGLOW
    if track[SEEN] >= STARTING_FRAMES and size > largest * LEVEL_STEP:
        return ANOTHER_TONE
    if track[PLAIN] >= PAGER_A_FRAMES and track[MISSED] > LONGEST_HOLE and size > largest + (largest >> 1):
        return ANOTHER_TONE  # The track is of something weaker that lay under the last tone.
    return apart


@viper
def hold(track: ptr32, peak: ptr32) -> int:
    """Count the plain peak for a track."""
    change = peak[FINE] - track[FREQUENCY]
    steady = int(peak[STEADY] > 0)
    locked = int(change * (change >> 31 | 1) < _LOCKED_WITHIN)
    if not steady | locked:
        change = peak[ROUGH] - track[FREQUENCY]
    # The first frames are of a window that the tone only partly fills, so each replaces the one before.
    frames = track[SEEN] - 1
    track[FREQUENCY] += change // (1 if frames < 1 else frames if frames < _MEAN_FRAMES else _MEAN_FRAMES)
    track[PHASE] = peak[PEAK_PHASE]
    change = peak[PEAK_SIZE] - track[SIZE]
    dips = int(_DIP * peak[PEAK_SIZE] < track[SIZE])
    track[SIZE] += change if frames < 1 else change >> (2 if change > 0 else 3)
    if track[SIZE] < LEAST_SIZE:
        track[SIZE] = LEAST_SIZE
    track[SEEN] += 1 - dips
    track[LOCKED] += locked
    track[TOP] += 1
    track[PLAIN] += 1
    track[PURE] += int(peak[SHARE] >= PURE_SHARE)
    track[EVIDENCE] += FLAWLESS
    run = 1 if track[MISSED] | dips else track[RUN] + 1
    track[RUN] = run
    if run > track[LONGEST_RUN]:
        track[LONGEST_RUN] = run
    track[MISSED] = track[QUIET] = track[DOUBT] = 0
    return 0
