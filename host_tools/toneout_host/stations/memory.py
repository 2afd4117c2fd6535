"""What an ESP32 without PSRAM has no room for. benchmarks/esp32_memory.py works the figures out.

This is not the validator's business: such a station file still simulates, and a board that holds one still starts.
"""

from toneout.store import LINK_KEYS
from toneout_host.errors import InputError
from toneout_host.stations.station_file import StationFile, placed
from toneout_host.stations.toml_places import Path

_WITH_ROOM = "esp32_psram (a WROVER-E module), esp32_s3 (a module marked R2 or R8) or pico2_w"


def _needing_psram(station: StationFile) -> list[tuple[Path, str]]:
    """Each setting's place, and any more that is to be said of it."""
    board, config = station.setup["board"], station.config
    if not board or board["port"] != "esp32":
        return []
    needing: list[tuple[Path, str]] = [((key,), "") for key in LINK_KEYS["net"] if config[key]]
    if board["chip"] != "esp32":
        return needing  # An S3 has about 90 KB more of its own, which holds everything but Wi-Fi.
    if config["radio"]:
        needing.append((("radio",), ""))
    elif config["keypads"] and config["mdc"]:
        pages = [index for index, page in enumerate(station.setup["document"]["page"]) if "mdc" in page]
        needing += [(("page", index, "mdc"), " beside keypad codes") for index in pages]
    return needing


def refuse_what_does_not_fit(station: StationFile, has_psram: bool | None = None) -> list[str]:
    """Unless `has_psram` says, the board's file does. If that cannot say either, returns a warning."""
    needing, board = _needing_psram(station), station.setup["board"]
    if not needing:
        return []
    has_psram = board.get("psram") if has_psram is None else has_psram
    if has_psram is None:
        return [station.place(needing[0][0], "needs PSRAM on this board: use a module marked R2 or R8")]
    if not has_psram:
        advice = f"an {board['title']} without PSRAM has too little memory. Leave it out, or use {_WITH_ROOM}"
        remarks = [(path, f"does not fit{more}: {advice}") for path, more in needing]
        raise InputError("\n".join(placed(station.name, station.text, remarks)))
    return []
