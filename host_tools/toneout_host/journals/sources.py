"""Gets a journal's events from a board, from a copy of its folder or from a saved file, each with a local `time`."""

from collections.abc import Iterator
from datetime import UTC, datetime, tzinfo
from pathlib import Path

from rich.console import Console

from toneout.store.journal import Journal
from toneout.store.layout import is_ours
from toneout.store.settings import CURRENT, NEW, PREVIOUS, Settings
from toneout_host.device.board_store import copy_of_store
from toneout_host.device.connection import Connection, connect
from toneout_host.errors import InputError, ToolError
from toneout_host.journals.saved import read_saved
from toneout_host.stations import zones
from toneout_host.stations.typed_times import read_day
from toneout_host.store.memory_files import MemoryFiles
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


def _is_word_list(name: str) -> bool:
    return is_ours(name) and "-" not in name


def recent_events(board: Connection) -> list[Event]:
    """What the newest segment of the calls holds, which takes only a moment to fetch."""
    calls = sorted(name for name in board.ask("files", "files")["sizes"] if is_ours(name) and name[2] == "c")
    newest = {_is_word_list(name): name for name in calls}.values()
    return _from_store(board.store(lambda name: name in newest))[0]


def _from_board(port: str | None) -> tuple[list[Event], str | None]:
    with connect(port) as board, Console(stderr=True).status("Reading the journal"):
        try:
            zone = board.status()["timezone"]
        except ToolError:
            # The journal matters most when the decoder cannot start.
            with board.maintenance() as stopped:
                files = copy_of_store(stopped, lambda name: name[:1] == "j" or _wanted(name))
            zone = None
        else:
            files = board.store(lambda name: name[:1] == "j" and not _is_word_list(name))
            # Word lists last, so that they hold every word of the records that were written meanwhile.
            files.contents |= board.store(_is_word_list).contents
        _refuse_newer(files.listdir(), board.port)
        if not any(map(is_ours, files.listdir())):
            raise ToolError(f"The board on {board.port} has no journal.")
    events, stored_zone = _from_store(files)
    return events, zone or stored_zone


def _zone(name: str | None) -> tzinfo | None:
    zone = zones.find_zone(name) if name else None
    if name and not zone:
        hint = f'; did you mean "{near}"?' if (near := zones.meant(name)) else ""
        raise InputError(f"--timezone takes a name such as America/New_York, not {name!r}{hint}")
    return zone


def _days(since: str | None, until: str | None, zone: tzinfo | None) -> list[str | None]:
    """As ISO dates. Only the station's zone can tell whether 1/2/2027 is in January."""
    days: list[str | None] = []
    for option, text in (("--since", since), ("--until", until)):
        try:
            month_first = text is not None and zones.month_first(str(zone))
            days.append(None if text is None else read_day(text, month_first, datetime.now(zone).date()).isoformat())
        except ValueError as error:
            wanted = 'a date such as "Jan 31 2027", or year-month-day such as 2027-01-31'
            raise InputError(f"{option} takes {wanted}, not {text!r}: {error}") from None
    if days[0] and days[1] and days[0] > days[1]:
        raise InputError(f"--since {days[0]} is after --until {days[1]}")
    return days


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
    zone = _zone(timezone)
    if zone or not any("/" in text for text in (since, until) if text):
        _days(since, until, zone)  # A slip is named before the board is read, which takes a while.
    if source and port:
        raise InputError("give a file or folder, or --port, but not both")
    if source and not source.is_dir():
        events = read_saved(source)
    else:
        events, own_zone = _from_folder(source) if source else _from_board(port)
        zone = zone or zones.find_zone(own_zone or "")
    since, until = _days(since, until, zone)
    for event in events:
        event["time"] = local_time(event, zone)
    return list(_between(events, since, until)) if since or until else events
