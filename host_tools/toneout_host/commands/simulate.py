"""`toneout simulate`."""

import json
import sys
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from toneout.store.section import shown
from toneout_host import timeline
from toneout_host.errors import InputError, ToolError
from toneout_host.stations.station_file import load_station

if TYPE_CHECKING:
    from toneout_host.simulator import Simulation
    from toneout_host.simulator.scenario import Scenario

_SETTLE_SECONDS = 3600
_TIMED_ROLES = ("siren", "lights", "knox_release", "ptt", "timed")


def _read_presses(presses: list[str], simulation: "Simulation", longest: float) -> list[tuple[float, str]]:
    found = []
    for press in presses:
        name, _, when = press.partition("@")
        try:
            seconds = float(when.strip().removesuffix("s"))
        except ValueError:
            seconds = -1
        if not 0 <= seconds <= longest:
            raise InputError(f"--press must be an input and seconds, such as ack@30, not {shown(press)}")
        simulation.check_input(name.strip())
        found.append((seconds, name.strip()))
    return sorted(found)


def _check_target(target: Path, audio: Path | None) -> None:
    if not target.parent.is_dir():
        raise InputError(f"{target}: there is no such folder")
    if target.suffix.lower() != ".wav":
        raise InputError(f"--tx-wav: {target} must end in .wav")
    if audio and audio.exists() and target.exists() and target.samefile(audio):
        raise InputError(f"--tx-wav: {target} is the recording that is played; choose another name")


def _unsettled(simulation: "Simulation") -> bool:
    station = simulation.app.station
    roles = station.config["outputs"]
    waiting = any(station.incidents.waits(each) for each in station.incidents.open)
    on = [name for name in station.outputs.names_on() if roles[name][0] in _TIMED_ROLES]
    radio = simulation.app.links.get("radio")
    return bool(on or waiting or (radio and not radio.idle) or station.siren.runs or station.speakers.paged)


def _run(simulation: "Simulation", presses: list[tuple[float, str]], seconds: float | None) -> None:
    from toneout_host.simulator.port import is_switch

    for when, name in presses:
        if seconds is None or when <= seconds:
            simulation.run(when - simulation.seconds)
            if is_switch(name):
                simulation.switch(name, name not in simulation.port.inputs)
            else:
                simulation.press(name)
        else:
            print(f"--press {name}@{when:g} comes after the end of the run", file=sys.stderr)
    if seconds is not None:
        simulation.run(seconds - simulation.seconds)
        return
    while simulation.playing:
        simulation.run(1)
    simulation.run(5)
    # Online, time is real, and nobody wants to watch the lights time out.
    end = simulation.seconds + (0 if simulation.online else _SETTLE_SECONDS)
    while simulation.seconds < end and _unsettled(simulation):
        simulation.run(5)


def _judge(scenario: "Scenario", simulation: "Simulation", as_json: bool) -> None:
    failed = 0
    for expectation in scenario.expectations:
        met, found = expectation.met(simulation.events), expectation.found(simulation.events)
        failed += not met
        if as_json:
            time = simulation.app.station.clock.iso(simulation.app.station.clock.utc())
            fields = {"t": round(simulation.seconds, 3), "time": time, "met": met, "found": found}
            print(json.dumps({"event": "expectation", **fields, "text": str(expectation)}))
        elif not met:
            print(f"NOT MET: {expectation} (found {found})")
    if failed:
        raise ToolError(f"{failed} of {len(scenario.expectations)} expectations were not met")
    if not as_json:
        print(f"All {len(scenario.expectations)} expectations were met.")


