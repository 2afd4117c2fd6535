"""Settings that are valid but surely not meant, and what `check` says back."""

import json
import re
from datetime import date, datetime

import pytest

from tests.support.outside import ROOT, toneout
from tests.support.station import FIRE, HEAD
from toneout_host.errors import InputError
from toneout_host.simulator.start import read_start
from toneout_host.stations import summary, zones
from toneout_host.stations.advice import PRINTED_CODES, advice
from toneout_host.stations.station_file import load_station, parse_station
from toneout_host.stations.typed_times import read_day, read_local_time

HOURS = '[siren]\nhours = ["7am-10pm"]\n'
WHISTLE = '[[whistle]]\nname = "W"\nwhen = ["%s"]\n'
KNOX = '[[knox]]\nname = "Rescue"\ncode = "%s"\n'
PICO = HEAD + 'board = "pico_w"\n' + FIRE
DOOR = '[[output]]\nname = "bay_door"\n'
WIFI = '[network]\nwifi = "%s"\nwifi_password = "%s"\n'


def warnings(text):
    station = parse_station(text if text.startswith(HEAD[:9]) else HEAD + text)
    return station.warnings + advice(station, date(2027, 1, 12))


def refusal(text):
    with pytest.raises(InputError) as caught:
        parse_station(text)
    return str(caught.value)


@pytest.mark.parametrize(
    ("text", "warning"),
    [
        (FIRE + HOURS + WHISTLE % "daily 6am", "06:00 is always outside the siren's hours"),
        (FIRE + HOURS + WHISTLE % "daily 10pm", "22:00 is always outside"),
        (FIRE + '[siren]\nquiet_hours = ["Sun 9am-1pm"]\n' + WHISTLE % "first Sunday noon", "12:00 is always outside"),
        (FIRE + WHISTLE % "daily 6:15", "6:15 was read as morning"),
        (FIRE + WHISTLE % "Sat 12am", "sounds at 00:00 at night"),
        (FIRE + HOURS + 'exceptions = ["12/25/2026 off"]', "Dec 25 2026, which is in the past"),
        (FIRE + HOURS + 'unless_types = ["structure"]', 'no [[page]] has type = "structure"'),
        (FIRE + DOOR + 'types = ["ems"]', 'no [[page]] has type = "ems"'),
        (FIRE.replace("true", "false") + HOURS, "no [[page]] has siren = true"),
        (FIRE.replace("true", "false") + HOURS + WHISTLE % "noon", "no [[page]] has siren = true"),
        (FIRE.replace("true", '"always"') + HOURS, "hold nothing back"),
        (FIRE + 'quiet_hours = ["9am-9pm"]', "[[page]] quiet_hours let the siren sound at night"),
        (FIRE.replace("600.9, 832.5", "354"), "cap code in Motorola's general plan that is tones = [433.7, 707.3]"),
        (FIRE + KNOX % "441-7093", "printed in toneout's manual"),
        (FIRE + KNOX % "1234567", "anybody would try"),
        (HEAD.replace("America/New_York", "Etc/GMT-5") + FIRE, '10 hours off UTC-5; did you mean "America/New_York"'),
        (HEAD.replace("America/New_York", "Etc/GMT+6") + FIRE, 'no summer time; did you mean "America/Chicago"'),
        (PICO + WIFI % ("Chief\u2019s Office", "long enough"), "wifi has a curly apostrophe"),
        (PICO + WIFI % ("Station 35 ", "long enough"), "wifi begins or ends with a space"),
        (PICO + WIFI % ("Station 35", "long enough "), "wifi_password begins or ends with a space"),
        (
            HEAD + 'board = "pico"\n' + FIRE + DOOR + "[pins]\nbay_door = { pin = 6, invert = true }",
            "bay_door is inverted",
        ),
    ],
)
def test_what_is_surely_not_meant_gets_one_warning(text, warning):
    (said,) = warnings(text)
    assert warning in said
    assert "4417093" not in said and "long enough" not in said


