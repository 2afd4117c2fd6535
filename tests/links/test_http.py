"""Webhooks and ntfy."""

import hashlib
import hmac
import json
import re
import ssl
from email.header import decode_header, make_header

import pytest

from tests.support.online import online
from tests.support.servers import WebServer, certificates

SECRET = "the webhook's own secret"


@pytest.fixture
def server():
    with WebServer() as running:
        yield running


def webhook(server, more='events = ["page"]', start="http://127.0.0.1"):
    return f'[[webhook]]\nurl = "{start}:{server.port}/hook/é x?token=hidden"\nsecret = "{SECRET}"\n{more}\n'


def bodies(server):
    return [json.loads(request.body) for request in server.taken]


def test_a_webhook_gets_signed_json_for_our_own_pages(server):
    with online(webhook(server, "")) as station:
        station.signal(event="page", code=None, tones=[400.0, 500.0], level_dbfs=-20, then=0)
        station.page(then=0)
        station.deliver()
    assert [body["event"] for body in bodies(server)] == ["page", "incident", "siren"]
    for request in server.taken:
        signature = hmac.new(SECRET.encode(), request.body, hashlib.sha256).hexdigest()
        assert request.headers["X-Toneout-Signature"] == "sha256=" + signature
        assert (request.path, request.headers["Host"]) == ("/hook/%C3%A9%20x?token=hidden", f"127.0.0.1:{server.port}")
    assert bodies(server)[1].items() >= {"text": "New call: Fire.", "station_name": "Station 35", "late": False}.items()


def test_events_wait_through_errors_silence_garbage_and_a_reset(server):
    with online(webhook(server)) as station:
        server.statuses += [401, 503, 302]
        station.page(then=0)
        station.deliver()
        for mode, why in (("silent", "no_answer"), ("garbage", "garbage")):
            server.mode = mode
            station.page(then=0)
            station.until(lambda why=why: station.find("net", why))
        # The link now waits to try again, so no request is on its way that the mended server could take as well.
        station.reboot(60)
        server.mode = "good"
        station.deliver()
        pages = [event["id"] for event in station.app.journal.read() if event["event"] == "page"]
    assert [body["id"] for body in bodies(server)] == pages and len(pages) == 3
    assert [body["late"] for body in bodies(server)[1:]] == [True, True]
    assert station.whys("net")[:3] == ["sign_in", "rejected", "restored"]
    assert "hidden" not in json.dumps(station.events) and SECRET not in json.dumps(station.events)


def test_a_request_cut_off_by_a_reset_is_sent_once_more_with_the_same_id(server):
    with online(webhook(server)) as station:
        server.mode = "silent"
        station.page(then=0)
        station.until(lambda: server.requests and not station.app.journal.pending)
        server.mode = "good"  # The request that it holds stays unanswered.
        station.reboot()
        station.deliver()
        station.reboot(60)
        station.deliver()
    assert [json.loads(request.body)["id"] for request in server.requests] == [station.find("page")[0]["id"]] * 2


def test_an_event_that_the_server_will_never_take_does_not_hold_up_the_next(server):
    with online(webhook(server, 'events = "all"')) as station:
        station.deliver()
        server.status = 400
        station.page(then=0)
        station.deliver()
        assert len(station.find("net", "dropped")) == 3
        server.status = 200
        station.push("ack", then=0.3)
        station.deliver()
    assert "acknowledged" in [body["why"] for body in bodies(server)]


def test_a_dead_webhook_does_not_hold_up_the_other(server):
    with WebServer() as dead, online(webhook(dead) + webhook(server)) as station:
        dead.mode = "silent"
        station.page(then=0)
        station.until(lambda: server.taken and dead.requests)
        assert not station.net.idle


@pytest.mark.parametrize("name", ["Station 35", 'Löschzug "Süd" 🚒', "=?UTF-8?B?eA==?="])
def test_ntfy_gets_the_name_intact_and_a_late_call_quietly(server, name):
    with online(f'[ntfy]\nurl = "http://127.0.0.1:{server.port}/calls"\ntoken = "tk_1"') as station:
        station.app.config["name"] = name
        station.page(then=0)
        station.deliver()
        station.port.network.plugged = False
        station.push("ack", then=62)  # Any sooner, the same code would be that dispatch sent again.
        station.page(then=600)
        station.port.network.plugged = True
        station.until(lambda: server.taken[1:])
    fresh, late = server.taken[:2]
    titles = [str(make_header(decode_header(each.headers["Title"]))) for each in (fresh, late)]
    assert titles == [name, "LATE: " + name] and fresh.headers["Title"].isascii()
    assert (fresh.path, fresh.body, fresh.headers["Authorization"]) == (
        "/calls",
        b"New call: Fire. (12:00:00)",
        "Bearer tk_1",
    )
    assert (fresh.headers["Priority"], late.headers["Priority"]) == ("5", "3")
    assert re.fullmatch(rb"Late, from 10 min ago: New call: Fire\. \(2027-01-12 12:01:\d\d\)", late.body)


def test_https(server, tmp_path):
    authority, certificate, key = certificates(tmp_path)
    server.tls = ssl.create_default_context(ssl.Purpose.CLIENT_AUTH)
    server.tls.load_cert_chain(certificate, key)
    text = f'[network]\nca_certificate = """{authority.read_text()}"""\n'
    with online(text + webhook(server, start="https://localhost")) as station:
        station.page(then=0)
        station.deliver()
    assert bodies(server)[0]["name"] == "Fire"