def run(
    station: Annotated[Path | None, typer.Argument(help="The station file. A scenario may name its own.")] = None,
    audio: Annotated[Path | None, typer.Option(help="A recording to play into the receiver.")] = None,
    at: Annotated[
        str | None, typer.Option(help="The station's local time at second 0, or 'unknown'. Default: now.")
    ] = None,
    seconds: Annotated[
        float | None, typer.Option(help="The whole length of the run. Default: until the outputs have timed out.")
    ] = None,
    press: Annotated[
        list[str] | None,
        typer.Option(metavar="INPUT@SECONDS", help="Push a button, or flip a switch. May be repeated."),
    ] = None,
    scenario: Annotated[str | None, typer.Option(help="A scenario file, or the name of a built-in one.")] = None,
    list_scenarios: Annotated[bool, typer.Option("--list-scenarios", help="Name the built-in scenarios.")] = False,
    tx_wav: Annotated[Path | None, typer.Option(help="Write what the station transmitted to this WAV file.")] = None,
    online: Annotated[bool, typer.Option("--online", help="Use the station's network links, in real time.")] = False,
    as_json: Annotated[bool, typer.Option("--json", help="Print one JSON object a line.")] = False,
) -> None:
    """Run the firmware on a virtual clock, and show all that it does.

    A run lasts up to 400 days. --at takes times like 3am, "Sat 23:30" or "7/4/2027 11pm". In the hour that autumn
    repeats, add the offset (-05:00) to mean the second time.

    \b
    --json gives event, t (seconds), time (local, or null), text, usually why, and:
      page       tones, name (null for a stranger's), level_dbfs;
                 if not by tones, source, and why is ip, dtmf, mdc or contact
      near_miss  name, tones
      alert      kind, count, seconds, meaning
      dtmf, mdc  digits (never a possible Knox code); op, arg, unit
      incident,  incident (a number), name, kind, seconds, likely_test; a page's
      reminder   why is new, retone, joined, repeated or confirmed
      siren      name, sounding, seconds
      output, input, trouble   on; name for an output or input
      status     states
    The rest are notice, switch, speakers, clock, config, knox, radio, net and web.

    \b
    A scenario is a TOML file with title, station, at, seconds, [settings] to lay
    over the station file, and the lists step and expect. A step has t and one of:
      dispatch = "Fire" (type)       the county's whole dispatch, with re-tones
      tones = "Fire"                 that page alone
      voice_seconds = 8              synthetic speech
      alert = "hi-low" (seconds)     a console tone
      keypad = "123" (set = "knox")  keypad tones
      mdc = "3501" or "35:89:3501"   a radio's ID, or any packet
      press = "ack"                  a button or contact
      switch = "knox_key" (on)       a switch
      power_off_seconds = 5          a power cut

    An expectation gives an event's keys, and optionally from, to and times (default: at least once). The status is 1 if
    one is not met. The dispatcher hears a station through its transmitter; without [radio], pressing Acknowledge or
    Responding counts as answering.
    """
    from toneout_host.audio.read import read_blocks
    from toneout_host.audio.write import write_wav
    from toneout_host.simulator import Simulation
    from toneout_host.simulator import scenario as scenarios
    from toneout_host.simulator.start import MAX_SECONDS, read_start

    if list_scenarios:
        for name in scenarios.scenario_names():
            print(f"{name:32} {scenarios.load_scenario(name).title}")
        return
    if seconds is not None and not 0 <= seconds <= MAX_SECONDS:
        raise InputError(f"--seconds must be from 0 to {MAX_SECONDS} (400 days)")
    if scenario and (press or seconds is not None):
        raise InputError("a scenario has its own steps and length; leave out --press and --seconds")
    story = scenarios.load_scenario(scenario, station) if scenario else None
    if story:
        station_file = story.station
        for warning in story.warnings:
            print(warning, file=sys.stderr)
    elif station:
        station_file = load_station(station)
    else:
        raise InputError("give a station file, or --scenario; `toneout init` writes a station file")
    if tx_wav:
        _check_target(tx_wav, audio)
    simulation = Simulation(station_file, story.at if story and not at else read_start(at, station_file), online=online)
    presses = _read_presses(press or [], simulation, MAX_SECONDS)
    if audio:
        simulation.play(read_blocks(audio))

    def show(event: timeline.Event) -> None:
        print((timeline.as_json if as_json else timeline.as_line)(event, event["t"], event["time"]), flush=online)

    if story and not as_json:
        print(story.title)
    for event in simulation.events:
        show(event)
    simulation.listeners.append(show)
    try:
        if story:
            scenarios.play(story, simulation)
        else:
            simulation.listeners.remove(simulation.events.append)
            _run(simulation, presses, seconds)
    finally:
        simulation.close()
    if tx_wav:
        write_wav(tx_wav, simulation.transmitted)
        if not simulation.port.sent:
            print(f"{tx_wav}: the station transmitted nothing", file=sys.stderr)
    if story:
        _judge(story, simulation, as_json)
