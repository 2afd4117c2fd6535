"""A board with no settings, on MicroPython: its outputs, who can claim it and when, and what it leaves behind."""

import random
import socket
from itertools import pairwise

import pytest

from tests.support.blank_board import PASSWORD, BlankBoard
from tests.support.unix_board import UnixBoard
from tests.support.web_board import until
from toneout.links.web.captive import reply_to
from toneout_host.bundle import blank_files
from toneout_host.signals.tones import page, to_pcm

FIRE = to_pcm(page([600.9, 832.5]))
LIGHTS = (12, "LED")
QUESTION = b"\x12\x34\x01\x00\0\1\0\0\0\0\0\0\x07captive\x07example\0\0\1\0\1"


def on_times(board, pin):
    """The milliseconds of each time that a pin was high."""
    changes = [(ms, level) for ms, number, level in board.changes if number == pin]
    return [end - start for (start, level), (end, _) in pairwise(changes) if level]


def test_it_rests_flashes_and_takes_a_phone_to_its_page(blank):
    name, password = blank.hosted
    assert name.startswith("toneout-setup-") and password is None
    with socket.socket(socket.AF_INET, socket.SOCK_DGRAM) as phone:
        phone.settimeout(30)
        for query in (b"", QUESTION[:20], QUESTION):
            phone.sendto(query, ("127.0.0.1", blank.dns_port))
        assert phone.recv(512).endswith(bytes([127, 0, 0, 1]))
    response, _ = blank.fetch("/generate_204", Host="captive.example")
    assert (response.status, response.getheader("Location")) == (302, "http://127.0.0.1/")

    blank.answer_the_least()
    blank.play(FIRE)
    blank.run(5)
    assert blank.ask("status")["pages"]  # Our own code, with the siren asked for, and nothing moved.
    assert {pin for _, pin, level in blank.changes if level} == set(LIGHTS)
    assert all(len(on_times(blank, light)) >= 8 for light in LIGHTS)


def test_an_unclaimed_board_closes_and_power_cuts_open_it_only_five_times(blank):
    blank.skip(29 * 60)
    assert blank.ask("status")["may_claim"]  # Looking does not keep it open.
    blank.skip(61)
    blank.run(0.3)
    assert blank.hosted is None and not blank.value("air.serving_dhcp")
    with pytest.raises(ConnectionError):
        blank.ask("password", {"password": PASSWORD})
    opened = []
    for _ in range(5):
        blank.cut_power()
        opened.append(blank.hosted is not None)
    assert opened == [True] * 4 + [False]

    blank.do("rp2.bootsel = 1")
    blank.cut_power()
    blank.run(3.5)
    assert blank.hosted is None  # A button that is stuck is no hand.
    blank.do("rp2.bootsel = 0", 0.2)
    blank.hold_button()
    assert "token" in blank.ask("password", {"password": PASSWORD})


def test_a_claimed_board_needs_its_password_or_its_button(blank):
    blank.answer_the_least()
    blank.answer(network={"wifi": "Firehouse", "wifi_password": "wifi-secret-1"})
    assert "secret" not in str(blank.ask("answers"))
    first, blank.token = blank.token, ""
    assert blank.ask("password", {"password": "somebody else"})["error"] == "claimed"
    assert blank.ask("sign-in", {"password": "somebody else"})["error"] == "wrong_password"
    for name in ("answer", "test", "finish", "try-wifi"):
        assert blank.ask(name, {"output": "siren", "confirmed": True})["error"] == "sign_in"
    assert blank.ask("answers")["error"] == "sign_in" and "pages" not in blank.ask("status")
    assert blank.ask("sign-in", {"password": PASSWORD}, **{"Content-Type": "text/plain"})["error"] == "bad_request"

    blank.hold_button()
    blank.ask("password", {"password": "the real owner"})
    assert blank.ask("answers")["document"] == {}
    assert blank.ask("finish", {"utc": 1_800_000_000})["error"] == "unfinished"
    blank.token = first
    assert not blank.ask("status")["may_claim"] and not blank.ask("status")["signed_in"]


