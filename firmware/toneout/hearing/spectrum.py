"""The spectrum of the last 64 ms, every 32 ms: a 512-sample Hann window and a fixed-point radix-4 transform.

Bins are 15.625 Hz apart. A full-scale sine gives a bin of size 2**14, and phase is that of the window's centre.
Arrays hold no negative number, because viper reads those differently on 32 and 64 bits: each is stored with a bias.
"""

from array import array
from math import pi, sin

from toneout.compat import const, micropython, ptr8, ptr16, ptr32

_HOP = const(256)
_BIAS = const(0x1000000)
_CLIPPED = const(32000)  # 0.2 dB under full scale, which a 12-bit converter reaches too

# 2048 * (1 + sine), 512 steps to the turn, and a quarter turn more so that cosine is SINE[step + 128].
SINE = array("H", (round(2048 * (1 + sin(step * pi / 256))) for step in range(640)))
# Where the transform leaves each of its outputs: the index with its base-4 digits reversed.
_PLACES = bytes((n & 3) << 6 | (n & 12) << 2 | (n & 48) >> 2 | n >> 6 for n in range(_HOP))


@micropython.viper
def _window(work: ptr32, carry: ptr16, samples: ptr16, start: int, filled: int, count: int) -> int:
    """Window `count` more samples of this hop into `work`, and return how many of them were clipped.

    A sample lies in two windows whose weights add up to one, so what this window leaves of it is the next one's.
    The newer half comes first, which moves the phase reference to the centre. Samples lose their lowest bit.
    """
    sine = ptr16(SINE)
    bias = _BIAS
    sign = 0x8000
    limit = _CLIPPED >> 1
    clipped = 0
    stop = filled + count
    while filled < stop:
        sample = (((samples[start] + sign) & (sign + sign - 1)) - sign) >> 1
        if sample >= limit or sample + limit <= 0:
            clipped += 1
        share = (sample * sine[filled + 128]) >> 12
        work[filled] = share + bias
        work[filled + _HOP] = carry[filled] - sign + bias
        carry[filled] = sample - share + sign
        start += 1
        filled += 1
    return clipped


@micropython.viper
def _transform(work: ptr32) -> int:
    """Transform 256 complex points in place. Even samples are the real parts and odd ones the imaginary."""
    a = 0
    sine = ptr16(SINE)
    bias = _BIAS
    one = 2048
    span = 128
    stride = 2
    while span:
        first = 0
        while first < span:
            turn = (first >> 1) * stride
            cos1 = sine[turn + 128] - one
            sin1 = sine[turn] - one
            cos2 = sine[2 * turn + 128] - one
            sin2 = sine[2 * turn] - one
            cos3 = sine[3 * turn + 128] - one
            sin3 = sine[3 * turn] - one
            a = first
            while a < 512:
                b = a + span
                c = b + span
                d = c + span
                x = work[a]
                y = work[c]
                even_real = x + y
                less_real = x - y
                x = work[a + 1]
                y = work[c + 1]
                even_imag = x + y
                less_imag = x - y
                x = work[b]
                y = work[d]
                odd_real = x + y
                cross_imag = y - x
                x = work[b + 1]
                y = work[d + 1]
                odd_imag = x + y
                cross_real = x - y
                work[a] = even_real + odd_real - 3 * bias
                work[a + 1] = even_imag + odd_imag - 3 * bias
                if turn:
                    x = less_real + cross_real
                    y = less_imag + cross_imag
                    work[b] = ((x * cos1 + y * sin1) >> 11) + bias
                    work[b + 1] = ((y * cos1 - x * sin1) >> 11) + bias
                    x = even_real - odd_real
                    y = even_imag - odd_imag
                    work[c] = ((x * cos2 + y * sin2) >> 11) + bias
                    work[c + 1] = ((y * cos2 - x * sin2) >> 11) + bias
                    x = less_real - cross_real
                    y = less_imag - cross_imag
                    work[d] = ((x * cos3 + y * sin3) >> 11) + bias
                    work[d + 1] = ((y * cos3 - x * sin3) >> 11) + bias
                else:
                    work[b] = less_real + cross_real + bias
                    work[b + 1] = less_imag + cross_imag + bias
                    work[c] = even_real - odd_real + bias
                    work[c + 1] = even_imag - odd_imag + bias
                    work[d] = less_real - cross_real + bias
                    work[d + 1] = less_imag - cross_imag + bias
                a = d + span
            first += 2
        span >>= 2
        stride <<= 2
    return 0


@micropython.viper
def _unfold(work: ptr32, real: ptr16, imag: ptr16) -> int:
    """Turn the complex transform into bins 16 to 240 of the real one, each biased by 2**15."""
    sine = ptr16(SINE)
    places = ptr8(_PLACES)
    biases = 2 * _BIAS
    rounding = (0x8000 << 8) + 128
    one = 2048
    low = 16
    while low <= 128:
        high = 256 - low
        a = places[low] << 1
        b = places[high] << 1
        even_real = work[a] + work[b] - biases
        even_imag = work[a + 1] - work[b + 1]
        x = (work[a + 1] + work[b + 1] - biases) >> 3
        y = (work[b] - work[a]) >> 3
        cos1 = sine[low + 128] - one
        sin1 = sine[low] - one
        odd_real = (x * cos1 + y * sin1) >> 8
        odd_imag = (y * cos1 - x * sin1) >> 8
        real[high] = (rounding + even_real - odd_real) >> 8
        imag[high] = (rounding + odd_imag - even_imag) >> 8
        real[low] = (rounding + even_real + odd_real) >> 8
        imag[low] = (rounding + even_imag + odd_imag) >> 8
        low += 1
    return 0


class Spectrum:
    def __init__(self) -> None:
        self._work = array("i", range(2 * _HOP))
        self._carry = array("H", range(_HOP))
        self.real = array("H", range(241))
        self.imag = array("H", range(241))
        self.forget()

    def forget(self) -> None:
        """Take the half window before the next sample to have been silent."""
        for index in range(_HOP):
            self._carry[index] = 0x8000

    def take(self, samples: "array | memoryview", start: int, filled: int, count: int) -> int:
        """Add samples to a hop that has `filled` already, and return how many were clipped."""
        clipped = _window(self._work, self._carry, samples, start, filled, count)
        if filled + count == _HOP:
            _transform(self._work)
            _unfold(self._work, self.real, self.imag)
        return clipped
