"""A simulated station and the real Home Assistant, on Mosquitto with the documented access rules.

`make home-assistant` installs it and runs this file. It is too large for `make test`, which does not collect this name.
"""

import json
import os
import subprocess
import threading
from contextlib import contextmanager
from pathlib import Path

from tests.links.test_delivery import CODES
from tests.support.mosquitto import Mosquitto, password_of, wait_for
from tests.support.online import mqtt_section, online
from tests.support.outside import ROOT

START_SECONDS = 300


@contextmanager
def home_assistant(folder, port):
    """Yields the list of the lines that it prints."""
    script = Path(__file__).with_name("home_assistant_main.py")
    words = [os.environ["HOME_ASSISTANT_PYTHON"], script, folder, str(port), "homeassistant"]
    (folder / "configuration.yaml").touch()
    lines = []
    triggers = (ROOT / "docs/examples/home-assistant.yaml").read_text(encoding="utf-8")
    pipes = {"stdin": subprocess.PIPE, "stdout": subprocess.PIPE}
    with subprocess.Popen([*words, password_of("homeassistant")], **pipes) as process:
        process.stdin.write(triggers.encode())
        process.stdin.close()
        reader = threading.Thread(target=lambda: lines.extend(map(json.loads, process.stdout)))
        reader.start()
        try:
            wait_for(lambda: any("started" in line for line in lines) or not reader.is_alive(), seconds=START_SECONDS)
            assert {"started": "loaded"} in lines
            yield lines
        finally:
            process.kill()
            reader.join()


def test_discovery_a_call_a_cancel_and_reconnections(tmp_path):
    with (
        Mosquitto(tmp_path, ["station-35", "station-36", "homeassistant"]) as broker,
        home_assistant(tmp_path, broker.port) as lines,
        online(mqtt_section(broker.port, "home_assistant = true", "station-35"), CODES) as station,
    ):

        def states():
            return {line["entity"].replace("station_35_", ""): line["state"] for line in lines[:] if "entity" in line}

        def fired(automation):
            return [(line["event_type"], line["name"]) for line in lines[:] if line.get("fired") == automation]

        def until_available(available):
            station.until(lambda: (states().get("sensor.state", "unavailable") != "unavailable") == available)

        station.until(lambda: states().get("sensor.state") == "listening" and "event.cancel" in states())
        station.until(lambda: states().get("binary_sensor.siren") == states().get("binary_sensor.trouble") == "off")

        for name, automation, count in (("Medical", "plain", 1), ("Fire", "plain", 2), ("Cancel", "cancel", 1)):
            station.page(name, then=0)
            station.until(lambda automation=automation, count=count: len(fired(automation)) >= count)

        station.port.network.plugged = False
        until_available(False)
        station.page("Medical", then=100)  # This call will be late.
        station.port.network.plugged = True
        until_available(True)
        station.page("Fire", then=0)
        calls = [("new", "Medical"), ("upgraded", "Fire"), ("new", "Fire")]
        station.until(lambda: calls[-1] in fired("plain") and calls[-1] in fired("documented"))
        assert fired("plain") == fired("documented") == calls and fired("cancel") == [("cancelled", "Fire")]

        station.deliver()
        broker.kill()
        until_available(False)
        broker.start()
        with broker.client("homeassistant/status", user="station-36") as listener:
            station.until(lambda: b"online" in [message.payload for message in listener.messages])
        station.push("ack", then=100)
        station.until(lambda: station.net.idle and not station.net.faults())
        station.page("Medical", then=0)
        station.until(lambda: fired("documented")[len(calls) :])
        assert fired("documented") == [*calls, ("new", "Medical")]
