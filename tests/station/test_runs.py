"""How the siren carries runs out: the budget, warnings, the lock-out, and a siren with a timer of its own."""

import pytest

from tests.support.bare import NIGHT, Bare

EACH_A_CALL = "[incident]\nmost_retones = 0\n"
TIMER = "[siren]\ntimer_seconds = 180\n"
SENSED = "[supervision]\nsiren_current = true\n"
EAST = '[[company]]\nid = "east"\nown = ["siren"]\n'
EAST_CODE = '{ name = "East", tones = [707.3, 510.5], company = "east", siren = true },'


def seconds(bare):
    return [event["seconds"] for event in bare.find("siren", sounding=True)]


def calls(bare, count, apart):
    for _ in range(count):
        bare.page(then=apart)
    return bare


def test_a_busy_hour():
    bare = calls(Bare(EACH_A_CALL), 24, 100)
    assert seconds(bare) == [45] * 7 + [15] * 16
    assert bare.find("siren", "shortened")[0] | {"t": 0} == {
        **{"event": "siren", "why": "shortened", "name": "Fire"},
        **{"sounding": False, "seconds": 15, "t": 0},
    }
    assert bare.last("siren") == {"why": "over_budget", "name": "Fire", "sounding": False}
    assert bare.told("trouble") == [(2300, "siren_budget")]
    assert bare.press("siren_test", 10).last("siren")["why"] == "over_budget"
    bare.press("siren_start")
    assert bare.last("siren") == {"why": "manual", "name": "button", "sounding": True, "seconds": 45}
    # Seven runs of 45 s must be an hour old before no more than half is used.
    assert bare.until(5000).told("trouble")[1:] == [(600 + 65 + 3601, "siren_budget")]


@pytest.mark.parametrize(("budget", "runs"), [(1.5, [45]), (3, [45, 45, 45]), (1.25, [30]), (1, [15])])
def test_small_budgets(budget, runs):
    assert seconds(calls(Bare(f"[siren]\nbudget_minutes = {budget}\n" + EACH_A_CALL), 4, 100)) == runs


@pytest.mark.parametrize(("stop", "last"), [(10, [5]), (11, [])])
def test_a_stopped_run_gives_its_time_back_and_under_5_s_is_not_worth_sounding(stop, last):
    bare = Bare("[siren]\nbudget_minutes = 1\n" + EACH_A_CALL).page(then=stop).press("siren_stop", 100).page(then=100)
    assert seconds(bare) == [15, *last] and [off - on for on, off in bare.spans()] == [stop, *last]


def test_each_siren_has_its_own_budget_and_its_own_line():
    bare = Bare("[siren]\nbudget_minutes = 1.5\n" + EACH_A_CALL + EAST, pages=EAST_CODE).page(then=100).page(then=100)
    assert bare.page("East", 100).whys("siren") == ["within_hours", "over_budget", "within_hours"]
    assert bare.until(4000).told("trouble")[1:] == [(65 + 3601, "siren_budget")]
    bare = Bare(EAST, pages=EAST_CODE).page("East", 10).page(then=40).page("Rescue", 200)
    assert (len(bare.spans("siren_east")), bare.spans()[3]) == (3, (85, 100))


def test_the_cap_holds_over_more_runs_than_are_remembered_apart():
    bare = Bare("[siren]\nbudget_minutes = 6")
    for _ in range(70):
        bare.press("siren_test", 20)
    assert seconds(bare) == [5] * 63 and len(bare.station.siren.budget.bookings["siren"]) == 48
    assert bare.until(3605).press("siren_test").last("siren")["why"] == "over_budget"
    assert bare.wait(1).press("siren_test").last("siren") == {
        "why": "test",
        "name": "button",
        "sounding": True,
        "seconds": 5,
    }
    assert bare.until(4825).station.siren.budget.bookings["siren"][0][1] == 80_000


def test_a_repeated_warning_leaves_90_s_for_calls():
    bare = Bare("[siren]\non_retone = false\n" + EACH_A_CALL.replace("0", "9"))
    for _ in range(4):
        bare.page("Tornado", 210)
    assert seconds(calls(bare, 7, 361)) == [195, 195, 75] + [15] * 6