@pytest.mark.parametrize(
    "text",
    [
        FIRE,
        FIRE.replace("true", "false"),
        FIRE + '[siren]\nhours = ["Mon-Fri 07:00-22:00", "Sat,Sun 08:00-01:00"]',
        FIRE + '[siren]\nhours = ["7:00-22:00", "Fri,Sat 7am-2am", "Sun all day"]',
        FIRE + '[siren]\nhours = ["Mon-Sat 6am-4am"]\nexceptions = ["Christmas off", "1/12/2027 off"]',
        FIRE + '[siren]\nquiet_hours = ["10pm-6am", "Sun 8am-3pm"]\nunless_types = ["fire"]',
        FIRE + "[siren]\nhours = []",
        FIRE + '[speakers]\nmonitor_hours = ["10pm-6am"]',
        FIRE
        + HOURS
        + WHISTLE % "Sat 11:00"
        + WHISTLE % "6am"
        + "ignore_hours = true\n"
        + WHISTLE % "3am"
        + "silent = true",
        FIRE + HOURS + 'unless_types = ["structure"]\n[[alert]]\nmeaning = "structure"\nkind = "hi-low"',
        FIRE.replace("600.9, 832.5", "643") + KNOX % "9051736",
        PICO + WIFI % ("Chief's Caf\u00e9", "long enough"),
    ],
)
def test_an_ordinary_file_gets_none(text):
    assert warnings(text) == []


@pytest.mark.parametrize("path", sorted((ROOT / "seeds" / "stations").glob("*.toml")), ids=lambda path: path.stem)
def test_an_example_is_faulted_only_for_its_knox_code(path):
    assert ["printed in" in each for each in advice(load_station(path))] == [True] * (path.stem == "lackawanna")


@pytest.mark.parametrize(
    ("typed", "meant"),
    [
        *((each, (6009, 8325)) for each in ('"600.9/832.5"', '"600.9 Hz, 832.5 Hz"', '["600.9", "832.5hz"]')),
        *(
            (each, (6009, 8325))
            for each in ('"600.9,832.5"', '"600,9 - 832,5"', '"600.9 then 832.5"', '[600.9, "832.5"]')
        ),
        *((each, (6009, 11534)) for each in ('"600.9 / 1,153.4"', '"600.9,1,153.4"', '"600.9\u20131153,4"')),
        ('"600.9 Hz"', (6009,)),
        ('"643,1036"', (6430, 10360)),
    ],
)
def test_tones_as_text(typed, meant):
    assert parse_station(HEAD + FIRE.replace("[600.9, 832.5]", typed)).config["pages"][0].tones == meant


@pytest.mark.parametrize("typed", ['"600.9 kHz"', '"600.9 or 832.5"', '"1.153.4"', '""', '"600.9 1s 832.5 3s"', '"."'])
def test_other_text_is_no_tones(typed):
    assert "must be frequencies" in refusal(HEAD + FIRE.replace("[600.9, 832.5]", typed))


@pytest.mark.parametrize("typed", ["[122, 128]", '"122/128"'])
def test_reed_numbers_are_refused_with_their_frequencies(typed):
    said = refusal(HEAD + FIRE.replace("[600.9, 832.5]", typed))
    assert "cap code or reed numbers?" in said and "[634.5, 879.0]" in said


ZONES = {
    "America/New_York": "GMT-5|UTC-5|UTC -05:00|Eastern Standard Time|EDT|Eastern Time (US & Canada)|"
    "US Eastern|Pennsylvania|(UTC-05:00) Eastern Time|New York City|-5|Easten",
    "America/Chicago": "GMT-6|Central Daylight Time|CST|America/Chicgo|america/central",
    "America/Denver": "UTC\u22127|Mountain Standard Time|MDT",
    "America/Los_Angeles": "gmt-8|Pacific Time|PST|Los Angeles",
    "America/Anchorage": "UTC-9|Alaska Standard Time|AKST",
    "Pacific/Honolulu": "UTC-10|Hawaii Standard Time",
    None: "America/Scranton|America/Pittsburgh|America/Utica|America/Austin|America/Dallas|GMT+5|UTC-3|local|?",
}


