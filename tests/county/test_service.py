"""The service with its history, relays and web requests."""

import csv
import http.client
import io
import json
import random
import re
import signal
import socket
import sqlite3
import ssl
import subprocess
import sys
import time
from contextlib import closing
from pathlib import Path
from urllib.parse import urlsplit

import pytest

from tests.support.county import NEW, ask, kinds, sign_in, tell
from tests.support.mosquitto import Mosquitto, free_port, wait_for
from tests.support.online import KEY, PASSWORD, county_file, county_service, mqtt_section, online
from tests.support.outside import ROOT, toneout
from tests.support.servers import MailServer, WebServer, certificates
from toneout_host.county import passwords
from toneout_host.county.history import History, Record
from toneout_host.county.relays import notification
from toneout_host.county.settings import load_settings
from toneout_host.county.sign_in import Sessions
from toneout_host.errors import InputError


@pytest.fixture
def path(tmp_path):
    """A county file whose broker is not running: these tests hand the service its messages."""
    return county_file(tmp_path, free_port())


def test_nothing_but_the_page_itself_is_served_without_a_sign_in(path):
    with county_service(path, connected=False) as county:
        url, alert = county.url, {"command": "test", "stations": ["station-35"]}
        assert url.startswith("http://127.0.0.1:")
        assert "default-src 'self'" in ask(url, "/").getheader("Content-Security-Policy")
        for target, body in (
            ("/api/board", None),
            ("/api/history", None),
            ("/history.csv", None),
            ("/api/send", alert),
        ):
            assert ask(url, target, body, "toneout_county=guess").status == 401
        cookie = sign_in(url)
        assert ask(url, "/api/send", alert, cookie, own=False).status == 403
        assert ask(url, "/api/send", alert, sign_in(url, "watcher")).status == 403
        assert ask(url, "/api/clear", {}, sign_in(url, "watcher")).status == 403
        for bad in ([], {"stations": "x"}, {**alert, "message": "x" * 81}, {**alert, "command": "knox"}):
            assert ask(url, "/api/send", bad, cookie).status == 400
        assert county.board.stations["station-35"].command is None
        assert KEY not in ask(url, "/api/board", cookie=cookie).text
        ask(url, "/api/sign-out", {}, cookie)
        assert ask(url, "/api/board", cookie=cookie).status == 401
        guesses = [ask(url, "/api/sign-in", {"name": "dispatch", "password": n}).status for n in range(7)]
        assert guesses == [401] * 5 + [429] * 2


def test_a_right_password_buys_no_more_guesses(path):
    with county_service(path, connected=False) as county:

        def attempt(name, password):
            return ask(county.url, "/api/sign-in", {"name": name, "password": password}).status

        answers = [(attempt("dispatch", "wrong"), attempt("watcher", PASSWORD)) for _ in range(6)]
        assert answers == [(401, 200)] * 4 + [(401, 429), (429, 429)]
        sessions = Sessions(county)
        waits = [sessions.wait_seconds(f"2001:db8::{number}") for number in range(6)]
        assert waits[-1] and not any(waits[:-1]) and not sessions.wait_seconds("2001:db8:1::1")


def test_a_restart_keeps_calls_and_sign_ins_until_the_password_changes(path):
    with county_service(path, connected=False) as county:
        cookie = sign_in(county.url)
        tell(county, **NEW, id=1)
    with county_service(path, connected=False) as county:
        tell(county, **NEW, id=1)
        [station] = json.loads(ask(county.url, "/api/board", cookie=cookie).text)["stations"]
        assert [call["name"] for call in station["calls"]] == ["Fire"] and kinds(county) == ["new"]
        tell(county, **{**NEW, "epoch": "after a wipe"}, id=1)
        assert kinds(county) == ["new", "new"]
    path.write_text(path.read_text().replace(PASSWORD, passwords.hash_password(PASSWORD + "!", 1000)))
    with county_service(path, connected=False) as county:
        assert ask(county.url, "/api/board", cookie=cookie).status == 401
        assert ask(county.url, "/api/sign-in", {"name": "dispatch", "password": PASSWORD + "!"}).status == 200


def test_a_page_while_the_service_is_down_arrives_afterwards(tmp_path):
    with Mosquitto(tmp_path, ["county", "station-35"]) as broker:
        path = county_file(tmp_path, broker.port)
        with county_service(path):
            pass
        with online(mqtt_section(broker.port, user="station-35"), at="2026-01-01T12:00:00") as station:
            station.page()
            station.deliver()
        with county_service(path) as county:
            wait_for(lambda: "new" in kinds(county))
            assert [each.late for each in county.history.before(2**62, None, 99) if each.event.get("why") == "new"] == [
                True
            ]


