"""The real build on the stock Pico W image. A start takes most of a minute, so one board does everything in turn."""

import json
import time
from itertools import pairwise

import numpy as np
import pytest

from benchmarks.everyday_lines import with_buzz
from tests.support.emulated_serial import serial_port
from tests.support.outside import pico_w_image, reference, toneout
from toneout_host.audio.read import read_all
from toneout_host.bundle import all_files
from toneout_host.emulator.station import EmulatedStation
from toneout_host.image.rp2 import new_board_uf2, read_stock
from toneout_host.signals.acks import read_acks
from toneout_host.signals.tones import page, to_pcm
from toneout_host.stations.station_file import parse_station

STATION = """
[station]
name = "Station 35"
timezone = "America/New_York"

[[page]]
name = "Fire"
tones = [910.0, 2932.0]
siren = true

[siren]
after_reset = false

[incident]
repeat_seconds = 0  # Each step sends the same code.

[radio]
ack = "mdc1200"
unit_id = "3501"
slot = 0
voice_wait_seconds = 0
clear_seconds = 0.5
repeats = 0

[pins]
speakers = { invert = true }
"""
OLDER = b"# An older release.\n"
SPARE_RAM = 0x20040000
NVIC_CLEAR_ENABLE = 0xE000E180


def sound_the_siren(board):
    board.chip.play([to_pcm(page([910, 2932], [1, 0.8]))])
    assert board.chip.run(2.5, lambda: board.outputs["siren"])


def an_off_air_page_on_a_buzzing_line_closes_the_siren_pin(board):
    board.chip.play([with_buzz(read_all(reference("recordings") / "pages/fdtn_910-2932.wav"))])
    assert not any(board.outputs.values())
    assert board.chip.run(5, lambda: board.outputs["siren"] and board.outputs["speakers"])


def the_acknowledgement_can_be_read_from_the_pwm_pin(board):
    chip, edges = board.chip, []
    chip.watch(board.pins["audio_out"][0], lambda level: edges.append((chip.seconds, bool(level))))
    assert chip.run(8, lambda: board.outputs["ptt"])
    assert chip.run(1, lambda: not board.outputs["ptt"])
    # The pin's mean over each 125 us is what a low-pass filter gives the radio.
    times, levels = np.array(edges).T
    high_so_far = np.concatenate([[0], np.cumsum(np.diff(times) * levels[:-1])])
    duty = np.diff(np.interp(np.arange(times[0] + 0.01, times[-1] - 0.001, 1 / 8000), times, high_so_far)) * 8000
    assert [ack[1:] for ack in read_acks(to_pcm(2 * duty - 1))] == [("3501", "received")]
    chip.run(0.02)  # PTT drops first.
    assert edges[-1][1] is False


def no_sample_was_lost_and_the_code_runs_from_flash(board):
    report = board.report()
    assert report["troubles"] == {} and report["board"]["samples_lost"] == 0 and board.chip.erases
    assert report["board"]["heap_lowest"] > 100_000  # With the names left in the heap it is under 90,000.


def a_hang_trips_the_watchdog_and_the_board_starts_again(board):
    assert board.outputs["siren"]
    mcu, resets = board.chip.mcu, board.chip.resets
    mcu.write_uint32(NVIC_CLEAR_ENABLE, 0xFFFFFFFF)  # Or each interrupt would end the wait, which is slow to emulate.
    for place, instruction in enumerate((0xB672, 0xBF30, 0xE7FD)):  # Interrupts off; wait; and wait again.
        mcu.write_uint16(SPARE_RAM + 2 * place, instruction)
    mcu.core.pc = SPARE_RAM
    assert board.chip.run(2.6, lambda: not board.outputs["siren"])
    assert board.chip.resets == resets + 1
    tripped = board.chip.seconds
    assert board.boot()["why"] == "watchdog" and not board.outputs["siren"]
    assert board.chip.seconds - tripped < 2.5


def a_reset_opens_the_siren_pin(board):
    assert board.outputs["siren"]
    board.chip.reset()
    assert not board.outputs["siren"]
    assert board.boot()["why"] == "power" and not board.outputs["siren"]


def ctrl_c_opens_the_siren_pin_and_stops_the_dma(board):
    sound_the_siren(board)
    chip, resets = board.chip, board.chip.resets
    chip.send(b"\x03")
    assert chip.run(0.2, lambda: not any(board.outputs.values()))
    feeds = chip.watch_feeds()

    def fed_by_the_timer():
        """Once the decoder has stopped, boot.py's timer feeds the watchdog every second."""
        return [round(later - earlier, 1) for earlier, later in pairwise(feeds[-3:])] == [1, 1]

    assert chip.run(10, lambda: fed_by_the_timer() or chip.resets > resets)
    assert chip.resets == resets and not any(board.outputs.values())
    assert not any(channel.active for channel in chip.mcu.dma.channels)


def flash_and_journal_work_through_mpremote(board, folder):
    (folder / "station.toml").write_text(STATION.replace("Station 35", "Station 36"))
    resets = board.chip.resets
    with serial_port(board) as port:
        flashed = toneout("flash", folder / "station.toml", "--port", port, timeout=1800)
        assert flashed.returncode == 0 and "Station 36 is listening" in flashed.stdout, flashed.stdout + flashed.stderr
        journal = toneout("journal", "--port", port, "--json", timeout=1800)
    assert OLDER not in board.chip.files()["/main.py"] and board.chip.resets == resets
    assert board.chip.clock_chip.utc == pytest.approx(time.time(), abs=1800)
    events = [(event["event"], event.get("why")) for event in map(json.loads, journal.stdout.splitlines())]
    assert {("page", None), ("crash", "watchdog"), ("boot", "stopped"), ("boot", "restart")} <= set(events)


def test_a_pico_w_from_page_to_update(tmp_path):
    station = parse_station(STATION, board="pico_w")
    # Copying firmware.mpy would take minutes here; tests/commands/test_flash.py does that on the unix port.
    files = all_files(station)
    files["/main.py"] += OLDER
    facts = station.setup["board"]
    stock = read_stock(pico_w_image(), facts["chip"], facts["machine"], facts["image"])
    (tmp_path / "dragged.uf2").write_bytes(new_board_uf2(stock, files))
    board = EmulatedStation(station, tmp_path / "dragged.uf2", 1_900_000_000, {})
    assert board.boot()["utc"] == pytest.approx(1_900_000_000 + board.chip.seconds, abs=1.5)
    assert board.chip.seconds < 5
    an_off_air_page_on_a_buzzing_line_closes_the_siren_pin(board)
    the_acknowledgement_can_be_read_from_the_pwm_pin(board)
    no_sample_was_lost_and_the_code_runs_from_flash(board)
    a_hang_trips_the_watchdog_and_the_board_starts_again(board)
    sound_the_siren(board)
    a_reset_opens_the_siren_pin(board)
    ctrl_c_opens_the_siren_pin_and_stops_the_dma(board)
    flash_and_journal_work_through_mpremote(board, tmp_path)
    sound_the_siren(board)
