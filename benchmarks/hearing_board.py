"""What hearing pages and alert tones costs on the emulated Pico W, in processor time at 125 MHz and in heap.

    python -m benchmarks.hearing_board

The board's signals must equal the host's, or the run fails.
"""

import argparse
import json
import sys
from typing import Any

import numpy as np

from benchmarks.hearing_cases import add_folders, county, hear
from toneout_host.audio.read import read_all
from toneout_host.bundle.firmware import compile_module
from toneout_host.bundle.folding import folded_package
from toneout_host.emulator.chip import Chip
from toneout_host.paths import FIRMWARE_PACKAGE, user_cache
from toneout_host.signals import damage, voice
from toneout_host.signals.tones import RATE, join, page, silence, to_pcm

IMAGE = user_cache() / "RPI_PICO_W-20250415-v1.25.0.uf2"

ON_THE_BOARD = """
import gc, json, time
from array import array
from collections import namedtuple
import toneout.compat, toneout.hearing

def used():
    gc.collect()
    return gc.mem_alloc()

Code = namedtuple("Code", ("name", "tones", "timing_ms", "gap_ms"))
with open("codes.json") as file:
    codes = [Code(*each) for each in json.load(file)]
block = array("h", range(256))
before = used()
from toneout.hearing.listener import Hearing
loaded = used()
hearing = Hearing(codes[:64], {})
print(json.dumps(["heap", loaded - before, used() - loaded]))

for name, count in RUNS:
    hearing = None
    hearing = Hearing(codes[:count], {})
    spent_us = longest_us = frames = allocated = 0
    with open(name, "rb") as file:
        gc.collect()
        allocated = gc.mem_alloc()
        while file.readinto(block):
            began = time.ticks_us()
            hearing.feed(block, 256)
            took_us = time.ticks_diff(time.ticks_us(), began)
            spent_us += took_us
            longest_us = max(longest_us, took_us)
            frames += 1
        allocated = gc.mem_alloc() - allocated
    hearing.skip(24000)
    figures = [spent_us / frames / 320, longest_us / 1000, allocated // frames]
    print(json.dumps(["load", name, count] + figures + [hearing.signals]))
"""


def run_on_board(script: str, files: dict[str, bytes]) -> list[Any]:
    for path, source in folded_package(FIRMWARE_PACKAGE).items():
        if path.startswith(("toneout/__init__", "toneout/compat", "toneout/hearing/")):
            files = {**files, path.removesuffix("py") + "mpy": compile_module(path, source, "armv6m")}
    chip = Chip(IMAGE, files | {"main.py": script.encode()})
    printed = bytearray()
    chip.on_serial = printed.extend
    chip.run(60, lambda: b">>>" in printed)
    if b"Traceback" in printed or b">>>" not in printed:
        sys.exit(printed.decode() or "the board did not finish")
    return [json.loads(line) for line in printed.splitlines() if line.startswith(b"[")]


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    add_folders(parser)
    music = parser.parse_args().recordings / "no-page" / "music_celesta.wav"
    if not IMAGE.exists():
        sys.exit(f"download {IMAGE.name} from micropython.org into {IMAGE.parent}")
    codes = county(256)
    ours = join(silence(0.3), page([hz / 10 for hz in codes[0].tones], dbfs=-24), silence(0.7))
    sounds = {
        "noise": to_pcm(damage.noise(silence(3), 0, tone_dbfs=-30)),
        "speech": to_pcm(voice.speech(3, seed=3)),
        "clean page": to_pcm(damage.noise(ours, 30)),
        "page at -15 dB": to_pcm(damage.noise(ours, -15)),
    }
    if music.exists():
        sounds["music"] = read_all(music)[20 * RATE : 26 * RATE]
    sounds = {name: pcm[: len(pcm) // 256 * 256] for name, pcm in sounds.items()}
    runs = [(name, 64) for name in sounds] + [("clean page", 1), ("clean page", 256)]
    files = {name: pcm.tobytes() for name, pcm in sounds.items()} | {"codes.json": json.dumps(codes).encode()}
    heap, *loads = run_on_board(f"RUNS = {runs}" + ON_THE_BOARD, files)
    print(f"heap: {heap[1]} bytes of code, {heap[2]} of data with 64 codes")
    print("audio           codes  processor  longest frame  allocated a frame")
    for _, name, count, percent, longest_ms, allocated, signals in loads:
        for signal in signals:  # The board's floats are single precision.
            signal.update({key: np.round(signal[key], 1).tolist() for key in ("tones", "seconds") if key in signal})
        if signals != hear(sounds[name], codes[:count]):
            sys.exit(f"{name}: the board heard {signals}, the host {hear(sounds[name], codes[:count])}")
        print(f"{name:15} {count:5} {percent:9.1f}% {longest_ms:11.1f} ms {allocated:12} bytes")


if __name__ == "__main__":
    main()
