"""The whole path, against HTTP and SMTP servers on loopback."""

import logging
import socket
import sqlite3
import ssl
import subprocess
import sys
import time
from contextlib import closing, contextmanager
from email.utils import formatdate
from pathlib import Path

import pytest

from tests.support.mosquitto import free_port, wait_for
from tests.support.phones import mail_server, push_server
from tests.support.servers import WebServer, certificates
from toneout_host.delivery import Delivery, Message, Relay, send_test
from toneout_host.delivery.attempt import attempt


@pytest.fixture
def push():
    with push_server() as server:
        yield server


@contextmanager
def delivering(*urls, path=None):
    changes = []
    delivery = Delivery([Relay(f"relay {n}", url) for n, url in enumerate(urls, 1)], path, changes.append)
    delivery.changes = changes
    delivery.start()
    try:
        yield delivery
    finally:
        delivery.stop()


def call(text, **fields):
    return Message("Station 35", text, urgent=True, **fields)


def one_try(url):
    service = Relay("a", url).service
    return attempt(service, service.recipients[0], call("Fire"))


@pytest.mark.parametrize("others", ["to=gone@example.org,ann@example.org", "to=ann@example.org&cc=gone@example.org"])
def test_a_mailbox_that_is_gone_costs_the_other_nothing(others):
    with mail_server() as mail, delivering(f"{mail.url}&{others}") as delivery:
        mail.refusals["gone@example.org"] = 550
        for text in ("Fire", "Medical"):
            delivery.send(call(text))
        wait_for(lambda: not delivery.waiting())
    assert mail.texts("ann@example.org") == ["Fire", "Medical"] and mail.tried.count("gone@example.org") == 2
    number = 1 if others.startswith("to=gone") else 2
    assert [(each.who, each.cause) for each in delivery.changes] == [
        (f"relay 1, recipient {number} of 2", "the mail server refused this recipient (SMTP 550)")
    ]


def test_a_mailbox_that_is_busy_gets_its_mail_later_and_nobody_gets_it_twice():
    with mail_server() as mail, delivering(f"{mail.url}&to=ann@example.org,bob@example.org") as delivery:
        mail.refusals["bob@example.org"] = 451
        delivery.send(call("Fire"))
        wait_for(delivery.faults)
        mail.refusals.clear()
        wait_for(lambda: not delivery.waiting())
    assert mail.texts("ann@example.org") == mail.texts("bob@example.org") == ["Fire"]
    assert [each.sentence for each in delivery.changes] == [
        "Cannot deliver to relay 1, recipient 2 of 2: the mail server cannot take this recipient just now (SMTP 451)."
        " Trying again.",
        "Delivered to relay 1, recipient 2 of 2.",
    ]


def test_topics_that_hang_or_are_refused_hold_up_no_other(push):
    hanging = [f"hangs{n}" for n in range(12)]
    push.answer = lambda p: (403, {}) if p.topic == "refused" else p.topic in hanging and not push.release.wait()
    with delivering(f"{push.url}/{'/'.join(hanging)}/refused/good") as delivery:
        for text in ("Fire", "Medical"):
            delivery.send(call(text))
        wait_for(lambda: push.texts("good") == ["Fire", "Medical"])
        # Even those that hang are offered the second call.
        wait_for(lambda: len(push.tried) == 28)
        assert len(push.taken) == 2


def test_a_call_does_not_wait_behind_a_voice_upload(push, tmp_path):
    voice = tmp_path / "50% of #1.mp3"
    voice.write_bytes(b"ID3 voice")
    push.answer = lambda p: p.file and not push.release.wait()
    with WebServer() as gotify, delivering(f"{push.url}/a", f"gotify://127.0.0.1:{gotify.port}/token") as delivery:
        delivery.send(call("Fire", call="1"))
        delivery.send(Message("Station 35", "Voice", call="1", attachment=str(voice)))
        wait_for(lambda: len(push.tried) == 2)
        delivery.send(call("Medical"))
        wait_for(lambda: push.texts("a") == ["Fire", "Medical"])
        push.release.set()
        wait_for(lambda: not delivery.waiting())
    assert (push.taken[2].file, push.taken[2].filename) == (b"ID3 voice", voice.name)
    assert len(gotify.taken) == 2 and all(b'"priority": 8' in each.body for each in gotify.taken)


