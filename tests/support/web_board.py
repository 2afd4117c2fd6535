"""The board's page, served by the firmware on real MicroPython."""

import http.client
import json
import os
import socket
import subprocess
import threading
import time
from datetime import datetime
from pathlib import Path

import numpy as np

from tests.support.outside import ROOT, program
from toneout.store.files import Files
from toneout.store.settings import Settings
from toneout_host.board_page.packing import packed
from toneout_host.bundle.folding import fold
from toneout_host.bundle.renaming import rename
from toneout_host.bundle.trimming import trim
from toneout_host.stations.station_file import parse_station

PASSWORD = "correct horse 35"
SECRETS = ("4417093", "wifi-secret-1", "broker-secret-2", "label-secret-3", PASSWORD, "pbkdf2")
STATION = f"""\
# Station 35's decoder.
[station]
name = "Station 35"
timezone = "America/New_York"

# From the county's list.
[[page]]
name = "Fire"
tones = [600.9, 832.5]  # measured in March
siren = true

[[page]]
name = "Ambulance"
tones = [688.3, 767.4]

[siren]
hours = ["weekdays 7am-10pm", "Sat,Sun 08:00-01:00"]  # agreed with the borough

[[knox]]
name = "Rescue 35"
code = "4417093"

[network]
wifi = "Firehouse"
wifi_password = "wifi-secret-1"

[web]
password = "{PASSWORD}"
setup_password = "label-secret-3"
"""
NOON = "2027-01-12T12:00:00-05:00"  # a Tuesday


def install(folder):
    """The firmware, trimmed and respelled as the build does for a board, and the packed page."""
    package = ROOT / "firmware/toneout"
    files = {f"toneout/{path.relative_to(package).as_posix()}": path for path in package.rglob("*.py")}
    files["main.py"] = Path(__file__).with_name("web_board_main.py")
    sources = fold({name: path.read_text(encoding="utf-8") for name, path in files.items()})
    for name, text in rename({name: trim(source) for name, source in sources.items()}).items():
        (folder / name).parent.mkdir(parents=True, exist_ok=True)
        (folder / name).write_text(text, encoding="utf-8")
    (folder / "toneout/links/web/page.html.gz").write_bytes(packed())
    return folder


def until(condition, seconds=60):
    end = time.monotonic() + seconds
    while not (result := condition()):
        assert time.monotonic() < end, "waited in vain"
        time.sleep(0.02)
    return result


class WebBoard:
    """`text` must end inside its [web] section, to which a free port is added."""

    def __init__(self, firmware, folder, text=STATION, at=NOON):
        with socket.create_server(("127.0.0.1", 0)) as probe:
            self.port = probe.getsockname()[1]
        self.url = f"http://127.0.0.1:{self.port}/"
        self.text = text + f"port = {self.port}\n"
        self.folder = folder
        self.settings = Settings(Files(folder / "store"))
        self.settings.save(parse_station(self.text).setup)
        self.events, self.other_output, self.token = [], [], ""
        utc = int(datetime.fromisoformat(at).timestamp()) if at else "unknown"
        self._process = subprocess.Popen(
            [program("micropython"), "-X", "heapsize=2M", firmware / "main.py", folder / "store", str(utc)],
            env={**os.environ, "MICROPYPATH": f"{firmware}:.frozen"},
            stdin=subprocess.PIPE,
            stdout=subprocess.PIPE,
            stderr=subprocess.STDOUT,
            text=True,
        )
        self._reader = threading.Thread(target=self._read)
        self._reader.start()
        self.order()
        self.order()  # A whole turn has passed, so the socket is open.

    def _read(self):
        for line in self._process.stdout:
            if line.startswith("{"):
                self.events.append(json.loads(line))
            else:
                self.other_output.append(line)

    def __enter__(self):
        return self

    def __exit__(self, *_):
        self._process.kill()
        self._reader.join()
        self._process.wait()
        self._process.stdin.close()
        self._process.stdout.close()
        assert not "".join(self.other_output)

    def find(self, event, **fields):
        return [each for each in self.events if each["event"] == event and fields.items() <= each.items()]

    def wait_for(self, event, **fields):
        return until(lambda: self.find(event, **fields))[-1]

    def order(self, **order):
        before = len(self.find("done"))
        print(json.dumps(order), file=self._process.stdin, flush=True)
        until(lambda: len(self.find("done")) > before or self._process.poll() is not None)
        assert self._process.poll() is None, "".join(self.other_output)
        return self.find("done")[-1]

    def set_clock(self, iso):
        self.order(utc=int(datetime.fromisoformat(iso).timestamp()))

    def play(self, pcm):
        path = self.folder / f"{len(self.events)}.raw"
        np.asarray(pcm, "<i2").tofile(path)
        self.order(play=str(path))

    @property
    def document(self):
        return self.settings.load()["document"]

    def ask(self, name, *lines, **headers):
        """(status, answer) of a GET, or of a POST if there are lines for a body."""
        body = "\n".join(json.dumps(line, ensure_ascii=False) for line in lines).encode()
        headers = {"Authorization": f"Bearer {self.token}", "Content-Type": "application/json", **headers}
        connection = http.client.HTTPConnection("127.0.0.1", self.port, timeout=60)
        try:
            connection.request("POST" if lines else "GET", f"/api/{name}", body or None, headers)
            response = connection.getresponse()
            return response.status, json.loads(response.read())
        finally:
            connection.close()

    def sign_in(self, password=PASSWORD):
        self.token = self.ask("sign-in", {"password": password})[1]["token"]

    def change(self, *edits, route="change"):
        return self.ask(route, {"revision": self.ask("status")[1]["revision"], "edits": len(edits)}, *edits)
