"""What the readers of each format have in common."""

import io
from collections.abc import Iterator

import numpy as np
from numpy.typing import NDArray

# Sample rate in Hz, and samples with one row an instant and one column a channel; full scale is 1.
Frames = Iterator[tuple[int, NDArray[np.float32]]]

LOWEST_RATE, HIGHEST_RATE = 1000, 3_200_000  # the top is an RTL-SDR's
MOST_CHANNELS = 64
NOT_AUDIO = "not an audio file that toneout can read (WAV, MP3, M4A, FLAC or Ogg)"


class BadAudioError(Exception):
    """The cause alone; the caller adds the file's name."""


def cut_off(seconds: float, expected_seconds: float | None = None) -> BadAudioError:
    of = f" of {expected_seconds:.2f}" if expected_seconds else ""
    return BadAudioError(f"cut off after {seconds:.2f}{of} s; the rest of the file is missing")


class Rewound(io.RawIOBase):
    """A pipe with the bytes that were taken to identify it put back in front."""

    def __init__(self, taken: bytes, pipe: io.BufferedReader) -> None:
        self._taken = taken
        self._pipe = pipe

    def readable(self) -> bool:
        return True

    def readinto(self, buffer: memoryview) -> int:  # type: ignore[override]
        data = self._taken[: len(buffer)] or self._pipe.read1(len(buffer))
        self._taken = self._taken[len(data) :]
        buffer[: len(data)] = data
        return len(data)
