"""The MQTT link against Mosquitto."""

import json

import pytest

from tests.support.mosquitto import Mosquitto, free_port, wait_for
from tests.support.online import KEY, mqtt_section, online
from tests.support.outside import ROOT, toneout
from tests.support.servers import NameServer, Proxy, certificates
from tests.support.station import FIRE, HEAD, Rig
from toneout_host.audio.write import write_wav
from toneout_host.county.alerts import signed_command
from toneout_host.signals import tones

COMMAND = "toneout/station-35/command"


@pytest.fixture
def broker(tmp_path):
    with Mosquitto(tmp_path) as running:
        yield running


@pytest.fixture
def listener(broker):
    with broker.client("#") as client:
        yield client


def first_ids(listener):
    return list(dict.fromkeys(event["id"] for event in listener.find("event")))


def command(station, listener, identity="1", key=KEY, **fields):
    ticket = station.until(lambda: listener.find("status", online=True))[-1]["ticket"]
    return signed_command(key, {"command": "alert", "id": identity, "ticket": ticket, **fields})


def test_the_command_publishes_only_when_online(broker, listener, tmp_path):
    (tmp_path / "station.toml").write_text(f'{HEAD}{FIRE}[mqtt]\nhost = "127.0.0.1"\nport = {broker.port}\n')
    write_wav(tmp_path / "page.wav", tones.to_pcm(tones.page([600.9, 832.5])))
    arguments = ("simulate", tmp_path / "station.toml", "--audio", tmp_path / "page.wav", "--seconds", 2.2)
    assert "Fire" in toneout(*arguments).stdout
    assert not listener.messages
    assert toneout(*arguments, "--online").returncode == 0
    wait_for(lambda: listener.find("status", online=False))
    [page] = listener.find("event", event="page")
    assert (page["name"], page["station"], page["late"]) == ("Fire", "station-35", False)
    assert {message.qos for message in listener.messages} == {1}


def test_only_status_and_about_are_retained_and_the_will_replaces_the_status(broker, listener):
    with online(mqtt_section(broker.port), head='county = "lackawanna"') as station:
        station.page()
        station.push("ack")
        station.until(lambda: listener.find("status", state="acknowledged"))
        station.deliver()
        with broker.client() as late:
            wait_for(lambda: len(late.messages) >= 2)
            late.send("toneout/end", "{}")
            wait_for(lambda: late.find("end"))
        retained = {each.topic.split("/")[-1]: json.loads(each.payload) for each in late.messages if each.retain}
        assert sorted(retained) == ["about", "status"]
        assert retained["status"]["online"] and retained["about"]["retone_ms"] == 240_000
        assert [event["why"] for event in listener.find("event", event="incident")][:2] == ["new", "acknowledged"]
    wait_for(lambda: listener.find("status", online=False))
    with broker.client("toneout/+/status") as late:
        assert wait_for(lambda: late.find("status"))[0]["online"] is False
    assert KEY.encode() not in b"".join(message.payload for message in listener.messages)


def test_heartbeats_come_every_three_seconds(broker, listener):
    with online(mqtt_section(broker.port)) as station:
        beats = station.until(lambda: listener.find("status", online=True)[3:])
    times = [int(beat["ticket"].split("-")[1]) for beat in listener.find("status", online=True)]
    assert beats and 3000 <= times[3] - times[2] < 4000


def test_events_wait_through_an_outage_and_a_reset_and_come_in_order_marked_late(broker, listener):
    with online(mqtt_section(broker.port)) as station:
        station.deliver()
        station.port.network.plugged = False
        station.run(2)
        for _ in range(5):
            station.page()
            station.push("ack", then=40)
        assert station.find("trouble", "network", on=True) and station.lengths("siren")
        station.reboot()
        station.port.network.plugged = True
        station.page(then=0)
        station.deliver()
        wait_for(lambda: first_ids(listener) == station.journalled())
    pages = listener.find("event", event="page")
    assert [page["late"] for page in pages] == [True] * 5 + [False]
    assert pages[0]["age_seconds"] in range(204, 215)
    assert len({page["epoch"] for page in pages}) == 1


@pytest.mark.parametrize(("wait", "step", "late"), [(600, -600, True), (0, 3600, False)])
def test_setting_the_clock_does_not_change_what_is_late(broker, listener, wait, step, late):
    with online(mqtt_section(broker.port)) as station:
        station.port.network.plugged = False
        station.run(2)
        station.page(then=3 + wait)
        station.set_clock(station.app.station.clock.utc() + step)
        station.port.network.plugged = True
        [page] = station.until(lambda: listener.find("event", event="page"))
    assert (page["late"], page["age_seconds"]) == (late, None)


