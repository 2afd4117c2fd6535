"""The per-sample work of the keypad reader: how much of each 24 ms frame lies at the best row and column.

Audio is band-passed and halved to 4 kHz. Every 8 ms a frame is windowed and folded about its middle, so that a
frequency costs 48 steps. Signed values are stored with _BIAS added, since viper's pointers do not extend the sign.
"""

from toneout.compat import const, micropython, ptr8, ptr16, ptr32
from toneout.hearing.keypad_tones import SINE

_BIAS = const(32768)
# `work`, 16 bits each: a ring of 128 filtered samples, a ring of 8 raw ones, the folded frame, the tones' phase steps.
_RAW = const(128)
_FOLDED = const(136)
_STEPS = const(232)
# `found`, 32 bits each: the rings' position; then for a frame that may hold a digit its key, its energy, and the
# shares of that energy one bin below, at and one bin above the row, and the same for the column.
_POSITION = const(0)
_KEY = const(1)
_ENERGY = const(2)
_SHARES = const(3)

_BIN_STEP = const(683)  # 4000 Hz / 96 samples, in 65536ths of a turn a sample
_QUIETEST = const(200)  # the energy of a pair at about -62 dBFS each
_PAIR_SHARE = const(1200)  # a lone pure tone has 5040; a pair 1.5% off frequency in as much noise keeps 1500
_WEAKER_SHARE = const(60)  # 19 dB under the whole frame


@micropython.viper
def _fold(work: ptr16, oldest: int) -> int:
    """Apply a parabolic window, store the frame's even and odd parts, and return its energy (under 2^30)."""
    energy = 0
    for i in range(48):
        early = work[(oldest + 47 - i) & 127] - _BIAS
        late = work[(oldest + 48 + i) & 127] - _BIAS
        weight = (48 - i) * (49 + i)
        even = (late + early) * weight >> 12
        odd = (late - early) * weight >> 12
        work[_FOLDED + i] = even + _BIAS
        work[_FOLDED + 48 + i] = odd + _BIAS
        energy += (even * even + odd * odd + 8) >> 4
    return energy


@micropython.viper
def _share(work: ptr16, i: int, step: int, energy: int) -> int:
    """The power at one frequency over the frame's energy. `i` is an argument so that it gets a register."""
    sine = ptr8(SINE)
    phase = (step >> 1) + 128
    real = 0
    imaginary = 0
    while i < _FOLDED + 48:
        angle = (phase >> 8) & 255
        real += (sine[angle + 64] - 128) * (work[i] - _BIAS)
        imaginary += (sine[angle] - 128) * (work[i + 48] - _BIAS)
        phase += step
        i += 1
    shift = 5
    while energy >> 14:
        energy >>= 2
        shift += 1
    real >>= shift
    imaginary >>= shift
    return (real * real + imaginary * imaginary) // energy


@micropython.viper
def _measure(work: ptr16, found: ptr32, oldest: int) -> int:
    """Return 1, with `found` filled in, if the frame may hold a digit."""
    energy = int(_fold(work, oldest))
    if energy < _QUIETEST:
        return 0
    key = 0
    for group in range(2):
        best = 0
        most = 0
        for i in range(4):
            share = int(_share(work, _FOLDED, work[_STEPS + group * 4 + i], energy))
            if share > most:
                best = i
                most = share
        if most < _WEAKER_SHARE:
            return 0
        key = key * 4 + best
        found[_SHARES + 1 + group * 3] = most
    if found[_SHARES + 1] + found[_SHARES + 4] < _PAIR_SHARE:
        return 0
    found[_KEY] = key
    found[_ENERGY] = energy
    step = work[_STEPS + (key >> 2)]
    for group in range(2):
        found[_SHARES + group * 3] = int(_share(work, _FOLDED, step - _BIN_STEP, energy))
        found[_SHARES + 2 + group * 3] = int(_share(work, _FOLDED, step + _BIN_STEP, energy))
        step = work[_STEPS + 4 + (key & 3)]
    return 1


@micropython.viper
def scan(work: ptr16, found: ptr32, samples: ptr16, start: int, stop: int) -> int:
    """Take samples until a frame may hold a digit, and return the index after its last; -1 if all were taken."""
    n = found[_POSITION]
    while start < stop:
        raw = (samples[start] + _BIAS) & 65535
        work[_RAW + (n & 7)] = raw
        start += 1
        if n & 1:
            # Taps 1 2 1 -1 -2 -1: flat within 2.3 dB over both sets, 16 dB down at 100 Hz and 14 dB where aliases begin.
            band = work[_RAW + ((n - 1) & 7)] - work[_RAW + ((n - 4) & 7)]
            band += band + raw + work[_RAW + ((n - 2) & 7)] - work[_RAW + ((n - 3) & 7)] - work[_RAW + ((n - 5) & 7)]
            work[n >> 1] = (band >> 4) + _BIAS
        n = (n + 1) & 255
        if n & 63 == 0 and int(_measure(work, found, (n >> 1) + 32)):
            found[_POSITION] = n
            return start
    found[_POSITION] = n
    return -1
