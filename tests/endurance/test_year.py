"""Three days of benchmarks/year.py, with a leap day and a fault of each kind, and proof that its checks can fail."""

import copy
from datetime import date

import pytest

from benchmarks import year
from benchmarks.year_checks import judge
from tests.support.outside import program


@pytest.fixture(scope="module")
def days():
    program("micropython")
    return year.simulate(date(2028, 2, 28), 3)


def test_nothing_goes_wrong(days):
    result = judge(*days)
    assert result.faults == []
    assert result.figures["pages"].startswith("23 calls")
    assert result.figures["power cuts"].startswith("5,")
    assert result.figures["tick wraps"] >= 3
    assert result.figures["Knox releases"] > 0


@pytest.mark.parametrize("kind", ["no-clock", "no-buttons", "buzz"])
def test_nor_at_a_plainer_station(kind):
    program("micropython")
    result = judge(*year.simulate(date(2028, 3, 1), 2, kind=kind))
    assert result.faults == []
    assert not result.figures["sirens that should have sounded"].startswith("0 ")


def deaf(life):
    life.events = [event for event in life.events if event["event"] != "page"]


def stuck(life):
    life.notes = [note for note in life.notes if note[1:] != ["pin", "siren", False]]


def silent(life):
    life.notes = [note for note in life.notes if note[1:3] != ["pin", "siren"]]


def hoarse(life):
    edges = [note for note in life.notes if note[1:3] == ["pin", "siren"]][2:4]
    life.notes = [note for note in life.notes if note not in edges]


def muddled(life):
    for event in life.events:
        if event.get("why") == "new":
            event["why"] = "retone"


def forgetful(life):
    life.stored = life.stored[:-30]


def offline(life):
    life.notes = [note for note in life.notes if note[1] != "published"]


def leaking(life):
    life.notes[-1:-1] = [[life.end, "memory", 150_000 - 50 * day, 90_000] for day in range(60)]


@pytest.mark.parametrize(
    ("damage", "fault"),
    [
        (deaf, "was missed"),
        (stuck, "siren stayed on"),
        (silent, "did not sound"),
        (hoarse, "gave 2 whole blasts"),
        (muddled, "should have been new"),
        (forgetful, "not in the journal"),
        (offline, "never reached the broker"),
        (leaking, "free memory fell"),
    ],
)
def test_the_checks_notice(days, damage, fault):
    plan, lives, config = days
    lives = copy.deepcopy(lives)
    for life in lives:
        damage(life)
    assert any(fault in line for line in judge(plan, lives, config).faults)
