"""Pins, the strip, the clock and the console."""

import random
from datetime import UTC, datetime

import pytest

from tests.support.unix_board import CLOCK_CHIP, CLOCK_CHIP_UTC, CODEC, STATION
from toneout_host.signals.tones import page, to_pcm

FIRE = to_pcm(page([600.9, 832.5]))
CHIPS = ["pico2_w", "esp32"]
CHIP = "machine.I2C.devices[0x68]"


def test_a_moved_and_inverted_output_never_shows_its_active_level_at_start(start):
    board = start("pico2_w", STATION + "[pins]\nsiren = { pin = 6, invert = true }\n")
    assert [level for _, pin, level in board.changes if pin == 6] == [1] and 21 not in board.levels
    board.play(FIRE)
    board.run(4)
    assert board.levels[6] == 0


@pytest.mark.parametrize("name", CHIPS)
def test_a_spike_on_a_button_is_ignored_and_a_press_is_taken_once(start, name):
    board = start(name)
    board.play(FIRE)
    board.run(4)
    pin = board.pins["inputs"]["siren_stop"][0]
    board.do(f"world.driven[{pin}] = 0", 0.001)
    board.do(f"world.driven[{pin}] = 1", 0.5)
    assert board.is_on("siren")
    board.do(f"world.driven[{pin}] = 0", 0.2)
    assert not board.is_on("siren") and [event["on"] for event in board.named("input")] == [True]


@pytest.mark.parametrize("level", [0, 1])
def test_the_gate_follows_an_inverted_carrier_input(start, level):
    text = STATION + "[receiver]\ngate = true\n[pins]\ncarrier = { invert = true }\n"
    board = start("pico2_w", text, parts=[CLOCK_CHIP, f"world.driven[27] = {level}"])
    board.play(FIRE)
    board.run(4)
    assert board.is_on("siren") == bool(level)
    assert [event["why"] for event in board.named("near_miss")] == ["gated"] * (1 - level)


def test_the_strip_stretches_five_places_over_its_length_and_goes_dark_at_rest(start):
    board = start("pico2_w", STATION + "[pins]\nstrip = { pin = 13, count = 10 }\n")
    board.play(FIRE)
    board.run(4)
    seen = []
    for _ in range(20):
        board.run(0.1)
        seen.append(board.value("neopixel.NeoPixel.shown"))
    assert all(len(colours) == 10 and colours[0::2] == colours[1::2] for colours in seen)
    assert any(any(colours[0]) for colours in seen) and not any(any(colours[9]) for colours in seen)
    board.run(0.1, b"\x03")
    assert board.value("neopixel.NeoPixel.shown") == [[0, 0, 0]] * 10


@pytest.mark.parametrize("name", CHIPS)
def test_the_time_comes_from_the_clock_chip_whatever_the_ports_epoch(start, name):
    report = start(name).report()
    assert report["utc"] - CLOCK_CHIP_UTC in (1, 2) and report["time"].startswith("2027-03-14T01:30:0")


@pytest.mark.parametrize("damage", ["[15] = 0x80", "[5] = 0x19", "[6] = 0"])
def test_a_chip_that_has_stopped_or_holds_nonsense_is_not_believed_until_it_is_set(start, damage):
    board = start(parts=[CLOCK_CHIP, CHIP + damage])
    report = board.report()
    assert report["utc"] is None and report["board"]["clock_chip"] == "stopped" and board.is_on("trouble")
    board.run(2, b"#clock 1900000000\r")
    board.do("world.reset('power')", 2)
    assert board.report()["utc"] == pytest.approx(1_900_000_000, abs=5) and not board.is_on("trouble")


@pytest.mark.parametrize(("register", "hour"), [(0x52, 0), (0x49, 9), (0x72, 12), (0x71, 23), (0x23, 23)])
def test_a_chip_left_in_twelve_hour_mode_is_read_rightly(start, register, hour):
    utc = start(parts=[CLOCK_CHIP, f"{CHIP}[2] = {register}"]).report()["utc"]
    assert datetime.fromtimestamp(utc, UTC).hour == hour


def test_any_date_survives_the_chip(start):
    board = start()
    for utc in [1_835_395_200, 1_835_481_599, *random.Random(1).sample(range(1_735_689_600, 4_102_444_800), 12)]:
        board.do("", 0.2, f"#clock {utc}\r".encode())
        board.do("world.reset('power')", 0.2)
        assert 0 <= board.named("boot")[-1]["utc"] - utc <= 1


@pytest.mark.parametrize("name", CHIPS)
def test_without_a_chip_the_time_outlasts_maintenance_but_not_a_power_cut(start, name):
    board = start(name, parts=[CODEC])
    assert board.report()["utc"] is None
    board.run(0.5, b"#clock 1900000000\r")
    board.run(0.1, b"\x03")
    board.run(1, b"\x04")
    assert board.named("boot")[-1]["utc"] == pytest.approx(1_900_000_000, abs=3)
    board.do("world.reset('power')", 1)
    assert board.named("boot")[-1]["utc"] is None


@pytest.mark.parametrize(("name", "waited_ms"), [("pico2_w", 0), ("esp32", 0), ("esp32_s3", 500)])
@pytest.mark.parametrize("asked", [b"", b"#meter\r#audio 125\r"])
def test_a_computer_that_holds_the_port_without_reading_costs_no_audio(start, name, waited_ms, asked):
    board = start(name)
    board.do("world.host_reads = False", 0.3, asked)
    board.play(FIRE)
    board.run(4)
    assert board.is_on("siren")
    board.run(12)
    board.do("world.host_reads = True")
    assert board.report()["board"]["samples_lost"] == 0 and board.value("world.waited_ms") == waited_ms


def test_a_computer_that_reads_again_gets_whole_lines_without_asking(start):
    board = start()
    board.do("world.host_reads = False")
    board.play(FIRE)
    board.run(5)
    board.do("world.host_reads = True", 0.1)
    board.do(f"world.driven[{board.pins['inputs']['siren_stop'][0]}] = 0", 0.3)
    assert [event["on"] for event in board.named("input")] == [True]


def test_noise_and_bad_requests_on_the_console_change_nothing(start):
    board = start()
    noise = random.Random(2).randbytes(3000).replace(b"\x03", b"#")
    board.run(
        20, noise + b"\r#\r#clock\r#clock 5\r#clock x\r#audio -3\r#read\r#read nothing\r#\xff\r#" + b"a" * 900 + b"\r"
    )
    assert len(board.named("boot")) == 1 and not board.named("crash") and len(board.named("refused")) >= 7
    assert board.named("file")[-1]["missing"] and board.report()["utc"] - CLOCK_CHIP_UTC < 30


def test_the_meter_runs_on_request_and_stops_by_itself(start):
    board = start()
    board.play(FIRE)
    board.run(11, b"#meter\r")
    meters = board.named("meter")
    assert any(meter["tone_hz"] == pytest.approx(832.5, abs=1) and meter["level_dbfs"] == -12 for meter in meters)
    board.run(3)
    assert len(board.named("meter")) == len(meters) and not board.value("'toneout.ports.requests' in sys.modules")
