"""Everything the county service keeps, in one SQLite file. The caller makes sure of one thread at a time."""

import json
import sqlite3
from dataclasses import dataclass
from pathlib import Path

from toneout_host.county.messages import Message
from toneout_host.errors import InputError

FORMAT = 1
_APPLICATION_ID = 0x746F6E65  # "tone"
_SCHEMA = f"""
BEGIN;
CREATE TABLE events (
    row INTEGER PRIMARY KEY AUTOINCREMENT, station TEXT NOT NULL, epoch TEXT, id INTEGER,
    at REAL NOT NULL, late INTEGER NOT NULL, kind TEXT NOT NULL, json TEXT NOT NULL, UNIQUE (station, epoch, id));
CREATE INDEX events_by_time ON events (at);
CREATE INDEX events_by_station ON events (station, row);
CREATE TABLE unsent (relay TEXT NOT NULL, row INTEGER NOT NULL, PRIMARY KEY (relay, row));
CREATE TABLE sessions (token_hash TEXT PRIMARY KEY, user TEXT NOT NULL, proof TEXT NOT NULL, expires REAL NOT NULL);
PRAGMA application_id = {_APPLICATION_ID};
PRAGMA user_version = {FORMAT};
COMMIT;
"""
_COLUMNS = "events.row, station, at, late, json"


@dataclass(frozen=True)
class Record:
    row: int
    station: str
    at: float
    late: bool
    event: Message


class History:
    def __init__(self, path: Path) -> None:
        try:
            self._db = sqlite3.connect(path, check_same_thread=False, timeout=0.2)
            found = tuple(
                self._db.execute(f"PRAGMA {name}").fetchone()[0] for name in ("application_id", "user_version")
            )
            if not self._db.execute("SELECT 1 FROM sqlite_master").fetchone():
                self._db.executescript(_SCHEMA)
            elif found != (_APPLICATION_ID, FORMAT):
                raise InputError(f"{path}: not a history that this version of toneout can read; it has been left alone")
            # With a write-ahead log a commit does not wait for the disk, which an all-call could not afford.
            self._db.executescript("PRAGMA journal_mode = WAL; PRAGMA synchronous = NORMAL;")
        except sqlite3.Error as error:
            raise InputError(f"{path}: cannot be used for the history: {error}") from None

    def _records(self, rest: str, *values: object) -> list[Record]:
        rows = self._db.execute(f"SELECT {_COLUMNS} FROM events {rest}", values)
        return [Record(row, station, at, bool(late), json.loads(text)) for row, station, at, late, text in rows]

    def has(self, station: str, event: Message) -> bool:
        query = "SELECT 1 FROM events WHERE station = ? AND epoch = ? AND id = ?"
        return bool(self._db.execute(query, (station, event.get("epoch"), event.get("id"))).fetchone())

    def add(self, station: str, event: Message, at: float, late: bool, relays: list[str]) -> int | None:
        """Store an event, with the relays that are to send it. Returns its row, or None for a repeat."""
        values = (station, event.get("epoch"), event.get("id"), at, late, event["event"], json.dumps(event))
        with self._db:
            cursor = self._db.execute("INSERT OR IGNORE INTO events VALUES (NULL, ?, ?, ?, ?, ?, ?, ?)", values)
            if not cursor.rowcount:
                return None
            self._db.executemany("INSERT INTO unsent VALUES (?, ?)", [(name, cursor.lastrowid) for name in relays])
        return cursor.lastrowid

    def since(self, at: float) -> list[Record]:
        """What shapes the board, oldest first."""
        kinds = "('page', 'incident', 'siren', 'county')"
        return self._records(f"INDEXED BY events_by_time WHERE at >= ? AND kind IN {kinds} ORDER BY row", at)

    def before(self, row: int, station: str | None, count: int) -> list[Record]:
        """Newest first."""
        if station:
            return self._records("WHERE station = ? AND row < ? ORDER BY row DESC LIMIT ?", station, row, count)
        return self._records("WHERE row < ? ORDER BY row DESC LIMIT ?", row, count)

    def unsent(self, relay: str) -> list[Record]:
        return self._records("JOIN unsent USING (row) WHERE relay = ? ORDER BY row", relay)

    def mark_sent(self, relay: str, row: int) -> None:
        with self._db:
            self._db.execute("DELETE FROM unsent WHERE relay = ? AND row = ?", (relay, row))

    def save_session(self, token_hash: str, user: str, proof: str, expires: float) -> None:
        with self._db:
            self._db.execute("REPLACE INTO sessions VALUES (?, ?, ?, ?)", (token_hash, user, proof, expires))

    def sessions(self) -> dict[str, tuple[str, str, float]]:
        return {row[0]: row[1:] for row in self._db.execute("SELECT * FROM sessions")}

    def prune(self, before: float, now: float) -> None:
        """A little at a time, so that it never holds the board up."""
        with self._db:
            self._db.execute(
                "DELETE FROM events WHERE row IN (SELECT row FROM events WHERE at < ? LIMIT 2000)", (before,)
            )
            self._db.execute("DELETE FROM unsent WHERE NOT EXISTS (SELECT 1 FROM events WHERE row = unsent.row)")
            self._db.execute("DELETE FROM sessions WHERE expires < ?", (now,))

    def close(self) -> None:
        self._db.close()
