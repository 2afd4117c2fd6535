"""Clean tones and pages. 0 dBFS is a sine that just reaches full scale."""

from collections.abc import Sequence

import numpy as np
from numpy.typing import NDArray

RATE = 8000
Audio = NDArray[np.float64]


def amplitude(dbfs: float) -> float:
    return float(10 ** (dbfs / 20))


def silence(seconds: float) -> Audio:
    return np.zeros(round(seconds * RATE))


def tone(hz: float, seconds: float, dbfs: float = -12.0) -> Audio:
    return page([hz], [seconds], dbfs)


def page(
    tones: Sequence[float], timing: Sequence[float] = (1.0, 3.0), dbfs: float = -12.0, gap_seconds: float = 0.0
) -> Audio:
    """Tones back to back with continuous phase, as an encoder sends them, or with silence between them."""
    counts = [round(seconds * RATE) for seconds in timing]
    hz = np.repeat(np.asarray(tones, dtype=float), counts)
    audio = amplitude(dbfs) * np.sin(2 * np.pi * np.cumsum(hz) / RATE)
    if not gap_seconds:
        return audio
    return np.insert(audio, np.repeat(np.cumsum(counts)[:-1], round(gap_seconds * RATE)), 0.0)


def join(*parts: Audio) -> Audio:
    return np.concatenate(parts)


def to_pcm(audio: Audio) -> NDArray[np.int16]:
    return np.clip(np.rint(audio * 32767), -32768, 32767).astype(np.int16)
