"""Two hundred pages on real MicroPython while the broker, the connection, DNS and the power all fail in turn."""

import json
import os
import signal
import subprocess
import threading
from contextlib import ExitStack
from pathlib import Path

import pytest

from tests.support.mosquitto import Mosquitto, password_of, wait_for
from tests.support.online import county_file, county_service
from tests.support.outside import folded_firmware, program
from tests.support.servers import NameServer, Proxy, TimeServer, WebServer, certificates
from tests.support.station import FIRE, HEAD
from toneout.store.files import Files
from toneout.store.journal import Journal
from toneout.store.settings import Settings
from toneout_host.signals import tones
from toneout_host.stations.station_file import parse_station

RING_MS = 768  # The audio that an RP2040 can hold while it is busy.


class Board:
    """Runs chaos_station.py, and collects what it prints across resets."""

    def __init__(self, folder, text):
        self.flash, self.audio = folder / "flash", folder / "page.raw"
        Settings(Files(str(self.flash))).save(parse_station(HEAD + FIRE + text).setup)
        self.audio.write_bytes(tones.to_pcm(tones.join(tones.page([600.9, 832.5]), tones.silence(1.12))).tobytes())
        self.lines = []
        self.asked = 0

    def __enter__(self):
        script = Path(__file__).with_name("chaos_station.py")
        self.process = subprocess.Popen(
            [program("micropython"), "-X", "heapsize=1M", script, self.flash, self.audio],
            env={**os.environ, "MICROPYPATH": str(folded_firmware())},
            stdin=subprocess.PIPE,
            stdout=subprocess.PIPE,
            stderr=subprocess.STDOUT,
            bufsize=0,
        )
        self.reader = threading.Thread(target=lambda: self.lines.extend(iter(self.process.stdout.readline, b"")))
        self.reader.start()
        return self

    def __exit__(self, *_):
        self.process.kill()
        self.process.wait()
        self.reader.join()
        self.process.stdin.close()
        self.process.stdout.close()

    def find(self, event, **fields):
        assert self.process.poll() in (None, -signal.SIGKILL), b"".join(self.lines[-12:]).decode()
        found = [json.loads(line) for line in list(self.lines) if line.startswith(b"{") and line.endswith(b"\n")]
        return [each for each in found if each["event"] == event and fields.items() <= each.items()]

    def page(self, count):
        """Start playing, and return once a few are through, so that what follows strikes in the middle."""
        self.process.stdin.write(b"p" * count)
        self.asked += count
        wait_for(lambda: len(self.find("played")) >= self.asked - count + min(count, 3))

    def finish(self):
        wait_for(lambda: len(self.find("played")) == self.asked)

    def cut_power(self):
        """Dispatch sends again the page that was cut off, and those after it."""
        self.__exit__()
        self.__enter__()
        self.process.stdin.write(b"p" * (self.asked - len(self.find("played"))))


def test_no_page_is_late_and_no_event_is_lost(tmp_path):
    with ExitStack() as stack:
        broker = stack.enter_context(Mosquitto(tmp_path, ["county", "station-35"]))
        proxy, names, clock, hook = map(
            stack.enter_context, (Proxy(broker.port), NameServer(), TimeServer(), WebServer())
        )
        county = stack.enter_context(county_service(county_file(tmp_path, broker.port)))
        wait_for((tmp_path / "mosquitto.db").exists)  # The county's subscription is on disk, as on any later day.
        text = f"""
            [network]
            dns = "127.0.0.1:{names.port}"
            time_server = "time.test:{clock.port}"
            [mqtt]
            host = "broker.test"
            port = {proxy.port}
            password = "{password_of("station-35")}"
            [[webhook]]
            url = "http://hook.test:{hook.port}/"
            secret = "the webhook's secret"
            events = ["page"]
        """
        board = stack.enter_context(Board(tmp_path, text))

        def stored():
            with county.lock:
                records = county.history.before(2**62, "station-35", 100_000)
            return [record for record in reversed(records) if record.event["event"] != "county"]

        def caught_up():
            board.finish()
            wait_for(lambda: sum(record.event.get("why") == "in_quarters" for record in stored()) >= board.asked)

        def suffer(why):
            """Wait until the station has reported this fault."""
            wait_for(lambda: board.find("net", link="mqtt", why=why))

        board.page(20)
        caught_up()

        board.page(25)
        broker.kill()
        board.finish()
        broker.start()
        caught_up()

        board.page(25)
        proxy.mode, hook.mode = "stall", "garbage"
        suffer("no_answer")
        proxy.mode = "good"
        caught_up()

        board.page(25)
        proxy.mode, hook.mode, clock.mode = "garbage", "good", "garbage"
        suffer("garbage")
        proxy.mode = "good"
        caught_up()

        board.page(25)
        names.mode = "silent"
        board.cut_power()
        suffer("no_look_up")
        board.page(15)
        names.mode = "garbage"
        board.finish()
        names.mode = clock.mode = "good"
        caught_up()

        board.page(25)
        proxy.mode = "mute"
        board.page(10)
        broker.kill()
        board.cut_power()
        proxy.mode = "good"
        broker.start()
        caught_up()

        board.page(15)
        proxy.mode = "reset"
        board.finish()
        proxy.mode = "good"
        board.cut_power()
        board.page(15)
        caught_up()

        def hooked():
            return list(dict.fromkeys(json.loads(request.body)["id"] for request in hook.taken))

        # The board runs on, so read a copy of what it has written so far.
        journal = list(Journal(copy_of(board.flash, tmp_path / "copy")).read())
        pages = [event["id"] for event in journal if event["event"] == "page"]
        wait_for(lambda: stored()[-1].event["id"] >= journal[-1]["id"] and hooked()[-1] >= pages[-1])
        records = stored()

    played = board.find("played")
    assert len(played) == 200 and len(pages) >= 200 and not board.find("crash")
    # The first page met a healthy network. None was decided later in its audio, and none could have waited in the ring.
    assert all(each["lights_at"] and each["lights_at"] <= played[0]["lights_at"] + 1024 for each in played)
    assert max(each["longest_poll_ms"] for each in played) < RING_MS / 2

    ids = [record.event["id"] for record in records]
    assert ids == sorted(set(ids)) and set(ids) >= {event["id"] for event in journal}
    assert hooked() == sorted(hooked()) and set(hooked()) >= set(pages)
    assert len({record.event["epoch"] for record in records}) == 1
    assert board.find("clock", why="set")


def copy_of(folder, target):
    copy = Files(str(target))
    for path in folder.glob("j1?*-*"):
        (target / path.name).write_bytes(path.read_bytes())
    for path in folder.glob("j1?????????"):
        (target / path.name).write_bytes(path.read_bytes())
    return copy


@pytest.mark.parametrize("name", ["localhost", "other.test"])
def test_tls_on_micropython_checks_the_certificate(tmp_path, name):
    authority, certificate, key = certificates(tmp_path, name)
    with Mosquitto(tmp_path, more=f"certfile {certificate}\nkeyfile {key}\n") as broker:
        text = f'[network]\nca_certificate = """{authority.read_text()}"""\n'
        with Board(tmp_path, f'{text}[mqtt]\nhost = "localhost"\nport = {broker.port}\ntls = true') as board:
            board.page(1)
            if name == "localhost":
                with broker.client(authority=authority) as listener:
                    wait_for(lambda: listener.find("status", online=True))
            else:
                assert wait_for(lambda: board.find("net"))[0]["why"] == "tls"
