"""A stream on the network, such as Icecast's, through the FFmpeg libraries in PyAV's wheels."""

import contextlib
import ssl
from collections.abc import Iterator

import av
import certifi

from toneout_host.audio.compressed import as_floats
from toneout_host.audio.convert import Converter, Pcm
from toneout_host.listen.sources import Source, SourceError
from toneout_host.signals.tones import RATE

_PATIENCE_SECONDS = 15  # With a server that sends nothing. HLS comes in pieces of up to 10 s.
_PAUSE_SECONDS = 12
_OPTIONS = {
    "protocol_whitelist": "http,https,httpproxy,tcp,tls,crypto,rtp,udp",  # A playlist cannot name a file of ours.
    # Left to itself FFmpeg studies the first 5 s, and a page in them would be late.
    "probesize": "2048",
    "analyzeduration": "100000",
    "max_size": "1024",  # Bytes of a WAV stream at a time.
    "tls_verify": "1",
    "user_agent": "toneout",
}


def _cause(error: av.FFmpegError) -> str:
    """Not the whole error, which quotes the address."""
    if isinstance(error, av.error.ExitError):
        return "the server does not answer"
    if isinstance(error, av.error.InvalidDataError):
        return "it is not audio; give the stream's own address, not that of a web page or playlist"
    return str(error.strerror)


class _Stream:
    def __init__(self, url: str) -> None:
        self._url = url
        self._played: tuple[int, int] | None = None  # The size and length of a file that was played to its end.

    def blocks(self) -> Iterator[Pcm]:
        options = {**_OPTIONS, "ca_file": ssl.get_default_verify_paths().cafile or certifi.where()}
        try:
            with av.open(self._url, options=options, timeout=_PATIENCE_SECONDS, metadata_errors="replace") as container:
                yield from self._once(container)
        except av.FFmpegError as error:
            raise SourceError(_cause(error)) from None

    def _once(self, container: av.container.InputContainer) -> Iterator[Pcm]:
        """A file is not played over again: each page in it would be sent to the phones as a new call, for ever."""
        file = (container.size or 0, container.duration or 0)
        if file == self._played:
            raise SourceError("it is a recording and not a live stream, and it has been played")
        count = 0
        for block in _decoded(container):
            count += len(block)
            if min(file) > 0 and count / RATE > 0.9 * file[1] / av.time_base:
                self._played = file
            yield block


def _decoded(container: av.container.InputContainer) -> Iterator[Pcm]:
    if not container.streams.audio:
        raise SourceError("it has no audio")
    converter = None
    for packet in container.demux(container.streams.audio[0]):
        with contextlib.suppress(av.error.InvalidDataError):  # A stream is joined in the middle of a frame.
            for frame in packet.decode():
                frames = as_floats(frame)
                if not converter or converter.shape != (frame.sample_rate, frames.shape[1]):
                    converter = Converter(frame.sample_rate, frames.shape[1])
                yield converter.convert(frames)


def stream(url: str) -> Source:
    return Source("the stream", _Stream(url).blocks, _PAUSE_SECONDS)
