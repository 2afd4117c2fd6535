"""Timers, hours for one code, monthly times and pages that are not tones, from the station file to the commands."""

import json

import pytest

from tests.support.outside import toneout
from tests.support.station import FIRE, HEAD, Rig
from toneout.explain import explain
from toneout_host.errors import InputError
from toneout_host.journals.summary import as_lines, summarise
from toneout_host.stations.station_file import parse_station

PAGE = '[[page]]\nname = "Other"\n'
EVERYTHING = f"""{HEAD}{FIRE}hours = ["9am-5pm"]
[[page]]
name = "Keypad"
dtmf = "7720046"
siren = true
[[page]]
name = "Alert"
mdc = "3501"
[[page]]
name = "Base"
input = "pager"
siren = "always"
[siren]
hours = ["7am-10pm"]
unless_retoned = true
quiet_pattern = "short"
after_reset = false
[incident]
repeat_seconds = 45
[[whistle]]
when = ["first Wednesday 11am"]
[supervision]
tests = ["last Saturday noon"]
"""


def lines_of(*arguments):
    done = toneout(*arguments, "--json")
    assert done.returncode == 0, done.stderr
    return [json.loads(line) for line in done.stdout.splitlines()]


@pytest.fixture
def station(tmp_path):
    (tmp_path / "station.toml").write_text(EVERYTHING)
    return tmp_path / "station.toml"


def test_check_sums_them_up(station):
    said = toneout("check", station).stdout
    for words in (
        *("DTMF 7720046", "MDC-1200 call alert to 3501", "contact pager", "Fire has hours of its own", "09:00-17:00"),
        *("pattern short: 1 x 5 s", "within 45 s is a repeat", "never comes back", "first Wed of the month 11:00"),
        *("last Sat of the month 12:00", "can be used."),
    ):
        assert words in said
    station.write_text(EVERYTHING.replace("[siren]", "[siren]\ntimer_seconds = 180"))
    assert "one start pulse for its 180 s timer" in toneout("check", station).stdout


def test_generate_decode_and_simulate_agree(station, tmp_path):
    audio = tmp_path / "pages.wav"
    assert toneout("generate", "mdc:3501", "Alert", "Keypad", "--station", station, "--out", audio).returncode == 0
    at = ("--at", "2027-01-12T12:00:00", "--seconds", "20", "--press", "pager@15")
    decoded, simulated = (
        lines_of("decode", audio, "--station", station),
        lines_of("simulate", station, "--audio", audio, *at),
    )
    assert [line["name"] for line in decoded if line["event"] == "page"] == ["Alert", "Keypad"]
    assert [line["name"] for line in simulated if line["event"] == "page"] == ["Alert", "Keypad", "Base"]
    done = toneout("generate", "Base", "--station", station, "--out", audio)
    assert done.returncode == 2 and "has no sound" in done.stderr


@pytest.mark.parametrize(
    ("text", "message"),
    [
        (PAGE + 'dtmf = "12x4"', "dtmf must be 2 to 16 keypad digits"),
        (PAGE + "dtmf = true", "dtmf must be 2 to 16 keypad digits"),
        (PAGE + 'mdc = "35011"', "mdc must be a unit ID"),
        (PAGE + 'mdc = "3501"\ntones = [1092.4]', "mdc cannot go with tones"),
        (PAGE + 'input = "ack"', "input is taken"),
        (PAGE + 'input = "my pager"', "only letters, digits and _"),
        (PAGE + 'input = "pager"', "pager needs a pin"),
        (PAGE + 'input = "pager"\n[pins]\npager = 2', "used twice"),
        (PAGE + 'dmtf = "1234"', 'did you mean "dtmf"'),
        (PAGE + 'dtmf = "4417093"\n[[knox]]\nname = "Rescue"\ncode = "4417093"', "also the dtmf of a"),
        (PAGE + 'dtmf = "35#"\n[radio]\nack = "dtmf"\nunit_id = "35"', "set off the page Other"),
        ('hours = ["9-5"]', "morning or evening"),
        ("[siren]\ntimer_seconds = 0", "from 5 to 600"),
        ('[siren]\nquiet_pattern = "shrot"', 'did you mean "short"'),
        ('[[whistle]]\nwhen = "fifth Monday noon"', "no fifth"),
        ('[[whistle]]\nwhen = "first weekday noon"', "one day of the week"),
        ('[[whistle]]\nwhen = "monthly Monday noon"', "first Wednesday 11am"),
        ('[[whistle]]\nwhen = "first Monday and last Friday noon"', "cannot read"),
    ],
)
def test_a_mistake_is_named(text, message):
    with pytest.raises(InputError, match=message):
        parse_station(HEAD + FIRE + text, board="pico_w")


@pytest.mark.parametrize(
    ("text", "message"),
    [
        (PAGE + 'tones = [1092.4]\nhours = ["9am-5pm"]', "hours has no effect without siren"),
        (PAGE + 'dtmf = "12"', "by chance"),
        (PAGE + 'mdc = "1"\ntiming = [1]', "no effect without tones"),
        ('[siren]\nquiet_pattern = "short"', "without an unless_ rule"),
        ("[siren]\ntimer_seconds = 180", "siren_cancel has no pin"),
        ('[siren]\ntimer_seconds = 180\n[[whistle]]\nwhen = "noon"', "for all of 180 s"),
        ("[siren]\nbudget_minutes = 1", "less than one whole run"),
    ],
)
def test_a_setting_that_may_surprise_gets_a_warning(text, message):
    assert any(message in warning for warning in parse_station(HEAD + FIRE + text, board="pico_w").warnings)


def test_other_sections_keep_the_readers_that_pages_need():
    pages = PAGE + 'dtmf = "7720046"\n' + PAGE + 'mdc = "1"\n'
    more = '[[knox]]\nname = "Rescue"\ncode = "4417093"\ntones = "knox"\n[radio]\nack = "morse"\nunit_id = "35"'
    config = parse_station(HEAD + pages + more).config
    assert (config["keypads"], config["mdc"]) == (("dtmf", "knox"), True)


def test_a_station_with_only_a_contact_needs_no_receiver():
    rig = Rig(pages=PAGE + 'input = "pager"\nsiren = true\n')
    rig.app.hearing.level_dbfs, rig.app.hearing.clipping = -10, True
    rig.run(90_000)
    rig.push("pager", 100)
    assert not rig.find("trouble") and rig.lengths("siren") == [15] * 3


@pytest.mark.parametrize(("button", "calls"), [("ack", 0), ("responding", 1)])
def test_phones_and_reports_call_it_a_likely_test(button, calls):
    rig = Rig('[supervision]\ntests = ["noon"]')
    rig.page()
    rig.push(button)
    assert explain(rig.find("incident", "new")[0]) == "New call: Fire. It is likely the scheduled test."
    summary = summarise([event | {"time": "2027-01-12T12:00:00-05:00"} for event in rig.app.journal.read()])
    assert (summary["calls"], summary["likely_tests"]) == (calls, 1 - calls)
    assert any("likely tests" in line for line in as_lines(summary, True)) == (not calls)
