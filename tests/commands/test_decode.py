import contextlib
import json
import os
import subprocess
import sys

import numpy as np
import pytest

from tests.support.audio_files import encode
from tests.support.outside import reference, toneout
from toneout_host.audio.listen import signals_in
from toneout_host.audio.plot import Panel
from toneout_host.audio.read import Recording
from toneout_host.audio.write import wav_bytes, write_wav
from toneout_host.signals import alerts
from toneout_host.signals.keypad import keypad
from toneout_host.signals.mdc import mdc
from toneout_host.signals.tones import join, page, silence, to_pcm
from toneout_host.stations.station_file import parse_station

PAGE = join(silence(0.5), page([600.9, 832.5]), silence(1))
STATION = """
[station]
name = "Station 35"
timezone = "America/New_York"
[[page]]
name = "Fire $1 [b] $2"
tones = [600.9, 832.5]
[[knox]]
name = "Rescue 35"
code = "441 7093"
tones = "knox"
"""


@pytest.fixture(autouse=True)
def folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    (tmp_path / "station.toml").write_text(STATION)
    write_wav("page.wav", to_pcm(PAGE))


def lines(done):
    return [json.loads(line) for line in done.stdout.splitlines()]


def heard(audio, station=None):
    write_wav("heard.wav", to_pcm(audio))
    return list(signals_in(Recording("heard.wav"), station and parse_station(station)))


def test_every_kind_of_signal_with_the_fixed_keys():
    gap = silence(3)
    write_wav("all.wav", to_pcm(join(PAGE, gap, alerts.pulsed(3), gap, mdc("01", "80", "3A01"), gap, keypad("12#"))))
    done = toneout("decode", "./all.wav", "--json")
    assert (done.returncode, done.stderr) == (0, "")
    paged, alert, burst, digits = lines(done)
    assert (paged["event"], paged["name"], paged["file"]) == ("page", None, "./all.wav")
    assert paged["tones"] == pytest.approx([600.9, 832.5], rel=0.005) and all(paged["standard"])
    assert 1.5 < paged["t"] < alert["t"] < burst["t"] < digits["t"]
    assert (alert["event"], alert["kind"], alert["count"]) == ("alert", "pulsed", 3)
    assert [burst[key] for key in ("event", "op", "arg", "unit")] == ["mdc", "01", "80", "3A01"]
    assert (digits["event"], digits["digits"]) == ("dtmf", "12#")


def test_bad_files_get_a_line_each_and_the_rest_are_decoded(tmp_path):
    (tmp_path / "empty.wav").touch()
    (tmp_path / "cut.wav").write_bytes(wav_bytes(to_pcm(PAGE))[:-20_000])
    write_wav("quiet.wav", to_pcm(silence(1)))
    encode("page.m4a", np.repeat(PAGE, 2), 16000, "aac")
    done = toneout("decode", "empty.wav", "station.toml", "cut.wav", "none.wav", "quiet.wav", "*.m4a")
    assert done.returncode == 2
    named = [line.split(":")[0] for line in done.stderr.splitlines()]
    assert named == ["empty.wav", "station.toml", "cut.wav", "none.wav"]
    assert done.stdout.count("Page 600.9 / 832.5 Hz") == 2 and "quiet.wav: nothing heard" in done.stdout


@pytest.mark.parametrize(
    ("audio", "event"),
    [(page([600.9, 832.5]), "page"), (page([1092.4], [8]), "page"), (alerts.hi_low(), "alert"), (keypad("7"), "dtmf")],
    ids=["pair", "long", "hi-low", "digit"],
)
def test_a_signal_that_fills_the_file_to_its_last_sample(audio, event):
    assert [signal["event"] for signal in heard(audio)] == [event]


def test_a_station_names_its_pages_and_explains_near_misses():
    write_wav("two.wav", to_pcm(join(PAGE, silence(2), page([600.9, 855.5]))))
    events = lines(toneout("decode", "two.wav", "--station", "station.toml", "--json"))
    assert [each["name"] for each in events if each["event"] == "page"] == ["Fire $1 [b] $2", None]
    (miss,) = (each for each in events if each["event"] == "near_miss")
    assert "2.8% high" in miss["text"]


