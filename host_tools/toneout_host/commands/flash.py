"""`toneout flash`."""

import sys
from pathlib import Path
from typing import Annotated

import typer

from toneout_host import timeline
from toneout_host.device import stock_micropython
from toneout_host.device.connection import PORT_HELP, Connection, connect, find_port, likely_ports
from toneout_host.device.maintenance import NoMicroPythonError
from toneout_host.errors import InputError, ToolError
from toneout_host.stations.boards import BOARD_HELP, board_names
from toneout_host.stations.memory import refuse_what_does_not_fit
from toneout_host.stations.station_file import StationFile, load_station


class _OldMicroPythonError(NoMicroPythonError):
    """One answers, but toneout does not run on it."""


def _need_board(station: StationFile) -> dict:
    if not station.setup["board"]:
        raise InputError(f"MicroPython must be installed first, so say which board this is: {_choices()}")
    return dict(station.setup["board"])


def _choices() -> str:
    return "--board " + ", ".join(board_names())


def _install(connection: Connection, path: Path, station: StationFile, force: bool) -> None:
    from toneout_host.device import flasher
    from toneout_host.stations.advice import advice

    with connection.maintenance() as board:
        machine, version, name = flasher.identify(board)
        if version < stock_micropython.VERSION:
            raise _OldMicroPythonError(f"The board on {connection.port} has MicroPython {version[0]}.{version[1]}.")
        wanted = station.setup["board"]
        if not name:
            raise InputError(f"the board on {connection.port} is a {machine}, which toneout has no board file for")
        if wanted and (name, wanted["name"]) == ("esp32_psram", "esp32"):
            pass  # Station files from before that board had a name of its own say esp32, and are wired so.
        elif wanted and wanted.get("carries", wanted["name"]) != name:
            raise InputError(f"the board on {connection.port} is {name}, but {wanted['name']} was asked for")
        station = station if wanted else load_station(path, flasher.flashed_as(board, name))
        refuse_what_does_not_fit(station, flasher.has_psram(board, name))
        for warning in station.warnings + advice(station):
            print(f"Warning: {warning}", file=sys.stderr)
        print(f"Found a {station.setup['board']['title']} on {connection.port}. It is not listening until this ends.")
        flasher.install(board, station, force, print)


def _confirm_running(connection: Connection) -> None:
    connection.set_clock()
    report = connection.status()
    print(f"{report['name']} is listening. The clock is set to {report['time']}.")
    if report["board"]["clock_chip"] == "absent":
        print("No DS3231 clock was found: a power cut will lose the time, until this or a time server sets it again.")
    for code in report["troubles"]:
        if code != "clock_unknown":  # It clears within the second.
            print("Trouble: " + timeline.describe({"event": "trouble", "why": code, "on": True}))
    if "settings" in report["troubles"]:
        raise ToolError("The board refused the new settings, and runs the ones that it had before.")


def run(
    station: Annotated[Path, typer.Argument(help="The station file.")],
    board: Annotated[str | None, typer.Option(help=BOARD_HELP + " Else the board is asked.")] = None,
    port: Annotated[str | None, typer.Option(help=PORT_HELP)] = None,
    firmware: Annotated[
        Path | None, typer.Option(help="A MicroPython .uf2 file for a new RP2 board, instead of downloading one.")
    ] = None,
    force: Annotated[bool, typer.Option("--force", help="Replace settings that were changed on the board.")] = False,
    install_micropython: Annotated[
        bool, typer.Option("--install-micropython", help="Replace whatever else runs on that port, without asking.")
    ] = False,
) -> None:
    """Put toneout and a station's settings on a board, and set its clock. The journal is kept.

    A new Pico's MicroPython is downloaded from micropython.org once. If the update does not fit beside a full journal,
    the oldest journal files wait on this computer, and go back at the end of this update or the next. Both are kept in
    the cache: ~/.cache/toneout on Linux (or wherever that exists; $XDG_CACHE_HOME is honored), ~/Library/Caches/toneout
    on a Mac, and %LOCALAPPDATA%\\toneout\\Cache on Windows.
    """
    station_file = load_station(station, board)
    drives = [] if port else stock_micropython.boot_drives()
    if len(drives) > 1:
        raise InputError("several new boards are plugged in; leave only the one to flash")
    if drives:
        known = likely_ports()
        print("Installing MicroPython.")
        stock_micropython.install(_need_board(station_file), drives[0], firmware)
        port = stock_micropython.wait_for_port(known)
    port = find_port(port)
    doubt = None
    for last_try in (bool(drives), True):
        try:
            with connect(port) as connection:
                _install(connection, station, station_file, force)
                _confirm_running(connection)
            return
        except NoMicroPythonError as error:
            if last_try:
                raise doubt or error from None
            # It may be somebody's scanner cable or another project, so it is never overwritten unasked.
            question = f"{error} Replace what is on it with MicroPython 1.25?"
            if not (install_micropython or (sys.stdin.isatty() and typer.confirm(question))):
                raise ToolError(f"{error} To put MicroPython 1.25 on it, add --install-micropython.") from None
            answered = isinstance(error, _OldMicroPythonError)
        wanted, known = _need_board(station_file), likely_ports()
        refuse_what_does_not_fit(station_file)
        try:
            stock_micropython.install(wanted, port, firmware, answered)
        except stock_micropython.NotConfirmedError as error:
            doubt = error
        port = stock_micropython.wait_for_port(known, port)
