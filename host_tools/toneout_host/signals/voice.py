"""Sound with the rhythm, pitch and vowels of speech, and no words: the simulated dispatcher's voice."""

import numpy as np

from toneout_host.signals.tones import RATE, Audio, amplitude

# Roughly the first three formants of a man's English vowels, in Hz.
_VOWELS = np.array(
    [
        (280, 2250, 2950),
        (400, 1950, 2550),
        (540, 1800, 2480),
        (670, 1700, 2400),
        (720, 1100, 2450),
        (580, 860, 2400),
        (440, 1020, 2250),
        (310, 880, 2250),
        (630, 1200, 2400),
        (490, 1350, 1700),
    ]
)
_BANDWIDTHS_HZ = np.array([90.0, 120.0, 180.0])
_HOP = 128  # the mouth is held still for 16 ms
_HZ = np.fft.rfftfreq(2 * _HOP, 1 / RATE)
_WINDOW = np.sin(np.pi * (np.arange(2 * _HOP) + 0.5) / (2 * _HOP))
_RADIO = _HZ**2 / np.sqrt(_HZ**4 + 300.0**4) / np.sqrt(1 + (_HZ / 3100) ** 16)


def speech(seconds: float, seed: int = 0, dbfs: float = -18.0) -> Audio:
    """One speaker, chosen by `seed`. Between pauses it has the power of a tone at `dbfs`."""
    count = round(seconds * RATE)
    random = np.random.default_rng(seed)
    usual_pitch_hz = random.uniform(90, 230)
    throat = random.uniform(0.95, 1.08) + (usual_pitch_hz - 90) / 1200
    parts, made = [np.zeros(0)], 0
    while made < count:
        phrase = _phrase(random, usual_pitch_hz, throat)
        parts += [phrase, np.zeros(round(random.uniform(0.12, 0.5) * RATE))]
        made += len(phrase) + len(parts[-1])
    return np.concatenate(parts)[:count] * amplitude(dbfs)


def _phrase(random: np.random.Generator, usual_pitch_hz: float, throat: float) -> Audio:
    lengths = random.uniform(0.11, 0.32, random.integers(3, 12)) * RATE
    edges = np.concatenate([[0], np.cumsum(lengths)])
    hops = int(edges[-1]) // _HOP + 1
    instants = np.arange((hops + 1) * _HOP)
    # Position in syllables: 2.5 is the middle of the third.
    position = np.interp(instants, edges, np.arange(len(edges)))
    syllable, within = np.minimum(position.astype(int), len(lengths) - 1), position % 1

    accents = random.normal(0, 0.11, len(edges)) + np.linspace(0.1, -0.15, len(edges))
    jitter = np.interp(instants, instants[::80], random.normal(0, 0.012, len(instants[::80])))
    pitch_hz = usual_pitch_hz * np.exp(np.interp(instants, edges, accents) + jitter)
    pulses = _pulses(pitch_hz)

    consonant = random.uniform(0.05, 0.35, len(lengths))[syllable]
    vowel = np.sin(np.pi * np.clip((within - consonant) / (1 - consonant), 0, 1)) ** 0.6
    hiss = np.sin(np.pi * np.minimum(within / consonant, 1)) * random.uniform(0, 0.25, len(lengths))[syllable]
    stress = random.uniform(0.45, 1, len(lengths))[syllable]
    source = stress * (vowel * pulses + (0.06 * vowel + hiss) * random.normal(size=len(instants)))

    targets = _VOWELS[random.integers(len(_VOWELS), size=2 * len(edges))] * throat
    where = position[_HOP::_HOP] * 1.5
    formants = np.stack([np.interp(where, np.arange(len(targets)), column) for column in targets.T], 1)
    sound = _through_mouth(source, formants)
    # A transmitter's limiter keeps peaks about 10 dB over the average.
    sound = np.tanh(sound / (3 * sound.std()))
    return sound / (sound.std() * np.sqrt(2))


def _pulses(pitch_hz: Audio) -> Audio:
    """All harmonics that fit under 4 kHz at equal strength, by the closed form of their sum."""
    half_phase = np.pi * np.cumsum(pitch_hz) / RATE
    harmonics = int(RATE / 2 / pitch_hz.max())
    below = np.sin(half_phase)
    peaks = np.full(len(below), 2.0 * harmonics + 1)
    np.divide(np.sin((2 * harmonics + 1) * half_phase), below, out=peaks, where=np.abs(below) > 1e-6)
    return (peaks - 1) / np.sqrt(2 * harmonics)


def _through_mouth(source: Audio, formants: Audio) -> Audio:
    spread = (_HZ - formants[:, :, None]) / _BANDWIDTHS_HZ[:, None]
    gains = (np.array([1.0, 0.6, 0.3])[:, None] / np.sqrt(1 + spread**2) ** 1.5).sum(1) * _RADIO
    frames = np.lib.stride_tricks.sliding_window_view(source, 2 * _HOP)[::_HOP]
    shaped = np.fft.irfft(np.fft.rfft(frames * _WINDOW) * gains) * _WINDOW
    sound = np.zeros(len(source))
    sound[:-_HOP] += shaped[:, :_HOP].ravel()
    sound[_HOP:] += shaped[:, _HOP:].ravel()
    return sound
