"""From a station's page to a phone, through the county service."""

import json
import sqlite3
from contextlib import closing
from pathlib import Path

import pytest

from tests.support.county import NEW, ask, sign_in, tell
from tests.support.mosquitto import Mosquitto, free_port, wait_for
from tests.support.online import county_file, county_service, mqtt_section, online
from tests.support.outside import toneout
from tests.support.phones import mail_server, push_server
from toneout_host.county.history import Record
from toneout_host.county.relays import Courier
from toneout_host.county.settings import Relay

PAGES = """
[[page]]
name = "Medical"
tones = [600.9, 928.1]
type = "ems"
[[page]]
name = "Fire"
tones = [600.9, 832.5]
[[page]]
name = "Cancel"
tones = [1200]
kind = "cancel"
"""


@pytest.fixture
def push():
    with push_server() as server:
        yield server


def with_relays(folder, *tables, port=None):
    more = "".join(f'[[relay]]\nname = "{name}"\nurl = "{url}"\n' + "".join(rest) for name, url, *rest in tables)
    return county_file(folder, port or free_port(), more=more)


def settle(county):
    wait_for(lambda: not county.delivery.waiting())


def test_phones_learn_of_the_fire_and_the_cancel_though_one_mailbox_is_gone(tmp_path, push):
    with Mosquitto(tmp_path, ["county", "station-35"]) as broker, mail_server() as mail:
        mail.refusals["gone@example.org"] = 550
        crew = ("Crew", f"{mail.url}&to=gone@example.org,ann@example.org")
        path = with_relays(tmp_path, crew, ("Engine", f"{push.url}/engine", 'codes = ["fire"]\n'), port=broker.port)
        with county_service(path) as county, online(mqtt_section(broker.port, user="station-35"), PAGES) as station:
            station.until(lambda: county.board.stations["station-35"].health == "online")
            for name in ("Medical", "Fire"):
                station.page(name, then=1)
            station.until(lambda: len(mail.taken) == 2)
            assert [call["name"] for call in county.view(0)["stations"][0]["calls"]] == ["Fire"]
            station.page("Cancel", then=1)
            station.until(lambda: len(mail.taken) >= 3 and len(push.taken) >= 2)
            settle(county)
    first, second, third = mail.texts("ann@example.org")
    assert first == "New call: Medical." and "Fire" in second and third == "Fire was cancelled by dispatch."
    assert push.texts("engine") == ["New call: Fire.", third] and mail.tried.count("gone@example.org") == 3


def test_a_call_is_urgent_and_bears_the_stations_own_time(tmp_path, push):
    night, day = (
        (name, f"{push.url}/{name}", f'hours = ["{hours}"]\n')
        for name, hours in (("night", "6pm-6am"), ("day", "6am-6pm"))
    )
    with county_service(with_relays(tmp_path, night, day), connected=False) as county:
        tell(county, **NEW, id=1, time="2027-01-13T03:04:05-11:00")
        settle(county)
    assert [(each.topic, each.message, each.priority) for each in push.taken] == [
        ("night", "New call: Fire. (03:04:05)", "max")
    ]


@pytest.mark.parametrize(("status", "outcome"), [(400, "It was not sent."), (429, "Trying again.")])
def test_a_failure_is_shown_logged_and_stored_with_its_cause_and_no_secret(tmp_path, push, status, outcome):
    push.answer = lambda p: (status, {})
    path = with_relays(tmp_path, ("Crew", f"{push.url}/hush?token=hush", 'events = ["all"]\n'))
    with county_service(path, connected=False) as county:
        tell(county, **NEW, id=1)
        [logged] = wait_for(lambda: [line for line in county.said if "Crew" in line])
        assert f"(HTTP {status}). {outcome}" in logged
        cookie = sign_in(county.url)
        routes = ("/api/board", "/api/relays", "/api/history", "/history.csv")
        pages = [ask(county.url, route, cookie=cookie).text for route in routes]
        assert all(logged in page for page in pages)
        push.answer = lambda p: None
        tell(county, **{**NEW, "incident": 2}, id=2)
        wait_for(lambda: "Delivered to Crew." in county.said)
        assert not county.view(0)["faults"]
        stored = b"".join(each.read_bytes() for each in tmp_path.glob("county.sqlite*"))
    assert "hush" not in f"{pages}{county.said}{stored}"
    assert not [each for each in push.tried if "Crew" in each.message]


