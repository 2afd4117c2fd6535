"""Cut the power half-way through and after every block operation, and boot from what is left.

The flash is littlefs-python with the RP2 port's parameters; no physical chip has been tried. `pytest -s` counts the
cuts.
"""

import traceback

import pytest

from tests.support.events import START_UTC, call, record
from tests.support.flash import LittleFiles
from toneout.store import journal as journal_module
from toneout.store.journal import Journal
from toneout.store.settings import Settings
from toneout.store.state import State

BLOCKS = 64


class Cuts:
    def __init__(self, files, check):
        self.check, self.count, self.faults = check, 0, []
        files.flash.on_cut = self

    def __call__(self, image):
        self.count += 1
        try:
            self.check(LittleFiles(image))
        except Exception:  # An exception cannot pass through littlefs's C code.
            self.faults.append(f"cut {self.count}: {traceback.format_exc()}")

    def passed(self, at_least):
        print(self.count, "cuts")
        assert not self.faults, self.faults[0]
        assert self.count >= at_least


def test_no_confirmed_event_is_lost_and_no_id_repeats():
    files = LittleFiles(blocks=BLOCKS)
    given = []
    journal = None

    def check(after):
        rebooted = Journal(after)
        found = list(rebooted.read())
        confirmed = sum(event["id"] <= journal.confirmed_id for event in given) if journal else 0
        assert len(found) >= confirmed
        assert found == given[: len(found)]
        (new,) = record(rebooted, [{"event": "siren", "why": "after_the_cut"}])
        assert all(new["id"] > event["id"] for event in given)
        assert list(rebooted.read(found[-1]["id"] if found else 0)) == [new]

    cuts = Cuts(files, check)
    for number in range(12):
        if number % 4 == 0:
            journal = Journal(files)
        others = [{"event": "knox", "why": "released"}, {"event": "crash", "cause": "x" * 150}, {"event": "mdc"}]
        for event in call(number, START_UTC + number * 9000, f"Code {number % 3}") + others:
            journal.append(event)
            given.append(event)
            journal.flush()
    cuts.passed(at_least=600)


def test_a_cut_during_the_wrap_costs_only_the_oldest_segments(monkeypatch):
    monkeypatch.setattr(journal_module, "RINGS", (("c", 5), ("k", 5), ("s", 5), ("t", 5)))
    files = LittleFiles(blocks=BLOCKS)
    journal = Journal(files)
    given = []

    def check(after):
        found = list(Journal(after).read())
        confirmed = [event for event in given if event["id"] <= journal.confirmed_id]
        first = given.index(found[0]) if found else 0
        assert found == given[first : first + len(found)]
        assert first + len(found) >= len(confirmed)
        assert len(confirmed) - first >= min(len(confirmed), 5)

    cuts = Cuts(files, check)
    for number in range(50):
        # A new long name each time fills the word list, and the long text fills the segments.
        given.append({"event": "notice", "name": f"{number:0200}", "text": "x" * 600})
        record(journal, given[-1:])
    assert next(journal.read())["id"] > 30
    assert min(files.listdir()) > "j1c00000010"
    cuts.passed(at_least=500)


@pytest.mark.parametrize("size", [20, 5000])
def test_state_is_the_old_or_the_new(size):
    files = LittleFiles(blocks=BLOCKS)
    state = State(files)
    allowed = [None]

    def check(after):
        rebooted = State(after)
        assert rebooted.get("value") in allowed
        rebooted.set("value", "next")
        assert rebooted.save()
        assert State(after).get("value") == "next"

    cuts = Cuts(files, check)
    for number in range(15):
        allowed.append(str(number) * size)
        state.set("value", allowed[-1])
        assert state.save()
        del allowed[0]
    cuts.passed(at_least=90)


@pytest.mark.parametrize("refused", [False, True])
def test_settings_are_the_old_or_the_new_and_a_good_one_is_kept(refused):
    files = LittleFiles(blocks=BLOCKS)
    settings = Settings(files)
    setups = [{"number": number, "pages": ["x" * 60] * 90} for number in range(8)]
    settings.save(setups[0])
    settings.save(setups[1])
    number = 1

    def check(after):
        rebooted = Settings(after)
        found = dict(rebooted.candidates())
        assert found["current"] in setups[number - 1 : number + 1]
        assert found["previous"] in ([setups[0]] if refused else setups[number - 2 : number])
        if not refused:
            rebooted.save({"number": "next"})
            assert dict(Settings(after).candidates()) == {"current": {"number": "next"}, "previous": found["current"]}

    cuts = Cuts(files, check)
    for number in range(2, 8):
        settings.running("previous" if refused else "current")
        settings.save(setups[number])
        assert Settings(files).load() == setups[number]
    cuts.passed(at_least=100)