@pytest.mark.parametrize("zone", ZONES)
def test_a_zone_is_offered_and_never_a_wild_guess(zone):
    assert {typed: zones.meant(typed) for typed in ZONES[zone].split("|")} == dict.fromkeys(
        ZONES[zone].split("|"), zone
    )
    said = refusal(HEAD.replace("America/New_York", ZONES[zone].split("|")[0]) + FIRE)
    assert (zone or "America/New_York") in said and "Etc" not in said and ("did you mean" in said) == bool(zone)


def said_back(settings):
    return summary.week_grid(parse_station(HEAD + FIRE + "[siren]\n" + settings).config["siren"])[8:]


def test_the_quiet_times_are_said_in_words():
    assert said_back('quiet_hours = ["9pm-9am"]') == ["Quiet from 9 pm to 9 am the next morning, every day."]
    assert said_back('hours = ["Sun off"]') == ["Quiet all of Sunday."]
    assert said_back("") == ["Never quiet: it may sound at any hour of the day or night."]
    assert said_back("hours = []") == ["Quiet all week, day and night."]
    assert said_back('hours = ["Mon-Fri 7am-10pm", "Sat,Sun 8:30am-10pm"]') == [
        "Quiet from 10 pm to 7 am the next morning, Sunday to Thursday.",
        "Quiet from 10 pm to 8:30 am the next morning, Friday and Saturday.",
    ]
    assert said_back('hours = ["6am-2am", "Sun off"]') == [
        "Quiet from 2 am to 6 am, Tuesday to Saturday.",
        "Quiet from Sunday 2 am to Monday 6 am.",
        "Sunday is off, but it may still sound until 2 am (02:00) as Saturday's hours run on.",
    ]


def test_the_evening_before_a_day_off_may_itself_be_an_exception():
    said = "\n".join(said_back('hours = ["6am-2am"]\nexceptions = ["Dec 24 & 25 off"]'))
    assert "On Dec 24 it may still sound" in said and "On Dec 25 it is quiet from midnight" in said
    said = "\n".join(said_back('hours = ["7am-10pm"]\nexceptions = ["Dec 31 7am-1am", "Jan 1 off", "Feb 29 off"]'))
    assert "On Jan 1 it may still sound until 1 am" in said and "On Feb 29" not in said
    assert "in some years" in said_back('hours = ["7am-10pm", "Sat 7am-1am"]\nexceptions = ["Jul 4 off"]')[-2]


def test_the_small_hours_on_and_after_a_day_off_are_said_as_the_station_acts(tmp_path):
    (tmp_path / "s.toml").write_text(HEAD + FIRE + '[siren]\nhours = ["06:00-02:00"]\nexceptions = ["Christmas off"]')
    shown = toneout("check", tmp_path / "s.toml").stdout
    assert 'Except Dec 25, every year: off  ("Christmas off")' in shown
    assert "On Dec 25 it may still sound until 2 am (02:00)" in shown
    assert "After midnight at the end of Dec 25, it is quiet" in shown
    toneout("generate", "600.9/832.5", "--out", tmp_path / "page.wav")
    for at, sounds in (("12/25/2027 1am", True), ("Dec 26 2027 at 1 a.m.", False)):
        run = toneout("simulate", tmp_path / "s.toml", "--audio", tmp_path / "page.wav", "--at", at, "--json")
        events = [json.loads(line) for line in run.stdout.splitlines()]
        outputs = {event["name"] for event in events if event["event"] == "output"}
        assert "speakers" in outputs and ("siren" in outputs) == sounds


