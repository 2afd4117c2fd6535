"""Everyday channels: what encoders, radios, rooms and wiring do to a loud page. It shares no code with the product.

A condition changes one thing about a `Line`, by an amount drawn at random, so any of them can be mixed.
"""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, field

import numpy as np
from numpy.typing import NDArray

RATE = 8000
PAGE_DBFS = -14
HISS_DB = -45  # under the page
Audio = NDArray[np.float64]
Random = np.random.Generator


def gain(db: float | Audio) -> Audio:
    return np.asarray(10 ** (db / 20))


def seconds_of(count: int) -> Audio:
    return np.arange(count) / RATE


def whistle(count: int, hz: float, db: float, random: Random, drift: float = 0) -> Audio:
    """`db` is against the page. `drift` is the share by which its frequency swings, over about a minute."""
    t = seconds_of(count)
    turns = hz * (t + drift * 10 * np.sin(t / 10 + random.uniform(0, 7))) + random.random()
    return gain(PAGE_DBFS + db) * np.sin(2 * np.pi * turns)


def buzz(count: int, spacing_hz: float, db: float, random: Random) -> Audio:
    """Every harmonic to 2400 Hz, each `db` against the page up to 600 Hz, and falling 6 dB an octave after."""
    numbers = np.arange(1, int(2400 / spacing_hz) + 1)[:, None]
    turn = np.linspace(0, 1, 4097)
    sizes = np.minimum(1, 600 / (numbers * spacing_hz))
    cycle = (sizes * np.sin(2 * np.pi * (numbers * turn + random.random(numbers.shape)))).sum(0)
    t = seconds_of(count)
    # The mains strays by a few hundredths of a hertz.
    turns = spacing_hz * (t + 0.0004 * 20 * np.sin(t / 20 + random.uniform(0, 7)))
    return gain(PAGE_DBFS + db) * np.interp(turns % 1, turn, cycle)


def hiss(count: int, db: float, random: Random) -> Audio:
    return random.normal(0, gain(PAGE_DBFS + db) / np.sqrt(2), count)


def with_buzz(recording: NDArray[np.int16], lead_seconds: float = 0, spacing_hz: float = 120) -> NDArray[np.int16]:
    """A recording on a line whose buzz is 30 dB under a page, and begins `lead_seconds` before it."""
    audio = np.pad(recording / 32768, (round(lead_seconds * RATE), 0))
    audio += buzz(len(audio), spacing_hz, -30, np.random.default_rng(0))
    return np.clip(np.rint(audio * 32768), -32768, 32767).astype(np.int16)


@dataclass
class Line:
    """A page on its way. `hz` and `level` have a row for each tone, over the seconds in `t`; A starts at 0."""

    tones: Sequence[float]
    random: Random
    lead_seconds: float  # of background before the page
    timing: Sequence[float] = (1.0, 3.0)
    paths: list[Callable[[Audio], Audio]] = field(default_factory=list)  # what the page goes through
    backgrounds: list[Callable[[int], Audio]] = field(default_factory=list)  # what is always there

    def __post_init__(self) -> None:
        self.starts = np.cumsum([0, *self.timing])
        self.t = seconds_of(round((self.starts[-1] + 2) * RATE)) - 0.5
        self.hz = np.outer(self.tones, np.ones(len(self.t)))
        self.since = self.t - self.starts[:-1, None]  # each tone's start
        self.level = ((self.since >= 0) & (self.t < self.starts[1:, None])).astype(float)

    def between(self, low: float, high: float) -> float:
        return float(self.random.uniform(low, high))

    def audio(self) -> Audio:
        turns = np.cumsum(self.hz, 1) / RATE + self.random.random((len(self.tones), 1))
        sound = gain(PAGE_DBFS) * (self.level * np.sin(2 * np.pi * turns)).sum(0)
        for path in self.paths:
            sound = path(sound)
        sound = np.concatenate([np.zeros(round(self.lead_seconds * RATE)), sound])
        for background in self.backgrounds:
            sound += background(len(sound))
        return sound + hiss(len(sound), HISS_DB, self.random)


def _filter(line: Line, response: Callable[[Audio], Audio]) -> None:
    def path(sound: Audio) -> Audio:
        hz = np.maximum(np.fft.rfftfreq(len(sound), 1 / RATE), 100)
        return np.fft.irfft(np.fft.rfft(sound) * response(hz), len(sound))

    line.paths.append(path)


