"""The keypad kernel in NumPy: the same integers as `toneout.hearing.keypad_kernel`, a block at a time."""

from typing import Any

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view
from numpy.typing import NDArray

from toneout.hearing.keypad import KeypadReader
from toneout.hearing.keypad_tones import SINE, TONE_SETS_HZ

HOP = 64
_SPAN = 196  # the raw samples behind one frame: 96 at half rate, through six taps
_BIN_STEP = 683
_QUIETEST = 200
_PAIR_SHARE = 1200
_WEAKER_SHARE = 60
_LARGEST_BLOCK = 32768  # keeps the intermediate arrays in the processor's cache
_WEIGHTS = ((48 - np.arange(48)) * (49 + np.arange(48))).astype(np.int32)


class FastKeypadReader(KeypadReader):
    def __init__(self, tones: str) -> None:
        super().__init__(tones)
        self._history = np.zeros(_SPAN - HOP, np.int32)
        centres = (np.array(TONE_SETS_HZ[tones]) * 65536 + 2000) // 4000
        steps = (centres[:, None] + [-_BIN_STEP, 0, _BIN_STEP]).ravel()
        angles = ((steps >> 1) + 128 + np.arange(48)[:, None] * steps >> 8) & 255
        # Doubles multiply fastest, and are exact for sums this small.
        sine = np.frombuffer(SINE, np.uint8) - 128.0
        self._cosines, self._sines = sine[angles + 64], sine[angles]

    def feed(self, samples: Any, count: int, signals: list) -> None:
        block = np.asarray(samples)[:count]
        for start in range(0, count, _LARGEST_BLOCK):
            part = block[start : start + _LARGEST_BLOCK]
            first_end = self.sample - self.sample % HOP + HOP
            for found in self.frames(part):
                self._frame(first_end + found[0] * HOP, found, signals)
            self._advance(len(part), signals)

    def frames(self, block: NDArray[Any]) -> list[list[int]]:
        """Each frame that may hold a digit: its number in this block, then what the kernel leaves in `found`."""
        raw = np.concatenate([self._history, block], dtype=np.int32)
        frame_count = (len(raw) - _SPAN) // HOP + 1
        self._history = raw[frame_count * HOP :]
        if not frame_count or not raw.any():
            return []
        difference = raw[3:] - raw[:-3]
        last = len(difference) - 2
        band = (difference[0:last:2] + 2 * difference[1 : last + 1 : 2] + difference[2::2]) >> 4
        windows = sliding_window_view(band, 96)[:: HOP // 2]
        early, late = windows[:, 47::-1], windows[:, 48:]
        even, odd = (late + early) * _WEIGHTS >> 12, (late - early) * _WEIGHTS >> 12
        energy = ((even * even + odd * odd + 8) >> 4).sum(axis=1, dtype=np.int64)

        halvings = (np.maximum(np.frexp(energy)[1] - 13, 0) >> 1)[:, None]
        real = (even @ self._cosines).astype(np.int64) >> (5 + halvings)
        imaginary = (odd @ self._sines).astype(np.int64) >> (5 + halvings)
        shares = (real * real + imaginary * imaginary) // np.maximum(energy[:, None] >> 2 * halvings, 1)
        shares = shares.reshape(-1, 2, 4, 3)
        most = shares[..., 1].max(axis=2)
        kept = np.flatnonzero(
            (energy >= _QUIETEST) & (most.min(axis=1) >= _WEAKER_SHARE) & (most.sum(axis=1) >= _PAIR_SHARE)
        )
        if not len(kept):
            return []
        row, column = shares[kept, :, :, 1].argmax(axis=2).T
        columns = [kept, row * 4 + column, energy[kept], shares[kept, 0, row], shares[kept, 1, column]]
        return np.column_stack(columns).tolist()


def fast_keypad(tones: str) -> KeypadReader:
    return FastKeypadReader(tones)
