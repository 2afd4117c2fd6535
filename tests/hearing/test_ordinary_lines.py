"""Hearing on an ordinary line: pages at -14 dBFS over hiss 45 dB down, with whatever else such a line has."""

import numpy as np
import pytest

from benchmarks import everyday, not_pages
from benchmarks.everyday_lines import CONDITIONS, HISS_DB, PAGE_DBFS, Line, buzz, everyday_page, hiss, whistle
from benchmarks.hearing_cases import code, county, hear, listed, neighbours, pages
from tests.support import pager
from tests.support.hearing import outcomes, over_hiss, padded
from toneout.explain import sentences
from toneout_host.kernels.hearing import fast_hearing
from toneout_host.signals import alerts
from toneout_host.signals.tone_tables import GE_TYPE_99, PLECTRON, QUICK_CALL
from toneout_host.signals.tones import RATE, join, page, silence, to_pcm, tone

OURS = [600.9, 832.5]


def loud(tones, timing=(1, 3)):
    return page(tones, timing, PAGE_DBFS)


def on_a_line(sound, background, lead_seconds=5, seed=0):
    audio = join(silence(lead_seconds), sound, silence(2))
    random = np.random.default_rng(seed)
    return audio + background(len(audio), random) + hiss(len(audio), HISS_DB, random)


def assert_only_ours(audio, tones):
    assert pages(hear(audio, [code(each) for each in [tones, *neighbours(tones)]])) == [0]
    assert listed(hear(audio), tones)


def after_hearing(audio):
    hearing = fast_hearing([], {})
    hearing.feed(to_pcm(audio), len(audio))
    return hearing


def test_the_model_of_a_pager_opens_on_its_code_alone():
    heard = pager.frame_tones(over_hiss(loud(OURS)))
    assert pager.opens(heard, *OURS) and pager.opens(heard, 605, 826)
    assert not any(pager.opens(heard, *other) for other in neighbours(OURS))
    assert not pager.opens(pager.frame_tones(over_hiss(loud(OURS, (0.45, 3)))), *OURS)
    assert not pager.opens(pager.frame_tones(over_hiss(loud(OURS, (1, 0.7)))), *OURS)


@pytest.mark.parametrize("condition", CONDITIONS)
def test_what_a_pager_hears_under_each_condition_we_hear(condition):
    trials = [everyday.trial([100, list(CONDITIONS).index(condition), number], [condition]) for number in range(4)]
    assert {each.outcome() for each in trials if each.pager_opens} == {"heard"}


def test_what_a_pager_hears_under_any_mixture_we_hear_or_refuse_by_name():
    trials = [everyday.trial([100, 0, number]) for number in range(150)]
    results = [each.outcome() for each in trials if each.pager_opens]
    assert results.count("heard") >= len(results) - 1 > 130
    assert not {"lost", "wrong"} & set(results)


@pytest.mark.parametrize("family", [QUICK_CALL, PLECTRON, GE_TYPE_99], ids=["Quick Call", "Plectron", "GE"])
def test_every_standard_tone_with_its_neighbor_wandering_on_a_buzzing_line(family):
    for place in range(len(family) - 1):
        tones = family[place : place + 2][:: 1 if place % 2 else -1]
        audio = everyday_page(tones, ["wander", "60 Hz buzz"], np.random.default_rng(place), 1)
        assert pages(hear(audio, [code(tones), code(tones[::-1])])) == [0], tones


@pytest.mark.parametrize("tones", [[788.5, 600.9], [832.5, 539.0], [358.6, 726.8]])
@pytest.mark.parametrize("spacing_hz", [60, 120])
@pytest.mark.parametrize(("db", "lead_seconds"), [(-20, 5), (-30, 60), (-40, 7), (-55, 5)])
def test_tones_that_lie_on_harmonics_of_the_mains(tones, spacing_hz, db, lead_seconds):
    assert_only_ours(on_a_line(loud(tones), lambda n, r: buzz(n, spacing_hz, db, r), lead_seconds), tones)


