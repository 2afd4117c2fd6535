"""`toneout build`."""

import sys
from pathlib import Path
from typing import Annotated

import typer

from toneout_host.errors import InputError
from toneout_host.stations.boards import BOARD_HELP, board_names
from toneout_host.stations.station_file import load_station


def run(
    station: Annotated[Path, typer.Argument(help="The station file.")],
    out: Annotated[Path, typer.Option(help="The folder to write. It is made if need be.")],
    board: Annotated[str | None, typer.Option(help=BOARD_HELP)] = None,
) -> None:
    """Write the files that `toneout flash` would put on a board.

    They include the station's passwords and Knox codes, so keep the folder private.
    """
    from toneout_host.bundle import FIRMWARE, all_files

    station_file = load_station(station, board)
    if not station_file.setup["board"]:
        raise InputError(f"say which board with --board: {', '.join(board_names())}")
    for warning in station_file.warnings:
        print(f"Warning: {warning}", file=sys.stderr)
    files = all_files(station_file)
    if any(folder.is_file() for folder in (out / "data", out, *out.parents)):
        raise InputError(f"{out}: --out must be a folder, and a file is in the way")
    if (out / "main.py").exists() and not (out / FIRMWARE[1:]).exists():
        raise InputError(f"{out}: holds a main.py that is not from toneout build; choose another folder")
    for path, data in files.items():
        (out / path[1:]).parent.mkdir(parents=True, exist_ok=True)
        (out / path[1:]).write_bytes(data)
    kilobytes = round(sum(map(len, files.values())) / 1024)
    print(f"{out}: {len(files)} files, {kilobytes} KB, for the {station_file.setup['board']['title']}.")
