"""The MDC-1200 scan in NumPy: the same signs and sync words as `toneout.hearing.mdc_kernel`, a block at a time."""

from typing import Any

import numpy as np

from toneout.hearing.mdc import MDC_SYNC_ERRORS, MdcReader
from toneout.hearing.mdc_kernel import MDC_POLARITY_BIT, MDC_RING_BYTES, MDC_SYNC, MDC_SYNC_BITS, MDC_WAIT_SAMPLES

_TAPS = np.array([-1, -1, 1, 2, 1, -1, -1], np.float32)  # exact: no sum reaches 2^24
_LARGEST_BLOCK = 32768  # keeps the intermediate arrays in the processor's cache


class FastMdcReader(MdcReader):
    def __init__(self) -> None:
        super().__init__()
        self._history = np.zeros(len(_TAPS), np.float32)
        self.signs = np.zeros(MDC_RING_BYTES, np.uint8)

    def feed(self, samples: Any, count: int, signals: list) -> None:
        block = np.asarray(samples)[:count]
        for start in range(0, count, _LARGEST_BLOCK):
            self._scan(block[start : start + _LARGEST_BLOCK], signals)

    def skip(self, count: int, signals: list) -> None:
        flush = min(count, MDC_RING_BYTES)
        self.feed(np.zeros(flush, np.int16), flush, signals)
        self.sample += count - flush

    def _scan(self, block: Any, signals: list) -> None:
        count = len(block)
        raw = np.concatenate([self._history, block], dtype=np.float32)
        self._history = raw[count:]
        levels = np.convolve(raw, _TAPS, "valid")
        before, level = levels[:-1], levels[1:]
        both = before + level
        fresh = (before < 0).view(np.uint8) + (both + before < 0).view(np.uint8) * 2
        signs = np.concatenate([self.signs, fresh + (both + level < 0).view(np.uint8) * 4])

        # Three bits every 20 samples, doubled up to 6, 12 and 24, and 6 more make the 30 of the sync word.
        first = MDC_RING_BYTES - 180
        three = (signs[first - 14 : -14] & 4 | signs[first - 7 : -7] & 2 | signs[first:] & 1).astype(np.uint32)
        six = three[:-20] << 3 | three[20:]
        twelve = six[:-40] << 6 | six[40:]
        thirty = six[:count] << 24 | twelve[40 : 40 + count] << 12 | twelve[120:]
        errors = np.bitwise_count(thirty ^ MDC_SYNC)
        found = np.flatnonzero((errors <= MDC_SYNC_ERRORS) | (errors >= MDC_SYNC_BITS - MDC_SYNC_ERRORS)).tolist()
        for index in found:
            if bool(thirty[index] & MDC_POLARITY_BIT) == (errors[index] <= MDC_SYNC_ERRORS):
                self._due.append(self.sample + index + 1 + MDC_WAIT_SAMPLES)

        while self._due and (taken := self._due[0] - self.sample) <= count:
            self._attempt(self._due.pop(0), signs[taken : taken + MDC_RING_BYTES].tobytes(), -1, signals)
        self.signs = signs[count:]
        self.sample += count
        self.idle = not self._due


def fast_mdc() -> MdcReader:
    return FastMdcReader()
