"""What must not activate a station, and how a near miss is explained."""

import numpy as np
import pytest

from benchmarks.hearing_cases import DAMAGE, code, county, hear, neighbours, pages, random_tones, sent
from tests.support.hearing import outcomes, padded
from toneout.explain import explain
from toneout_host.signals import alerts, damage, voice
from toneout_host.signals.keypad import keypad
from toneout_host.signals.tone_tables import GE_TYPE_99
from toneout_host.signals.tones import RATE, join, page, silence, tone

OURS = [600.9, 832.5]


def sentence(audio, tones=OURS, timing=None):
    signals = hear(audio, [code(tones, timing)])
    assert 0 not in pages(signals)
    (miss,) = [signal for signal in signals if signal["event"] == "near_miss"]
    return explain({**miss, "name": "Fire"})


@pytest.mark.parametrize("kind", ["clean", "noise 6 dB above", "hard clipping"])
def test_a_station_that_knows_only_its_own_code_refuses_its_neighbours(kind):
    for seed in range(6):
        random = np.random.default_rng(seed)
        tones = random_tones(random)
        audio = DAMAGE[kind](sent(random, tones), random)
        for other in neighbours(tones):
            assert pages(hear(audio, [code(other)])) == [None], (tones, other)


def test_the_next_ge_tone_is_refused():
    audio = padded(page([GE_TYPE_99[3], GE_TYPE_99[-1]], (1, 1.5)))
    assert pages(hear(audio, [code([GE_TYPE_99[3], GE_TYPE_99[-2]], (1, 1.5))])) == [None]


def test_the_seam_of_two_pages_that_share_an_a():
    audio = padded(page([688.3, 767.4, 688.3, 810.2], (1, 3, 1, 3)))
    assert pages(hear(audio, [code([767.4, 688.3])])) == [None, None]


def test_a_seam_whose_first_page_lost_its_a():
    audio = padded(page([767.4, 688.3, 810.2], (3, 1, 3)))
    assert outcomes(hear(audio, [code([767.4, 688.3])])) == ["seam", None]


def test_harmonics_of_a_clipped_tone():
    audio = np.clip(padded(page([410.8, 600.9]), silence(1), tone(410.8, 8)) * 100, -1, 1)
    codes = [code(tones) for tones in ([1217.8], [1232], [1232, 1802.7], [1232, 600.9], [410.8, 1802.7])]
    assert pages(hear(audio, codes)) == [None, None]


@pytest.mark.parametrize("tones", [(726.8, 760.1), (539, 651.9), (349, 510.5), (553.9, 1513.5)])
def test_harmonics_of_tones_too_low_to_hear(tones):
    audio = np.clip(padded(page([hz / 3 for hz in tones])) * 30, -1, 1)
    assert 0 not in pages(hear(audio, [code(tones)]))


@pytest.mark.parametrize("step_seconds", [0.1, 0.25, 0.35, 0.5, 0.7])
def test_a_warble_of_our_tones(step_seconds):
    audio = padded(alerts.hi_low(8, OURS, step_seconds))
    assert hear(audio, [code(OURS), code(OURS[::-1])]) == []


def test_a_slow_warble_is_one_page_at_most():
    assert len(pages(hear(padded(alerts.hi_low(6, OURS, 1.0)), [code(OURS), code(OURS[::-1])]))) == 1


@pytest.mark.parametrize("cycle_seconds", [0.3, 4, 12, 30])
def test_a_wailing_siren(cycle_seconds):
    # A pager opens on the slow part of a wail, so there the journal says why we did not.
    assert set(outcomes(hear(alerts.wail(30, 450, 1000, cycle_seconds), county(640)))) <= {"glide", "tune"}


def test_speech_with_tone_bursts():
    random = np.random.default_rng(0)
    audio = voice.speech(60, 5)
    for start in range(0, len(audio) - RATE, 3000):
        burst = tone(random.choice([*OURS, 1000]), random.uniform(0.02, 0.1))
        audio[start : start + len(burst)] += burst
    assert hear(audio, [code(OURS), *county(640)]) == []


def test_noise_and_a_buzz_that_never_stops():
    audio = damage.noise(damage.hum(silence(60), 0, tone_dbfs=-20), 20, tone_dbfs=-20)
    assert hear(audio, [code([300]), *county(640)]) == []


def test_one_tone_off_frequency():
    assert sentence(padded(page([584.8, 1217.8])), [584.8, 1185.2]).endswith(
        "close to Fire: A matched, B was 2.8% high."
    )


def test_both_tones_off_frequency():
    assert sentence(padded(page([hz * 0.97 for hz in OURS]))).endswith("A was 3.0% low, B was 3.0% low.")


def test_reversed():
    assert "Fire with its tones the other way round" in sentence(padded(page(OURS[::-1])))


def test_a_too_short():
    assert "but A lasted only 0.2 s of its 1.0 s" in sentence(padded(page(OURS, (0.19, 3))))


def test_b_too_short():
    assert "but B lasted only 0.2 s of its 3.0 s" in sentence(padded(page(OURS, (1, 0.18))))


def test_a_long_tone_too_short():
    assert "lasted only 4.0 s of its 8.0 s" in sentence(padded(tone(746.8, 3.98)), [746.8])


def test_a_and_b_three_seconds_apart():
    audio = padded(tone(OURS[0], 1), silence(3.03), tone(OURS[1], 3))
    assert "B came 3.0 s after A had ended" in sentence(audio)
    assert hear(audio) == []


def test_sharing_one_tone_is_no_near_miss():
    assert outcomes(hear(join(page([600.9, 1433.4]), silence(1)), [code(OURS)])) == [None]


@pytest.mark.parametrize("dbfs", [-3, -20, -45, -60])
def test_a_lone_tone_just_outside_the_range(dbfs):
    """Such as CTCSS with no voice."""
    for hz in [*np.arange(187.5, 270, 15.625 / 4), 250.3, 254.1, *np.arange(3562.5, 3640, 15.625 / 4), 3999]:
        assert hear(tone(hz, 1, dbfs), [code(OURS)]) == [], hz


@pytest.mark.parametrize("tone_set", ["dtmf", "knox"])
@pytest.mark.parametrize("timing", [(1, 1.5), (0.75, 0.25)])
def test_slow_keypad_digits_before_a_short_page_are_no_tune(tone_set, timing):
    for seed in range(4):
        tones = random_tones(np.random.default_rng(seed))
        digits = keypad("4417093582", tone_set, on_s=0.3, dbfs=-14, tilt_db=3 * (-1) ** seed)
        assert pages(hear(padded(join(digits, silence(0.3), page(tones, timing))), [code(tones, timing)]))[-1:] == [0]
