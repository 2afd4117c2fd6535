"""Turns audio of any rate and number of channels into the firmware's 8 kHz, 16-bit mono."""

import numpy as np
from numpy.typing import NDArray

from toneout_host.signals.tones import RATE

Pcm = NDArray[np.int16]

_STRETCH = 1000  # samples mixed with one set of weights: 1/8 s
_GLIDE = np.minimum(np.arange(1, _STRETCH + 1) / 160, 1)[:, None]  # 20 ms from one set to the next, against clicks
_OPPOSED = -0.3  # a correlation that two unrelated channels seldom reach


class Converter:
    """For one stream at one rate. Holds back a fraction of a second until `last`."""

    def __init__(self, rate: int, channels: int) -> None:
        self.shape = (rate, channels)
        self._resampler = None
        if rate != RATE:
            import soxr

            self._resampler = soxr.ResampleStream(rate, RATE, channels, dtype="float32")
        self._unmixed = np.zeros((0, channels), np.float32)
        self._weights: NDArray[np.float64] | None = None

    def convert(self, frames: NDArray[np.float32], last: bool = False) -> Pcm:
        # One NaN in a float file would otherwise spread through the filter.
        frames = np.ascontiguousarray(np.clip(np.nan_to_num(frames), -4, 4))
        if self._resampler:
            frames = self._resampler.resample_chunk(frames, last)
        mono = frames[:, 0] if self.shape[1] == 1 else self._mix(frames, last)
        return np.clip(np.rint(mono * 32768), -32768, 32767).astype(np.int16)

    def finish(self) -> Pcm:
        return self.convert(self._unmixed[:0], last=True)

    def _mix(self, frames: NDArray[np.float32], last: bool) -> NDArray[np.float64]:
        frames = np.concatenate([self._unmixed, frames])
        end = len(frames) if last else len(frames) - len(frames) % _STRETCH
        self._unmixed = frames[end:]
        mono = np.zeros(end)
        for start in range(0, end, _STRETCH):
            stretch = frames[start : start + _STRETCH].astype(float)
            weights = _weights(stretch)
            before = weights if self._weights is None else self._weights
            if weights @ before < 0:
                weights = -weights  # the same mix, without a jump in phase
            mono[start : start + _STRETCH] = (stretch * (before + (weights - before) * _GLIDE[: len(stretch)])).sum(1)
            self._weights = weights
        return mono


def _weights(stretch: NDArray[np.float64]) -> NDArray[np.float64]:
    """A sum of all channels that is as loud as the loudest.

    A plain average would halve audio that is on one channel only, and cancel a balanced line wired to left and right.
    """
    centred = stretch - stretch.mean(0)
    covariance = centred.T @ centred + 1e-12
    power = covariance.diagonal()
    loudest = power.argmax()
    signs = np.where(covariance[loudest] < _OPPOSED * np.sqrt(power * power[loudest]), -1.0, 1.0)
    return signs * np.sqrt(power[loudest] / max(power[loudest], signs @ covariance @ signs))