def test_the_voice_goes_by_mail_and_one_that_was_deleted_is_given_up(tmp_path):
    (tmp_path / "call.mp3").write_bytes(b"ID3 voice")
    with mail_server() as mail, delivering(f"{mail.url}&to=ann@example.org") as delivery:
        for name in ("call.mp3", "deleted.mp3"):
            delivery.send(Message("Station 35", "Voice", attachment=str(tmp_path / name)))
        wait_for(lambda: not delivery.waiting())
    [(_, sent)] = mail.taken
    assert [(each.get_content_type(), each.get_content()) for each in sent.iter_attachments()] == [
        ("audio/mpeg", b"ID3 voice")
    ]
    assert "no longer on the disk" in delivery.changes[0].cause


def test_retry_after_holds_back_new_calls_too(push):
    push.answer = lambda p: len(push.tried) == 1 and (429, {"Retry-After": "2"})
    with delivering(f"{push.url}/a?retry=3") as delivery:
        delivery.send(call("Fire"))
        assert "slow down (HTTP 429)" in wait_for(delivery.faults)[0].cause
        delivery.send(call("Medical"))
        wait_for(lambda: not delivery.waiting())
    assert push.tried[1].at - push.tried[0].at >= 2 and sorted(push.texts("a")) == ["Fire", "Medical"]


def test_a_new_call_does_not_wait_out_the_pause_after_a_server_is_back(push):
    push.answer = lambda p: (503, {})
    with delivering(f"{push.url}/a") as delivery:
        delivery.send(call("Old", at=time.time() - 44))
        wait_for(delivery.faults)
        with delivery._changed:
            delivery._lanes["relay 1"][0].line._paused_until += 3600
        push.answer = lambda p: None
        delivery.send(call("New"))
        wait_for(lambda: not delivery.waiting())
    assert [(each.title, "New" in each.message) for each in push.taken] == [
        ("Station 35", True),
        ("LATE: Station 35", False),
    ]


def test_a_message_that_is_given_up_is_reported(push, monkeypatch):
    push.answer = lambda p: (503, {})
    with delivering(f"{push.url}/a") as delivery:
        delivery.send(call("Fire"))
        wait_for(delivery.faults)
        monkeypatch.setattr("toneout_host.delivery.line.GIVE_UP_SECONDS", 0)
        wait_for(lambda: not delivery.waiting())
    assert [each.sentence.split("). ")[1] for each in delivery.changes] == ["Trying again.", "It was not sent."]


def test_a_stop_waits_for_an_answer_that_is_on_its_way(push, tmp_path):
    push.answer = lambda p: time.sleep(0.2)
    with delivering(f"{push.url}/a", path=tmp_path / "queue") as delivery:
        delivery.send(call("Fire"))
        wait_for(lambda: push.tried)
    with delivering(f"{push.url}/a", path=tmp_path / "queue") as delivery:
        wait_for(lambda: not delivery.waiting())
    assert push.texts("a") == ["Fire"]


def test_calls_are_urgent_unless_long_past_or_the_address_says_otherwise(push):
    with delivering(f"{push.url}/a", f"{push.url}/b?priority=low") as delivery:
        late = [call("Fire", at=time.time() - seconds) for seconds in (40, 700)]
        for message in (call("Fire"), Message("Station 35", "Trouble"), *late):
            delivery.send(message)
            wait_for(lambda: not delivery.waiting())
    assert [(each.title, each.priority) for each in push.taken if each.topic == "a"] == [
        ("Station 35", "max"),
        ("Station 35", None),
        ("LATE: Station 35", "max"),
        ("LATE: Station 35", None),
    ]
    assert {each.priority for each in push.taken if each.topic == "b"} == {"low"}