def test_a_bad_answer_is_refused_whole(blank):
    blank.answer_the_least()
    before = blank.ask("answers")
    station = {"name": "Annex", "timezone": "UTC"}
    assert "outside 280" in str(blank.answer(siren={"hours": []}, page=[{"name": "Fire", "tones": [6009]}])["detail"])
    assert blank.answer([0, 0], station={"name": 35, "timezone": "UTC"})["error"] == "problems"
    for zone in ([[5, 0]], [[0, 0], [9, 60], [9, 0]], [[0, 5000]], [[0]], [[0, "x"]]):
        assert blank.answer(*zone, station=station)["error"] == "bad_request"
    for sections in ({"knox": [{"name": "a", "code": "1234567"}]}, {"web": {}}, {"page": "Fire"}, {"siren": []}):
        assert blank.answer(**sections)["error"] == "bad_request"
    assert blank.ask("answers") == before


def test_each_test_of_an_output_is_bounded(blank):
    siren = {"output": "siren", "confirmed": True}
    blank.answer_the_least()
    assert blank.ask("test", {"output": "siren"})["error"] == "not_confirmed"
    assert blank.ask("test", {"output": "knox_release"})["error"] == "bad_request"
    blank.do("world.driven[7] = 0", 0.2)
    assert blank.ask("test", siren)["error"] == "locked_out"
    blank.do("world.driven[7] = 1", 0.2)
    blank.ask("test", siren)
    blank.ask("test", {"output": "lights"})
    assert blank.ask("test", siren)["error"] == "resting"
    blank.run(3.2)
    assert on_times(blank, 21) + on_times(blank, 19) == pytest.approx([3000, 3000], abs=70)

    blank.answer(siren={"timer_seconds": 90}, pins={"siren_cancel": 16})
    blank.skip(15)
    blank.ask("test", siren)
    blank.run(4.2)
    assert on_times(blank, 21)[1:] + on_times(blank, 16) == pytest.approx([1000, 1000], abs=70)


def test_the_trial_of_the_wifi_names_each_cause_and_tries_wpa3(tmp_path):
    routers = {"New": ("wifi-secret-1", "wpa3", True), "Guarded": ("wifi-secret-1", "wpa2", False)}
    with BlankBoard(tmp_path, routers=routers) as blank:
        blank.answer_the_least()
        results = []
        for name in ("Only 5 GHz", "Guarded", "New"):
            blank.answer(network={"wifi": name, "wifi_password": "wifi-secret-1"})
            blank.ask("try-wifi", {})
            until(lambda: blank.run(0.3) or not blank.hosted)
            until(lambda: blank.run(1.7) or blank.skip(14) or blank.run(0.2) or blank.hosted)
            results.append(blank.ask("answers")["trial"])
        assert results == [{"cause": "not_seen"}, {"cause": "no_address"}, {"address": "127.0.0.1"}]
        assert not blank.value("air.dhcp_met_station")


def test_a_station_whose_wifi_fails_hears_and_opens_nothing_and_holds_none_of_the_wizard(blank):
    blank.answer_the_least()
    blank.answer(network={"wifi": "Firehouse", "wifi_password": "not the password"})
    blank.finish()
    assert not blank.value("[name for name in sys.modules if 'wizard' in name or 'blank' in name or 'captive' in name]")
    blank.cut_power()
    blank.skip(3600)
    blank.play(FIRE)
    blank.run(4)
    assert blank.is_on("siren") and blank.hosted is None


