import pytest

from tests.support.station import FIRE, NIGHT, NOON, Rig

DAYTIME = '[siren]\nhours = ["07:00-21:00"]\n'


def test_the_default_pattern_is_three_blasts_of_15_s_10_s_apart():
    rig = Rig()
    rig.page(then=100)
    assert rig.spans("siren") == [pytest.approx(span, abs=0.05) for span in ((0, 15), (25, 40), (50, 65))]


def test_a_page_chooses_its_pattern():
    rig = Rig('pattern = "wail"\n[siren.patterns.wail]\non_seconds = 4\noff_seconds = 3\ncycles = 5\n')
    rig.page(then=100)
    assert rig.lengths("siren") == [4] * 5


@pytest.mark.parametrize(("at", "blasts", "why"), [("20:59:50", 3, "within_hours"), ("21:00:10", 0, "outside_hours")])
def test_the_moment_of_the_page_decides_and_only_the_siren_is_held(at, blasts, why):
    rig = Rig(DAYTIME, at=f"2027-01-12T{at}")
    rig.page(then=400)
    assert rig.lengths("siren") == [15] * blasts
    assert (rig.lengths("speakers"), rig.lengths("lights")) == ([45], [300])
    assert [each["why"] for each in rig.app.journal.read() if each["event"] == "siren"] == [why]


@pytest.mark.parametrize(
    ("settings", "why", "blasts"),
    [
        (DAYTIME, "clock_unknown", 3),
        (DAYTIME + 'unknown_clock = "silent"', "clock_unknown_silent", 0),
        ("[siren]\nhours = []", "outside_hours", 0),
    ],
)
def test_an_unknown_clock_shows_trouble(settings, why, blasts):
    rig = Rig(settings, at=None)
    rig.page(then=100)
    assert (rig.whys("siren"), len(rig.spans("siren"))) == ([why], blasts)
    assert rig.port.outputs["trouble"]


def test_always_ignores_the_hours():
    rig = Rig("[siren]\nhours = []", pages=FIRE.replace("true", '"always"'))
    rig.page()
    assert rig.port.outputs["siren"]


def test_the_longest_on_time_holds_against_logic_that_keeps_asking():
    rig = Rig("[siren]\nlongest_seconds = 20")
    for _ in range(100):
        rig.app.station.outputs.hold("siren", 600_000)
        rig.run(0.5)
    assert rig.lengths("siren")[:2] == [20, 20]


@pytest.mark.parametrize(("acknowledged", "blasts"), [(False, 3), (True, 0)])
def test_at_night_it_can_wait_to_see_whether_anybody_answers(acknowledged, blasts):
    rig = Rig(DAYTIME + "unless_unanswered_seconds = 90", at=NIGHT)
    rig.page(then=80)
    assert not rig.spans("siren")
    if acknowledged:
        rig.press("ack")
    rig.run(400)
    assert len(rig.spans("siren")) == blasts
    assert acknowledged or rig.spans("siren")[0][0] == pytest.approx(90, abs=1.1)


def test_at_night_a_retone_or_a_structure_fire_can_sound_it():
    retoned = Rig(DAYTIME + "unless_retoned = true", at=NIGHT)
    retoned.page(then=200)
    retoned.page()
    assert retoned.whys("siren") == ["outside_hours", "retoned"]
    structure = Rig('type = "structure"\n' + DAYTIME + 'unless_types = ["structure"]', at=NIGHT)
    structure.page()
    assert structure.whys("siren") == ["call_type"]


@pytest.mark.parametrize(("settings", "blasts"), [("", 6), ("[siren]\non_retone = false", 3)])
def test_a_retone_sounds_again_unless_turned_off(settings, blasts):
    rig = Rig(settings)
    rig.page(then=240)
    rig.page(then=100)
    assert len(rig.spans("siren")) == blasts


def test_a_second_call_late_in_a_run_gets_a_run_of_its_own():
    rig = Rig()
    rig.page(then=5)
    rig.push("ack", then=58)
    rig.page(then=100)
    assert rig.lengths("siren") == [15] * 6


