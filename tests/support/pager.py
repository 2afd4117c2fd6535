"""A model of a pager, which is what users compare the decoder with. It shares no code with the product.

A frame's tone is its strongest peak, if that holds 55% of the power from 270 to 3600 Hz. A code opens when 17 of 28
frames lie within 1.3% of A, and 26 of the next 40 within 1.3% of B.
"""

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

BIN_HZ = 8000 / 512


def frame_tones(audio):
    """The tone of each 32 ms frame of 8 kHz audio, in Hz, or 0."""
    power = np.abs(np.fft.rfft(sliding_window_view(audio.astype(float), 512)[::256] * np.hanning(512))) ** 2 + 1e-20
    low, high = int(np.ceil(270 / BIN_HZ)), int(3600 / BIN_HZ) + 1
    top = power[:, low:high].argmax(1) + low
    around = np.take_along_axis(power, top[:, None] + np.arange(-2, 3), 1)
    below, at, above = np.log(around[:, 1:4]).T
    hz = (top + (below - above) / (2 * np.minimum(below - 2 * at + above, -1e-9))) * BIN_HZ
    return np.where(around.sum(1) >= 0.55 * power[:, low:high].sum(1), hz, 0)


def opens(heard_hz, a_hz, b_hz):
    """Whether a pager with this code opens on these frames."""
    heard_hz = np.pad(heard_hz, (28, 40))
    a_frames = sliding_window_view(np.abs(heard_hz / a_hz - 1) <= 0.013, 28).sum(1)
    b_frames = sliding_window_view(np.abs(heard_hz / b_hz - 1) <= 0.013, 40).sum(1)[28:]
    return bool(np.any((a_frames[: len(b_frames)] >= 17) & (b_frames >= 26)))