def test_a_page_from_before_a_reset_is_late_when_the_clock_is_unknown(broker, listener):
    with online(mqtt_section(broker.port), at=None) as station:
        station.port.network.plugged = False
        station.run(2)
        station.page()
        station.reboot()
        station.port.network.plugged = True
        [page] = station.until(lambda: listener.find("event", event="page"))
    assert (page["late"], page["age_seconds"], page["time"]) == (True, None, None)


def test_an_unconfirmed_event_is_sent_again_with_the_same_id(broker, listener):
    with Proxy(broker.port) as proxy, online(mqtt_section(proxy.port)) as station:
        station.deliver()
        proxy.mode = "mute"
        station.page(then=0)
        station.until(lambda: station.find("net", "no_answer"))
        # However long a connection stalls, no more than one round waits in it.
        assert len(b"".join(proxy.requests)) < 3000
        proxy.mode = "trickle"
        station.until(lambda: station.find("net", "restored"))
        station.deliver()
        wait_for(lambda: first_ids(listener) == station.journalled())
    assert len({page["id"] for page in listener.find("event", event="page")}) == 1


def test_what_a_broker_confirmed_just_before_it_died_is_sent_again(broker):
    with online(mqtt_section(broker.port)) as station:
        station.page(then=0)
        station.deliver()
        broker.kill()
        broker.start()
        with broker.client() as listener:
            [page] = station.until(lambda: listener.find("event", event="page"))
    assert page["repeat"] is True


def test_a_new_link_does_not_send_the_past(broker, listener):
    before = Rig()
    before.page()
    before.app.close()
    before.port.files.remove("settings.json")
    with online(mqtt_section(broker.port), files=before.port.files) as station:
        station.push("ack")
        station.until(lambda: listener.find("event", why="acknowledged"))
    assert not listener.find("event", event="page")


def test_a_wrong_password_is_journalled_once_and_never_quoted(tmp_path):
    with (
        Mosquitto(tmp_path, ["station-35"]) as broker,
        online(mqtt_section(broker.port, 'password = "not the right one"')) as station,
    ):
        station.until(lambda: station.seconds > 10 and station.find("net"))
        assert [(event["why"], event["code"]) for event in station.find("net")] == [("sign_in", 5)]
        assert station.net.status()["links"] == {"mqtt": "sign_in"}
    assert "right one" not in json.dumps(station.events)


def test_the_documented_access_rules_keep_stations_apart(tmp_path):
    with (
        Mosquitto(tmp_path, ["county", "station-35", "station-36"]) as broker,
        broker.client(user="county") as county,
        broker.client(user="station-36") as neighbour,
        online(mqtt_section(broker.port, user="station-35")) as station,
    ):
        valid = command(station, county)
        neighbour.send(COMMAND, valid)
        neighbour.send("toneout/station-35/event", '{"event": "forged"}')
        county.send(COMMAND, command(station, county, "2", command="test"))
        station.until(lambda: county.find("event", why="test"))
        assert not (station.find("page") or county.find("event", event="forged") or neighbour.messages)


def test_a_name_is_looked_up_and_its_last_address_outlives_the_name_server(broker, listener):
    with NameServer() as names:
        text = f'[network]\ndns = "127.0.0.1:{names.port}"\n[mqtt]\nhost = "Broker.Test."\nport = {broker.port}'
        names.mode = "unknown"
        with online(text) as station:
            station.until(lambda: station.find("net", "name_unknown"))
            names.mode = "garbage"
            station.until(lambda: station.find("net", "no_look_up"))
            names.mode = "good"
            station.until(lambda: station.find("net", "restored"))
            names.mode, asked = "silent", len(names.requests)
            station.net.links[0].fail(station.app.now_ms, "closed")
            station.page(then=0)
            station.until(lambda: listener.find("event", event="page"))
            assert len(names.requests) > asked and b"\6broker\4test\0" in names.requests[0]


def test_the_simulator_asks_no_server_that_the_file_does_not_name(monkeypatch):
    opened = []
    monkeypatch.setattr("socket.socket", lambda *arguments: opened.append(arguments))
    with online('[mqtt]\nhost = "broker.test"', at=None) as station:
        station.run(60)
    assert station.whys("net") == ["no_name_server"] and not opened


def test_home_assistant_is_told_at_the_start_and_at_its_birth(broker, listener):
    with online(mqtt_section(broker.port, "home_assistant = true")) as station:
        [device] = station.until(lambda: listener.find("config"))
        listener.send("homeassistant/status", "online")
        station.until(lambda: listener.find("config")[1:])
    assert "homeassistant/device/station-35/config" in {message.topic for message in listener.messages}
    assert device["dev"]["name"] == "Station 35" and device["o"]["name"] == "toneout"
    assert (device["cmps"]["page"]["p"], device["cmps"]["page"]["stat_t"]) == ("event", "toneout/station-35/event")
    assert len({part["uniq_id"] for part in device["cmps"].values()}) == 5


