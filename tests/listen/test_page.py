"""The officer's page from `toneout listen`, in a browser."""

import os
import urllib.error
import urllib.request

import pytest
from playwright.sync_api import expect

from tests.support.browser import chromium, phone  # noqa: F401
from tests.support.listening import STATION, Listening, dispatch, relay
from tests.support.mosquitto import free_port
from tests.support.outside import toneout
from tests.support.phones import push_server
from toneout_host.board_page.packing import html
from toneout_host.signals.tones import silence


def test_an_officer_signs_in_acknowledges_and_plays_the_voice(tmp_path, phone):  # noqa: F811
    port = free_port()
    address = f"http://127.0.0.1:{port}/"
    text = STATION + f'[web]\nport = {port}\npassword = "long enough"\n[listen]\npage_address = "127.0.0.1"\n'
    with push_server() as push, Listening(tmp_path, text + relay(f"{push.url}/secret-topic"), "--audio", "-") as run:
        run.play(dispatch(), silence(7))
        recording = "_".join(run.wait_for("recording", "saved")["file"].split("_")[:3])
        for route in ("api/recordings", f"api/recordings/{recording}"):
            with pytest.raises(urllib.error.HTTPError, match="401"):
                urllib.request.urlopen(address + route)

        phone.goto(address)
        phone.get_by_role("link", name="Voice").click()
        phone.locator("#unlock").click()
        phone.locator("dialog[open] input[type=password]").fill("long enough")
        phone.keyboard.press("Enter")
        phone.get_by_role("button", name="Play Fire").click()
        expect(phone.locator("audio")).to_have_js_property("paused", False)
        expect(phone.locator("audio")).to_have_js_property("readyState", 4)
        assert phone.evaluate("voice.player.duration") == pytest.approx(6.5, abs=0.7)
        assert phone.evaluate("document.documentElement.scrollWidth <= innerWidth")

        headers = {"Authorization": "Bearer " + phone.evaluate("board.token")}
        assert phone.request.get(address + "api/recordings/..%2Fsettings.json", headers=headers).status == 400
        assert phone.request.get(address + "api/recordings/settings.json", headers=headers).status == 404
        assert "secret-topic" not in phone.request.get(address + "api/settings", headers=headers).text()
        phone.get_by_role("link", name="Status").click()
        phone.get_by_role("button", name="Acknowledge").click()
        run.wait_for("incident", "acknowledged")

        phone.evaluate('change("Saved.", [[["siren", "hours"], ["9am-5pm"]]])')
        password = {**os.environ, "TONEOUT_PASSWORD": "long enough"}
        assert toneout("pull", tmp_path / "station.toml", "--address", address, env=password).returncode == 0
        assert run.end() == 0
    pulled = (tmp_path / "station.toml").read_text()
    assert "9am-5pm" in pulled and relay(f"{push.url}/secret-topic").strip() in pulled and "page_address" in pulled


def test_a_board_carries_none_of_it():
    assert "api/recordings" not in html() and "blob:" not in html().split("<style>")[0]
