"""What must be heard as a page, across the whole range of tones."""

import numpy as np
import pytest

from benchmarks.hearing_cases import DAMAGE, LEVEL_DBFS, code, hear, listed, neighbours, pages, random_tones, sent
from tests.support.hearing import outcomes, padded
from toneout_host.signals import damage, fm, voice
from toneout_host.signals.tones import RATE, join, page, silence, tone

TIMINGS = [(1, 3), (0.75, 0.25), (3, 0.75), (1, 1.5), (0.4, 0.8), (2.7, 0.8), (8,), (1, 1, 3), (1, 1, 1), (1, 1, 1, 1)]
in_noise_too = pytest.mark.parametrize("kind", ["clean", "noise 6 dB above"])


def draws(count, tones=2, seed=0):
    for number in range(count):
        random = np.random.default_rng([seed, number])
        yield random, random_tones(random, tones)


def strangers(random, tones, count=2):
    while True:
        others = random_tones(random, count)
        if all(abs(other / hz - 1) > 0.06 for other in others for hz in tones):
            return others


def assert_heard(audio, tones, timing=None):
    """Once as its own code among its neighbours, and once in the list when there is no station."""
    assert outcomes(hear(audio, [code(each, timing) for each in [tones, *neighbours(tones)]])) == [0], tones
    assert listed(hear(audio), tones), tones


@pytest.mark.parametrize("kind", DAMAGE)
def test_a_damaged_page(kind):
    for random, tones in draws(12):
        assert_heard(DAMAGE[kind](sent(random, tones), random), tones)


@in_noise_too
@pytest.mark.parametrize("timing", TIMINGS)
def test_every_timing(timing, kind):
    for random, tones in draws(4, len(timing), seed=1):
        assert_heard(DAMAGE[kind](sent(random, tones, timing), random), tones, timing)


@pytest.mark.parametrize(("snr_db", "least"), [(0, 30), (-10, 30), (-15, 28)])
def test_white_noise(snr_db, least):
    heard = []
    for number, (random, tones) in enumerate(draws(30, seed=2)):
        audio = damage.noise(sent(random, tones), snr_db, number, LEVEL_DBFS)
        heard += pages(hear(audio, [code(each) for each in [tones, *neighbours(tones)]]))
    assert heard.count(0) >= least
    assert set(heard) <= {0, None}


@pytest.mark.parametrize("fading_hz", [0, 5])
def test_an_fm_channel_at_8_db_sinad(fading_hz):
    for number, (random, tones) in enumerate(draws(3, seed=3)):
        audio = fm.channel(sent(random, tones, dbfs=-12), fm.cnr_for_sinad(8), number, fading_hz)
        assert pages(hear(audio, [code(tones)])) == [0]


@in_noise_too
@pytest.mark.parametrize("hz", [280, 469, 1000, 2203, 3484])
def test_tones_16_hz_apart_either_way(hz, kind):
    codes = [code([hz, hz + 16]), code([hz + 16, hz])]
    for index, tones in enumerate([[hz, hz + 16], [hz + 16, hz]]):
        random = np.random.default_rng(hz)
        audio = DAMAGE[kind](sent(random, tones), random)
        assert pages(hear(audio, codes)) == [index]
        assert pages(hear(audio, [codes[1 - index]])) == [None]


@pytest.mark.parametrize("factor", [0.992, 1.008])
def test_off_frequency_within_the_tolerance(factor):
    for random, tones in draws(8, seed=4):
        audio = sent(random, [hz * factor for hz in tones])
        assert outcomes(hear(audio, [code(each) for each in [tones, *neighbours(tones)]])) == [0]
        assert pages(hear(audio, [code(tones)], tolerance=50)) == [None]


@in_noise_too
def test_a_cut_short_and_a_gap_before_b(kind):
    for random, (a, b) in draws(6, seed=5):
        assert_heard(DAMAGE[kind](sent(random, [a, b], (0.45, 3)), random), [a, b])
        gapped = padded(tone(a, 1, LEVEL_DBFS), silence(0.25), tone(b, 3, LEVEL_DBFS))
        assert_heard(DAMAGE[kind](gapped, random), [a, b])


@pytest.mark.parametrize(("sent_as", "written"), [((0.75, 0.25), None), ((1, 1.5), None), ((1, 3), (0.75, 0.25))])
def test_our_tones_in_another_standard_timing(sent_as, written):
    assert outcomes(hear(padded(page([910, 2932], sent_as)), [code([910, 2932], written)])) == [0]


@in_noise_too
@pytest.mark.parametrize("timing", [(1, 3), (1, 1.5), (0.75, 0.25), (2.7, 0.8)])
def test_in_a_gapless_stack_only_our_page_is_ours(timing, kind):
    for random, ours in draws(3, seed=6):
        others = strangers(random, ours, 4)
        before, after = others[:2], others[2:]
        audio = DAMAGE[kind](sent(random, before + ours + after, timing * 3), random)
        seams = [code([before[1], ours[0]], timing), code([ours[1], after[0]], timing)]
        assert pages(hear(audio, [code(ours, timing), *seams])) == [None, 0, None]
        assert listed(hear(audio), before, ours, after)


@in_noise_too
@pytest.mark.parametrize("timing", [(1, 3), (1, 1.5)])
def test_the_previous_pages_b_is_our_a(timing, kind):
    for random, ours in draws(4, seed=7):
        before = [strangers(random, ours)[0], ours[0]]
        audio = DAMAGE[kind](sent(random, before + ours, timing * 2), random)
        assert pages(hear(audio, [code(ours, timing), code(ours[:1])])) == [None, 0]
        assert listed(hear(audio), before, ours)


