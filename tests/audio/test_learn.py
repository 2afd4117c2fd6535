"""What `learn` makes of a page's lengths and gaps, given its tones and the moment at which it was decided."""

import numpy as np
import pytest

from toneout_host.audio.learn import longest_gap, tone_lengths, ways_to_write
from toneout_host.signals import damage
from toneout_host.signals.tones import RATE, join, page, silence, to_pcm, tone

FIRE = [600.9, 832.5]


def written(audio, tones=FIRE, late_seconds=0.0):
    """The `timing` and `gap_seconds` tried first, for a page decided this long after `audio` ends."""
    pcm = to_pcm(damage.noise(join(silence(1), audio, silence(3)), 10, tone_dbfs=-12))
    decided = len(audio) + round((1 + late_seconds) * RATE)
    return ways_to_write([tone_lengths(pcm, tones, decided)], [longest_gap(pcm, tones, decided)])[0]


@pytest.mark.parametrize("late_seconds", [-2.7, 0, 1.6])
@pytest.mark.parametrize(("sent", "gap"), [(0, 0), (0.2, 0), (0.4, 0.4), (0.6, 0.6), (1.25, 1.25), (1.5, 1.5)])
def test_a_gap_is_written_when_it_is_long(sent, gap, late_seconds):
    assert written(page(FIRE, gap_seconds=sent), FIRE, late_seconds) == (None, pytest.approx(gap, abs=0.06))


@pytest.mark.parametrize("gap", [0, 1])
@pytest.mark.parametrize("timing", [(4.5, 4.5), (0.5, 0.5), (2, 2), (3, 0.25)])
@pytest.mark.parametrize("tones", [FIRE, [1287, 1180], [288.5, 296.5]])
def test_unusual_lengths_are_written(tones, timing, gap):
    found = written(page(tones, timing, gap_seconds=gap), tones, 0.3)
    assert found == (pytest.approx(timing, abs=0.06), pytest.approx(gap, abs=0.06))


@pytest.mark.parametrize("tones", [FIRE, [2575, 2688]])
def test_a_pagers_louder_beeps_are_not_measured(tones):
    audio = page(tones, (2, 2), -20, 0.8)
    beeps = tone(2840, len(audio) / RATE, -8) * (np.arange(len(audio)) * 16 // RATE % 2)
    assert written(audio + beeps, tones) == (pytest.approx((2, 2), abs=0.06), pytest.approx(0.8, abs=0.06))


def test_a_tone_that_wanders_keeps_its_length_and_makes_no_gap():
    tones = [2575, 2260]
    hz = np.repeat(tones, [RATE, 3 * RATE]) * (1 + 0.008 * np.sin(np.pi * np.arange(4 * RATE) / RATE))
    assert written(0.25 * np.sin(2 * np.pi * np.cumsum(hz) / RATE), tones, -1) == (None, 0)


def test_a_sequence_that_returns_to_its_first_tone_gives_its_longest_gap():
    audio = join(tone(600.9, 1), silence(0.4), tone(832.5, 1), silence(0.9), tone(600.9, 3))
    assert written(audio, [600.9, 832.5, 601.0]) == (None, pytest.approx(0.9, abs=0.06))


def test_a_last_tone_that_runs_on_into_the_next_page_is_usual():
    assert written(page([*FIRE, 1153.4], (1, 4, 3)), FIRE, -6) == (None, 0)


def test_a_short_gap_is_tried_only_if_the_code_fails_without_it():
    assert ways_to_write([[1.0, 3.0]], [0.25])[:2] == [(None, 0), (None, 0.25)]
