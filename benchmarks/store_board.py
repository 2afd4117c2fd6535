"""Runs on the emulated Pico W for benchmarks/store.py, beside a journal that holds a year."""

import gc
import json
import time

import toneout.compat  # noqa: F401  # Shared with the rest of the firmware, so not the store's cost.

TYPE_CHECKING = False
if TYPE_CHECKING:
    from typing import Any


def used() -> int:
    gc.collect()
    return gc.mem_alloc()  # type: ignore


def timed(job: "Any") -> float:
    started = time.ticks_us()  # type: ignore
    job()
    return time.ticks_diff(time.ticks_us(), started) / 1000  # type: ignore


def measure() -> None:
    before = used()
    from toneout.store.files import Files
    from toneout.store.journal import Journal
    from toneout.store.state import State

    files = Files("/data")
    journal, state = Journal(files), State(files)
    resident = used() - before
    flushes = []
    for number in range(4):
        journal.append({"event": "incident", "why": "new", "name": "Fire", "incident": number, "utc": 1830297600})
        flushes.append(timed(journal.flush))
    state.set("incident_count", 2001)
    save = timed(state.save)
    tail = timed(lambda: list(journal.read(journal.last_id - 2)))
    before = used()
    reader = journal.read()
    next(reader)
    reading = used() - before
    each = timed(lambda: [next(reader) and None for _ in range(50)]) / 50
    print(json.dumps([resident, reading, flushes[0], max(flushes[1:]), save, tail, each]))


measure()
