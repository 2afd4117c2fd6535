"""Filters out keypad digits that lie under speech, where the firmware cannot read them but a laxer decoder could.

A digit is a row's tone and a column's that both hold their pitch. A vowel sometimes passes for one, so only those two
narrow lines are taken out, and the words stay.
"""

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from toneout.hearing.keypad_tones import TONE_SETS_HZ
from toneout_host.listen.voice.frames import HOP, WINDOW
from toneout_host.listen.voice.runs import Mask, Values, lasting, widened
from toneout_host.signals.tones import RATE

_SIZE = 1024
_HZ = np.fft.rfftfreq(_SIZE, 1 / RATE)
_SHAPE = np.hanning(WINDOW + 1)[:-1]
_ERROR = 0.018  # of a tone's frequency
_FAINTEST = 0.01  # of the power of the frame's strongest line
_MOST_STEP_HZ = 4.0  # from frame to frame
_SHORTEST = 2  # such steps: 48 ms
_EDGE = 5  # frames to either side, in which the speech may hide the rest of the digit
_NOTCH_HZ = 50


def _steady(power: Values, hz: float) -> Mask:
    near = np.flatnonzero(np.abs(_HZ - hz) <= _ERROR * hz)
    top, rows = near[power[:, near].argmax(1)], np.arange(len(power))
    low, middle, high = (np.log(power[rows, top + step] + 1e-12) for step in (-1, 0, 1))
    peak = (middle > np.maximum(low, high)) & (power[rows, top] > _FAINTEST * power.max(1))
    exact_hz = (top + (high - low) / (2 * np.maximum(2 * middle - low - high, 1e-9))) * _HZ[1]
    return lasting(peak & np.roll(peak, 1) & (np.abs(exact_hz - np.roll(exact_hz, 1)) < _MOST_STEP_HZ), _SHORTEST)


def without_keys(audio: Values) -> Values:
    padded = np.pad(audio, WINDOW)
    windows = sliding_window_view(padded.copy(), WINDOW)[::HOP]
    power = np.empty((len(windows), len(_HZ)))
    for frame, window in enumerate(windows):  # All at once would take 60 MB for a minute.
        power[frame] = np.abs(np.fft.rfft(window * _SHAPE, _SIZE)) ** 2
    notched = np.zeros(power.shape, bool)
    for tones in TONE_SETS_HZ.values():
        steady = np.array([_steady(power, hz) for hz in tones])
        paired = lasting(np.logical_and(steady[:4].any(0), steady[4:].any(0)), _SHORTEST)
        for hz, frames in zip(tones, steady & paired, strict=True):
            notched |= widened(frames, _EDGE, _EDGE)[:, None] & (np.abs(_HZ - hz) < _NOTCH_HZ)
    for frame in np.flatnonzero(notched.any(1)).tolist():
        lines = np.fft.irfft(np.fft.rfft(windows[frame] * _SHAPE, _SIZE) * notched[frame])[:WINDOW]
        padded[frame * HOP : frame * HOP + WINDOW] -= lines * HOP / _SHAPE.sum()
    return padded[WINDOW:-WINDOW]