@pytest.mark.parametrize(
    ("status", "retry_after", "tries", "wait"),
    [
        *[(status, None, 1, 0) for status in (400, 401, 403, 404, 413)],
        *[(status, None, None, 0) for status in (408, 429, 500, 503)],
        *[(429, junk, None, 0) for junk in ("soon", "-5", "nan", "")],
        (503, "120", None, 120),
        (429, "date", None, 600),
        (429, "9" * 30, None, 3600),
    ],
)
def test_http_answers_are_told_apart(push, status, retry_after, tries, wait):
    header = formatdate(time.time() + 600, usegmt=True) if retry_after == "date" else retry_after
    push.answer = lambda p: (status, {} if header is None else {"Retry-After": header})
    failure = one_try(f"{push.url}/a")
    assert f"HTTP {status}" in failure.cause and failure.most_tries == tries
    assert failure.wait_seconds == pytest.approx(wait, rel=0.1)


@pytest.mark.parametrize("url", ["json://localhost/", "mailto://localhost?from=a@example.org"])
@pytest.mark.parametrize(("code", "spelling"), [(socket.EAI_AGAIN, False), (socket.EAI_NONAME, True)])
def test_a_failing_name_server_is_not_blamed_on_the_spelling(monkeypatch, url, code, spelling):
    def look_up(*_, **__):
        raise socket.gaierror(code, "no")

    monkeypatch.setattr(socket, "getaddrinfo", look_up)
    failure = one_try(url)
    assert "name" in failure.cause and ("spelling" in failure.cause) == spelling and not failure.most_tries


def test_faults_of_the_connection_are_named(tmp_path):
    assert "refused the connection" in one_try(f"json://127.0.0.1:{free_port()}").cause
    assert "refused the connection" in one_try(f"mailto://127.0.0.1:{free_port()}?from=a@example.org").cause
    with mail_server() as mail:
        assert "does not offer the encryption" in one_try(f"{mail.url}&mode=starttls").cause
        assert "TLS" in one_try(f"{mail.url}&mode=ssl").cause
    with WebServer() as web:
        web.mode = "silent"
        failure = one_try(f"json://127.0.0.1:{web.port}?rto=0.2")
        assert "did not answer" in failure.cause and failure.most_tries > 1
        web.tls = ssl.create_default_context(ssl.Purpose.CLIENT_AUTH)
        web.tls.load_cert_chain(*certificates(tmp_path)[1:])
        failure = one_try(f"jsons://localhost:{web.port}")
        assert "certificate" in failure.cause and not failure.most_tries


def test_an_address_that_cannot_be_split_is_not_repeated_for_long(monkeypatch):
    from apprise.plugins.ifttt import NotifyIFTTT

    with WebServer() as web:
        monkeypatch.setattr(NotifyIFTTT, "notify_url", f"http://127.0.0.1:{web.port}/{{event}}")
        web.statuses = [500, 500, 200, 500]
        assert [one_try("ifttt://key@one/two").most_tries for _ in range(2)] == [None, 3]


def test_no_part_of_an_address_is_stored_logged_or_shown(push, tmp_path, caplog, capfd):
    caplog.set_level(logging.DEBUG)
    push.answer = lambda p: (500, {})
    with mail_server() as mail:
        mail.refusals["hush@example.org"] = 450
        urls = [f"{push.url}/hush1/hush2?token=hush", f"json://me:hush@127.0.0.1:{free_port()}/hush"]
        urls.append(f"{mail.url}&to=hush@example.org")
        with delivering(*urls, path=tmp_path / "queue.sqlite") as delivery:
            delivery.send(call("Fire"))
            wait_for(lambda: len(delivery.faults()) == 4)
            shown = repr(
                [delivery.changes, delivery.test("Station 35"), Relay("a", urls[0]), Relay("a", urls[0]).service]
            )
    logged = [each.getMessage() for each in caplog.records if each.name != "mail.log"]  # That is the server's own.
    stored = b"".join(each.read_bytes() for each in tmp_path.iterdir())
    assert b"Fire" in stored and "hush" not in f"{shown}{logged}{stored}{capfd.readouterr()}"


