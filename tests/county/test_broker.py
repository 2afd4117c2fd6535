"""The documented Mosquitto: setting it up, who may read what, and what stations learn of the service."""

import getpass
import json
import os
import re
import subprocess
import sys
import tempfile
from pathlib import Path

import pytest

from tests.support.county import kinds
from tests.support.mosquitto import Mosquitto, password_of, wait_for
from tests.support.online import county_file, county_service, mqtt_section, online
from tests.support.outside import ROOT, program, toneout
from toneout_host.county import presence
from toneout_host.county.clashes import Clash

USERS = ["county", "station-35", "homeassistant"]


def beats(client):
    return [json.loads(each.payload or "null") for each in list(client.messages) if each.topic == presence.TOPIC]


def test_the_documented_commands_leave_files_that_the_broker_can_read():
    """Run by root, the broker gives up root as it does when installed."""
    me = getpass.getuser()
    account = "nobody" if os.geteuid() == 0 else me
    with tempfile.TemporaryDirectory() as name:
        folder = Path(name)
        folder.chmod(0o755)
        broker = Mosquitto(folder, USERS)
        broker.file.write_text(broker.file.read_text().replace(f"user {me}", f"user {account}"))
        (folder / "toneout.passwords").unlink()
        for line in re.findall(r"(?m)^    sudo (?!systemctl)(.*)", (ROOT / "docs/county.md").read_text("utf-8")):
            tool, *words = line.replace("/etc/mosquitto", name).replace("mosquitto:", f"{account}:").split()
            if tool == "mosquitto_passwd":
                words = ["-b", *words, password_of(words[-1])]
            # The mask gives an older mosquitto_passwd the habit of 2.0.16 and later.
            subprocess.run([program(tool), *words], check=True, umask=0o077, capture_output=True)
        with broker:
            for user in USERS:
                with broker.client(user=user) as client:
                    assert client.is_connected()


def test_home_assistant_can_read_the_stations_and_command_none(tmp_path):
    with (
        Mosquitto(tmp_path, USERS) as broker,
        broker.client("homeassistant/+/+/config", "toneout/station-35/+", user="homeassistant") as assistant,
        online(mqtt_section(broker.port, "home_assistant = true", "station-35")) as station,
    ):
        station.until(lambda: assistant.find("config") and assistant.find("status", online=True))
        announced = len(assistant.find("config"))
        assistant.send("toneout/station-35/command", "anything")
        assistant.send("homeassistant/status", "online")
        station.until(lambda: len(assistant.find("config")) > announced)
        station.page()
        station.until(lambda: assistant.find("event", why="new"))
        assert not [each for each in station.find("net") if each["why"].startswith("refused")]


def test_a_station_learns_that_the_service_was_killed_stopped_or_retired(tmp_path):
    with Mosquitto(tmp_path, USERS) as broker, broker.client(presence.TOPIC, user="station-35") as station:
        path = county_file(tmp_path, broker.port)
        station.send(presence.TOPIC, '"not for a station to say"')
        with subprocess.Popen([sys.executable, "-m", "toneout_host", "county", path]) as service:
            try:
                [first, *_] = wait_for(lambda: beats(station))
            finally:
                service.kill()
        assert first == {"online": True, "format": 1, "heartbeat_seconds": 10, "clashes": []}
        wait_for(lambda: not beats(station)[-1]["online"])
        with county_service(path):
            wait_for(lambda: beats(station)[-1]["online"])
        wait_for(lambda: not beats(station)[-1]["online"])
        with broker.client(presence.TOPIC, user="homeassistant") as later:
            assert wait_for(lambda: beats(later)) == [{"online": False, "format": 1}]
        assert toneout("county", path, "--retire").returncode == 0
        wait_for(lambda: beats(station)[-1] is None)
    refused = toneout("county", path, "--retire")
    assert refused.returncode == 1 and "cannot be reached" in refused.stderr


@pytest.mark.parametrize("blocked", [False, True])
def test_access_rules_from_before_the_heartbeat_still_work_and_are_remarked_on(tmp_path, monkeypatch, blocked):
    monkeypatch.setattr(presence, "HEARTBEAT_SECONDS", 0.3)
    broker, rules = Mosquitto(tmp_path, USERS), tmp_path / "toneout.acl"
    if blocked:
        rules.write_text(re.sub(".*toneout-county.*", "", rules.read_text()))
    with broker, county_service(county_file(tmp_path, broker.port)) as county:
        wait_for(lambda: county._presence._beats > 3)
        assert not county.broker_fault and sum("access rules" in line for line in county.said) == blocked


def test_two_stations_with_one_id_are_named_to_the_dispatcher_and_to_the_stations(tmp_path):
    with Mosquitto(tmp_path, USERS) as broker, county_service(county_file(tmp_path, broker.port)) as county:
        text = mqtt_section(broker.port, user="station-35")
        with (
            broker.client(presence.TOPIC, user="homeassistant") as watcher,
            online(text) as one,
            online(text) as other,
        ):
            one.app.config["name"], other.app.config["name"] = "Mill Street", "Hilltop"
            wait_for(
                lambda: any(each["clashes"] == ["station-35"] for each in beats(watcher)),
                lambda: (one.turn(), other.turn()),
            )
        [fault] = county.view(0)["faults"]
        assert fault.startswith("Two stations use the id station-35: Hilltop and Mill Street.")
        assert county.said.count(fault) == kinds(county).count("clash") == 1


@pytest.mark.parametrize(
    ("marks", "seconds_apart", "found"),
    [
        ("ABAB", 5, True),
        ("ABCAB", 5, True),
        ("AAAAAA", 1, False),
        ("ABCDEF", 1, False),
        ("ABA", 5, False),
        ("ABABAB", 90, False),
    ],
)
def test_resets_and_new_names_are_no_clash_and_a_clash_ends(marks, seconds_apart, found):
    clash = Clash()
    for number, mark in enumerate(marks):
        now = number * seconds_apart
        clash.see("boot", mark, now)
    assert (clash.is_on(now), clash.is_on(now + 61)) == (found, False)