def test_the_set_up_network_and_the_stations_wifi_are_never_up_together(blank):
    def joined():
        return blank.value("network.WLAN(0).isconnected()")

    blank.answer_the_least()
    blank.answer(network={"wifi": "Firehouse", "wifi_password": "wifi-secret-1"})
    blank.finish()
    until(joined)
    blank.hold_button()
    assert blank.hosted[1] and not joined()
    assert blank.fetch("/hotspot-detect.html", Host="captive.example")[0].status == 302
    blank.skip(15 * 60)
    until(joined)
    assert blank.hosted is None and blank.value("air.announced") == "station-35"

    # A call must reach the phones, so it ends the set-up network.
    blank.hold_button()
    blank.play(FIRE)
    blank.run(4)
    assert blank.is_on("siren") and blank.hosted
    blank.run(6)
    until(joined)

    # So does a change of the Wi-Fi, made from that network.
    blank.do("air.routers['Annex'] = ('wifi-secret-1', 'wpa3', True)")
    blank.hold_button()
    blank.ask("sign-in", {"password": PASSWORD})
    change = {"revision": blank.ask("status")["revision"], "edits": 1}
    assert blank.ask("change", change, [["network", "wifi"], "Annex"]) == {}
    until(lambda: blank.run(0.5) or blank.value("air.joining"))
    blank.skip(30)
    until(joined)
    assert blank.value("air.joining[:3]") == ["Annex", "wifi-secret-1", "wpa3"]
    assert not blank.value("air.dhcp_met_station")


@pytest.mark.parametrize("left", ["settings.json", "settings.old", "j1n00000040"])
def test_a_board_whose_settings_are_damaged_or_lost_is_not_blank(tmp_path, left):
    files = blank_files("pico2_w", arch="x64", public_servers=False) | {f"/data/{left}": b"{"}
    with BlankBoard(tmp_path, files) as board:
        board.run(1)
        assert "no usable settings" in board.named("crash")[-1]["cause"]
        assert board.hosted is None and board.is_on("trouble") and not board.named("web")


def test_a_board_with_a_cable_is_set_up_on_the_stations_network_for_the_same_time(tmp_path):
    with BlankBoard(tmp_path, blank_files("pico2_w", arch="x64", public_servers=False, network="wiznet5k")) as board:
        assert board.hosted is None and board.value("air.announced") == "toneout"
        assert board.ask("status", Host="rebound.example")["error"] == "foreign_site"
        board.skip(30 * 60)
        board.run(0.3)
        with pytest.raises(ConnectionError):
            board.ask("status")
        board.hold_button()
        board.answer_the_least()
        board.finish()
        assert board.value("air.announced") == "station-35" and board.ask("status")["name"] == "Station 35"


def test_an_esp32_is_set_up_too_and_says_that_its_audio_module_is_missing(tmp_path):
    with BlankBoard(tmp_path, name="esp32") as board:
        board.answer_the_least()
        assert board.hosted and board.ask("status")["codec_missing"]
        board.finish()
        assert board.named("boot") and board.hosted is None


def test_the_name_server_answers_only_whole_questions():
    assert reply_to(QUESTION, "192.168.4.1") == (
        b"\x12\x34\x85\x80\0\1\0\1\0\0\0\0" + QUESTION[12:] + b"\xc0\x0c\0\1\0\1\0\0\0\0\0\4\xc0\xa8\4\1"
    )
    ipv6 = QUESTION[:-3] + b"\x1c\0\1"
    assert reply_to(ipv6 + b"an option", "192.168.4.1")[6:] == bytes(6) + ipv6[12:]
    assert not any(reply_to(QUESTION[:end], "192.168.4.1") for end in range(len(QUESTION)))
    assert reply_to(reply_to(QUESTION, "192.168.4.1"), "192.168.4.1") is None
    chance = random.Random(53)
    for _ in range(2000):
        query = bytearray(QUESTION)
        query[chance.randrange(len(query))] = chance.randrange(256)
        assert (reply_to(bytes(query), "192.168.4.1") or query)[:2] == query[:2]


def test_a_blank_board_with_no_network_rests_and_flashes(tmp_path):
    with UnixBoard(tmp_path, files=blank_files("pico2_w", arch="x64", network=None)) as board:
        board.run(10)  # Longer than the watchdog waits.
        assert len(board.named("web")) == 1 and len(on_times(board, "LED")) >= 8
        assert {pin for _, pin, level in board.changes if level} == set(LIGHTS)
