"""The firmware's Hearing, with NumPy in place of the kernels that touch every sample and bin."""

from collections.abc import Sequence
from typing import Any

import numpy as np

from toneout.hearing.listener import Hearing
from toneout.hearing.spectrum import BIAS, BINS, HOP
from toneout_host.kernels.keypad import fast_keypad
from toneout_host.kernels.mdc import fast_mdc
from toneout_host.kernels.spectrum import Spectra
from toneout_host.kernels.survey import Surveys

_BATCH = 48  # frames at a time; more no longer fit the processor's cache


class FastHearing(Hearing):
    def __init__(self, pages: Sequence[Any], receiver: dict[str, Any], readers: Sequence[Any] = ()) -> None:
        super().__init__(pages, receiver, readers)
        self._spectra = Spectra()
        self._surveys = Surveys(self._buffers)
        self._left_over = np.zeros(0, np.int16)

    def feed(self, samples: Any, count: int) -> None:
        buffers = self._buffers
        block = np.asarray(samples, np.int16)[:count]
        if self._filled:
            block = np.concatenate([self._left_over, block])
        self._filled = len(block) % HOP
        whole = len(block) - self._filled
        self._left_over = block[whole:].copy()
        for start in range(0, whole, _BATCH * HOP):
            real, imag, clipped = self._spectra.of(block[start : min(whole, start + _BATCH * HOP)].reshape(-1, HOP))
            real_rows, imag_rows = (real + BIAS).ravel().data, (imag + BIAS).ravel().data
            counts = clipped.tolist()
            for frame in self._surveys.look_at_each(real, imag, self._frame, self._dozes):
                buffers.real, buffers.imag = real_rows[frame * BINS :], imag_rows[frame * BINS :]  # type: ignore
                self._clipped = counts[frame]
                self._follow(buffers)
        self._read(samples, count)

    def _forget(self) -> None:
        self._spectra.forget()


def fast_hearing(
    pages: Sequence[Any], receiver: dict[str, Any], keypads: Sequence[str] = (), mdc: bool = False
) -> Hearing:
    """`keypads` names the keypad tones to read, "dtmf" or "knox"; `mdc` adds MDC-1200."""
    readers: list[Any] = [fast_keypad(tones) for tones in keypads]
    return FastHearing(pages, receiver, readers + ([fast_mdc()] if mdc else []))