def test_a_warning_takes_the_siren_and_the_rest_follow_in_order():
    bare = Bare().page(then=35).page("Rescue", 5).page("Tornado", 61).page("Tornado", 600)
    assert bare.told("siren") == [
        *[(0, "within_hours"), (35, "queued"), (40, "interrupted"), (41, "always"), (101, "queued"), (246, "always")],
        *[(451, "within_hours"), (476, "within_hours"), (476, "shortened")],
    ]
    assert [event["name"] for event in bare.find("siren", sounding=True)][3:] == ["Fire", "Rescue"]


def test_the_button_does_not_start_what_is_sounding_and_a_call_may_share_its_run():
    assert Bare().page(then=40).press("siren_start").whys("siren") == ["within_hours", "already_sounding"]
    assert Bare().page(then=40).press("siren_test", 100).spans()[3:] == [(75, 80)]
    assert len(Bare().press("siren_start", 30).page(then=200).spans()) == 3
    assert len(Bare().press("siren_start", 31).page(then=200).spans()) == 6


def test_a_line_that_is_full_says_so():
    bare = Bare("[incident]\nrepeat_seconds = 0").page("Tornado", 1)
    assert calls(bare, 9, 1).whys("siren") == ["always"] + ["queued"] * 8 + ["queue_full"]
    assert bare.page("Tornado").whys("siren")[-2:] == ["queued", "queue_full"] and bare.last("siren")["name"] == "Fire"
    assert bare.press("siren_stop").whys("siren")[12:] == ["stopped"] + ["dropped"] * 8


def test_a_blast_is_no_longer_than_the_longest_on_time():
    bare = Bare("[siren]\nlongest_seconds = 40").page("Tornado", 300)
    assert (bare.spans(), seconds(bare)) == ([(0, 40)], [40])


@pytest.mark.parametrize(("on", "spans"), [(0.149, [(0, 5), (6, 15), (25, 40), (50, 65)]), (0.15, [(0, 5)])])
def test_a_glitch_on_the_lockout_only_opens_the_relay(on, spans):
    bare = Bare().page(then=5).switch("siren_lockout", then=on).switch("siren_lockout", False, 100)
    assert bare.spans() == spans and bare.whys("siren")[1:] == ["stopped_by_lockout"] * (len(spans) == 1)
    assert [(event["why"], event["name"]) for event in bare.find("switch")] == [
        ("siren_lockout_on", "siren_lockout"),
        ("siren_lockout_off", "siren_lockout"),
    ]
    assert bare.last("input") == {"name": "siren_lockout", "on": False}


def test_a_page_during_a_glitch_sounds_after_it():
    bare = Bare().switch("siren_lockout", then=0.05).page(then=0.05).switch("siren_lockout", False, 1)
    assert bare.spans()[0][0] == 0.1


def test_a_lockout_left_on_shows_trouble():
    bare = Bare(stride=100).switch("siren_lockout", then=15_100)
    assert bare.last("status")["states"] == ["trouble", "siren_off", "listening"]
    assert bare.switch("siren_lockout", False, 100).told("trouble") == [
        (14_500, "siren_lockout"),
        (15_200, "siren_lockout"),
    ]


def test_stop_calls_off_a_siren_that_waits():
    bare = (
        Bare('[siren]\nhours = ["07:00-22:00"]\nunless_unanswered_seconds = 60', NIGHT)
        .page(then=10)
        .press("siren_stop")
    )
    assert bare.last("siren") == {"why": "dropped", "name": "Fire", "sounding": False}
    bare.set_clock(None)
    assert bare.page(then=200).whys("siren")[-1] == "kept_stopped" and not bare.spans()


def test_a_timer_gets_one_pulse_a_run_and_eight_runs_an_hour():
    bare = calls(Bare(TIMER + EACH_A_CALL), 9, 200)
    assert bare.spans() == [(200 * run, 200 * run + 1) for run in range(8)] and seconds(bare) == [180] * 8
    assert bare.last("siren")["why"] == "over_budget" and not bare.spans("siren_cancel")
    assert bare.press("siren_start", 100).spans("siren_cancel") == [(1845, 1846)]


def test_a_timer_is_not_started_for_less_than_a_whole_run_unless_it_is_the_first():
    assert seconds(calls(Bare(TIMER + "budget_minutes = 6\n" + EACH_A_CALL), 2, 200)) == [180]
    assert seconds(calls(Bare(TIMER + "budget_minutes = 3\n" + EACH_A_CALL), 2, 200)) == [135]
    assert seconds(Bare(TIMER + "budget_minutes = 6").page(then=200).page("Tornado")) == [180, 135]


