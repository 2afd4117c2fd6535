"""The server on real MicroPython, spoken to over loopback."""

import contextlib
import gzip
import json
import socket
import urllib.request

import pytest

from tests.support.web_board import PASSWORD, SECRETS, STATION, WebBoard, until
from toneout_host.board_page.packing import html, packed
from toneout_host.board_page.password import matches
from toneout_host.signals.tones import page, to_pcm

HOURS = [["siren", "hours"], ["Mon-Sun 06:00-23:00"]]
ACTIONS = "ack siren_stop siren_test silent_test trouble_silence quiet clock what-if change restore undo"


@pytest.fixture(scope="module")
def unchanging(firmware, tmp_path_factory):
    """One board for the tests that must leave its settings as they were."""
    with WebBoard(firmware, tmp_path_factory.mktemp("board")) as board:
        board.sign_in()
        yield board
        assert "changed_on_board" not in board.settings.load()
        assert not board.find("output", name="siren") and not board.find("knox")


def connect(board, data=b""):
    client = socket.create_connection(("127.0.0.1", board.port), timeout=60)
    client.sendall(data)
    return client


def reply_to(board, data):
    """What comes before the board hangs up, which it may do with part of the request unread."""
    reply = b""
    with contextlib.suppress(ConnectionError), connect(board) as client:
        client.sendall(data)
        while more := client.recv(4096):
            reply += more
    return reply


def test_the_page_comes_whole_and_compressed(unchanging):
    with urllib.request.build_opener(urllib.request.ProxyHandler({})).open(unchanging.url) as response:
        assert response.headers["Content-Encoding"] == "gzip"
        assert response.headers["X-Frame-Options"] == "SAMEORIGIN"
        body = response.read()
    assert body == packed()
    assert gzip.decompress(body).decode() == html()


def test_only_the_status_is_open_without_a_sign_in(unchanging):
    for stranger in ({"Authorization": ""}, {"Authorization": "Bearer " + "0" * 32}):
        assert unchanging.ask("status", **stranger)[1]["signed_in"] is False
        for name in ("settings", "journal"):
            assert unchanging.ask(name, **stranger)[0] == 401
        for name in ACTIONS.split():
            assert unchanging.ask(name, {"confirmed": True}, **stranger)[0] == 401
    assert unchanging.ask("password", {"password": "", "new": "long enough"})[1]["error"] == "wrong_password"


@pytest.mark.parametrize(
    ("headers", "status"),
    [
        ({"Origin": "http://elsewhere.example"}, 403),
        ({"Origin": "null"}, 403),
        ({"Origin": "http://127.0.0.1:1"}, 403),
        ({"Host": "rebound.example", "Origin": "http://rebound.example"}, 403),
        ({"Host": "10.0.0.1.example"}, 403),
        ({"Content-Type": "text/plain"}, 415),
        ({"Content-Type": "application/x-www-form-urlencoded"}, 415),
    ],
)
def test_requests_from_other_sites_are_refused_even_with_a_token(unchanging, headers, status):
    assert unchanging.ask("siren_test", {"confirmed": True}, **headers)[0] == status


def test_a_browser_asking_leave_for_another_site_gets_none(unchanging):
    reply = reply_to(unchanging, b"OPTIONS /api/ack HTTP/1.1\r\nOrigin: http://elsewhere.example\r\n\r\n")
    assert reply.startswith(b"HTTP/1.0 200") and b"access-control" not in reply.lower()


@pytest.mark.parametrize("host", ["192.168.4.1", "toneout-station-35", "toneout-station-35.local:80", "[fe80::1]"])
def test_local_names_are_answered(unchanging, host):
    assert unchanging.ask("status", Host=host)[0] == 200


def test_the_real_siren_needs_confirming_and_knox_has_no_route(unchanging):
    assert unchanging.ask("siren_test", {})[1]["error"] == "not_confirmed"
    assert unchanging.ask("siren_test")[0] == 404
    for name in ("knox_request", "knox_release", "siren_start", "setup"):
        assert unchanging.ask(name, {})[0] == 404


@pytest.mark.parametrize(
    "path",
    [
        ["knox", 0, "code"],
        ["knox"],
        ["knox_box", "request"],
        ["pins", "siren"],
        ["radio"],
        ["mqtt", "host"],
        ["network"],
        ["network", "dns"],
        ["web", "password_hash"],
    ],
)
def test_knox_wiring_and_links_cannot_be_changed(unchanging, path):
    for route in ("change", "restore"):
        assert unchanging.change([path, "1"], route=route)[1]["error"] == "not_from_here"


