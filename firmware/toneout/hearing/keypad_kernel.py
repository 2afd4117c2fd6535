"""The viper half of the keypad reader: samples become frames, and frames that show one key become a run.

Audio is band-passed and halved to 4 kHz. Every 10 ms the last 24 ms are windowed, and Goertzel's recurrence finds the
strongest row and column; the bins on either side of those two tell how far off frequency they are. Nothing negative
is stored, since viper's pointers do not extend the sign. Only a function's first two variables live in registers, so
some are arguments for that reason alone.
"""

from toneout.compat import const, ptr16, ptr32, viper

_BIAS = const(32768)
# `work`, 16 bits each. A probe is a bin: tone * 3 + 1 is on a tone, and its neighbours are one bin below and above.
_FRAME = const(128)  # before it, a ring of filtered samples
_COSINES = const(224)  # 1024 + 1024 cos, for each probe
_BIN_WIDTHS = const(248)  # for each tone, in tenths of a percent of its frequency
_SHARES = const(256)  # each probe's share of the frame's energy; three bins that hold it all add up to 6144
_TRAITS = const(280)  # the frame's row error + 128, column error + 128, and the column's part of the pair in 64ths
# `state`, 32 bits each: first the run,
_KEY = const(0)
_SEEN = const(1)  # frames that showed the key; 0 while there is no run
_FRAMES = const(2)  # those of them at full strength, over which the sums are taken
_FAULTS = const(3)
_SUMS = const(4)  # of the three traits
_QUIET = const(7)  # frames since the last at full strength
_AGE = const(8)
_RECENT = const(9)  # the power that it has had lately
_PEAK = const(10)
# then the newest frame's key (16 for none) and energy,
_SHOWN = const(11)
_ENERGY = const(12)
# then the ring's position, that at which the next frame ends, and the last five samples.
_POSITION = const(13)
_NEXT = const(14)
_DELAYS = const(15)

_QUIETEST = const(100)  # the energy of a pair at about -62 dBFS each
_PAIR_SHARE = const(1600)  # what a pair 1.5% off frequency keeps in as much noise
_WEAKER_SHARE = const(60)  # 19 dB under the whole frame
_HOP = const(40)  # at 4 kHz


