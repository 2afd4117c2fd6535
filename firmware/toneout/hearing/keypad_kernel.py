"""The viper half of the keypad reader: samples become frames, and frames that show one key become a run.

Audio is band-passed and halved to 4 kHz. Every 10 ms the last 24 ms are windowed, and Goertzel's recurrence finds the
strongest row and column; the bins on either side of those two tell how far off frequency they are. Nothing negative
is stored, since viper's pointers do not extend the sign. Only a function's first two variables live in registers, so
some are arguments for that reason alone.
"""

from toneout.compat import const, ptr16, ptr32, viper
from toneout.hearing.mdc_kernel import SAMPLE_BIAS

KEYPAD_HOP_SAMPLES = const(80)  # 10 ms from one frame to the next
KEYPAD_WINDOW = const(96)  # 24 ms at 4 kHz: long enough to tell one row from the next, and shorter than a gap
KEYPAD_TONES = const(8)  # four rows, then four columns
KEYPAD_PROBES_A_TONE = const(3)  # a probe is a bin: one below the tone, the one on it, and one above
KEYPAD_PROBES = const(KEYPAD_TONES * KEYPAD_PROBES_A_TONE)
KEYPAD_KEYS = const(16)  # as a key, this stands for none
KEYPAD_UNITY = const(1024)  # a cosine of 1
KEYPAD_NO_ERROR = const(128)  # added to a frequency error, which is in tenths of a percent
KEYPAD_NO_TILT = const(32)  # the column's part of the pair, in 64ths, when the two are equal

# `work`, 16 bits each.
_KEYPAD_FRAME = const(128)  # before it, a ring of filtered samples
KEYPAD_COSINES = const(_KEYPAD_FRAME + KEYPAD_WINDOW)  # KEYPAD_UNITY * (1 + cos), for each probe
KEYPAD_BIN_WIDTHS = const(KEYPAD_COSINES + KEYPAD_PROBES)  # for each tone, in tenths of a percent of its frequency
# Each probe's share of the frame's energy; three bins that hold it all add up to 6144.
KEYPAD_SHARES = const(KEYPAD_BIN_WIDTHS + KEYPAD_TONES)
_KEYPAD_TRAITS = const(KEYPAD_SHARES + KEYPAD_PROBES)  # the frame's row error, column error and tilt
KEYPAD_WORK_SIZE = const(_KEYPAD_TRAITS + 3)

# `state`, 32 bits each: first the run,
_RUN_KEY = const(0)
RUN_SEEN = const(1)  # frames that showed the key; 0 while there is no run
RUN_FRAMES = const(2)  # those of them at full strength, over which the sums are taken
_RUN_FAULTS = const(3)
_RUN_SUMS = const(4)  # of the three traits
_RUN_QUIET = const(7)  # frames since the last at full strength
RUN_AGE = const(8)
RUN_RECENT = const(9)  # the power that it has had lately
_RUN_PEAK = const(10)
_RUN_SHORTFALL = const(11)  # what the last frame at full strength lacked of _RUN_EDGES_EIGHTHS
# then the newest frame's key and energy,
KEYPAD_SHOWN = const(12)
KEYPAD_ENERGY = const(13)
# then the ring's position, that at which the next frame ends, and the last samples.
KEYPAD_POSITION = const(14)
KEYPAD_NEXT = const(15)
_KEYPAD_DELAYS = const(16)
KEYPAD_STATE_SIZE = const(_KEYPAD_DELAYS + 5)

KEYPAD_LEAST_ENERGY = const(100)  # that of a pair at about -62 dBFS each
KEYPAD_PAIR_SHARE = const(1600)  # what a pair 1.5% off frequency keeps in as much noise
KEYPAD_WEAKER_SHARE = const(60)  # 19 dB under the whole frame
RUN_BRIDGE_FRAMES = const(3)  # the most between two frames at full strength that have a 20 ms hole between them
# The power of those two together, in eighths of the digit's: beside a 30 ms gap it is 7, and beside the hole over 11.
_RUN_EDGES_EIGHTHS = const(9)


