"""The real build on real MicroPython (the unix port), with stand-ins for an RP2350's or an ESP32's hardware."""

import base64
import contextlib
import json
import select
import socket
import subprocess
import threading
import time
from pathlib import Path

import numpy as np

from tests.support.outside import program
from toneout_host.bundle import all_files
from toneout_host.device.connection import parse_event
from toneout_host.emulator.images import files_in, filesystem_image
from toneout_host.stations.station_file import parse_station

MACHINES = {
    "pico2_w": "Raspberry Pi Pico 2 W with RP2350",
    "esp32": "Generic ESP32 module with ESP32",
    "esp32_psram": "Generic ESP32 module with SPIRAM with ESP32",
    "esp32_s3": "Generic ESP32S3 module with ESP32S3",
}
STATION = """
[station]
name = "Station 35"
timezone = "America/New_York"

[[page]]
name = "Fire"
tones = [600.9, 832.5]
siren = true
"""
# A DS3231 showing 2027-03-14 06:30:00, and an ES8311.
CLOCK_CHIP = "machine.I2C.devices[0x68] = bytearray(b'\\x00\\x30\\x06\\x07\\x14\\x03\\x27' + bytes(12))"
CLOCK_CHIP_UTC = 1_805_005_800
CODEC = "machine.I2C.devices[0x18] = bytearray(b'\\x1f' + bytes(255))"


class UnixBoard:
    """Time passes only in `run`, or while `serial_port` is open."""

    heap = "8M"

    def __init__(
        self, folder, name="pico2_w", text=STATION, files=None, parts=(CLOCK_CHIP, CODEC), blocks=212, image=None
    ):
        self.station = parse_station(text, board=name)
        self.pins = self.station.config["pins"]
        self.flash = Path(folder) / "flash.bin"
        files = all_files(self.station, arch="x64") if files is None else files
        self.flash.write_bytes(image or filesystem_image(files, blocks * 4096))
        script = Path(__file__).parent / "stand_ins" / "run_board.py"
        chip = self.station.setup["board"]["chip"]
        command = [program("micropython"), "-X", f"heapsize={self.heap}", script, chip, MACHINES[name], self.flash]
        self._process = subprocess.Popen(command, stdin=subprocess.PIPE, stdout=subprocess.PIPE, text=True)
        self._lock = threading.Lock()
        self._line = b""
        self._relay = None
        self.events, self.changes, self.levels = [], [], {}
        self._report()
        for part in parts:
            self.do(part)

    def _report(self):
        line = self._process.stdout.readline()
        assert line.startswith("{"), line + self._process.stdout.read()
        report = json.loads(line)
        serial = base64.b64decode(report["serial"])
        *lines, self._line = (self._line + serial).split(b"\n")
        self.events += filter(None, map(parse_event, lines))
        self.changes += map(tuple, report["changes"])
        self.levels.update((pin, level) for _, pin, level in report["changes"])
        if self._relay and serial:
            with contextlib.suppress(OSError):
                self._relay.sendall(serial)
        return report["answer"]

    def do(self, code="", seconds=0, serial=b""):
        """Run code beside the firmware, with `world`, `machine`, `flash` and `sys` in scope; then let time pass."""
        order = {"code": code, "ms": round(seconds * 1000), "serial": base64.b64encode(serial).decode()}
        with self._lock:
            print(json.dumps(order), file=self._process.stdin, flush=True)
            return self._report()

    def value(self, expression):
        return self.do(f"answer = {expression}")

    def run(self, seconds, serial=b""):
        self.do(seconds=seconds, serial=serial)

    def play(self, pcm):
        self.do(f"world.play({base64.b64encode(pcm.astype('<i2').tobytes()).decode()!r})")

    def sent(self):
        return np.frombuffer(base64.b64decode(self.value("b2a(world.sent).decode()")), "<i2")

    def is_on(self, name):
        pin, inverted = self.pins["outputs"][name]
        return self.levels.get(pin) == (not inverted)

    def named(self, kind):
        return [event for event in self.events if event["event"] == kind]

    def report(self):
        self.run(0.5, b"#report\r")
        return self.named("report")[-1]

    def files(self):
        return files_in(self.flash.read_bytes())

    @contextlib.contextmanager
    def serial_port(self):
        """A socket:// URL for --port. The board runs, no faster than real time, until the block ends."""
        done = threading.Event()

        def serve(server):
            while not done.is_set():
                started = time.monotonic()
                waiting = select.select([self._relay or server], [], [], 0.02)[0]
                received = b""
                if waiting and not self._relay:
                    self._relay = server.accept()[0]
                    self._relay.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)
                elif waiting:
                    with contextlib.suppress(OSError):
                        received = self._relay.recv(65536)
                    if not received:
                        self._relay.close()
                        self._relay = None
                self.run(min(0.03, max(0.001, time.monotonic() - started)), received)

        with socket.create_server(("127.0.0.1", 0)) as server:
            thread = threading.Thread(target=serve, args=(server,), daemon=True)
            thread.start()
            try:
                yield f"socket://127.0.0.1:{server.getsockname()[1]}"
            finally:
                done.set()
                thread.join()
                if self._relay:
                    self._relay.close()
                    self._relay = None

    def close(self):
        self._process.kill()
        self._process.communicate()

    def __enter__(self):
        return self

    def __exit__(self, *_):
        self.close()