def test_a_replayed_page_stops_at_the_budget_and_the_rest_goes_on():
    rig = Rig()
    for _ in range(45):
        rig.page(then=120)
    spans = rig.spans("siren")
    for start, _ in spans:
        assert sum(max(0, min(off, start + 3600) - on) for on, off in spans if on >= start) <= 600 + 0.05 * 40
    assert sum(off - on for on, off in spans if on < 3600) == pytest.approx(600 - 45, abs=1)
    assert spans[-1][0] > 3700
    assert len(rig.find("trouble", "siren_budget", on=True)) == 1
    assert len(rig.spans("speakers")) == 45
    assert rig.port.outputs["lights"]
    rig.run(4000)
    assert not rig.port.outputs["trouble"]


def test_resets_do_not_refill_the_budget():
    rig = Rig("[siren]\nbudget_minutes = 1.75")
    for _ in range(4):
        rig.page(then=70)
        rig.reboot()
    assert sum(rig.lengths("siren")) == 60


def test_nothing_overrides_the_lockout():
    rig = Rig('[[whistle]]\nwhen = "12:01"\nignore_hours = true', pages=FIRE.replace("true", '"always"'))
    rig.page(then=5)
    rig.switch("siren_lockout", True)
    rig.run(10)
    rig.push("siren_start")
    rig.push("siren_test")
    rig.reboot()
    rig.page(then=90)
    assert not rig.app.station.outputs.hold("siren", 1000)
    rig.switch("siren_lockout", False)
    rig.run(100)
    assert rig.lengths("siren") == [5]
    assert rig.whys("siren") == ["always", "stopped_by_lockout"] + ["locked_out"] * 4


def test_siren_stop_ends_the_whole_pattern_and_the_next_page_still_sounds():
    rig = Rig()
    rig.page(then=18)
    rig.push("siren_stop", then=200)
    assert rig.lengths("siren") == [15]
    rig.page(then=100)
    assert rig.lengths("siren") == [15] * 4


def test_a_stuck_button_gives_one_run_even_across_a_brown_out():
    rig = Rig()
    rig.switch("siren_start", True)
    rig.run(30)
    rig.reboot(off_seconds=1)
    rig.run(600)
    assert rig.lengths("siren") == [15, 5]
    assert not rig.port.outputs["siren"]


def test_a_silent_test_works_all_but_the_siren():
    rig = Rig('[[whistle]]\nwhen = "Tue 12:05"\nsilent = true')
    rig.push("silent_test", then=600)
    assert rig.lengths("lights") == rig.lengths("speakers") == [5, 5]
    assert not rig.spans("siren")


def test_a_quiet_time_outlasts_a_reset_and_ends_by_itself():
    rig = Rig(at=NOON)
    rig.app.station.quiet_until(rig.app.station.clock.utc() + 1800, "web")
    rig.run(1)
    rig.reboot()
    rig.page(then=1800)
    rig.page()
    assert rig.whys("siren") == ["quiet", "within_hours"]


@pytest.mark.parametrize(
    ("day", "when", "expected"),
    [
        ("2027-03-14", "noon", ["12:00:00-04:00"]),
        ("2027-11-07", "noon", ["12:00:00-05:00"]),
        ("2027-03-14", "02:30", ["03:00:00-04:00"]),
        ("2027-11-07", "01:30", ["01:30:00-04:00"]),
    ],
)
def test_a_whistle_keeps_to_the_wall_clock_and_sounds_once(day, when, expected):
    rig = Rig(f'[[whistle]]\nwhen = "{when}"', at=f"{day}T00:10:00")
    rig.run(6000)
    rig.reboot()
    rig.run(13 * 3600)
    assert [each["time"][11:] for each in rig.find("output", name="siren", on=True)] == expected


def test_setting_the_clock_past_a_whistle_does_not_sound_it():
    rig = Rig('[[whistle]]\nwhen = "13:00"')
    rig.run(5)
    rig.set_clock(rig.app.station.clock.utc() + 7200)
    rig.run(300)
    assert not rig.spans("siren")
