"""The public harness, used as a company would use it."""

import json
import os
import re
import subprocess
import sys
from datetime import UTC, datetime

import pytest

from tests.support.outside import ROOT, toneout
from toneout_host.audio.write import write_wav
from toneout_host.paths import SEEDS
from toneout_host.signals.tones import page, to_pcm
from toneout_host.simulator import Harness, InputError

STARTER = SEEDS / "stations" / "starter.toml"
MANUAL = (ROOT / "docs" / "simulator.md").read_text(encoding="utf-8")


@pytest.fixture
def station():
    return Harness(STARTER)


def test_the_manuals_example_passes_as_printed_and_explains_a_failure(tmp_path):
    (example,) = re.findall(r"(?s)```python\n(.*?)```", MANUAL)
    assert len(example.splitlines()) <= 10
    (tmp_path / "test_station.py").write_text(example, encoding="utf-8")
    assert toneout("init", cwd=tmp_path).returncode == 0

    def run_pytest():
        environment = {**os.environ, "PYTEST_DISABLE_PLUGIN_AUTOLOAD": "1"}
        return subprocess.run([sys.executable, "-m", "pytest"], cwd=tmp_path, env=environment, capture_output=True)

    assert b"1 passed" in run_pytest().stdout
    file = tmp_path / "station.toml"
    file.write_text(file.read_text(encoding="utf-8").replace("Mon-Fri 7am", "Mon-Fri 2am"), encoding="utf-8")
    failed = run_pytest()
    assert failed.returncode == 1 and b"Siren sounding for Fire: within the siren hours." in failed.stdout


def test_the_manual_names_all_that_is_public():
    assert [name for name in vars(Harness) if name[0] != "_" and not re.search(rf"`{name}[`(]", MANUAL)] == []


def test_a_page_gives_a_whole_run(station):
    station.page("Fire")
    station.run(minutes=5)
    assert station.siren_sounded and not station.siren_on
    assert (station.siren_blasts, station.siren_reasons) == ([15, 15, 15], ["within_hours"])
    assert station.pages_heard == ["Fire"] and "siren ON" in station.log and station.time[11:16] == "12:05"
    (heard,) = [event for event in json.loads(json.dumps(station.events)) if event["event"] == "page"]
    assert heard["tones"] == pytest.approx([600.9, 832.5], abs=1) and "Fire" in heard["text"]


def test_tones_and_recordings_go_through_the_decoder(station, tmp_path):
    station.tones(524.6, 767.4)
    station.tones(600.9, 832.5, timing=[0.1, 0.1])
    assert station.pages_heard == [] and not station.siren_sounded
    station.run(10)
    station.tones(600.9, 1153.4)
    station.run(minutes=2)
    write_wav(tmp_path / "page.wav", to_pcm(page([600.9, 832.5])))
    station.play(tmp_path / "page.wav")
    assert station.pages_heard == ["Medical", "Fire"] and station.siren_on


@pytest.mark.parametrize(
    "sent_as",
    ["tones = [1092.4]", "tones = [500, 900, 700]", 'dtmf = "7720046"', 'mdc = "3501"', 'input = "pager"'],
)
def test_every_kind_of_page_is_decided_when_the_action_returns(tmp_path, sent_as):
    text = STARTER.read_text(encoding="utf-8").replace("tones = [600.9, 832.5]", sent_as)
    (tmp_path / "station.toml").write_text(text, encoding="utf-8")
    station = Harness(tmp_path / "station.toml")
    station.page("Fire")
    assert station.pages_heard == ["Fire"] and station.siren_on


def test_a_button_and_a_switch(station):
    station.page("Fire")
    station.press("siren_stop")
    assert not station.siren_on
    station.run(hours=1)
    station.switch("siren_lockout")
    station.page("Fire")
    station.switch("siren_lockout", on=False)
    station.press("siren_start")
    assert station.siren_on and station.siren_reasons == ["within_hours", "stopped", "locked_out", "manual"]


@pytest.mark.parametrize(("seconds", "reason", "blasts"), [(5, "after_reset", 4), (200, "not_after_reset", 1)])
def test_a_power_cut(station, seconds, reason, blasts):
    station.page("Fire")
    station.cut_power(seconds)
    assert station.siren_on == (blasts > 1)
    station.run(minutes=3)
    assert station.siren_reasons == ["within_hours", reason] and len(station.siren_blasts) == blasts


