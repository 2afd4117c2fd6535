"""A year alone: the firmware on real MicroPython, in a Pico W's heap and flash, through 400 days of a busy station.

python -m benchmarks.year [STATION...] [--days N] [--first-day 2027-03-01] [--seed N]

The stations are `equipped`, and the same with one thing wrong: `no-clock`, `no-buttons`, `buzz`.

The RP2 port runs with a Pico W's flash size and littlefs, and twice its heap, because the unix port's objects are twice
the size. The board's page is not served. Power cuts, outages and clock steps come every ninth day, or daily in a run of
30 days or fewer. `buzz` is harmonics of 120 Hz, 20 dB under the weakest page. It checks that:

- every page is heard once, and taken for what it was: a new call, a repeat or a re-tone;
- every siren that should sound starts at once and gives all its blasts, and no other sounds;
- no output stays on past its limit, and the Knox latch opens once for each code;
- no confirmed event is lost or left unpublished, free heap does not fall, and the journal holds 2,000 calls.

Power cuts tear the flash writes that follow a page, so a call with no siren may be forgotten and then opened anew. The
flash's life is the most worn block's erases a year, against the 100,000 for which a Pico's chip is rated.
"""

import argparse
import json
import os
import resource
import shutil
import subprocess
import sys
import tempfile
from collections.abc import Iterator
from datetime import date
from pathlib import Path
from typing import Any

from littlefs import LittleFS, UserContext

from benchmarks.year_checks import Life, judge
from benchmarks.year_plan import STATIONS, Plan, make_plan, write_clips
from toneout.store.journal import Journal
from toneout.store.settings import Settings
from toneout_host.bundle.firmware import MAX_BYTES, TYPES_ONLY, compile_module, facts_of
from toneout_host.bundle.folding import folded_package
from toneout_host.bundle.trimming import trim
from toneout_host.paths import FIRMWARE_PACKAGE
from toneout_host.stations.station_file import StationFile, parse_station
from toneout_host.store.memory_files import MemoryFiles

HERE = Path(__file__).parent
HEAP_BYTES = 2 * 199_840  # The unix port's objects are twice the size of a board's.
_FLASH: dict[str, Any] = {"block_size": 4096, "block_count": 212, "read_size": 32, "prog_size": 256, "cache_size": 1024}
_UNUSED = ("links/web", "ports/esp32", "ports/in_place", "ports/names", "ports/archive", *TYPES_ONLY)
_TICKS = 1 << 30
_DAYS = 400
_VARIANT_DAYS = 30  # With a fault every day. The long run is for wear and leaks, which these stations share.


def _prepare(folder: Path, station: StationFile, buzz: bool) -> None:
    sources = folded_package(FIRMWARE_PACKAGE)
    sources |= {name: (HERE / name).read_text(encoding="utf-8") for name in ("year_board.py", "year_parts.py")}
    for name, source in sources.items():
        if not any(part in name for part in _UNUSED):
            (folder / name).parent.mkdir(parents=True, exist_ok=True)
            (folder / name).with_suffix(".mpy").write_bytes(compile_module(name, trim(source), "x64"))
    shutil.copytree(FIRMWARE_PACKAGE / "words", folder / "toneout/words")
    (folder / "board_facts.py").write_text(f"FACTS = {facts_of(station.setup['board'])!r}")
    (folder / "clips").mkdir()
    write_clips(folder / "clips", station.config, buzz)

    store = MemoryFiles()
    Settings(store).save(station.setup)
    flash = LittleFS(**_FLASH)
    flash.mkdir("data")
    # The firmware's place on the flash, which never moves and so takes no share of the wear.
    files = {"firmware.mpy": bytes(MAX_BYTES)} | {f"data/{name}": data for name, data in store.contents.items()}
    for place, data in files.items():
        with flash.open(place, "wb") as file:
            file.write(data)
    (folder / "flash").write_bytes(flash.context.buffer)


def _stored(folder: Path) -> tuple[list[dict[str, Any]], dict[str, int]]:
    flash = LittleFS(UserContext(buffer=bytearray((folder / "flash").read_bytes())), mount=False, **_FLASH)
    flash.mount()
    files = {}
    for name in flash.listdir("data"):
        with flash.open(f"data/{name}", "rb") as file:
            files[name] = file.read()
    return list(Journal(MemoryFiles(files)).read()), {name: len(data) for name, data in files.items()}


