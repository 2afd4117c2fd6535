"""Hearing through a model of the Automation 2040 W's ADC terminal."""

import json

import numpy as np
import pytest

from benchmarks import divider as bench
from benchmarks import not_pages
from benchmarks.hearing_cases import code, county, hear, pages
from tests.support import readers
from tests.support.outside import toneout
from tests.support.unix_board import STATION
from toneout_host.audio.write import write_wav
from toneout_host.kernels.hearing import fast_hearing
from toneout_host.signals import damage, divider
from toneout_host.signals.keypad import keypad
from toneout_host.signals.tones import join, page, silence, tone


def noisy(tones, timing=(1, 3)):
    return bench.through(damage.noise(join(silence(1.2), page(tones, timing, 0), silence(1.5)), 3, 0, 0), 1)


def test_the_model_passes_a_sixteenth_of_the_positive_half_in_whole_steps():
    steps = divider.readings(np.repeat([10.0, -10.0, 60.0], 4000)).reshape(3, -1)
    assert steps[0].mean() == pytest.approx(793.5, abs=0.3) and steps[0].std() == pytest.approx(3, abs=0.15)
    assert not steps[1].any() and (steps[2] == 4095).all()


@pytest.mark.parametrize(("volts", "dbfs"), [(0.5, -25), (2, -13)])
def test_a_pages_level(volts, dbfs):
    (heard,) = hear(bench.through(join(silence(1), page([600.9, 832.5], dbfs=0)), volts), half_wave=True)
    assert heard["level_dbfs"] == pytest.approx(dbfs, abs=1)


@pytest.mark.parametrize(("line", "volts"), [("clean", 0.1), ("clean", 10), ("hum as loud", 1), ("noise as loud", 1)])
def test_pages_are_heard_and_no_code_that_their_harmonics_spell(line, volts):
    trials = [bench.page_trial(line, volts, seed) for seed in range(4)]
    assert [(each["heard"], each["wrong"]) for each in trials] == [(1, 0)] * 4


def test_in_noise_the_octaves_of_a_neighbors_page_are_not_ours():
    pcm, ours = noisy([349.0, 433.7]), [code([701.0, 871.0])]
    assert 0 in pages(hear(pcm, ours)), "without the rule, they are"
    assert pages(hear(pcm, ours, half_wave=True)) == [None]


@pytest.mark.parametrize("tones", [[539.0, 1082.0], [1082.0, 539.0], [378.6, 757.5], [3197.0, 1598.0]])
def test_in_noise_tones_an_octave_apart_are_two(tones):
    assert pages(hear(noisy(tones), [code(tones), code(tones[::-1])], half_wave=True)) == [0]


@pytest.mark.parametrize("b_db", [-15, 15])
def test_a_tone_may_be_far_fainter_than_the_other(b_db):
    audio = join(silence(1), tone(600.9, 1, min(0, -b_db)), tone(1433.4, 3, min(0, b_db)))
    assert pages(hear(bench.through(audio, 2), [code([600.9, 1433.4])], half_wave=True)) == [0]


def test_a_tone_and_its_octave_are_no_digit():
    assert bench.digits(bench.lone_tones([592.5, 682.5, 726.8, 727.5, 732.0, 832.5, 834.0], 1)) == 0


@pytest.mark.parametrize("tones", ["dtmf", "knox"])
def test_the_digits_that_are_nearest_to_an_octave_are_still_read(tones):
    audio = keypad("2C2C", tones, tilt_db=-7, row_error=-0.01, column_error=0.01)
    for pcm in (audio, bench.through(audio, 4)):
        assert [each["digits"] for each in readers.hear(readers.twin(tones), pcm)] == ["2C2C"]


@pytest.mark.parametrize("overdrive_db", [0, 3, 6, 20])
def test_a_page_of_close_tones_is_no_engine_however_it_is_clipped(overdrive_db):
    audio = damage.clip(join(silence(1), page([892.5, 907.5], dbfs=0), silence(1)), overdrive_db)
    assert pages(hear(bench.through(audio, 2), [code([892.5, 907.5])], half_wave=True)) == [0]


def test_an_engine_is_still_no_page():
    codes = county(640)
    for seed in (1002, 1003):
        pcm = bench.at_two_volts(not_pages.engine(60, np.random.default_rng(seed)))
        assert set(pages(hear(pcm, codes, half_wave=True))) <= {None}


@pytest.mark.parametrize(("volts", "troubles"), [(0, []), (0.5, ["receiver_stuck"])])
def test_an_open_squelch_shows_trouble_and_the_converters_own_noise_does_not(tmp_path, volts, troubles):
    pcm = bench.through(np.random.default_rng(0).normal(0, 0.5**0.5, 65 * 8000), volts, seed=1)
    hearing = fast_hearing([], {"half_wave": True})
    hearing.feed(pcm, len(pcm))
    assert volts or not hearing.busy, "or a dead receiver would never show"
    write_wav(tmp_path / "line.wav", pcm)
    (tmp_path / "station.toml").write_text(STATION + "[supervision]\nstuck_minutes = 1\n")
    done = toneout("simulate", tmp_path / "station.toml", "--audio", tmp_path / "line.wav", "--json")
    events = [json.loads(line) for line in done.stdout.splitlines()]
    assert (
        done.returncode == 0
        and [each["why"] for each in events if each["event"] == "trouble" and each["on"]] == troubles
    )
