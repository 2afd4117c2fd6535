"""Installs the firmware and the settings on a board in maintenance. A power cut at any point leaves it working."""

import fnmatch
import os
import shutil
from collections.abc import Callable
from pathlib import Path
from typing import Any

from toneout.links.web.setup_network import credentials
from toneout.store.files import read_document
from toneout.store.settings import Settings
from toneout_host.bundle import FIRMWARE, program_files
from toneout_host.device.board_store import BoardFiles, copy_of_store
from toneout_host.device.maintenance import FLASH_FULL, INCOMING, Maintenance
from toneout_host.errors import ToolError
from toneout_host.paths import user_cache
from toneout_host.stations.boards import board_names, load_board
from toneout_host.stations.station_file import StationFile
from toneout_host.store import STORE

_BLOCK_BYTES = 4096
_PSRAM_BYTES = 1_000_000  # No ESP32 has this much memory of its own.
SPARE_BLOCKS = 4  # For the links inside a file, and for folders that split as they grow.
CALL_SEGMENTS = "j1c"  # How the names of the journal's files of calls begin.


def identify(board: Maintenance) -> tuple[str, tuple[int, ...], str | None]:
    """What MicroPython calls the board, its version, and our name for the board if we know it.

    MicroPython does not know what a Pico is mounted on, so this is never a ready-made board's name.
    """
    machine, version = board.value(
        "__import__('sys').implementation._machine, __import__('sys').implementation.version"
    )
    bare = [name for name in board_names() if "carries" not in load_board(name)]
    names = [name for name in bare if fnmatch.fnmatchcase(machine, load_board(name)["machine"])]
    # The longest pattern is the most exact: every ESP32 matches the plain one's.
    return machine, tuple(version[:3]), max(names, key=lambda name: len(load_board(name)["machine"]), default=None)


def has_psram(board: Maintenance, name: str) -> bool:
    """Whether MicroPython can use any. `name` is from `identify`."""
    return load_board(name).get("psram") is not False and board.value("__import__('gc').mem_free()") > _PSRAM_BYTES


def flashed_as(board: Maintenance, bare: str) -> str:
    """The ready-made board that this Pico was last flashed as, or else `bare`, its own name."""
    carriers = [name for name in board_names() if load_board(name).get("carries") == bare]
    if not carriers:
        return bare
    files = copy_of_store(board, lambda name: name.startswith(("settings.", "board.")))
    stored = (Settings(files).load() or {}).get("board") or read_document(files, "board.json") or {}
    return str(stored["name"]) if stored.get("name") in carriers else bare


def _refuse_to_lose_changes(stored: dict[str, Any] | None, station: StationFile) -> None:
    if stored and stored.get("changed_on_board"):
        from toneout_host.device.pull import unpulled

        if changes := unpulled(station.text, stored["document"]):
            raise ToolError(
                "\n".join(
                    [
                        f"Nothing was written, because settings were changed on the board and {station.name} differs:",
                        *(f"  {change}" for change in changes[:12]),
                        *([f"  and {len(changes) - 12} more"] if changes[12:] else []),
                        "Bring them into the file with `toneout pull`, or replace them with `toneout flash --force`.",
                    ]
                )
            )


def _loan_folder(board: Maintenance) -> Path:
    return user_cache() / "journal-loans" / board.value("__import__('machine').unique_id().hex()")


def _borrow_room(board: Maintenance, size: int) -> None:
    """If old and new firmware do not both fit beside the journal, move its oldest calls to this computer for now."""
    segments = sorted(name for name in board.sizes(STORE) if name.startswith(CALL_SEGMENTS))[:-1]
    while board.value("os.statvfs('/')[3]") < size // _BLOCK_BYTES + SPARE_BLOCKS:
        if not segments:
            raise ToolError(FLASH_FULL)
        name, folder = segments.pop(0), _loan_folder(board)
        folder.mkdir(parents=True, exist_ok=True)
        with open(folder / name, "wb") as file:
            file.write(board.read(f"{STORE}/{name}"))
            file.flush()
            os.fsync(file.fileno())
        board.run(f"os.remove({f'{STORE}/{name}'!r})")


def _return_loans(board: Maintenance) -> None:
    """Put the moved calls back on the board, with any from an earlier update that was cut off."""
    folder = _loan_folder(board)
    if folder.is_dir():
        there = board.sizes(STORE)
        for file in sorted(folder.iterdir(), reverse=True):
            if file.name not in there:
                board.write(f"{STORE}/{file.name}", file.read_bytes())
        shutil.rmtree(folder)


def install(board: Maintenance, station: StationFile, force: bool, say: Callable[[str], None]) -> None:
    files = BoardFiles(board)
    settings = Settings(files)
    stored = settings.load()
    if not force:
        _refuse_to_lose_changes(stored, station)

    present = board.sizes("/")
    for name in ("boot.py", "main.py"):
        if name in present and "rest" not in present:
            board.run(f"os.rename('/{name}', '/{name}.before')")
            say(f"The board's own {name} is now {name}.before.")
    try:
        for path, data in program_files(station).items():
            if path == FIRMWARE and not board.holds(path, data):
                say("Copying the firmware.")
                _borrow_room(board, len(data))
            board.write(path, data)
    except ToolError:
        board.run(f"if {INCOMING[1:]!r} in os.listdir('/'):\n os.remove({INCOMING!r})")
        _return_loans(board)
        raise
    _return_loans(board)
    if "crash" in present:
        board.run("os.remove('/crash')")  # If it stayed, one more failed start would count as the second in a row.

    # Saving the same settings again would overwrite the previous ones, which undo needs.
    if stored != station.setup:
        settings.save(station.setup)
    say("The firmware and the settings are on the board, and verified.")
    if station.setup["board"].get("network") == "wifi":
        name, password = credentials(files, os.urandom)
        password = "from your station file" if (station.config["web"] or {}).get("setup_password") else password
        say(
            f'Set-up network "{name}", password {password}. Write both on the box: '
            "hold the setup button for 3 s, join it, and open http://192.168.4.1"
        )
