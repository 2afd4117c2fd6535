"""Reads a recording, or a pipe, as blocks of 8 kHz mono in constant memory."""

import io
import os
import stat
import sys
from collections.abc import Generator, Iterator
from pathlib import Path
from typing import cast

import numpy as np

from toneout_host.audio import wav
from toneout_host.audio.convert import Converter, Pcm
from toneout_host.audio.recognise import TELLING_BYTES, looks_compressed
from toneout_host.audio.source import HIGHEST_RATE, LOWEST_RATE, BadAudioError, Frames, Rewound, cut_off
from toneout_host.errors import InputError
from toneout_host.paths import expand_wildcards as expand_wildcards
from toneout_host.signals.tones import RATE

STANDARD_INPUT = "-"
_RAW_ENDINGS = (".raw", ".pcm", ".s16")
_BLOCK_SECONDS = 2  # of a file; a pipe's audio is passed on as it comes


class Recording:
    """Iterate once for the blocks. A cut-off file gives all it has, and then raises InputError.

    `path` is a local file, or "-" for standard input. Samples without a header are signed 16-bit mono at `raw_rate`.
    """

    def __init__(self, path: Path | str, raw_rate: int = RATE, name: str | None = None) -> None:
        if not LOWEST_RATE <= raw_rate <= HIGHEST_RATE:
            raise InputError(f"a sample rate must be from {LOWEST_RATE} to {HIGHEST_RATE} Hz, not {raw_rate}")
        self.path = str(path)
        self.name = name or ("standard input" if self.path == STANDARD_INPUT else self.path)
        self.raw_rate = raw_rate
        self.stated_seconds: float | None = None  # known from the first block on, if the file says

    def __iter__(self) -> Generator[Pcm, None, None]:
        samples = 0
        try:
            with self._open() as opened:
                file = _without_seeking_on_pipes(opened)
                for block in _converted(self._frames(file), _BLOCK_SECONDS if file.seekable() else 0):
                    samples += len(block)
                    if len(block):
                        yield block
        except BadAudioError as error:
            raise InputError(f"{self.name}: {error}") from None
        except OSError as error:
            raise InputError(f"{self.name}: {error.strerror or error}") from None
        if not samples:
            raise InputError(f"{self.name}: there is no audio in it")

    def _open(self) -> io.BufferedReader:
        if self.path == STANDARD_INPUT:
            if sys.stdin is None or sys.stdin.isatty():
                raise BadAudioError("it is the keyboard; pipe audio in, or name a file")
            return cast(io.BufferedReader, open(sys.stdin.fileno(), "rb", closefd=False))
        if Path(self.path).is_dir():
            raise BadAudioError("it is a folder; name the recordings in it")
        if "://" in self.path and not Path(self.path).exists():
            raise BadAudioError("only files on this computer are read; download it first")
        return open(self.path, "rb")

    def _frames(self, file: io.BufferedReader) -> Frames:
        start = file.read(TELLING_BYTES)
        if not start:
            raise BadAudioError("it is empty")
        file = _rewind(file, start)
        may_be_raw = self.path == STANDARD_INPUT or self.path.lower().endswith(_RAW_ENDINGS)
        if wav.is_wav(start):
            yield from self._wav_frames(file)
        elif may_be_raw and not looks_compressed(start):
            yield from self._plain_frames(file, wav.Layout(self.raw_rate))
        else:
            yield from self._compressed_frames(file)

    def _wav_frames(self, file: io.BufferedReader) -> Frames:
        layout, header = wav.read_header(file)
        if layout.is_plain:
            yield from self._plain_frames(file, layout)
            return
        present, seconds = _bytes_left(file), 0.0
        for rate, frames in self._compressed_frames(_rewind(file, header), whole_wav=layout.data_bytes is None):
            seconds += len(frames) / rate
            yield rate, frames
        if present is not None and layout.data_bytes and present < layout.data_bytes - 1:
            raise cut_off(seconds)

    def _plain_frames(self, file: io.BufferedReader, layout: wav.Layout) -> Frames:
        self._note_length((layout.data_bytes or _bytes_left(file) or 0) / (layout.rate * layout.frame_bytes))
        return wav.read_frames(file, layout)

    def _compressed_frames(self, file: io.BufferedReader, whole_wav: bool = False) -> Frames:
        from toneout_host.audio import compressed

        return compressed.read_frames(file, self._note_length, whole_wav)

    def _note_length(self, seconds: float) -> None:
        self.stated_seconds = seconds or None


def read_blocks(path: Path | str, raw_rate: int = RATE) -> Iterator[Pcm]:
    return iter(Recording(path, raw_rate))


def read_all(path: Path | str, raw_rate: int = RATE) -> Pcm:
    return np.concatenate(list(read_blocks(path, raw_rate)))


def _without_seeking_on_pipes(file: io.BufferedReader) -> io.BufferedReader:
    """Windows says that a pipe can seek, and then does not go back."""
    if stat.S_ISREG(os.fstat(file.fileno()).st_mode):
        return file
    return cast(io.BufferedReader, io.BufferedReader(Rewound(b"", file)))


def _rewind(file: io.BufferedReader, taken: bytes) -> io.BufferedReader:
    if file.seekable():
        file.seek(-len(taken), io.SEEK_CUR)
        return file
    return cast(io.BufferedReader, io.BufferedReader(Rewound(taken, file)))


def _bytes_left(file: io.BufferedReader) -> int | None:
    if not file.seekable():
        return None
    here = file.tell()
    end = file.seek(0, io.SEEK_END)
    file.seek(here)
    return end - here


def _converted(source: Frames, block_seconds: float) -> Iterator[Pcm]:
    converter: Converter | None = None
    waiting: list[np.ndarray] = []
    count = 0

    def drain(last: bool) -> Iterator[Pcm]:
        nonlocal count
        if converter and waiting:
            yield converter.convert(np.concatenate(waiting))
        if converter and last:
            yield converter.finish()
        waiting.clear()
        count = 0

    try:
        for rate, frames in source:
            if not LOWEST_RATE <= rate <= HIGHEST_RATE:
                raise BadAudioError(f"its sample rate of {rate} Hz is outside {LOWEST_RATE} to {HIGHEST_RATE} Hz")
            # Clips joined end to end may each have their own rate.
            if converter is None or converter.shape != (rate, frames.shape[1]):
                yield from drain(last=True)
                converter = Converter(rate, frames.shape[1])
            waiting.append(frames)
            count += frames.size
            if count >= block_seconds * rate:
                yield from drain(last=False)
    except (BadAudioError, OSError):
        yield from drain(last=True)
        raise
    yield from drain(last=True)
