"""What fits an ESP32 without PSRAM: `python -m benchmarks.esp32_memory MICROPYTHON`.

MICROPYTHON is the unix port built with MICROPY_FORCE_32BIT=1, whose objects are the size of a board's and whose machine
code also lies outside the heap. It runs the ESP32 build on the stand-ins.
The machine code is counted in the real build: 21 KB with one code, 25 with Knox, 24 with [radio]. It fills the 11 KB of
free IRAM and then takes from the heap's share, which is known from MicroPython's source and one board's published
report on 1.27. Wi-Fi would take over 40 KB more.
"""

import sys
import tempfile
import threading
from pathlib import Path
from unittest import mock

from tests.support import unix_board
from tests.support.esp32_memory import HEAP_FIRST_STEPS_BYTES, heap_left, native_bytes
from toneout_host.bundle import all_files
from toneout_host.paths import SEEDS
from toneout_host.signals.tones import page, to_pcm
from toneout_host.stations.station_file import parse_station

_PATIENCE_SECONDS = 15
KNOX = '[[knox]]\nname = "Rescue 35"\ncode = "4417093"\n'
RADIO = '[radio]\nack = "mdc1200"\nunit_id = "3501"\n'
MDC = '[[page]]\nname = "Call alert"\nmdc = "3501"\n'
CODES = "".join(f'[[page]]\nname = "Code {n}"\ntones = [{400 + 37 * n}, {2900 - 41 * n}]\n' for n in range(39))
STATIONS = {
    "one code": unix_board.STATION,
    "Allegheny": (SEEDS / "stations" / "allegheny.toml").read_text(encoding="utf-8"),
    "40 codes": unix_board.STATION + CODES,
    "Knox": unix_board.STATION + KNOX,
    "MDC": unix_board.STATION + MDC,
    "Knox, 40 codes": unix_board.STATION + KNOX + CODES,
    "Knox and MDC": unix_board.STATION + KNOX + MDC,
    "radio": unix_board.STATION + RADIO,
}
# Notes the heap in use after every import. The stand-ins' own share is taken off, but for their buffers.
WATCH = """
import builtins, gc
most = at_last_claim = 0
def used():
    gc.collect()
    return gc.mem_alloc() - stand_ins_bytes
def watched(name, *more, plain=builtins.__import__):
    global most, at_last_claim
    new = name not in sys.modules
    module = plain(name, *more)
    if new:
        most = max(most, used() - 2 * len(world.sent))
        if name.endswith(("listener", "_kernel", "_player")):
            at_last_claim = most
    return module
builtins.__import__ = watched
stand_ins_bytes = 0
stand_ins_bytes = used()
"""
CRAMP = """
import gc
ballast = []
gc.collect()
while gc.mem_free() > %d:
    ballast.append(bytearray(1024))
    gc.collect()
"""
# The stand-ins share the heap, so the audio stays in a file.
PLAY = """
from array import array
class Recording:
    file = open(%r, 'rb')
    def __getitem__(self, _):
        return array('h', self.file.read(16))
world.audio = Recording()
"""


def _hears_a_page(board: unix_board.UnixBoard) -> bool:
    for _ in range(24):
        board.run(0.5)
    troubles = board.report()["troubles"]
    return bool(board.named("page")) and not troubles and not board.named("crash")


def _survives(board: unix_board.UnixBoard) -> bool:
    """The stand-ins can run out of memory too, and then they stop answering."""
    patience = threading.Timer(_PATIENCE_SECONDS, board._process.kill)
    patience.start()
    try:
        return _hears_a_page(board)
    except (AssertionError, IndexError, OSError, ValueError):
        return False
    finally:
        patience.cancel()


def measure(text: str) -> str:
    """Once with room to spare, and once in the room that a board has, which also shows a heap broken into pieces."""
    station = parse_station(text, board="esp32")
    files = all_files(station, arch="x86")
    with tempfile.TemporaryDirectory() as folder:
        (audio := Path(folder, "page.raw")).write_bytes(bytes(32_000) + to_pcm(page([600.9, 832.5])).tobytes())
        parts = (unix_board.CLOCK_CHIP, unix_board.CODEC, PLAY % str(audio))
        with unix_board.UnixBoard(folder, "esp32", text, files, (*parts, WATCH)) as board:
            _hears_a_page(board)
            most, early, loaded = board.value("most, at_last_claim, list(sys.modules)")
        code = native_bytes(loaded)
        left = heap_left(code, 1 if station.config["radio"] else 0)
        with unix_board.UnixBoard(folder, "esp32", text, files, (*parts, CRAMP % left)) as board:
            heard = _survives(board)
    fits = heard and early < HEAP_FIRST_STEPS_BYTES
    return f"{code:7,} {early:8,} {most:8,} {left:8,}  {'fits' if fits else 'does not fit'}"


if __name__ == "__main__":
    print(f"{'':15} {'code':>7} {'by then':>8} {'heap':>8} {'room':>8}")
    unix_board.UnixBoard.heap = "400K"
    with mock.patch.object(unix_board, "program", lambda _: sys.argv[1]):
        for name, text in STATIONS.items():
            print(f"{name:15} {measure(text)}", flush=True)