def test_a_second_call_waits_for_the_timer_and_a_warning_does_not():
    assert Bare(TIMER).page(then=60).page("Rescue", 300).spans() == [(0, 1), (190, 191)]
    bare = Bare(TIMER).page(then=60).page("Tornado", 100).page("Cancel", 10)
    assert (bare.spans(), bare.spans("siren_cancel")) == ([(0, 1), (62, 63)], [(60, 61)])


@pytest.mark.parametrize("running", [True, False])
@pytest.mark.parametrize(
    "stop", [lambda b: b.press("siren_stop"), lambda b: b.page("Cancel"), lambda b: b.switch("siren_lockout")]
)
def test_stop_a_cancel_code_and_the_lockout_pulse_cancel(stop, running):
    bare = Bare(TIMER + EAST, pages=EAST_CODE).page("Fire" if running else "Medical", 50)
    stop(bare).wait(10)
    for output in ("siren_cancel", "siren_cancel_east"):
        [(on, off)] = bare.spans(output)
        assert 50 <= on <= 51 and off - on == 1


def test_supervision_counts_the_timers_length():
    bare = Bare(TIMER + SENSED).page(then=2).switch("siren_current", then=20)
    bare.switch("siren_current", False, 20).switch("siren_current", then=20).reset(then=200)
    assert bare.told("trouble") == [(190, "siren_stuck")]
    bare.switch("siren_current", False, 200).page(then=10)
    assert bare.told("trouble")[1:] == [(264, "siren_stuck"), (467, "siren_failed")]
    assert bare.switch("siren_current", then=1).last("trouble") == {"why": "siren_failed", "on": False}


def test_supervision_of_a_plain_siren():
    bare = Bare(SENSED).page().switch("siren_current", then=5).switch("siren_current", False, 100)
    assert bare.told("trouble") == [(9, "siren_failed")]
    assert bare.switch("siren_current", then=20).told("trouble")[1:] == [(116, "siren_stuck")]


def test_an_output_cannot_be_held_past_its_limit_or_restarted_at_once():
    bare = Bare('[[output]]\nname = "door"\nseconds = 3')
    outputs = bare.station.outputs
    held = [(outputs.hold("door", 60_000), outputs.hold("chime", 60_000), bare.wait(1))[0] for _ in range(6)]
    assert held == [True, True, True, False, True, True]
    assert (bare.spans("door")[0], bare.spans("chime")) == ((1, 3), [(1, 6)])
    assert not (outputs.hold("nothing", 1000) or outputs.hold("lights", 0) or outputs.hold("status", 1000))
    outputs.release("door")
    assert outputs.hold("door", 1000) and bare.wait(10).station.outputs.due_ms is None
    assert not bare.switch("siren_lockout").station.outputs.hold("siren", 1000)


def booked(bare, output="siren"):
    return bare.station.siren.budget.bookings[output]


@pytest.mark.parametrize(("stop", "used"), [(10, 10), (20, 15), (30, 20), (60, 40)])
def test_a_stopped_run_is_counted_for_what_it_used(stop, used):
    assert booked(Bare().wait(100).page(then=stop).press("siren_stop")) == [[1000 * (100 + stop), 1000 * used, False]]


@pytest.mark.parametrize(("at", "left"), [(14, 3), (15, 2), (39, 2), (40, 1), (64, 1)])
def test_an_interrupted_run_gives_the_blasts_that_it_had_not_finished(at, left):
    bare = Bare().wait(100).page(then=at).page("Tornado", 400)
    assert seconds(bare) == [45, 195, 15 * left]


def test_runs_come_in_the_order_of_their_dispatches():
    bare = Bare().page("Tornado", 1).page("Fire", 40).page("Rescue", 400)
    assert [event["name"] for event in bare.find("siren", sounding=True)] == ["Tornado", "Fire", "Rescue"]
    assert Bare().wait(100).press("siren_start", 30).page().last("siren")["why"] == "already_sounding"


def test_a_cancel_passes_over_the_runs_that_must_go_on():
    bare = Bare().page(then=35).page("Rescue", 5).page("Cancel", 200)
    assert (bare.last("siren")["why"], len(bare.spans())) == ("dropped", 3)
    cancel = '{ name = "East cancel", tones = [707.3, 569.1], company = "east", kind = "cancel" },'
    bare = Bare(EAST, pages=EAST_CODE + cancel).page().page("East", 5).page("East cancel", 100)
    assert (bare.spans("siren_east"), len(bare.spans())) == ([(0, 5)], 3)