def test_no_message_from_a_station_can_break_the_board(path):
    rng = random.Random(5)
    values = [None, True, -1, 2**70, 1e999, "", "x" * 500, "\ud800\n", [], [[]], [1, "a"], {}, "new", "retone", "ip"]
    keys = [*NEW, "id", "utc", "age_seconds", "seconds", "source", "type", "codes", "troubles", "state", "ticket"]
    keys += ["online", "heartbeat_seconds", "retone_ms", "retone_types", "most_retones", "message", "alert"]
    with county_service(path, connected=False) as county:
        for count in range(1500):
            message = {**NEW, "id": count, "online": True, "event": rng.choice(["incident", "page", "net", "trouble"])}
            message.update({key: rng.choice(values) for key in rng.sample(keys, 3)})
            payload = json.dumps(message).encode() if count % 20 else rng.choice([b"[" * 5000, b"\xff", b"7", b""])
            county.receive(
                f"toneout/{rng.choice(['a', 'A/', '#'])}/{rng.choice(['event', 'status', 'about'])}", payload, False
            )
            county.tick()
            json.dumps(county.view(0), allow_nan=False, ensure_ascii=False).encode()
        cookie = sign_in(county.url)
        assert sorted(county.board.stations) == ["a", "station-35"] and not county.history_fault
        assert ask(county.url, "/api/history", cookie=cookie).status == 200
        assert len(ask(county.url, "/history.csv", cookie=cookie).text.splitlines()) > 100


def test_the_download_keeps_names_as_text(path):
    with county_service(path, connected=False) as county:
        county.receive("toneout/station-35/about", '{"name": "=1+1, \\"Löschzug\\""}'.encode(), True)
        tell(county, **NEW, id=1)
        [row] = csv.DictReader(io.StringIO(ask(county.url, "/history.csv", cookie=sign_in(county.url)).text))
    assert (row["station"], row["text"]) == ('\'=1+1, "Löschzug"', "New call: Fire.")


def test_the_board_goes_on_when_the_history_cannot_be_written(path):
    with (
        county_service(path, connected=False) as county,
        closing(sqlite3.connect(path.with_suffix(".sqlite"))) as other,
    ):
        with county.lock:
            other.execute("BEGIN IMMEDIATE")
        for event in ({**NEW, "id": 1}, {**NEW, "id": 2, "why": "retone"}, {**NEW, "id": 2, "why": "retone"}):
            tell(county, **event)
        view = county.view(0)
    assert view["stations"][0]["calls"][0]["retones"] == 1 and "history" in view["faults"][0]


def test_relays_send_mail_and_push_once_each_and_outlast_a_restart(tmp_path):
    with MailServer() as mail, WebServer() as push:
        relays = (
            f'[[relay]]\nurl = "mailto://127.0.0.1:{mail.port}?from=county@example.org&to=pages@example.org"\n'
            f'[[relay]]\nname = "push"\nurl = "json://127.0.0.1:{push.port}/"\nstations = ["station-35"]\n'
        )
        path = county_file(tmp_path, free_port(), more=relays)
        push.status = 503
        with county_service(path, connected=False) as county:
            county.receive("toneout/station-35/about", b'{"name": "Mill\\r\\nBcc: x@example.org"}', True)
            for _ in range(2):
                tell(county, **NEW, id=1, message="<i>12 Mill St</i>")
            tell(county, **{**NEW, "why": "acknowledged"}, id=2)
            tell(county, "station-36", **{**NEW, "late": True}, age_seconds=600, id=1)
            wait_for(lambda: len(mail.requests) == 2 and county.view(0)["faults"])
            assert "push" in county.view(0)["faults"][0]
            wait_for(lambda: not unsent(county, "relay 1"))
        push.status = 200
        with county_service(path, connected=False) as county:
            wait_for(lambda: not unsent(county, "push"))
    assert [each["Subject"] for each in mail.requests] == ["Mill Bcc: x@example.org", "LATE: station-36"]
    assert not mail.requests[0]["Bcc"] and mail.requests[0].get_content_type() == "text/plain"
    [pushed] = push.taken
    assert "New call: Fire. <i>12 Mill St</i>" in json.loads(pushed.body)["message"]


def unsent(county, relay):
    with county.lock:
        return county.history.unsent(relay)


def test_a_message_that_waited_for_its_relay_says_so():
    record = Record(1, "a", time.time() - 300, False, NEW)
    assert notification(record, "Station 35", record.at + 5)[0] == "Station 35"
    assert notification(record, "Station 35", record.at + 300)[0] == "LATE: Station 35"


def test_a_history_of_format_1_is_read_and_a_foreign_file_left_alone(tmp_path):
    with closing(sqlite3.connect(tmp_path / "old.sqlite")) as database:
        database.executescript(Path(__file__).with_name("history_format_1.sql").read_text())
    with closing(History(tmp_path / "old.sqlite")) as history:
        [record] = history.unsent("push")
        assert (record.station, record.event["name"]) == ("station-35", "Fire")
        assert history.add("station-35", record.event, 0, False, []) is None
        history.prune(record.at + 1, record.at)
        assert not history.since(0) and not history.unsent("push")
    with closing(sqlite3.connect(tmp_path / "other.sqlite")) as database:
        database.execute("CREATE TABLE members (name)")
    (tmp_path / "text.sqlite").write_text("not a database " * 100)
    for name in ("other.sqlite", "text.sqlite"):
        before = (tmp_path / name).read_bytes()
        with pytest.raises(InputError, match=name):
            History(tmp_path / name)
        assert (tmp_path / name).read_bytes() == before


