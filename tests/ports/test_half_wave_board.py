"""The Automation 2040 W's build on real MicroPython. The stand-ins are an RP2350's, which the same port drives."""

import base64

import numpy as np
import pytest

from tests.support.unix_board import CLOCK_CHIP, STATION
from toneout_host.bundle import all_files
from toneout_host.device import doctor
from toneout_host.signals import divider
from toneout_host.signals.tones import RATE, page, silence, tone
from toneout_host.stations.station_file import parse_station

ZERO_STEPS = 74


@pytest.fixture
def board(start):
    automation = parse_station(STATION, board="automation_2040_w")
    files = all_files(automation, arch="x64", chip="rp2350")
    board = start(files=files, parts=[CLOCK_CHIP, "machine.mem32.bias = 0"])
    board.pins = automation.config["pins"]
    return board


def play(board, volts, zero_steps=0):
    board.play(divider.readings(volts, 0, zero_steps).astype(int) * 16)


def findings(board, blocks=40):
    board.events.clear()
    board.run(0.032 * blocks + 0.5, f"#audio {blocks}\r".encode())
    pcm = np.frombuffer(b"".join(base64.b64decode(event["samples"]) for event in board.named("audio")), "<i2")
    report = board.report()
    return {each.check: each for each in doctor.examine(report, pcm, [], report["utc"])}


def test_a_page_closes_relay_1_and_a_voltage_on_input_2_opens_it(board):
    assert board.value("sorted(world.driven)") == [12, 13], "only the buttons are pulled up"
    play(board, page([600.9, 832.5], dbfs=3))
    board.run(4)
    assert board.levels[9] == 1 and board.named("page")[0]["level_dbfs"] == pytest.approx(-19, abs=1)
    board.do("world.driven[20] = 1", 0.3)
    assert board.levels[9] == 0 and board.report()["troubles"] == {}


def test_the_model_amplifies_and_centers_as_the_port_does(board):
    volts = tone(1000, 4, 9)
    play(board, volts)
    board.run(3.5, b"#audio 100\r")
    heard = np.frombuffer(base64.b64decode(board.named("audio")[-1]["samples"]), "<i2")
    modeled = divider.samples(divider.readings(np.concatenate([silence(1), volts[: round(3.2 * RATE)]])), 2)[-256:]
    assert (heard.std(), heard.mean()) == pytest.approx((modeled.std(), modeled.mean()), abs=150)


def test_doctor_finds_the_level_and_the_rest_near_0_volts_right(board):
    play(board, np.concatenate([silence(3), tone(1000, 4, 9)]), ZERO_STEPS)
    quiet = findings(board)
    assert "silent" in quiet["level"].found and quiet["bias"].verdict == "ok"
    board.run(1)
    loud = findings(board)
    # 2 V rms would read -13 dBFS, but a converter that rests above zero passes more than half.
    assert loud["level"].found == "A steady tone reads -10 dBFS." and loud["level"].verdict == "ok"
    assert [finding.verdict for finding in doctor.bias(1650, half_wave=True)] == ["fix"]
