"""An ESP32 without PSRAM: the order in which it takes its memory, and what it leaves out."""

import pytest

from tests.support.esp32_memory import IRAM_BYTES, RECEIVE_BYTES, native_bytes
from tests.support.unix_board import CLOCK_CHIP, CODEC, STATION
from toneout_host.commands import build, check
from toneout_host.errors import InputError
from toneout_host.signals.tones import page, to_pcm
from toneout_host.stations.station_file import parse_station

KNOX = '[[knox]]\nname = "Rescue 35"\ncode = "4417093"\n'
RADIO = '[radio]\nack = "mdc1200"\nunit_id = "3501"\n'
MDC = '[[page]]\nname = "Alert"\nmdc = "3501"\n'
WIFI = '[network]\nwifi = "Hall"\nwifi_password = "a long password"\n'
NO_PSRAM = "import gc; sys.modules['gc'] = stand_ins['gc'] = Namespace(gc, mem_free=lambda: 160_000)"
# What was loaded, and whether the audio was open, when the station's own code began to fill the heap.
WATCH = """
import builtins
early = []
def watched(name, *more, plain=builtins.__import__):
    if name == 'toneout.app' and not early:
        early.extend((list(sys.modules), len(machine.I2S.units)))
    return plain(name, *more)
builtins.__import__ = watched
"""


def test_the_machine_code_and_the_audio_buffers_come_before_the_station(start):
    board = start("esp32", STATION + KNOX + MDC, parts=[CODEC, WATCH])
    early, audio_units = board.value("early")
    readers = [name for name in board.value("list(sys.modules)") if name.startswith("toneout.hearing")]
    assert audio_units == 1 and native_bytes(early) == native_bytes(readers) > IRAM_BYTES
    assert "toneout.store.validate" not in early and "toneout.station.station" not in early
    assert native_bytes(early) < 30_000, "run benchmarks/esp32_memory.py, and correct docs/figures.md"


def test_stored_settings_that_ask_for_a_network_show_trouble_and_pages_are_heard(start):
    board = start("esp32", STATION + WIFI, parts=[CLOCK_CHIP, CODEC, NO_PSRAM])
    board.do("world.driven[0] = 0", 5)  # The setup button.
    board.play(to_pcm(page([600.9, 832.5])))
    board.run(4)
    assert board.is_on("siren") and list(board.report()["troubles"]) == ["no_psram"] and not board.named("crash")
    assert board.value("machine.I2S.units[0].buffers") * 2048 == RECEIVE_BYTES and board.value("gc.threshold()") > 0
    assert not [name for name in board.value("list(sys.modules)") if "links" in name or "network" in name]


def test_the_keypad_and_mdc_readers_do_not_fit_together(tmp_path):
    (path := tmp_path / "station.toml").write_text(STATION + KNOX + MDC)
    with pytest.raises(InputError, match=r"mdc does not fit.*beside keypad codes"):
        check.run(path, "esp32")


@pytest.mark.parametrize(("more", "key"), [(WIFI, "network"), (RADIO, "radio")])
def test_check_and_build_refuse_what_does_not_fit_and_name_a_board_with_room(tmp_path, more, key):
    (path := tmp_path / "station.toml").write_text(STATION + more)
    for command in (lambda: check.run(path, "esp32"), lambda: build.run(path, tmp_path / "out", "esp32")):
        with pytest.raises(InputError, match=rf"line 10: {key} does not fit.*esp32_psram"):
            command()
    assert not (tmp_path / "out").exists() and parse_station(STATION + more, board="esp32").config[key]


@pytest.mark.parametrize(
    ("board", "more", "warned"),
    [
        ("esp32", KNOX, False),
        ("esp32_psram", WIFI + RADIO, False),
        ("esp32_s3", RADIO, False),
        ("esp32_s3", WIFI, True),
    ],
)
def test_check_takes_what_fits_and_warns_where_the_module_decides(tmp_path, capsys, board, more, warned):
    (path := tmp_path / "station.toml").write_text(STATION + more)
    check.run(path, board)
    printed = capsys.readouterr().out
    assert "can be used" in printed and ("needs PSRAM" in printed) == warned