def test_after_init_and_learn_the_examples_and_the_silent_siren_are_pointed_out(tmp_path):
    toneout("init", cwd=tmp_path)
    toneout("generate", "707.3/1285.8", "--out", tmp_path / "page.wav")
    learned = toneout("learn", tmp_path / "page.wav")
    assert "siren = true" in learned.stderr and "example" in learned.stderr
    text = (tmp_path / "station.toml").read_text() + learned.stdout
    said = advice(parse_station(text))
    assert sum("still the example's" in each for each in said) == 2
    assert sum("sounds only for an example code" in each for each in said) == 1
    without = re.sub(r"(?m)^\[\[page\]\]\nname = \"(Fire|Medical)\"\n(\w.*\n)*", "", text)
    assert ["no [[page]] has siren = true" in each for each in advice(parse_station(without))] == [True]
    assert advice(parse_station(without + "siren = true\n")) == []


def test_init_arms_no_knox_code_and_offers_a_new_one_each_time(tmp_path):
    codes = set(PRINTED_CODES)
    for name in ("a.toml", "b.toml"):
        toneout("init", name, "--county", "lackawanna", cwd=tmp_path)
        text = (tmp_path / name).read_text()
        assert parse_station(text).config["knox"] is None and "4417093" not in text
        opened = re.sub(r"(?m)^# (?=\[\[knox|\w+ = )", "", text)
        codes.add(parse_station(opened).config["knox"]["vehicles"][0][2])
    assert len(codes) == len(PRINTED_CODES) + 2


def test_every_knox_code_in_print_is_known_to_check():
    files = [
        ROOT / "README.md",
        *(path for folder in ("docs", "seeds", "benchmarks") for path in (ROOT / folder).rglob("*")),
    ]
    texts = [path.read_text(encoding="utf-8") for path in files if path.suffix in (".md", ".toml", ".py")]
    printed = {code for text in texts for code in re.findall(r'(?:\bcode = "|knox:)(\d{5,})', text)}
    assert "4417093" in printed and printed <= set(PRINTED_CODES)


NOW = datetime(2027, 1, 12, 14, 0)  # a Tuesday


@pytest.mark.parametrize(
    ("typed", "meant"),
    [
        *((each, "2027-01-12T03:00") for each in ("3am", "3 A.M.", "3:00 am", "today at 3am", "Tuesday 3am")),
        *((each, "2027-07-04T23:30") for each in ("7/4/2027 11:30 PM", "11:30pm July 4", "Sun, Jul 4, 2027 at 23:30")),
        ("2027-01-12 3am", "2027-01-12T03:00"),
        ("2027-1-2 noon", "2027-01-02T12:00"),
        ("Saturday 23:30", "2027-01-16T23:30"),
        ("tomorrow noon", "2027-01-13T12:00"),
        ("Jan 1 1am", "2028-01-01T01:00"),
    ],
)
def test_times_for_at(typed, meant):
    assert read_local_time(typed, True, NOW) == datetime.fromisoformat(meant)


@pytest.mark.parametrize(
    "typed", ["3", "Mon Jul 4 2027 3am", "3am 4pm", "25:00", "2/30/2027 3am", "soon", "1/1/1999 3am", ""]
)
def test_an_unclear_at_is_refused(typed):
    with pytest.raises(InputError, match="--at"):
        read_start(typed, parse_station(HEAD + FIRE))


def test_days_for_since():
    for typed in ("1/1/2027", "1/1/27", "Jan 1", "January 1st, 2027", "1 Jan 2027", "2027/1/1", "2027-01-01"):
        assert read_day(typed, False, NOW.date()) == date(2027, 1, 1)
    assert read_day("3/1/2027", True, NOW.date()) == date(2027, 3, 1)
    assert read_day("Dec 25", True, NOW.date()) == date(2026, 12, 25)
    with pytest.raises(ValueError, match="Mar 1 or Jan 3"):
        read_day("3/1/2027", False, NOW.date())
