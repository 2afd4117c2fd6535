"""Whatever comes in whatever order, the siren keeps to its bounds and no call is dropped."""

import random

import pytest

from tests.support.station import Rig
from toneout.explain import explain, sentences
from toneout.station.station import BUTTONS

STATION = """
[[page]]
name = "Tornado"
tones = [1092.4]
siren = "always"
pattern = "tornado"
kind = "all_call"
[[page]]
name = "Siren"
tones = [1153.4, 1285.8]
kind = "siren"
[[page]]
name = "Medical"
tones = [600.9, 928.1]
type = "ems"
[[page]]
name = "Cancel"
tones = [600.9, 510.5]
kind = "cancel"
[siren]
hours = ["07:00-12:30"]
longest_seconds = 40
budget_minutes = 4
unless_unanswered_seconds = 30
unless_retoned = true
[[whistle]]
when = ["12:05", "12:20"]
"""
CALLS = ("Fire", "Tornado", "Siren", "Medical")
TURN = 0.07


def live(seed):
    chance = random.Random(seed)
    rig = Rig(
        STATION, head=f'county = "{chance.choice(["lackawanna", "allegheny", "lincoln", "utica", "cumberland"])}"'
    )
    locked = []
    for _ in range(70):
        move = chance.random()
        if move < 0.4:
            name, before = chance.choice([*CALLS, "Cancel"]), len(rig.events)
            rig.page(name, then=0.1)
            if name in CALLS:
                told = [each for each in rig.events[before:] if each["event"] == "incident" and each["name"] == name]
                assert {"new", "retone", "joined", "repeated"} & {each["why"] for each in told}
                assert rig.port.outputs["speakers"] and rig.port.outputs["lights"]
                assert told[-1]["id"] in [each["id"] for each in rig.app.journal.last(12)]
        elif move < 0.7:
            rig.push(chance.choice(BUTTONS), then=0.3)
        elif move < 0.78:
            locked.append(rig.seconds)
            rig.switch("siren_lockout", len(locked) % 2)
        elif move < 0.85:
            rig.set_clock(chance.choice([None, 1_799_773_200 + chance.randint(-4000, 4000)]))
        elif move < 0.92:
            rig.signal(event="alert", kind=chance.choice(["steady", "pulsed"]), count=chance.randint(1, 3), seconds=2.0)
        else:
            rig.reboot(chance.choice([0, 3]))
        rig.run(chance.choice([0.1, 2, 12, 40, 150]))
    locked.append(rig.seconds + 1000)
    rig.run(1000)
    return rig, list(zip(locked[::2], locked[1::2], strict=False))


@pytest.mark.parametrize("seed", range(12))
def test_random_pages_buttons_clock_steps_and_resets(seed):
    rig, locked = live(seed)
    spans = rig.spans("siren")
    assert spans
    for on, off in spans:
        assert off - on <= 40 + TURN
        assert not any(max(on, start + TURN) < min(off, end) for start, end in locked)
        hour = [min(stop, on + 3600) - start for start, stop in spans if on <= start < on + 3600]
        assert sum(hour) <= 240 + TURN * len(hour)
    assert not rig.port.outputs["siren"] and not rig.port.outputs["lights"]
    words = dict(sentences())
    for event in rig.events:
        if event["event"] not in ("output", "input", "status"):
            assert f"{event['event']}.{event['why']}" in words if "why" in event else event["event"] in words
            assert "?" not in explain(event, words)
