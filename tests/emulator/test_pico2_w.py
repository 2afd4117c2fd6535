"""The real build on the stock Pico 2 W image, under rp2350js."""

import json
import os
import shutil
from itertools import pairwise

import pytest

from tests.emulator.test_pico_w import the_acknowledgement_can_be_read_from_the_pwm_pin
from tests.support.outside import program, stock_image, toneout
from toneout_host.audio.write import write_wav
from toneout_host.emulator.rp2350 import package
from toneout_host.emulator.station import Rp2350Station
from toneout_host.errors import ToolError
from toneout_host.signals.tones import join, page, silence, to_pcm
from toneout_host.stations.station_file import load_station

STATION = """
[station]
name = "Station 35"
board = "pico2_w"
timezone = "America/New_York"

[[page]]
name = "Fire"
tones = [910.0, 2932.0]
siren = true

[siren]
after_reset = false

[radio]
ack = "mdc1200"
unit_id = "3501"
slot = 0
voice_wait_seconds = 0
clear_seconds = 0.5
repeats = 0
"""
PAGE = page([910, 2932], [1, 0.8])
LAP_SAMPLES = 15_360  # The board's 1,920 ms of audio.
DMA, DMA_CHANNEL_BYTES, DMA_CHANNELS, DMA_COUNT = 0x5000_0000, 0x40, 16, 8
ADC_QUEUE = 0x400A_000C


@pytest.fixture
def image():
    return stock_image("RPI_PICO2_W-20250415-v1.25.0.uf2")


@pytest.fixture
def node():
    program("node"), program("npm")


@pytest.fixture
def station(tmp_path):
    (tmp_path / "station.toml").write_text(STATION)
    return tmp_path / "station.toml"


def a_page_is_heard_across_the_end_of_the_dma_count(board):
    chip, counts = board.chip, []
    channels = range(DMA, DMA + DMA_CHANNELS * DMA_CHANNEL_BYTES, DMA_CHANNEL_BYTES)
    chip.run(0.05)
    (count,) = [channel + DMA_COUNT for channel in channels if chip.word(channel) == ADC_QUEUE]
    chip.play([to_pcm(join(silence(chip.word(count) / 8000 - 0.5), PAGE))])  # It runs out in the first tone.
    assert not any(board.outputs.values())
    assert chip.run(4, lambda: counts.append(chip.word(count)) or board.outputs["siren"])
    (wrap,) = [(before, after) for before, after in pairwise(counts) if after > before]
    assert wrap[0] < 1000 and wrap[1] > LAP_SAMPLES - 1000
    assert max(counts) <= LAP_SAMPLES  # Each lap has a count of its own, so the chip's 28 bits are never used up.


def no_sample_was_lost(board):
    report = board.report()
    assert report["troubles"] == {} and report["board"]["samples_lost"] == 0 and report["board"]["self_test"]


def a_hang_trips_the_watchdog_and_the_board_starts_again(board):
    chip = board.chip
    assert board.outputs["siren"] and not chip.resets
    chip.hang()
    assert not chip.run(2.5, lambda: chip.resets)
    assert chip.run(0.6, lambda: chip.resets) and not any(board.outputs.values())
    tripped = chip.seconds
    assert board.boot()["why"] == "watchdog" and not board.outputs["siren"]
    assert chip.seconds - tripped < 5
    assert ("incident", "restored") in [(event["event"], event.get("why")) for event in board.events]


def test_the_one_file_image_from_page_to_watchdog(image, node, station, command, tmp_path):
    command("build", station, "--uf2", tmp_path / "station.uf2", "--firmware", image)
    board = Rp2350Station(load_station(station), tmp_path / "station.uf2", 1_900_000_000, files={})
    assert board.boot()["utc"] == pytest.approx(1_900_000_000 + board.chip.seconds, abs=1.5)
    a_page_is_heard_across_the_end_of_the_dma_count(board)
    the_acknowledgement_can_be_read_from_the_pwm_pin(board)
    no_sample_was_lost(board)
    a_hang_trips_the_watchdog_and_the_board_starts_again(board)


def test_the_command_reports_what_simulate_does_and_then_the_load(image, node, station, tmp_path):
    write_wav(tmp_path / "page.wav", to_pcm(PAGE))
    arguments = (station, "--audio", tmp_path / "page.wav", "--at", "2027-03-14T12:00", "--seconds", 1.7, "--json")
    done = toneout("emulate", *arguments, "--board", "pico2_w", "--firmware", image, timeout=800)
    assert done.returncode == 0, done.stderr
    emulated = [json.loads(line) for line in done.stdout.splitlines()]
    simulated = [json.loads(line) for line in toneout("simulate", *arguments).stdout.splitlines()]

    def decisions(events):
        return {(each["event"], each["name"]): each["t"] for each in events if each["event"] in ("page", "output")}

    assert ("output", "siren") in decisions(emulated)
    # A run is written to flash before its relay closes, which takes the simulator no time.
    assert decisions(emulated) == pytest.approx(decisions(simulated), abs=0.18)
    load = emulated[-1]
    assert set(load) == {"event", "t", "time", "cpu_percent", "heap_free", "samples_lost"} and load["event"] == "load"
    assert load["samples_lost"] == 0 and load["cpu_percent"] > 5 and load["heap_free"] > 200_000


@pytest.mark.parametrize(
    ("board", "cause"), [("pico_w", "file for RPI_PICO_W"), ("esp32", "can be emulated"), ("pico3", "no board")]
)
def test_an_image_for_another_board_is_refused(image, station, command, board, cause):
    assert cause in command("emulate", station, "--board", board, "--firmware", image, status=2)


@pytest.mark.skipif(os.name == "nt", reason="the stand-ins are shell scripts")
@pytest.mark.parametrize(
    ("programs", "cause"),
    [
        ({}, "needs Node.js"),
        ({"node": "echo v16.20.2"}, "version is v16.20.2"),
        ({"node": "echo v20.1.0"}, "npm was not found"),
        ({"node": "echo v20.1.0", "npm": "echo no network >&2; exit 1"}, "online.\nno network"),
        ({"node": "echo v20.1.0", "npm": "echo > rp2350js-2.0.1.tgz"}, "not the published"),
    ],
)
def test_what_is_missing_is_named_and_nothing_is_left_in_the_cache(programs, cause, tmp_path, monkeypatch):
    for name, script in programs.items():
        (tmp_path / name).write_text(f"#!{shutil.which('sh')}\n{script}\n")
        (tmp_path / name).chmod(0o755)
    monkeypatch.setenv("PATH", str(tmp_path))
    monkeypatch.setattr(package, "user_cache", lambda: tmp_path / "cache")
    with pytest.raises(ToolError, match=cause):
        package.find_node(), package.find_package()
    assert not list(tmp_path.glob("cache/*"))
