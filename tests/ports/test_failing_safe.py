"""Resets, Ctrl-C, crashes and hangs on the RP2350 and ESP32 ports: outputs rest, and the board comes back."""

from itertools import groupby

import pytest

from tests.support.unix_board import STATION
from toneout.store.journal import Journal
from toneout_host.bundle import all_files
from toneout_host.signals.tones import page, to_pcm
from toneout_host.stations.station_file import parse_station
from toneout_host.store.memory_files import MemoryFiles

CHIPS = ["pico2_w", "esp32"]
INVERTED = STATION + "[pins]\nsiren = { invert = true }\n"


def sounding(start, name, text=INVERTED):
    board = start(name, text)
    board.play(to_pcm(page([600.9, 832.5])))
    board.run(7)
    assert board.is_on("siren")
    return board


def rested_and_sounds_again(board):
    pin, inverted = board.pins["outputs"]["siren"]
    closed = [level == (not inverted) for _, changed, level in board.changes if changed == pin]
    return [on for on, _ in groupby(closed)][-3:] == [True, False, True] and board.named("siren")[-1][
        "why"
    ] == "after_reset"


def journal(board):
    store = {path[6:]: data for path, data in board.files().items() if path.startswith("/data/")}
    return [(event["event"], event.get("why")) for event in Journal(MemoryFiles(store)).read()]


def built(name="pico2_w"):
    return all_files(parse_station(STATION, board=name), arch="x64")


@pytest.mark.parametrize("name", CHIPS)
def test_ctrl_c_rests_every_output_and_a_forgotten_board_listens_again_after_a_minute(start, name):
    board = sounding(start, name)
    board.run(0.1, b"\x03\x03")
    assert not any(map(board.is_on, board.pins["outputs"])) and ("boot", "stopped") in journal(board)
    board.run(55)
    assert len(board.named("boot")) == 1
    board.run(8)
    assert board.named("boot")[-1]["why"] == "restart" and not board.named("crash") and not board.is_on("siren")


@pytest.mark.parametrize("name", CHIPS)
def test_boot_py_rests_the_outputs_and_feeds_the_watchdog_when_main_py_does_not_run(start, name):
    board = sounding(start, name)
    board.run(0.1, b"\x03")
    pin = board.pins["outputs"]["siren"][0]
    board.run(0.1, f"\x01machine.Pin({pin})(0)\x04".encode())
    assert board.is_on("siren")
    board.run(30, b"\x04")
    assert not board.is_on("siren") and len(board.named("boot")) == 1


def test_a_soft_reset_with_the_adc_still_running_becomes_a_real_one(start):
    board = start()
    board.run(0.1, b"\x03")
    board.run(2, b"\x01machine.mem32[0x400A0000] = 9\x04\x04")
    assert len(board.named("boot")) == 2  # From the raw prompt, a soft reset would not have run main.py.


@pytest.mark.parametrize("name", CHIPS)
@pytest.mark.parametrize("error", ["ZeroDivisionError('on purpose')", "MemoryError('on purpose')"])
def test_a_crash_is_journalled_with_its_cause_and_the_run_is_given_again_once(start, name, error):
    board = sounding(start, name)
    board.do(f"world.fault = {error}", 2)
    assert rested_and_sounds_again(board) and board.is_on("lights")
    board.do(f"world.fault = {error}", 2)
    assert not board.is_on("siren") and board.is_on("lights")
    crash = board.named("crash")[-1]
    assert crash["cause"] == error.partition("(")[0] + ": on purpose" and board.named("boot")[-1]["why"] == "crash"
    assert ("crash", "exception") in journal(board) and "/crash" not in board.files()


def test_a_crash_names_the_line_of_the_source(start):
    from toneout_host.paths import FIRMWARE_PACKAGE

    board = start()
    board.do("sys.modules['toneout.ports.run'].ticks_diff = None", 1)
    module, line = board.named("crash")[-1]["place"].split(", line ")
    assert module == "toneout.ports.run"
    assert "ticks_diff(" in (FIRMWARE_PACKAGE / "ports/run.py").read_text().split("\n")[int(line) - 1]


@pytest.mark.parametrize(
    ("name", "fault"),
    [
        ("pico2_w", "world.stall_ms = 100_000"),
        ("esp32", "world.stall_ms = 100_000"),
        ("pico2_w", "machine.mem32[0x400A0000] = 1"),
        ("esp32", "machine.I2S.units[0].deinit()"),
    ],
)
def test_a_hang_or_audio_that_stops_trips_the_watchdog(start, name, fault):
    board = sounding(start, name)
    board.do(fault, 3.3)
    assert rested_and_sounds_again(board)
    assert [event["why"] for event in board.named("crash")] == ["watchdog"] == [board.named("boot")[-1]["why"]]


def test_with_no_usable_settings_it_shows_trouble_and_tries_again_without_wearing_the_flash(start):
    files = built()
    files["/data/settings.json"] = files["/data/settings.json"].replace(b"600.9", b"600.8")
    board = start(files=files)
    assert board.is_on("trouble") and not board.is_on("siren")
    assert "no usable settings" in board.named("crash")[-1]["cause"]
    tries, writes = len(board.named("crash")), board.value("flash.writes")
    board.run(130)
    assert len(board.named("crash")) == tries + 2 and board.value("flash.writes") == writes


def test_broken_settings_fall_back_to_the_last_good_ones_and_show_trouble(start):
    files = built()
    files["/data/settings.old"], files["/data/settings.json"] = files["/data/settings.json"], b"{"
    board = start(files=files)
    board.play(to_pcm(page([600.9, 832.5])))
    board.run(4)
    assert board.is_on("trouble") and board.is_on("siren")


def test_a_damaged_firmware_file_shows_trouble(start):
    board = start(files=built() | {"/firmware.mpy": b"nonsense"})
    assert board.is_on("trouble") and not board.is_on("siren")


def test_a_kernel_that_gives_the_wrong_answer_is_a_trouble_but_the_board_listens(start, monkeypatch):
    from toneout_host.bundle import firmware

    plain = firmware.trim
    monkeypatch.setattr(
        firmware, "trim", lambda source: plain(source).replace("(sample << 4) - bias", "(sample << 3) - bias")
    )
    monkeypatch.setattr(firmware, "_build", firmware._build.__wrapped__)
    board = start()
    assert board.named("crash")[0]["kernels"] == ["audio input"] and board.is_on("trouble") and board.named("boot")