@pytest.mark.parametrize(
    ("edit", "error"),
    [
        ([["output"], [{"name": "knox_release"}]], "problems"),
        ([["siren", "hours"], ["7-10"]], "problems"),
        ([["page"], []], "problems"),
        ([["station"], None], "problems"),
        ([["station", "timezone"], "UTC"], "problems"),
        ([["page", 9], {}], "bad_request"),
        ([["page", "x"], {}], "bad_request"),
        ([["siren", 1], 1], "bad_request"),
        ([["siren", 1, "x"], 1], "bad_request"),
        ([["station", "name", "x"], 1], "bad_request"),
        ([[], 1], "bad_request"),
        ([1], "bad_request"),
        ({}, "bad_request"),
        ([["station", "name"], "x" * 1100], "too_large"),
    ],
)
def test_a_bad_edit_refuses_the_whole_change(unchanging, edit, error):
    assert unchanging.change(HOURS, edit)[1]["error"] == error


def test_a_change_that_is_cut_short_or_out_of_date_is_refused(unchanging):
    revision = unchanging.ask("status")[1]["revision"]
    assert unchanging.ask("change", {"revision": revision, "edits": 2}, HOURS)[0] == 400
    assert unchanging.ask("change", {"revision": revision - 1, "edits": 1}, HOURS)[1]["error"] == "stale"
    assert unchanging.ask("undo", {"revision": revision})[1]["error"] == "nothing_to_undo"


@pytest.mark.parametrize(
    ("request_bytes", "status"),
    [
        (b"\r\n", b"400"),
        (b"\x16\x03\x01\xff\xfe\r\n\r\n", b"400"),
        (b"GET /\r\n\r\n", b"400"),
        (b"GET /api/journal?after=%zz HTTP/1.1\r\n\r\n", b"400"),
        (b"GET / HTTP/1.1\r\nHost\r\n\r\n", b"200"),
        (b"GET /../store/settings.json HTTP/1.1\r\n\r\n", b"404"),
        (b"POST /api/sign-in HTTP/1.1\r\nContent-Length: -1\r\n\r\n", b"400"),
        (b"POST /api/sign-in HTTP/1.1\r\nContent-Length: 99999999999\r\n\r\n", b"413"),
        (b"GET /" + b"a" * 200 + b" HTTP/1.1\r\n\r\n", b"431"),
        (b"GET / HTTP/1.1\r\n" + b"Host: a\r\n" * 9 + b"\r\n", b"431"),
        (b"GET /api/status HTTP/1.1\r\nCookie: " + b"a" * 6000 + b"\r\n\r\n", b"200"),
    ],
    ids=lambda value: repr(value[:30]),
)
def test_malformed_requests(unchanging, request_bytes, status):
    assert reply_to(unchanging, request_bytes).split()[1] == status


def test_slow_many_and_oversized_clients_cost_no_page_and_little_memory(board):
    board.sign_in()
    board.ask("status")
    before = board.order()["used"]
    board.play(to_pcm(page([600.9, 832.5])))
    # Keeping what even the three that stay have sent would pass the bound below.
    idlers = [connect(board, b"GET / HTTP/1.1\r\nX: " + b"a" * 8000) for _ in range(8)]
    assert board.ask("status")[0] == 200  # They make way.
    assert board.order()["used"] - before < 20_000
    for _ in range(10):
        reply_to(board, b"GET / HTTP/1.1\r\n" + b"X: y\r\n" * 20_000)
        reply_to(board, b"GET /" + b"a" * 100_000)
    dawdler = connect(board, b"POST /api/sign-in HTTP/1.1\r\nContent-Length: 99\r\n\r\n{")
    for client in [*idlers, dawdler]:
        with client, contextlib.suppress(ConnectionError):
            assert client.recv(100) == b""
    board.wait_for("output", name="siren", on=True)
    assert board.ask("ack", {})[0] == 200
    after = board.order()
    assert after["lost"] == 0 and after["used"] - before < 20_000


def test_a_client_that_never_takes_its_page_holds_the_turn_only_briefly(unchanging):
    with connect(unchanging, b"GET / HTTP/1.1\r\n\r\n") as client:
        client.recv(1)
        assert unchanging.ask("status")[0] == 200


