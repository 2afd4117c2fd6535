"""Sounds that are made of tones and are no page, each drawn at random."""

from collections.abc import Callable

import numpy as np

from benchmarks.everyday_lines import HISS_DB, PAGE_DBFS, RATE, Audio, Random, buzz, gain, hiss, seconds_of, whistle

_MAJOR_SCALE = np.array([0, 2, 4, 5, 7, 9, 11, 12, 14, 16])


def _note(hz: Audio, overtones: list[float]) -> Audio:
    turns = np.cumsum(hz) / RATE
    partials = [size * np.sin(2 * np.pi * n * turns) * (n * hz < 3800) for n, size in enumerate(overtones, 1)]
    return gain(PAGE_DBFS) * np.sum(partials, 0)


def humming_line(seconds: float, random: Random) -> Audio:
    """Buzz 15 to 55 dB under a page, over hiss that may be as loud as it."""
    count = round(seconds * RATE)
    lines = buzz(count, random.choice([50, 60, 100, 120]), random.uniform(-55, -15), random)
    return lines + hiss(count, random.choice([HISS_DB, random.uniform(HISS_DB, -10)]), random)


def whistling_line(seconds: float, random: Random) -> Audio:
    """One to four whistles, which may drift."""
    count = round(seconds * RATE)
    line = hiss(count, random.choice([HISS_DB, random.uniform(HISS_DB, -10)]), random)
    for _ in range(random.integers(1, 5)):
        line += whistle(count, random.uniform(290, 3400), random.uniform(-50, -15), random, random.choice([0, 0.003]))
    return line


def interrupted_hum(seconds: float, random: Random) -> Audio:
    """Buzz that comes and goes with a transmitter, or with the station's refrigerator."""
    count = round(seconds * RATE)
    on = np.searchsorted(np.cumsum(random.uniform(0.5, 15, round(seconds))), seconds_of(count)) % 2
    return on * buzz(count, random.choice([60, 120]), random.uniform(-50, -15), random) + hiss(count, HISS_DB, random)


def hold_music(seconds: float, random: Random) -> Audio:
    """A tune on a plucked or a held voice, over chords."""
    key_hz, beat = random.uniform(260, 600), random.uniform(0.25, 0.6)
    overtones = [1.0, *random.uniform(0, 0.5, 3) / [1, 2, 3]]
    decay_seconds, chord_size = random.choice([0.4, 1.5, 100]), random.uniform(0.25, 0.6)
    bars = []
    for _ in range(int(seconds / (4 * beat)) + 1):
        notes = []
        for beats in [(1, 1, 1, 1), (2, 2), (1, 1, 2), (1, 3), (4,), (2, 1, 1)][random.integers(6)]:
            t = seconds_of(beats * round(beat * RATE))
            hz = np.full(len(t), key_hz * 2 ** (random.choice(_MAJOR_SCALE) / 12))
            notes.append(_note(hz, overtones) * np.exp(-t / decay_seconds) * np.minimum(1, 50 * np.minimum(t, t[::-1])))
        bar = np.concatenate(notes)
        for step in _MAJOR_SCALE[random.integers(5) :: 2][:3]:
            bar += chord_size * _note(np.full(len(bar), key_hz * 2 ** (step / 12 - 1)), overtones)
        bars.append(bar)
    music = np.concatenate(bars)[: round(seconds * RATE)]
    return music + hiss(len(music), HISS_DB, random)


def engine(seconds: float, random: Random) -> Audio:
    """A note rich in harmonics that drops 2% after 0.8 s, as under load; again and again at other speeds."""
    runs = []
    for _ in range(int(seconds / 12) + 1):
        hz = random.uniform(90, 700) * np.where(seconds_of(round(random.uniform(2, 4) * RATE)) < 0.8, 1, 0.98)
        run = 0.6 * _note(hz, list(np.arange(1, 13) ** -random.uniform(0.5, 1)))
        runs.append(np.pad(run, (RATE, 11 * RATE - len(run))))
    sound = np.concatenate(runs)[: round(seconds * RATE)]
    return sound + hiss(len(sound), HISS_DB, random)


def slow_warble(seconds: float, random: Random) -> Audio:
    """A two-tone horn in steps of 0.5 to 0.75 s that comes near and goes away; again and again at other pitches."""
    passes = []
    for _ in range(int(seconds / 20) + 1):
        t = seconds_of(20 * RATE)
        steps = (t / random.choice([0.75, random.uniform(0.5, 0.75)]) + random.random()).astype(int) % 2
        hz = random.uniform(400, 700) * random.uniform(1.25, 1.5) ** steps
        passes.append(_note(hz, [1.0]) * np.clip(np.minimum(t - 1, 15 - t) / random.uniform(1, 6), 0, 1))
    sound = np.concatenate(passes)[: round(seconds * RATE)]
    return sound + hiss(len(sound), HISS_DB, random)


LINES: dict[str, Callable[[float, Random], Audio]] = {
    "Buzz": humming_line,
    "Whistles": whistling_line,
    "Buzz that comes and goes": interrupted_hum,
}
SOUNDS: dict[str, Callable[[float, Random], Audio]] = {
    "Hold music": hold_music,
    "Engines": engine,
    "Slow warbles": slow_warble,
}
