"""`toneout emulate`."""

import itertools
import json
import sys
from datetime import UTC, timedelta
from pathlib import Path
from typing import Annotated, Any

import typer

from toneout_host import timeline
from toneout_host.errors import InputError
from toneout_host.stations import zones
from toneout_host.stations.boards import board_names, load_board
from toneout_host.stations.station_file import StationFile, load_station, parse_station

_TAIL_SECONDS = 3  # A string of keypad tones is reported 2.4 s after its last digit.
_MAX_SECONDS = 86_400
_WIRED_ALIKE = {"pico", "pico_w", "pico2_w", "pico_relay_b"}


def _board_to_run(firmware: Path, asked: str | None) -> dict[str, Any]:
    from toneout_host.emulator.images import FILESYSTEM_BYTES, read_uf2

    made_for = read_uf2(firmware)[1]
    found, board = load_board(made_for), load_board(asked or made_for)
    if board["image"] != found["image"]:
        images = {load_board(name)["image"] for name in FILESYSTEM_BYTES}
        emulated = [name for name in board_names() if load_board(name)["image"] in images]
        advice = f"get the file for {board['image']} from micropython.org/download"
        if board["name"] not in emulated:
            advice = f"only these can be emulated: {', '.join(emulated)}"
        raise InputError(f"{firmware}: this is for a {found['title']}, not for --board {board['name']}; {advice}")
    return board


def _for_board(path: Path, board: str) -> StationFile:
    """A file that is wired for some other board still runs, on this board's usual pins and without its network."""
    import tomlkit

    station = load_station(path)
    named = station.setup["board"]
    if named and "carries" in named and board in (named["name"], named["carries"]):
        return station
    unsuited = ["pins"] if named and not {named["name"], board} <= _WIRED_ALIKE else []
    if board == "pico":
        unsuited += ["network", "mqtt", "webhook", "ntfy", "web"]
    document = tomlkit.parse(station.text)
    removed = [key for key in unsuited if document.pop(key, None) is not None]
    if removed:
        print(f"Note: the emulated {board} runs without this file's [{'], ['.join(removed)}].", file=sys.stderr)
    return parse_station(tomlkit.dumps(document) if removed else station.text, str(path), board)


def _station_inside(path: Path) -> StationFile:
    """The station whose settings `toneout build --uf2` put in the file."""
    from toneout.store import LINK_KEYS
    from toneout.store.settings import Settings
    from toneout.store.validate import validate
    from toneout_host.emulator.images import stored_in
    from toneout_host.store.memory_files import MemoryFiles

    setup = Settings(MemoryFiles(stored_in(path))).load()
    if not setup:
        raise InputError(f"{path}: holds no settings, so give a station file as well")
    config, problems, _ = validate(setup)
    if problems:
        raise InputError(f"{path}: its settings are not for this version of toneout; give its station file as well")
    if any(config[key] for key in LINK_KEYS["net"]):
        raise InputError(f"{path}: its settings use a network, which the emulator lacks; give its station file too")
    return StationFile(str(path), "", setup, config, [])


def run(
    station: Annotated[
        Path | None, typer.Argument(help="The station file. Without one, a file from `build --uf2` runs as it is.")
    ] = None,
    firmware: Annotated[
        Path | None, typer.Option(help="Stock MicroPython for a Pico, Pico W or 2 W, or a file from `build --uf2`.")
    ] = None,
    audio: Annotated[Path | None, typer.Option(help="A recording to play into the emulated ADC.")] = None,
    at: Annotated[
        str | None, typer.Option(help="The station's local time at second 0, or 'unknown'. Default: now.")
    ] = None,
    seconds: Annotated[
        float | None, typer.Option(help="The whole length of the run. Default: 3 s longer than the audio.")
    ] = None,
    as_json: Annotated[bool, typer.Option("--json", help="Print one JSON object a line.")] = False,
    board: Annotated[str | None, typer.Option(help="The board. Default: the one that --firmware is for.")] = None,
) -> None:
    """Boot the real build on an emulated Pico, Pico W or Pico 2 W, and report its outputs as read from the pins.

    Starting takes about a minute, and each second of audio then about five. It has no network.
    An Automation 2040 W's audio goes through a model of its input.

    The Pico 2 W is quicker, and needs Node.js 18 or later. Its first run fetches rp2350js with npm (under 2 MB, checked
    against its hash). Its processor figure is rough, since no flash cache is modeled.
    """
    from toneout_host.audio.read import read_blocks
    from toneout_host.emulator.images import stored_in
    from toneout_host.emulator.station import EmulatedStation, Rp2350Station
    from toneout_host.signals import divider
    from toneout_host.simulator.start import read_start

    if seconds is not None and not 0 <= seconds <= _MAX_SECONDS:
        raise InputError(f"--seconds must be from 0 to {_MAX_SECONDS}")
    if not firmware:
        raise InputError("say what to boot with --firmware: stock MicroPython, or a file from `toneout build --uf2`")
    target = _board_to_run(firmware, board)
    station_file = _for_board(station, target["name"]) if station else _station_inside(firmware)
    if station and stored_in(firmware):
        print(f"Note: only MicroPython is taken from {firmware}. Leave out {station} to run it all.", file=sys.stderr)
    start = read_start(at, station_file)
    blocks = iter(read_blocks(audio) if audio else ())
    first = list(itertools.islice(blocks, 1))  # A bad recording is refused before the long start.
    for warning in station_file.warnings:
        print(f"Warning: {warning}", file=sys.stderr)

    kind = Rp2350Station if target["chip"] == "rp2350" else EmulatedStation
    emulated = kind(station_file, firmware, start.timestamp() if start else None, None if station else {})
    chip = emulated.chip
    sound = itertools.chain(first, blocks)
    if isinstance(emulated, EmulatedStation) and station_file.setup["board"]["audio"].get("half_wave"):
        emulated.chip.silent_reading = 0
        sound = itertools.chain(divider.at_the_pin(sound))
    # The clock waits while the board starts, so that second 0 is the time that was asked for.
    chip.clock_chip.hold(True)
    emulated.boot()
    chip.clock_chip.hold(False)
    began, busy_before = chip.seconds, chip.busy_seconds
    zone = zones.find_zone(station_file.config["timezone"])

    def moment(t: float) -> str | None:
        if start is None:
            return None
        return (start.astimezone(UTC) + timedelta(seconds=t)).astimezone(zone).isoformat(timespec="seconds")

    def show(event: dict[str, Any]) -> None:
        if event["event"] != "report":
            t = max(0.0, event["t"] - began)
            print((timeline.as_json if as_json else timeline.as_line)(event, t, moment(t)), flush=True)

    for event in emulated.events:
        show(event)
    emulated.on_event = show
    chip.play(sound)
    while seconds is None and chip.playing:
        chip.run(1, lambda: not chip.playing)
    chip.run(_TAIL_SECONDS if seconds is None else seconds)
    t = chip.seconds - began
    cpu_percent = round(100 * (chip.busy_seconds - busy_before) / max(t, 1e-3), 1)
    board = emulated.report()["board"]
    load = {"cpu_percent": cpu_percent, "heap_free": board["heap_lowest"], "samples_lost": board["samples_lost"]}
    if as_json:
        print(json.dumps({"event": "load", "t": round(t, 3), "time": moment(t), **load}))
    else:
        print(
            "Processor {cpu_percent}%, at least {heap_free:,} bytes free, {samples_lost} samples lost.".format(**load)
        )
