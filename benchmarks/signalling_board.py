"""The share of an emulated 125 MHz RP2040 that the keypad and MDC-1200 readers and the modulators take.

    python -m benchmarks.signalling_board

The board's signals must equal the host's, or the run fails.
"""

import json
import subprocess
import sys
import tempfile
from pathlib import Path
from typing import Any

import mpy_cross

from toneout_host.bundle.folding import folded_package
from toneout_host.emulator.chip import Chip
from toneout_host.kernels.keypad import fast_keypad
from toneout_host.kernels.mdc import fast_mdc
from toneout_host.paths import FIRMWARE_PACKAGE, user_cache
from toneout_host.signals import damage, voice
from toneout_host.signals.keypad import keypad
from toneout_host.signals.mdc import mdc
from toneout_host.signals.tones import Audio, join, silence, to_pcm

IMAGE = user_cache() / "RPI_PICO_W-20250415-v1.25.0.uf2"
SOURCES = ("__init__.py", "compat.py", "hearing/keypad*.py", "hearing/mdc*.py", "sending/*.py")

ON_THE_BOARD = """
import json, time
from array import array
from toneout.hearing import keypad_self_test
from toneout.hearing.keypad import KeypadReader
from toneout.hearing.mdc import MdcReader
from toneout.sending import make_source, mdc_self_test

block = array("h", bytes(512))
results = {"sound": keypad_self_test.self_test() and mdc_self_test.self_test(), "hearing": {}, "sending": {}}
for name in NAMES:
    results["hearing"][name] = []
    for reader in (KeypadReader("dtmf"), MdcReader()):
        signals, spent_us, count = [], 0, 0
        with open(name, "rb") as file:
            while file.readinto(block):
                began = time.ticks_us()
                reader.feed(block, 256, signals)
                spent_us += time.ticks_diff(time.ticks_us(), began)
                count += 256
        reader.skip(24000, signals)
        results["hearing"][name].append((spent_us / (count * 1.25), signals))
for kind, message in (("dtmf", "3501*1"), ("mdc1200", 1), ("dtmf", "3501*1")):  # the first time includes the import
    began = time.ticks_us()
    source = make_source({"unit_id": "3501", "key_up_ms": 300, "gain": 128}, kind, message)
    while source.fill(block, 256) == 256:
        pass
    results["sending"][kind] = time.ticks_diff(time.ticks_us(), began) / (source.length * 1.25)
print(json.dumps(results))
"""


def sounds() -> dict[str, Audio]:
    return {
        "noise": damage.noise(silence(2), 0, tone_dbfs=-30),
        "speech": damage.noise(voice.speech(2, seed=3), 40),
        "digits": damage.noise(keypad("44170"), 30),
        "a held digit": keypad("5", on_s=1, off_s=0),
        "a burst a second": damage.noise(join(mdc(0x23, 0, 0x3501), silence(0.83)), 6),
    }


def _modules() -> dict[str, bytes]:
    files, folded = {}, folded_package(FIRMWARE_PACKAGE)
    with tempfile.TemporaryDirectory() as scratch:
        text, target = Path(scratch) / "module.py", Path(scratch) / "module.mpy"
        for source in (source for pattern in SOURCES for source in FIRMWARE_PACKAGE.glob(pattern)):
            path = source.relative_to(FIRMWARE_PACKAGE.parent)
            text.write_text(folded[path.as_posix()], encoding="utf-8")
            subprocess.run([mpy_cross.mpy_cross, "-march=armv6m", "-s", source.name, "-o", target, text], check=True)
            files[path.with_suffix(".mpy").as_posix()] = target.read_bytes()
    return files


def main() -> None:
    if not IMAGE.exists():
        sys.exit(f"download {IMAGE.name} from micropython.org into {IMAGE.parent}")
    pcm = {name: to_pcm(audio[: len(audio) // 256 * 256]) for name, audio in sounds().items()}
    files = {name: samples.tobytes() for name, samples in pcm.items()}
    chip = Chip(IMAGE, {**files, **_modules(), "main.py": f"NAMES = {list(pcm)}{ON_THE_BOARD}".encode()})
    printed = bytearray()
    chip.on_serial = printed.extend
    chip.run(20, lambda: b">>>" in printed)
    if not printed.startswith(b"{"):
        sys.exit(printed.decode(errors="replace"))
    results = json.loads(printed.splitlines()[0])
    if not results["sound"]:
        sys.exit("a kernel failed its self-test")
    for name, samples in pcm.items():
        readers: list[Any] = [fast_keypad("dtmf"), fast_mdc()]
        for reader, (_, heard) in zip(readers, results["hearing"][name], strict=True):
            expected: list[dict] = []
            reader.feed(samples, len(samples), expected)
            reader.skip(24000, expected)
            if heard != expected:
                sys.exit(f"{name}: the board heard {heard}, the host {expected}")
        (one, _), (other, _) = results["hearing"][name]
        print(f"hearing {name:17} keypad {one:.1f}% + MDC-1200 {other:.1f}% = {one + other:.1f}%")
    for kind, percent in results["sending"].items():
        print(f"sending {kind:17} {percent:.1f}%")


if __name__ == "__main__":
    main()