@viper
def _window(work: ptr16, i: int, oldest: int) -> int:
    """Copy the frame out under a parabola, and return a sixteenth of its energy."""
    energy = 0
    while i < 96:
        level = (96 - i) * (i + 1) * (work[(i + oldest) & 127] - _BIAS) >> 12
        work[i + _FRAME] = level + _BIAS
        energy += (level * level + 8) >> 4
        i += 1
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
        cosine = work[probe + _COSINES] - 1024
        rest = _BIAS * 512 // (1024 - cosine)  # where the bias alone would hold the recurrence
        a = b = rest
        i = _FRAME
        while i < _FRAME + 96:
            a = (cosine * b >> 9) + work[i] - a
            b = (cosine * a >> 9) + work[i + 1] - b
            a = (cosine * b >> 9) + work[i + 2] - a
            b = (cosine * a >> 9) + work[i + 3] - b
            i += 4
        a = (a - rest) >> shift
        b = (b - rest) >> shift
        share = (a * a + (b - (cosine * a >> 9)) * b) * 8 // energy & 0x3FFF
        work[probe + _SHARES] = share
        if share > best >> 2:
            best = share * 4 + (probe // 3 & 3)
        probe += stride
    return best


@viper
def follow(state: ptr32, work: ptr16) -> int:
    """Add the newest frame to the run, or return 1 if the run is over: then clear it, and call again."""
    key = state[_SHOWN]
    seen = state[_SEEN]
    if seen:
        state[_QUIET] += 1
        state[_AGE] += 1
        # Four frames bridge a 20 ms hole but not a 40 ms gap. Three hours keep the sums within 30 bits.
        if state[_QUIET] >> 2 | state[_AGE] >> 20:
            return 1
    if key >> 4:
        return 0
    pair = share = group = 0
    tone = key >> 2
    while group < 2:
        below = work[tone * 3 + _SHARES]
        above = work[tone * 3 + (_SHARES + 2)]
        share = work[tone * 3 + (_SHARES + 1)] + below + above
        work[group + _TRAITS] = work[tone + _BIN_WIDTHS] * (above - below) // share + 128  # their centroid
        pair += share
        tone = (key & 3) + 4
        group += 1
    work[group + _TRAITS] = share * 64 // pair  # mpy-cross 1.29 miscompiles a constant index this big for the ESP32
    power = (state[_ENERGY] >> 5) * (pair >> 8)
    recent = (state[_RECENT] >> 3) * 5
    if power * 3 >= recent:  # if not, the window is sliding off the digit
        if (key ^ state[_KEY]) | int(seen == 0):
            if seen > 2:
                return 1
            state[_KEY] = key
            state[_AGE] = state[_PEAK] = seen = 0
        # A frame twice as strong as any before shows that the window was still sliding on; the sums start again.
        keep = int(power >> 1 < state[_PEAK])
        faults = 103 - pair // 61
        group = 0
        while group < 3:
            trait = work[group + _TRAITS]
            total = state[group + _SUMS]
            wander = (trait - total // state[_FRAMES]) * keep
            faults += (wander >> 31 | 1) * wander << group >> 1
            state[group + _SUMS] = total * keep + trait
            group += 1
        state[_FAULTS] = state[_FAULTS] * keep + faults
        state[_FRAMES] = state[_FRAMES] * keep + 1
        state[_QUIET] = 0
        if power > state[_PEAK]:
            state[_PEAK] = power
    state[_SEEN] = seen + 1
    state[_RECENT] = power if power > recent else recent
    return 0


@viper
def _frame(work: ptr16, state: ptr32, oldest: int) -> int:
    energy = int(_window(work, 0, oldest))
    state[_ENERGY] = energy
    state[_SHOWN] = 16
    if energy >= _QUIETEST:
        row = int(_probe(0, 0, work, 1, 12, 3, energy))
        column = int(_probe(0, 0, work, 13, 24, 3, energy))
        if (row - 4 * _WEAKER_SHARE) | (column - 4 * _WEAKER_SHARE) | ((row >> 2) + (column >> 2) - _PAIR_SHARE) >= 0:
            state[_SHOWN] = (row & 3) * 4 + (column & 3)
            row = (row & 3) * 3
            column = (column & 3) * 3 + 12
            _probe(0, 0, work, row, row + 3, 2, energy)
            _probe(0, 0, work, column, column + 3, 2, energy)
    return int(follow(state, work))


@viper
def scan(state: ptr32, at: int, work: ptr16, samples: ptr16, stop: int) -> int:
    """Take samples from `at` until a run is over, and return the index after the last; -1 if all were taken."""
    n = state[_POSITION]
    a = state[_DELAYS]
    b = state[_DELAYS + 1]
    c = state[_DELAYS + 2]
    d = state[_DELAYS + 3]
    e = state[_DELAYS + 4]
    ended = -1
    while at < stop:
        level = (samples[at] + _BIAS) & 65535
        at += 1
        if n & 1:
            # Taps 1 2 1 -1 -2 -1: flat within 2.3 dB over both sets, 16 dB down at 100 Hz, 14 dB where aliases begin.
            work[n >> 1] = ((a * 2 + level + b - c - d - d - e) >> 4) + _BIAS
            if state[_NEXT] == n:
                state[_NEXT] = (n + 2 * _HOP) & 255
                if int(_frame(work, state, (n >> 1) + 33)):
                    ended = stop = at
        e = d
        d = c
        c = b
        b = a
        a = level
        n = (n + 1) & 255
    state[_POSITION] = n
    state[_DELAYS] = a
    state[_DELAYS + 1] = b
    state[_DELAYS + 2] = c
    state[_DELAYS + 3] = d
    state[_DELAYS + 4] = e
    return ended
