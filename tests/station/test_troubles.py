import pytest

from tests.support.station import Rig
from toneout.station.lights import LAMPS, STATES


def raised(rig):
    return [(each["why"], each["on"]) for each in rig.find("trouble")]


def test_two_silent_days_raise_one_trouble_and_another_fault_sounds_again():
    rig = Rig()
    rig.run(48 * 3600)
    assert raised(rig) == [("receiver_dead", True)]
    rig.push("trouble_silence", then=600)
    assert rig.port.outputs["trouble"] and not rig.port.outputs["trouble_buzzer"]
    rig.switch("mains_fail", True)
    rig.run(20)
    assert rig.port.outputs["trouble_buzzer"]
    rig.switch("mains_fail", False)
    rig.page(then=3)
    assert not rig.port.outputs["trouble"] and len(rig.spans("trouble")) == 1


@pytest.mark.parametrize(
    ("meter", "bad", "good", "code"),
    [("level_dbfs", -20, -90, "receiver_stuck"), ("clipping", True, False, "clipping")],
)
def test_a_receiver_fault_must_last_and_then_clears_itself(meter, bad, good, code):
    rig = Rig()
    for value, seconds, expected in ((bad, 8, 0), (good, 60, 0), (bad, 700, 1), (good, 3700, 2)):
        setattr(rig.app.hearing, meter, value)
        rig.run(seconds)
        assert raised(rig) == [(code, True), (code, False)][:expected]


def test_a_siren_that_draws_no_current_is_trouble_until_it_next_does():
    rig = Rig("[supervision]\nsiren_current = true")
    rig.page(then=100)
    assert raised(rig) == [("siren_failed", True)]
    rig.push("siren_test")
    rig.switch("siren_current", True)
    rig.run(30)
    assert raised(rig)[1:] == [("siren_failed", False), ("siren_stuck", True)]


def test_setting_the_clock_clears_its_trouble_and_reaches_the_clock_chip():
    rig = Rig(at=None)
    rig.run(2)
    rig.app.station.clock.set(1_800_000_000, "sntp")
    rig.run(2)
    assert raised(rig) == [("clock_unknown", True), ("clock_unknown", False)]
    assert rig.port.read_clock() == pytest.approx(1_800_000_002, abs=1)


def test_no_two_states_share_a_rhythm_wherever_the_eye_joins_it():
    rhythms = [min((rhythm << by | rhythm >> 16 - by) & 0xFFFF for by in range(16)) for _, rhythm, _, _ in STATES]
    assert len(set(rhythms)) == len(STATES) == len(LAMPS) - 1


def test_lamps_and_strip_blink_a_waiting_call():
    rig = Rig()
    rig.page()
    seen = []
    for _ in range(64):
        rig.run(0.125)
        seen.append((rig.port.outputs["status"], rig.port.outputs["lamp_waiting"], rig.port.strip[:3]))
    assert set(seen) == {(True, True, b"\xff\0\0"), (False, False, b"\0\0\0")}
    assert sum(on for on, _, _ in seen) == pytest.approx(32, abs=4)
