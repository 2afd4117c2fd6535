import numpy as np
import pytest

from tests.support.audio_files import strongest
from toneout_host.signals import alerts, damage, voice
from toneout_host.signals.tones import amplitude, join, silence, tone

TONE = tone(1000, 4, -20)


def dbfs(audio, low_hz=0, high_hz=4000):
    hz = np.fft.rfftfreq(len(audio), 1 / 8000)
    power = np.abs(np.fft.rfft(audio)[(hz >= low_hz) & (hz < high_hz)]) ** 2
    return 10 * np.log10(4 * power.sum() / len(audio) ** 2)


@pytest.mark.parametrize("snr_db", [-15, -6, 20])
def test_noise_is_measured_in_three_kilohertz_against_the_tone_and_not_the_silence(snr_db):
    clean = join(silence(6), TONE)
    assert dbfs(damage.noise(clean, snr_db) - clean, 300, 3300) == pytest.approx(-20 - snr_db, abs=0.15)


def test_hum_ctcss_and_speech_have_the_level_asked_for():
    assert dbfs(damage.hum(TONE), 50, 310) == pytest.approx(-20, abs=0.1)
    assert strongest(damage.ctcss(TONE, 151.4, 6)) == pytest.approx((151.4, amplitude(-14)), rel=0.01)
    assert dbfs(damage.speech_over(TONE, -6) - TONE) == pytest.approx(-26.7, abs=1)


def test_clipping_keeps_the_peak_and_adds_a_square_waves_third_harmonic():
    clipped = damage.clip(tone(410.8, 4, -20), 40)
    assert clipped.max() == pytest.approx(0.1, rel=0.001)
    assert dbfs(clipped, 1220, 1245) - dbfs(clipped, 400, 420) == pytest.approx(-9.54, abs=0.2)


@pytest.mark.parametrize(("hz", "loss_db"), [(150, 24.1), (300, 3.0), (1000, 0.0)])
def test_the_high_pass_is_a_fourth_order_butterworth(hz, loss_db):
    assert dbfs(damage.high_pass(tone(hz, 3, 0))[8000:16000]) == pytest.approx(-loss_db, abs=0.1)


def test_dropouts_and_the_p25_grid():
    assert np.flatnonzero(damage.dropouts(np.ones(8000), [0.5], 0.12) == 0).tolist() == list(range(4000, 4960))
    assert damage.p25_grid([330.5, 349.0, 569.1]) == [343.75, 343.75, 562.5]


def test_mp3_is_lossy_and_keeps_time():
    clean = voice.speech(3, 1)
    errors = [dbfs(damage.mp3(clean, rate) - clean) - dbfs(clean) for rate in (8, 32)]
    assert -40 < errors[1] < errors[0] < -5


def test_speech_is_seeded_has_pauses_and_keeps_to_the_voice_band():
    speech = voice.speech(20, 7)
    assert len(speech) == 160_000 and len(voice.speech(0)) == 0
    assert np.array_equal(speech, voice.speech(20, 7)) and not np.array_equal(speech, voice.speech(20, 8))
    assert 0.03 < np.mean(np.abs(speech.reshape(-1, 400)).max(1) == 0) < 0.3
    assert dbfs(speech, 200, 3300) == pytest.approx(dbfs(speech), abs=0.3)


def test_alert_tones():
    sounding = np.abs(alerts.pulsed(3).reshape(-1, 2000)).max(1) > 0
    assert sounding.tolist() == [True, False, True, False, True]
    assert [round(strongest(step)[0]) for step in alerts.hi_low(2).reshape(-1, 2000)] == [1500, 800, 1500, 800]
    sweep = [strongest(step)[0] for step in alerts.wail(8).reshape(-1, 400)]
    assert (min(sweep), max(sweep)) == pytest.approx((400, 1200), abs=15)
