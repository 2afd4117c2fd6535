"""The spectrum of the last 64 ms, every 32 ms: a 512-sample Hann window and a fixed-point radix-4 transform.

Bins are 15.625 Hz apart. A full-scale sine gives a bin of size 2**14, and phase is that of the window's centre.
Arrays hold no negative number, because viper reads those differently on 32 and 64 bits: each is stored with a bias.
Viper keeps only a function's first two variables in registers, which explains the order of some arguments.
"""

from array import array
from math import pi, sin

from toneout.compat import const, ptr8, ptr16, ptr32, viper

HOP = const(256)  # samples in a frame
BINS = const(241)  # that `unfold` fills, or leaves at the bottom
BIAS = const(0x8000)
_WORK_BIAS = const(0x1000000)
_CLIPPING_LIFT = const(0xC00000)  # lifts the square of a halved sample to 2**28 from 0.2 dB under full scale

# 2048 * (1 + sine), 512 steps to the turn, and a quarter turn more so that cosine is SINE[step + 128].
SINE = array("H", (round(2048 * (1 + sin(step * pi / 256))) for step in range(640)))
# Where the transform leaves each of its outputs: the index with its base-4 digits reversed.
_PLACES = bytes((n & 3) << 6 | (n & 12) << 2 | (n & 48) >> 2 | n >> 6 for n in range(HOP))


@viper
def window(filled: int, count: int, samples: ptr16, start: int, work: ptr32, carry: ptr16) -> int:
    """Add `count` samples to a hop that has `filled` already, and return how many of them were clipped.

    A sample lies in two windows whose weights add up to one, so what this window leaves of it is the next one's.
    The newer half comes first, which moves the phase reference to the centre. Samples lose their lowest bit.
    """
    sine = ptr16(SINE)
    clipped = 0
    stop = filled + count
    start -= filled
    while filled < stop:
        count = (((samples[start + filled] >> 1) + 0x4000) & 0x7FFF) - 0x4000  # the sample, in count's register
        clipped += (count * count + _CLIPPING_LIFT) >> 28
        share = (sine[filled + 128] * count) >> 12
        work[filled] = share + _WORK_BIAS
        work[filled + HOP] = carry[filled] + (_WORK_BIAS - BIAS)
        carry[filled] = count - share + BIAS
        filled += 1
    return clipped


@viper
def transform(work: ptr32) -> int:
    """Transform 256 complex points in place. Even samples are the real parts and odd ones the imaginary."""
    x = 0
    sine = ptr16(SINE)
    span = 128
    stride = 1
    while span:
        first = 0
        while first < span:
            x = first * stride
            cos1 = sine[x + 128] - 2048
            sin1 = sine[x] - 2048
            cos2 = sine[x + x + 128] - 2048
            sin2 = sine[x + x] - 2048
            cos3 = sine[3 * x + 128] - 2048
            sin3 = sine[3 * x] - 2048
            a = first
            while a < 512:
                x = span
                b = a + x
                c = b + x
                d = c + x
                x = work[c]
                less_real = work[a] - x
                even_real = less_real + x + x
                x = work[c + 1]
                less_imag = work[a + 1] - x
                even_imag = less_imag + x + x
                x = work[d]
                cross_imag = work[b] - x
                x = cross_imag + x + x
                work[a] = even_real + x - 3 * _WORK_BIAS
                even_real -= x
                x = work[d + 1]
                cross_real = work[b + 1] - x
                x = cross_real + x + x
                work[a + 1] = even_imag + x - 3 * _WORK_BIAS
                x = even_imag - x
                if first:
                    work[c] = ((even_real * cos2 + sin2 * x) >> 11) + _WORK_BIAS
                    work[c + 1] = ((cos2 * x - even_real * sin2) >> 11) + _WORK_BIAS
                    x = cross_real
                    y = less_real + x
                    less_real -= x
                    x = less_imag - cross_imag
                    work[b] = ((y * cos1 + sin1 * x) >> 11) + _WORK_BIAS
                    work[b + 1] = ((cos1 * x - y * sin1) >> 11) + _WORK_BIAS
                    x = less_imag + cross_imag
                    work[d] = ((less_real * cos3 + sin3 * x) >> 11) + _WORK_BIAS
                    work[d + 1] = ((cos3 * x - less_real * sin3) >> 11) + _WORK_BIAS
                else:
                    work[c] = even_real + _WORK_BIAS
                    work[c + 1] = x + _WORK_BIAS
                    x = less_real + _WORK_BIAS
                    work[b] = x + cross_real
                    work[d] = x - cross_real
                    x = less_imag + _WORK_BIAS
                    work[b + 1] = x - cross_imag
                    work[d + 1] = x + cross_imag
                a = d + span
            first += 2
        span >>= 2
        stride <<= 2
    return 0


@viper
def unfold(work: ptr32, low: int, real: ptr16, imag: ptr16) -> int:
    """Turn the complex transform into the bins from `low` to 256 - `low` of the real one, each biased by 2**15."""
    sine = ptr16(SINE)
    places = ptr8(_PLACES)
    while low <= 128:
        high = 256 - low
        a = places[low] << 1
        b = places[high] << 1
        y = work[b] - work[a]
        even_real = (work[b] << 1) - y + (BIAS * 256 + 128 - 2 * _WORK_BIAS)
        even_imag = work[a + 1] - work[b + 1]
        x = ((work[b + 1] << 1) + even_imag - 2 * _WORK_BIAS) >> 3
        y >>= 3
        cosine = sine[low + 128] - 2048
        turned = sine[low] - 2048
        odd = (x * cosine + y * turned) >> 8
        real[high] = (even_real - odd) >> 8
        real[low] = (even_real + odd) >> 8
        odd = ((y * cosine - x * turned) >> 8) + (BIAS * 256 + 128)
        imag[high] = (odd - even_imag) >> 8
        imag[low] = (odd + even_imag) >> 8
        low += 1
    return 0
