"""The dispatcher's page in Chromium, with the documented Mosquitto and the real firmware's logic behind it."""

import threading
import time
from contextlib import ExitStack, contextmanager
from datetime import datetime
from types import SimpleNamespace

import pytest
from playwright.sync_api import expect

from tests.support.browser import chromium, desk, phone  # noqa: F401
from tests.support.county import NEW, tell
from tests.support.mosquitto import Mosquitto, free_port, wait_for
from tests.support.online import PASSWORD, Online, county_file, county_service, mqtt_section
from tests.support.phones import push_server
from tests.support.station import FIRE

IDS = ("station-35", "station-36")
ALL_CALL = '[[page]]\nname = "County"\ntones = [1000]\nkind = "all_call"\n'
NO_REPEATS = "[incident]\nrepeat_seconds = 0\n"  # No minute passes between a page and its re-tone here.
HOSTILE = "<img src=x onerror=alert(1)> & co"


class Live(Online):
    """A station that runs in real time on a thread of its own, until it is `frozen`."""

    frozen = False

    @contextmanager
    def running(self):
        self.lock, stop = threading.Lock(), threading.Event()

        def work():
            began = time.monotonic() - self.seconds
            while not stop.wait(0.03):
                with self.lock:
                    if not self.frozen:
                        self.run(time.monotonic() - began - self.seconds)

        thread = threading.Thread(target=work)
        thread.start()
        try:
            yield self
        finally:
            stop.set()
            thread.join()
            self.app.close()

    def hear(self, name="Fire"):
        with self.lock:
            self.page(name, then=0)


@pytest.fixture
def world(tmp_path):
    with ExitStack() as stack:
        broker = stack.enter_context(Mosquitto(tmp_path, ["county", *IDS]))
        more = f'name = "{HOSTILE}"\n[[station]]\nid = "station-37"\n'
        county = stack.enter_context(county_service(county_file(tmp_path, broker.port, IDS, more)))
        now = datetime.now().astimezone().isoformat()
        stations = [
            stack.enter_context(
                Live(
                    mqtt_section(broker.port, user=each), now, 'county = "lackawanna"', FIRE + ALL_CALL + NO_REPEATS
                ).running()
            )
            for each in IDS
        ]
        wait_for(lambda: all(county.board.stations[each].health == "online" for each in IDS))
        yield SimpleNamespace(broker=broker, county=county, stations=stations)


def sign_in(page, county, name="dispatch", password=PASSWORD):
    page.goto(county.url)
    page.get_by_label("Name").fill(name)
    page.get_by_label("Password").fill(password)
    page.get_by_role("button", name="Sign in").click()


def tile(page, station_id="station-35"):
    return page.locator(f'.station[data-id="{station_id}"]')


def test_a_call_from_the_page_to_in_quarters(world, desk):  # noqa: F811
    station = world.stations[0]
    sign_in(desk, world.county, password="a wrong password")
    expect(desk.get_by_text("do not match")).to_be_visible()
    expect(desk.locator(".station")).to_have_count(0)
    sign_in(desk, world.county, " Dispatch ")
    expect(tile(desk)).to_contain_text("Listening")
    expect(tile(desk, "station-36")).to_contain_text(HOSTILE)
    assert not desk.locator("img").count()

    station.hear()
    card = desk.locator(".call")
    expect(card.locator(".timer")).to_contain_text("Re-tone in3:")
    expect(card.locator(".steps .done")).to_have_count(1)
    # Five minutes pass on the board.
    with world.county.lock:
        board = world.county.board
        next(iter(board.stations[IDS[0]].calls.values())).received -= 300
        board.touch(board.stations[IDS[0]])
    expect(card).to_contain_text("RE-TONE NOW+1:")
    expect(desk).to_have_title("1 overdue – Test County")
    station.hear()
    expect(card).to_contain_text("Next company in2:")
    station.press("ack")
    expect(card.locator(".timer")).to_contain_text("Acknowledged")
    expect(card.locator(".steps .done")).to_have_count(2)
    station.press("in_quarters")
    expect(desk.get_by_text("No station has a call.")).to_be_visible()

    tile(desk).get_by_role("button").click()
    expect(desk.locator("#history")).to_contain_text("New call: Fire.")
    desk.keyboard.press("Escape")
    desk.get_by_role("button", name="Sign out").click()
    expect(desk.get_by_role("button", name="Sign in")).to_be_visible()


