import json

import pytest

from tests.support.outside import pico_w_image, toneout
from tests.support.stock_images import stock_uf2
from tests.support.unix_board import STATION
from toneout_host.audio.write import write_wav
from toneout_host.commands import emulate
from toneout_host.errors import InputError
from toneout_host.image.building import new_board_file
from toneout_host.signals.tones import page, to_pcm
from toneout_host.stations.station_file import parse_station

# Wired for another board, and with links that the emulator must leave alone.
ELSEWHERE = """
[pins]
siren = 32
[network]
wifi = "Hall"
wifi_password = "not a real one"
[mqtt]
host = "127.0.0.1"
port = 9
"""


@pytest.fixture
def inputs(tmp_path):
    (tmp_path / "station.toml").write_text(STATION.replace("[station]", '[station]\nboard = "esp32"') + ELSEWHERE)
    write_wav(tmp_path / "page.wav", to_pcm(page([600.9, 832.5], [1, 1])))
    return tmp_path / "station.toml", tmp_path / "page.wav"


def test_it_reports_what_simulate_does_and_then_the_load(inputs):
    arguments = (inputs[0], "--audio", inputs[1], "--at", "2027-03-14T01:59:59", "--seconds", 2, "--json")
    done = toneout("emulate", *arguments, "--firmware", pico_w_image(), timeout=1200)
    assert done.returncode == 0 and "without this file's [pins]" in done.stderr, done.stderr
    emulated = [json.loads(line) for line in done.stdout.splitlines()]
    simulated = [json.loads(line) for line in toneout("simulate", *arguments).stdout.splitlines()]

    def decisions(events):
        return sorted(
            (each["event"], each["name"], each["time"], each["t"])
            for each in events
            if each["event"] in ("page", "output")
        )

    assert len(decisions(emulated)) >= 4
    for ours, theirs in zip(decisions(emulated), decisions(simulated), strict=True):
        # A run is written to flash before its relay closes and the page is told of. That takes the simulator no time.
        write_seconds = 0.08 if ours[1] in ("siren", "Fire") else 0
        assert ours[:3] == theirs[:3] and ours[3] == pytest.approx(theirs[3] + write_seconds, abs=0.1)
    load = emulated[-1]
    assert (
        load["event"] == "load" and load["samples_lost"] == 0 and load["cpu_percent"] > 5 and load["heap_free"] > 61_440
    )
    assert not [event for event in emulated if event["event"] in ("net", "crash")]


@pytest.mark.parametrize(
    ("spoil", "cause"),
    [
        (lambda image: b"<html>Not found</html>", "not a whole UF2 file"),
        (lambda image: image[: 512 * 1000], "cut short"),
        (lambda image: image.replace(b"Pico W with", b"Pico X with"), "not MicroPython for a Pico W"),
    ],
)
def test_a_wrong_image_is_refused(inputs, tmp_path, spoil, cause):
    (tmp_path / "image.uf2").write_bytes(spoil(pico_w_image().read_bytes()))
    done = toneout("emulate", inputs[0], "--firmware", tmp_path / "image.uf2")
    assert done.returncode == 2 and cause in done.stderr


def test_a_file_that_is_not_audio_is_refused(inputs):
    done = toneout("emulate", inputs[0], "--firmware", pico_w_image(), "--audio", inputs[0])
    assert done.returncode == 2 and "Traceback" not in done.stderr


def test_without_a_station_file_the_built_files_own_settings_count(tmp_path):
    (stock := tmp_path / "stock.uf2").write_bytes(stock_uf2("pico_w"))

    def built(text):
        station = text and parse_station(text, board="pico_w")
        (tmp_path / "built.uf2").write_bytes(new_board_file("pico_w", station, stock))
        return tmp_path / "built.uf2"

    assert emulate._station_inside(built(STATION + "[pins]\nsiren = 13\n")).config["pins"]["outputs"]["siren"][0] == 13
    for text, cause in ((None, "holds no settings"), (STATION + ELSEWHERE.replace("32", "13"), "use a network")):
        with pytest.raises(InputError, match=cause):
            emulate.run(firmware=built(text))
    with pytest.raises(InputError, match="holds no settings"):
        emulate.run(firmware=stock)
