"""The Pico W's build on a later stock MicroPython than the oldest, which test_pico_w.py uses."""

from tests.support.outside import stock_image
from tests.support.unix_board import STATION
from toneout_host.bundle import all_files
from toneout_host.emulator.station import EmulatedStation
from toneout_host.signals.tones import page, to_pcm
from toneout_host.stations.station_file import parse_station


def test_a_page_closes_the_siren_pin():
    image, station = stock_image("RPI_PICO_W-20260406-v1.28.0.uf2"), parse_station(STATION, board="pico_w")
    board = EmulatedStation(station, image, 1_900_000_000, all_files(station))
    board.boot()
    assert not any(board.outputs.values())
    board.chip.play([to_pcm(page([600.9, 832.5], [1, 0.8]))])
    assert board.chip.run(2.5, lambda: board.outputs["siren"])
    report = board.report()
    assert report["troubles"] == {} and report["board"]["samples_lost"] == 0
    assert report["board"]["micropython"] == "1.28.0" and report["board"]["self_test"]
    assert report["board"]["heap_lowest"] > 100_000  # The code and the names are in flash here too.