@pytest.mark.parametrize("first", ["ip", "radio"])
def test_one_call_by_both_paths_is_one_incident(broker, listener, first):
    with online(mqtt_section(broker.port)) as station:
        alert = command(station, listener, page="Fire", message='12 Mill St "rear" é')
        if first == "radio":
            station.page(then=0)
        listener.send(COMMAND, alert)
        receipt = station.until(lambda: listener.find("event", event="net", why="alert"))[0]
        if first == "ip":
            station.page(then=0)
        assert station.whys("incident") == ["new", "confirmed"] and station.find("incident")[0]["source"] == first
        assert len(station.find("siren", sounding=True)) == 1
        [by_ip] = station.until(lambda: listener.find("event", event="incident", source="ip"))
    assert (receipt["alert"], by_ip["message"]) == ("1", '12 Mill St "rear" é')


def test_bad_commands_are_refused_and_journalled(broker, listener):
    with online(mqtt_section(broker.port)) as station:
        old = command(station, listener, "old")
        test = command(station, listener, "test", command="test")
        listener.send(COMMAND, test)
        station.until(lambda: station.find("net", "test"))
        cases = {
            "unsigned": old[65:],
            "signature": command(station, listener, key="somebody else's key"),
            "replayed": test,
            "oversized": command(station, listener, padding="x" * 5000),
            "malformed": command(station, listener, command="knox_release"),
            "unknown_page": command(station, listener, "2", page="Rescue"),
        }
        for why, payload in cases.items():
            listener.send(COMMAND, payload)
            station.until(lambda why=why: station.find("net", "refused_" + why))
        for _ in range(12):
            station.run(3)
            station.until(lambda: not station.net.links[0].waiting)
        listener.send(COMMAND, old)
        station.until(lambda: listener.find("event", why="refused_stale"))
        assert not station.find("page") and not station.lengths("siren")


def test_a_retained_command_is_refused_and_a_huge_one_does_not_stop_the_events(broker, listener):
    listener.send(COMMAND, b"x" * 1_000_000, retain=True)
    with online(mqtt_section(broker.port)) as station:
        station.page(then=0)
        station.until(lambda: station.find("net", "refused_retained") and listener.find("event", event="page"))
        assert len(station.find("page")) == 1


def test_a_command_from_before_a_reset_is_stale(broker, listener):
    with online(mqtt_section(broker.port)) as station:
        recorded = command(station, listener)
        station.reboot()
        station.until(lambda: len(listener.find("about")) == 2)
        listener.send(COMMAND, recorded)
        station.until(lambda: station.find("net", "refused_stale"))
        assert not station.find("page")


def test_a_flood_of_commands_neither_fills_the_journal_nor_hides_an_alert(broker, listener):
    with online(mqtt_section(broker.port)) as station:
        alert = command(station, listener)
        for _ in range(300):
            listener.publish(COMMAND, "noise")
        listener.send(COMMAND, alert)
        station.until(lambda: station.find("incident", "new"))
        assert len(station.find("net", "refused_unsigned")) == 20


def test_a_dead_port_raises_trouble_and_changes_nothing_else():
    offline = Rig()
    with online(mqtt_section(free_port())) as station:
        for each in (offline, station):
            each.page(then=200)
        assert station.spans("siren") == offline.spans("siren") != []
        assert station.find("trouble", "network", on=True) and len(station.find("net")) == 1


@pytest.mark.parametrize("fault", [None, "another authority", "another name", "plain server"])
def test_tls_needs_the_right_certificate_and_never_falls_back(tmp_path, fault):
    authority, certificate, key = certificates(tmp_path, "other.test" if fault == "another name" else "localhost")
    if fault == "another authority":
        authority = certificates(tmp_path / "other")[0]
    secure = "" if fault == "plain server" else f"certfile {certificate}\nkeyfile {key}\n"
    with Mosquitto(tmp_path, more=secure) as broker, Proxy(broker.port) as proxy:
        text = f'[network]\nca_certificate = """\n{authority.read_text()}"""\n'
        with online(f'{text}[mqtt]\nhost = "localhost"\nport = {proxy.port}\ntls = true') as station:
            station.page(then=0)
            station.until(lambda: station.seconds > 4 and station.find("net") if fault else station.net.idle)
            assert station.net.idle == (not fault)
            if fault in ("another authority", "another name"):
                assert station.whys("net") == ["tls"]
    assert proxy.requests and b"station-35" not in b"".join(proxy.requests)


def test_the_documented_script_sends_an_alert(broker, listener):
    script = {}
    exec((ROOT / "docs/examples/alert.py").read_text(encoding="utf-8"), script)
    with online(mqtt_section(broker.port), at=None) as station:
        listener.send(COMMAND, script["alert"](KEY, station.until(lambda: listener.find("status"))[-1], "Fire"))
        assert station.until(lambda: station.find("incident", "new"))[0]["source"] == "ip"
