"""A narrow-band FM radio path, modelled at the carrier, and the measurement of its SINAD.

    audio -> pre-emphasis -> deviation limiter -> modulator -> fading -> + noise
          -> IF filter -> limiter and discriminator -> de-emphasis -> audio filter -> audio

Nothing imitates FM's threshold, clicks or noise colour: they come out of taking the phase of a noisy carrier.
The squelch is open and the carrier is on throughout. The figures are those of a 12.5 kHz channel.

The path has 750 us pre-emphasis, a limiter at 2.5 kHz of deviation, Rayleigh fading and a 7.8 kHz IF filter. A SINAD is
that of a steady 1 kHz tone at 1.5 kHz of deviation, unweighted, from 300 to 3000 Hz. The tests check the noise against
discriminator theory and the fades against Rayleigh's statistics.
"""

from functools import lru_cache

import numpy as np
import soxr
from numpy.typing import NDArray

from toneout_host.signals.filters import Hertz, butterworth_high, butterworth_low, filtered, padded_length, voice_band
from toneout_host.signals.tones import RATE, Audio, amplitude, tone

PEAK_DEVIATION_HZ = 2500.0
TEST_DEVIATION_HZ = 1500.0  # 60% of the peak, the usual test modulation
IF_BANDWIDTH_HZ = 7800.0  # a typical narrow-band receiver's, between its 3 dB points
_EMPHASIS_CORNER_HZ = 212.0  # 750 microseconds: 6 dB an octave across the voice band
_CARRIER_RATE = 4 * RATE
_TEST_HZ = 1000.0
_FADING_PATHS = 32


def channel(
    audio: Audio,
    cnr_db: float,
    seed: int = 0,
    fading_hz: float = 0.0,
    tone_dbfs: float = -12.0,
    flat_deviation: bool = False,
    speaker_filter: bool = False,
) -> Audio:
    """What a receiver gives when the carrier is on average `cnr_db` above the noise in its IF filter.

    A 1 kHz tone at `tone_dbfs` makes the test deviation, and comes out at the level at which it went in.
    `fading_hz` is the greatest Doppler shift of Rayleigh fading (14 Hz is 60 mph at 155 MHz); 0 is a steady path.
    `flat_deviation` leaves out pre-emphasis, as when an encoder feeds the modulator directly and every tone deviates
    alike. `speaker_filter` adds the 300 to 3000 Hz filter ahead of a radio's speaker.
    """
    random = np.random.default_rng(seed)
    hz_per_unit = TEST_DEVIATION_HZ / amplitude(tone_dbfs)
    sent = soxr.resample(audio if flat_deviation else filtered(audio, _emphasis), RATE, _CARRIER_RATE)
    deviation_hz = np.clip(sent * hz_per_unit, -PEAK_DEVIATION_HZ, PEAK_DEVIATION_HZ)
    carrier = np.exp(2j * np.pi * np.cumsum(deviation_hz) / _CARRIER_RATE)
    if fading_hz:
        carrier *= rayleigh(len(carrier), fading_hz, random)

    size = padded_length(len(carrier), _CARRIER_RATE)
    if_gain = np.abs(butterworth_low(np.fft.fftfreq(size, 1 / _CARRIER_RATE), IF_BANDWIDTH_HZ / 2, 6))
    noise_power = amplitude(-cnr_db) ** 2 / np.mean(if_gain**2)
    aerial = random.normal(0, np.sqrt(noise_power / 2), 2 * size).view(complex)
    aerial[: len(carrier)] += carrier
    received = np.fft.ifft(np.fft.fft(aerial) * if_gain)[: len(carrier)]

    turns = np.angle(received * np.conj(np.concatenate([received[:1], received[:-1]]))) / (2 * np.pi)
    heard = soxr.resample(turns * _CARRIER_RATE / hz_per_unit, _CARRIER_RATE, RATE)
    audio_filter = voice_band if speaker_filter else lambda hz: butterworth_high(hz, 50, 1)
    return filtered(heard, lambda hz: audio_filter(hz) / _emphasis(hz))


def rayleigh(count: int, doppler_hz: float, random: np.random.Generator) -> NDArray[np.complex128]:
    """A path's gain at each carrier sample, of mean power 1: equal echoes from all round (Clarke's model)."""
    seconds = np.arange(count) / _CARRIER_RATE
    coarse = np.arange(0, count / _CARRIER_RATE + 1 / doppler_hz, 1 / (40 * doppler_hz))
    bearings = 2 * np.pi * (np.arange(_FADING_PATHS) + random.random(_FADING_PATHS)) / _FADING_PATHS
    turns = np.outer(coarse, doppler_hz * np.cos(bearings)) + random.random(_FADING_PATHS)
    gain = np.exp(2j * np.pi * turns).sum(1) / np.sqrt(_FADING_PATHS)
    return np.asarray(np.interp(seconds, coarse, gain), complex)


def sinad_db(audio: Audio, hz: float = _TEST_HZ) -> float:
    """Signal, noise and distortion over noise and distortion, from 300 to 3000 Hz, unweighted."""
    power = np.abs(np.fft.rfft(audio * np.hanning(len(audio)))) ** 2
    bins_hz = np.fft.rfftfreq(len(audio), 1 / RATE)
    in_band = (bins_hz >= 300) & (bins_hz <= 3000)
    notch = np.abs(bins_hz - hz) <= max(5.0, 4 * bins_hz[1])
    return float(10 * np.log10(power[in_band].sum() / power[in_band & ~notch].sum()))


def measure_sinad_db(cnr_db: float, seed: int = 0, seconds: float = 8.0) -> float:
    """The bench test of a receiver: a 1 kHz tone at the test deviation, on a steady carrier."""
    return sinad_db(channel(tone(_TEST_HZ, seconds), cnr_db, seed))


@lru_cache
def cnr_for_sinad(wanted_db: float) -> float:
    """The `cnr_db` at which the bench test reads `wanted_db`, which must lie between 0.5 and 35."""
    if not 0.5 <= wanted_db <= 35:
        raise ValueError(f"no carrier level gives {wanted_db} dB SINAD")
    low, high = -15.0, 35.0
    while high - low > 0.1:
        middle = (low + high) / 2
        low, high = (middle, high) if measure_sinad_db(middle) < wanted_db else (low, middle)
    return (low + high) / 2


def _emphasis(hz: Hertz) -> NDArray[np.complex128]:
    return (1 + 1j * hz / _EMPHASIS_CORNER_HZ) / abs(1 + 1j * _TEST_HZ / _EMPHASIS_CORNER_HZ)
