"""`toneout build`."""

import sys
from pathlib import Path
from typing import Annotated

import typer

from toneout_host.errors import InputError
from toneout_host.stations.boards import BOARD_HELP, board_names, load_board
from toneout_host.stations.memory import refuse_what_does_not_fit
from toneout_host.stations.station_file import StationFile, load_station

_ERASES = (
    "It erases all that a board holds: its settings, its journal and its place in each list of one-time Knox codes."
)


def _check_choice(port: str, has_station: bool, files: dict[str, Path], firmware: Path | None) -> None:
    """`files` are the single files that were asked for, by flag."""
    if port == "esp32" and "--update" in files:
        raise InputError("an ESP32 has no drive to drag an update onto; `toneout flash` updates it and keeps its data")
    if port == "esp32" and "--uf2" in files:
        raise InputError("an ESP32 takes no UF2 file; write its one image with --bin OUT.bin")
    if port == "rp2" and "--bin" in files:
        raise InputError("--bin is for an ESP32; write this board's file with --uf2 OUT.uf2")
    if has_station and "--update" in files:
        raise InputError(
            "an update file keeps the settings that a board has, so leave out the station file; "
            "`toneout flash` changes the settings and keeps the journal"
        )
    if firmware and not files:
        raise InputError("--firmware is for --uf2, --update and --bin; the folder of --out holds no MicroPython")
    if len({path.resolve() for path in files.values()}) < len(files):
        raise InputError("--uf2 and --update write different files, so give them different names")
    for flag, path in files.items():
        ending = ".bin" if flag == "--bin" else ".uf2"
        if path.is_dir() or path.suffix.lower() != ending:
            raise InputError(f"{path}: {flag} needs the name of a file that ends in {ending}")
        if firmware and path.resolve() == firmware.resolve():
            raise InputError(f"{path}: this is MicroPython's own file; choose another name for {flag}")


def _write_folder(out: Path, board: str, station: StationFile | None) -> None:
    from toneout_host.bundle import FIRMWARE, all_files, blank_files

    files = all_files(station) if station else blank_files(board)
    if any(folder.is_file() for folder in (out / "data", out, *out.parents)):
        raise InputError(f"{out}: --out must be a folder, and a file is in the way")
    if (out / "main.py").exists() and not (out / FIRMWARE[1:]).exists():
        raise InputError(f"{out}: holds a main.py that is not from toneout build; choose another folder")
    if not station and (out / "data" / "settings.json").exists():
        raise InputError(f"{out}: holds a station's settings; give its station file, or choose another folder")
    for path, data in files.items():
        (out / path[1:]).parent.mkdir(parents=True, exist_ok=True)
        (out / path[1:]).write_bytes(data)
    kilobytes = round(sum(map(len, files.values())) / 1024)
    print(f"{out}: {len(files)} files, {kilobytes} KB, for the {load_board(board)['title']}.")


def _write_file(path: Path, data: bytes) -> None:
    try:
        path.parent.mkdir(parents=True, exist_ok=True)
        path.write_bytes(data)
    except OSError as error:
        raise InputError(f"{path}: cannot be written: {error.strerror or error}") from None


def _write_new_board_file(path: Path, board: str, station: StationFile | None, firmware: Path | None) -> None:
    from toneout_host.image.building import new_board_file

    _write_file(path, new_board_file(board, station, firmware))
    facts = load_board(board)
    settings = f"the settings of {station.config['name']}" if station else "no settings"
    print(f"{path}: MicroPython, toneout and {settings}, for a new {facts['title']}.")
    if facts["port"] == "esp32":
        print(f"Write it at address 0. {_ERASES} For a board in service, use `toneout flash`.")
    else:
        print(f"Hold BOOTSEL, plug the board in, and drag the file onto its drive. {_ERASES}")
        print("For a board in service, build a file with --update, or use `toneout flash`.")
    if station:
        print("The file holds the station's passwords and Knox codes. Do not share it.")
    elif facts.get("network") != "wifi":
        print("This board has no Wi-Fi for a phone to set it up. Give it its settings with `toneout flash`.")
    elif facts["port"] == "esp32" and not facts.get("psram"):
        print("Without PSRAM a phone cannot set it up. Give it its settings with `toneout flash`.")


def _write_update_file(path: Path, board: str, firmware: Path | None) -> None:
    from toneout_host.image.building import update_file

    _write_file(path, update_file(board, firmware))
    print(f"{path}: MicroPython and toneout, to update a {load_board(board)['title']} and no other kind of board.")
    print(
        "Hold BOOTSEL, plug the board in, and drag the file onto its drive. Settings, journal and Knox counters stay."
    )


def run(
    station: Annotated[
        Path | None, typer.Argument(help="The station file. Without one, the board has no settings yet.")
    ] = None,
    out: Annotated[Path | None, typer.Option(help="A folder for the files that `toneout flash` would copy.")] = None,
    board: Annotated[str | None, typer.Option(help=BOARD_HELP)] = None,
    uf2: Annotated[
        Path | None, typer.Option("--uf2", help="One file to drag onto a new Pico. It erases all that the board holds.")
    ] = None,
    update: Annotated[
        Path | None, typer.Option(help="One file to drag onto a Pico in service. Its settings and journal stay.")
    ] = None,
    bin_file: Annotated[
        Path | None, typer.Option("--bin", help="One image for a new ESP32. It erases all that the board holds.")
    ] = None,
    firmware: Annotated[
        Path | None, typer.Option(help="Stock MicroPython for the board, instead of downloading it.")
    ] = None,
) -> None:
    """Write one file that holds all that a board needs, or a folder of toneout's files.

    With a station file they include its passwords and Knox codes, so keep them private.

    --firmware takes MicroPython 1.25 or later. One that is for another board or cut short is refused, but a UF2 has no
    checksum, so a changed byte in it is not noticed.
    """
    files = {flag: path for flag, path in (("--uf2", uf2), ("--update", update), ("--bin", bin_file)) if path}
    if not files and not out:
        raise InputError("say what to write: --uf2 OUT.uf2, --update OUT.uf2, --bin OUT.bin or --out FOLDER")
    station_file = load_station(station, board) if station else None
    facts = station_file.setup["board"] if station_file else board and load_board(board)
    if not facts:
        raise InputError(f"say which board with --board: {', '.join(board_names())}")
    _check_choice(facts["port"], bool(station), files, firmware)
    if station_file:
        from toneout_host.stations.advice import advice

        for warning in station_file.warnings + refuse_what_does_not_fit(station_file) + advice(station_file):
            print(f"Warning: {warning}", file=sys.stderr)
    if out:
        _write_folder(out, facts["name"], station_file)
    if new_board := uf2 or bin_file:
        _write_new_board_file(new_board, facts["name"], station_file, firmware)
    if update:
        _write_update_file(update, facts["name"], firmware)
