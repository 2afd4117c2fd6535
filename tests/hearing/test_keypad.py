import json

import numpy as np
import pytest

from tests.support.outside import reference
from tests.support.readers import hear, twin
from toneout.hearing.keypad_tones import KEYS, TONE_SETS_HZ
from toneout_host.audio.read import read_all
from toneout_host.signals import alerts, damage, fm, voice
from toneout_host.signals.keypad import keypad
from toneout_host.signals.mdc import mdc
from toneout_host.signals.morse import morse
from toneout_host.signals.tones import RATE, amplitude, join, page, silence, tone

each_set = pytest.mark.parametrize("tones", ["dtmf", "knox"])


def strings(audio, tones="dtmf"):
    return [signal["digits"] for signal in hear(twin(tones), audio)]


def test_a_signal_names_its_digits_and_tones_and_comes_soon_after_the_longest_gap():
    (signal,) = hear(twin("knox"), keypad("4417093", "knox", off_s=0.1))
    assert (signal["event"], signal["digits"], signal["tones"]) == ("dtmf", "4417093", "knox")
    assert 2.25 < signal["sample"] / RATE - 1.3 < 2.5


@each_set
@pytest.mark.parametrize(("on_s", "off_s"), [(0.04, 0.04), (0.04, 2.25), (2.25, 0.04), (2.25, 2.25), (0.25, 0.5)])
def test_any_timing_gives_one_string(tones, on_s, off_s):
    assert strings(keypad("1100#D", tones, on_s, off_s), tones) == ["1100#D"]


@each_set
@pytest.mark.parametrize("off_s", [0.03, 0.04])
def test_repeated_digits_at_the_quickest_timing_wherever_the_frames_fall(tones, off_s):
    for late in range(80):
        for digits in ("00087", "1111", "".join(key * 2 for key in KEYS)):
            assert strings(join(np.zeros(late), keypad(digits, tones, 0.04, off_s)), tones) == [digits]


@each_set
@pytest.mark.parametrize("options", [{"dbfs": -50}, {"dbfs": 0}, {"tilt_db": -7}, {"row_error": 0.015}], ids=str)
def test_a_short_gap_and_a_long_hole_are_told_apart_from_a_poor_encoder(tones, options):
    for late in range(0, 80, 3):
        quick = join(np.zeros(late), keypad("00087", tones, 0.04, 0.03, **options))
        holed = damage.dropouts(keypad("0", tones, 0.3, **options), [0.1 + late / RATE], 0.02)
        assert (strings(quick, tones), strings(holed, tones)) == (["00087"], ["0"])


@each_set
@pytest.mark.parametrize("hole_s", [0.015, 0.02])
def test_a_hole_does_not_split_a_digit(tones, hole_s):
    for start in np.arange(0.02, 1.98, 0.1613):
        assert strings(damage.dropouts(keypad("7", tones, 2.0), [start], hole_s), tones) == ["7"]


def test_a_step_in_level_does_not_split_a_digit():
    for step_db in (-10, 10):
        audio = keypad("7", on_s=1.0, dbfs=-20)
        audio[4000:] *= amplitude(step_db)
        assert strings(audio) == ["7"]


def test_a_pause_of_three_seconds_ends_a_string():
    assert strings(join(keypad("123"), silence(3), keypad("456"))) == ["123", "456"]


def test_different_digits_need_no_gap():
    assert strings(keypad("1590", on_s=0.07, off_s=0)) == ["1590"]


def test_an_endless_string_is_cut_short():
    assert strings(keypad("12" * 50, on_s=0.05, off_s=0.05)) == ["12" * 32]


@each_set
def test_each_key_alone_at_40_ms(tones):
    assert [strings(keypad(key, tones, 0.04, tilt_db=-7), tones) for key in KEYS] == [[key] for key in KEYS]


