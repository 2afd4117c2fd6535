"""What happens to the station in benchmarks/year.py, and the audio through which it hears of it."""

import random
from dataclasses import dataclass, field
from datetime import date, datetime, time, timedelta
from pathlib import Path
from typing import Any
from zoneinfo import ZoneInfo

import numpy as np

from toneout_host.signals import tones
from toneout_host.signals.keypad import keypad
from toneout_host.signals.voice import speech

ZONE = ZoneInfo("America/New_York")
CALLS_A_DAY = 7  # More than a busy station's 2,000 a year, so that the journal wraps.
CALLS = ("Fire", "Rescue", "Ambulance")
KNOX_CODE = "4417093"
_LEVELS_DBFS = (-6, -14, -22, -30)
_NOISE_DBFS = -45
_NEIGHBOUR = (524.6, 767.4)
_DAYS_BETWEEN_FAULTS = 9
_UNCUT_DAYS = (100, 300)  # Left with its power, so that a slow leak has time to show.
# Each takes something away from the fully equipped station. With no clock there is no network to set one, either.
STATIONS = ("equipped", "no-clock", "no-buttons", "buzz")
_BUZZ_DBFS = -50  # Each low harmonic of 120 Hz: 20 dB under the weakest page.
_BUZZ_SAMPLES = 6400  # A whole number of its cycles and of blocks.
_BUZZ_LEAD_SECONDS = 1.5


@dataclass
class Plan:
    """Times are seconds of UTC. An action is (time, what, argument); year_board.py carries them out."""

    start: int
    end: int
    station: str = "equipped"
    actions: list[tuple[float, str, Any]] = field(default_factory=list)
    pages: list[tuple[float, str, str]] = field(default_factory=list)  # With new, second, retone, repeat or test.
    releases: list[float] = field(default_factory=list)
    wrong_clock: list[tuple[float, float]] = field(default_factory=list)

    def play(self, at: float, clip: str) -> None:
        self.actions.append((at - _BUZZ_LEAD_SECONDS * (self.station == "buzz"), "play", clip))

    def page(self, at: float, name: str, why: str, dice: random.Random) -> None:
        self.play(at, f"{name} {dice.choice(_LEVELS_DBFS)}")
        self.pages.append((at, name, why))

    def close(self, at: float, name: str, seconds: float = 0.2) -> None:
        if self.station != "no-buttons" or name == "knox_key":
            self.actions += [(at, "close", name), (at + seconds, "open", name)]


def local(day: date, hour: int, minute: int = 0) -> int:
    return int(datetime.combine(day, time(hour, minute), ZONE).timestamp())


def _call(plan: Plan, at: float, name: str, dice: random.Random) -> None:
    plan.page(at, name, "new", dice)
    extras = random.Random(at)
    if extras.random() < 0.1:
        plan.page(at + 35, name, "repeat", extras)
    if extras.random() < 0.05:
        plan.page(at + 700, name, "second", extras)
    if dice.random() < 0.1:
        at += 240
        plan.page(at, name, "retone", dice)
    if dice.random() < 0.03:
        return  # Nobody presses anything, and all must end by itself.
    for button, least, most in (("ack", 40, 60), ("responding", 65, 200), ("on_scene", 300, 500)):
        plan.close(at + dice.uniform(least, most), button)
    if dice.random() < 0.95:
        plan.close(at + dice.uniform(900, 1400), "in_quarters")
    if dice.random() < 0.1:
        plan.play(at + 600, "knox")
        plan.releases.append(at + 600)
        plan.close(at + 606, "knox_key", 200)


def _faults(plan: Plan, day: date, turn: int, first_call: float, may_cut: bool, dice: random.Random) -> None:
    """A cut is (flash operations to let pass first, seconds without power, whether the clock's battery is flat)."""
    outage = ("no_wifi", "refusing", "silent")[turn % 3]
    back = max(first_call + 3600, local(day, 23, 50) - dice.choice((0, 40000)))
    if plan.station != "no-clock":
        plan.actions += [(first_call - 300, "network", outage), (back, "network", "up")]
    if may_cut:
        # It strikes among the writes that journal the call, often with the siren on.
        plan.actions.append((first_call, "cut", (dice.randrange(1, 7), dice.randrange(2, 10), False)))
    night = local(day + timedelta(1), 0, 1)
    if turn % 2 and plan.station != "no-clock":
        plan.actions.append((night, "step_clock", dice.choice((-86400, -3600, -90, 90, 3600, 30 * 86400))))
        plan.wrong_clock.append((night, night + 2 * 3600 + 300))
    elif may_cut:
        plan.actions.append((night, "cut", (0, 600, True)))


