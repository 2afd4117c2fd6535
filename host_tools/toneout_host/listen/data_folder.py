"""The folder given as --data: one run at a time, and the settings that the officer's page can change."""

import copy
import os
import sys
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import Any

from toneout.links.web.changes import SHARED
from toneout.store.settings import Settings
from toneout.store.validate import validate
from toneout_host.board_page.password import matches
from toneout_host.device.pull.compare import Document, spelled, table_of
from toneout_host.errors import InputError, ToolError
from toneout_host.stations.station_file import StationFile, parse_toml

_FROM_FILE = "from_file"  # In the stored setup: the station file's settings as they were at the last start.


@contextmanager
def locked(folder: Path) -> Iterator[None]:
    """Two runs in one folder would spoil each other's journal, and send every queued message twice."""
    try:
        folder.mkdir(0o700, parents=True, exist_ok=True)  # The settings in it hold Knox codes and passwords.
        handle = os.open(folder / "listen.lock", os.O_RDWR | os.O_CREAT, 0o600)
    except OSError as error:
        cause = "it is a file" if isinstance(error, FileExistsError) else error.strerror
        raise InputError(f"--data: {folder} cannot be used as a folder: {cause}") from None
    try:
        try:
            if sys.platform == "win32":
                import msvcrt

                msvcrt.locking(handle, msvcrt.LK_NBLCK, 1)
            else:
                import fcntl

                fcntl.flock(handle, fcntl.LOCK_EX | fcntl.LOCK_NB)
        except (BlockingIOError, PermissionError):
            raise ToolError(f"Another toneout listen is using {folder}. Stop it, or give another --data.") from None
        yield
    finally:
        os.close(handle)


def _merged(file: Document, before: Document, page: Document, remarks: list[str]) -> Document:
    """A section that was changed on the page stays so until the same section is changed in the file."""
    document = copy.deepcopy(file)
    for key in SHARED:
        in_file, was, on_page = (spelled(each.get(key)) for each in (file, before, page))
        if on_page in (was, in_file):
            continue
        if in_file == was:
            document.pop(key, None)
            document |= {key: page[key]} if key in page else {}
            remarks.append(f"[{key}] is as it was changed on the page; `toneout pull` brings that into the file.")
        else:
            remarks.append(f"[{key}] was changed both on the page and in the file. The file's is used.")
    file_hash, old_hash, page_hash = (table_of(each, "web").get("password_hash") for each in (file, before, page))
    if "web" in document and page_hash and file_hash == old_hash:
        document["web"]["password_hash"] = page_hash
    return document


def setup_to_run(station: StationFile, settings: Settings) -> tuple[dict[str, Any], list[str]]:
    """The station file with what was changed on the page, stored if the disk allows; and remarks on it."""
    stored: dict[str, Any] = dict(settings.load() or {})
    setup: dict[str, Any] = copy.deepcopy(dict(station.setup))
    file, before = setup["document"], stored.get(_FROM_FILE)
    setup[_FROM_FILE] = file
    remarks: list[str] = []
    if before:
        # Every reading of the file salts its password afresh.
        typed = table_of(parse_toml(station.text, station.name)[0], "web").get("password")
        old_hash = table_of(before, "web").get("password_hash")
        if typed and old_hash and matches(typed, old_hash):
            file["web"]["password_hash"] = old_hash
        setup["document"] = _merged(file, before, stored["document"], remarks)
        if validate(setup)[1]:
            setup["document"] = file
            remarks = ["What was changed on the page does not fit the station file any more. The file alone is used."]
    if any(spelled(stored.get(key)) != spelled(value) for key, value in setup.items()):
        with suppress(OSError):  # The journal's own failure will show as trouble. Calls do not need the disk.
            settings.save(setup)
    return setup, remarks