@pytest.mark.parametrize(
    ("old", "new", "said"),
    [
        ("port = 0", 'listen = "0.0.0.0"', "line 4: [web] listen would send passwords over the network in the clear"),
        ("[[user]]", "[[users]]", "user is missing"),
        (PASSWORD, "secret", "at least 10 characters"),
        (KEY, "secret", "at least 16 characters"),
        ('"station-35"', '"Station 35"', "id must be the id in the station's topics"),
        ("[web]", '[[relay]]\nurl = "nonsense://secret"\n[web]', "url is not an address that Apprise understands"),
        ("[web]", "[[relay]]\nurl = ntfy://secret\n[web]", "line"),
        ("[web]", '[[relay]]\nurl = "ntfy://secret\n[web]', "line"),
        ("[web]", '[[relay]]\nurl = ["ntfy://secret"]\n[web]', "url must be"),
        ("[web]", '[[relay]]\nulr = "ntfy://secret"\n[web]', "ulr"),
        ("[web]", '[[relay]]\n"ntfy://secret"\n[web]', "line"),
        ("[county]", 'relay = "ntfy://secret"\n[county]', "relay"),
        ("[county]", 'relay = ["ntfy://secret"]\n[county]', "relay"),
        ("[broker]", '[broker]\nca_file = "missing.pem"', "ca_file cannot be read"),
        ("[broker]", '[broker]\nhost = "mqtt://me:secret@host"', "host must name a host"),
    ],
)
def test_a_bad_county_file_is_explained_without_quoting_secrets(path, old, new, said):
    path.write_text(path.read_text().replace(old, new))
    with pytest.raises(InputError) as refusal:
        load_settings(path)
    assert said in str(refusal.value) and "secret" not in str(refusal.value).replace(str(path), "")


def test_the_documented_county_file_is_valid_however_it_is_saved(tmp_path):
    text = re.search(r"```toml\n(.*?)```", (ROOT / "docs/county.md").read_text(encoding="utf-8"), re.DOTALL)[1]
    for encoding in ("utf-8", "utf-8-sig", "utf-16"):
        (tmp_path / "county.toml").write_text(text, encoding=encoding, newline="\r\n")
        settings = load_settings(tmp_path / "county.toml")
        assert settings.relays[0].stations == ("station-35",) and not settings.warnings


def test_the_command_starts_from_a_new_file_and_stops_cleanly(tmp_path):
    path = tmp_path / "county.toml"
    assert toneout("county", path, "--new").returncode == 0
    assert toneout("county", path, "--new").returncode == 2
    path.write_text(path.read_text().replace("8080", "0").replace("1883", str(free_port())))
    # With Ctrl-C ignored, as for a script's background job.
    command = ["sh", "-c", 'trap "" INT; exec "$@"', "sh", sys.executable, "-m", "toneout_host", "county", path]
    with subprocess.Popen(command, stdout=subprocess.PIPE, stderr=subprocess.PIPE, text=True) as service:
        try:
            url = service.stdout.readline().split()[-1]
            assert "Cannot reach the broker" in service.stdout.readline()
            for junk in (b"\x16\x03\x01\xff\r\n\r\n", b"GET / HTTP/1.1\r\nContent-Length: -x\r\n\r\n", b"x" * 99_999):
                with socket.create_connection(("127.0.0.1", urlsplit(url).port)) as client:
                    client.sendall(junk)
            assert ask(url, "/").status == 200
        finally:
            service.send_signal(signal.SIGTERM)
        assert (service.communicate(timeout=60)[1], service.returncode) == ("", 0)


def test_tls_to_the_browser_and_to_the_broker(tmp_path):
    authority, certificate, key = certificates(tmp_path)
    with Mosquitto(tmp_path, more=f"certfile {certificate}\nkeyfile {key}\n") as broker:
        path = county_file(tmp_path, broker.port)
        text = path.read_text().replace("[web]", '[web]\ncertificate = "server.pem"\nprivate_key = "server.key"')
        path.write_text(text.replace("[broker]", '[broker]\nhost = "localhost"\nca_file = "ca.pem"'))
        with county_service(path) as county:
            context = ssl.create_default_context(cafile=authority)
            with closing(
                http.client.HTTPSConnection("localhost", urlsplit(county.url).port, context=context)
            ) as client:
                body = json.dumps({"name": "dispatch", "password": PASSWORD})
                client.request("POST", "/api/sign-in", body, {"X-Toneout": "county"})
                assert client.getresponse().getheader("Set-Cookie").endswith("HttpOnly; SameSite=Strict; Secure")
        path.write_text(text.replace("[broker]", '[broker]\nhost = "localhost"\ntls = true'))
        with county_service(path, connected=False) as county:
            wait_for(lambda: "certificate cannot be verified" in county.broker_fault)


def test_a_county_file_in_a_code_page_is_remarked_on(path):
    path.write_text(path.read_text().replace("Test County", "Comté"), encoding="cp1252")
    settings = load_settings(path)
    assert settings.name == "Comté" and "not UTF-8" in settings.warnings[0]
