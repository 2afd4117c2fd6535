"""Finds what is always on the line, such as mains hum or a USB whistle, and filters it out."""

import numpy as np

from toneout_host.listen.voice.runs import Values, around
from toneout_host.signals.tones import RATE

_WINDOW = RATE // 2  # samples: bins 2 Hz apart, so the harmonics of the mains stand apart
_HZ = np.fft.rfftfreq(_WINDOW, 1 / RATE)
_ALWAYS_PERCENTILE = 15  # a hum is there even in the line's quietest moments
_FEWEST_WINDOWS = 6
_LONGER_THAN_A_PAGE = 26  # windows
_NEIGHBOR_BINS = 12
_STANDS_OUT = 12  # times the power of its neighbors
_FAINTEST_POWER = 1e-3  # a line of about -95 dBFS
_NOTCH_BINS = 3
_LOWEST_HZ = (200, 280)  # the filter opens between these: below are CTCSS and most of the hum


def hum_filter(audio: Values, has_pages: bool = True) -> Values:
    """A gain for every 2 Hz that stops the steady lines in this audio."""
    gains = np.interp(_HZ, _LOWEST_HZ, (0, 1))
    count = len(audio) // _WINDOW
    if count >= _FEWEST_WINDOWS:
        windows = audio[-count * _WINDOW :].reshape(count, _WINDOW) * np.hanning(_WINDOW)
        # A page may fill nearly all of a short stretch, so there a hum must be in every window.
        excused = 0 if has_pages and count < _LONGER_THAN_A_PAGE else count * _ALWAYS_PERCENTILE // 100 + 1
        always = np.sort(np.abs(np.fft.rfft(windows)) ** 2, axis=0)[excused]
        lines = always > _STANDS_OUT * np.median(around(always, _NEIGHBOR_BINS), axis=1) + _FAINTEST_POWER
        # Sloping sides keep the filter from ringing after a tone or a word.
        gains *= 1 - around(around(lines.astype(float), _NOTCH_BINS).max(1), 1).mean(1)
    return gains


def filtered(audio: Values, gains: Values) -> Values:
    """The first and last quarter second still hold some of the hum."""
    size = (len(audio) // _WINDOW + 2) * _WINDOW
    spectrum = np.fft.rfft(audio, size) * np.interp(np.fft.rfftfreq(size, 1 / RATE), _HZ, gains)
    return np.fft.irfft(spectrum, size)[: len(audio)]
