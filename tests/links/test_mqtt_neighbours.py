"""Who else is on the broker: the county service, a station with the same id, and Home Assistant."""

import pytest

from tests.support.mosquitto import Mosquitto
from tests.support.online import mqtt_section, online
from tests.support.servers import Proxy

COUNTY = "toneout-county/status"
ONLINE = '{"online":true,"format":1,"heartbeat_seconds":10,"clashes":[%s]}'


@pytest.fixture
def broker(tmp_path):
    with Mosquitto(tmp_path) as running:
        yield running


def stay_connected(station, seconds):
    end = station.seconds + seconds
    while station.seconds < end:
        station.until(lambda: not station.net.links[0].waiting)
        station.run(2)


@pytest.mark.parametrize("last_word", [ONLINE % "", '{"online":false,"format":1}'])
@pytest.mark.parametrize("cure", [ONLINE % "", ""])
def test_a_dead_county_service_is_trouble_until_it_is_back_or_retired(broker, last_word, cure):
    with broker.client() as county:
        county.send(COUNTY, last_word, retain=True)
        with online(mqtt_section(broker.port)) as station:
            stay_connected(station, 55)
            assert not station.find("trouble")
            stay_connected(station, 15)
            assert station.whys("trouble") == ["county"]
            county.send(COUNTY, cure, retain=True)
            station.until(lambda: station.find("trouble", "county", on=False))


def test_no_county_service_and_a_living_one_are_no_trouble(broker):
    with broker.client() as county, online(mqtt_section(broker.port)) as station:
        stay_connected(station, 70)
        for _ in range(5):
            county.send(COUNTY, ONLINE % '"station-350"', retain=True)
            stay_connected(station, 20)
        assert not station.find("trouble") and station.net.links[0].county_ms


def test_a_clash_that_the_county_has_found_is_trouble_while_it_lasts(broker):
    with broker.client() as county, online(mqtt_section(broker.port)) as station:
        county.send(COUNTY, ONLINE % '"station-9","station-35"', retain=True)
        station.until(lambda: station.find("trouble", "same_id", on=True))
        stay_connected(station, 62)
        assert station.find("trouble", "same_id", on=False)


def test_two_stations_with_one_id_both_name_the_clash_with_no_county_service(tmp_path):
    with Mosquitto(tmp_path, ["station-35"]) as broker:
        text = mqtt_section(broker.port, user="station-35")
        with online(text) as one, online(text) as other:
            other.reboot()  # Simulated stations draw the same random numbers at their first start.
            one.until(lambda: other.turn() or all(each.find("trouble", "same_id", on=True) for each in (one, other)))


def test_a_connection_that_keeps_dropping_is_no_clash(broker):
    with broker.client() as listener, Proxy(broker.port) as proxy, online(mqtt_section(proxy.port)) as station:
        for count in range(5):
            station.until(lambda count=count: listener.find("about")[count:] and station.net.idle)
            if count == 1:
                station.reboot()
            else:
                station.net.links[0].fail(station.app.now_ms, "closed")
        assert not station.find("trouble")
        boots = [about["boot"] for about in listener.find("about")]
    assert boots[0] == boots[1] != boots[2] == boots[3]


def test_a_new_call_does_not_wait_for_the_pause_between_tries(broker):
    with online(mqtt_section(broker.port)) as station:
        link = station.net.links[0]
        link.retry_ms = link.longest_retry_ms
        link.fail(station.app.now_ms, "closed")
        station.push("ack", then=0.5)
        assert not link.stream
        station.page(then=0.04)
        assert link.stream


def test_a_change_of_codes_is_announced_without_a_break(broker):
    with broker.client() as listener, online(mqtt_section(broker.port)) as station:
        station.until(lambda: listener.find("about"))
        document = station.app.settings.load()["document"]
        document["page"][0]["name"] = "Boat"
        assert not station.app.reconfigure(document, "web")
        station.until(lambda: listener.find("about", codes=[["Boat", "call"]]))
        assert not listener.find("status", online=False)


def test_home_assistants_event_entities_do_not_follow_availability_and_the_cancel_has_its_own(broker):
    with broker.client("#") as listener, online(mqtt_section(broker.port, "home_assistant = true")) as station:
        [device] = station.until(lambda: listener.find("config"))
    parts = device["cmps"]
    assert not [key for each in (device, parts["page"], parts["cancel"]) for key in each if key.startswith("avty")]
    assert all(parts[name]["avty_t"] == "toneout/station-35/status" for name in ("state", "siren", "trouble"))
    assert parts["page"]["event_types"] == ["new", "retone", "upgraded"]
    assert parts["cancel"]["event_types"] == ["cancelled"]
