"""From a blank board to a station in service, in Chromium at a phone's size, against the firmware on MicroPython.

With TONEOUT_SCREENS naming a folder, a picture of every screen is saved there.
"""

import os
import time
import zoneinfo
from pathlib import Path

import pytest
from playwright.sync_api import expect

from tests.support.blank_board import PASSWORD
from tests.support.browser import PHONE, open_page
from tests.support.servers import WebServer
from tests.support.web_board import until
from toneout_host.board_page.wizard import LARGEST_BYTES, packed_wizard, wizard_html
from toneout_host.signals.tones import page as page_audio
from toneout_host.signals.tones import to_pcm
from toneout_host.signals.voice import speech
from toneout_host.stations.zones import zone_table

FIRE = to_pcm(page_audio([600.9, 832.5]))


class Walker:
    def __init__(self, page, name):
        self.page, self.name, self.pictures, self.headings = page, name, 0, []

    def at(self, heading):
        expect(self.page.get_by_role("heading", name=heading)).to_be_visible()
        self.headings.append(heading)

    def sees(self, text):
        expect(self.page.get_by_text(text).locator("visible=true")).to_be_visible()

    def fill(self, label, text):
        self.page.get_by_label(label).locator("visible=true").first.fill(text)

    def look(self):
        assert self.page.evaluate("document.documentElement.scrollWidth") <= PHONE["viewport"]["width"]
        if folder := os.environ.get("TONEOUT_SCREENS"):
            self.pictures += 1
            self.page.screenshot(
                animations="disabled", path=Path(folder, f"{self.name}-{self.pictures:02}.png"), full_page=True
            )

    def tap(self, name):
        expect(self.page.locator("[aria-busy]")).to_have_count(0)
        self.page.get_by_role("button", name=name).first.tap()

    def on(self, name="Next"):
        self.look()
        self.tap(name)

    def claim_and_name(self, name):
        self.at("Choose a password")
        self.fill("8 characters", PASSWORD)
        self.fill("again", PASSWORD)
        self.on()
        self.at("Name the station")
        self.fill("Name", name)
        self.on()

    def start(self):
        self.at("Ready to start")
        self.page.get_by_label("written this down").check()
        self.on("Start the station")
        self.at("is set up")
        self.look()


@pytest.fixture
def walker(chromium, blank, request):
    with open_page(chromium, PHONE, timezone_id="America/New_York") as page:
        page.goto(blank.url)
        yield Walker(page, request.node.name.split("_")[1])


def test_the_page_fits():
    assert len(packed_wizard()) <= LARGEST_BYTES


def test_plainest_walk_from_a_blank_board_to_a_sounding_siren(blank, walker):
    phone = walker.page
    walker.claim_and_name("Station 35")
    walker.at("Is audio arriving?")
    walker.sees("Nothing is arriving")
    blank.play(to_pcm(speech(8)))
    walker.sees("Audio is arriving, at a good level")
    walker.on()

    walker.at("Which code is yours?")
    blank.play(FIRE)
    walker.sees("Heard at")
    assert len(walker.headings) == 4  # Screens up to the first decoded page.
    walker.on("This is ours")
    walker.on("Save the code")
    walker.sees("Hz, with siren")
    walker.on()

    walker.at("What kind of siren is it?")
    phone.get_by_label("Plain").check()
    walker.on()
    walker.at("When may the siren sound?")
    phone.get_by_label("Only at these hours").check()
    walker.sees("Every day: quiet from 22:00 until 07:00 the next day.")
    walker.fill("Weekends from", "08:30")
    walker.sees("Fri, Sat: quiet from 22:00 until 08:30 the next day.")
    walker.on()

    walker.at("Test the outputs")
    assert not any(level for _, pin, level in blank.changes if pin not in (12, "LED"))
    walker.tap("Test: Speakers")
    walker.sees("GP20 · on now")
    walker.on("Test: Siren")
    walker.on("Sound the siren")
    until(lambda: [level for _, pin, level in blank.changes if pin == 21][-2:] == [1, 0])
    walker.tap("Next")
    walker.at("Join the station’s Wi-Fi?")
    walker.on("Go on without Wi-Fi")
    walker.sees("a power cut loses the time")
    label = phone.locator("#keep b").all_inner_texts()[:2]
    walker.start()
    assert len(walker.headings) == 10  # Nine that ask something, and the last.

    until(lambda: blank.named("boot"))
    report = blank.report()
    assert report["name"] == "Station 35" and not report["troubles"] and blank.hosted is None
    assert abs(report["utc"] - time.time()) < 15
    setup = blank.stored("settings.json")
    assert setup["document"]["page"][0]["tones"] == pytest.approx([600.9, 832.5], abs=0.5)
    assert setup["zone"] == zone_table(zoneinfo.ZoneInfo("America/New_York"))
    assert setup["document"]["siren"] == {"hours": ["Mon-Fri 07:00-22:00", "Sat,Sun 08:30-22:00"]}
    assert PASSWORD not in str(blank.files()) and not {"/data/wizard.json", "/data/board.json"} & blank.files().keys()

    blank.run(0.5, b"#clock 1799773200\r")  # Noon on a Tuesday.
    blank.play(FIRE)
    until(lambda: blank.is_on("siren") and blank.is_on("speakers"))

    # With no Wi-Fi, the button leads to the officer's page, by the name and password that were shown.
    blank.hold_button()
    assert blank.hosted == label
    assert "token" in blank.ask("sign-in", {"password": PASSWORD})
    phone.goto(blank.url)
    walker.at("Station 35")
    walker.sees("The siren is sounding")


