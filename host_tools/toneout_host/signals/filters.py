"""Filters for whole signals, applied in the frequency domain."""

from collections.abc import Callable

import numpy as np
from numpy.typing import NDArray

from toneout_host.signals.tones import RATE, Audio

Hertz = NDArray[np.floating]
Response = Callable[[Hertz], NDArray[np.inexact]]


def padded_length(count: int, rate: int) -> int:
    """A length that is quick to transform, with a quarter of a second spare so that the end does not wrap round."""
    count += rate // 4
    step = 1 << max(0, count.bit_length() - 4)
    return -(-count // step) * step


def filtered(audio: Audio, response: Response, rate: int = RATE) -> Audio:
    """`response` gives the gain, real or complex, at each frequency in Hz."""
    size = padded_length(len(audio), rate)
    return np.fft.irfft(np.fft.rfft(audio, size) * response(np.fft.rfftfreq(size, 1 / rate)), size)[: len(audio)]


def butterworth_low(hz: Hertz, corner_hz: float, order: int) -> NDArray[np.complex128]:
    poles = np.exp(1j * np.pi * (2 * np.arange(order) + order + 1) / (2 * order))
    gain = np.ones(len(hz), complex)
    for pole in poles:
        gain /= 1j * hz / corner_hz - pole
    return gain


def butterworth_high(hz: Hertz, corner_hz: float, order: int) -> NDArray[np.complex128]:
    return butterworth_low(-corner_hz / np.maximum(hz, 1e-3), 1.0, order)


def voice_band(hz: Hertz) -> NDArray[np.complex128]:
    """A radio's audio path: 3 dB down at 300 and 3000 Hz."""
    return butterworth_high(hz, 300, 4) * butterworth_low(hz, 3000, 4)
