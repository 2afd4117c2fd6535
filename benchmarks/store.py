"""The store's heap and speed on stock MicroPython on an emulated Pico W, compiled as `toneout build` compiles it.

The journal is full, and a flash erase takes 45 ms. The code that writes and reads is loaded for each use.
"""

import json
from pathlib import Path

from toneout.store.journal import Journal
from toneout_host.bundle.firmware import compile_module
from toneout_host.bundle.renaming import rename
from toneout_host.bundle.trimming import trim
from toneout_host.emulator.chip import Chip
from toneout_host.paths import FIRMWARE_PACKAGE, user_cache
from toneout_host.store.memory_files import MemoryFiles

IMAGE = user_cache() / "RPI_PICO_W-20250415-v1.25.0.uf2"
MODULES = ("compat", "store/files", "store/journal", "store/layout", "store/ring", "store/reading", "store/state")
FIGURES = (
    "bytes of heap for the journal and the state",
    "more bytes while old events are being read",
    "ms for a flush that adds words and starts a segment",
    "ms for the slowest of three ordinary flushes",
    "ms to save the state",
    "ms to read the last two events from flash",
    "ms an event when reading from the start",
)


def full_journal() -> dict[str, bytes]:
    files = MemoryFiles()
    journal = Journal(files)
    for number in range(22000):
        why = ("new", "acknowledged", "responding", "in_quarters")[number % 4]
        utc = 1798761600 + number * 1400
        journal.append({"event": "incident", "why": why, "name": "Ambulance", "incident": number // 4, "utc": utc})
        if journal.pending == 12:
            journal.drain()
    return {f"/data/{name}": data for name, data in files.contents.items()}


def program() -> dict[str, bytes]:
    paths = {path.relative_to(FIRMWARE_PACKAGE.parent).as_posix(): path for path in FIRMWARE_PACKAGE.rglob("*.py")}
    paths["store_board.py"] = Path(__file__).with_name("store_board.py")
    sources = rename({name: trim(path.read_text(encoding="utf-8")) for name, path in paths.items()}, [])
    wanted = ["store_board.py", *(f"toneout/{module}.py" for module in MODULES)]
    files = {f"/{name[:-3]}.mpy": compile_module(name, sources[name], "armv6m") for name in wanted}
    return files | {"/main.py": b"import time\ntime.sleep(0.5)\nimport store_board\n"}


def main() -> None:
    chip = Chip(IMAGE, program() | full_journal())
    printed = bytearray()
    chip.on_serial = printed.extend
    chip.run(20, lambda: b">>>" in printed)
    lines = [line for line in printed.decode().splitlines() if line.startswith("[")]
    if not lines:
        raise SystemExit(f"The board printed no figures:\n{printed.decode()}")
    for figure, meaning in zip(json.loads(lines[0]), FIGURES, strict=True):
        print(f"{figure:7.0f} {meaning}")


if __name__ == "__main__":
    main()
