"""Processor, heap and lost samples of the real build on the emulated Pico W, always with 64 codes.

    python -m benchmarks.board [listening] [buzzing] [slow-flash] [connected] [serving]

Times are emulated. The emulated Wi-Fi reaches only this run's own loopback servers. Exits 1 if a target is missed.

The emulator has one core at 125 MHz and no flash-cache misses, and takes 45 ms for a flash erase. `buzzing` adds 60 Hz
buzz 40 dB under a page. After a hang, add the watchdog's 2.5 s to the time from reset to listening.
"""

import json
import sys
import tempfile
from collections.abc import Callable, Iterator
from contextlib import ExitStack, contextmanager
from pathlib import Path
from typing import Any

import numpy as np

from benchmarks.board_phone import PhoneRouter
from benchmarks.everyday_lines import buzz
from benchmarks.network_board import LINKS, UTC
from tests.support.mosquitto import Mosquitto
from tests.support.online import KEY
from tests.support.outside import IMAGE_NAME
from tests.support.servers import WebServer
from toneout_host.bundle import FIRMWARE, all_files
from toneout_host.emulator.station import EmulatedStation
from toneout_host.paths import user_cache
from toneout_host.signals.tones import RATE, Audio, join, page, silence, to_pcm
from toneout_host.signals.voice import speech
from toneout_host.stations.station_file import parse_station

A_TONES = (600.9, 634.5, 669.9, 707.3, 746.8, 788.5, 879.0, 928.1)
B_TONES = (832.5, 979.9, 1034.7, 1092.4, 1153.4, 1217.8, 1285.8, 1357.6)
STATION = """
[station]
name = "Station 35"
timezone = "America/New_York"
county = "lackawanna"
""" + "".join(
    f'[[page]]\nname = "Company {a}/{b}"\ntones = [{a}, {b}]\nsiren = true\n' for a in A_TONES for b in B_TONES
)
SIGNALLING = """
[[knox]]
name = "Rescue 35"
code = "4417093"
tones = "knox"
[radio]
ack = "mdc1200"
unit_id = "3501"
"""
PASSWORD = "correct horse"
BOTH_KEYPADS = '[[knox]]\nname = "Engine 35"\ncode = "5528104"\ntones = "dtmf"\n'
WEB = f'[web]\npassword = "{PASSWORD}"\n[pins]\nstrip = {{ pin = 13, count = 8 }}\n'
PAGE = page([A_TONES[0], B_TONES[0]])
WATCHDOG_SECONDS = 2.5  # tests/emulator/test_pico_w.py holds the firmware to it.
missed: list[str] = []


def say(name: str, figure: float, unit: str, most: float | None = None, least: float | None = None) -> None:
    target = "" if most is None else f"at most {most:,}"
    target = target if least is None else f"at least {least:,}"
    if (most is not None and figure > most) or (least is not None and figure < least):
        missed.append(name)
        target += ": MISSED"
    print(f"  {name:50}{round(figure, 2 if unit == 's' else 1):>10,} {unit:8}{target}", flush=True)


def hiss(audio: Audio) -> Any:
    """A real input is never digital silence."""
    return to_pcm(audio + np.random.default_rng(1).normal(0, 0.002, len(audio)))


def load(board: EmulatedStation, run: Callable[[float], object], audio: Audio) -> float:
    began, busy = board.chip.seconds, board.chip.busy_seconds
    board.chip.play([hiss(audio)])
    run(len(audio) / RATE)
    return 100 * (board.chip.busy_seconds - busy) / (board.chip.seconds - began)


def measure(
    board: EmulatedStation, run: Callable[[float], object], most_percent: int, most_when_quiet: int, most_in_call: int
) -> None:
    """Each spell is a multiple of the 4 s between collections."""
    run(1.5)
    say("processor, quiet channel", load(board, run, silence(4)), "%", most_when_quiet)
    say("processor, speech", load(board, run, speech(8, 1, -15)), "%", most_percent)
    erases = board.chip.erases
    call = load(board, run, join(PAGE, speech(4, 2, -15)))
    say("processor, a call with its speech and flash writes", call, "%", most_in_call)
    say("flash erases during it", board.chip.erases - erases, "", least=1)
    say("siren pin closed", board.outputs["siren"], "", least=1)


def finish(board: EmulatedStation, least_free: int | None) -> None:
    report = board.report()
    say("heap free, lowest after a collection", report["board"]["heap_lowest"], "bytes", least=least_free)
    say("samples lost", report["board"]["samples_lost"], "", 0)
    faults = [event for event in board.events if event["event"] == "crash"]
    say("crashes", len(faults), "", 0)
    for fault in faults:
        print(fault)


def start(text: str, wifi: bool = False) -> EmulatedStation:
    station = parse_station(text, board="pico_w")
    files = all_files(station, public_servers=False)
    say("firmware.mpy", len(files[FIRMWARE]), "bytes")
    return EmulatedStation(station, user_cache() / IMAGE_NAME, UTC, files, pio=wifi)


