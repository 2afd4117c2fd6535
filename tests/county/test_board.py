"""The board's rules, with the time passed in."""

import json

import pytest

from tests.support.station import FIRE, HEAD
from toneout.links.ip_alert import Commands
from toneout_host.county.alerts import Alerts
from toneout_host.county.board import Board
from toneout_host.county.calls import Call, Rule
from toneout_host.county.settings import Listed
from toneout_host.stations.station_file import parse_station

KEY = "k" * 16
NOW = 1_800_000_000
BEAT = {"online": True, "heartbeat_seconds": 3, "utc": NOW, "ticket": "s-1"}


@pytest.fixture
def board():
    board = Board({"a": Listed(alert_key=KEY)}, True)
    board.set_connected(NOW)
    return board


def rule_of(county):
    settings = parse_station(f'{HEAD}county = "{county}"\n{FIRE}').config["incident"]
    return Rule.from_about(json.loads(json.dumps(settings)))


@pytest.mark.parametrize(
    ("county", "call_type", "story", "deadline"),
    [
        ("lackawanna", "fire", [], ("retone", 240)),
        ("lackawanna", "fire", [("retone", 250)], ("next_company", 480)),
        ("lackawanna", "fire", [("acknowledged", 30)], None),
        ("allegheny", "fire", [], ("retone", 300)),
        ("cumberland", "fire", [], None),
        ("lincoln", "fire", [("acknowledged", 30)], ("retone", 240)),
        ("lincoln", "fire", [("acknowledged", 30), ("retone", 245)], None),
        ("lincoln", "ems", [], None),
        ("oneida", "fire", [], ("retone", 120)),
    ],
)
def test_the_countdown_follows_the_countys_rule(county, call_type, story, deadline):
    call = Call("key", 0, False)
    for why, at in [("new", 0), *story]:
        call.apply({"why": why, "name": "Fire", "kind": "call", "type": call_type}, at)
    assert call.deadline(rule_of(county)) == deadline


def test_silence_shows_after_eight_seconds_and_is_noted_once(board):
    station = board.find("a")
    board.status(station, BEAT, False, NOW + 1)
    board.tick(NOW + 8.9)
    assert station.health == "online"
    board.tick(NOW + 9.1)
    board.status(station, {"online": False}, False, NOW + 10)
    assert station.health == "silent"
    board.status(station, BEAT, False, NOW + 20)
    assert [note["why"] for _, note in board.notes] == ["silent", "back"]


def test_a_retained_heartbeat_is_no_sign_of_life(board):
    board.status(board.find("a"), BEAT, True, NOW)
    assert board.find("a").health == "waiting"
    board.tick(NOW + 9)
    assert board.find("a").health == "silent"


def test_losing_the_broker_declares_no_station_dead(board):
    board.status(board.find("a"), BEAT, False, NOW)
    board.set_connected(None)
    board.tick(NOW + 600)
    assert board.find("a").health == "waiting" and not board.notes


def test_an_unchanged_heartbeat_sends_the_page_nothing(board):
    board.status(board.find("a"), BEAT, False, NOW)
    version = board.version
    board.status(board.find("a"), {**BEAT, "ticket": "s-2", "level_dbfs": -40}, False, NOW + 3)
    assert board.version == version


def test_an_event_that_waited_in_the_broker_is_late(board):
    fresh = {"late": False, "age_seconds": 0}
    assert board.when(board.find("a"), {**fresh, "utc": NOW - 601}, NOW) == (NOW - 600, True)
    assert board.when(board.find("a"), {**fresh, "utc": None}, NOW)[1]


def test_a_stations_wrong_clock_does_not_make_a_page_late(board):
    board.status(board.find("a"), {**BEAT, "utc": NOW - 7200}, False, NOW)
    assert board.when(board.find("a"), {"late": False, "age_seconds": 0, "utc": NOW - 7200}, NOW) == (NOW, False)


def test_an_alert_is_offered_again_but_acted_on_once(board):
    alerts, station, firmware = Alerts(board), board.find("a"), Commands(KEY, "s", 3)
    assert alerts.send(station, "dispatch", NOW, "Fire") is None
    assert alerts.send(station, "dispatch", NOW, "Fire") == "the same is already on its way"
    assert not alerts.due(NOW)
    board.status(station, BEAT, False, NOW + 1)
    [(topic, first)], nothing, [(_, again)] = (alerts.due(NOW + seconds) for seconds in (1, 2, 6))
    command = firmware.check(first, 1000)
    assert (topic, command["page"], nothing) == ("toneout/a/command", "Fire", [])
    assert firmware.check(again, 6000) == "replayed"
    alerts.event(board.find("b"), {"event": "net", "alert": command["id"]}, False, NOW + 7)
    assert station.command["state"] == "sending"
    alerts.event(station, {"event": "net", "alert": command["id"]}, False, NOW + 7)
    assert (station.command["state"], station.command["seconds"], alerts.due(NOW + 12)) == ("confirmed", 7, [])


@pytest.mark.parametrize(
    ("refusal", "reason"), [(None, "did not answer"), ("refused_signature", "different alert key")]
)
def test_an_unconfirmed_alert_fails_with_its_reason(board, refusal, reason):
    alerts, station = Alerts(board), board.find("a")
    alerts.send(station, "dispatch", NOW, "Fire")
    alerts.event(station, {"event": "net", "why": refusal}, False, NOW + 1)
    alerts.due(NOW + 21)
    alerts.due(NOW + 3600)
    assert station.command["state"] == "failed" and reason in station.command["reason"]
    assert board.notes[-1][1]["why"] == "not_delivered"


@pytest.mark.parametrize(("step", "likely"), [("acknowledged", True), ("responding", False)])
def test_a_likely_test_has_no_countdown_and_is_a_call_once_somebody_responds(step, likely):
    call = Call("key", 0, False)
    call.apply({"why": "new", "name": "Fire", "kind": "call", "type": "fire", "likely_test": True}, 0)
    assert call.deadline(rule_of("lincoln")) is None
    call.apply({"why": step}, 30)
    assert call.likely_test == likely == (call.deadline(rule_of("lincoln")) is None)
