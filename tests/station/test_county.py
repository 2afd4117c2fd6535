"""The county's clocks, its console tones, its scheduled tests, and whistles."""

import pytest

from tests.support.bare import NIGHT, Bare

OTHERS = """
{ name = "All", tones = [1092.4], kind = "all_call" },
{ name = "Service", tones = [746.8, 1357.6], priority = 3 },
{ name = "Sub", tones = [879.0, 1185.2], company = "sub" },
"""
SUB = '[[company]]\nid = "sub"\nown = ["speakers"]\n'
WAIT = '[siren]\nhours = ["07:00-22:00"]\nunless_unanswered_seconds = 60\n'
TESTS = '[supervision]\ntests = ["daily 12:05"]\n'


def station(county, text="", **options):
    return Bare(SUB + text, pages=OTHERS, county=county, **options)


def test_each_deadline_is_warned_of_once():
    bare = station("lackawanna").page("Medical", 600)
    assert bare.told("reminder") == [(195, "retone_soon"), (435, "next_company_soon")]
    told = {"why": "next_company_soon", "incident": 1, "name": "Medical", "kind": "call", "seconds": 435, "left": 45}
    assert bare.last("reminder") == told and bare.spans("chime") == [(195, 196), (435, 436)]
    assert bare.told("status")[2:] == [(195, "hurry"), (240, "waiting"), (435, "hurry"), (480, "waiting")]
    assert station("lackawanna").page(then=200).press("ack").last("status")["why"] == "acknowledged"
    assert station("lackawanna").page(then=100).page(then=400).whys("reminder") == ["next_company_soon"]


@pytest.mark.parametrize(
    ("county", "codes", "button", "told"),
    [
        ("allegheny", ["Fire"], "ack", [(375, "respond_soon")]),
        ("allegheny", ["Service"], "ack", [(555, "respond_soon")]),
        ("allegheny", ["Service", "Siren"], "ack", [(555, "respond_soon")]),
        ("allegheny", ["Service", "Fire"], "ack", [(375, "respond_soon")]),
        ("allegheny", ["Fire", "Service"], "ack", [(375, "respond_soon")]),
        ("allegheny", ["Fire"], "responding", []),
        ("lincoln", ["Medical"], "mute", []),
        ("lackawanna", ["All"], "mute", []),
        ("lackawanna", ["Tornado"], "mute", []),
        ("lackawanna", ["Fire"], "ack", []),
    ],
)
def test_which_deadlines_a_call_has(county, codes, button, told):
    bare = station(county)
    for code in codes:
        bare.page(code)
    assert bare.press(button, 800).told("reminder") == told


def test_an_all_call_does_not_hide_a_calls_clock():
    assert station("lackawanna").page("All").page(then=200).whys("reminder") == ["retone_soon"]


@pytest.mark.parametrize(
    ("county", "code", "minutes"),
    [
        ("allegheny", "Structure", [15, 30, 60, 90]),
        ("oneida", "Fire", [20, 40, 60, 80]),
        ("oneida", "Structure", range(15, 96, 10)),
    ],
)
def test_status_checks(county, code, minutes):
    bare = station(county, stride=60).page(code).press("responding", 300).press("on_scene", 5400)
    assert bare.told("reminder") == [(60 * each, "status_check") for each in minutes]
    assert len(bare.spans("chime")) == len(minutes)
    assert not station(county, stride=60).page(code).press("ack", 2000).find("reminder", "status_check")


@pytest.mark.parametrize(
    ("code", "count", "why", "call_type"),
    [("Fire", 1, "labelled", "ems"), ("Medical", 2, "labelled", "fire"), ("Fire", 3, "upgraded", "structure")],
)
def test_beeps_label_a_dispatch_once(code, count, why, call_type):
    bare = station("cumberland").page(code, 45).alert(count=count)
    assert bare.last("alert") == {
        "why": call_type,
        "meaning": call_type,
        "kind": "pulsed",
        "count": count,
        "seconds": 1.0,
    }
    assert bare.last("incident") == {
        "why": why,
        "incident": 1,
        "name": code,
        "kind": "call",
        "seconds": 45,
        "type": call_type,
        **({"raised": True} if code == "Medical" else {}),
    }
    assert call_type in bare.last("status")["states"]
    assert bare.alert(count=3).last("alert") == {"meaning": None, "kind": "pulsed", "count": 3, "seconds": 1.0}


def test_beeps_label_neither_a_structure_nor_an_old_dispatch_nor_an_all_call():
    assert station("cumberland").page("Structure").alert().whys("incident") == ["new"]
    assert station("cumberland").page(then=46).alert().whys("incident") == ["new"]
    assert station("cumberland").page("All").alert().whys("incident") == ["new"]
    assert station("cumberland").page(then=100).page("Siren", 40).alert().whys("incident")[-1] == "labelled"


