"""Five hundred stations answer an all-call through one Mosquitto, and how soon the dispatcher's page shows it.

    python -m benchmarks.county [STATIONS] [--relays]

Each station is the firmware's own app, station, journal and MQTT link on CPython; only its hearing is left out, and all
are handed the decoded page at the same instant. The broker has the documented configuration, the service is the real
command, and the page is in Chromium. Times are real time, and everything shares this computer's processors.
With --relays each station also has a relay to a push server, which leaves every tenth unanswered.
"""

import argparse
import os
import subprocess
import sys
import tempfile
import threading
import time
from contextlib import ExitStack
from pathlib import Path
from typing import Any

from tests.support.browser import launch, open_page
from tests.support.mosquitto import Mosquitto, wait_for
from tests.support.online import PASSWORD, county_file, mqtt_section
from tests.support.phones import push_server
from tests.support.station import HEAD, Ear
from toneout.app import App
from toneout.ports.base import Port
from toneout_host.simulator.host_network import HostNetwork
from toneout_host.stations.station_file import parse_station
from toneout_host.store.memory_files import MemoryFiles

ALL_CALL = '[[page]]\nname = "County"\ntones = [1000]\nkind = "all_call"\n'
ROUNDS = 5
TARGET_SECONDS = 2
TURN_SECONDS = 0.032
# Resolves, with the time, at the first frame after the page's text holds what is wanted.
WATCH = """([selector, wanted]) => { window.shown = new Promise((resolve) => {
    const look = () => document.querySelector(selector)?.textContent.includes(wanted)
        ? requestAnimationFrame(() => resolve(Date.now() / 1000)) : setTimeout(look, 10);
    look();
    setTimeout(() => resolve(Infinity), 60000); }); }"""


class RealTimePort(Port):
    def __init__(self) -> None:
        self.files, self.network, self.began = MemoryFiles(), HostNetwork(), time.monotonic()

    def now_ms(self) -> int:
        return int(1000 * (time.monotonic() - self.began))

    def make_hearing(self, config: dict) -> Any:
        return Ear()

    def read_clock(self) -> int:
        return int(time.time())


def run_stations(apps: list[App], lock: threading.Lock, stop: threading.Event) -> None:
    spent = 0.0
    while not stop.wait(max(0.001, TURN_SECONDS - spent)):
        began = time.monotonic()
        with lock:
            for app in apps:
                app.step()
        spent = time.monotonic() - began


def relay_tables(url: str, ids: list[str]) -> str:
    return "".join(f'[[relay]]\nurl = "{url}/{each}"\nstations = ["{each}"]\n' for each in ids)


def measure(page: Any, apps: list[App], lock: threading.Lock, pushed: list[float] | None) -> dict[str, list[float]]:
    """`pushed` grows by the time at which each message reaches a relay that works."""
    count = len(apps)
    results: dict[str, list[float]] = {}

    def timed(name: str, selector: str, wanted: str, action: Any) -> None:
        page.evaluate(WATCH, [selector, wanted])
        began = time.time()
        action()
        results.setdefault(name, []).append(page.evaluate("window.shown") - began)

    def at_all(action: Any) -> None:
        with lock:
            for app in apps:
                action(app)

    def hear(app: App) -> None:
        app.hearing.signals.append({"event": "page", "code": 0, "tones": [1000.0], "level_dbfs": -12})

    def close_calls() -> None:
        at_all(lambda app: (app.station.press("ack", "button"), app.station.press("in_quarters", "button")))
        page.get_by_text("No station has a call.").wait_for()
        time.sleep(1)

    received = f"Received{count} of {count}"
    page.get_by_text(f"{count} of {count} online").wait_for(timeout=120_000)
    time.sleep(5)
    for _ in range(ROUNDS):
        began = time.monotonic()
        timed("all-call decoded, to every receipt shown", ".call.all", received, lambda: at_all(hear))
        if pushed is not None:
            wait_for(lambda: len(pushed) == count - count // 10)
            results.setdefault("all-call decoded, to every working relay", []).append(max(pushed) - began)
            pushed.clear()
        timed(
            "all press Acknowledge, to every one shown",
            ".call.all",
            f"Acknowledged{count}",
            lambda: at_all(lambda app: app.station.press("ack", "button")),
        )
        close_calls()
    for _ in range(ROUNDS):
        page.locator("#select-all").click()
        page.locator("#alert").click()
        page.locator("select").select_option(label="Each station's all-call")
        submit = "document.getElementById('alert-form').requestSubmit()"
        timed("IP all-call sent, to every receipt shown", ".call.all", received, lambda: page.evaluate(submit))  # noqa: B023
        close_calls()
    for dead in range(1, 4):
        frozen = apps[-1]  # Kept, so that its socket stays open as after a power cut.
        timed("station stops, to No contact shown", "#counts", f"{dead} without contact", apps.pop)
        frozen.close()
    return results


def main() -> None:
    parser = argparse.ArgumentParser()
    parser.add_argument("stations", type=int, nargs="?", default=500)
    parser.add_argument("--relays", action="store_true")
    options = parser.parse_args()
    count = options.stations
    ids = [f"station-{number}" for number in range(1, count + 1)]
    with ExitStack() as stack:
        folder = Path(stack.enter_context(tempfile.TemporaryDirectory()))
        broker = stack.enter_context(Mosquitto(folder, ["county", *ids]))
        push = stack.enter_context(push_server())
        pushed: list[float] = []
        push.answer = lambda each: pushed.append(each.at) if each.topic[-1] != "0" else not push.release.wait()
        path = county_file(folder, broker.port, ids, relay_tables(push.url, ids) if options.relays else "")
        command = [sys.executable, "-m", "toneout_host", "county", path]
        service = stack.enter_context(subprocess.Popen(command, stdout=subprocess.PIPE, text=True))
        stack.callback(service.terminate)
        assert service.stdout
        url = service.stdout.readline().split()[-1]

        setup = parse_station(HEAD + ALL_CALL + mqtt_section(broker.port, user=ids[0])).setup
        apps = []
        for each in ids:
            document = setup["document"]
            document["station"]["name"] = each.replace("-", " ").title()
            document["mqtt"].update(id=each, password=f"broker password of {each}")
            apps.append(App(RealTimePort(), setup))
        lock, stop = threading.Lock(), threading.Event()
        thread = threading.Thread(target=run_stations, args=(apps, lock, stop))
        thread.start()
        stack.callback(thread.join)
        stack.callback(stop.set)

        page = stack.enter_context(open_page(stack.enter_context(launch())))
        page.goto(url)
        page.get_by_label("Name").fill("dispatch")
        page.get_by_label("Password").fill(PASSWORD)
        page.keyboard.press("Enter")
        load = os.getloadavg()[0]
        results = measure(page, apps, lock, pushed if options.relays else None)
    print(f"{count} stations on {os.cpu_count()} processors, with a load average of {load:.1f} at the start")
    for name, seconds in results.items():
        print(f"{name:44} worst {max(seconds):5.2f} s   all: {' '.join(f'{each:.2f}' for each in seconds)}")
    if max(next(iter(results.values()))) > TARGET_SECONDS:
        sys.exit(f"the target of {TARGET_SECONDS} s was missed")


if __name__ == "__main__":
    main()