@pytest.mark.parametrize(
    ("digits", "tones", "station", "shown"),
    [
        ("4417093", "knox", STATION, None),
        ("4417098", "knox", STATION, None),
        ("*4417093#", "dtmf", STATION, None),
        ("4427193", "dtmf", STATION.replace('"knox"', '"dtmf"'), None),
        ("2580", "dtmf", STATION, "2580"),
    ],
    ids=["the code", "mistyped", "in the wrong tones", "in the box's own tones", "another system's"],
)
def test_knox_codes_are_withheld(digits, tones, station, shown):
    (signal,) = heard(keypad(digits, tones), station)
    assert signal.get("digits") == shown and (shown or signal.keys() == {"event", "t"})


@pytest.mark.parametrize("tilt_db", [-8, 8])
def test_slow_knox_digits_do_not_come_out_as_pages(tilt_db):
    assert {signal["event"] for signal in heard(keypad("4417093", "knox", 2.25, 0.04, tilt_db=tilt_db), STATION)} == {
        "withheld"
    }


def test_the_plot_blanks_withheld_digits_and_does_not_grow():
    panel = Panel("x")
    panel.add(to_pcm(join(keypad("4417093", "knox"), silence(3))))
    assert panel.picture()[:, 36:].max() > 80
    panel.mark({"event": "withheld", "t": 3.7})
    assert panel.picture()[:, 36:].max() == 0
    for _ in range(30):
        panel.add(to_pcm(silence(10)))
    panel.add(to_pcm(page([1000], [0.2], -12)))
    assert len(panel.picture()) <= 4096 and panel.picture()[-1].argmax() == 64


def test_the_plot_marks_the_page_and_never_overwrites_a_recording(tmp_path):
    assert toneout("decode", "page.wav", "--station", "station.toml", "--plot", "a.svg").returncode == 0
    assert ">Fire $1 [b] $2 600.9/832.5</text>" in (tmp_path / "a.svg").read_text()
    done = toneout("decode", "--plot", "page.wav", "page.wav")
    assert done.returncode == 2 and "--plot takes" in done.stderr


@pytest.mark.parametrize("header_bytes", [0, 44], ids=["raw", "wav"])
def test_a_pipe_is_decoded_while_it_is_still_open(header_bytes):
    data = wav_bytes(to_pcm(PAGE), 22050)
    data = data[:40] + b"\xff" * 4 + data[44:]
    command = [sys.executable, "-m", "toneout_host", "decode", "-", "--rate", "22050", "--json"]
    with subprocess.Popen(["timeout", "120", *command], stdin=subprocess.PIPE, stdout=subprocess.PIPE) as process:
        process.stdin.write(data[44 - header_bytes :])
        process.stdin.flush()
        event = json.loads(process.stdout.readline())
    assert (process.returncode, event["file"]) == (0, "-")
    assert event["tones"] == pytest.approx([600.9, 832.5], rel=0.002)


def test_a_long_file_gets_a_bar_on_a_terminal_and_clean_results_in_a_file():
    write_wav("long.wav", to_pcm(join(PAGE, silence(120))))
    screen, terminal = os.openpty()
    command = [sys.executable, "-m", "toneout_host", "decode", "long.wav", "--json"]
    with subprocess.Popen(
        command, stdout=subprocess.PIPE, stderr=terminal, env={**os.environ, "TERM": "xterm"}
    ) as process:
        os.close(terminal)
        drawn = b""
        with contextlib.suppress(OSError):
            while data := os.read(screen, 4096):
                drawn += data
        assert json.loads(process.stdout.read())["event"] == "page"
    os.close(screen)
    assert b"long.wav" in drawn and b"100%" in drawn


def test_an_off_air_recording_in_words():
    done = toneout("decode", reference("recordings") / "pages/icad_stacked2.wav")
    assert done.stdout.count("Plectron") >= 2 and len(done.stdout.splitlines()) == 3
