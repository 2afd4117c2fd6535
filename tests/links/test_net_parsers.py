"""The I/O-free parts of the IP links: known answers, and fuzzing on both Pythons."""

import hashlib
import hmac
import json
import runpy
from pathlib import Path

import pytest

from tests.support.outside import micropython
from tests.support.servers import dns_reply, sntp_reply
from toneout.links import dns, mqtt_packets, sntp
from toneout.links.ip_alert import Commands
from toneout.links.signing import sign
from toneout_host.county.alerts import signed_command

ROUNDS = 3000
ASKED = dns.question("broker.test", b"id")
NONCE = sntp.question(b"8 random")


def test_fuzzed_input_gives_the_same_results_on_both_pythons():
    script = Path(__file__).with_name("fuzz_parsers.py")
    results = runpy.run_path(str(script))["main"](ROUNDS)
    assert json.loads(micropython(script, ROUNDS)) == results
    assert all(ROUNDS // 5 < accepted < ROUNDS * 4 // 5 for accepted, _ in results.values())


def test_connect_is_laid_out_as_the_specification_says():
    assert (
        mqtt_packets.connect("c", 6, "t", "w", "u", "é")
        == b"\x10\x1a\0\4MQTT\4\xee\0\6\0\1c\0\1t\0\1w\0\1u\0\2\xc3\xa9"
    )


@pytest.mark.parametrize(("length", "spelled"), [(127, b"\x7f"), (128, b"\x80\1"), (16_384, b"\x80\x80\1")])
def test_lengths_at_the_specifications_boundaries(length, spelled):
    packet = mqtt_packets.publish(1, "t", "x" * (length - 5), False)
    assert packet.startswith(b"\x32" + spelled)
    [(_, body, stated), after] = mqtt_packets.Reader().feed(packet + b"\x40\2\0\1")
    assert (len(body), stated, after) == (min(length, 640), length, (0x40, b"\0\1", 2))


@pytest.mark.parametrize("stream", [b"\x30\xff\xff\xff\xff\1", b"\x41\2\0\1", b"\x40\3\0\1\0", b"\x10\0", b"HTTP/1.1"])
def test_what_a_broker_may_not_send_is_refused(stream):
    with pytest.raises(ValueError):
        mqtt_packets.Reader().feed(stream)


def test_dns_answers():
    good = dns_reply(ASKED, "10.1.2.3", 86400)
    assert (
        dns.parse(ASKED, good) == dns.parse(ASKED, good.replace(b"broker", b"BROKER") + b"more") == ("10.1.2.3", 3600)
    )
    assert dns.parse(ASKED, good[:3] + b"\x83" + good[4:]) == dns.parse(ASKED, dns_reply(ASKED, "0.0.0.0")) == (None, 0)
    for other in (b"ID" + good[2:], good.replace(b"broker", b"broken"), ASKED):
        assert dns.parse(ASKED, other) is None
    assert not any((dns.parse(ASKED, good[:cut]) or [None])[0] for cut in range(len(good)))


@pytest.mark.parametrize("utc", [1_800_000_000, 2_085_978_495, 2_085_978_497, 4_000_000_000])
def test_sntp_before_and_after_2036(utc):
    assert sntp.parse(NONCE, sntp_reply(NONCE, utc - 0.25)) == utc


def test_sntp_believes_only_a_synchronised_servers_answer_to_our_question():
    good = sntp_reply(NONCE, 1_800_000_000)
    for other in (good[:47], b"\x25" + good[1:], sntp_reply(sntp.question(b"not ours"), 1_800_000_000)):
        assert sntp.parse(NONCE, other) is None
    for unsound in (b"\xe4" + good[1:], b"\x24\0" + good[2:], good[:40] + bytes(8), sntp_reply(NONCE, 1e9)):
        assert sntp.parse(NONCE, unsound) == -1


@pytest.mark.parametrize("length", [1, 63, 64, 65, 200])
def test_signatures_equal_the_standard_librarys(length):
    key = bytes(range(length))
    assert sign(key, b"text").decode() == hmac.new(key, b"text", hashlib.sha256).hexdigest()


def test_no_command_can_be_replayed_however_many_follow_it():
    commands = Commands("key", "s", 3)
    sent = [signed_command("key", {"command": "test", "id": str(n), "ticket": f"s-{1000 + n}"}) for n in range(40)]
    assert all(isinstance(commands.check(payload, 2000), dict) for payload in sent)
    assert {commands.check(payload, 2000) for payload in sent} == {"stale", "replayed"}
    assert len(commands.seen) == 16


@pytest.mark.parametrize(
    ("ticket", "fresh"), [("s-67001", True), ("s-67000", False), ("s-100001", False), ("t-99000", False)]
)
def test_a_ticket_lasts_thirty_seconds_and_one_heartbeat(ticket, fresh):
    payload = signed_command("key", {"command": "test", "id": "1", "ticket": ticket})
    assert (Commands("key", "s", 3).check(payload, 100_000) != "stale") == fresh
