import asyncio
import json
import os
import socket
from types import SimpleNamespace

import pytest
from microdot.test_client import TestClient

from tests.support.bench import STATION, serve
from tests.support.outside import toneout
from toneout_host.audio.write import wav_bytes
from toneout_host.bench import guard
from toneout_host.bench.rig import Rig
from toneout_host.bench.server import Bench
from toneout_host.signals.tones import page, to_pcm
from toneout_host.stations.station_file import parse_station


@pytest.fixture(scope="module")
def folder(tmp_path_factory):
    return tmp_path_factory.mktemp("bench")


@pytest.fixture(scope="module")
def bench(folder):
    with serve(folder, "--at", "2027-03-09T14:00", env={**os.environ, "TMPDIR": str(folder)}) as served:
        yield served


def test_it_serves_its_page_and_the_boards_on_loopback(bench):
    status, body, headers = bench.ask("GET", "/")
    assert bench.url.startswith("http://127.0.0.1:") and status == 200 and b"toneout bench" in body
    assert "frame-ancestors 'none'" in headers["Content-Security-Policy"]
    assert json.loads(bench.ask("GET", "/board/api/status")[1])["name"] == "<b>Station</b> 35"
    assert bench.ask("GET", "/static/..%2Fserver.py")[0] == 404


@pytest.mark.parametrize(
    "headers",
    [
        {"X_Bench": "1", "Origin": "http://other.example"},
        {"X_Bench": "1", "Origin": "http://127.0.0.1:1"},
        {"X_Bench": "1", "Origin": "null"},
        {"X_Bench": "1", "Sec_Fetch_Site": "same-site"},
        {"X_Bench": "1", "Host": "rebound.example", "Origin": "http://rebound.example"},
        {"X_Bench": "1", "Host": "127.0.0.1.rebound.example"},
        {"Content_Type": "text/plain"},
    ],
    ids=str,
)
def test_other_sites_cannot_work_it(bench, headers):
    assert bench.ask("POST", "/api/power", '{"on": false}', **headers)[0] == 403
    assert bench.frame()["state"]["power"]


@pytest.mark.parametrize("path", ["/api/frame", "/board/", "/board/api/status"])
def test_other_sites_cannot_read_it(bench, path):
    assert bench.ask("GET", path, Host="rebound.example")[0] == 403
    assert bench.ask("GET", path, Sec_Fetch_Site="cross-site")[0] == 403
    assert "Access-Control-Allow-Origin" not in bench.ask("OPTIONS", path, Origin="http://other.example")[2]


def test_beyond_loopback_it_wants_its_key():
    def refused(cookies):
        return guard.refusal(SimpleNamespace(method="GET", path="/api/frame", headers={}, cookies=cookies), "right")

    assert refused({}) and refused({guard.COOKIE: "wr\xf6ng"}) and not refused({guard.COOKIE: "right"})
    assert guard.is_loopback("127.0.0.1") and guard.is_loopback("::1") and not guard.is_loopback("0.0.0.0")


def test_the_printed_address_hands_the_browser_its_key(tmp_path):
    async def visit():
        client = TestClient(Bench(Rig(parse_station(STATION), None), "right", str(tmp_path)).web, host="127.0.0.1")
        paths = ("/api/frame", "/?key=wrong", "/board/", "/?key=right", "/api/frame")
        return [(await client.get(path)).status_code for path in paths]

    assert asyncio.run(visit()) == [403, 200, 403, 200, 200]


def test_another_programs_cookies_do_not_lock_the_browser_out(bench):
    assert [bench.ask("GET", path, Cookie="a=" + "x" * 4000)[0] for path in ("/", "/board/api/status")] == [200, 200]


def test_bad_and_stalled_requests_disturb_nothing(bench):
    for body in (b"", b"[1]", b"\xff", b"[" * 9000):
        assert bench.post("power", body)[0] == 400
    assert bench.post("launch")[0] == 404
    assert bench.ask("POST", "/api/recording", X_Bench="1", Content_Length=str(1 << 40))[0] == 413
    for garbage in (b"\x16\x03\x01\xfe\n", b"GET\r\n\r\n", b"POST / HTTP/1.1\r\nContent-Length: x\r\n\r\n"):
        with socket.create_connection(("127.0.0.1", bench.port), 60) as client:
            client.sendall(garbage)
            assert client.recv(100) == b""
    with socket.create_connection(("127.0.0.1", bench.port)) as stalled:
        stalled.sendall(b"POST /api/recording HTTP/1.1\r\nX-Bench: 1\r\nContent-Length: 999999\r\n\r\nRIFF")
        before = bench.frame()["first_column"]
        bench.wait_for(lambda frame: frame["first_column"] > before + 5)


def test_a_recording_is_played_once_and_not_kept(bench, folder):
    status, answer = bench.post("recording?name=notes.txt", b"Station 35\n" * 9000)
    assert status == 400 and answer["error"].startswith("notes.txt: not an audio file")
    cut_off = wav_bytes(to_pcm(page([600.9, 832.5])), 44100)[:-9000]
    assert bench.post("recording?name=..%2Fcall.wav", cut_off)[0] == 200
    assert bench.post("skip", seconds=5)[0] == 200
    frame = bench.wait_for(lambda frame: not frame["state"]["may_stop"])
    assert "lights" in frame["state"]["outputs"]
    assert any(line["text"].startswith("../call.wav: cut off after") for line in frame["events"])
    bench.wait_for(lambda _: not list(folder.glob("toneout-bench-*/*")))


def test_a_port_in_use_is_a_plain_message(bench, folder):
    done = toneout("bench", folder / "station.toml", "--port", bench.port)
    assert done.returncode == 1 and len(done.stderr.splitlines()) == 1 and "--port" in done.stderr


@pytest.mark.parametrize("online", [False, True])
def test_the_network_is_touched_only_when_online_and_a_cut_drops_it(tmp_path, online):
    with socket.create_server(("127.0.0.1", 0)) as broker:
        station = STATION + f'[mqtt]\nhost = "127.0.0.1"\nport = {broker.getsockname()[1]}\n'
        with serve(tmp_path, *["--online"] * online, station=station) as bench:
            if online:
                broker.settimeout(60)
                with broker.accept()[0] as link:
                    link.settimeout(60)
                    assert b"MQTT" in link.recv(999)
                    bench.post("network", on=False)
                    while link.recv(999):
                        pass
                assert bench.ask("GET", "/board/")[0] == 503
            else:
                bench.post("page", index=0)
                bench.post("skip", seconds=20)
                bench.wait_for(lambda frame: "lights" in frame["state"]["outputs"] and not frame["state"]["may_stop"])
                broker.setblocking(False)
                with pytest.raises(BlockingIOError):
                    broker.accept()
