"""The twin of `toneout.hearing.spectrum`, for many frames at once.

Every value is a whole number far below 2**53, or such a number over a power of two, so floating point is exact here.
"""

import numpy as np
from numpy.typing import NDArray

from toneout.hearing.spectrum import BINS, HOP, SINE

CLIPPED = 15996  # of a halved sample

_SINE = np.array(SINE, dtype=np.int32)
_WINDOW = _SINE[128 : 128 + HOP]
_ROTATION = ((_SINE[128:] - 2048) - 1j * (_SINE[:512] - 2048)) / 2048
_BUTTERFLY = np.array([[1, 1, 1, 1], [1, -1j, -1, 1j], [1, -1, 1, -1], [1, 1j, -1, -1j]])
_TWIDDLES = [_ROTATION[np.outer(range(4), range(span)) * (128 // span)][:, :, None] for span in (64, 16, 4)]
_LOW = np.arange(16, 129)
_PLACES = np.arange(HOP).reshape(4, 4, 4, 4).T.ravel()
_LOW_PLACES, _HIGH_PLACES = _PLACES[_LOW], _PLACES[HOP - _LOW]
_UNFOLDING = 8 * _ROTATION[_LOW][:, None]


def _floor(values: NDArray[np.complex128]) -> NDArray[np.complex128]:
    parts = values.view(np.float64)
    np.floor(parts, out=parts)
    return values


class Spectra:
    def __init__(self) -> None:
        self.forget()

    def forget(self) -> None:
        self._carry = np.zeros(HOP, np.int32)

    def of(self, hops: NDArray[np.int16]) -> tuple[NDArray[np.int32], NDArray[np.int32], NDArray[np.int64]]:
        """For each row of 256 samples: its bins' real and imaginary parts, unbiased, and its clipped samples."""
        count = len(hops)
        samples = hops.astype(np.int32) >> 1
        shares = (samples * _WINDOW) >> 12
        left = samples - shares
        windowed = np.empty((count, 2 * HOP))
        windowed[:, :HOP] = shares
        windowed[0, HOP:] = self._carry
        windowed[1:, HOP:] = left[:-1]
        self._carry = left[-1]

        work = np.ascontiguousarray(windowed.view(np.complex128).T)
        for twiddles in _TWIDDLES:
            span = twiddles.shape[1]
            work = _floor((_BUTTERFLY @ work.reshape(-1, 4, span * count)).reshape(-1, 4, span, count) * twiddles)
        work = (_BUTTERFLY @ work.reshape(-1, 4, count)).reshape(HOP, count)

        low, high = work[_LOW_PLACES], work[_HIGH_PLACES].conj()
        even = low + high
        odd = _floor(_floor((low - high) * -0.125j) * _UNFOLDING)
        bins = np.zeros((BINS, count), np.complex128)
        bins[240:127:-1] = (even - odd).conj()
        bins[16:129] = even + odd
        bins *= 1 / 256
        bins += 0.5 + 0.5j
        bins = _floor(bins).T
        clipped = (np.abs(samples) >= CLIPPED).sum(1)
        return bins.real.astype(np.int32, order="C"), bins.imag.astype(np.int32, order="C"), clipped