def say_start(board: EmulatedStation) -> None:
    say("reset to listening", board.chip.seconds, "s", 5)
    say("a hang to listening", board.chip.seconds + WATCHDOG_SECONDS, "s", 5)


def listening() -> None:
    board = start(STATION)
    board.boot()
    say_start(board)
    measure(board, board.chip.run, 15, 10, 25)
    finish(board, 60 * 1024)


def buzzing() -> None:
    """60 Hz buzz with each line 40 dB under a page, from its first moment."""
    board = start(STATION)
    board.boot()
    say("processor, buzz", load(board, board.chip.run, buzz(12 * RATE, 60, -40, np.random.default_rng(0))), "%", 12)
    say("hum reported", (board.report()["hum"] or {}).get("mains_hz") or 0, "Hz", 60, 60)
    finish(board, None)


def slow_flash() -> None:
    """Every erase takes the data sheet's worst 400 ms."""
    board = start(STATION)
    board.boot()
    board.chip.erase_seconds = 0.4
    erases = board.chip.erases
    load(board, board.chip.run, join(silence(2), PAGE, silence(4)))
    say("flash erases of 400 ms", board.chip.erases - erases, "", least=1)
    say("siren pin closed", board.outputs["siren"], "", least=1)
    finish(board, None)


@contextmanager
def online(more: str = "") -> Iterator[tuple[EmulatedStation, PhoneRouter]]:
    with ExitStack() as stack:
        broker = stack.enter_context(Mosquitto(Path(stack.enter_context(tempfile.TemporaryDirectory()))))
        web, client = stack.enter_context(WebServer()), stack.enter_context(broker.client("#"))
        board = start(STATION + SIGNALLING + LINKS.format(broker=broker.port, web=web.port, key=KEY) + more, wifi=True)
        router = PhoneRouter(board.chip, broker.port, web.port)
        stack.callback(router.close)
        try:
            router.run(12, lambda: [event for event in board.events if event["event"] == "boot"])
            say_start(board)
            router.run(40, lambda: client.find("config"))
            router.run(3)
            yield board, router
        except TimeoutError:
            print(*board.other_lines, *board.events[-20:], sep="\n")
            raise
        say("pages that reached the broker", len(client.find("event", event="page")), "", least=1)


def connected() -> None:
    """Keypad tones, MDC-1200, Wi-Fi, MQTT, a webhook and ntfy."""
    with online() as (board, router):
        measure(board, router.run, 20, 20, 35)
        finish(board, None)


def serving() -> None:
    """All of that, the second set of keypad tones, a light strip, and two phones on the page during a call."""
    with online(BOTH_KEYPADS + WEB) as (board, router):
        say("processor, quiet channel, no phone", load(board, router.run, silence(4)), "%", 25)
        board.chip.play([hiss(PAGE)])
        token = ""
        answered = 0
        for paths in (["/", "/"], ["/api/sign-in"], ["/api/status", "/api/settings"], ["/api/journal", "/api/status"]):
            body = json.dumps({"password": PASSWORD}) if "sign-in" in paths[0] else ""
            visits = [router.visit(path, token, body) for path in paths]
            deadline = board.chip.seconds + 30
            while not all(visit.done for visit in visits) and board.chip.seconds < deadline:
                router.run(0.1)
                if not body:  # Each report collects and says what is then free, which slows the board a great deal.
                    board.chip.send(b"#report\r")
                router.run(0.4)
                for visit in visits:
                    visit.retry()
            free = [event["board"]["heap_free"] for event in board.events if event["event"] == "report"]
            replies = [(visit.reply[9:12].decode(), len(visit.reply), visit.done) for visit in visits]
            print(f"  at {board.chip.seconds:.1f} s, {paths}: {replies}; heap so far {min(free):,}", flush=True)
            answered += sum(visit.done and visit.reply[9:12] == b"200" for visit in visits)
            if body and visits[0].done:
                token = json.loads(visits[0].reply.partition(b"\r\n\r\n")[2]).get("token", "")
        say("requests answered with 200", answered, "", least=7)
        reports = [event["board"]["heap_free"] for event in board.events if event["event"] == "report"]
        say(f"heap free while serving, lowest of {len(reports)} collections", min(reports), "bytes", least=25 * 1024)
        router.run(2)
        say("siren pin closed", board.outputs["siren"], "", least=1)
        finish(board, 25 * 1024)


def main() -> None:
    parts = {
        "listening": listening,
        "buzzing": buzzing,
        "slow-flash": slow_flash,
        "connected": connected,
        "serving": serving,
    }
    if set(sys.argv[1:]) - set(parts):
        sys.exit(__doc__)
    if not (user_cache() / IMAGE_NAME).exists():
        sys.exit(f"download {IMAGE_NAME} from micropython.org into {user_cache()}")
    for name in sys.argv[1:] or parts:
        print(name)
        parts[name]()
    if missed:
        sys.exit("Missed: " + "; ".join(missed))


if __name__ == "__main__":
    main()