@each_set
@pytest.mark.parametrize(
    "options",
    [
        {"tilt_db": -7},
        {"tilt_db": 7},
        {"tilt_db": -14},
        {"tilt_db": 14},
        {"dbfs": -55},
        {"dbfs": -6},
        {"dbfs": 0},
        {"row_error": 0.015, "column_error": -0.015},
        {"row_error": -0.015, "column_error": 0.015},
        {"row_error": 0.018, "column_error": 0.018, "tilt_db": -7},
    ],
    ids=str,
)
def test_all_sixteen_digits_from_a_poor_encoder(tones, options):
    assert strings(keypad(KEYS, tones, 0.05, 0.05, **options), tones) == [KEYS]


@each_set
@pytest.mark.parametrize(
    "path",
    [
        lambda audio: damage.noise(audio, 3, tone_dbfs=-18),
        lambda audio: damage.hum(audio, tone_dbfs=-18),
        lambda audio: damage.ctcss(audio, 250.3, tone_dbfs=-18),
        lambda audio: damage.clip(audio, 6),
        lambda audio: damage.mp3(audio),
        lambda audio: audio + 0.3,
        lambda audio: fm.channel(audio, 7.5, tone_dbfs=-12, speaker_filter=True),
    ],
    ids=["noise", "hum", "ctcss", "clipping", "mp3", "dc", "fm"],
)
def test_all_sixteen_digits_over_a_poor_path(tones, path):
    assert strings(path(keypad(KEYS, tones, dbfs=-18)), tones) == [KEYS]


def test_a_voice_on_either_side_adds_nothing():
    for seed in range(10):
        audio = join(voice.speech(3, seed), silence(0.1), keypad("4417093"), voice.speech(3, seed + 50))
        assert strings(audio) == ["4417093"]


def test_a_quiet_extra_digit_is_part_of_the_string():
    assert strings(join(keypad("4417093"), keypad("5", on_s=0.04, dbfs=-40, tilt_db=-7))) == ["44170935"]


@each_set
@pytest.mark.parametrize(
    "options",
    [
        {"tilt_db": 27},
        {"tilt_db": -27},
        {"on_s": 0.02},
        {"row_error": 0.035},
        {"row_error": -0.035},
        {"column_error": 0.035},
        {"column_error": -0.035},
    ],
    ids=str,
)
def test_what_is_nearly_a_digit_is_none(tones, options):
    assert strings(keypad(KEYS, tones, **options), tones) == []


def test_the_two_sets_are_deaf_to_each_other():
    assert strings(keypad(KEYS, "knox"), "dtmf") == strings(keypad(KEYS, "dtmf"), "knox") == []


@each_set
def test_sweeps_sirens_and_data_are_no_digits(tones):
    sweeps = [0.3 * np.sin(2 * np.pi * np.cumsum(np.linspace(600, 1500, n * 2000)) / RATE) for n in (1, 4, 20)]
    others = [alerts.wail(10), morse("CQ 35"), mdc(1, 0x80, 0x1234), damage.noise(silence(30), 0, tone_dbfs=-20)]
    assert strings(join(*sweeps, *others), tones) == []


@each_set
def test_a_page_from_a_row_to_a_column_is_no_digit(tones):
    hz = TONE_SETS_HZ[tones]
    pages = [page([low, high, low], [0.2, 0.203, 0.2]) for low in hz[:4] for high in hz[4:]]
    assert strings(join(*pages), tones) == []


@each_set
def test_the_harmonics_of_an_overdriven_tone_are_no_digit(tones):
    clipped = [np.clip(tone(hz, 0.3) * 10, -0.1, 0.4) for hz in 280 * 1.012 ** np.arange(110)]
    assert strings(join(*(part for each in clipped for part in (each, silence(0.1)))), tones) == []


@each_set
def test_synthetic_speech_gives_no_digit(tones):
    assert strings(join(*(voice.speech(20, seed) for seed in range(100, 106))), tones) == []


def test_the_recordings():
    folder = reference("recordings")
    heard, labelled = {}, {}
    for label in json.loads((folder / "labels.json").read_text()):
        if label["file"] != "no-page/data_modem.wav":  # it opens with real dialling, which is not labelled
            pcm = read_all(folder / label["file"])
            heard[label["file"]] = strings(pcm) + strings(pcm, "knox")
            labelled[label["file"]] = [label["dtmf"]] if "dtmf" in label else []
    assert heard == labelled
    assert sum(map(len, labelled.values())) >= 3
