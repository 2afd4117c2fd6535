"""Gets a journal's events from a board, from a copy of its folder or from a saved file, each with a local `time`."""

import base64
import contextlib
import sys
import zlib
from collections.abc import Iterator
from datetime import UTC, date, datetime, tzinfo
from pathlib import Path
from typing import Any

from rich.console import Console
from rich.progress import track

from toneout.store.journal import Journal
from toneout.store.layout import is_ours
from toneout.store.settings import CURRENT, NEW, PREVIOUS, Settings
from toneout_host import zones
from toneout_host.connection import connect
from toneout_host.errors import InputError, ToolError
from toneout_host.journals.saved import read_saved
from toneout_host.memory_files import MemoryFiles
from toneout_host.text_file import read_bytes
from toneout_host.timeline import Event

_LARGEST_STORE_FILE = 256 * 1024
_MOST_STORE_FILES = 400  # A board keeps fewer than 100.


def _wanted(name: str) -> bool:
    return is_ours(name) or name in (CURRENT, PREVIOUS, NEW)


def _refuse_newer(names: list[str], place: object) -> None:
    if any(name[:1] == "j" and name[1:2] in "23456789" and is_ours("j1" + name[2:]) for name in names):
        raise InputError(f"{place}: this journal was written by a newer toneout; update this program")


def _from_store(files: MemoryFiles) -> tuple[list[Event], str | None]:
    """The events, and the name of the station's time zone if its settings are there."""
    setup = Settings(files).load() or {}
    return list(Journal(files).read()), setup.get("document", {}).get("station", {}).get("timezone")


def _from_folder(folder: Path) -> tuple[list[Event], str | None]:
    if (folder / "data").is_dir():
        folder /= "data"
    names = [path.name for path in folder.iterdir() if path.is_file()]
    _refuse_newer(names, folder)
    if not any(map(is_ours, names)):
        raise InputError(f"{folder}: no journal here; give a copy of the board's /data folder, or a saved journal")
    names = list(filter(_wanted, names))
    if len(names) > _MOST_STORE_FILES:
        raise InputError(f"{folder}: more than the limit of {_MOST_STORE_FILES} journal files")
    return _from_store(MemoryFiles({name: read_bytes(folder / name, _LARGEST_STORE_FILE) for name in names}))


def _fetch(board: Any, name: str) -> bytes:
    """One file, through the console. The wrap may remove it meanwhile, and then it has nothing to give."""
    for _ in range(3):
        board.request(f"read {name}")
        data = b""
        while piece := next((each for each in board.events(board.patience_seconds) if each["event"] == "file"), None):
            with contextlib.suppress(KeyError, ValueError):
                if (piece["name"], piece["offset"]) == (name, len(data)):
                    data += base64.b64decode(piece["data"])
            if "crc32" in piece and piece.get("name") == name:
                if piece["crc32"] == zlib.crc32(data):
                    return data
                break
    raise ToolError(f"The journal was damaged on its way from the board on {board.port}. Try another cable.")


def _fetched(board: Any, names: list[str]) -> list[Event]:
    # Word lists last, so that they hold every word that the fetched records use.
    names = sorted(names, key=len, reverse=True)
    shown = track(names, "Reading", console=Console(stderr=True), transient=True, disable=not sys.stderr.isatty())
    return _from_store(MemoryFiles({name: _fetch(board, name) for name in shown}))[0]


def _journal_files(board: Any) -> list[str]:
    names = sorted(board.ask("files", "files")["sizes"])
    _refuse_newer(names, board.port)
    return [name for name in names if is_ours(name) and name[2] != "n"]


def recent_events(board: Any) -> list[Event]:
    """What the newest segment of the calls holds, which takes only a moment to fetch."""
    calls = [name for name in _journal_files(board) if name[2] == "c"]
    return _fetched(board, list({len(name): name for name in calls}.values()))


def _from_board(port: str | None) -> tuple[list[Event], str | None]:
    with connect(port) as board:
        try:
            report = board.status()
        except ToolError:
            # The journal matters most when the decoder cannot start.
            print("The decoder does not answer. Copying the journal, then starting it again.", file=sys.stderr)
            with board.maintenance() as stopped:
                names = list(stopped.sizes("/data"))
                _refuse_newer(names, board.port)
                if not any(map(is_ours, names)):
                    raise ToolError(f"The board on {board.port} has no journal.") from None
                return _from_store(
                    MemoryFiles({name: stopped.read(f"/data/{name}") for name in filter(_wanted, names)})
                )
        return _fetched(board, _journal_files(board)), report["timezone"]


def _zone(name: str | None) -> tzinfo | None:
    zone = zones.find_zone(name) if name else None
    if name and not zone:
        hint = f'; did you mean "{near}"?' if (near := zones.meant(name)) else ""
        raise InputError(f"--timezone takes a name such as America/New_York, not {name!r}{hint}")
    return zone


def _day(text: str | None, option: str) -> str | None:
    try:
        return date.fromisoformat(text.strip()).isoformat() if text is not None else None
    except ValueError:
        raise InputError(f"{option} takes a date as year-month-day, such as 2027-01-31, not {text!r}") from None


def local_time(event: Event, zone: tzinfo | None) -> str | None:
    """In `zone` if there is one; else as the event has it; else in UTC."""
    try:
        if event.get("time"):
            given = datetime.fromisoformat(event["time"])
            return (given.astimezone(zone) if zone and given.tzinfo else given).isoformat()
        if event.get("utc") is not None:
            return datetime.fromtimestamp(event["utc"], zone or UTC).isoformat()
    except (OverflowError, OSError, ValueError):
        pass
    return None


def _between(events: list[Event], since: str | None, until: str | None) -> Iterator[Event]:
    """An event from a time when the clock was unknown goes with the last day that was known."""
    day = next((event["time"][:10] for event in events if event["time"]), "")
    for event in events:
        day = (event["time"] or day)[:10]
        if day and (since or day) <= day <= (until or day):
            yield event


def load(
    source: Path | None, port: str | None, timezone: str | None, since: str | None, until: str | None
) -> list[Event]:
    """The events that the commands' common options ask for, oldest first."""
    zone, since, until = _zone(timezone), _day(since, "--since"), _day(until, "--until")
    if since and until and since > until:
        raise InputError(f"--since {since} is after --until {until}")
    if source and port:
        raise InputError("give a file or folder, or --port, but not both")
    if source and not source.is_dir():
        events = read_saved(source)
    else:
        events, own_zone = _from_folder(source) if source else _from_board(port)
        zone = zone or zones.find_zone(own_zone or "")
    for event in events:
        event["time"] = local_time(event, zone)
    return list(_between(events, since, until)) if since or until else events
