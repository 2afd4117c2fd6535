import copy
import json

import pytest

from tests.support.outside import ROOT, micropython
from tests.support.station import Heard, Rig
from toneout.explain import explain, sentences
from toneout_host.signals.keypad import keypad
from toneout_host.signals.tones import join, page, silence, to_pcm
from toneout_host.signals.voice import speech
from toneout_host.simulator import Simulation
from toneout_host.stations.station_file import load_station


def document(rig):
    return copy.deepcopy(rig.app.settings.load()["document"])


def test_new_settings_take_effect_without_disturbing_a_call_and_outlast_a_reset():
    rig = Rig()
    rig.page(then=5)
    assert rig.app.reconfigure({**document(rig), "siren": {"hours": []}}, "web") == []
    rig.push("ack", then=100)
    rig.reboot()
    rig.page(then=100)
    assert rig.lengths("siren") == [15] * 3
    assert rig.whys("siren") == ["within_hours", "outside_hours"]


def test_a_call_ends_a_change_that_has_closed_the_links_and_only_such_a_change():
    rig = Rig()
    rig.page(then=1)
    rig.app.links_paused = True
    assert rig.app.reconfigure({**document(rig), "speakers": {"seconds": 50}}, "web") == []
    rig = Rig()
    rig.app.links_paused = True
    rig.page(then=1)
    before = document(rig)
    with pytest.raises(MemoryError):
        rig.app.reconfigure({**before, "speakers": {"seconds": 50}}, "web")
    assert document(rig) == before and rig.port.outputs["siren"]


def test_bad_settings_are_refused_whole():
    rig = Rig()
    problems = rig.app.reconfigure({**document(rig), "siren": {"hours": [], "budget": 1}}, "web")
    assert [path for path, _ in problems] == [("siren", "budget")]
    rig.reboot()
    rig.page()
    assert rig.port.outputs["siren"]


def test_a_page_on_the_air_is_not_lost_when_the_codes_change():
    rig = Heard()
    rig.play(to_pcm(join(page([600.9, 832.5]), silence(8), page([707.3, 510.5]))))
    rig.run(0.8)
    changed = document(rig)
    changed["page"].insert(0, {"name": "New", "tones": [707.3, 510.5]})
    assert rig.app.reconfigure(changed, "web") == []
    rig.run(20)
    assert [each["name"] for each in rig.find("page")] == ["Fire", "New"]


@pytest.mark.parametrize("damage", [{"document": {"station": {}}}, {"format": 99}, {"zone": {"minutes": 1}}])
def test_broken_stored_settings_fall_back_to_the_last_good_ones(damage):
    rig = Rig()
    rig.app.settings.save({**rig.app.settings.load(), **damage})
    rig.reboot()
    rig.page()
    assert rig.whys("config") == ["fallback"]
    assert rig.port.outputs["siren"] and rig.port.outputs["trouble"]


def test_a_link_that_crashes_costs_no_page_and_comes_back():
    rig = Rig('[radio]\nack = "dtmf"\nunit_id = "35"')
    rig.app.links["radio"].event = lambda event: 1 / 0
    rig.page(then=10)
    assert rig.port.outputs["siren"] and "radio" not in rig.app.links
    rig.run(130)
    assert "radio" in rig.app.links
    assert [(each["why"], each["on"]) for each in rig.find("trouble")] == [("link_radio", True), ("link_radio", False)]


def test_a_bouncing_contact_is_one_press_and_a_spike_is_none():
    rig = Rig()
    for active, seconds in (
        (True, 0.01),
        (False, 1),
        (True, 0.01),
        (False, 0.01),
        (True, 0.2),
        (False, 0.01),
        (True, 1),
    ):
        rig.switch("mute", active)
        rig.run(seconds)
    assert rig.whys("speakers") == ["muted"]


def test_status_says_until_when_the_siren_is_allowed():
    hours = '[siren]\nhours = ["07:00-22:00", "Sat 21:00-03:30"]'
    for at, allowed, until in (
        ("2027-01-12T12:00", True, "2027-01-12T22:00:00-05:00"),
        ("2027-01-12T23:00", False, "2027-01-13T07:00:00-05:00"),
        ("2027-03-13T12:00", True, "2027-03-14T03:30:00-04:00"),
    ):
        rig = Rig(hours, at=at)
        siren = rig.app.status()["siren"]
        assert (siren["allowed"], rig.app.station.clock.iso(siren["until"])) == (allowed, until)


def test_braces_in_a_name_stay_text():
    assert explain({"event": "incident", "why": "new", "name": "{why} %s"}) == "New call: {why} %s."


def test_speakers_stay_open_for_quiet_speech_after_a_long_pause():
    rig = Heard("[speakers]\nseconds = 5")
    rig.play(to_pcm(join(page([600.9, 832.5], dbfs=-12), silence(8), speech(60, 1, -34))))
    rig.run(120)
    ((_, closed),) = rig.spans("speakers")
    assert 72 < closed < 90


def test_real_micropython_runs_a_dispatch_exactly_as_the_simulator_does(tmp_path):
    station = load_station(ROOT / "seeds" / "stations" / "lackawanna.toml")
    audio = to_pcm(join(silence(1), page([600.9, 832.5]), page([1153.4, 1285.8]), speech(6, 2), silence(65)))
    (tmp_path / "audio.raw").write_bytes(audio.tobytes())
    (tmp_path / "setup").write_text(json.dumps(station.setup))
    on_micropython = [
        json.loads(line) for line in micropython(ROOT / "tests/support/dispatch_run.py", tmp_path).splitlines()
    ]
    simulation = Simulation(station)
    simulation.play(audio)
    simulation.run(len(audio) / 8000)

    def story(events):
        return [(each["up_ms"], each["event"], each.get("why"), each.get("name"), each.get("on")) for each in events]

    assert story(on_micropython) == story(simulation.events)
    assert sum(each.get("name") == "siren" for each in on_micropython) == 6


@pytest.mark.parametrize("tilt_db", [8, -8])
def test_slow_knox_digits_are_not_journalled_as_somebodys_page(tilt_db):
    rig = Heard('[[knox]]\nname = "Rescue 35"\ncode = "4417093"\ntones = "knox"')
    rig.play(to_pcm(keypad("4417093", "knox", 2.25, 0.04, tilt_db=tilt_db)))
    rig.run(25)
    assert rig.find("knox", "released") and not rig.find("page") and not rig.find("near_miss")


def test_a_boards_search_finds_every_sentence_whole():
    words = dict(sentences())
    for key in words:
        kind, _, why = key.partition(".")
        event = {"event": kind, "why": why, "on": False}
        assert explain(event) == explain(event, words)
    assert explain({"event": "notice", "why": "quiet_ended"}) == "The quiet time has ended."
