import numpy as np
import pytest

from benchmarks.hearing_cases import code, hear
from tests.support.hearing import outcomes, padded
from toneout_host.signals import alerts, damage, voice
from toneout_host.signals.tones import join, page, silence, tone

CALL_SIGN = ".-- --.- ... .... ..... ----- ----. / -.- .. --- ...--"
each_path = pytest.mark.parametrize(
    "path",
    [lambda audio: audio, lambda audio: damage.noise(audio, 0), damage.mp3, damage.clip],
    ids=["clean", "noise", "mp3", "clip"],
)


def morse(words_a_minute, hz):
    dit = 1.2 / words_a_minute
    sounds = {".": tone(hz, dit), "-": tone(hz, 3 * dit), " ": silence(dit), "/": silence(dit)}
    return join(*[part for mark in CALL_SIGN for part in (sounds[mark], silence(dit))])


@each_path
@pytest.mark.parametrize("seconds", [0.8, 3, 5])
def test_steady(seconds, path):
    (signal,) = hear(path(padded(alerts.steady(seconds))))
    assert outcomes([signal]) == [("steady", 1)]
    assert signal["seconds"] == pytest.approx(seconds, abs=0.11)


@each_path
@pytest.mark.parametrize("count", [3, 8])
@pytest.mark.parametrize(("on", "off"), [(0.11, 0.09), (0.25, 0.08), (0.25, 0.25), (0.5, 0.25)])
def test_pulsed(on, off, count, path):
    assert outcomes(hear(path(padded(alerts.pulsed(count, 1000, on, off))))) == [("pulsed", count)]


@each_path
@pytest.mark.parametrize(("cycles", "step_seconds"), [(3, 0.25), (6, 0.25), (4, 0.5)])
def test_hi_low(cycles, step_seconds, path):
    assert outcomes(hear(path(padded(alerts.hi_low(cycles, step_seconds=step_seconds))))) == [("hi-low", cycles)]


def test_an_endless_evacuation_tone_is_reported_while_it_sounds_and_once():
    (signal,) = hear(padded(alerts.hi_low(60)))
    assert signal["kind"] == "hi-low"
    assert signal["sample"] < 14 * 8000


def test_a_steady_tone_with_dropouts_or_under_speech_is_one_steady_tone():
    audio = padded(alerts.steady(3, dbfs=-20))
    assert outcomes(hear(damage.dropouts(audio, [1.2, 2.6]))) == [("steady", 1)]
    for seed in range(5):
        assert outcomes(hear(damage.speech_over(audio, 0, seed))) == [("steady", 1)]


def test_two_pulses_or_two_cycles_are_too_few():
    assert hear(padded(alerts.pulsed(2))) == []
    assert hear(padded(alerts.hi_low(2))) == []


@pytest.mark.parametrize("count", [1, 2, 3])
def test_beeps_after_a_page_count_from_one(count):
    audio = padded(page([600.9, 832.5]), silence(0.5), alerts.pulsed(count), silence(0.3), voice.speech(3, 1))
    assert outcomes(hear(audio)) == [None, ("pulsed", count)]


@pytest.mark.parametrize("words_a_minute", [12, 15, 20, 25])
@pytest.mark.parametrize("hz", [800, 1000])
def test_morse_is_nothing(hz, words_a_minute):
    assert hear(padded(morse(words_a_minute, hz)), [code([hz])]) == []


@pytest.mark.parametrize("tones", [(1006.9, 510.5), (510.5, 1006.9), (799, 1513.5), (1006.9,)])
def test_the_tones_of_a_page_are_not_alerts(tones):
    audio = padded(page(tones, (1, 3) if len(tones) > 1 else (8,)))
    for heard in (audio, damage.dropouts(audio, np.arange(1, 4.5, 0.4))[: 5 * 8000] if len(tones) > 1 else audio):
        assert outcomes(hear(heard)) == [None]
        assert outcomes(hear(heard, [code(tones)])) == [0]


def test_an_alert_tone_beside_a_page_is_no_part_of_it():
    ours = page([600.9, 832.5])
    codes = [code([600.9, 832.5]), code([832.5, 1006.9]), code([1006.9, 600.9])]
    assert outcomes(hear(padded(ours, alerts.steady(3)), codes)) == [0, "seam", ("steady", 1)]
    assert outcomes(hear(padded(ours, alerts.hi_low()), codes)) == [0, ("hi-low", 6)]
    assert set(outcomes(hear(padded(alerts.steady(2), silence(0.3), ours), codes))) == {0, ("steady", 1)}


def test_frequencies_are_settable():
    receiver = {"steady": (7000,), "pulsed": (12000,), "hi_low": (6000, 9000)}
    theirs = [alerts.steady(2, 700), alerts.pulsed(4, 1200), alerts.hi_low(4, (600, 900))]
    audio = padded(*[part for sound in theirs for part in (sound, silence(2))])
    assert outcomes(hear(audio, **receiver)) == [("steady", 1), ("pulsed", 4), ("hi-low", 4)]
    assert hear(audio, [code([600.9, 832.5])]) == []
    assert hear(padded(alerts.steady(2), silence(2), alerts.pulsed(4), silence(2), alerts.hi_low()), **receiver) == []


def through_a_vocoder(hz, on, random):
    """Every 20 ms has a level of its own, and one in twelve is 25 Hz off."""
    frame = np.arange(len(on)) // 160
    strays = (random.random(frame[-1] + 1) < 1 / 12) * random.choice([-25, 25], frame[-1] + 1)
    level = 10 ** (random.uniform(-6, 0, frame[-1] + 1) / 20)
    return 0.25 * on * level[frame] * np.sin(2 * np.pi * np.cumsum(hz + strays[frame]) / 8000)


@pytest.mark.parametrize(("count", "on", "off"), [(4, 0.28, 0.22), (3, 0.28, 0.22), (3, 0.2, 0.15), (4, 0.2, 0.1)])
def test_short_pulse_trains_through_a_vocoder(count, on, off):
    for seed in range(12):
        random = np.random.default_rng(seed)
        keyed = np.tile(np.arange(round((on + off) * 8000)) < on * 8000, count)
        audio = padded(silence(random.uniform(0, 0.032)), through_a_vocoder(1010, keyed, random))
        assert outcomes(hear(audio)) == [("pulsed", count)], seed


def test_a_steady_tone_and_a_warble_through_a_vocoder():
    for seed in range(12):
        random = np.random.default_rng(seed)
        assert outcomes(hear(padded(through_a_vocoder(1010, np.ones(12000), random)))) == [("steady", 1)], seed
        warble = through_a_vocoder(np.repeat([1505.9, 806.7] * 3, 2000), np.ones(12000), random)
        assert outcomes(hear(padded(warble))) == [("hi-low", 3)], seed


@each_path
@pytest.mark.parametrize("tones", [(960, 1270), (1270, 960), (550, 2200)])
def test_with_no_station_any_warble_is_named_with_its_frequencies(tones, path):
    (signal,) = hear(path(padded(alerts.hi_low(3, tones, 0.2))))
    assert outcomes([signal]) == [("hi-low", 3)]
    assert signal["tones"] == pytest.approx(sorted(tones), rel=0.005)


def test_a_tone_far_under_the_noise_is_no_alert():
    for seed in range(30):
        assert hear(damage.noise(padded(tone(1000, 2.5, -36), silence(1)), -23, seed, -36)) == []
