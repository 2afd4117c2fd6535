"""Skipped samples, the meters, and what stays bounded."""

import numpy as np
import pytest

from benchmarks.hearing_cases import code, pages
from toneout_host.kernels.hearing import fast_hearing
from toneout_host.signals import damage, voice
from toneout_host.signals.tones import RATE, page, silence, to_pcm, tone

OURS = [600.9, 832.5]


def feed(hearing, audio):
    hearing.feed(to_pcm(audio), len(audio))
    return hearing


@pytest.fixture
def hearing():
    return fast_hearing([code(OURS)], {})


@pytest.mark.parametrize("lost_at", [3000, 7900, 9000])
def test_a_lost_buffer_does_not_lose_the_page(hearing, lost_at):
    audio = page(OURS)
    feed(hearing, audio[:lost_at]).skip(256)
    feed(hearing, audio[lost_at + 256 :]).skip(RATE)
    assert pages(hearing.signals) == [0]


def test_a_long_skip_parts_a_from_b(hearing):
    feed(hearing, tone(OURS[0], 1)).skip(10 * RATE)
    feed(hearing, tone(OURS[1], 3)).skip(3 * RATE)
    assert hearing.signals == []


def test_samples_are_counted_through_a_year_of_skips(hearing):
    skipped = 400 * 86400 * RATE + 77
    feed(hearing, silence(0.01)).skip(skipped)
    (signal,) = feed(hearing, page(OURS)).signals
    assert 1.2 < (signal["sample"] - skipped) / RATE < 1.4


def test_it_is_idle_only_when_nothing_is_left_to_decide(hearing):
    assert hearing.idle
    assert not feed(hearing, tone(1000, 2)).idle
    for _ in range(100):
        if feed(hearing, silence(0.032)).idle:
            break
    assert hearing.idle
    assert [signal["kind"] for signal in hearing.signals] == ["steady"]


def test_level_tone_and_clipping(hearing):
    feed(hearing, tone(1234.5, 1, -20))
    assert (hearing.level_dbfs, hearing.tone_hz, hearing.clipping) == (-20, 1234.5, False)
    assert feed(hearing, tone(700, 0.2, 3)).clipping
    feed(hearing, silence(4))
    assert hearing.level_dbfs < -70
    assert (hearing.tone_hz, hearing.clipping) == (0, False)


def test_busy_is_judged_against_the_noise_floor(hearing):
    assert not feed(hearing, damage.noise(silence(3), 0, tone_dbfs=-35)).busy
    assert feed(hearing, damage.noise(voice.speech(2, 3, -18), 0, tone_dbfs=-35)).busy
    assert not feed(hearing, damage.noise(silence(1), 0, 1, tone_dbfs=-35)).busy
    assert feed(hearing, tone(500, 10, -20)).busy


def test_a_stuck_tone_is_one_page_however_long_it_lasts():
    hearing = fast_hearing([code([750])], {})
    feed(hearing, silence(1))
    for _ in range(60):
        feed(hearing, tone(750, 1))
    assert pages(hearing.signals) == [0]
    assert hearing.idle and hearing.hum["hz"] == 750


def test_an_endless_tune_fills_nothing(hearing):
    random = np.random.default_rng(0)
    chords = [page(random.uniform(300, 3000, 100), random.uniform(0.2, 0.6, 100), -20)[: 35 * RATE] for _ in range(4)]
    feed(hearing, sum(chords))
    assert len(hearing._tones.recent) <= 24
    assert all(tone.before in (None, *hearing._tones.recent) for tone in hearing._tones.recent)
    assert hearing.signals == []
