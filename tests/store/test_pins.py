import pytest

from tests.support.outside import toneout
from tests.support.unix_board import STATION
from toneout.station.station import BUTTONS, SWITCHES
from toneout_host.errors import InputError
from toneout_host.paths import SEEDS
from toneout_host.stations.boards import BOARD_HELP, board_names, load_board
from toneout_host.stations.station_file import load_station, parse_station

KNOX = '[[knox]]\nname = "Rescue 35"\ncode = "4417093"\n'
RADIO = '[radio]\nack = "mdc1200"\nunit_id = "3501"\n'
DOOR = '[[output]]\nname = "bay_door"\n'
EVERYTHING = KNOX + RADIO + DOOR + "[receiver]\ngate = true\n[supervision]\nsiren_current = true\n"


def read(pins, board="pico_w", more=""):
    return parse_station(STATION + more + "[pins]\n" + pins, board=board)


@pytest.mark.parametrize("board", board_names())
def test_every_board_takes_every_feature_and_every_shipped_station_on_its_usual_pins(board):
    station = parse_station(STATION + EVERYTHING, board=board)
    assert {"siren", "speakers", "lights", "trouble", "knox_release", "ptt"} <= set(station.config["pins"]["outputs"])
    assert {"ack", "siren_stop", "siren_lockout", "carrier"} <= set(station.config["pins"]["inputs"])
    assert [warning for warning in station.warnings if "[pins]" in warning] == [
        "station.toml: [pins] bay_door has no pin, so it drives nothing; add bay_door = <pin> under [pins]"
    ]
    for path in (SEEDS / "stations").glob("*.toml"):
        assert "siren" in load_station(path, board).config["pins"]["outputs"]


@pytest.mark.parametrize("name", board_names())
def test_a_board_file_keeps_to_its_own_rules(name):
    board = load_board(name)
    assert name in BOARD_HELP and board["audio"]["ring_ms"] % 32 == 0
    assert set(board["inputs"]) <= {*BUTTONS, *SWITCHES, "knox_request", "setup"}
    # A button that is always read must not float.
    assert not {board["inputs"][always] for always in ("ack", "siren_stop", "siren_lockout")} & set(board["input_only"])


def test_every_input_of_the_station_can_be_given_a_pin():
    for name in (*BUTTONS, *SWITCHES):
        assert read(f"{name} = 6").config["pins"]["inputs"][name] == (6, False)


@pytest.mark.parametrize("typed", ["6", '"6"', '"GP6"', '" gpio 6 "', '"IO06"', "{ pin = 6 }", '{ pin = "GP6" }'])
def test_a_pin_may_be_spelled_as_on_the_board(typed):
    assert read(f"siren = {typed}").config["pins"]["outputs"]["siren"] == (6, False)


def test_moving_inverting_adding_and_removing():
    text = "bay_door = 18\nchime = false\nlights = { invert = true }\nack = { pin = 6, invert = true }\naudio_in = 27"
    pins = read(text, more=DOOR).config["pins"]
    assert (pins["outputs"]["bay_door"], pins["outputs"]["lights"]) == ((18, False), (19, True))
    assert "chime" not in pins["outputs"] and pins["inputs"]["ack"] == (6, True) and pins["audio_in"] == (27,)


def test_a_usual_pin_can_be_inverted_before_the_board_is_known():
    assert "only against a board" in read("lights = { invert = true }", None).warnings[0]


def test_the_rest_table_keeps_its_first_format():
    assert bytes(read("lights = { invert = true }").config["pins"]["rest"]) == bytes([1, 21, 18, 83, 20, 12, 145])


def test_the_usual_pin_of_a_feature_that_is_off_is_free():
    assert read("siren = 14").config["pins"]["outputs"]["siren"] == (14, False)
    with pytest.raises(InputError, match="siren pin 14 is used twice: ptt has it too on this board"):
        read("siren = 14", more=RADIO)


@pytest.mark.parametrize(
    ("board", "pins", "cause"),
    [
        ("pico_w", "siren = 6\nack = 6", "ack pin 6 is used twice: siren has it too"),
        (None, "siren = 6\nack = 6", "used twice"),
        ("pico_w", "siren = 20", "siren pin 20 is used twice: speakers .* or write speakers = false"),
        ("pico_w", "siren = 26", "siren pin 26 is used twice: audio_in"),
        ("pico_w", "siren = 4", "siren pin 4 is used twice: clock_sda"),
        ("pico_w", "strip = 21", "strip pin 21 is used twice: siren"),
        ("pico_w", "siren = 25", "reserved on the Raspberry Pi Pico W for the Wi-Fi chip"),
        ("w5500_evb_pico", "siren = 21", "reserved .* for Ethernet"),
        ("esp32", "ack = 6", "the flash chip"),
        ("pico", "siren = 31", "does not exist"),
        ("esp32", "siren = 2\nstatus = false", "siren pin 2 moves while the board starts"),
        ("esp32", "knox_release = 12\nknox_light = false", "knox_release pin 12 moves"),
        ("esp32_s3", "ptt = 45", "ptt pin 45 moves"),
        ("esp32", "lights = 39", "can only be an input"),
        ("esp32", "audio_in = [34, 25, 35]", "pin 34 can only be an input"),
        ("esp32", "audio_in = 35", "bit clock, word clock, data"),
        ("pico", "audio_in = 6", "has no ADC"),
        ("pico", "clock_scl = 6", "I2C pair"),
        ("pico", "siren = true", "must be a GPIO number"),
        ("pico", "siren = 6.5", "must be a GPIO number"),
        ("pico", "siren = -1", "must be a GPIO number"),
        ("pico", 'siren = "GP²"', "must be a GPIO number"),
        ("pico", "audio_in = false", "must be a GPIO number"),
        ("pico", "audio_in = []", "must be one pin"),
        ("pico", "lamp_waiting = { invert = true }", "pin is missing"),
        ("pico", "siren = { pin = 6, inverted = true }", 'did you mean "invert"'),
        ("pico", "sirn = 6", 'did you mean "siren"'),
        ("pico", "strip = { pin = 6, count = 500 }", "from 1 to 60"),
    ],
)
def test_refused(board, pins, cause):
    with pytest.raises(InputError, match=cause):
        read(pins, board)


def test_a_companys_own_siren_counts_as_a_siren():
    with pytest.raises(InputError, match="siren_north pin 5 moves"):
        read("siren_north = 5", "esp32", '[[company]]\nid = "north"\nown = ["siren"]\n')


def test_a_gate_without_its_input_is_refused_and_other_missing_pins_are_warnings():
    with pytest.raises(InputError, match="no page would be taken"):
        read("carrier = false", more="[receiver]\ngate = true\n")
    assert "relies on it" in read("siren_current = false", more="[supervision]\nsiren_current = true\n").warnings[0]
    assert "while the board resets" in read("siren = { invert = true }").warnings[0]
    assert "only against a board" in read("siren = 6", None).warnings[0]


def test_check_names_the_line(tmp_path):
    path = tmp_path / "station.toml"
    path.write_text(STATION.replace("[station]", '[station]\nboard = "Pico W"') + "[pins]\nsiren = 23\n")
    done = toneout("check", path)
    assert done.returncode == 2 and "line 12: [pins] siren pin 23 is reserved" in done.stderr