def _live(folder: Path, header: list[Any], actions: list[tuple[float, str, Any]]) -> Life:
    lines = [header, *([round(at * 1000), what, argument] for at, what, argument in actions)]
    (folder / "plan").write_text("".join(json.dumps(line) + "\n" for line in lines))
    program = shutil.which("micropython", path=os.pathsep.join([str(Path(sys.executable).parent), *os.get_exec_path()]))
    if not program:
        raise SystemExit("This benchmark needs micropython: install the project's dev extra.")
    command = [program, "-X", f"heapsize={HEAP_BYTES}", "-c", f"import year_board; year_board.main({str(folder)!r})"]
    settings = {"MICROPYPATH": str(folder), "TZ": "UTC"}
    # Standard input stays open and silent, like a serial port with nothing plugged in.
    with (
        open(folder / "console", "w") as console,
        subprocess.Popen(command, stdin=subprocess.PIPE, stdout=console, stderr=console, env=settings) as board,
    ):
        board.wait()
    printed = (folder / "console").read_text().splitlines()
    # As MicroPython exits it tries to close any file that a cut left open, and complains that it cannot.
    del printed[next((index + 1 for index, line in enumerate(printed) if '"stopped", ' in line), len(printed)) :]
    if board.returncode or not all(line.startswith(("[", "{")) for line in printed):
        raise SystemExit("\n".join(["The firmware failed:", *printed[-25:]]))
    life = Life(header[0] / 1000, *_stored(folder))
    at = 0.0
    for line in map(json.loads, printed):
        if isinstance(line, dict):
            life.events.append(line | {"at": at})
        else:
            at = line[0]
            life.notes.append(line)
    return life


def _lives(folder: Path, plan: Plan) -> Iterator[Life]:
    start, flat, network, left = float(plan.start), plan.station == "no-clock", "up", plan.actions
    while left:
        last = next(index for index, (_, what, _) in enumerate(left) if what in ("cut", "end"))
        actions, left = left[: last + 1], left[last + 1 :]
        # The tick counter first wraps in the middle of a page's first tone.
        page_ms = round(1000 * next((at for at, what, _ in actions if what == "play"), start))
        life = _live(folder, [round(start * 1000), -(page_ms + 600) % _TICKS, flat, network], actions)
        yield life
        network = [network, *(argument for _, what, argument in actions if what == "network")][-1]
        if left:
            # To save memory keep this life's own events, and the oldest of each kind to show how far each ring reaches.
            first_id = min(event["id"] for event in life.events if "id" in event)
            oldest = {event["event"]: event["id"] for event in reversed(life.stored)}.values()
            life.stored = [event for event in life.stored if event["id"] >= first_id or event["id"] in oldest]
            _, off_seconds, flat = actions[-1][2]
            start, flat = life.end + off_seconds, flat or plan.station == "no-clock"


def simulate(
    first_day: date, days: int, seed: int = 1, kind: str = "equipped"
) -> tuple[Plan, list[Life], dict[str, Any]]:
    text = (HERE / "year_station.toml").read_text(encoding="utf-8")
    station = parse_station(text.partition("[network]")[0] if kind == "no-clock" else text)
    plan = make_plan(first_day, days, seed, kind)
    with tempfile.TemporaryDirectory() as folder:
        _prepare(Path(folder), station, kind == "buzz")
        return plan, list(_lives(Path(folder), plan)), station.config


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("stations", nargs="*", metavar="STATION", help="Default: all.")
    parser.add_argument("--days", type=int, help=f"Default: {_DAYS} for equipped, {_VARIANT_DAYS} for the others.")
    parser.add_argument("--first-day", type=date.fromisoformat, default=date(2027, 3, 1))
    parser.add_argument("--seed", type=int, default=1)
    options = parser.parse_args()
    if set(options.stations) - set(STATIONS):
        parser.error(f"a station is one of {', '.join(STATIONS)}")
    failed = False
    for kind in options.stations or STATIONS:
        days = options.days or (_DAYS if kind == "equipped" else _VARIANT_DAYS)
        print(f"== {kind}, {days} days", flush=True)
        result = judge(*simulate(options.first_day, days, options.seed, kind))
        for name, figure in result.figures.items():
            print(f"{name}: {figure}")
        print(f"faults: {len(result.faults)}", *result.faults[:40], sep="\n  ", flush=True)
        failed |= bool(result.faults)
    print(f"processor time: {sum(resource.getrusage(resource.RUSAGE_CHILDREN)[:2]):.0f} s")
    sys.exit(failed)


if __name__ == "__main__":
    main()
