import random
import zoneinfo
from datetime import UTC, date, datetime, timedelta
from types import SimpleNamespace

import pytest

from toneout.calendar import date_of, within
from toneout.station.clock import Clock
from toneout.store.hours import read_exception, read_hours, read_moment
from toneout_host.stations import zones

WEEKDAYS, WEEKEND, DAILY = 31, 96, 127


@pytest.mark.parametrize(
    "text",
    [
        "Mon-Fri 07:00-22:00",
        "weekdays 7am-10pm",
        "Weekdays 0700-2200",
        "Mon \u2013 Fri 07:00 \u2013 22:00",
        "Monday to Friday, 7 a.m. to 10 p.m.",
        "mon,tues,weds,thurs,fri 7:00-22:00",
        "M-F 7a-10p",
        "7AM\u201410PM weekdays",
        "Mon-Fri: 7.00-22.00",
        "Mon-Fri 7-22",
        "Mon-Fri\xa07:00\u202fAM - 10:00\u202fPM",
        "Mondays through Fridays from 700 until 2200 hrs",
        "Mon-Fri - 07:00:00-22:00:00",
    ],
)
def test_hours_as_people_type_them(text):
    assert read_hours(text) == [(WEEKDAYS, 420, 1320)]


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        ("Sat & Sun 08:00-01:00", [(WEEKEND, 480, 1500)]),
        ("every day noon-midnight", [(DAILY, 720, 1440)]),
        ("12am-12pm", [(DAILY, 0, 720)]),
        ("00:00-24:00", [(DAILY, 0, 1440)]),
        ("Fri-Mon all day", [(113, 0, 1440)]),
        ("Sunday", [(64, 0, 1440)]),
        ("Sun off", []),
        ("24/7", [(DAILY, 0, 1440)]),
        ("weekends 8am-noon, 1pm-6pm", [(WEEKEND, 480, 720), (WEEKEND, 780, 1080)]),
    ],
)
def test_other_shapes(text, expected):
    assert read_hours(text) == expected


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("7-10", "morning or evening"),
        ("7-10pm", "morning or evening"),
        ("9:00-5:00", "morning or evening"),
        ("07:00-07:00", "same time"),
        ("07:00-25:00", "not a time"),
        ("13pm-2am", "not a time"),
        ("07:60-22:00", "not a time"),
        ("Wensday 07:00-22:00", 'did you mean "wednesday"'),
        ("S 07:00-22:00", "cannot read"),
        ("Mon 07:00", "start and an end"),
        ("Mon 07:00-22:00 Tue", "own quotes"),
        ("", "empty"),
        (7, "in quotes"),
    ],
)
def test_what_is_wrong_or_ambiguous_is_refused_with_its_cause(text, cause):
    with pytest.raises(ValueError, match=cause):
        read_hours(text)


def minute(text):
    return int(datetime.fromisoformat(text).replace(tzinfo=UTC).timestamp()) // 60


@pytest.mark.parametrize(
    ("exception", "silent", "sounding"),
    [
        ("Dec 25 off", "2031-12-25T12:00", "2031-12-26T12:00"),
        ("25th December: off", "2027-12-25T12:00", "2027-12-25T00:30"),
        ("2027-07-04 off", "2027-07-04T12:00", "2028-07-04T12:00"),
        ("July 4, 2027 10am-11pm", "2027-07-04T09:00", "2027-07-04T22:59"),
        ("Dec 24 - Jan 2 off", "2028-01-02T12:00", "2028-01-03T12:00"),
        ("Dec 24-26 off", "2027-12-26T12:00", "2027-12-27T12:00"),
        ("2027-07-01 to 2027-07-05 off", "2027-07-05T12:00", "2027-07-06T12:00"),
        ("4th Thursday of November off", "2027-11-25T12:00", "2027-11-18T12:00"),
        ("last Mon in May off", "2027-05-31T12:00", "2027-05-24T12:00"),
        ("fourth Mon in May off", "2027-05-24T12:00", "2027-05-31T12:00"),
        ("Jul 4 all day", "2027-07-05T03:00", "2027-07-04T03:00"),
        ("Dec 25 2030-2200", "2027-12-25T12:00", "2027-12-25T21:00"),
    ],
)
def test_an_exception_replaces_the_windows_that_start_on_its_day(exception, silent, sounding):
    hours = read_hours("08:00-01:00"), read_exception(exception)
    assert not within(minute(silent), *hours)
    assert within(minute(sounding), *hours)


@pytest.mark.parametrize("text", ["Feb 30 off", "2027-02-29 off", "7/4 off", "Dec 25", "Apr 31 off", "Dec 30-2 off"])
def test_impossible_or_ambiguous_dates_are_refused(text):
    with pytest.raises(ValueError):
        read_exception(text)


def test_any_jumble_is_read_or_refused_and_never_crashes():
    chance = random.Random(1)
    parts = "mon sat dec 25 2027 07 - - : 7am 22:00 off last 4th all day noon , to 0 \u00b2 \u0663 . 12".split(" ")  # noqa: SIM905
    read = 0
    for _ in range(20_000):
        text = chance.choice(["", " "]).join(chance.choices(parts, k=chance.randint(0, 7)))
        for parse in (read_hours, read_moment, read_exception):
            try:
                read += len(parse(text))
            except ValueError as error:
                assert "literal" not in str(error)
    assert read > 500


def test_dates_agree_with_the_standard_library():
    for day in range(0, 50_000, 3):
        assert date(*date_of(day)) == date(1970, 1, 1) + timedelta(day)


def test_every_zone_agrees_with_zoneinfo_on_both_sides_of_every_change():
    chance = random.Random(2)
    awkward = ["America/New_York", "Africa/Casablanca", "Australia/Lord_Howe", "Europe/Dublin", "Asia/Gaza", "UTC"]
    for name in awkward + chance.sample(sorted(zoneinfo.available_timezones() - {"localtime"}), 60):
        zone = zones.find_zone(name)
        table = zones.zone_table(zone)
        clock = Clock(SimpleNamespace(config={"zone": (table["minutes"], table["offsets"])}))
        edges = [change * 60 + side for change in table["minutes"] for side in (-1, 0)]
        for utc in edges + [chance.randrange(1_740_000_000, 4_100_000_000) for _ in range(200)]:
            assert clock.iso(utc) == datetime.fromtimestamp(utc, zoneinfo.ZoneInfo(name)).isoformat()