@pytest.mark.parametrize("place", [0, 1])
@pytest.mark.parametrize("apart_hz", [-12, -5, 0, 2, 7])
@pytest.mark.parametrize(("db", "lead_seconds"), [(-20, 5), (-20, 20), (-32, 7), (-45, 5)])
def test_a_whistle_beside_a_tone(place, apart_hz, db, lead_seconds):
    audio = on_a_line(loud(OURS), lambda n, r: whistle(n, OURS[place] + apart_hz, db, r), lead_seconds)
    assert_only_ours(audio, OURS)
    assert hear(audio, [code([OURS[place]]), code(OURS)])[-1]["code"] == 1


@pytest.mark.parametrize("kind", [*not_pages.LINES, *not_pages.SOUNDS])
def test_buzz_whistles_and_tunes_activate_nothing(kind):
    codes = county(640)
    for seed in range(4):
        signals = hear((not_pages.LINES | not_pages.SOUNDS)[kind](60, np.random.default_rng([100, seed])), codes)
        assert set(pages(signals)) <= {None}
        assert kind in not_pages.SOUNDS or signals == []


@pytest.mark.parametrize("spacing_hz", [50, 60, 120])
def test_buzz_is_learned_takes_no_track_and_is_described(spacing_hz):
    hearing = after_hearing(on_a_line(silence(0), lambda n, r: buzz(n, spacing_hz, -30, r)))
    assert hearing.idle and not any(track[0] for track in hearing._buffers.tracks)
    hum = hearing.hum
    assert hum["mains_hz"] == spacing_hz and hum["hz"] <= 600 and hum["hz"] % spacing_hz == 0
    assert hum["dbfs"] == pytest.approx(PAGE_DBFS - 30, abs=2) and hum["lines"] > 1500 / spacing_hz


def test_a_whistle_is_described_until_it_stops():
    hearing = after_hearing(on_a_line(silence(0), lambda n, r: whistle(n, 1003, -25, r), 14))
    assert hearing.idle and hearing.signals == [] and not hearing.tone_hz
    assert hearing.hum == {
        "hz": pytest.approx(1003, abs=1),
        "dbfs": pytest.approx(-39, abs=1),
        "mains_hz": None,
        "lines": 1,
    }
    hearing.skip(60 * RATE)
    assert hearing.hum
    hearing.feed(to_pcm(over_hiss(silence(1))), 2 * RATE)
    assert hearing.hum is None


def test_a_line_with_only_hiss_and_a_page_does_not_hum():
    assert after_hearing(over_hiss(silence(20), loud(OURS))).hum is None


@pytest.mark.parametrize(("seconds", "dbfs"), [(8, -14), (8, -40), (20, -14)])
def test_a_long_tone_is_not_learned_away_nor_the_page_after_it(seconds, dbfs):
    sound = join(
        page([600.9], [seconds], dbfs), silence(1), page(OURS, dbfs=dbfs), silence(1), tone(600.9, seconds, dbfs)
    )
    audio = on_a_line(sound, lambda n, r: buzz(n, 120, dbfs - PAGE_DBFS - 20, r))
    assert pages(hear(audio, [code([600.9], [seconds]), code(OURS)])) == [0, 1, 0]


@pytest.mark.parametrize("dbfs", [-14, -40])
def test_a_tone_that_is_sounding_from_the_start_is_a_page_only_if_it_ends_on_time(dbfs):
    assert pages(hear(tone(750, 8, dbfs), [code([750])])) == [0]
    assert hear(tone(750, 30, dbfs), [code([750])]) == []


def test_a_buried_page_on_a_buzzing_line():
    for seed in range(6):
        sound = page([788.5, 810.2], dbfs=-30)
        audio = on_a_line(sound, lambda n, r: buzz(n, 120, -28, r) + hiss(n, -5, r), 30, seed)
        assert outcomes(hear(audio, [code([788.5, 810.2])])) == [0]


@pytest.mark.parametrize("gap", [0, 0.05, 0.12, 0.25, 0.5, 1, 2])
def test_a_stack_whose_seam_has_nearly_equal_tones(gap):
    first, second = [524.6, 953.7], [950, 1232]
    audio = over_hiss(loud(first), silence(gap), loud(second))
    assert pages(hear(audio, [code(first), code(second)])) == [0, 1]
    assert pages(hear(audio, [code(second)])) == [None, 0]
    assert listed(hear(audio), first, second)


