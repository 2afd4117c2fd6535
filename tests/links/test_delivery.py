"""Servers that fail: what waits, what is given up, what a new call passes, and what the station says about it."""

import json
import re
from unittest.mock import Mock

import pytest

from tests.support.online import online
from tests.support.servers import NameServer, WebServer
from tests.support.station import FIRE, HEAD
from toneout.explain import explain
from toneout.links.retry_after import seconds_to_wait
from toneout.links.webhook import Webhook
from toneout_host.stations.station_file import parse_station

CODES = (
    FIRE
    + '[[page]]\nname = "Medical"\ntones = [707.3, 979.9]\ntype = "ems"\n'
    + '[[page]]\nname = "Cancel"\ntones = [1092.4, 1357.6]\nkind = "cancel"\n'
)
CALLS = 'events = ["incident.new", "incident.cancelled"]'
NOON_UTC = 1_799_773_200


@pytest.fixture
def server():
    with WebServer() as running:
        yield running


def ntfy(server, more=CALLS, host="127.0.0.1"):
    return f'[ntfy]\nurl = "http://{host}:{server.port}/calls"\n{more}\n'


def webhook(server, more=CALLS):
    return f'[[webhook]]\nurl = "http://127.0.0.1:{server.port}/"\nsecret = "the secret of this hook"\n{more}\n'


def texts(server):
    """Without ntfy's time, or a webhook's other keys."""
    bodies = [each.body.decode() for each in server.taken]
    return [json.loads(body)["text"] if body[0] == "{" else body.rpartition(" (")[0] for body in bodies]


def link_of(station):
    return station.net.links[0]


def fail_for(station, seconds):
    """Let every try come to its end, and jump over the pauses between them."""
    end = station.seconds + seconds
    while station.seconds < end:
        station.until(lambda: not link_of(station).task)
        station.run(max(0.032, min(end - station.seconds, (link_of(station).due_ms - station.app.now_ms) / 1000)))


def recover(station, server):
    station.until(lambda: not link_of(station).task)
    server.status = 200
    station.run(max(0.032, (link_of(station).due_ms - station.app.now_ms) / 1000))


@pytest.mark.parametrize("section", [ntfy, webhook])
@pytest.mark.parametrize("status", [400, 403, 503])
def test_a_refused_recipient_neither_delays_nor_repeats_the_others_messages(server, section, status):
    with WebServer() as refusing, online(webhook(refusing) + section(server), CODES) as station:
        refusing.status = status
        for count, name in enumerate(("Fire", "Medical"), 1):
            station.page(name, then=0)
            station.until(lambda count=count: len(server.taken) >= count and not station.net.links[1].stream)
            station.run(100)
    assert texts(server) == ["New call: Fire.", "New call: Medical."] and refusing.requests


def test_a_fault_in_one_links_code_leaves_the_others_running(server, monkeypatch):
    monkeypatch.setattr(Webhook, "compose", lambda *_: 1 / 0)
    with online(webhook(server) + ntfy(server)) as station:
        station.page(then=0)
        station.until(lambda: server.taken and station.seconds > 3)
        [crash] = station.find("crash")
        station.events.remove(crash)
    assert crash["link"] == "webhook" and "ZeroDivisionError" in crash["cause"] and texts(server) == ["New call: Fire."]


def test_a_moments_lack_of_memory_only_delays_the_message(server, monkeypatch):
    with online(webhook(server)) as station:
        with monkeypatch.context() as patch:
            patch.setattr(Webhook, "compose", Mock(side_effect=MemoryError))
            station.page(then=0)
            fail_for(station, 9)
        station.deliver()
        assert station.seconds < 12
    assert station.whys("net") == ["no_memory", "restored"] and texts(server) == ["New call: Fire."]


def test_phones_learn_that_a_call_has_grown_and_that_it_is_cancelled(server):
    with online(ntfy(server, ""), CODES) as station:
        for name in ("Medical", "Fire", "Cancel"):
            station.page(name, then=0)
            station.deliver()
            station.run(5)
    assert texts(server) == [
        "New call: Medical.",
        "The call is now of type fire: Fire.",
        "Cancel code: Cancel.",
        "Fire was cancelled by dispatch.",
    ]
    assert [each.headers["Priority"] for each in server.taken] == ["5", "5", "3", "3"]


def test_a_stack_that_grows_no_more_serious_is_one_message(server):
    with online(ntfy(server, ""), CODES) as station:
        for name in ("Fire", "Medical", "Fire"):
            station.page(name, then=4)
        station.deliver()
    assert texts(server) == ["New call: Fire."]


