"""From a board's name, and perhaps a station, to the one file for it."""

from pathlib import Path

from toneout_host.bundle import all_files, blank_files
from toneout_host.device import stock_micropython
from toneout_host.image import esp32, rp2
from toneout_host.image.update import update_uf2
from toneout_host.stations.boards import load_board
from toneout_host.stations.station_file import StationFile


def _stock(name: str, firmware: Path | None) -> tuple[Path, str, str, str]:
    """MicroPython's file, and what it must be for."""
    board = load_board(name)
    return firmware or stock_micropython.downloaded(board), board["chip"], board["machine"], board["image"]


def new_board_file(name: str, station: StationFile | None = None, firmware: Path | None = None) -> bytes:
    """A UF2, or an ESP32's image. `firmware` is MicroPython's; by default it is downloaded, once."""

    def files() -> dict[str, bytes]:
        # By this note the journal's first entry says that whatever the board held is gone.
        return (all_files(station) if station else blank_files(name)) | {"/dragged": b"new_board"}

    if load_board(name)["port"] == "esp32":
        return esp32.new_board_image(esp32.read_stock(*_stock(name, firmware)), files())
    return rp2.new_board_uf2(rp2.read_stock(*_stock(name, firmware)), files())


def update_file(name: str, firmware: Path | None = None) -> bytes:
    """A UF2 that keeps all that the board has stored."""
    return update_uf2(rp2.read_stock(*_stock(name, firmware)), name, blank_files(name))