@pytest.mark.parametrize("written", [None, (1, 2)])
def test_a_gapless_stack_that_shares_a_tone_in_a_timing_of_its_own(written):
    first, second = [1122.5, 1395], [1395, 1153.4]
    audio = over_hiss(loud(first + second, (1, 2, 1, 2)))
    assert pages(hear(audio, [code(first, written), code(second, written)])) == [0, 1]
    assert pages(hear(audio, [code(second, written)])) == [None, 0]
    assert listed(hear(audio), first, second)


@pytest.mark.parametrize("timing", [(1, 3), (2, 2), (1, 1.5), (4.5, 4.5), (0.75, 0.25), (3, 0.25)])
@pytest.mark.parametrize("gap", [0, 0.3, 0.7, 1.4])
def test_a_stack_of_three_in_any_timing_with_any_gap(timing, gap):
    stack = [[433.7, 1185.2], [707.3, 553.9], [1357.6, 879]]
    audio = over_hiss(*[part for tones in stack for part in (loud(tones, timing), silence(gap))])
    seams = [code([1185.2, 707.3], timing), code([553.9, 1357.6], timing)]
    assert pages(hear(audio, [code(stack[1], timing), *seams])) == [None, 0, None]
    assert listed(hear(audio), *stack)


@pytest.mark.parametrize(
    "before",
    [tone(1000, 0.5), tone(1000, 1), alerts.hi_low(4), alerts.hi_low(3, (960, 1270), 0.2)],
    ids=["beep", "steady", "warble", "other warble"],
)
@pytest.mark.parametrize("timing", [(2, 2), (1, 1), (1, 3)])
@pytest.mark.parametrize("conditions", [[], ["swelling"], ["swelling", "room"]], ids=" ".join)
def test_an_alert_tone_just_before_a(before, timing, conditions):
    for seed in range(2):
        line = Line([892, 727], np.random.default_rng(seed), 6, timing)
        for name in conditions:
            CONDITIONS[name](line)
        audio = line.audio()
        start = round(6.5 * RATE)
        audio[start - len(before) : start] += before
        assert pages(hear(audio, [code([892, 727], timing)])) == [0]
        assert listed(hear(audio), [892, 727])


@pytest.mark.parametrize(("start", "seconds"), [(0.2, 0.3), (0.35, 0.3), (0.6, 0.3), (1.2, 0.4)])
def test_a_long_hole(start, seconds):
    sound = loud(OURS)
    sound[round(start * RATE) : round((start + seconds) * RATE)] = 0
    assert_only_ours(over_hiss(sound), OURS)


def test_a_long_a_and_a_short_b_with_no_timing_written():
    assert_only_ours(over_hiss(loud([1287, 1180], (3, 0.25))), [1287, 1180])


@pytest.mark.parametrize("gap", [0.6, 0.9, 1.25, 3])
def test_a_gap_between_a_and_b(gap):
    audio = over_hiss(page(OURS, dbfs=PAGE_DBFS, gap_seconds=gap))
    assert outcomes(hear(audio, [code(OURS, gap=gap)])) == [0]
    without = hear(audio, [code(OURS)])
    if gap < 0.8:
        assert outcomes(without) == [0]
    else:
        assert 0 not in pages(without) and without[0]["why"] == "gap"
        assert without[0]["gap_seconds"] == pytest.approx(gap, abs=0.11)
    if gap < 1.5:
        assert [signal["gap_seconds"] for signal in hear(audio)] == [pytest.approx(gap, abs=0.11)]


@pytest.mark.parametrize("timing", [(4.5, 4.5), (0.5, 0.5), (2, 2), (1, 1), (0.5, 3), (2, 4), (3, 1)])
def test_an_unknown_page_is_listed_with_a_timing_that_fires(timing):
    audio = over_hiss(loud(OURS, timing))
    (signal,) = hear(audio)
    assert signal["timing"] == pytest.approx(timing, abs=0.11)
    assert outcomes(hear(audio, [code(signal["tones"], signal["timing"])])) == [0]


