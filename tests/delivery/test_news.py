"""Who is told what, from the events of the real station."""

from pathlib import Path

import pytest

from tests.support.phones import relays_of
from tests.support.station import Rig
from toneout_host.delivery import News

PAGES = """
[[page]]
name = "Fire"
tones = [600.9, 832.5]
[[page]]
name = "Medical"
tones = [600.9, 928.1]
type = "ems"
[[page]]
name = "Tanker"
tones = [707.3, 928.1]
[[page]]
name = "Siren"
tones = [746.8, 1122.5]
kind = "siren"
[[page]]
name = "Cancel"
tones = [1200]
kind = "cancel"
"""
NEW = {"event": "incident", "why": "new", "name": "Fire", "kind": "call", "type": "fire", "incident": 1}


def news_for(*limits):
    return News(relays_of("".join(f'[[relay]]\nurl = "ntfy://localhost/a"\n{each}\n' for each in limits)))


@pytest.mark.parametrize(
    ("limit", "pages", "told"),
    [
        (
            "",
            "Medical Fire Cancel",
            ["New call: Medical.!", "The call is now a fire: Fire.!", "Fire was cancelled by dispatch."],
        ),
        ("", "Fire Medical Tanker Siren Fire", ["New call: Fire.!"]),
        ("", "Medical Siren Medical", ["New call: Medical.!"]),
        ("", "Siren Medical Fire", ["New call: Siren.!", "The call is now a fire: Fire.!"]),
        ('codes = "Tanker"', "Fire Tanker Tanker Cancel", ["New call: Tanker.!", "Fire was cancelled by dispatch."]),
        ('codes = "Fire"', "Medical Fire", ["New call: Fire.!"]),
        ('codes = "Fire"', "Medical Cancel", []),
        ('events = "incident.new"', "Medical Fire Cancel", ["New call: Medical.!"]),
        ('events = "incident"', "Medical Fire", ["New call: Medical.!", "The call is now a fire: Fire.!"]),
    ],
)
def test_a_dispatch_gives_one_message_and_one_for_each_change(limit, pages, told):
    station, news = Rig("", pages=PAGES), news_for(limit)
    for name in pages.split():
        station.page(name, then=4)
    letters = [each for event in station.app.journal.read() for each in news.of(event, "Station 35")]
    assert [message.text + "!" * message.urgent for message, _ in letters] == told


def test_hours_are_the_stations_own_and_a_call_that_began_within_them_is_finished():
    news = news_for('hours = "Tue 6pm-6am"', 'hours = "6am-6pm"')
    [(message, names)] = news.of({**NEW, "time": "2027-01-13T05:59:50+09:00"}, "Station 35")
    assert names == ["relay 1"] and message.worded(message.at) == ("Station 35", "New call: Fire. (05:59:50)")
    [(_, names)] = news.of({**NEW, "why": "cancelled", "time": "2027-01-13T06:01:00+09:00"}, "Station 35")
    assert names == ["relay 1"]


def test_the_voice_goes_to_those_that_were_told_and_want_it():
    news = news_for("", 'codes = "Medical"', "voice = false", 'events = "trouble"')
    news.of({**NEW, "time": "2027-01-13T05:59:50+09:00"}, "Station 35", at=0)
    [(message, names)] = news.voice(NEW, Path("call.mp3"))
    assert names == ["relay 1"] and message.worded(message.at + 5)[1] == "Dispatch's voice for Fire. (05:59:50)"


def test_an_upgrade_that_the_station_also_reports_is_told_once():
    news = news_for("")
    events = [{**NEW, "type": "ems"}, {**NEW, "why": "joined"}, {**NEW, "why": "upgraded"}]
    events.append({**NEW, "why": "upgraded", "type": "structure"})
    assert [len(news.of(event, "Station 35")) for event in events] == [1, 1, 0, 1]
