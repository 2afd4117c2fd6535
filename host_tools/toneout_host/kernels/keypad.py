"""The keypad kernel in NumPy: the same integers as `toneout.hearing.keypad_kernel`, many frames at a time."""

from array import array
from typing import Any

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view
from numpy.typing import NDArray

from toneout.hearing.keypad import KEYPAD_FLUSH_SAMPLES, KeypadReader
from toneout.hearing.keypad_kernel import (
    KEYPAD_COSINES,
    KEYPAD_ENERGY,
    KEYPAD_HOP_SAMPLES,
    KEYPAD_KEYS,
    KEYPAD_LEAST_ENERGY,
    KEYPAD_PAIR_SHARE,
    KEYPAD_PROBES,
    KEYPAD_SHARES,
    KEYPAD_SHOWN,
    KEYPAD_UNITY,
    KEYPAD_WEAKER_SHARE,
    KEYPAD_WINDOW,
    RUN_SEEN,
    follow,
)
from toneout.hearing.mdc_kernel import SAMPLE_BIAS

_SPAN = 2 * KEYPAD_WINDOW + 4  # the samples behind one frame: the window at half rate, through six taps
_WINDOW = np.array([(KEYPAD_WINDOW - i) * (i + 1) for i in range(KEYPAD_WINDOW)], np.int32)[:, None]

_LARGEST_BATCH = 65536
# A batch costs a millisecond however small. No string ends within a second of its digits, so audio may wait that long.
_SMALLEST_BATCH = 8000

Integers = NDArray[Any]


def _shares(frames: Integers, cosines: Integers, energy: Integers) -> Integers:
    """Goertzel's recurrence: a frame is a column of `frames`, and a probe a row of `cosines`."""
    rest = np.broadcast_to(SAMPLE_BIAS * 512 // (KEYPAD_UNITY - cosines), (len(cosines), len(energy)))
    a, b = rest.copy(), rest.copy()
    for levels in frames:
        product = cosines * b
        product >>= 9
        product += levels
        product -= a
        a, b = b, product
    shift = np.maximum(np.frexp(energy)[1] - 13, 0) >> 1
    a, b = (a - rest) >> shift, (b - rest) >> shift
    return (a * a + (b - (cosines * a >> 9)) * b) * 8 // np.maximum(energy >> 2 * shift, 1) & 0x3FFF


class FastKeypadReader(KeypadReader):
    def __init__(self, tones: str) -> None:
        super().__init__(tones)
        self._cosines = np.array(self._work[KEYPAD_COSINES : KEYPAD_COSINES + KEYPAD_PROBES], np.int32) - KEYPAD_UNITY
        self._history = np.zeros(_SPAN - KEYPAD_HOP_SAMPLES, np.int16)
        self._waiting: list[NDArray[np.int16]] = []
        self._waiting_count = 0

    @property  # type: ignore[override]
    def idle(self) -> bool:
        self._catch_up([])  # nothing can be due, or `feed` would not have let it wait
        return self._idle

    @idle.setter
    def idle(self, idle: bool) -> None:
        self._idle = idle

    def feed(self, samples: Any, count: int, signals: list) -> None:
        block = np.asarray(samples)[:count]
        for start in range(0, count, _LARGEST_BATCH):
            self._waiting.append(block[start : start + _LARGEST_BATCH].copy())
            self._waiting_count += len(self._waiting[-1])
            if self._waiting_count >= _SMALLEST_BATCH or (
                self._digits and self.sample + self._waiting_count >= self._due
            ):
                self._catch_up(signals)

    def skip(self, count: int, signals: list) -> None:
        fed = min(count, KEYPAD_FLUSH_SAMPLES + count % KEYPAD_HOP_SAMPLES)
        self.feed(np.zeros(fed, np.int16), fed, signals)
        if count > fed:
            self._catch_up(signals)
            self._pass(count - fed, signals)

    def _catch_up(self, signals: list) -> None:
        if not self._waiting:
            return
        raw = np.concatenate([self._history, *self._waiting], dtype=np.int16)
        count, self._waiting, self._waiting_count = self._waiting_count, [], 0
        frame_count = (len(raw) - _SPAN) // KEYPAD_HOP_SAMPLES + 1
        self._history = raw[frame_count * KEYPAD_HOP_SAMPLES :]
        found = self._find(raw.astype(np.int32)) if frame_count and raw.any() else {}
        state, work = self._state, self._work
        for index in range(frame_count):
            if index in found:
                state[KEYPAD_SHOWN], state[KEYPAD_ENERGY], *shares = found[index]
                work[KEYPAD_SHARES : KEYPAD_SHARES + KEYPAD_PROBES] = array("H", shares)
            elif state[RUN_SEEN]:
                state[KEYPAD_SHOWN] = KEYPAD_KEYS
            else:
                continue
            if follow(state, work):
                self._end_run((self.sample // KEYPAD_HOP_SAMPLES + index + 1) * KEYPAD_HOP_SAMPLES, signals)
        self._pass(count, signals)

    def _find(self, raw: Integers) -> dict[int, list[int]]:
        """For each frame that shows a key: the key, the energy, and the shares of the 24 probes (0 if not needed)."""
        difference = raw[3:] - raw[:-3]
        last = len(difference) - 2
        band = (difference[0:last:2] + 2 * difference[1 : last + 1 : 2] + difference[2::2]) >> 4
        frames = (
            np.multiply(sliding_window_view(band, KEYPAD_WINDOW)[:: KEYPAD_HOP_SAMPLES // 2].T, _WINDOW, order="C")
            >> 12
        )
        energy = ((frames * frames + 8) >> 4).sum(axis=0, dtype=np.int32)
        frames += SAMPLE_BIAS
        on_tones = _shares(frames, self._cosines[1::3, None], energy).reshape(2, 4, -1)
        most = on_tones.max(axis=1)
        kept = np.flatnonzero(
            (energy >= KEYPAD_LEAST_ENERGY)
            & (most.min(axis=0) >= KEYPAD_WEAKER_SHARE)
            & (most.sum(axis=0) >= KEYPAD_PAIR_SHARE)
        )
        if not len(kept):
            return {}
        row, column = on_tones[:, :, kept].argmax(axis=1)
        beside = np.array([row * 3, row * 3 + 2, column * 3 + 12, column * 3 + 14])
        shares = np.zeros((KEYPAD_PROBES, len(kept)), np.int32)
        shares[1::3] = on_tones.reshape(8, -1)[:, kept]
        np.put_along_axis(shares, beside, _shares(frames[:, kept], self._cosines[beside], energy[kept]), 0)
        return dict(zip(kept.tolist(), np.vstack([row * 4 + column, energy[kept], shares]).T.tolist(), strict=True))


def fast_keypad(tones: str) -> KeypadReader:
    return FastKeypadReader(tones)