@pytest.mark.parametrize("louder_db", [3, 10, 20])
def test_a_page_under_a_pagers_own_beeps(louder_db):
    sound = page(OURS, dbfs=-26)
    beeping = np.arange(len(sound)) % (RATE // 8) < RATE // 16
    assert_only_ours(over_hiss(sound + beeping * tone(2840, 4, louder_db - 26)), OURS)


@pytest.mark.parametrize("tilt_db", [0, 2, -4])
def test_the_broadcast_attention_signal_is_no_long_tone(tilt_db):
    audio = over_hiss(tone(853, 8, -17) + tone(960, 8, tilt_db - 17))
    assert hear(audio, [code([853]), code([960])]) == []


def test_a_slow_warble_fading_in():
    sound = alerts.hi_low(8, (660, 440), 0.75)
    for fade_seconds in (1, 3, 8):
        audio = over_hiss(sound * np.minimum(1, np.arange(len(sound)) / RATE / fade_seconds))
        assert pages(hear(audio, [code([660, 440]), code([440, 660])])) == []


@pytest.mark.parametrize("hz", [150, 330, 520])
def test_an_engine_that_steps_down(hz):
    sound = sum(page([n * hz, n * hz * 0.98], (0.8, 3), -18) / n for n in range(1, 7))
    codes = [code([n * hz, n * hz * 0.98]) for n in range(1, 5) if n * hz > 290]
    assert pages(hear(over_hiss(sound), codes)) == []


@pytest.mark.parametrize(
    ("why", "sound", "ours"),
    [
        ("seam", loud([688.3, 767.4, 688.3, 810.2], (1, 3, 1, 3)), [767.4, 688.3]),
        ("warble", loud([832.5, 600.9] * 4, [1] * 8), OURS),
        ("tune", loud([440, 523, 700, 600.9, 832.5, 523], (0.5, 0.4, 0.7, 1, 1.5, 0.5)), OURS),
        ("chord", loud(OURS) + 0.6 * loud([450, 1100]), OURS),
        ("glide", 0.2 * np.sin(2 * np.pi * np.cumsum(np.linspace(600, 672, 4 * RATE)) / RATE), [607, 630]),
    ],
    ids=lambda value: value if isinstance(value, str) else "",
)
def test_a_rule_that_refuses_what_a_pager_hears_gives_its_name(why, sound, ours):
    audio = over_hiss(sound)
    assert pager.opens(pager.frame_tones(audio), *ours)
    signals = hear(audio, [code(ours)])
    assert 0 not in pages(signals)
    assert [signal["why"] for signal in signals if signal["event"] == "near_miss" and signal["why"] != "reversed"] == [
        why
    ]


def test_a_code_that_loses_to_a_nearer_one_is_told_so():
    signals = hear(padded(page([702, 1003])), [code([700, 1000]), code([706, 1009])])
    assert [(signal["code"], signal.get("why")) for signal in signals] == [(0, None), (1, "nearer")]


def test_every_refusal_has_a_sentence():
    words = dict(sentences())
    assert all(f"near_miss.{why}" in words for why in ("seam", "warble", "tune", "chord", "glide", "nearer"))


@pytest.mark.parametrize("lead_seconds", np.arange(2.2, 3.3, 0.05).round(2))
def test_a_page_that_begins_just_as_the_buzz_is_learned(lead_seconds):
    for tones in ([1820, 1743], [600.9, 539.0]):
        for a_first in (0, 1):
            audio = on_a_line(loud(tones), lambda n, r: buzz(n, 60, -22, r), lead_seconds - a_first)
            assert pages(hear(audio, [code(tones)])) == [0]


@pytest.mark.parametrize(("kind", "seed"), [("Buzz", 16), ("Whistles", 12), ("Buzz that comes and goes", 25)])
def test_lines_that_are_learned_late_or_drift_out_of_their_bins_spell_nothing(kind, seed):
    """In turn: lines barely above loud hiss, a drifting whistle, and the last line of a faint buzz."""
    assert pages(hear(not_pages.LINES[kind](180, np.random.default_rng([2027, seed])), county(640))) == []