@viper
def _window(work: ptr16, i: int, before: int) -> int:
    """Copy out the frame that follows `before` in the ring under a parabola, and return a sixteenth of its energy."""
    energy = 0
    while i < KEYPAD_WINDOW:
        i += 1
        level = (work[(i + before) & 127] - SAMPLE_BIAS) * i * (KEYPAD_WINDOW + 1 - i) >> 12
        work[i + (_KEYPAD_FRAME - 1)] = level + SAMPLE_BIAS
        energy += (level * level + 8) >> 4
    return energy


@viper
def _probe(cosine: int, i: int, work: ptr16, probe: int, stop: int, stride: int, energy: int) -> int:
    """Store the shares of some probes, and return the greatest of them * 4 + the tone's place in its group."""
    shift = 0
    while energy >> 14:
        energy >>= 2
        shift += 1
    best = 0
    while probe < stop:
        cosine = work[probe + KEYPAD_COSINES] - KEYPAD_UNITY
        rest = SAMPLE_BIAS * 512 // (KEYPAD_UNITY - cosine)  # where the bias alone would hold the recurrence
        a = b = rest
        i = _KEYPAD_FRAME
        while i < _KEYPAD_FRAME + KEYPAD_WINDOW:
            a = (cosine * b >> 9) + work[i] - a
            b = (cosine * a >> 9) + work[i + 1] - b
            a = (cosine * b >> 9) + work[i + 2] - a
            b = (cosine * a >> 9) + work[i + 3] - b
            i += 4
        a = (a - rest) >> shift
        b = (b - rest) >> shift
        share = (a * a + (b - (cosine * a >> 9)) * b) * 8 // energy & 0x3FFF
        work[probe + KEYPAD_SHARES] = share
        if share > best >> 2:
            best = share * 4 + (probe // 3 & 3)
        probe += stride
    return best


@viper
def follow(state: ptr32, work: ptr16) -> int:
    """Add the newest frame to the run, or return 1 if the run is over: then clear it, and call again."""
    key = state[KEYPAD_SHOWN]
    seen = state[RUN_SEEN]
    if seen:
        state[_RUN_QUIET] += 1
        state[RUN_AGE] += 1
        # Over after more than RUN_BRIDGE_FRAMES, or after three hours, which keeps the sums within 30 bits.
        if state[_RUN_QUIET] >> 2 | state[RUN_AGE] >> 20:
            return 1
    if key >> 4:
        return 0
    pair = share = group = 0
    tone = key >> 2
    while group < 2:
        below = work[tone * 3 + KEYPAD_SHARES]
        above = work[tone * 3 + (KEYPAD_SHARES + 2)]
        share = work[tone * 3 + (KEYPAD_SHARES + 1)] + below + above
        # The error is the centroid of the three bins.
        work[group + _KEYPAD_TRAITS] = work[tone + KEYPAD_BIN_WIDTHS] * (above - below) // share + KEYPAD_NO_ERROR
        pair += share
        tone = (key & 3) + 4
        group += 1
    # mpy-cross 1.29 miscompiles a constant index this big for the ESP32.
    work[group + _KEYPAD_TRAITS] = share * (2 * KEYPAD_NO_TILT) // pair
    power = (state[KEYPAD_ENERGY] >> 5) * (pair >> 8)
    eighth = state[RUN_RECENT] >> 3
    recent = eighth * 5
    if power * 3 >= recent:  # if not, the window is sliding off the digit
        if (key ^ state[_RUN_KEY]) | int(seen == 0):
            if seen > 2:
                return 1
            state[_RUN_KEY] = key
            state[RUN_AGE] = state[_RUN_PEAK] = seen = 0
        elif power < state[_RUN_SHORTFALL] and state[_RUN_QUIET] == RUN_BRIDGE_FRAMES:
            # A 30 ms gap can hide as few frames as a 20 ms hole, so the two frames on either side decide.
            state[_RUN_QUIET] = RUN_BRIDGE_FRAMES + 1  # as after any other gap
            return 1
        shortfall = eighth * _RUN_EDGES_EIGHTHS - power
        state[_RUN_SHORTFALL] = shortfall if shortfall > 0 else 0
        # A frame twice as strong as any before shows that the window was still sliding on; the sums start again.
        keep = int(power >> 1 < state[_RUN_PEAK])
        faults = 103 - pair // 61
        group = 0
        while group < 3:
            trait = work[group + _KEYPAD_TRAITS]
            total = state[group + _RUN_SUMS]
            wander = (trait - total // state[RUN_FRAMES]) * keep
            faults += (wander >> 31 | 1) * wander << group >> 1
            state[group + _RUN_SUMS] = total * keep + trait
            group += 1
        state[_RUN_FAULTS] = state[_RUN_FAULTS] * keep + faults
        state[RUN_FRAMES] = state[RUN_FRAMES] * keep + 1
        state[_RUN_QUIET] = 0
        if power > state[_RUN_PEAK]:
            state[_RUN_PEAK] = power
    state[RUN_SEEN] = seen + 1
    state[RUN_RECENT] = power if power > recent else recent
    return 0


@viper
def _frame(work: ptr16, state: ptr32, before: int) -> int:
    energy = int(_window(work, 0, before))
    state[KEYPAD_ENERGY] = energy
    state[KEYPAD_SHOWN] = KEYPAD_KEYS
    if energy >= KEYPAD_LEAST_ENERGY:
        column = int(_probe(0, 0, work, 13, 24, 3, energy))
        row = 0
        if column >= 4 * KEYPAD_WEAKER_SHARE:  # Much of speech has no column, and then the rows need no probing.
            row = int(_probe(0, 0, work, 1, 12, 3, energy))
        spare = (row >> 2) + (column >> 2) - KEYPAD_PAIR_SHARE
        if spare | (row - 4 * KEYPAD_WEAKER_SHARE) | (column - 4 * KEYPAD_WEAKER_SHARE) >= 0:
            state[KEYPAD_SHOWN] = (row & 3) * 4 + (column & 3)
            row = (row & 3) * 3
            column = (column & 3) * 3 + 12
            _probe(0, 0, work, row, row + 3, 2, energy)
            _probe(0, 0, work, column, column + 3, 2, energy)
    return int(follow(state, work))


@viper
def scan(state: ptr32, at: int, work: ptr16, samples: ptr16, stop: int) -> int:
    """Take samples from `at` until a run is over, and return the index after the last; -1 if all were taken."""
    n = state[KEYPAD_POSITION]
    a = state[_KEYPAD_DELAYS]
    b = state[_KEYPAD_DELAYS + 1]
    c = state[_KEYPAD_DELAYS + 2]
    d = state[_KEYPAD_DELAYS + 3]
    e = state[_KEYPAD_DELAYS + 4]
    ended = -1
    while at < stop:
        level = (samples[at] + SAMPLE_BIAS) & 65535
        at += 1
        if n & 1:
            # Taps 1 2 1 -1 -2 -1: flat within 2.3 dB over both sets, 16 dB down at 100 Hz, 14 dB where aliases begin.
            work[n >> 1] = (((a - d) * 2 + level + b - c - e) >> 4) + SAMPLE_BIAS
            if state[KEYPAD_NEXT] == n:
                state[KEYPAD_NEXT] = (n + KEYPAD_HOP_SAMPLES) & 255
                if int(_frame(work, state, (n >> 1) + (_KEYPAD_FRAME - KEYPAD_WINDOW))):
                    ended = stop = at
        e = d
        d = c
        c = b
        b = a
        a = level
        n = (n + 1) & 255
    state[KEYPAD_POSITION] = n
    state[_KEYPAD_DELAYS] = a
    state[_KEYPAD_DELAYS + 1] = b
    state[_KEYPAD_DELAYS + 2] = c
    state[_KEYPAD_DELAYS + 3] = d
    state[_KEYPAD_DELAYS + 4] = e
    return ended
