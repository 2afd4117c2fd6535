"""Everything that goes on to a board for one station: the firmware as one file, two scripts, and the settings.

- `boot.py` rests the outputs, and `main.py` starts the decoder.
- `rest` gives each output's pin and resting level to `boot.py`. Its first byte is its version, 1. The sirens come
  first, then the Knox latch and PTT.
- `firmware.mpy` is all the rest, compiled.
- `data/` holds the settings, the state and the journal.
"""

from typing import Any

from toneout.store.files import write_document
from toneout.store.settings import Settings
from toneout_host.bundle.firmware import build_firmware
from toneout_host.paths import ENTRY_SCRIPTS
from toneout_host.stations.station_file import StationFile, parse_station
from toneout_host.store import STORE
from toneout_host.store.memory_files import MemoryFiles

FIRMWARE = "/firmware.mpy"
# Only its board's usual pins are taken from this.
_PLAINEST_STATION = """
station = { name = "Any", timezone = "UTC" }
page = [{ name = "Any", tones = [600.9, 832.5] }]
"""


def program_files(station: StationFile, **facts: Any) -> dict[str, bytes]:
    """By path, in the order in which an update must write them: what rests the outputs first, main.py last."""
    return {
        "/rest": bytes(station.config["pins"]["rest"]),
        "/boot.py": _script("boot.py"),
        FIRMWARE: build_firmware(station.setup["board"] | facts),
        "/main.py": _script("main.py"),
    }


def all_files(station: StationFile, **facts: Any) -> dict[str, bytes]:
    """What a new board holds after `toneout flash`. `facts` override the board file's."""
    store = MemoryFiles()
    Settings(store).save(station.setup)
    return program_files(station, **facts) | {f"{STORE}/{name}": data for name, data in store.contents.items()}


def blank_files(board: str, **facts: Any) -> dict[str, bytes]:
    """What a board holds until it gets settings: the program, and its own pins, so that every output rests."""
    station = parse_station(_PLAINEST_STATION, board=board)
    store = MemoryFiles()
    write_document(store, "board.json", station.setup["board"] | facts)
    files = program_files(station, **facts)
    # Nobody has said yet what is wired, so the outputs that the plainest station lacks are held low as well.
    resting = station.config["pins"]["outputs"]
    files["/rest"] += bytes(pin for name, pin in station.setup["board"]["outputs"].items() if name not in resting)
    return files | {f"{STORE}/{name}": data for name, data in store.contents.items()}


def _script(name: str) -> bytes:
    return (ENTRY_SCRIPTS / name).read_text(encoding="utf-8").encode()
