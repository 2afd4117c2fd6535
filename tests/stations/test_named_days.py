"""Holidays and dates in digits: read on the host, kept as typed, and followed by a board for good."""

import json
import subprocess
import sys
from datetime import date, timedelta

import holidays
import pytest
from dateutil.easter import easter

from tests.support.station import FIRE, HEAD
from toneout.calendar import EASTER, date_in, windows_on
from toneout.store.validate import validate
from toneout_host.device.pull.compare import unpulled
from toneout_host.device.pull.sources import Pulled
from toneout_host.device.pull.update import updated
from toneout_host.errors import InputError
from toneout_host.stations.station_file import parse_station


def text_with(line, zone="America/New_York"):
    return HEAD.replace("America/New_York", zone) + FIRE + f"[siren]\nexceptions = [{json.dumps(line)}]\n"


def rules_of(line, zone="America/New_York"):
    """As a board reads them from what is stored."""
    config, problems, warnings = validate(json.loads(json.dumps(parse_station(text_with(line, zone)).setup)))
    assert problems == warnings == []
    return config["siren"]["exceptions"]


def is_changed(day, rules):
    return windows_on((day - date(1970, 1, 1)).days, None, rules) != ((0, 1440),)


def days_of(line, zone="America/New_York", year=2027):
    rules = rules_of(line, zone)
    days = [date(year, 1, 1) + timedelta(n) for n in range(365)]
    return " ".join(f"{day.month}/{day.day}" for day in days if is_changed(day, rules))


US_DAYS = {
    "12/25": [
        "Christmas off",
        "christmas day: no siren",
        "Xmas quiet",
        "no siren on Christmas",
        "12/25 off",
        "25/12 off",
        "12/25/2027 off",
        "12/25/27 off",
        "12-25-2027 off",
        "2027/12/25 off",
        "Christmas 10am-6pm",
        "Christmas 2027 off",
    ],
    "12/24 12/25": [
        "Christmas Eve & Christmas Day off",
        "Christmas Eve and Day off",
        "12/24-12/25 off",
        "12/24-25 off",
        "Christmas, Christmas Eve off",
        "12/24 & 12/25 off",
    ],
    "1/1": ["New Year's Day off", "New Year\u2019s off", "new years day off", "New Year off", "1/1 off"],
    "1/1 12/31": ["New Year's Eve - New Year's Day off", "New Year's Eve/Day off", "NYE & Jan 1 off"],
    "7/4": [
        "7/4 off",
        "07/04 off",
        "Fourth of July off",
        "4th of July off",
        "Independence Day 8am-11pm",
        "July 4th off",
    ],
    "11/25": ["Thanksgiving no siren", "Thanksgiving Day off", "Thanksgiving 2027 off"],
    "11/26": [
        "day after Thanksgiving off",
        "the day after Thanksgiving off",
        "Black Friday off",
        "Friday after Thanksgiving off",
    ],
    "3/26 3/27 3/28": ["Good Friday through Easter off"],
    "11/25 11/26": ["Thanksgiving and the day after off"],
    "2/10 3/21": ["Ash Wednesday & Palm Sunday off"],
    "3/29": ["Easter Monday off"],
    "1/18": ["MLK Day off", "Martin Luther King Jr. Day off", "Martin Luther King Day off"],
    "2/15": ["Presidents' Day off", "President's Day off", "Washington's Birthday off"],
    "3/17 5/9 10/31": ["St. Patrick's Day, Mother's Day & Halloween off"],
    "2/9": ["Mardi Gras off"],
    "5/31 9/6 11/11": ["Memorial Day, Labor Day and Veteran's Day off"],
    "1/1 1/18 2/15 5/31 6/19 7/4 9/6 10/11 11/11 11/25 12/25": ["federal holidays off", "no siren on holidays"],
}


@pytest.mark.parametrize(("meant", "typed"), [(meant, typed) for meant, lines in US_DAYS.items() for typed in lines])
def test_days_as_people_name_them(meant, typed):
    assert days_of(typed) == meant


def test_a_season_between_two_moving_days_and_a_holiday_of_one_year():
    days = days_of("Memorial Day to Labor Day 7am-11pm").split()
    assert (days[0], days[-1], len(days)) == ("5/31", "9/6", 99)
    assert days_of("Thanksgiving 2027 off", year=2028) == ""