def test_longest_walk_with_a_power_cut_a_timer_a_wrong_wifi_password_and_an_alert(blank, walker):
    phone = walker.page
    walker.claim_and_name("Engine <b>7</b>")
    walker.at("Is audio arriving?")
    blank.play(to_pcm(page_audio([1000.0], [2.0], dbfs=0)))
    walker.sees("Too loud. Turn")
    walker.on()
    walker.at("Which code is yours?")
    walker.tap("Next")
    walker.sees("The station needs a code")
    walker.on("Type the tones")
    walker.fill("Tones in Hz", "600,9 832,5")
    walker.tap("Save the code")
    walker.sees("600.9 / 832.5 Hz, with siren")
    walker.tap("Next")
    walker.at("What kind of siren is it?")

    blank.cut_power()
    walker.at("Sign in to go on")
    walker.fill("Password", PASSWORD)
    walker.on("Sign in")
    walker.at("What kind of siren is it?")
    phone.get_by_label("own timer").check()
    walker.fill("Seconds", "90")
    phone.get_by_label("second relay").check()
    walker.on()
    walker.at("When may the siren sound?")
    phone.get_by_label("Only at these hours").check()
    walker.fill("Weekdays from", "21:00")
    walker.fill("Weekdays until", "09:00")
    walker.sees("the wrong way round")
    walker.look()
    phone.get_by_label("At any hour").check()
    walker.tap("Next")
    walker.at("Test the outputs")
    walker.tap("Next")

    walker.at("Join the station’s Wi-Fi?")
    walker.fill("Network name", "Firehouse")
    walker.fill("Wi-Fi password", "wifi-secret-2")
    walker.tap("Try to join")
    walker.at("Trying the Wi-Fi")
    walker.look()
    for _ in range(2):
        until(lambda: blank.value("air.joining is not None and network.WLAN(0).status() < 0"))
        blank.run(0.1)
        blank.skip(14)
        blank.run(0.2)
    walker.sees("“Firehouse” refused that password")
    walker.fill("Wi-Fi password", "wifi-secret-1")
    walker.on("Try to join")

    with WebServer() as ntfy:
        walker.at("Alert phones of calls?")
        walker.look()
        topic = phone.locator("#topic").inner_text()
        phone.get_by_text("our own ntfy server").tap()
        walker.fill("Server", f"http://127.0.0.1:{ntfy.port}")
        walker.tap("Alert phones")
        walker.sees("http://engine-b-7-b.local")
        walker.start()
        until(lambda: blank.named("boot") and blank.value("network.WLAN(0).isconnected()"))
        assert blank.value("air.announced") == "engine-b-7-b"
        blank.play(FIRE)
        until(lambda: any(b"Fire" in request.body for request in ntfy.requests))
        assert {request.path for request in ntfy.requests} == {"/" + topic} and len(topic) == 28
    document = blank.stored("settings.json")["document"]
    assert (document["siren"], document["pins"]) == ({"timer_seconds": 90}, {"siren_cancel": 16})
    assert not blank.value("air.dhcp_met_station")


def test_phones_table_of_clock_changes_is_the_hosts(chromium):
    with open_page(chromium, PHONE) as page:
        page.set_content(wizard_html())
        for name in (
            "America/Phoenix",
            "America/St_Johns",
            "Australia/Lord_Howe",
            "Pacific/Kiritimati",
        ):
            minutes, offsets = zip(*page.evaluate(f"clockChanges({name!r})"), strict=True)
            assert {"minutes": list(minutes[1:]), "offsets": list(offsets)} == zone_table(zoneinfo.ZoneInfo(name))
