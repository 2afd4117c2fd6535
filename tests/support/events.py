"""Events like those of a busy station, for tests of the store and of the tools that read it."""

START_UTC = 1798761600  # 2027-01-01 00:00 UTC


def call(number, utc, name="Station 35 Fire"):
    def step(after, event, **fields):
        return {"event": event, "utc": utc + after, "up_ms": None, **fields}

    incident = {"incident": number, "name": name, "kind": "call", "company": None}
    return [
        step(0, "page", name=name, tones=[600.9, (8320 + number % 9) / 10], level_dbfs=-12 - number % 7),
        step(0, "incident", why="new", source="radio", **incident),
        step(0, "siren", why="call", name=name, incident=number, seconds=90),
        step(9, "radio", why="sent", method="mdc1200", incident=number),
        step(40, "incident", why="acknowledged", seconds=20 + number % 70, **incident),
        step(200, "incident", why="responding", seconds=50 + number % 300, **incident),
        step(600, "incident", why="on_scene", seconds=500 + number % 300, **incident),
        step(3000, "incident", why="in_quarters", seconds=2500 + number % 900, **incident),
    ]


def record(journal, events):
    """Journal the events, and return them with their ids."""
    events = list(events)
    for event in events:
        journal.append(event)
        if journal.pending >= 8:
            assert journal.drain()
    assert journal.drain()
    return events
