"""A running spectrum for display: the firmware's 512-sample window every 32 ms, in floating point."""

import numpy as np
from numpy.typing import NDArray

from toneout_host.audio.convert import Pcm
from toneout_host.signals.tones import RATE

HOP = 256
BINS = 232  # to 3625 Hz
BIN_HZ = RATE / (2 * HOP)
FLOOR_DBFS = -100
_WINDOW = (np.hanning(2 * HOP) / (32768 * HOP / 2)).astype(np.float32)  # so that a full-scale sine reads 0 dBFS


class Spectrogram:
    def __init__(self) -> None:
        self._left = np.zeros(HOP, np.int16)

    def columns(self, block: Pcm) -> NDArray[np.uint8]:
        """One row for each hop that `block` completes, in decibels above the floor."""
        samples = np.concatenate([self._left, block])
        count = len(samples) // HOP - 1
        self._left = samples[count * HOP :]
        if not count:
            return np.zeros((0, BINS), np.uint8)
        frames = np.lib.stride_tricks.sliding_window_view(samples, 2 * HOP)[::HOP]
        dbfs = 20 * np.log10(np.abs(np.fft.rfft(frames * _WINDOW)[:, :BINS]) + 1e-9)
        return np.clip(np.rint(dbfs - FLOOR_DBFS), 0, -FLOOR_DBFS).astype(np.uint8)