@pytest.mark.parametrize(
    ("at", "body"), [("2027-07-01T03:04:05", b"New call: Fire. (03:04:05)"), (None, b"New call: Fire.")]
)
def test_a_call_is_urgent_and_bears_the_stations_own_time(server, at, body):
    with online(ntfy(server), at=at) as station:
        station.page(then=0)
        station.deliver()
    assert [(each.body, each.headers["Priority"]) for each in server.taken] == [(body, "5")]


@pytest.mark.parametrize("section", [ntfy, webhook])
def test_a_new_call_does_not_wait_for_an_old_back_off(server, section):
    with online(section(server), CODES) as station:
        server.status = 503
        station.page(then=0)
        fail_for(station, 130)
        station.until(lambda: link_of(station).due_ms > station.app.now_ms + 20_000 or fail_for(station, 1))
        server.status, tries = 200, len(server.requests)
        station.page("Medical", then=0)
        assert link_of(station).stream  # In the very turn of the page.
        station.deliver()
    assert len(server.requests) == tries + 2
    in_order = ["New call: Fire.", "New call: Medical."]
    if section is webhook:
        assert texts(server) == in_order
        assert [json.loads(each.body)["late"] for each in server.taken] == [True, False]
    else:
        assert texts(server)[0] == in_order[1] and re.fullmatch(
            r"Late, from . min ago: " + in_order[0], texts(server)[1]
        )


def test_a_new_call_does_not_wait_long_for_a_try_that_hangs(server):
    with online(ntfy(server), CODES) as station:
        server.mode = "silent"
        station.page(then=100)
        station.until(lambda: not link_of(station).task or station.run(1))
        station.until(lambda: link_of(station).stream or station.run(1))
        station.until(lambda: len(server.requests) > 1)
        server.mode = "good"
        station.page("Medical", then=0)
        hanging = link_of(station).stream
        station.run(3.1)
        assert link_of(station).stream is not hanging
        station.deliver()


def test_for_phones_a_call_and_its_cancel_go_before_the_backlog_and_all_arrive_once(server):
    with online(ntfy(server), CODES) as station:
        station.port.network.plugged = False
        station.run(2)
        for _ in range(12):
            station.page()
            station.push("ack", then=100)
        station.page("Medical")
        station.page("Cancel")
        station.port.network.plugged = True
        station.deliver()
        assert not (link_of(station).ahead or link_of(station).early)
    assert texts(server)[:2] == ["New call: Medical.", "Medical was cancelled by dispatch."]
    assert [text.startswith("Late") and text.endswith("New call: Fire.") for text in texts(server)[2:]] == [True] * 12


def test_a_cancel_never_overtakes_its_call(server):
    with online(ntfy(server), CODES) as station:
        station.port.network.plugged = False
        station.run(2)
        station.page(then=100)
        station.reboot()
        station.page("Cancel")
        station.port.network.plugged = True
        station.deliver()
    assert ["cancelled" in text for text in texts(server)] == [False, True]


def test_an_event_that_breaks_a_webhooks_program_does_not_keep_the_next_call_from_it(server):
    server.status_for = lambda body: b"Fire" in body and 500
    with online(webhook(server), CODES) as station:
        station.page(then=0)
        fail_for(station, 100)
        assert not station.find("net", "dropped")  # So far the server may just be down.
        station.page("Medical", then=0)
        station.deliver()
    assert texts(server) == ["New call: Medical."] and station.find("net", "dropped", code=500)


@pytest.mark.parametrize(("failures", "taken"), [(1, ["page", "incident"]), (99, ["incident"])])
def test_a_page_that_draws_a_500_keeps_its_place_unless_it_goes_on_failing(server, failures, taken):
    server.status_for = lambda body: b'"tones"' in body and len(server.requests) <= failures and 500
    with online(webhook(server, 'events = ["page", "incident"]')) as station:
        station.page(then=0)
        station.deliver()
    assert [json.loads(each.body)["event"] for each in server.taken] == taken


def test_a_webhook_that_answers_500_to_everything_loses_nothing(server):
    with online(webhook(server), CODES) as station:
        server.status = 500
        for name in ("Fire", "Medical"):
            station.page(name, then=0)
            fail_for(station, 70)
        recover(station, server)
        station.deliver()
    assert texts(server) == ["New call: Fire.", "New call: Medical."]


@pytest.mark.parametrize("status", [400, 409, 413, 415, 422])
def test_a_refusal_for_good_is_not_tried_again_and_shows_trouble_until_something_is_taken(server, status):
    with online(ntfy(server), CODES) as station:
        server.status = status
        station.page(then=0)
        [trouble] = station.until(lambda: station.find("trouble", "network"))
        station.run(600)
        assert len(server.requests) == 1 and "network" in station.app.troubles.active
        server.status = 200
        station.page("Medical", then=0)
        station.until(lambda: station.find("trouble", "network", on=False))
    assert (trouble["link"], trouble["cause"], trouble["code"]) == ("ntfy", "refusing", status)


