"""MP3, M4A, FLAC, Ogg and the rarer kinds of WAV, through the FFmpeg libraries in PyAV's wheels."""

import io
from collections.abc import Callable

import av
import numpy as np
from numpy.typing import NDArray

from toneout_host.audio.source import NOT_AUDIO, BadAudioError, Frames, cut_off

# Playlists and the like are left out, and so is every protocol: a file can make FFmpeg open nothing else.
_OPTIONS = {
    "format_whitelist": "wav,w64,aiff,au,caf,mp3,aac,mov,flac,ogg,matroska,asf,amr",
    "protocol_whitelist": "none",
}
_PADDING_SECONDS = 0.15  # an encoder's delay and padding, by which a whole file may fall short of its stated length
_PADDING_SAMPLES = 2400  # the same for MP3 and AAC at low rates: two frames and a bit
_LONGEST_OGG_PAGE = 65307


class _Unnamed:
    """Hides the file's name, so that FFmpeg goes by what is in the file."""

    def __init__(self, file: io.BufferedReader) -> None:
        self.read, self.tell, self.seekable = file.read1, file.tell, file.seekable
        self._file = file

    def seek(self, offset: int, whence: int = 0) -> int:
        try:
            return self._file.seek(offset, whence)
        except (OSError, ValueError):
            return -1


def read_frames(file: io.BufferedReader, tell_seconds: Callable[[float], None], whole_wav: bool = False) -> Frames:
    """Decoded audio; a file that proves damaged or short raises after all that could be read from it."""
    start = _start_after_tags(file)
    options = {**_OPTIONS, "ignore_length": "1"} if whole_wav else _OPTIONS
    try:
        container = av.open(_Unnamed(file), "r", options=options, metadata_errors="replace")  # type: ignore[call-overload]
    except (av.FFmpegError, ValueError):
        known = start[4:8] == b"ftyp" or start.startswith((b"OggS", b"fLaC", b"RIFF", b"\xff\xfb", b"\xff\xf3"))
        raise BadAudioError("cut off or damaged, so that none of it can be read" if known else NOT_AUDIO) from None
    with container:
        if not container.streams.audio or container.streams.audio[0].codec_context is None:
            raise BadAudioError(NOT_AUDIO)
        stream = container.streams.audio[0]
        kind = container.format.name.split(",")[0]
        stated = float(stream.duration * stream.time_base) if stream.duration and stream.time_base else 0.0
        tell_seconds(stated)
        seconds, good, bad, bad_at, rate = 0.0, 0, 0, 0.0, 8000
        try:
            for packet in container.demux(stream):
                try:
                    frames = packet.decode()
                except av.FFmpegError:
                    bad, bad_at = bad + 1, bad_at if bad else seconds
                    continue
                for frame in frames:
                    rate = frame.sample_rate
                    yield rate, as_floats(frame)
                    seconds += frame.samples / rate
                    good += 1
        except (av.FFmpegError, IndexError):
            raise BadAudioError(f"cut off or damaged after {seconds:.2f} s" if good else NOT_AUDIO) from None
    # Other formats' lengths are FFmpeg's estimates, as is that of an MP3 with no table of contents.
    exact = kind in ("mov", "flac", "aiff") or (kind == "mp3" and any(tag in start for tag in (b"Xing", b"Info")))
    slack = 0.001 if kind == "flac" else max(_PADDING_SECONDS, _PADDING_SAMPLES / rate)
    if exact and seconds < stated - slack:
        raise cut_off(seconds, stated)
    if kind == "ogg" and file.seekable() and _ends_inside_a_page(file):
        raise cut_off(seconds)
    # A recording of a stream begins and ends in mid-frame, and may have tags inside it.
    if bad > (2 + good // 20 if kind in ("mp3", "aac") else 0):
        raise BadAudioError(f"damaged at {bad_at:.2f} s" if good > bad else NOT_AUDIO)


def as_floats(frame: av.AudioFrame) -> NDArray[np.float32]:
    samples = frame.to_ndarray()
    samples = samples.T if frame.format.is_planar else samples.reshape(frame.samples, -1)
    if samples.dtype.kind == "f":
        return samples.astype(np.float32)
    scaled = samples.astype(np.float32) / np.float32(1 << (8 * samples.itemsize - 1))
    return scaled - np.float32(1) if samples.dtype.kind == "u" else scaled


def _start_after_tags(file: io.BufferedReader) -> bytes:
    if not file.seekable():
        return b""
    tag = file.read(10)
    size = sum(byte << shift for byte, shift in zip(tag[6:], (21, 14, 7, 0), strict=False))
    file.seek(10 + size if tag.startswith(b"ID3") else 0)
    start = file.read(64)
    file.seek(0)
    return start


def _ends_inside_a_page(file: io.BufferedReader) -> bool:
    file.seek(max(0, file.seek(0, io.SEEK_END) - _LONGEST_OGG_PAGE))
    tail = file.read()
    page = tail[max(0, tail.rfind(b"OggS\0")) :]
    return len(page) < 27 or len(page) < 27 + page[26] + sum(page[27 : 27 + page[26]])