def test_a_change_in_the_middle_of_a_page_loses_neither_and_can_be_undone(board):
    original = board.document
    board.sign_in()
    board.play(to_pcm(page([600.9, 832.5])))
    assert board.change(HOURS, [["page", 2], {"name": "Boat 🚤", "tones": [1153.4, 1092.4]}]) == (200, {})
    assert not [name for name in board.order()["loaded"] if "routes" in name or "changes" in name]
    board.wait_for("output", name="siren", on=True)
    assert board.ask("status")[1]["siren"]["until"] == "2027-01-12T23:00:00-05:00"
    assert board.ask("settings")[1]["document"]["page"][2]["name"] == "Boat 🚤"
    assert board.settings.load()["changed_on_board"]

    assert board.ask("undo", {"revision": board.ask("status")[1]["revision"]})[0] == 200
    assert board.document == original
    assert [event["why"] for event in board.ask("journal")[1] if event["event"] == "web"][1:] == ["changed", "undone"]
    assert not board.find("output", name="siren", on=False)
    assert board.order()["lost"] == 0


def test_secrets_never_leave_and_survive_a_restore_of_64_codes(board):
    private = {key: board.document[key] for key in ("knox", "network", "web")}
    board.sign_in()
    codes = [[["page", index], {"name": f"Code {index}", "tones": [300 + 40 * index, 3400]}] for index in range(64)]
    edits = [[["station"], board.document["station"]], [["page"], []], *codes]
    assert board.change(*edits, route="restore") == (200, {})
    assert "siren" not in board.document and len(board.document["page"]) == 64
    assert {key: board.document[key] for key in private} == private
    assert board.change([["network", "wifi_password"], "tiny-1"])[1]["error"] == "problems"
    shown = json.dumps([board.ask(name) for name in ("status", "settings", "journal")] + board.events)
    assert not [secret for secret in (*SECRETS, "tiny-1", board.token) if secret in shown]
    until(lambda: not board.ask("status")[1]["troubles"])
    assert not [path for path in (board.folder / "store").iterdir() if PASSWORD.encode() in path.read_bytes()]


def test_a_new_password_is_standard_pbkdf2_and_signs_everyone_out(board):
    board.sign_in()
    new = "é" * 40  # longer than one block of the hash
    assert board.ask("password", {"password": PASSWORD, "new": "short"})[1]["error"] == "short_password"
    assert board.ask("password", {"password": PASSWORD, "new": new})[0] == 200
    assert matches(new, board.document["web"]["password_hash"])
    assert board.ask("settings")[0] == 401
    assert board.ask("sign-in", {"password": PASSWORD})[0] == 401
    board.sign_in(new)
    assert board.ask("sign-out", {})[0] == 200
    assert board.ask("settings")[0] == 401


def test_a_listed_name_is_answered(firmware, tmp_path):
    with WebBoard(firmware, tmp_path, STATION + 'names = "Siren.Example.org"\n') as board:
        assert board.ask("status", Host="siren.example.org")[0] == 200
        assert board.ask("status", Host="a.siren.example.org")[0] == 403


def test_a_route_that_runs_out_of_memory_gives_our_answer_and_frees_the_server(board):
    assert board.ask("status")[0] == 200
    before = board.order(starve=True)
    assert board.ask("status") == (503, {"error": "memory", "detail": None})
    after = board.order(starve=False)
    assert "toneout.links.web.routes" in set(before["loaded"]) - set(after["loaded"])
    # The routes take about 5,200 bytes. The station runs on meanwhile, and its own use varies by some hundreds.
    assert after["used"] < before["used"] - 4000
    assert board.ask("status")[0] == 200


def test_the_page_is_told_the_week_the_dates_and_the_doubts_about_a_change(board):
    board.sign_in()
    assert board.change([["siren", "hours"], ["9pm-9am"]], [["siren", "exceptions"], ["Easter off"]]) == (200, {})
    settings = board.ask("settings")[1]
    assert settings["exceptions"] == [[-1300, -1300, []]]
    assert any(path == ["siren", "hours"] and "wrong way round" in cause for path, cause in settings["warnings"])
    assert board.change([["siren", "hours"], None], [["siren", "quiet_hours"], ["9pm-9am"]]) == (200, {})
    settings = board.ask("settings")[1]
    assert settings["hours"] == [[127, 540, 1260]] and "wrong way round" not in str(settings["warnings"])
