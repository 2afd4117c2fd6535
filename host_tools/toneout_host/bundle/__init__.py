"""Everything that goes on to a board for one station: the firmware as one file, two scripts, and the settings.

- `boot.py` rests the outputs, and `main.py` starts the decoder.
- `rest` gives each output's pin and resting level to `boot.py`. Its first byte is its version, 1.
- `firmware.mpy` is all the rest, compiled.
- `data/` holds the settings, the state and the journal.
"""

from typing import Any

from toneout.store.settings import Settings
from toneout_host.bundle.firmware import build_firmware
from toneout_host.paths import ENTRY_SCRIPTS
from toneout_host.stations.station_file import StationFile
from toneout_host.store import STORE
from toneout_host.store.memory_files import MemoryFiles

FIRMWARE = "/firmware.mpy"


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


def _script(name: str) -> bytes:
    return (ENTRY_SCRIPTS / name).read_text(encoding="utf-8").encode()