@pytest.mark.parametrize(
    ("status", "cause"), [(401, "sign_in"), (404, "not_found"), (429, "slow_down"), (503, "rejected")]
)
def test_other_errors_keep_the_message_and_the_other_recipients_are_told_the_cause(server, status, cause):
    with WebServer() as failing, online(webhook(failing) + ntfy(server, 'events = "trouble"')) as station:
        failing.status = status
        station.page(then=0)
        fail_for(station, 125)
        station.until(lambda: server.taken)
        assert station.net.faults() == {"webhook": (cause, status)}
        recover(station, failing)
        station.deliver()
    assert texts(server)[0].endswith(explain({"event": "net", "why": cause, "link": "webhook", "code": status}))
    assert str(status) in texts(server)[0] and texts(failing) == ["New call: Fire."]


@pytest.mark.parametrize("header", [("Retry-After", "90"), ("retry-after", "Tue, 12 Jan 2027 17:01:30 GMT")])
@pytest.mark.parametrize("padding", [0, 380, 3000])
def test_retry_after_is_obeyed_even_by_a_new_call(server, header, padding):
    server.statuses, server.headers = [429], [("Set-Cookie", "x" * padding), header]
    with online(ntfy(server), CODES) as station:
        station.page(then=0)
        station.until(lambda: station.find("net", "slow_down"))
        station.run(40)
        station.page("Medical", then=88 - station.seconds)
        assert len(server.requests) == 1 and not link_of(station).stream
        station.until(lambda: link_of(station).stream)
        assert station.seconds < 90 + station.find("net", "slow_down")[0]["t"] + 1.1
        station.deliver()
    assert len(server.taken) == 2


@pytest.mark.parametrize(
    ("value", "utc", "seconds"),
    [
        (b" 7\r", None, 7),
        (b"99999999999", None, 3600),
        (b"-5", None, 0),
        (b"", None, 0),
        (b"soon \xff", None, 0),
        (b"tue, 12 jan 2027 17:00:30 gmt", None, 60),
        (b"tue, 12 jan 2027 16:59:00 gmt", NOON_UTC, 0),
        (b"mon, 11 jan 2027 17:10:00 gmt", NOON_UTC, 0),
        (b"wed, 13 jan 2027 00:00:10 gmt", NOON_UTC + 7 * 3600 - 10, 20),
        (b"mon, 01 feb 2027 00:00:00 gmt", NOON_UTC, 3600),
    ],
)
def test_retry_after_as_servers_write_it(value, utc, seconds):
    assert seconds_to_wait(value, utc) == seconds


def test_a_failing_name_server_is_not_blamed_on_the_spelling(server):
    with NameServer() as names:
        names.mode = "failing"
        with online(f'[network]\ndns = "127.0.0.1:{names.port}"\n' + ntfy(server, host="push.test")) as station:
            station.page(then=0)
            [fault] = station.until(lambda: station.find("net"))
            names.mode = "good"
            station.deliver()
    assert fault["why"] == "name_server_failed" and "spelling" not in explain(fault) and server.taken


@pytest.mark.parametrize(("mode", "minutes"), [("silent", [5, 10, 20]), ("good", [])])
def test_wifi_is_joined_afresh_when_nothing_answers_and_ever_less_often(server, mode, minutes):
    joins = []
    with online(ntfy(server)) as station:
        station.port.network.rejoin = lambda: joins.append(station.seconds) or True
        server.mode, server.status = mode, 503
        station.page(then=0)
        while station.seconds < 43 * 60:
            if mode == "silent":
                station.run(60)
            else:
                fail_for(station, 60)
    waits = [(later - earlier) / 60 for earlier, later in zip([0, *joins], joins, strict=False)]
    assert len(waits) == len(minutes) and all(0 <= wait - due < 2.6 for wait, due in zip(waits, minutes, strict=True))
    assert len(station.find("net", "rejoined")) == len(minutes[:1])


@pytest.mark.parametrize("topic", ["Station 35", "station-35/", "app", "v1?x=1", "a/b", "é", "a.b", "x" * 65, "?a=b"])
def test_a_topic_that_ntfy_would_refuse_is_a_warning(topic):
    [warning] = parse_station(f'{HEAD}{FIRE}[ntfy]\nurl = "http://10.0.0.1/{topic}"').warnings
    assert "ntfy will refuse" in warning and "10.0.0.1" not in warning


@pytest.mark.parametrize("topic", ["Station_35", "App", "apps", "x" * 64, "calls?tags=fire_engine"])
def test_a_good_topic_is_no_warning(topic):
    assert not parse_station(f'{HEAD}{FIRE}[ntfy]\nurl = "http://10.0.0.1/{topic}"').warnings
