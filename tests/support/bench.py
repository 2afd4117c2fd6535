"""A station for the bench's tests, and the real `toneout bench` serving it on a free loopback port."""

import http.client
import json
import subprocess
import sys
import time
from contextlib import contextmanager
from urllib.parse import urlsplit

STATION = """
[station]
name = "<b>Station</b> 35"
timezone = "America/New_York"
[[page]]
name = "Fire <img src=x>"
tones = [600.9, 832.5]
siren = true
[siren]
hours = ["07:00-22:00"]
[[knox]]
name = "Rescue 35"
code = "4417093"
tones = "knox"
"""


class Served:
    def __init__(self, process):
        self.process = process
        self.url = process.stdout.readline().split()[-1]
        self.port = urlsplit(self.url).port

    def ask(self, method, path, body=None, **headers):
        connection = http.client.HTTPConnection("127.0.0.1", self.port, timeout=60)
        try:
            connection.request(method, path, body, {name.replace("_", "-"): value for name, value in headers.items()})
            reply = connection.getresponse()
            return reply.status, reply.read(), reply.headers
        finally:
            connection.close()

    def post(self, action, body=None, **fields):
        status, answer, _ = self.ask(
            "POST", f"/api/{action}", json.dumps(fields) if body is None else body, X_Bench="1"
        )
        return status, json.loads(answer)

    def frame(self):
        return json.loads(self.ask("GET", "/api/frame?column=999999999")[1])

    def wait_for(self, condition):
        deadline = time.monotonic() + 90
        while not condition(frame := self.frame()):
            assert time.monotonic() < deadline, frame
            time.sleep(0.05)
        return frame


@contextmanager
def serve(folder, *options, station=STATION, env=None):
    """Fails the test unless the bench ends cleanly and has printed no traceback."""
    (folder / "station.toml").write_text(station)
    command = [sys.executable, "-m", "toneout_host", "bench", folder / "station.toml", "--port", "0", *options]
    with subprocess.Popen(command, stdout=subprocess.PIPE, stderr=subprocess.PIPE, text=True, env=env) as process:
        try:
            yield Served(process)
        finally:
            process.terminate()
        complaints = process.communicate(timeout=60)[1]
        assert "Traceback" not in complaints and process.returncode == 0, complaints
