"""Standard input: 16-bit mono with no header, as rtl_fm writes it, or a 16-bit WAV."""

import io
import wave
from collections.abc import Iterator

import numpy as np

from toneout_host.audio.convert import Converter, Pcm
from toneout_host.listen.sources import Source, SourceError

_READ_BYTES = 1 << 16
_PAUSE_SECONDS = 2  # With its squelch shut, rtl_fm writes nothing at all.
_COMPRESSED = (b"ID3\3", b"ID3\4", b"OggS", b"fLaC")
_NOT_RAW = "it must be 16-bit samples, with a WAV header or none"


def samples(pipe: io.BufferedReader, rate: int, channels: int = 1) -> Iterator[Pcm]:
    converter, left = Converter(rate, channels), b""
    while more := pipe.read1(_READ_BYTES):
        data = left + more
        whole = len(data) - len(data) % (2 * channels)
        left = data[whole:]
        yield converter.convert((np.frombuffer(data[:whole], "<i2") / np.float32(32768)).reshape(-1, channels))
    yield converter.finish()


def _blocks(rate: int) -> Iterator[Pcm]:
    # Not sys.stdin: Python cannot exit while a thread waits in that one.
    with open(0, "rb", closefd=False) as pipe:
        start, channels = pipe.peek(4)[:4], 1
        if start in _COMPRESSED:
            raise SourceError(_NOT_RAW)
        if start == b"RIFF":
            try:
                header = wave.Wave_read(pipe)
            except (wave.Error, EOFError):
                raise SourceError(_NOT_RAW) from None
            rate, channels = header.getframerate(), header.getnchannels()
            if header.getsampwidth() != 2 or not rate:
                raise SourceError(_NOT_RAW)
        yield from samples(pipe, rate, channels)


def standard_input(rate: int) -> Source:
    return Source("standard input", lambda: _blocks(rate), _PAUSE_SECONDS, ends=True)