def test_beeps_label_every_company_of_the_stack():
    bare = station("cumberland").page("Rescue", 40).page("Sub", 5).page("Fire", 5).alert(count=3)
    assert [event["name"] for event in bare.find("incident", "upgraded")] == ["Sub", "Fire"]


@pytest.mark.parametrize(
    ("kind", "seconds", "meaning"),
    [("steady", 2, "roll_call"), ("steady", 1.9, None), ("pulsed", 6, "test"), ("hi-low", 6.1, "evacuation")],
)
def test_the_first_rule_that_fits(kind, seconds, meaning):
    bare = station("utica", at="2027-01-16T08:05:00").alert(kind, seconds=seconds)
    assert bare.last("alert")["meaning"] == meaning and bare.is_on("speakers_sub") == bool(meaning)


def test_a_rule_with_hours_needs_a_clock_and_none_turns_a_rule_off():
    assert station("utica", at=None).alert(seconds=5).last("alert")["meaning"] == "mayday"
    bare = station("utica", '[[alert]]\nkind = "pulsed"\nmeaning = "none"').alert(seconds=3)
    assert bare.last("alert")["meaning"] is None and not bare.find("output")


def test_an_emergency_shows_for_5_minutes_or_until_a_button():
    bare = station("allegheny").press("mute").alert("hi-low", seconds=3, then=400)
    assert bare.told("status")[1:] == [(0, "emergency"), (300, "listening")]
    assert (bare.told("reminder"), bare.spans("chime")) == ([(300, "accountability")], [(0, 2), (300, 301)])
    assert bare.spans("speakers") == bare.spans("speakers_sub") == [(0, 45)]
    assert station("allegheny").alert(seconds=3, then=5).press("ack").told("status")[-1] == (5, "listening")
    assert not station("utica").press("mute").alert("steady", seconds=3).is_on("speakers")
    assert not station("utica", at="2027-01-12T07:55:00").press("mute").alert().is_on("speakers")


def test_a_pre_alert_and_an_attention_tone_are_only_journalled():
    for bare in (station("allegheny").alert("steady", seconds=3), station("lackawanna").page("Medical").alert()):
        assert bare.last("alert")["meaning"] and not bare.is_on("chime") and len(bare.find("incident")) <= 1


@pytest.mark.parametrize(("after", "whys"), [(20, ["new", "last_call"]), (21, ["new"])])
def test_a_last_call_closes_the_incident_and_leaves_the_siren(after, whys):
    bare = station("lincoln").page(then=after).alert(seconds=3, then=100)
    assert bare.whys("incident") == whys and len(bare.spans()) == 3


def test_but_not_one_that_is_answered_or_whose_siren_waits():
    assert station("lincoln").page().press("ack").alert(seconds=3).whys("incident") == ["new", "acknowledged"]
    assert len(station("lincoln", WAIT, at=NIGHT).page().alert(seconds=3, then=200).spans()) == 3
    assert station("lincoln").page("All", 45).alert("steady", seconds=3).whys("incident") == ["new", "weather"]


@pytest.mark.parametrize(("t", "likely"), [(179, False), (180, True), (1199, True), (1200, False)])
def test_a_page_at_the_time_of_a_test_is_likely_to_be_it(t, likely):
    bare = station("lackawanna", TESTS).wait(t).page(then=1300)
    assert bare.find("incident", "new")[0].get("likely_test", False) == likely
    assert len(bare.spans()) == 3 and bool(bare.find("reminder")) != likely
    assert bare.told("incident")[1:] == [(t + 300, "test_over")] * likely
    assert [event["name"] for event in bare.find("notice", "test_heard")] == ["Fire"] * likely
    assert [event["t"] for event in bare.find("trouble", "test_missed", on=True)] == [1200] * (not likely)


def test_only_each_companys_first_page_is():
    bare = (
        station(None, TESTS).wait(300).page("All", 5).page("Fire", 5).page("Sub", 100).page("Rescue").by_ip("Tornado")
    )
    assert [event.get("likely_test") for event in bare.find("incident", "new")] == [True, True, True, None, None]
    bare.stride = 60
    assert bare.until(86_700).page().last("incident")["likely_test"]


def test_a_likely_test_stays_open_for_a_response_or_a_waiting_siren():
    bare = station("oneida", TESTS).wait(300).page().press("ack", 100).press("responding", 1200)
    assert bare.whys("incident") == ["new", "acknowledged", "responding"] and bare.whys("reminder") == ["status_check"]
    assert station(None, TESTS).wait(300).page().press("ack", 300).whys("incident")[-1] == "test_over"
    assert station(None, TESTS).wait(300).page().press("on_scene", 300).whys("incident")[-1] == "on_scene"
    night = station(None, WAIT.replace("= 60", "= 400") + '[supervision]\ntests = ["03:00"]', at=NIGHT).page(then=500)
    assert night.spans()[0] == (400, 415)


