-- A queue as format 1 wrote it, with a call that waits for the second of the topics a and b. Never change this file.
PRAGMA application_id = 1953459825;
PRAGMA user_version = 1;
CREATE TABLE waiting (
    relay TEXT NOT NULL, recipient TEXT NOT NULL, id TEXT NOT NULL,
    queued REAL NOT NULL, tries INTEGER NOT NULL, message TEXT NOT NULL, UNIQUE (relay, recipient, id));
INSERT INTO waiting VALUES('relay 1','3e23e8160039','17',1736701200.0,0,'{"title": "Station 35", "text": "New call: Fire.", "at": 1736701200.0, "local": "2025-01-12T12:00:00-05:00", "urgent": true, "late": false, "time_known": true, "call": "station-35/5f0c11ab/1", "attachment": null, "id": "17"}');