@pytest.mark.parametrize(
    ("typed", "meant"),
    [
        ("2027-07-04 3am", "2027-07-04T03:00:00-04:00"),
        ("2027-07-04, 9:30 P.M.", "2027-07-04T21:30:00-04:00"),
        ("2027-07-04T21:59:58", "2027-07-04T21:59:58-04:00"),
        ("2027-11-07T01:30:00-05:00", "2027-11-07T01:30:00-05:00"),
        ("2019-07-04 12:00", "2019-07-04T12:00:00-04:00"),
        ("Sat 23:30", "2027-01-16T23:30:00-05:00"),
        ("tuesday 3am", "2027-01-19T03:00:00-05:00"),
        ("noon", "2027-01-12T12:00:00-05:00"),
        (" 7am ", "2027-01-13T07:00:00-05:00"),
        (datetime(2027, 2, 1, 8), "2027-02-01T08:00:00-05:00"),
        (datetime(2027, 2, 1, 8, tzinfo=UTC), "2027-02-01T03:00:00-05:00"),
        ("Unknown", None),
    ],
)
def test_times_as_people_type_them(station, typed, meant):
    station.set_time(typed)
    assert station.time == meant == Harness(STARTER, at=typed).time


@pytest.mark.parametrize(("when", "reason"), [("3am", "outside_hours"), ("unknown", "clock_unknown")])
def test_the_siren_goes_by_the_time_that_was_set(station, when, reason):
    station.set_time(when)
    station.page("Fire")
    assert station.siren_reasons == [reason]


def test_run_until_follows_the_clock_change():
    station = Harness(STARTER, at="2027-03-14 1:30am")
    station.run(until="3:30am")
    station.press("siren_test")
    assert station.time.startswith("2027-03-14T03:30:0") and station.events[-1]["t"] == pytest.approx(3600, abs=1)


@pytest.mark.parametrize(
    ("mistake", "message"),
    [
        (lambda _: Harness("nowhere.toml"), "nowhere.toml"),
        (lambda station: station.page("Fier"), 'no page named "Fier"; did you mean "Fire"'),
        (lambda station: station.page(600.9), "use tones"),
        (lambda station: station.tones(), "needs the frequencies"),
        (lambda station: station.tones("600.9"), "a number without quotes"),
        (lambda station: station.tones(6009, 8325), "from 100 to 3800"),
        (lambda station: station.tones(600.9, 832.5, timing=[1]), "1 lengths"),
        (lambda station: station.tones(600.9, timing=8), "a list of seconds"),
        (lambda station: station.play("nowhere.wav"), "nowhere.wav"),
        (lambda station: station.play(STARTER), "starter.toml"),
        (lambda station: station.press("akc"), 'did you mean "ack"'),
        (lambda station: station.press("siren_lockout"), "is a switch"),
        (lambda station: station.switch("siren_lockout", "off"), "True or False"),
        (lambda station: station.is_on("speaker"), 'did you mean "speakers"'),
        (lambda station: station.run(), "needs a length"),
        (lambda station: station.run("5 minutes"), "a number without quotes"),
        (lambda station: station.run(-1), "from 0"),
        (lambda station: station.run(float("nan")), "from 0"),
        (lambda station: station.run(5, until="7am"), "not both"),
        (lambda station: station.run(until="2027-01-11 7am"), "has passed"),
        (lambda station: station.run(until="2031-01-11 7am"), "at most 400 days"),
        (lambda _: Harness(STARTER, at="unknown").run(until="7am"), "clock is unknown"),
        (lambda station: station.cut_power(-5), "from 0"),
        (lambda station: station.set_time("7"), "must be written like"),
        (lambda station: station.set_time("2027-01-12"), "must be written like"),
        (lambda station: station.set_time("1/2/2027 3am"), "must be written like"),
        (lambda station: station.set_time("2027-02-30 3am"), "2027-02-30"),
        (lambda station: station.set_time("2027-03-14 2:30am"), "the clocks go forward"),
    ],
)
def test_a_mistake_is_named(station, mistake, message):
    with pytest.raises(InputError, match=message):
        mistake(station)
