-- A history as format 1 wrote it. Never change this file.
PRAGMA application_id = 1953459813;
PRAGMA user_version = 1;
BEGIN TRANSACTION;
CREATE TABLE events (
    row INTEGER PRIMARY KEY AUTOINCREMENT, station TEXT NOT NULL, epoch TEXT, id INTEGER,
    at REAL NOT NULL, late INTEGER NOT NULL, kind TEXT NOT NULL, json TEXT NOT NULL, UNIQUE (station, epoch, id));
INSERT INTO "events" VALUES(1,'station-35','5f0c11ab',503,1800000000.0,0,'incident','{"event": "incident", "why": "new", "name": "Fire", "kind": "call", "incident": 1, "epoch": "5f0c11ab", "id": 503}');
CREATE TABLE sessions (token_hash TEXT PRIMARY KEY, user TEXT NOT NULL, proof TEXT NOT NULL, expires REAL NOT NULL);
CREATE TABLE unsent (relay TEXT NOT NULL, row INTEGER NOT NULL, PRIMARY KEY (relay, row));
INSERT INTO "unsent" VALUES('push',1);
CREATE INDEX events_by_time ON events (at);
CREATE INDEX events_by_station ON events (station, row);
DELETE FROM "sqlite_sequence";
INSERT INTO "sqlite_sequence" VALUES('events',1);
COMMIT;
