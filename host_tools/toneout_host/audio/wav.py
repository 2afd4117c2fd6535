"""Plain samples, bare or in a WAV file.

FFmpeg reads a cut-off WAV without complaint and holds back a live one while it probes it, so the header is read here.
"""

import io
import struct
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from toneout_host.audio.source import MOST_CHANNELS, BadAudioError, Frames, cut_off

_INTEGER, _FLOAT, _EXTENSIBLE = 1, 3, 0xFFFE
_READ_BYTES = 1 << 17
_LONGEST_HEADER = 1 << 25  # room for cover art
# A program writing to a pipe cannot know the length. SoX, arecord and FFmpeg put about 2 or 4 GiB there.
_PLACEHOLDERS = (range(0x7FFF0000, 0x80010000), range(0xFFFF0000, 1 << 32))


@dataclass
class Layout:
    rate: int
    channels: int = 1
    encoding: int = _INTEGER
    frame_bytes: int = 2
    data_bytes: int | None = None  # None: to the end of the file

    @property
    def is_plain(self) -> bool:
        widths = {_INTEGER: (1, 2, 3, 4), _FLOAT: (4, 8)}.get(self.encoding, ())
        return self.frame_bytes / self.channels in widths


def is_wav(start: bytes) -> bool:
    return start[:4] in (b"RIFF", b"RF64") and start[8:12] == b"WAVE"


def read_header(file: io.BufferedReader) -> tuple[Layout, bytes]:
    """The layout and the header's own bytes. Leaves `file` at the first sample."""
    header = bytearray()

    def take(count: int) -> bytes:
        if len(header) + count > _LONGEST_HEADER:
            raise BadAudioError("the WAV header is damaged")
        data = file.read(count)
        if len(data) < count:
            raise BadAudioError("cut off inside the WAV header")
        header.extend(data)
        return data

    take(12)
    layout, long_size = None, None
    while True:
        name, size = struct.unpack("<4sI", take(8))
        if not _is_chunk_name(name):
            raise BadAudioError("the WAV header is damaged")
        if name == b"data":
            break
        body = take(size)
        if size % 2 and file.peek(1)[:1] == b"\0":  # not every writer pads as it should
            take(1)
        if name == b"fmt " and size >= 14:
            layout = _read_format(body)
        elif name == b"ds64" and size >= 16:
            long_size = int.from_bytes(body[8:16], "little")
    if layout is None:
        raise BadAudioError("the WAV header is damaged: it does not say how the audio is stored")
    unknown = any(size in placeholders for placeholders in _PLACEHOLDERS)
    layout.data_bytes = (long_size if unknown else size) or None
    if layout.data_bytes and file.seekable() and _samples_follow(file, layout.data_bytes):
        layout.data_bytes = None
    return layout, bytes(header)


def _read_format(body: bytes) -> Layout:
    encoding, channels, rate, _, frame_bytes = struct.unpack_from("<HHIIH", body)
    if encoding == _EXTENSIBLE:
        encoding = int.from_bytes(body[24:26], "little")
    if not rate or not 1 <= channels <= MOST_CHANNELS:
        raise BadAudioError(f"the WAV header is damaged: it says {channels} channels at {rate} Hz")
    return Layout(rate, channels, encoding, frame_bytes)


def _is_chunk_name(name: bytes) -> bool:
    return len(name) == 4 and all(32 <= byte < 127 for byte in name)


def _samples_follow(file: io.BufferedReader, data_bytes: int) -> bool:
    """Whether audio goes on past the stated length, as when a recorder died between updates of its header."""
    start = file.tell()
    left = file.seek(0, io.SEEK_END) - start - data_bytes
    file.seek(start + data_bytes if left > 0 else start)
    after = file.read(9)
    file.seek(start)
    if left <= 8:
        return False
    if data_bytes % 2:
        after = after.removeprefix(b"\0")
    is_chunk = _is_chunk_name(after[:4]) and int.from_bytes(after[4:8], "little") <= left
    return not (is_chunk or after.startswith((b"ID3", b"TAG")))


def read_frames(file: io.BufferedReader, layout: Layout) -> Frames:
    """Samples as soon as they arrive, however a pipe splits them."""
    done, spare = 0, b""
    while layout.data_bytes is None or done < layout.data_bytes:
        data = file.read1(min(_READ_BYTES, layout.data_bytes - done) if layout.data_bytes else _READ_BYTES)
        if not data:
            break
        done += len(data)
        data = spare + data
        whole = len(data) - len(data) % layout.frame_bytes
        spare = data[whole:]
        if whole:
            yield layout.rate, _as_floats(data[:whole], layout).reshape(-1, layout.channels)
    if layout.data_bytes and done + layout.frame_bytes <= layout.data_bytes:
        bytes_a_second = layout.rate * layout.frame_bytes
        raise cut_off(done / bytes_a_second, layout.data_bytes / bytes_a_second)


def _as_floats(data: bytes, layout: Layout) -> NDArray[np.float32]:
    width = layout.frame_bytes // layout.channels
    if layout.encoding == _FLOAT:
        with np.errstate(all="ignore"):
            return np.frombuffer(data, f"<f{width}").astype(np.float32)
    if width == 1:
        return np.frombuffer(data, np.uint8).astype(np.float32) / np.float32(128) - np.float32(1)
    if width == 3:
        data, width = np.pad(np.frombuffer(data, np.uint8).reshape(-1, 3), ((0, 0), (1, 0))).tobytes(), 4
    return np.frombuffer(data, f"<i{width}").astype(np.float32) / np.float32(1 << (8 * width - 1))
