"""The MP3 files. A file's name says all that is known of it, so there is no index to lose."""

import errno
import os
import re
import shutil
from contextlib import suppress
from dataclasses import dataclass
from datetime import datetime
from itertools import count
from pathlib import Path

# 2027-03-14_015900_1_Station_35_Fire.mp3: the page's local time, a count within that second, and the code's name.
_NAME = re.compile(r"((\d{4}-\d\d-\d\d)_(\d\d)(\d\d)(\d\d)_\d+)_([\w-]*)\.mp3")
_UNFINISHED = "unfinished.tmp"
_LONGEST_TITLE = 40  # letters; each may take 4 bytes of the 255 that a name has
_SPARE_BYTES, _SPARE_PART = 5_000_000, 0.05  # The lesser of these is left free, for the journal and the queue.


@dataclass(frozen=True)
class Recording:
    path: Path
    id: str
    time: str  # Local, as ISO 8601.
    title: str
    size: int
    saved: float


class Recordings:
    def __init__(self, folder: Path, keep_days: float, keep_megabytes: float) -> None:
        self._folder = folder
        self._keep_seconds, self._keep_bytes = keep_days * 86_400, keep_megabytes * 1_000_000

    def newest_first(self) -> list[Recording]:
        found = []
        for path in self._paths():
            if name := _NAME.fullmatch(path.name):
                with suppress(OSError):
                    facts, time = path.stat(), f"{name[2]}T{name[3]}:{name[4]}:{name[5]}"
                    title = name[6].replace("_", " ")
                    found.append(Recording(path, name[1], time, title, facts.st_size, facts.st_mtime))
        return sorted(found, key=lambda each: (each.saved, each.id), reverse=True)

    def _paths(self) -> list[Path]:
        try:
            return list(self._folder.iterdir())
        except OSError:
            return []

    def save(self, mp3: bytes, local: datetime, title: str, now: float) -> Path:
        """Raises OSError, and leaves no part of the file, if it cannot be kept."""
        self._folder.mkdir(exist_ok=True)
        self.prune(now, len(mp3))
        disk = shutil.disk_usage(self._folder)
        if disk.free - len(mp3) < min(_SPARE_BYTES, _SPARE_PART * disk.total):
            raise OSError(errno.ENOSPC, "the disk is full")
        stamp, taken = f"{local:%Y-%m-%d_%H%M%S}", {each.id for each in self.newest_first()}
        number = next(number for number in count(1) if f"{stamp}_{number}" not in taken)
        words = "_".join(re.findall(r"[\w-]+", title))[:_LONGEST_TITLE]
        path, unfinished = self._folder / f"{stamp}_{number}_{words}.mp3", self._folder / _UNFINISHED
        try:
            with unfinished.open("wb") as file:
                file.write(mp3)
                file.flush()
                os.fsync(file.fileno())
            os.utime(unfinished, (now, now))
            unfinished.replace(path)
        finally:
            unfinished.unlink(missing_ok=True)
        return path

    def prune(self, now: float, room_bytes: int = 0) -> None:
        """Delete what is too old, and the oldest of what is too much. Other people's files are left alone."""
        total = room_bytes
        for each in self.newest_first():
            total += each.size
            if total > self._keep_bytes or now - each.saved > self._keep_seconds:
                with suppress(OSError):
                    each.path.unlink()