def test_the_same_page_twice_is_two_pages():
    audio = padded(page([600.9, 832.5] * 2, (1, 3) * 2))
    assert pages(hear(audio, [code([600.9, 832.5]), code([832.5, 600.9])])) == [0, 0]


def test_long_tones_in_a_stack():
    audio = padded(page([410.8, 1092.4, 726.8, 903.2, 553.9], (8, 1, 3, 8, 8)))
    codes = [code([410.8, 1092.4]), code([726.8, 903.2]), code([903.2, 553.9]), code([553.9])]
    assert pages(hear(audio, codes)) == [None, None, None, 3]


def test_a_three_second_tone_is_a_code_only_by_itself():
    codes = [code([1743], [3])]
    assert pages(hear(padded(tone(1743, 3)), codes)) == [0]
    assert pages(hear(padded(page([701, 1743])), codes)) == [None]
    assert pages(hear(padded(page([1743, 701], (3, 0.75))), codes)) == [None]


def test_the_longest_code_wins_and_a_prefix_waits():
    codes = [code([510.5, 879]), code([510.5, 879, 1321.2]), code([879, 1321.2])]
    assert pages(hear(padded(page([510.5, 879, 1321.2], (1, 1, 3))), codes)) == [1]
    assert pages(hear(padded(page([510.5, 879])), codes)) == [0]


def test_the_nearest_code_wins():
    codes = [code([700, 1000]), code([706, 1009])]
    assert pages(hear(padded(page([702, 1003])), codes)) == [0]
    assert pages(hear(padded(page([704, 1006])), codes)) == [1]


def test_a_clean_page_is_decided_in_about_a_third_of_a_second():
    delays = []
    for random, tones in draws(120, seed=8):
        audio = sent(random, tones)
        (signal,) = hear(audio, [code(tones)])
        delays.append((signal["sample"] - len(audio)) / RATE + 4.5)
    assert np.median(delays) < 0.32
    assert max(delays) < 0.4


@pytest.mark.parametrize("seed", range(6))
def test_tones_that_wander_by_a_thousandth_or_fade_by_10_db(seed):
    random = np.random.default_rng(seed)
    tones = [1830.5, 2401.0]
    wave = np.sin(2 * np.pi * random.uniform(0.5, 3) * np.arange(4 * RATE) / RATE + random.uniform(0, 6))
    wandering = 0.05 * np.sin(2 * np.pi * np.cumsum(np.repeat(tones, [RATE, 3 * RATE]) * (1 + wave / 1000)) / RATE)
    fading = page(tones, dbfs=-26) * 10 ** ((wave - 1) / 4)
    for audio, snr_db in ((wandering, 15), (fading, 0)):
        assert pages(hear(damage.noise(padded(audio), snr_db, seed, -26), [code(tones)])) == [0]


@pytest.mark.parametrize("turn", np.linspace(0.5, 6, 12))
def test_a_jump_in_phase_where_their_b_becomes_our_a(turn):
    ours = 0.25 * np.sin(2 * np.pi * 1251.4 * np.arange(RATE) / RATE + turn)
    audio = padded(tone(1092.4, 1, -12), tone(1251.4, 3, -12), ours, tone(669.9, 3, -12))
    assert pages(hear(damage.noise(audio, 25), [code([1251.4, 669.9])])) == [None, 0]


def test_b_under_the_corner_of_a_high_pass_filter():
    audio = damage.high_pass(padded(tone(553.9, 1, -12), tone(288.5, 3, -20)))
    assert_heard(audio, [553.9, 288.5])


def test_p25_moves_tones_to_its_grid():
    audio = padded(page([343.75, 562.5]))
    assert pages(hear(audio, [code([330.5, 569.1])], p25=True)) == [0]
    assert pages(hear(audio, [code([330.5, 569.1])])) == [None]
    assert pages(hear(audio, [code([321.7, 569.1])], p25=True)) == [None]
    assert pages(hear(padded(page([339.6, 569.1])), [code([330.5, 569.1])], p25=True)) == [None]


def test_holes_of_20_to_130_ms_leave_one_page():
    for random, tones in draws(8, seed=9):
        audio = page(tones)
        for start in np.cumsum(random.uniform(0.3, 0.7, 7)):
            audio = damage.dropouts(audio, [start], random.uniform(0.02, 0.13))
        assert_heard(padded(audio), tones)


def test_tones_25_db_under_the_speech_before_them():
    audio = padded(voice.speech(3, 1, -12), page([556, 598], dbfs=-37))
    assert outcomes(hear(audio, [code([556, 598])])) == [0]


def test_three_stacked_pages_that_share_tones():
    sets = [[600, 928], [600, 634], [634, 600]]
    audio = join(page(sets[0], (0.7, 3)), silence(1.2), page(sets[1]), silence(1.2), page(sets[2]))
    assert outcomes(hear(audio, [code(tones) for tones in sets])) == [0, 1, 2]


@pytest.mark.parametrize("dbfs", [-6, -40])
def test_the_level_is_reported(dbfs):
    for _, tones in draws(5):
        (signal,) = hear(padded(page(tones, dbfs=dbfs)), [code(tones)])
        assert abs(signal["level_dbfs"] - dbfs) <= 1


def test_a_whistle_on_the_channel_hides_no_page():
    audio = join(silence(14), page([707.3, 1153.4], dbfs=-26), silence(1))
    assert 0 in pages(hear(audio + tone(2175, len(audio) / RATE, -22), [code([707.3, 1153.4])]))
