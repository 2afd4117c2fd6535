"""What the keypad and MDC-1200 readers, the radio link and the Knox box cost on the emulated Pico W.

    python -m benchmarks.signalling_board

Processor shares are emulated time at 125 MHz. The board's signals must equal the host's, or the run fails.
"""

import asyncio
import json
import subprocess
import sys
import tempfile
from pathlib import Path

import mpy_cross
from littlefs import LittleFS
from rp2040py import boards
from rp2040py.device import MicroPythonDevice

from toneout_host.kernels.keypad import fast_keypad
from toneout_host.kernels.mdc import fast_mdc
from toneout_host.paths import FIRMWARE_PACKAGE, user_cache
from toneout_host.signals import damage, voice
from toneout_host.signals.keypad import keypad
from toneout_host.signals.mdc import mdc
from toneout_host.signals.tones import Audio, join, silence, to_pcm

IMAGE = user_cache() / "RPI_PICO_W-20250415-v1.25.0.uf2"
SOURCES = ("__init__.py", "compat.py", "hearing/keypad*.py", "hearing/mdc*.py", "links/radio*.py", "station/knox*.py")

ON_THE_BOARD = """
import gc, json, time
from array import array
import toneout.compat, toneout.hearing, toneout.links, toneout.station

def weigh(name, code):
    gc.collect()
    before = gc.mem_free()
    exec(code)
    gc.collect()
    print(json.dumps(["heap", name, before - gc.mem_free()]))

keypad = mdc = KeypadReader = MdcReader = None
weigh("(measuring)", "pass")
weigh("keypad reader", "from toneout.hearing.keypad import KeypadReader; keypad = KeypadReader('dtmf')")
weigh("MDC-1200 reader", "from toneout.hearing.mdc import MdcReader; mdc = MdcReader()")
weigh("radio link's code", "import toneout.links.radio")
weigh("MDC-1200 modulator", "import toneout.links.radio_mdc")
weigh("DTMF and Morse modulator", "import toneout.links.radio_tones")
weigh("Knox box's code", "import toneout.station.knox")
weigh("one-time codes", "import toneout.station.knox_one_time")

block = array("h", bytes(512))
for name in NAMES:
    for kind, reader in (("keypad", KeypadReader("dtmf")), ("mdc", MdcReader())):
        signals, spent_us, count = [], 0, 0
        with open(name, "rb") as file:
            while file.readinto(block):
                began = time.ticks_us()
                reader.feed(block, 256, signals)
                spent_us += time.ticks_diff(time.ticks_us(), began)
                count += 256
        reader.skip(24000, signals)
        print(json.dumps(["load", name, kind, spent_us / (count * 1.25), signals]))

from toneout.links.radio_transmitter import make_source
for kind, message in (("mdc1200", 1), ("dtmf", "3501*1")):
    began = time.ticks_us()
    source = make_source({"unit_id": "3501", "key_up_ms": 100, "gain": 128}, kind, message)
    while source.fill(block, 256) == 256:
        pass
    print(json.dumps(["send", kind, time.ticks_diff(time.ticks_us(), began) / (source.length * 1.25)]))
"""


def sounds() -> dict[str, Audio]:
    burst = join(mdc(0x23, 0, 0x3501), silence(0.3))
    return {
        "noise": damage.noise(silence(1), 0, tone_dbfs=-30),
        "speech": voice.speech(2, seed=3)[4000:12000],
        "digits": keypad("44170", dbfs=-12),
        "a held digit": keypad("5", on_s=1, off_s=0),
        "MDC bursts": damage.noise(join(burst, burst), 6),
    }


def _compiled(source: Path, scratch: Path) -> bytes:
    target = scratch / "module.mpy"
    subprocess.run([mpy_cross.mpy_cross, "-march=armv6m", "-s", source.name, "-o", target, source], check=True)
    return target.read_bytes()


async def _run(pcm: dict[str, bytes], scratch: Path) -> list[list]:
    board = boards.resolve_firmware(boards.BOARDS["pico_w"], "micropython", str(IMAGE))
    assert board.layout
    flash = LittleFS(block_size=4096, block_count=board.layout.fs_blockcount, prog_size=256, disk_version=0x20000)
    files = dict(pcm)
    for source in (source for pattern in SOURCES for source in FIRMWARE_PACKAGE.glob(pattern)):
        name = source.relative_to(FIRMWARE_PACKAGE.parent).with_suffix(".mpy")
        flash.makedirs(name.parent.as_posix(), exist_ok=True)
        files[name.as_posix()] = _compiled(source, scratch)
    for path, content in files.items():
        with flash.open(path, "wb") as file:
            file.write(content)
    (scratch / "flash.img").write_bytes(flash.context.buffer)
    async with MicroPythonDevice(board=board, filesystem=scratch / "flash.img") as device:
        printed, errors = await device.aexec(f"NAMES = {list(pcm)}" + ON_THE_BOARD, timeout=900)
    if errors:
        sys.exit(errors.decode())
    return [json.loads(line) for line in printed.splitlines()]


def main() -> None:
    if not IMAGE.exists():
        sys.exit(f"download {IMAGE.name} from micropython.org into {IMAGE.parent}")
    pcm = {name: to_pcm(audio[: len(audio) // 256 * 256]) for name, audio in sounds().items()}
    with tempfile.TemporaryDirectory() as scratch:
        rows = asyncio.run(_run({name: samples.tobytes() for name, samples in pcm.items()}, Path(scratch)))
    for _, name, size in [row for row in rows if row[0] == "heap"][1:]:
        print(f"heap, {name:28} {size:6} bytes")
    shares: dict[str, list[float]] = {}
    for _, name, kind, percent, signals in (row for row in rows if row[0] == "load"):
        reader, expected = fast_keypad("dtmf") if kind == "keypad" else fast_mdc(), list[dict]()
        reader.feed(pcm[name], len(pcm[name]), expected)
        reader.skip(24000, expected)
        if signals != expected:
            sys.exit(f"{name}: the board heard {signals}, the host {expected}")
        shares.setdefault(name, []).append(percent)
    for name, (one, other) in shares.items():
        print(f"hearing {name:13} keypad {one:4.1f}% + MDC-1200 {other:4.1f}% = {one + other:.1f}%")
    for _, kind, percent in (row for row in rows if row[0] == "send"):
        print(f"sending {kind:13} {percent:4.1f}%")


if __name__ == "__main__":
    main()
