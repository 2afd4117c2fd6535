"""A dispatch console's alert tones, and the siren that is heard behind a firefighter's voice."""

from collections.abc import Sequence

import numpy as np

from toneout_host.signals.tones import RATE, Audio, amplitude, join, page, silence, tone


def steady(seconds: float = 3.0, hz: float = 1000.0, dbfs: float = -12.0) -> Audio:
    return tone(hz, seconds, dbfs)


def pulsed(
    count: int = 3, hz: float = 1000.0, on_seconds: float = 0.25, off_seconds: float = 0.25, dbfs: float = -12.0
) -> Audio:
    """`count` beeps, ending with the last one."""
    return join(*[silence(off_seconds), tone(hz, on_seconds, dbfs)] * count)[len(silence(off_seconds)) :]


def hi_low(
    cycles: int = 6, tones: Sequence[float] = (1500.0, 800.0), step_seconds: float = 0.25, dbfs: float = -12.0
) -> Audio:
    return page([*tones] * cycles, [step_seconds] * len(tones) * cycles, dbfs)


def wail(
    seconds: float = 20.0,
    low_hz: float = 400.0,
    high_hz: float = 1200.0,
    cycle_seconds: float = 8.0,
    dbfs: float = -12.0,
) -> Audio:
    """A motor siren: it winds up, lingers near its top speed, and coasts down. Its rotor adds harmonics."""
    cycle = np.arange(round(seconds * RATE)) / RATE / cycle_seconds % 1
    rising = (1 - np.exp(-8 * cycle)) / (1 - np.exp(-4))
    falling = (np.exp(-4 * (cycle - 0.5)) - np.exp(-2)) / (1 - np.exp(-2))
    hz = low_hz + (high_hz - low_hz) * np.where(cycle < 0.5, rising, falling)
    phase = 2 * np.pi * np.cumsum(hz) / RATE
    sound = np.sin(phase)
    for number, share in ((2, 0.3), (3, 0.2)):
        sound += share * np.sin(number * phase) * np.clip((RATE / 2 - number * hz) / 300, 0, 1)
    return amplitude(dbfs) * sound
