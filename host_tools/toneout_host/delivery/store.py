"""The queues' file, in SQLite. A change that cannot be written is kept, and written when the disk allows."""

import json
import sqlite3
from dataclasses import asdict
from pathlib import Path

from toneout_host.delivery.line import GIVE_UP_SECONDS, Waiting
from toneout_host.delivery.message import Message

FORMAT = 1
_APPLICATION_ID = 0x746F6E71  # "tonq"
_SCHEMA = f"""
BEGIN;
CREATE TABLE waiting (
    relay TEXT NOT NULL, recipient TEXT NOT NULL, id TEXT NOT NULL,
    queued REAL NOT NULL, tries INTEGER NOT NULL, message TEXT NOT NULL, UNIQUE (relay, recipient, id));
PRAGMA application_id = {_APPLICATION_ID};
PRAGMA user_version = {FORMAT};
COMMIT;
"""
_SAVE = """
INSERT INTO waiting VALUES (?, ?, ?, ?, ?, ?) ON CONFLICT (relay, recipient, id) DO UPDATE SET tries = excluded.tries
"""
_DELETE = "DELETE FROM waiting WHERE relay = ? AND recipient = ? AND id = ?"

Place = tuple[str, str]  # The relay's name, and the recipient's key.


class Store:
    """For one thread at a time. With no path it keeps nothing."""

    def __init__(self, path: Path | None) -> None:
        self.fault: str | None = None
        self._path = path
        self._db: sqlite3.Connection | None = None
        self._written: set[tuple[str, str, str]] = set()
        self._changes: dict[tuple[str, str, str], Waiting | None] = {}

    def _open(self, path: Path) -> sqlite3.Connection:
        if self._db:
            return self._db
        db = sqlite3.connect(path, check_same_thread=False, timeout=0.05)
        try:
            found = tuple(db.execute(f"PRAGMA {name}").fetchone()[0] for name in ("application_id", "user_version"))
            if not db.execute("SELECT 1 FROM sqlite_master").fetchone():
                db.executescript(_SCHEMA)
            elif found != (_APPLICATION_ID, FORMAT):
                raise sqlite3.NotSupportedError("it is not a queue that this version of toneout can read")
            # With a write-ahead log a commit outlasts the program without waiting for the disk.
            db.executescript("PRAGMA journal_mode = WAL; PRAGMA synchronous = NORMAL;")
        except sqlite3.Error:
            db.close()
            raise
        self._db = db
        return db

    def load(self, places: set[Place], wall: float) -> list[tuple[Place, Waiting]]:
        """Oldest first. What waits for a recipient that has left the file is kept for a day, in case it returns."""
        if not self._path:
            return []
        try:
            rows = self._open(self._path).execute("SELECT * FROM waiting ORDER BY rowid").fetchall()
        except sqlite3.Error as error:
            self._failed(error)
            return []
        found = []
        for relay, recipient, message_id, queued, tries, text in rows:
            key = (relay, recipient, message_id)
            self._written.add(key)
            try:
                item = Waiting(Message(**json.loads(text)), float(queued), int(tries))
            except (ValueError, TypeError):
                self._changes[key] = None
                continue
            if (relay, recipient) in places:
                found.append(((relay, recipient), item))
            elif wall - item.queued > GIVE_UP_SECONDS:
                self._changes[key] = None
        return found

    def save(self, place: Place, item: Waiting) -> None:
        if self._path:
            self._changes[(*place, item.message.id)] = item

    def delete(self, place: Place, item: Waiting) -> None:
        key = (*place, item.message.id)
        if key in self._written:
            self._changes[key] = None
        else:
            self._changes.pop(key, None)

    def flush(self) -> None:
        if not (self._path and self._changes):
            return
        try:
            with self._open(self._path) as db:
                for key, item in self._changes.items():
                    if item:
                        db.execute(_SAVE, (*key, item.queued, item.counted_tries, json.dumps(asdict(item.message))))
                    else:
                        db.execute(_DELETE, key)
        except sqlite3.Error as error:
            self._failed(error)
            return
        for key, item in self._changes.items():
            (self._written.add if item else self._written.discard)(key)
        self._changes.clear()
        self.fault = None

    def _failed(self, error: sqlite3.Error) -> None:
        assert self._path
        self.fault = f"{self._path.name}: {error}"
        if getattr(error, "sqlite_errorcode", None) in (sqlite3.SQLITE_CORRUPT, sqlite3.SQLITE_NOTADB):
            # Nobody is there to mend it, so it is put aside, and the next change begins a new file.
            self.close()
            try:
                self._path.replace(self._path.with_name(self._path.name + ".damaged"))
            except OSError:
                return

    def close(self) -> None:
        if self._db:
            self._db.close()
            self._db = None