def _buzzing(spacing_hz: float) -> Callable[[Line], None]:
    return lambda line: line.backgrounds.append(lambda n: buzz(n, spacing_hz, line.between(-55, -20), line.random))


def _whistle_beside_a_tone(line: Line) -> None:
    hz = line.random.choice(line.tones) + line.between(-12, 12) * line.random.choice([0.1, 1])
    line.backgrounds.append(lambda n: whistle(n, hz, line.between(-45, -20), line.random))


def _usb_whistles(line: Line) -> None:
    db = line.between(-45, -20)
    line.backgrounds.append(lambda n: np.sum([whistle(n, hz, db, line.random) for hz in (1000, 2000, 3000)], 0))


def _loud_drifting_whistle(line: Line) -> None:
    line.backgrounds.append(lambda n: whistle(n, line.between(300, 3500), line.between(-20, -8), line.random, 0.003))


def _buzz_with_the_carrier(line: Line) -> None:
    keyed = (line.t > -0.4) & (line.t < line.starts[-1] + 0.5)
    line.paths.append(lambda sound: sound + keyed * buzz(len(sound), 120, line.between(-40, -20), line.random))


def _ctcss(line: Line) -> None:
    line.backgrounds.append(lambda n: whistle(n, line.between(67, 254), line.between(-20, -6), line.random))


def _noise(line: Line) -> None:
    line.backgrounds.append(lambda n: hiss(n, line.between(-20, -3), line.random))


def _wander(line: Line) -> None:
    line.hz *= 1 + 0.004 * np.sin(2 * np.pi * line.between(0.5, 4) * line.t + line.between(0, 7))


def _settle(line: Line) -> None:
    line.hz *= 1 + line.random.choice([-0.012, 0.012]) * np.exp(-np.abs(line.since) / line.between(0.05, 0.15))


def _drift(line: Line) -> None:
    line.hz *= 1 + line.between(-0.002, 0.002) * np.clip(line.since, 0, 3)


def _clock_error(line: Line) -> None:
    line.hz *= 1 + line.between(-0.008, 0.008)


def _ring(line: Line) -> None:
    after = line.t - line.starts[1:, None]
    line.level += (after >= 0) * np.exp(-np.abs(after) / line.between(0.05, 0.25))


def _swell(line: Line) -> None:
    """A compressor or a receiver's gain, opening during A."""
    line.level *= gain(-20 * np.clip(1 - line.t / line.between(0.3, 1), 0, 1))


def _fade(line: Line) -> None:
    wave = np.sin(2 * np.pi * line.between(0.5, 12) * line.t + line.between(0, 7))
    line.level *= gain(line.between(3, 10) * (wave - 1))


def _uneven(line: Line) -> None:
    line.level[line.random.integers(len(line.tones))] *= gain(line.between(-18, -6))


def _late_transmitter(line: Line) -> None:
    line.level *= line.t > line.between(0.1, 0.4)


def _early_unkey(line: Line) -> None:
    line.level *= line.t < line.starts[-2] + line.between(0.95, 2)


def _gap(line: Line) -> None:
    line.level[-1] *= line.since[-1] > line.between(0.05, 0.7)


def _short_holes(line: Line) -> None:
    for start in np.cumsum(line.random.uniform(0.25, 0.7, 12)):
        line.level *= (line.t < start) | (line.t > start + line.between(0.02, 0.13))


def _long_hole(line: Line) -> None:
    start, length = (line.between(0.2, 0.5), 0.3) if line.random.random() < 0.5 else (line.between(1.1, 1.7), 0.4)
    line.level *= (line.t < start) | (line.t > start + length)


def _slipped_samples(line: Line) -> None:
    """A network stream's packets: the phase jumps every so often."""
    jumps = np.arange(len(line.t)) % round(line.between(0.08, 0.4) * RATE) == 0
    line.hz += jumps * line.random.uniform(-0.5, 0.5, len(line.t)) * RATE


def _vocoder(line: Line) -> None:
    """Every 20 ms has a pitch and a level of its own, and now and then one is well off."""
    frame = np.arange(len(line.t)) // 160
    count = frame[-1] + 1
    strays = (line.random.random(count) < 0.04) * line.random.choice([-25, 25], count)
    line.hz += line.hz * line.random.normal(0, line.between(0.0005, 0.003), count)[frame] + strays[frame]
    line.level *= gain(line.random.uniform(-line.between(1, 10), 0, count))[frame]


