"""Each stage of the schematics, in ngspice. Where a part was once wrong, its old value must fail the same check."""

import pytest

from docs.wiring import simulations as spice
from docs.wiring.circuits import VALUES
from docs.wiring.simulations import STRONGEST_PIN_OHMS, WEAK_PULL_UP_OHMS, WEAKEST_PIN_OHMS
from tests.support.outside import program


@pytest.fixture(autouse=True)
def ngspice():
    program("ngspice")


def test_the_filter_passes_paging_tones_and_cuts_their_aliases():
    assert spice.bias_volts() == pytest.approx(1.65, abs=0.02)
    assert all(-3 < spice.receive_db(hz) < 0.5 for hz in (280, 600, 1000, 1500, 2000, 2500, 3000))
    assert spice.receive_db(5000) < -10
    assert spice.receive_db(7000) < -18


def test_the_codecs_input_is_flat():
    assert all(-11 < spice.receive_db(hz, codec=True) < -9 for hz in (280, 1000, 3500))


@pytest.mark.parametrize("codec", [False, True])
def test_full_volume_stays_within_what_a_pin_can_take(codec, monkeypatch):
    found = spice.overdriven(codec)
    assert -0.3 < found["lowest"] < 0 and 3.3 < found["highest"] < 3.6 and found["amps"] < 0.003
    monkeypatch.setitem(VALUES, "R3", 1)
    assert spice.overdriven(codec)["highest"] > 3.6


def test_a_mobile_gets_80_mv_at_the_usual_level_and_little_of_the_pwm(monkeypatch):
    assert all(0.08 < spice.microphone_volts(hz) < 0.12 for hz in (600, 1000, 1800))
    assert spice.microphone_volts(spice.PWM_HZ) < spice.microphone_volts(1000) / 100
    for name, value in {"R22": 2.2e3, "R23": 2.2e3, "R24": 10e3}.items():
        monkeypatch.setitem(VALUES, name, value)
    assert spice.microphone_volts(1000) < 0.015


@pytest.mark.parametrize("pin_ohms", [WEAKEST_PIN_OHMS, STRONGEST_PIN_OHMS])
def test_a_high_pin_closes_the_relay_and_keys_the_radio(pin_ohms):
    relay, ptt = spice.relay(pin_ohms), spice.push_to_talk(pin_ohms)
    assert 0.003 < relay["led_amps"] < 0.008 and relay["coil_volts"] > 11.7
    assert 1.3 * spice.PTT_TRIGGER_AMPS < ptt["led_amps"] < 0.008 and ptt["line_volts"] < 0.25


def test_both_stay_off_during_a_reset():
    relay, ptt = spice.relay(WEAK_PULL_UP_OHMS), spice.push_to_talk(WEAK_PULL_UP_OHMS)
    assert relay["pin_volts"] < 0.5 and relay["coil_volts"] < 0.01
    assert ptt["pin_volts"] < 0.5 and ptt["line_volts"] > 14.9


def test_io0_is_high_before_an_esp32_reads_it_only_without_c30():
    assert spice.input_rise_seconds(with_c30=False) < 50e-6
    assert spice.input_rise_seconds(with_c30=True) > 1e-3