@pytest.mark.parametrize(("voice", "by_voice", "missed"), [(2, "true", False), (1, "true", True), (9, "false", True)])
def test_a_test_by_voice_alone(voice, by_voice, missed):
    bare = station(None, TESTS + f"test_by_voice = {by_voice}", stride=1)
    bare.station.troubles.set("test_missed", True)
    bare.heard = True
    bare.until(179 + voice).heard = False
    assert bare.until(1300).last("trouble") == {"why": "test_missed", "on": missed}
    assert missed or bare.last("notice") == {"why": "test_heard", "name": "Voice", "source": "voice"}


@pytest.mark.parametrize(
    ("skip", "code", "excused"), [("true", "Fire", True), ("false", "Fire", False), ("true", "All", False)]
)
def test_a_test_is_excused_while_the_company_is_out(skip, code, excused):
    bare = (
        station(None, TESTS + f"skip_test_when_out = {skip}", stride=60)
        .page(code)
        .press("ack", 300)
        .press("in_quarters", 1000)
    )
    assert (bare.whys("notice"), bare.whys("trouble")) == ((["test_excused"], []) if excused else ([], ["test_missed"]))
    assert bare.until(87_700).whys("trouble").count("test_missed") == 1
    assert bare.page().last("trouble") == {"why": "test_missed", "on": False}


def test_a_test_is_not_missed_when_the_clock_jumps_or_is_lost():
    for step, troubles in ((7200, []), (300, ["test_missed"]), (None, ["clock_unknown"])):
        bare = station(None, TESTS, stride=60).wait(300)
        bare.set_clock(step and bare.utc + step)
        assert bare.wait(1800).whys("trouble") == troubles
        assert "likely_test" not in bare.page().last("incident")


@pytest.mark.parametrize(
    ("when", "days"),
    [
        ("first Wednesday 11am", ["02-03", "03-03"]),
        ("11am on the 2nd Tue of each month", ["02-09", "03-09"]),
        ("first and third Sunday 11am", ["02-07", "02-21", "03-07", "03-21"]),
        ("fourth Wednesday 11:00", ["02-24", "03-24"]),
        ("last Wednesday 11:00", ["02-24", "03-31"]),
    ],
)
def test_monthly_whistles(when, days):
    bare = Bare(f'[[whistle]]\nwhen = "{when}"', "2027-01-31T10:59:00", stride=60)
    for _ in range(61):
        bare.wait(120).set_clock(bare.utc + 86_280)
        bare.wait(0)._turn(tick=True)
    clock, midnight = bare.station.clock, 1_801_393_200  # 11:00 on January 31.
    assert [clock.iso(midnight + round(t) // 120 * 86_400)[5:10] for t, _ in bare.told("siren")] == days


@pytest.mark.parametrize(
    ("text", "before", "why"),
    [
        ("", None, "scheduled"),
        ("silent = true", None, "silent_test"),
        ("[siren]\nhours = []", None, "outside_hours"),
        ("ignore_hours = true\n[siren]\nhours = []", None, "scheduled"),
        ("ignore_hours = true", lambda bare: bare.station.quiet_until(bare.utc + 600, "web"), "quiet"),
        ("", lambda bare: bare.page(), "already_sounding"),
    ],
)
def test_a_whistle_yields_to_the_hours_a_quiet_time_and_a_call(text, before, why):
    bare = Bare('[[whistle]]\nname = "Noon"\nwhen = "12:01"\n' + text).wait(30)
    if before:
        before(bare)
    told = {"sounding": True, "seconds": 5} if why == "scheduled" else {"sounding": False}
    assert bare.wait(200).last("siren") == {"why": why, "name": "schedule" if why == "silent_test" else "Noon", **told}
    assert bare.told("siren")[-1][0] == 60


@pytest.mark.parametrize(("step", "whistles"), [(-120, 1), (-7200, 1), (-86_400 - 120, 2)])
def test_a_whistle_does_not_come_again_when_the_clock_is_set_back_a_little(step, whistles):
    bare = Bare('[[whistle]]\nwhen = "12:01"', stride=60).wait(120)
    bare.set_clock(bare.utc + step - 60)
    assert len(bare.wait(7500).spans()) == whistles


@pytest.mark.parametrize(("step", "whistles"), [(120, 1), (180, 0)])
def test_a_whistle_is_not_made_up_for_when_the_clock_is_set_well_past_it(step, whistles):
    bare = Bare('[[whistle]]\nwhen = "12:01"').wait(5)
    bare.set_clock(bare.utc + step)
    assert len(bare.wait(20).spans()) == whistles
    assert bare.last("clock") == {"why": "stepped", "source": "test", "by": step}
