"""A Pico 2 W with no settings: the real build on the unix port, with stand-ins for its chip and its Wi-Fi."""

import contextlib
import http.client
import json
import socket
import threading
import time

import pytest

from tests.support.unix_board import UnixBoard
from toneout.store.files import read_document
from toneout_host.bundle import blank_files
from toneout_host.store.memory_files import MemoryFiles

PASSWORD = "correct horse 35"
ROUTERS = {"Firehouse": ("wifi-secret-1", "wpa2", True)}


def _free_port(kind):
    with socket.socket(socket.AF_INET, kind) as probe:
        probe.bind(("127.0.0.1", 0))
        return probe.getsockname()[1]


class BlankBoard(UnixBoard):
    """Time passes by itself, as on a wall clock, and `run` or `skip` adds to it."""

    def __init__(self, folder, files=None, routers=ROUTERS, name="pico2_w"):
        self.port, self.dns_port = _free_port(socket.SOCK_STREAM), _free_port(socket.SOCK_DGRAM)
        self.url, self.token = f"http://127.0.0.1:{self.port}/", ""
        wifi = (
            "import wifi_parts; wifi_parts.attach(stand_ins, Namespace, rp2)",
            f"air.ports = {{80: {self.port}, 53: {self.dns_port}}}; air.routers = {routers!r}",
        )
        super().__init__(folder, name, files=files or blank_files(name, arch="x64", public_servers=False), parts=wifi)
        self._done = threading.Event()
        self._clock = threading.Thread(target=self._tick)
        self.run(0.5)
        self._clock.start()

    def _tick(self):
        while not self._done.wait(0.004):
            self.run(0.03)

    def close(self):
        self._done.set()
        self._clock.join()
        super().close()

    def skip(self, seconds):
        """Jump ahead without the audio of that time."""
        self.do(f"world.ms += {round(seconds * 1000)}; world.until_ms = world.ms + 200")

    def cut_power(self):
        self.do("world.reset('power')", 1)

    def hold_button(self):
        self.do("rp2.bootsel = 1", 3.4)
        self.do("rp2.bootsel = 0", 0.2)

    @property
    def hosted(self):
        return self.value("air.hosted")

    def stored(self, name):
        store = MemoryFiles()
        store.contents.update({path.removeprefix("/data/"): data for path, data in self.files().items()})
        return read_document(store, name)

    def fetch(self, path, body=None, **headers):
        headers = {"Authorization": f"Bearer {self.token}", "Content-Type": "application/json", **headers}
        with contextlib.closing(http.client.HTTPConnection("127.0.0.1", self.port, timeout=60)) as connection:
            connection.request("POST" if body else "GET", path, body, headers)
            response = connection.getresponse()
            return response, response.read()

    def ask(self, name, *lines, **headers):
        body = "\n".join(json.dumps(line, ensure_ascii=False) for line in lines).encode()
        answer = json.loads(self.fetch(f"/api/{name}", body, **headers)[1])
        self.token = answer.get("token", self.token)
        return answer

    def answer(self, *zone, **sections):
        return self.ask("answer", {"sections": sections, "screen": "station"}, *zone)

    def answer_the_least(self):
        self.ask("password", {"password": PASSWORD})
        self.answer([0, -300], station={"name": "Station 35", "timezone": "America/Panama"})
        self.answer(page=[{"name": "Fire", "tones": [600.9, 832.5], "siren": True}])

    def finish(self):
        self.ask("finish", {"utc": round(time.time())})
        self.run(3)


@pytest.fixture
def blank(tmp_path):
    with BlankBoard(tmp_path) as board:
        yield board
