"""Scenario files: what happens on the air and at the station, and what is expected to come of it."""

import re
from collections.abc import Callable
from dataclasses import dataclass
from datetime import datetime
from pathlib import Path
from typing import Any

import tomlkit

from toneout.store.section import REQUIRED, Section, suggest
from toneout.store.sections.siren import CALL_TYPES
from toneout.store.validate import overlay
from toneout_host.errors import InputError
from toneout_host.paths import SEEDS
from toneout_host.signals import alerts
from toneout_host.signals.keypad import keypad
from toneout_host.signals.mdc import mdc
from toneout_host.signals.tones import Audio, to_pcm
from toneout_host.signals.voice import speech
from toneout_host.simulator.dispatcher import TONE_DBFS, VOICE_DBFS, Dispatcher, close_contact, find_page, page_audio
from toneout_host.simulator.expectations import Expectation, read_expectation
from toneout_host.simulator.port import input_names
from toneout_host.simulator.simulation import Simulation
from toneout_host.simulator.start import MAX_SECONDS, read_start
from toneout_host.stations.coded_pages import signal_of
from toneout_host.stations.station_file import (
    MAX_BYTES,
    Remark,
    StationFile,
    load_station,
    parse_station,
    parse_toml,
    placed,
    tidy_name,
    under_remarked_headings,
)
from toneout_host.text_file import typed_file

FOLDER = SEEDS / "scenarios"
Action = Callable[[Simulation, Dispatcher], None]
_ACTIONS = ("dispatch", "tones", "voice_seconds", "alert", "keypad", "mdc", "press", "switch", "power_off_seconds")


@dataclass(frozen=True)
class Scenario:
    title: str
    station: StationFile
    at: datetime | None
    seconds: float
    steps: list[tuple[float, Action]]
    expectations: list[Expectation]
    warnings: list[str]


def scenario_names() -> list[str]:
    return sorted(path.relative_to(FOLDER).with_suffix("").as_posix() for path in FOLDER.glob("*/*.toml"))


def _find(name: str) -> Path:
    if name in scenario_names() and not Path(name).is_file():
        return FOLDER / f"{name}.toml"
    if not Path(name).exists():
        hint = suggest(name, scenario_names()) or "; `toneout simulate --list-scenarios` names the built-in ones"
        raise InputError(f"{name}: there is no such scenario{hint}")
    return Path(name)


def _alert(step: Section) -> Audio:
    kind = step.choice("alert", REQUIRED, ("steady", "pulsed", "hi-low"))
    seconds = step.number("seconds", 3, 0.5, 20)
    if kind == "steady":
        return alerts.steady(seconds=seconds, dbfs=TONE_DBFS)
    count = round(seconds * 2)
    return alerts.pulsed(count=count, dbfs=TONE_DBFS) if kind == "pulsed" else alerts.hi_low(count, dbfs=TONE_DBFS)


def _page(step: Section, key: str, config: dict[str, Any]) -> Any:
    return find_page(config, tidy_name(step.text(key, longest=60)))


def _action(step: Section, config: dict[str, Any]) -> Action:
    given = [key for key in _ACTIONS if key in step.table]
    if len(given) != 1:
        step.asked.extend(_ACTIONS)
        raise InputError(f"must have exactly one of {', '.join(_ACTIONS)}")
    key = given[0]
    if key == "dispatch":
        name, call_type = _page(step, key, config).name, step.choice("type", None, CALL_TYPES)
        return lambda _, dispatcher: dispatcher.dispatch(name, call_type)
    if key == "press":
        name = step.choice(key, REQUIRED, input_names(config))
        return lambda simulation, _: simulation.press(name)
    if key == "switch":
        name, on = step.choice(key, REQUIRED, input_names(config)), step.flag("on", True)
        return lambda simulation, _: simulation.switch(name, on)
    if key == "power_off_seconds":
        seconds = step.number(key, REQUIRED, 0, 3600)
        return lambda simulation, _: simulation.reboot(seconds)
    if key == "tones":
        page = _page(step, key, config)
        if (signal := signal_of(page)) and signal[0] == "input":
            return lambda simulation, _: close_contact(simulation, page)
        audio = page_audio(page, config["receiver"]["p25"])
    elif key == "mdc":
        found = re.fullmatch(r"(?!00:)(?:([0-9a-f]{2}):([0-9a-f]{2}):)?([0-9a-f]{1,4})", step.text(key).lower())
        if not found:
            raise InputError('mdc must be a unit, as in "3501", or op (never 00), arg and unit, as in "35:89:3501"')
        audio = mdc(found[1] or "01", found[2] or "80", found[3], TONE_DBFS)
    elif key == "voice_seconds":
        audio = speech(step.number(key, REQUIRED, 0.5, 120), 1, VOICE_DBFS)
    elif key == "alert":
        audio = _alert(step)
    else:
        digits = step.text(key, secret=True).upper()
        if not digits or set(digits) - set("0123456789*#ABCD"):
            raise InputError("keypad may hold only 0 to 9, *, # and A to D")
        audio = keypad(digits, step.choice("set", "dtmf", ("dtmf", "knox")))
    return lambda simulation, _: simulation.play(to_pcm(audio))


def load_scenario(name: str, station_path: Path | None = None) -> Scenario:
    """`station_path` replaces the station that the scenario names."""
    path = _find(name)
    with typed_file(path, MAX_BYTES) as (text, warnings):
        scenario = _parse(text, name, path.parent, station_path)
    scenario.warnings.extend(warnings)
    return scenario


def _parse(text: str, name: str, folder: Path, station_path: Path | None) -> Scenario:
    document, text = parse_toml(text, name)
    problems: list[Remark] = []
    warnings: list[Remark] = []
    strays = under_remarked_headings(name, text)
    root = Section(document, (), problems, warnings)
    title = root.text("title", name, 200)
    own_station = root.text("station", None if station_path else REQUIRED, 200)
    at, seconds = str(root.raw("at", True)), root.number("seconds", REQUIRED, 1, MAX_SECONDS)
    changes = root.section("settings")
    changes.asked.extend(changes.table)
    if problems:
        raise InputError("\n".join(placed(name, text, problems) + strays))
    station = load_station(station_path or folder / str(own_station))

    def in_settings(remarks: list[Remark]) -> list[str]:
        return placed(name, text, [(("settings", *path), cause) for path, cause in remarks])

    if changes.table:
        merged = overlay(parse_toml(station.text, station.name)[0], changes.table)
        station = parse_station(tomlkit.dumps(merged), f"{name} (its [settings] over the station)", place=in_settings)
    steps = []
    for step in root.sections("step", 200):
        try:
            steps.append((step.number("t", REQUIRED, 0, seconds), _action(step, station.config)))
        except InputError as error:
            step.asked.extend(step.table)
            step.refuse(None, str(error))
    expectations = [read_expectation(table, seconds, station.config) for table in root.sections("expect", 200)]
    root.finish()
    if problems:
        raise InputError("\n".join(placed(name, text, problems) + strays))
    start = read_start(at, station, placed(name, text, [(("at",), "")])[0].rstrip())
    steps.sort(key=lambda step: step[0])
    return Scenario(title, station, start, seconds, steps, expectations, placed(name, text, warnings) + strays)


def play(scenario: Scenario, simulation: Simulation) -> None:
    dispatcher = Dispatcher(simulation)
    for t, action in [*scenario.steps, (scenario.seconds, lambda *_: None)]:
        while simulation.seconds < t - 0.001:
            simulation.run(min(1 if dispatcher.watching else 60, t - simulation.seconds))
            dispatcher.tick()
        action(simulation, dispatcher)
