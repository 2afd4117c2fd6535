"""Writes 16-bit mono WAV files."""

import io
import wave
from pathlib import Path

import numpy as np
from numpy.typing import ArrayLike

from toneout_host.errors import InputError
from toneout_host.signals.tones import RATE


def wav_bytes(pcm: ArrayLike, rate: int = RATE) -> bytes:
    """`pcm` is signed 16-bit at 8 kHz; it is resampled if the file is to have another `rate`."""
    samples = np.asarray(pcm).astype(np.int16, casting="same_kind") if np.size(pcm) else np.zeros(0, np.int16)
    if rate != RATE:
        import soxr

        samples = soxr.resample(samples, RATE, rate)
    data = io.BytesIO()
    with wave.open(data, "wb") as file:
        file.setnchannels(1)
        file.setsampwidth(2)
        file.setframerate(rate)
        file.writeframes(samples.tobytes())
    return data.getvalue()


def write_wav(path: Path | str, pcm: ArrayLike, rate: int = RATE) -> None:
    try:
        Path(path).write_bytes(wav_bytes(pcm, rate))
    except OSError as error:
        raise InputError(f"{path}: {error.strerror or error}") from None