def make_plan(first_day: date, days: int, seed: int, station: str = "equipped") -> Plan:
    dice = random.Random(seed)
    plan = Plan(local(first_day, 0), local(first_day + timedelta(days), 5), station)
    between = _DAYS_BETWEEN_FAULTS if days > 30 else 1
    for number in range(days):
        day = first_day + timedelta(number)
        # Hours apart, and clear of the whistle and the test, so that what each page should do is beyond doubt.
        hours = dice.sample([3, 5, 6, 7, 8, 9, 10, 13, 14, 15, 16, 19, 20, 21, 22], CALLS_A_DAY)
        calls = {hour: dice.choice(CALLS) for hour in hours}
        if local(day, 23) - local(day, 0) != 23 * 3600 or (day.month, day.day) == (2, 29):
            calls |= dict.fromkeys((6, 7, 21, 22), "Fire")  # Either side of both ends of the siren's hours.
        times = [local(day, hour, 5) + dice.uniform(0, 900) for hour in sorted(calls)]
        for at, hour in zip(times, sorted(calls), strict=True):
            _call(plan, at, calls[hour], dice)
        plan.page(local(day, 18) + dice.uniform(5, 50), "Pager test", "test", dice)
        for hour in (11, 17):
            plan.play(local(day, hour, 30), "neighbour")
        plan.actions.append((local(day, 4, 50), "measure", None))
        if number % between == 0:
            _faults(plan, day, number // between, times[1], not _UNCUT_DAYS[0] <= number < _UNCUT_DAYS[1], dice)
        if number % 50 == 1:
            plan.actions.append((local(day, 17, 0), "rename", f"Station 35, day {number:03}"))
    plan.actions.append((plan.end, "end", None))
    plan.actions.sort(key=lambda action: action[0])
    return plan


def _buzz(samples: int) -> tones.Audio:
    """Every harmonic to 2400 Hz, level to 600 Hz and falling 6 dB an octave from there."""
    turns = 2 * np.pi * np.arange(samples) / tones.RATE
    harmonics = (min(1, 600 / hz) * np.sin(hz * turns + hz * hz) for hz in range(120, 2401, 120))
    return tones.amplitude(_BUZZ_DBFS) * np.sum(list(harmonics), axis=0)


def write_clips(folder: Path, config: dict[str, Any], buzz: bool = False) -> None:
    """As the ADC's readings, in whole blocks of 256. The clip `line` is what is heard between the others."""
    clips = {"neighbour": tones.page(_NEIGHBOUR), "knox": keypad(KNOX_CODE, "knox")}
    for page in config["pages"]:
        for dbfs in _LEVELS_DBFS:
            sent = tones.page([tenths / 10 for tenths in page.tones], dbfs=dbfs)
            clips[f"{page.name} {dbfs}"] = tones.join(sent, speech(0.6, -dbfs, dbfs - 10))
    clips = {
        name: tones.join(tones.silence(0.1 + _BUZZ_LEAD_SECONDS * buzz), clip, tones.silence(0.1))
        for name, clip in clips.items()
    }
    for seed, (name, clip) in enumerate((clips | {"line": tones.silence(8)}).items()):
        audio = np.pad(clip, (0, -len(clip) % (_BUZZ_SAMPLES if buzz else 256)))
        if buzz or name != "line":
            audio = audio + np.random.default_rng(seed).normal(0, tones.amplitude(_NOISE_DBFS), len(audio))
        if buzz:
            audio = audio + _buzz(len(audio))
        (folder / name).write_bytes(((tones.to_pcm(audio) >> 4) + 2048).astype("<u2").tobytes())
