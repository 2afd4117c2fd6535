"""What comes back after a reset. model.py plays resets at any moment; these are the edges, and the order of writes."""

import base64
import json
from pathlib import Path

import pytest

from tests.support.bare import NIGHT, Bare
from tests.support.station import Rig
from toneout.store.journal import Journal
from toneout.store.state import State
from toneout_host.store.memory_files import MemoryFiles

WAIT = '[siren]\nhours = ["07:00-22:00"]\nunless_unanswered_seconds = 600\n'
RELEASED = json.loads(Path(__file__).with_name("stored_by_0.1.0.json").read_text())


@pytest.mark.parametrize(
    ("settings", "at", "off", "again"),
    [
        ("", NIGHT, 120, True),
        ("", NIGHT, 121, False),
        ("after_reset = false", NIGHT, 1, False),
        ("", None, 3000, True),
        ('unknown_clock = "silent"', None, 1, False),
    ],
)
def test_a_run_cut_in_its_first_blast_is_given_again(settings, at, off, again):
    bare = Bare("[siren]\n" + settings, at).page("Tornado", 155).reset(off, then=300)
    told = {"why": "after_reset", "sounding": True, "seconds": 195} if again else {"why": "not_after_reset"}
    assert bare.last("siren") == {"name": "Tornado", "sounding": False, **told}
    assert bare.spans()[1:] == [(155 + off, 350 + off)] * again


@pytest.mark.parametrize(("timer", "cut", "pulses"), [(180, 14, 2), (180, 15, 1), (10, 10, 1)])
def test_a_timer_is_started_again_only_if_cut_as_it_began(timer, cut, pulses):
    bare = Bare(f"[siren]\ntimer_seconds = {timer}").page(then=cut).reset(then=10)
    assert len(bare.spans()) == pulses
    assert sum(booking[1] for booking in bare.station.siren.budget.bookings["siren"]) == 1000 * timer * pulses


def test_a_clock_that_has_gone_back_says_nothing_of_the_time_off():
    bare = Bare('[siren]\nunknown_clock = "silent"').page(then=5)
    bare.utc_at_start -= 3600
    assert bare.reset().last("siren")["why"] == "not_after_reset"


def test_no_siren_comes_back_after_stop_or_past_the_lockout():
    assert Bare().page(then=5).press("siren_stop").reset(then=100).spans() == [(0, 5)]
    assert not Bare(WAIT, NIGHT).page(then=5).press("siren_stop").reset().page(then=700).spans()
    bare = Bare().page(then=5)
    bare.switches.add("siren_lockout")
    assert bare.reset(then=100).whys("siren") == ["within_hours", "locked_out"] and len(bare.spans()) == 1


def test_a_waiting_siren_keeps_its_time_or_says_that_it_is_lost():
    assert Bare(WAIT, NIGHT).page(then=400).reset(100, then=200).spans()[0] == (600, 615)
    assert Bare(WAIT, NIGHT).page(then=400).reset(100, lose_clock=True, then=300).spans()[0] == (700, 715)
    bare = Bare(WAIT, NIGHT).page(then=400).reset(130, then=300)
    assert bare.last("siren") == {"why": "not_after_reset", "name": "Fire", "sounding": False} and not bare.spans()


@pytest.mark.parametrize(("age", "on"), [(298, ["lights", "speakers"]), (299, ["lights"])])
def test_a_call_gets_its_speakers_back_for_5_minutes(age, on):
    bare = Bare().page("Medical", age).reset()
    assert bare.station.outputs.names_on() == on
    assert bare.last("incident") == {
        "why": "restored",
        "incident": 1,
        "name": "Medical",
        "kind": "call",
        "seconds": age + 1,
    }


def test_with_no_clock_uptime_ages_what_is_stored():
    bare = Bare(at=None).page("Medical", 599).reset(5000)
    assert bare.last("incident")["seconds"] == 300 and not bare.is_on("speakers")
    assert Bare(at=None).page("Medical", 5).reset().page("Medical").whys("incident") == ["new", "restored", "new"]


def test_the_flash_is_left_alone_while_nothing_changes():
    assert Bare().page(then=1000).stored_ms == 15_000
    assert Bare(at=None).wait(1000).stored_ms == 0
    assert Bare(WAIT, NIGHT).page(then=59).stored_ms == 50_000


@pytest.mark.parametrize(("off", "ends"), [(3600, 86_400), (90_000, 90_100)])
def test_standby_goes_on_for_what_is_left_of_its_day(off, ends):
    bare = Bare(stride=100).press("standby", 100).reset(off, then=90_000)
    assert bare.told("notice")[-1] == (ends, "standby_ended")


def test_a_call_that_is_too_old_is_closed_once():
    bare = Bare().page("Medical", 10).reset(1790).reset()
    assert bare.whys("incident") == ["new", "expired"] and len(bare.spans("lights")) == 1


def test_the_rest_of_a_call_is_kept():
    door = '[[output]]\nname = "door"\nseconds = 1\n[[alert]]\nafter = "call"\nmeaning = "structure"\n'
    bare = Bare(door, county="oneida").reset().page("Medical", 5).alert().reset().page("Fire", 3).alert(then=85)
    assert bare.whys("incident") == ["new", "upgraded", "restored", "joined"] and len(bare.spans("door")) == 1
    bare.reset(then=5).press("on_scene", 100).reset(then=500).reset(then=5)
    assert bare.told("reminder") == [(91, "retone_soon"), (701, "status_check")]


def test_a_reset_does_not_make_a_test_a_call_or_put_a_company_back_in_service():
    bare = Bare('[supervision]\ntests = ["12:01"]', county="oneida").page("Medical").reset(then=400)
    assert bare.whys("incident")[-1] == "test_over" and not bare.find("reminder")
    assert not Bare(county="oneida").switch("out_of_service").page().reset(then=400).find("reminder")