def _pitch_steps(line: Line) -> None:
    """A vocoder that cannot choose between two steps of its pitch."""
    flips = np.searchsorted(np.cumsum(line.random.uniform(0.1, 0.8, 60)) - 0.5, line.t) % 2
    line.hz *= 1 + line.between(0.002, 0.005) * (2 * flips - 1)


def _echo(line: Line) -> None:
    delay, size = line.between(0.02, 0.25), line.between(0.3, 0.7)
    line.paths.append(lambda sound: sound + size * np.roll(sound, round(delay * RATE)))


def _room(line: Line) -> None:
    t = seconds_of(RATE)
    tail = line.random.normal(0, 1, RATE) * gain(-60 * t / line.between(0.2, 0.8))
    tail *= line.between(0.3, 1) / np.linalg.norm(tail)
    tail[0] += 1
    line.paths.append(lambda sound: np.fft.irfft(np.fft.rfft(sound) * np.fft.rfft(tail, len(sound)), len(sound)))


def _clip(line: Line) -> None:
    limit = gain(PAGE_DBFS)
    line.paths.append(lambda sound: np.clip(sound * gain(line.between(3, 30)), -limit, limit))


def _one_sided_clip(line: Line) -> None:
    line.paths.append(lambda sound: np.maximum(sound, -gain(PAGE_DBFS) * line.between(0, 0.6)))


def _tilt(line: Line) -> None:
    slope = line.random.choice([-1, 1])
    _filter(line, lambda hz: (hz / 1000) ** slope)


def _small_speaker(line: Line) -> None:
    _filter(line, lambda hz: 1 / np.sqrt((1 + (400 / hz) ** 6) * (1 + (hz / 2800) ** 8)))


def _clicks(line: Line) -> None:
    """Ignition, or a key-up."""
    clicks = (line.random.random(len(line.t)) < line.between(2, 40) / RATE) * line.random.normal(0, 0.5, len(line.t))
    line.paths.append(lambda sound: sound + clicks)


def _static_crash(line: Line) -> None:
    start = line.between(0, 1.8)
    crash = (line.t > start) & (line.t < start + line.between(0.05, 0.3))
    line.paths.append(lambda sound: sound + crash * hiss(len(sound), 6, line.random))


def _stray_tone_before(line: Line) -> None:
    during = (line.t > -line.between(0.1, 0.5)) & (line.t < 0)
    hz = line.random.choice([1000, 2175, line.between(400, 2500)])
    line.paths.append(lambda sound: sound + during * whistle(len(sound), hz, 0, line.random))


CONDITIONS: dict[str, Callable[[Line], None]] = {
    "50 Hz buzz": _buzzing(50),
    "60 Hz buzz": _buzzing(60),
    "120 Hz buzz": _buzzing(120),
    "buzz with the carrier": _buzz_with_the_carrier,
    "whistle beside a tone": _whistle_beside_a_tone,
    "USB whistles": _usb_whistles,
    "loud drifting whistle": _loud_drifting_whistle,
    "CTCSS": _ctcss,
    "noise": _noise,
    "wander": _wander,
    "settling": _settle,
    "drift": _drift,
    "clock error": _clock_error,
    "ringing": _ring,
    "swelling": _swell,
    "fading": _fade,
    "uneven levels": _uneven,
    "late transmitter": _late_transmitter,
    "early unkey": _early_unkey,
    "gap": _gap,
    "short holes": _short_holes,
    "long hole": _long_hole,
    "slipped samples": _slipped_samples,
    "vocoder": _vocoder,
    "pitch steps": _pitch_steps,
    "echo": _echo,
    "room": _room,
    "clipping": _clip,
    "one-sided clipping": _one_sided_clip,
    "tilt": _tilt,
    "small speaker": _small_speaker,
    "clicks": _clicks,
    "static crash": _static_crash,
    "stray tone before": _stray_tone_before,
}


def everyday_page(tones: Sequence[float], conditions: Sequence[str], random: Random, lead_seconds: float = 5) -> Audio:
    """A 1 s + 3 s page, at any instant of a frame, after `lead_seconds` of whatever is always on that line."""
    line = Line(tones, random, lead_seconds + random.uniform(0, 0.5))
    for name in conditions:
        CONDITIONS[name](line)
    return line.audio()
