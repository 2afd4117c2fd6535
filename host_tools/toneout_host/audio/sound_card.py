"""Plays to and listens on a sound card, through PortAudio."""

import contextlib
from collections import deque
from typing import Any

import numpy as np

from toneout_host.audio.convert import Converter, Pcm
from toneout_host.errors import InputError, ToolError
from toneout_host.signals.tones import RATE

_MOST_WAITING = 200  # blocks of 50 ms; when nobody takes them, the oldest go


def _library() -> Any:
    try:
        import sounddevice
    except Exception as error:  # OSError without the library, and PortAudio's own if it cannot start
        raise ToolError(f"no sound: {error}. On Debian or Ubuntu, install the package libportaudio2.") from None
    return sounddevice


def devices(direction: str) -> list[dict[str, Any]]:
    """The sound cards that have an "input" or an "output"."""
    return [device for device in _library().query_devices() if device[f"max_{direction}_channels"]]


def _choose(direction: str, wanted: str | None) -> dict[str, Any]:
    sound, found = _library(), devices(direction)
    if not found:
        raise ToolError(f"this computer has no sound card with an {direction}")
    if wanted is None:
        with contextlib.suppress(sound.PortAudioError, ValueError):
            return dict(sound.query_devices(kind=direction))
        return found[0]
    for device in found:
        if wanted == str(device["index"]) or (not wanted.isdigit() and wanted.casefold() in device["name"].casefold()):
            return device
    known = "; ".join(f"{device['index']}: {device['name']}" for device in found)
    raise InputError(f'no sound card is called "{wanted}". There are: {known}')


def play(pcm: Pcm, device: str | None = None) -> None:
    """Returns when it has all been played. Few cards take 8 kHz, so it goes out at the card's own rate."""
    import soxr

    sound, card = _library(), _choose("output", device)
    rate, channels = int(card["default_samplerate"]), min(2, card["max_output_channels"])
    resampler = soxr.ResampleStream(RATE, rate, 1, dtype="int16")
    try:
        with sound.OutputStream(rate, device=card["index"], channels=channels, dtype="int16") as stream:
            # Short writes leave room for Ctrl-C.
            for start in range(0, len(pcm), RATE // 4):
                block = resampler.resample_chunk(pcm[start : start + RATE // 4], start + RATE // 4 >= len(pcm))
                stream.write(np.repeat(block[:, None], channels, 1))
    except sound.PortAudioError as error:
        raise ToolError(f"{card['name']} would not play: {error.args[0]}") from None


class Listener:
    """Collects a sound card's input in the background until closed."""

    def __init__(self, device: str | None = None) -> None:
        sound, card = _library(), _choose("input", device)
        rate, channels = int(card["default_samplerate"]), min(2, card["max_input_channels"])
        self.name: str = card["name"]
        self.index: int = card["index"]
        self._converter = Converter(rate, channels)
        self._waiting: deque[np.ndarray] = deque(maxlen=_MOST_WAITING)
        try:
            self._stream = sound.InputStream(
                rate,
                blocksize=rate // 20,
                device=card["index"],
                channels=channels,
                dtype="float32",
                callback=lambda frames, *_: self._waiting.append(frames.copy()),
            )
            self._stream.start()
        except sound.PortAudioError as error:
            raise ToolError(f"{self.name} would not record: {error.args[0]}") from None

    @property
    def active(self) -> bool:
        """False once the card has been unplugged."""
        return bool(self._stream.active)

    def take(self) -> Pcm:
        """What has come in since the last call, at 8 kHz."""
        blocks = [self._converter.convert(self._waiting.popleft()) for _ in range(len(self._waiting))]
        return np.concatenate(blocks) if blocks else np.zeros(0, np.int16)

    def close(self) -> None:
        self._stream.close()
