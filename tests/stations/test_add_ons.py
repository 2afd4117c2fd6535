"""Pins that clash with an add-on, or with a ready-made board's own parts."""

import re

import pytest

from tests.support.outside import toneout
from tests.support.unix_board import STATION
from toneout_host.errors import InputError
from toneout_host.stations.add_ons import add_on_names
from toneout_host.stations.boards import load_board
from toneout_host.stations.station_file import parse_station


def station(add_ons=None, board="pico_w", more=""):
    named = f"[station]\nadd_ons = {add_ons}" if add_ons else "[station]"
    return parse_station(STATION.replace("[station]", named) + more, board=board)


@pytest.mark.parametrize("board", ["pico_w", "pico_relay_b", "automation_2040_w", "esp32_s3", None])
def test_a_station_without_add_ons_hears_nothing_of_them(board):
    assert station(board=board).warnings == []


@pytest.mark.parametrize(
    "typed", ['["Pico-RTC-DS3231"]', '"pico_rtc_ds3231"', '["Waveshare Pico RTC DS3231", "pico-rtc-ds3231"]']
)
def test_the_usual_clock_board_sits_on_the_siren_and_the_speakers(typed):
    warnings = "\n".join(station(typed).warnings)
    assert re.search(r"siren is on pin 21, .* switch it on whenever the board resets", warnings)
    assert "speakers is on pin 20" in warnings and warnings.count("\n") == 3


@pytest.mark.parametrize(("name", "board"), [("pico_rtc_ds3231", "pico_w"), ("pico_ups_b", "pico2_w")])
def test_doing_what_the_warnings_say_ends_them(name, board):
    warnings = station(f'"{name}"', board).warnings
    lines = [re.search(r"(\w+ = \d+) under \[pins\]", warning)[1] for warning in warnings]
    assert lines and station(f'"{name}"', board, "\n".join(["[pins]", *lines])).warnings == []


@pytest.mark.parametrize(
    ("add_ons", "board", "words"),
    [
        (
            '"Pico-Relay-B"',
            "w5500_evb_pico",
            "pin 16 is relay 6 on the Waveshare Pico-Relay-B, and is also used for Eth",
        ),
        ('"Pico-RTC-DS3231"', "pico_relay_b", "also used as relay 2"),
        ('["Pico-Relay-B", "Pico-RTC-DS3231"]', "pico2_w", "Never stack them"),
        ('"Pico-RTC-DS3231"', "automation_2040_w", "also used as input 2"),
        ('"Pico-Relay-B"', "esp32", "cannot work together"),
        ('"ESP32-S3-Relay-6CH"', "pico_w", "does not fit"),
        ('"ESP32-S3-Relay-6CH"', "esp32_s3", "audio_in is on pin 41, which is relay 3"),
        ('"Pico-UPS-B"', None, "only against a board"),
    ],
)
def test_what_cannot_go_together(add_ons, board, words):
    assert words in "\n".join(station(add_ons, board).warnings)


@pytest.mark.parametrize("board", ["pico", "pico_w", "pico2_w", "pico_relay_b"])
def test_the_relay_board_suits_a_picos_usual_pins(board):
    assert station('"Pico-Relay-B"', board).warnings == []
    assert load_board("Pico-Relay-B")["outputs"] == load_board(board)["outputs"]


@pytest.mark.parametrize("typed", ['"DS3231 hat"', "7", "[[1]]", "{ a = 1 }", '""'])
def test_an_unknown_add_on_is_refused_with_the_known_ones(typed):
    with pytest.raises(InputError, match=rf"line 3: \[station\] add_ons may name {', '.join(add_on_names())}"):
        station(typed)


@pytest.mark.parametrize(
    ("board", "pins", "words"),
    [
        ("automation_2040_w", "siren = 22", "input 4 on the Pimoroni Automation 2040 W and can only be an input"),
        ("automation_2040_w", "siren = 6", "can only be a lamp"),
        ("automation_2040_w", "ack = 11", "relay 3 on the Pimoroni Automation 2040 W and can only be an output"),
        ("automation_2040_w", "mute = 27", "which is ADC 2"),
        ("pico_relay_b", "mute = 6", "the buzzer"),
    ],
)
def test_a_ready_made_boards_terminal_cannot_do_another_job(board, pins, words):
    with pytest.raises(InputError, match=words):
        station(board=board, more="[pins]\n" + pins)


def test_the_automations_terminals_are_on_with_a_voltage_and_its_buttons_without():
    more = "[pins]\nmute = 22\nsiren_lockout = { invert = true }\nlights = 11"
    pins = station(board="automation_2040_w", more=more).config["pins"]
    active_level = {name: (pin, int(level)) for name, (pin, level) in pins["inputs"].items()}
    assert active_level == {
        **{"ack": (19, 1), "siren_stop": (20, 1), "siren_lockout": (21, 0), "mute": (22, 1)},
        **{"setup": (12, 0), "silent_test": (13, 0)},
    }
    assert (pins["outputs"]["siren"], pins["outputs"]["lights"]) == ((9, False), (11, False))


@pytest.mark.parametrize(("board", "warns"), [("automation_2040_w", True), ("pico_w", False)])
def test_check_warns_of_keypad_codes_on_a_half_wave_input(tmp_path, board, warns):
    (tmp_path / "station.toml").write_text(STATION + '[[knox]]\nname = "Rescue 35"\ncode = "4417093"\n')
    done = toneout("check", tmp_path / "station.toml", "--board", board)
    assert done.returncode == 0 and ("one keypad digit" in done.stdout) == warns