def released_files():
    return MemoryFiles({name: base64.b64decode(data) for name, data in RELEASED["files"].items()})


@pytest.mark.parametrize(("at", "ages"), [("2027-01-12T17:20:00", [1200, 100]), (None, [0, 0])])
def test_the_state_of_the_first_release_is_taken_up(at, ages):
    bare = Bare("[siren]\nbudget_minutes = 3", at, county="lackawanna")
    bare.files = released_files()
    bare.reset(0)
    restored = [(event["incident"], event["name"], event["seconds"]) for event in bare.find("incident", "restored")]
    assert restored == [(1, "Fire", ages[0]), (2, "Medical", ages[1])]
    assert bare.last("status")["states"][:2] == ["waiting", "responding"] and "ems" in bare.last("status")["states"]
    assert bare.station.outputs.is_on("speakers") and not bare.spans()
    assert bare.wait(200).told("reminder") == [(195 - ages[1], "retone_soon")]
    # 90 s of its hour had been used.
    bare.page("Tornado", 100).reset(then=3700).page("Tornado")
    assert [event["seconds"] for event in bare.find("siren", sounding=True)] == [45, 135]
    assert bare.last("incident")["incident"] == 4


def test_a_whole_board_of_the_first_release_starts_and_loses_nothing():
    rig = Rig(at="2027-01-12T12:20:00", files=released_files())
    rig.page(then=100)
    rig.app.close()
    assert rig.app.config["name"] == "Hose Company 4" and rig.whys("siren") == ["quiet"]
    assert list(Journal(rig.port.files).read())[: len(RELEASED["events"])] == RELEASED["events"]
    for key in ("knox", "quiet_until", "scheduled"):
        assert State(rig.port.files).get(key) == RELEASED["state"][key]


def test_the_run_is_on_flash_before_the_relay_closes_and_the_speakers_do_not_wait():
    rig, seen = Rig(), {}
    rig.port.write_output = lambda name, on: seen.setdefault(
        name, bool(State(rig.port.files).get("station", [0] * 4)[3])
    )
    rig.page(then=0)
    assert (seen["speakers"], seen["lights"], seen["siren"]) == (False, False, True)


def test_the_end_of_the_first_blast_and_a_stop_are_stored_at_once():
    for ending in (lambda rig: rig.run(10.1), lambda rig: rig.push("siren_stop", 0.1)):
        rig = Rig()
        rig.port.may_write = lambda hearing: False
        rig.page(then=5)
        ending(rig)
        rig.reboot()
        assert not rig.find("siren", "after_reset")


@pytest.mark.parametrize(("crashed", "blasts"), [(True, 4), (False, 1)])
def test_a_siren_comes_back_after_a_crash_but_not_after_ctrl_c(crashed, blasts):
    rig = Rig()
    rig.page(then=5)
    rig.app.close(crashed)
    rig.reboot()
    rig.run(100)
    assert len(rig.find("output", name="siren", on=True)) == blasts


def test_a_flash_that_cannot_count_the_tries_allows_none():
    def refuse(old, new):
        raise OSError(5)

    rig = Rig()
    rig.page(then=5)
    rig.port.files.rename = refuse
    rig.reboot()
    rig.run(100)
    assert rig.lengths("siren") == [5] and rig.whys("siren")[-1] == "dropped"


@pytest.mark.parametrize(("after", "why"), [(60, "repeated"), (61, "retone")])
def test_a_dispatch_is_still_one_after_a_reset(after, why):
    bare = Bare().wait(500).page(then=20).reset(10).until(500 + after).page()
    assert bare.whys("incident")[-1] == why and (why == "retone" or bare.last("siren")["why"] == "already_sounded")
    assert Bare().wait(500).page(then=20).reset(10).until(530 + after).by_ip().whys("incident")[-1] == (
        "confirmed" if why == "repeated" else "retone"
    )
    stack = Bare().wait(500).page(then=20).reset(10).until(590 + after).page("Siren")
    assert stack.whys("incident")[-1] == ("joined" if why == "repeated" else "new")


def test_runs_that_waited_their_turn_go_on_and_a_cut_run_counts_one_blast():
    bare = Bare().page(then=35).page("Rescue", 5).page("Tornado", 5).reset(then=5).page("Cancel", 600)
    started = [(event["name"], event["why"]) for event in bare.find("siren", sounding=True)]
    assert started[2:] == [("Tornado", "after_reset"), ("Fire", "within_hours")]
    bare = Bare().page(then=5).reset()
    assert [booking[1] for booking in bare.station.siren.budget.bookings["siren"]] == [15_000, 45_000]
    bare = Bare().page(then=40).page("Rescue", 15).reset(then=200)
    assert [booking[1] for booking in bare.station.siren.budget.bookings["siren"]] == [45_000, 45_000]
    assert bare.last("siren") == {"why": "within_hours", "name": "Rescue", "sounding": True, "seconds": 45}


def test_a_later_code_may_sound_a_siren_that_was_not_given_again_but_not_one_that_was():
    assert Bare("[siren]\nafter_reset = false").page(then=5).reset().page("Siren").last("siren")["sounding"]
    assert Bare().page(then=5).reset(then=5).reset().page("Siren").last("siren")["why"] == "already_sounded"
    assert Bare(at=None).page(then=5).reset().page("Siren").whys("incident")[-1] == "joined"


def test_setting_the_clock_does_not_age_what_is_stored():
    bare = Bare().page(then=2)
    bare.set_clock(bare.utc + 86_400)
    assert bare.reset().last("siren")["why"] == "after_reset"