def test_a_kill_loses_nothing_and_repeats_nothing(push, tmp_path):
    url, path = f"{push.url}/up/down", tmp_path / "queue.sqlite"
    push.answer = lambda p: p.topic == "down" and (503, {})
    script = f"""
import pathlib, time
from toneout_host.delivery import *
delivery = Delivery([Relay("relay 1", {url!r})], pathlib.Path({str(path)!r}))
delivery.start()
delivery.send(Message("Station 35", "Fire", call="1"))
delivery.send(Message("Station 35", "Cancelled", call="1"))
while delivery.waiting() > 2:
    time.sleep(0.01)
print(flush=True)
time.sleep(600)
"""
    with subprocess.Popen([sys.executable, "-c", script], stdout=subprocess.PIPE) as first:
        first.stdout.readline()
        first.kill()
    push.answer = lambda p: None
    for _ in range(2):
        with delivering(url, path=path) as delivery:
            wait_for(lambda: not delivery.waiting())
    assert push.texts("up") == push.texts("down") == ["Fire", "Cancelled"]


def test_a_full_disk_loses_no_call_and_the_queue_is_stored_when_there_is_room(push, tmp_path):
    path = tmp_path / "queue.sqlite"
    push.answer = lambda p: p.topic == "down" and (503, {})
    with delivering(f"{push.url}/up/down", path=path) as delivery:
        with delivery._changed:
            delivery._store._db.execute("PRAGMA max_page_count = 1")
        delivery.send(call("Fire", call="x" * 9000))
        wait_for(lambda: push.texts("up"))
        assert "full" in wait_for(lambda: [each for each in delivery.changes if each.relay is None])[0].sentence
        with delivery._changed:
            delivery._store._db.execute("PRAGMA max_page_count = 1000")
        wait_for(lambda: any(each.sentence == "The queue is stored again." for each in delivery.changes))
    push.answer = lambda p: None
    with delivering(f"{push.url}/up/down", path=path):
        wait_for(lambda: push.texts("down") == ["Fire"])


def test_a_queue_of_format_1_is_sent(push, tmp_path):
    with closing(sqlite3.connect(tmp_path / "queue.sqlite")) as database:
        database.executescript(Path(__file__).with_name("queue_format_1.sql").read_text())
    with delivering(f"{push.url}/a/b", path=tmp_path / "queue.sqlite") as delivery:
        wait_for(lambda: not delivery.waiting())
    assert [(each.topic, each.message) for each in push.taken] == [
        ("b", "Late, from 2025-01-12 12:00:00: New call: Fire.")
    ]


def test_a_damaged_file_is_put_aside_and_a_newer_one_left_alone(push, tmp_path):
    damaged, newer = tmp_path / "damaged", tmp_path / "newer"
    damaged.write_text("not a database " * 100)
    with closing(sqlite3.connect(newer)) as database:
        database.executescript("CREATE TABLE waiting (more); PRAGMA user_version = 2")
    before = newer.read_bytes()
    for path, faults in ((damaged, 0), (newer, 1), (tmp_path / "no folder" / "queue", 1)):
        with delivering(f"{push.url}/a", path=path) as delivery:
            delivery.send(call("Fire"))
            wait_for(lambda: not delivery.waiting())
            assert len(delivery.faults()) == faults
    assert len(push.taken) == 3 and newer.read_bytes() == before and (tmp_path / "damaged.damaged").exists()


def test_a_test_message_says_how_each_recipient_did(push):
    push.answer = lambda p: p.topic == "b" and (401, {})
    results = send_test([Relay("Crew", f"{push.url}?to=b,a&mode=private", hours=())], "Station 35")
    assert [each.sentence for each in results] == [
        "Cannot deliver to Crew, recipient 1 of 2: the server refused the password or token (HTTP 401)."
        " It was not sent.",
        "Delivered to Crew, recipient 2 of 2.",
    ]
    assert [(each.title, each.priority) for each in push.taken] == [("TEST: Station 35", None)]
