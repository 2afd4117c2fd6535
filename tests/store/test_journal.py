import json
import random

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from tests.support.events import START_UTC, call, record
from tests.support.flash import BLOCK, LittleFiles
from toneout.store.journal import Journal
from toneout_host.store.memory_files import MemoryFiles

SCALARS = st.one_of(
    st.none(),
    st.booleans(),
    st.integers(-(2**70), 2**70),
    st.integers(-50000, 50000).map(lambda tenths: tenths / 10),
    st.floats(allow_nan=False, allow_infinity=False),
    st.text(max_size=8),
)
KEYS = st.sampled_from(["event", "why", "name", "utc", "tones", "kind"]) | st.text(max_size=4).filter("id".__ne__)
EVENTS = st.dictionaries(KEYS, SCALARS | st.lists(SCALARS, max_size=3), max_size=4)


def calls(count):
    return [event for number in range(count) for event in call(number, START_UTC + number * 15000)]


@settings(max_examples=120, derandomize=True, deadline=None, database=None)
@given(st.lists(EVENTS, max_size=4))
def test_any_flat_event_comes_back(events):
    files = MemoryFiles()
    record(Journal(files), events)
    found = list(Journal(files).read())
    assert len(found) == len(events)
    for back, event in zip(found, events, strict=True):
        assert back.keys() == event.keys()
        for key, value in event.items():
            pairs = zip(back[key], value, strict=True) if isinstance(value, list) else [(back[key], value)]
            for got, put in pairs:
                assert got == (pytest.approx(put, rel=1e-6) if isinstance(put, float) else put)
                assert type(got) is type(put)


def test_time_since_boot_is_kept_only_while_the_clock_is_unknown():
    journal = Journal(MemoryFiles())
    live = record(journal, [{"event": "boot", "utc": utc, "up_ms": 2**35} for utc in (None, START_UTC)])
    assert [event["up_ms"] for event in journal.read()] == [2**35, None]
    assert live[1]["up_ms"] == 2**35


@pytest.mark.parametrize("value", ["x" * 100000, "\n" * 5000, "\U0001f692" * 400, b"bytes", "\ud800", list(range(900))])
def test_an_unfit_value_is_shortened_and_blocks_nothing(value):
    journal = Journal(MemoryFiles())
    record(journal, [{"event": "crash", "why": "exception", "utc": 5, "cause": value}, {"event": "boot"}])
    crash, boot = journal.read()
    assert (crash["why"], crash["utc"], crash["shortened"], boot["event"]) == ("exception", 5, True, "boot")


def test_a_busy_year_fits_in_400_kib_beside_full_side_rings():
    memory = MemoryFiles()  # Quicker than littlefs, which takes over once the year is in.
    journal = Journal(memory)
    for kind in ("knox", "net", "mdc"):
        record(journal, [{"event": kind, "text": "x" * 700} for _ in range(60)])
    year = []
    for number in range(2000):
        utc = START_UTC + number * 15768
        year += call(number, utc, f"Station 35 code {number % 64}")
        if number % 5 == 0:
            year += [call(0, utc, "Test")[0], {"event": "notice", "why": "test", "name": "Test", "utc": utc}]
    record(journal, year)
    assert list(Journal(memory).read(year[0]["id"] - 1)) == year
    files = LittleFiles()
    empty = files.fs.used_block_count - 2  # The folder's own blocks count against the journal.
    for name, data in memory.contents.items():
        with files.open(name, "wb") as file:
            file.write(data)
    journal = Journal(files)
    most = 0
    for _ in range(30):
        record(journal, [{"event": "notice", "text": "x" * 700} for _ in range(8)])
        most = max(most, files.fs.used_block_count - empty)
    assert next(journal.read(year[0]["id"] - 1)) != year[0]
    assert most * BLOCK <= 400 * 1024


def test_floods_push_out_neither_calls_nor_the_knox_trail():
    journal = Journal(MemoryFiles())
    kept = record(journal, [*calls(2), {"event": "knox", "why": "released", "name": "Rescue 35"}])
    for kind in ("page", "near_miss", "alert", "dtmf", "mdc", "crash", "net"):
        record(journal, [{"event": kind, "name": None, "text": "x" * 700} for _ in range(50)])
    assert list(journal.read(limit=len(kept))) == kept
    record(journal, [{"event": "incident", "text": "x" * 800} for _ in range(400)])
    assert next(journal.read()) == kept[-1]


