import numpy as np
import pytest

from tests.support.audio_files import sine, strongest
from toneout_host.signals import fm
from toneout_host.signals.tones import amplitude, silence, tone


@pytest.mark.parametrize("hz", [330.5, 1000, 1433.4])
def test_a_strong_carrier_delivers_the_tone_unchanged(hz):
    assert strongest(fm.channel(tone(hz, 1), 60)) == pytest.approx((hz, amplitude(-12)), rel=0.03)


def test_without_pre_emphasis_high_tones_come_out_weaker():
    low, high = (strongest(fm.channel(tone(hz, 1), 60, flat_deviation=True))[1] for hz in (1000, 2000))
    assert 20 * np.log10(low / high) == pytest.approx(6, abs=0.5)


def test_the_meter_reads_a_known_mixture():
    assert fm.sinad_db(sine(1000, 4) + sine(2000, 4, peak=0.025) + sine(100, 4)) == pytest.approx(20.04, abs=0.05)


def test_above_threshold_the_noise_is_what_theory_predicts():
    # A discriminator's noise density is f^2 N0 / C, in Hz^2 of deviation for each Hz of audio.
    hz = np.arange(300.0, 3000.0)
    noise = np.sum(hz**2 / (100 * fm.IF_BANDWIDTH_HZ) * (212**2 + 1000**2) / (212**2 + hz**2))
    assert fm.measure_sinad_db(20, seconds=3) == pytest.approx(10 * np.log10(1500**2 / 2 / noise), abs=0.7)


def test_below_threshold_there_are_clicks_and_sinad_falls_faster_than_the_carrier():
    def kurtosis(cnr_db):
        noise = fm.channel(silence(3), cnr_db)[800:]
        return np.mean(noise**4) / np.mean(noise**2) ** 2

    assert kurtosis(20) < 3.5 and kurtosis(7) > 6
    assert fm.measure_sinad_db(8, seconds=3) - fm.measure_sinad_db(4, seconds=3) > 6


def test_the_carrier_for_a_sinad_gives_that_sinad_with_other_noise():
    assert fm.measure_sinad_db(fm.cnr_for_sinad(12), seed=5) == pytest.approx(12, abs=0.5)


def test_fading_has_rayleighs_depths_and_rate():
    power = np.abs(fm.rayleigh(32000 * 20, 20, np.random.default_rng(1))) ** 2
    assert power.mean() == pytest.approx(1, abs=0.1)
    assert np.mean(power < 0.1) == pytest.approx(1 - np.exp(-0.1), abs=0.02)
    crossings_a_second = np.sum((power[:-1] < 1) & (power[1:] >= 1)) / 20
    assert crossings_a_second == pytest.approx(np.sqrt(2 * np.pi) * 20 / np.e, rel=0.15)