@pytest.mark.parametrize(
    ("zone", "typed", "meant"),
    [
        ("America/Toronto", "Thanksgiving off", "10/11"),
        ("America/Toronto", "Victoria Day & Labour Day off", "5/24 9/6"),
        ("Europe/London", "Boxing Day off", "12/26"),
        ("Europe/London", "25/12 off", "12/25"),
        ("Europe/London", "12/25 off", "12/25"),
        ("Europe/Berlin", "1.1.2027 off", "1/1"),
        ("US/Eastern", "7/4 off", "7/4"),
        ("America/Indianapolis", "7/4 off", "7/4"),
        ("Pacific/Honolulu", "7/4 off", "7/4"),
        ("UTC", "Christmas off", "12/25"),
    ],
)
def test_the_zone_gives_the_country(zone, typed, meant):
    assert days_of(typed, zone) == meant


@pytest.mark.parametrize(
    ("zone", "typed", "cause"),
    [
        ("Europe/London", "7/4 off", "could be Jul 4 or Apr 7"),
        ("America/Toronto", "7/4 off", "could be Jul 4 or Apr 7"),
        ("UTC", "Thanksgiving off", "not a known day"),
        ("America/New_York", "Cristmas off", 'did you mean "Christmas"'),
        ("America/New_York", "Thanksgiving weekend off", "weekend"),
        ("America/New_York", "Diwali off", "no fixed rule"),
        ("America/New_York", "Christmas", 'write "off"'),
        ("America/New_York", "after Christmas off", "must begin with a date"),
        ("America/New_York", "Christmas morning off", "morning"),
        ("America/New_York", "2/30 off", "no such date"),
        ("America/New_York", "13/13 off", "no such date"),
    ],
)
def test_what_cannot_be_told_is_refused_once(zone, typed, cause):
    with pytest.raises(InputError, match=cause) as caught:
        parse_station(text_with(typed, zone))
    assert str(caught.value).count("\n") == 0


@pytest.mark.parametrize(
    ("country", "zone"), [("US", "America/Chicago"), ("CA", "America/Halifax"), ("DE", "Europe/Berlin")]
)
def test_every_holiday_falls_where_the_library_has_it_until_2099(country, zone):
    categories = holidays.country_holidays(country).supported_categories
    known = holidays.country_holidays(
        country, years=range(2026, 2100), observed=False, language="en_US", categories=categories
    )
    dates = {}
    for day in known:
        for name in known.get_list(day):
            dates.setdefault(name, set()).add(day)
    yearly = {name: days for name, days in dates.items() if len(days) == 74}
    assert len(yearly) >= 9
    for name, days in yearly.items():
        rules = rules_of(f"{name} off", zone)
        for day in days:
            assert [n for n in (-7, -1, 0, 1, 7) if is_changed(day + timedelta(n), rules)] == [0], (name, day)


def test_easter_agrees_with_dateutil():
    for year in range(1970, 2100):
        assert date(year, *divmod(date_in(-EASTER, year), 100)) == easter(year)


def test_the_library_is_loaded_only_for_a_named_day():
    lines = ["Dec 25 off", "7/4 no siren", "Easter off", "last Monday of May noon-6pm", "Feb 30 off", "Christmas off"]
    script = f"""
import contextlib, sys
from toneout_host.stations.station_file import InputError, parse_station
for text in {[text_with(line) for line in lines]!r}:
    with contextlib.suppress(InputError):
        parse_station(text)
    print(int("holidays" in sys.modules), end="")
"""
    assert subprocess.run([sys.executable, "-c", script], capture_output=True, text=True).stdout == "000001"


def test_pull_keeps_the_users_words_and_brings_in_nothing_else():
    text = text_with("Thanksgiving no siren")
    stored = parse_station(text).setup["document"]
    assert unpulled(text, stored) == []
    stored["siren"]["exceptions"].append("Jul 4 all day")
    for before in (text, ""):
        new, _ = updated(before, "s.toml", Pulled(stored, whole=True))
        assert "Thanksgiving no siren" in new and "Jul 4 all day" in new and "named_days" not in new


@pytest.mark.parametrize("key", ["hours", "quiet_hours"])
@pytest.mark.parametrize("line", ["Christmas off", "Dec 25 off", "7/4 off"])
def test_a_date_among_the_weekly_hours_is_sent_to_the_exceptions(key, line):
    with pytest.raises(InputError) as refusal:
        parse_station(HEAD + FIRE + f'[siren]\n{key} = ["7am-10pm", "{line}", "sunrise-sunset"]\n')
    assert f'"{line}" is a date, and {key} is for every week; write exceptions = ["{line}"]' in str(refusal.value)
    assert str(refusal.value).count("is a date") == 1