def test_a_test_an_alert_and_an_all_call_from_a_phone(world, phone):  # noqa: F811
    first, second = world.stations
    sign_in(phone, world.county)
    tile(phone).get_by_role("checkbox").check()
    phone.get_by_role("button", name="Send test").click()
    expect(tile(phone)).to_contain_text("Test confirmed in")
    assert not first.find("page") and not first.find("output", name="speakers")

    tile(phone).get_by_role("checkbox").check()
    phone.get_by_role("button", name="Send alert").click()
    phone.get_by_label("Message").fill("<b>12 Mill St</b>")
    phone.get_by_role("button", name="Alert now").click()
    expect(phone.locator(".call")).to_contain_text("Fire: <b>12 Mill St</b>")
    expect(tile(phone)).to_contain_text("Alert confirmed in")
    assert first.lengths("siren") and not second.find("page")

    phone.get_by_role("button", name="Select all").click()
    phone.get_by_role("button", name="Send alert").click()
    phone.get_by_role("combobox").select_option(label="Each station's all-call")
    phone.get_by_role("button", name="Alert now").click()
    card = phone.locator(".call.all")
    expect(card).to_contain_text("Received2 of 3")
    expect(card.locator("details").first).to_contain_text("station-37")
    assert phone.evaluate("document.documentElement.scrollWidth") <= 390
    phone.once("dialog", lambda dialog: dialog.accept())
    card.get_by_role("button").click()
    expect(phone.locator(".call")).to_have_count(1)


def test_a_dead_station_and_a_dead_broker_show(world, desk):  # noqa: F811
    sign_in(desk, world.county, "watcher")
    expect(tile(desk)).to_contain_text("Listening")
    expect(tile(desk).get_by_role("checkbox")).to_be_hidden()
    world.stations[0].frozen = True  # As in a power cut, its connection is not even closed.
    expect(tile(desk)).to_contain_text("No contact since")
    expect(tile(desk, "station-36")).to_contain_text("Listening")
    world.broker.kill()
    expect(desk.locator("#faults")).to_contain_text("NOT up to date")
    world.broker.start()
    expect(desk.locator("#faults")).to_be_empty()
    expect(tile(desk, "station-36")).to_contain_text("Listening")
    desk.route("**/api/board*", lambda route: route.abort())
    expect(desk.locator("#faults")).to_contain_text("No contact with the county service")


def test_a_failing_relay_is_explained_and_can_be_tested(tmp_path, phone):  # noqa: F811
    with push_server() as push:
        push.answer = lambda p: (401, {})
        path = county_file(tmp_path, free_port(), more=f'[[relay]]\nname = "{HOSTILE}"\nurl = "{push.url}/hush"\n')
        with county_service(path, connected=False) as county:
            tell(county, **NEW, id=1)
            sign_in(phone, county)
            expect(phone.locator("#faults")).to_contain_text(
                f"Cannot deliver to {HOSTILE}: the server refused the pass"
            )
            phone.get_by_role("button", name="Relays").click()
            expect(phone.locator("#relays")).to_contain_text("HTTP 401")
            push.answer = lambda p: None
            phone.get_by_role("button", name="Send test to").click()
            expect(phone.locator("#relays")).to_contain_text(f"Delivered to {HOSTILE}.")
            expect(phone.locator("#faults")).not_to_contain_text("Cannot deliver")
            phone.keyboard.press("Escape")
            assert "hush" not in phone.content()
            assert phone.evaluate("document.documentElement.scrollWidth <= innerWidth")
