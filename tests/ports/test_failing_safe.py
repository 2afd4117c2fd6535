"""Resets, Ctrl-C, crashes and hangs on the RP2350 and ESP32 ports: outputs rest, and the board comes back."""

from itertools import groupby

import pytest

from tests.support.unix_board import CLOCK_CHIP, CODEC, STATION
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


def driven_first(board, since):
    return [pin for _, pin, level in board.changes[since:] if level is not None]


@pytest.mark.parametrize("name", CHIPS)
@pytest.mark.parametrize("fault", ["KeyboardInterrupt()", "MemoryError()"])
def test_the_siren_rests_first_and_a_pin_that_raises_keeps_no_other_output_on(start, name, fault):
    board = sounding(start, name)
    siren, lights, speakers = (board.pins["outputs"][output][0] for output in ("siren", "lights", "speakers"))
    assert driven_first(board, 0)[0] == siren and board.is_on("lights") and board.is_on("speakers")
    since = len(board.changes)
    board.do(f"world.bad_pins = [{lights}]; world.fault = {fault}", 0.01)
    assert [change[1:] for change in board.changes[since:][:2]] == [(siren, 1), (speakers, 0)]


def test_the_first_releases_table_rests_the_siren_though_a_pin_before_it_raises(start):
    # In the order of the names, as it was written then: chime, lights, siren, speakers, status, trouble.
    files = built("esp32") | {"/rest": bytes([1, 17, 27, 32 + 64, 33, 2, 13 + 128]), "/main.py": b""}
    board = start("esp32", files=files, parts=["world.bad_pins = [16, 17]"])
    assert board.levels == {27: 0, 32: 1, 33: 0, 2: 0, 13: 0}


def test_a_board_that_lacks_two_of_its_pins_shows_trouble_and_listens(start):
    board = start("esp32", parts=[CLOCK_CHIP, CODEC, "world.bad_pins = [16, 17]"])  # As with PSRAM.
    board.play(to_pcm(page([600.9, 832.5])))
    board.run(4)
    assert board.is_on("siren") and board.is_on("trouble") and ("trouble", "pin") in journal(board)
    board.do(f"world.driven[{board.pins['inputs']['siren_stop'][0]}] = 0", 0.3)
    assert not board.is_on("siren")


def no_room_for(module):
    """An ESP32 raises MemoryError from the import when it has no room for a module's machine code."""
    return f"""
import builtins
def refusing(name, *more, plain=builtins.__import__):
    if name == {module!r}:
        raise MemoryError('memory allocation failed, allocating 2684 bytes')
    return plain(name, *more)
builtins.__import__ = refusing
"""


def test_a_page_decoder_that_does_not_fit_lights_trouble_and_is_journaled_once(start):
    board = start("esp32", parts=[CLOCK_CHIP, CODEC, no_room_for("toneout.hearing.tracker")])
    assert board.is_on("trouble") and journal(board) == [("crash", "starting")]
    board.run(70)
    assert board.is_on("trouble") and journal(board) == [("crash", "starting")] and len(board.named("crash")) == 3
    assert "MemoryError" in board.named("crash")[-1]["cause"]


@pytest.mark.parametrize(
    ("module", "trouble"),
    [("hearing.keypad_kernel", "reader"), ("hearing.mdc_kernel", "reader"), ("ports.esp32_player", "audio_out")],
)
def test_an_optional_part_that_does_not_fit_is_a_trouble_and_pages_are_heard(start, module, trouble):
    text = STATION + '[[knox]]\nname = "Rescue 35"\ncode = "4417093"\n[radio]\nack = "mdc1200"\nunit_id = "3501"\n'
    board = start("esp32", text, parts=[CLOCK_CHIP, CODEC, no_room_for("toneout." + module)])
    board.play(to_pcm(page([600.9, 832.5])))
    board.run(7)
    assert board.is_on("siren") and board.is_on("trouble") and ("trouble", trouble) in journal(board)
    assert list(board.report()["troubles"]) == [trouble] and len(board.named("boot")) == 1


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
        firmware, "trim", lambda source: plain(source).replace("(sample << shift) - bias", "(sample << 3) - bias")
    )
    monkeypatch.setattr(firmware, "_build", firmware._build.__wrapped__)
    board = start()
    assert board.named("crash")[0]["kernels"] == ["audio input"] and board.is_on("trouble") and board.named("boot")
