"""Measures each 16 ms of audio: how loud it is, how much like a tone, and how much like a vowel."""

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view
from numpy.typing import NDArray

from toneout.hearing.keypad_tones import TONE_SETS_HZ
from toneout_host.listen.voice.runs import Values, around
from toneout_host.signals.tones import RATE

HOP = 128  # samples from one frame to the next
WINDOW = 384  # samples that a frame sees, centered on its hop
FRAMES_A_SECOND = RATE / HOP

Frames = NDArray[np.void]
FRAME = np.dtype(
    [
        ("dbfs", float),
        ("hz", float),  # of the strongest line
        ("line_dbfs", float),
        ("share", float),  # that line's part of all the power above the hiss
        ("alone", float),  # its part of the power nearby, where a voice would have more harmonics
        ("keypad", float),  # the part of the power in two lines, if they are a key's; else 0
        ("voicing", float),  # 0 to 1: how evenly spaced the other lines are
        ("pitch_lag", float),  # that spacing, as a period in samples
    ]
)

_SIZE = 512
_BIN_HZ = RATE / _SIZE
_BINS = np.arange(_SIZE // 2 + 1)
_BAND = (_BINS * _BIN_HZ >= 250) & (_BINS * _BIN_HZ <= 3700)
_SHAPE = np.hanning(WINDOW)
_FULL_SCALE_POWER = _SIZE * (_SHAPE**2).sum() / 4  # of a sine, over all its bins
_SILENT_POWER = 1e-10  # in one bin: all of them together come to -77 dBFS
_LINE_BINS = 3  # to either side of a line's top
_NEARBY_BINS = 21  # 330 Hz, above any dispatcher's pitch
_HISS_MEDIANS = 3  # seven in eight bins of hiss lie under this many times their median
_KEYPAD_ERROR = 0.025  # of the frequency
_KEYPAD_TILT = 0.02  # the weaker tone's power may be this part of the stronger one's
_ENVELOPE_BINS = 12
_ENVELOPE_DEPTH = 0.03  # parts of the spectrum further under its top are not raised to match
_PITCH_LAGS = slice(RATE // 400, RATE // 70)


def frames_in(seconds: float) -> int:
    return round(seconds * FRAMES_A_SECOND)


def _strongest(power: Values) -> tuple[Values, Values]:
    """Each frame's strongest line: its frequency, and how many bins every bin is away from it."""
    top = power.argmax(1).clip(1, len(_BINS) - 2)
    low, middle, high = (np.log(power[np.arange(len(top)), top + step] + _SILENT_POWER) for step in (-1, 0, 1))
    offset = ((high - low) / (2 * (2 * middle - low - high) + 1e-9)).clip(-0.5, 0.5)
    return (top + offset) * _BIN_HZ, np.abs(_BINS - top[:, None]).astype(float)


def _is_key(one_hz: Values, other_hz: Values) -> NDArray[np.bool_]:
    def near(hz: Values, tones: tuple[int, ...]) -> NDArray[np.bool_]:
        return np.asarray((np.abs(hz[:, None] / tones - 1) < _KEYPAD_ERROR).any(1))

    low, high = np.minimum(one_hz, other_hz), np.maximum(one_hz, other_hz)
    return np.asarray(np.any([near(low, each[:4]) & near(high, each[4:]) for each in TONE_SETS_HZ.values()], axis=0))


def _voicing(power: Values, in_line: NDArray[np.bool_]) -> tuple[Values, Values]:
    """The autocorrelation of the spectrum's ripple, so that neither a formant nor colored hiss counts."""
    size = np.sqrt(power + _SILENT_POWER)
    envelope = around(size, _ENVELOPE_BINS).mean(2)
    ripple = np.where(in_line | ~_BAND, 0, size - envelope)
    weight = envelope + _ENVELOPE_DEPTH * envelope.max(1, keepdims=True)
    # Half way between the spectrum as it is and a flat one: loud harmonics count for more, but not for everything.
    correlation = np.fft.irfft(ripple / np.sqrt(weight))[:, _PITCH_LAGS] * _SIZE / 2
    whole = (np.where(_BAND, envelope, 0) / np.sqrt(weight)).sum(1)
    return correlation.max(1) / whole, correlation.argmax(1) + float(_PITCH_LAGS.start)


def measure(audio: Values) -> Frames:
    """A frame for each whole window in the audio, whose full scale is 1."""
    spectra = np.fft.rfft(sliding_window_view(audio, WINDOW)[::HOP] * _SHAPE, _SIZE)
    power = np.abs(spectra) ** 2 * _BAND / _FULL_SCALE_POWER
    above = np.maximum(power - _HISS_MEDIANS * np.median(power[:, _BAND], axis=1, keepdims=True), 0)
    total = above.sum(1) + _SILENT_POWER

    hz, away = _strongest(power)
    in_line = away <= _LINE_BINS
    line = (above * in_line).sum(1)
    second_hz, second_away = _strongest(power * ~in_line)
    second = (above * (~in_line & (second_away <= _LINE_BINS))).sum(1)

    frames = np.zeros(len(power), FRAME)
    frames["dbfs"] = 10 * np.log10((power + _SILENT_POWER).sum(1))
    frames["hz"], frames["line_dbfs"] = hz, 10 * np.log10(line + _SILENT_POWER)
    frames["share"] = line / total
    frames["alone"] = line / ((above * (away <= _NEARBY_BINS)).sum(1) + _SILENT_POWER)
    frames["keypad"] = (line + second) / total * (_is_key(hz, second_hz) & (second > _KEYPAD_TILT * line))
    frames["voicing"], frames["pitch_lag"] = _voicing(power, in_line)
    return frames