@pytest.mark.parametrize("queue_is_lost", [False, True])
def test_a_restart_sends_what_was_owed_and_remembers_who_was_told(tmp_path, push, queue_is_lost):
    push.answer = lambda p: p.topic == "down" and (503, {})
    tables = ("Crew", f"{push.url}/up/down"), ("Ambulance", f"{push.url}/ems", 'codes = ["Medical"]\n')
    path = with_relays(tmp_path, *tables)
    with county_service(path, connected=False) as county:
        tell(county, **{**NEW, "name": "Medical"}, type="ems", id=1)
        tell(county, **{**NEW, "why": "joined"}, type="fire", id=2)
        wait_for(lambda: county.delivery.waiting() == 2)
    if queue_is_lost:
        county.settings.queue_file.unlink()
    push.answer = lambda p: None
    with county_service(path, connected=False) as county:
        tell(county, **{**NEW, "name": "Medical"}, type="ems", id=1)
        tell(county, **{**NEW, "why": "cancelled"}, id=3)
        settle(county)
    told = ["New call: Medical.", "The call is now a fire: Fire.", "Fire was cancelled by dispatch."]
    assert push.texts("down") == push.texts("ems") == told
    assert push.texts("up") == told[:2] * queue_is_lost + told


def test_what_the_first_release_left_unsent_is_sent_once(tmp_path, push):
    path = with_relays(tmp_path, ("push", f"{push.url}/a", 'events = ["trouble"]\n'))
    with closing(sqlite3.connect(path.with_suffix(".sqlite"))) as database:
        database.executescript(Path(__file__).with_name("history_format_1.sql").read_text())
        with database:
            database.execute("UPDATE events SET at = strftime('%s') - 86000")
    for _ in range(2):
        with county_service(path, connected=False) as county:
            settle(county)
    [sent] = push.taken
    assert sent.title == "LATE: station-35" and sent.message.endswith("New call: Fire.")


def test_a_dispatcher_can_test_a_relay_and_a_watcher_cannot(tmp_path, push):
    push.answer = lambda p: p.topic == "b" and (403, {})
    path = with_relays(tmp_path, ("Crew", f"{push.url}/a/b"), ("Other", f"{push.url}/c"))
    with county_service(path, connected=False) as county:
        url, cookie = county.url, sign_in(county.url)
        assert ask(url, "/api/relays").status == ask(url, "/api/test-relay", {"name": "Crew"}).status == 401
        assert ask(url, "/api/test-relay", {"name": "Crew"}, sign_in(url, "watcher")).status == 403
        assert {ask(url, "/api/test-relay", {"name": bad}, cookie).status for bad in ("x", [], None)} == {400}
        results = json.loads(ask(url, "/api/test-relay", {"name": "Crew"}, cookie).text)["results"]
    assert [each["delivered"] for each in results] == [True, False] and "HTTP 403" in results[1]["text"]
    assert [(each.topic, each.title) for each in push.taken] == [("a", "TEST: Test County")]
    assert "dispatch sent a test to Crew." in county.said


def test_the_command_tests_relays(tmp_path, push):
    push.answer = lambda p: p.topic == "b" and (403, {})
    path = with_relays(tmp_path, ("Crew", f"{push.url}/a"), ("Chiefs", f"{push.url}/b"))
    both = toneout("county", path, "--test-relay", "all")
    assert both.returncode == 1 and "Delivered to Crew." in both.stdout and "HTTP 403" in both.stdout
    mistyped = toneout("county", path, "--test-relay", "Crow")
    assert mistyped.returncode == 2 and "Crew" in mistyped.stderr and len(push.tried) == 2


def test_a_script_can_still_use_one_courier(push):
    done = []
    courier = Courier(Relay("a", f"{push.url}/a", ("x",), ("incident",)), str.upper, lambda *each: done.append(each))
    assert courier.wants("x", NEW) and not courier.wants("y", NEW)
    courier.add(Record(7, "x", 1e9, False, NEW))
    assert wait_for(lambda: done) == [("a", 7)] and push.taken[0].title == "LATE: X" and not courier.failing
    courier.stop()