def test_ever_new_names_stay_within_the_bound_and_readable():
    files = MemoryFiles()
    journal = Journal(files)
    events = record(journal, [{"event": "knox", "name": f"{number:090}"} for number in range(400)])
    found = list(journal.read())
    assert len(found) > 60
    assert found == events[-len(found) :]
    assert sum(-(-len(data) // BLOCK) for data in files.contents.values()) <= 8


def test_reading_from_any_id_across_rings_resets_and_the_queue():
    files = MemoryFiles()
    dice = random.Random(1)
    events = []
    for _ in range(4):
        journal = Journal(files)
        kinds = dice.choices(["incident", "knox", "net", "mdc"], [20, 1, 2, 4], k=400)
        events += record(journal, [{"event": kind, "text": "x" * dice.randrange(40)} for kind in kinds])
    for event in calls(1):
        journal.append(event)
        events.append(event)
    for after in [0, *dice.sample(range(journal.last_id), 150), *range(journal.last_id - 12, journal.last_id + 2)]:
        assert list(journal.read(after, 3)) == [event for event in events if event["id"] > after][:3]
    for count in (0, 1, 8, 9, 500, 5000):
        assert journal.last(count) == events[max(0, len(events) - count) :]


def test_a_slow_reader_misses_nothing_that_is_written_meanwhile():
    journal = Journal(MemoryFiles())
    events = record(journal, calls(1))
    found = []
    for event in journal.read():
        found.append(event)
        if len(found) < 40:
            events += [{"event": "knox"}, {"event": "siren"}]
            journal.append(events[-2])
            journal.append(events[-1])
            journal.flush()
    assert found == events


def test_a_reader_overtaken_by_the_wrap_goes_on_with_what_is_left():
    journal = Journal(MemoryFiles())
    record(journal, [{"event": "mdc", "text": "x" * 300} for _ in range(20)])
    reader = journal.read()
    next(reader)
    record(journal, [{"event": "mdc", "text": "y" * 300} for _ in range(200)])
    left = list(journal.read())
    assert list(reader)[-len(left) :] == left


def test_tailing_reads_little():
    files = LittleFiles()
    journal = Journal(files)
    events = record(journal, calls(130))
    opened = []
    real_open = files.open
    files.open = lambda name, mode: opened.append(name) or real_open(name, mode)
    assert list(journal.read(journal.last_id)) == opened == []
    assert list(journal.read(journal.last_id - 1)) == events[-1:]
    assert len(opened) <= 4


@pytest.mark.parametrize("damage", [lambda byte: byte ^ 1, lambda byte: 10, lambda byte: 27])
def test_a_damaged_byte_costs_one_record_and_in_the_word_list_none(damage):
    files = MemoryFiles()
    events = record(Journal(files), [*calls(1)[:3], {"event": "notice", "text": "x" * 700}, *calls(1)[:2]])
    for name, data in files.contents.items():
        for at in range(len(data)):
            if data[at - 3 : at + 3] == b"xxxxxx" and at % 50:
                continue
            changed = data[:at] + bytes([damage(data[at])]) + data[at + 1 :]
            found = list(Journal(MemoryFiles({**files.contents, name: changed})).read())
            assert all(event in events for event in found)
            assert len(found) >= len(events) - ("-" in name), (name, at)


def test_a_wiped_stretch_of_the_word_list_never_turns_one_event_into_another():
    files = MemoryFiles()
    events = record(Journal(files), [{"event": "siren", "why": "x" * length} for length in range(1, 30)])
    words = min(files.contents)
    data = files.contents[words]
    for at in range(0, len(data) - 300, 41):
        files.contents[words] = data[:at] + b"\xff" * 300 + data[at + 300 :]
        found = list(Journal(files).read())
        assert all(event in events for event in found)
        assert len(found) >= len(events) - 5


def test_writing_goes_on_after_a_torn_record_or_a_ruined_word_list():
    files = MemoryFiles()
    events = record(Journal(files), calls(1))
    words, segment, _ = sorted(files.contents)
    files.contents[segment] = files.contents[segment][:-5]
    more = record(Journal(files), calls(1))
    assert list(Journal(files).read()) == events[:-1] + more
    files.contents[words] = random.Random(1).randbytes(len(files.contents[words]))
    more = record(Journal(files), calls(1))
    assert list(Journal(files).read()) == more


def test_ids_of_events_that_were_never_stored_are_not_used_again():
    files = MemoryFiles()
    ids = []
    for stored in (0, 0, 900, 0):
        journal = Journal(files)
        ids += [event["id"] for event in record(journal, [{"event": "mdc"} for _ in range(stored)])]
        for _ in range(200):
            journal.append(event := {"event": "mdc"})
            ids.append(event["id"])
    assert ids == sorted(set(ids))


def test_ids_still_rise_when_the_marker_was_deleted_and_strange_files_are_ignored():
    files = MemoryFiles({"j1c": b"", "j1cnot-a-number-here": b"x", "j1czzzzzzzz": b"", "j1nothing": b"", "notes": b""})
    events = record(Journal(files), calls(2))
    del files.contents[next(name for name in files.contents if name.startswith("j1n0"))]
    events += record(Journal(files), calls(1))
    assert list(Journal(files).read()) == events


def test_a_full_queue_keeps_calls_and_says_what_it_dropped():
    journal = Journal(MemoryFiles())
    for event in calls(1) + [{"event": "dtmf"} for _ in range(100)]:
        journal.append(event)
    assert journal.pending == 48
    journal.drain()
    found = list(journal.read())
    assert found[:8] == [{**event, "id": index + 1} for index, event in enumerate(calls(1))]
    assert (found[-1]["event"], found[-1]["why"], found[-1]["count"]) == ("journal", "lost", 60)


def test_on_a_full_disk_old_calls_make_room_for_new_ones_and_it_is_reported():
    files = LittleFiles(blocks=64)
    journal = Journal(files)
    trail = record(journal, [{"event": "knox", "text": "x" * 700} for _ in range(20)])
    record(journal, calls(250))
    files.fill()
    events = record(journal, calls(100))
    found = list(Journal(files).read())
    assert journal.full
    assert found[:20] == trail
    assert all(event in found for event in events[::50] + events[-1:])
    assert ("journal", "full") in [(event["event"], event.get("why")) for event in found]


def test_with_no_room_at_all_events_wait_in_ram_and_are_stored_later():
    files = LittleFiles(blocks=32)
    journal = Journal(files)
    files.fill()
    events = calls(2)
    for event in events:
        journal.append(event)
    assert not journal.drain()
    assert journal.failed
    assert list(journal.read()) == events
    before = files.flash.operations
    assert not any(journal.flush() for _ in range(100))
    assert files.flash.operations == before
    for number in range(6):
        files.remove(str(number))
    for _ in range(300):
        journal.flush()
    assert not journal.failed
    assert list(Journal(files).read()) == json.loads(json.dumps(events))
