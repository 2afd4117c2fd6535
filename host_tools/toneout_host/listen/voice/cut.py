"""Joins a take's speech, evens its level, and encodes it for a phone."""

import io

import av
import numpy as np
import soxr

from toneout_host.listen.voice import hum
from toneout_host.listen.voice.frames import HOP, frames_in
from toneout_host.listen.voice.keys import without_keys
from toneout_host.listen.voice.runs import Values, around
from toneout_host.listen.voice.signals import Signals
from toneout_host.listen.voice.take import Voice
from toneout_host.signals.tones import RATE, to_pcm

_FADE = RATE // 100  # samples at each cut, against clicks
_LOUD_SYLLABLE_RMS = 0.2  # -14 dB of full scale
_HIGHEST_PEAK = 0.8  # the encoder overshoots
_MOST_GAIN = 200.0
_LEVEL_REACH = frames_in(0.5)
_GLIDE_REACH = frames_in(0.25)
_MOST_LIFT = 10.0  # of a quiet speaker over a loud one; more would bring up the hiss in pauses
_MP3_RATE = 16_000  # 8 kHz is an extension of MP3 that not every player has
_MP3_BITS_A_SECOND = 24_000


def _even(audio: Values) -> Values:
    rows = audio.reshape(-1, HOP)
    loudness = around(np.sqrt(around((rows**2).mean(1), 2).mean(1)), _LEVEL_REACH).max(1)
    loudness = np.maximum(loudness, max(np.percentile(loudness, 90) / _MOST_LIFT, _LOUD_SYLLABLE_RMS / _MOST_GAIN))
    gain = np.exp(around(np.log(_LOUD_SYLLABLE_RMS / loudness), _GLIDE_REACH).mean(1))
    gain = np.minimum(gain, around(_HIGHEST_PEAK / (np.abs(rows).max(1) + 1e-9), 1).min(1))
    return audio * np.interp(np.arange(len(audio)), (np.arange(len(gain)) + 0.5) * HOP, gain)


def joined(voice: Voice) -> Values:
    audio = voice.pcm / 32768
    # Some hum comes only with dispatch's carrier, so it is looked for under the speech itself.
    spoken = np.concatenate([audio[start:end] for start, end in voice.spans])
    gains = hum.hum_filter(spoken, has_pages=False) * hum.hum_filter(audio)
    pieces = []
    for start, end in voice.spans:
        # Each piece is filtered alone: what lies between them must not ring on into it.
        piece = hum.filtered(audio[start:end], gains)
        ramp = np.minimum(np.arange(len(piece)) / _FADE, 1)
        pieces.append(piece * ramp * ramp[::-1])
    return without_keys(_without_signals(_even(np.concatenate(pieces))))


def _without_signals(audio: Values) -> Values:
    """A Knox code that was too faint to be read on the air may be plain once it has been turned up."""
    signals, kept = Signals(), np.ones(len(audio), bool)
    signals.feed(to_pcm(audio))
    signals.finish()
    for start, end in signals.spans:
        kept[max(0, start) : max(0, end + _FADE)] = False
    return audio * kept


def as_mp3(audio: Values) -> bytes:
    samples = soxr.resample(audio.astype(np.float32), RATE, _MP3_RATE)
    frame = av.AudioFrame.from_ndarray(samples[None, :], format="fltp", layout="mono")
    frame.sample_rate = _MP3_RATE
    data = io.BytesIO()
    with av.open(data, "w", format="mp3") as file:
        stream = file.add_stream("libmp3lame", rate=_MP3_RATE, layout="mono")
        assert isinstance(stream, av.AudioStream)
        stream.bit_rate = _MP3_BITS_A_SECOND
        file.mux(stream.encode(frame))
        file.mux(stream.encode(None))
    return data.getvalue()
