"""What a page is and what it gets, to the second, with what each event says. model.py covers their combinations."""

import pytest

from tests.support.bare import NIGHT, Bare

HOURS = '[siren]\nhours = ["07:00-22:00"]\n'
COMPANIES = '[[company]]\nid = "east"\nown = ["siren", "speakers", "lights"]\n[[company]]\nid = "west"\n'
MORE = """
{ name = "East", tones = [707.3, 510.5], company = "east", siren = true },
{ name = "West", tones = [707.3, 928.1], company = "west", siren = true },
{ name = "East cancel", tones = [707.3, 569.1], company = "east", kind = "cancel" },
{ name = "East notice", tones = [707.3, 1433.4], company = "east", kind = "test", siren = true },
{ name = "East all", tones = [1321.2], company = "east", kind = "all_call" },
"""
OTHERS = """
{ name = "All", tones = [1092.4], kind = "all_call" },
{ name = "Notice", tones = [1251.4], kind = "announcement" },
{ name = "Drill", tones = [1395.0], kind = "test", siren = true },
{ name = "Chirp", tones = [746.8, 1217.8], type = "ems", siren = true, pattern = "short", priority = 3 },
{ name = "Second siren", tones = [1122.5, 553.9], kind = "siren", type = "ems" },
{ name = "Slow", tones = [879.0, 1357.6], timing = [4, 4], gap_seconds = 2 },
"""
BLASTS = [(0, 15), (25, 40), (50, 65)]


def test_what_a_call_tells():
    bare = Bare().page(then=20)
    assert bare.last("page") == {"name": "Fire", "tones": [600.9, 832.5], "level_dbfs": -12}
    call = {"incident": 1, "name": "Fire", "kind": "call", "type": "fire", "source": "radio"}
    assert bare.last("incident") == {"why": "new", **call}
    assert bare.last("siren") == {"why": "within_hours", "name": "Fire", "sounding": True, "seconds": 45}
    bare.page("Siren", then=0.5)
    assert bare.last("incident") == {**call, "why": "joined", "name": "Siren", "kind": "siren", "seconds": 20}
    assert bare.last("siren") == {"why": "already_sounded", "name": "Siren", "sounding": False}
    bare.by_ip(message="12 Main St")
    sent = {"source": "ip", "message": "12 Main St"}
    assert bare.last("page") == {"why": "ip", "name": "Fire", "tones": [600.9, 832.5], **sent}
    assert bare.last("incident") == {**call, **sent, "why": "confirmed", "seconds": 21}
    assert len(bare.find("siren")) == 2
    bare.wait(400)
    assert (bare.spans(), bare.spans("speakers"), bare.spans("lights")) == (BLASTS, [(0, 66)], [(0, 321)])


def test_other_signals_pass_through_whole():
    bare = Bare()
    bare.signal(event="near_miss", code=0, why="gap", tones=[600.9, 832.5], gap_seconds=1.5, sample=9)
    assert bare.last("near_miss") == {"name": "Fire", "why": "gap", "tones": [600.9, 832.5], "gap_seconds": 1.5}
    assert bare.page(None).last("page") == {"name": None, "tones": [400.0, 500.0], "level_dbfs": -12}
    assert bare.signal(event="dtmf", digits="12", tones="dtmf").last("dtmf") == {"digits": "12", "tones": "dtmf"}
    assert bare.alert().last("alert") == {"kind": "pulsed", "count": 1, "seconds": 1.0}
    assert not bare.find("incident") and not bare.find("output")


@pytest.mark.parametrize(
    ("settings", "first", "after", "second", "why"),
    [
        ("", "Fire", 60, "Fire", "repeated"),
        ("", "Fire", 61, "Fire", "retone"),
        ("repeat_seconds = 20", "Fire", 21, "Fire", "retone"),
        ("repeat_seconds = 0", "Fire", 4, "Fire", "retone"),
        ("", "Fire", 30, "Rescue", "joined"),
        ("", "Fire", 31, "Rescue", "new"),
        ("", "Fire", 150, "Siren", "joined"),
        ("", "Fire", 151, "Siren", "new"),
        ("", "Siren", 150, "Fire", "joined"),
        ("siren_code_seconds = 10", "Fire", 11, "Siren", "new"),
        ("", "Siren", 31, "Second siren", "new"),
        ("", "Fire", 360, "Fire", "retone"),
        ("", "Fire", 361, "Fire", "new"),
        ("next_company_minutes = 8", "Fire", 600, "Fire", "retone"),
        ("next_company_minutes = 8", "Fire", 601, "Fire", "new"),
        ("same_call_minutes = 45", "Fire", 2700, "Fire", "retone"),
        ("most_retones = 0", "Fire", 61, "Fire", "new"),
        ('retone_types = ["fire"]', "Medical", 61, "Medical", "new"),
        ("", "Fire", 4, "All", "new"),
        ("", "All", 4, "Fire", "new"),
        ("", "Fire", 4, "Tornado", "new"),
        ("", "Tornado", 4, "Siren", "new"),
    ],
)
def test_what_a_second_page_is(settings, first, after, second, why):
    assert Bare("[incident]\n" + settings, pages=OTHERS).page(first, after).page(second).whys("incident") == [
        "new",
        why,
    ]


@pytest.mark.parametrize(("after", "why"), [(179, "new"), (180, "retone"), (300, "retone"), (301, "new")])
def test_an_answered_call_is_retoned_only_on_time(after, why):
    assert Bare(county="lincoln").page().press("ack", after).page().whys("incident")[-1] == why


def test_the_time_of_that_retone_is_the_countys():
    bare = Bare("[incident]\nretone_minutes = 10\nretone_answered = true").page().press("ack", 600).page()
    assert bare.whys("incident")[-1] == "retone"


@pytest.mark.parametrize(
    ("tones", "apart", "last", "why"),
    [
        ([400.0, 500.0], 9, "Rescue", "joined"),
        ([400.0, 500.0], 10, "Rescue", "new"),
        ([400.0], 13, "Slow", "joined"),
        ([400.0], 14, "Slow", "new"),
    ],
)
def test_anybodys_tones_keep_a_stack_running(tones, apart, last, why):
    bare = Bare(pages=OTHERS).page(then=apart)
    for _ in range(8):
        bare.signal(apart, event="page", code=None, tones=tones)
    assert bare.page(last).whys("incident") == ["new", why]


@pytest.mark.parametrize(("after", "why"), [(15, "joined"), (16, "new")])
def test_a_slow_code_has_its_own_length_in_a_stack(after, why):
    assert Bare(pages=OTHERS).page(then=30).page(None, after).page("Slow").whys("incident")[-1] == why


@pytest.mark.parametrize(("after", "why"), [(14, "joined"), (15, "new")])
def test_and_so_has_somebody_elses(after, why):
    bare = Bare().page(then=30).page(None, after).signal(5, event="page", tones=[400.0, 500.0], timing=[4.5, 4.5])
    assert bare.page("Rescue").whys("incident")[-1] == why


def test_tones_that_never_stop_do_not_swallow_later_calls():
    bare = Bare()
    for _ in range(122):
        bare.page(then=5)
    assert [t for t, why in bare.told("incident") if why != "repeated"] == [0, 605]


def test_an_alert_by_ip_is_no_part_of_a_stack():
    assert Bare().page(then=30).page(None, 1).by_ip("Rescue").whys("incident") == ["new", "new"]


@pytest.mark.parametrize(("after", "why"), [(90, "confirmed"), (91, "retone")])
def test_the_other_path_confirms_once(after, why):
    assert Bare().page(then=after).by_ip().whys("incident") == ["new", why]
    assert Bare().page(then=50).page(then=after).by_ip().whys("incident")[-1] == why
    assert Bare().page(then=40).by_ip(then=30).page().whys("incident") == ["new", "confirmed", "retone"]
    assert Bare().page(then=40).by_ip(then=30).by_ip().whys("incident") == ["new", "confirmed", "retone"]
    assert Bare().by_ip(then=40).by_ip(then=30).by_ip().whys("incident") == ["new", "repeated", "retone"]


def test_when_the_network_is_ahead_the_dispatch_on_the_air_is_still_one():
    bare = Bare().by_ip(then=70).page(then=5).page("Rescue", 40).page(then=100)
    assert (bare.whys("incident"), bare.spans()) == (["new", "confirmed", "joined", "repeated"], BLASTS)


def test_the_other_path_sounds_a_siren_that_was_locked_out():
    bare = Bare().switch("siren_lockout", then=1).by_ip(then=5).switch("siren_lockout", False, 1).page()
    assert bare.whys("siren") == ["locked_out", "within_hours"]


@pytest.mark.parametrize(
    ("codes", "name", "call_type"),
    [
        (("Medical", "Rescue"), "Rescue", "rescue"),
        (("Rescue", "Medical"), "Rescue", "rescue"),
        (("Rescue", "Fire", "Medical"), "Fire", "fire"),
        (("Structure", "Fire"), "Structure", "structure"),
        (("Fire", "Siren", "Structure"), "Structure", "structure"),
        (("Medical", "Siren"), "Medical", "ems"),
        (("Siren", "Medical"), "Medical", "ems"),
        (("Siren", "Fire"), "Fire", "fire"),
        (("Second siren", "Siren"), "Second siren", "ems"),
    ],
)
def test_a_dispatch_is_as_serious_as_its_most_serious_code(codes, name, call_type):
    bare = Bare(pages=OTHERS)
    for code in codes:
        bare.page(code, 5)
    assert bare.last("incident")["type"] == call_type and call_type in bare.last("status")["states"]
    told = bare.press("ack").last("incident")
    assert (told["name"], told["kind"]) == (name, "siren" if name == "Second siren" else "call")


@pytest.mark.parametrize(
    "codes", [("Medical", "Siren"), ("Siren", "Medical"), ("Medical", "Fire"), ("Fire", "Medical")]
)
def test_the_order_of_codes_does_not_change_whether_the_siren_sounds(codes):
    bare = Bare(HOURS + 'unless_types = ["fire"]', NIGHT).page(codes[0], 5).page(codes[1], 100)
    assert [event["why"] for event in bare.find("siren", sounding=True)] == ["call_type"]


def test_a_label_replaces_a_codes_type_for_the_siren_too():
    bare = Bare(HOURS + 'unless_types = ["fire"]', NIGHT, county="cumberland")
    bare.page("Medical", 5).alert(then=5).page("Fire", 5).page("Siren", 100)
    assert not bare.spans() and bare.last("incident")["type"] == "ems"


@pytest.mark.parametrize(
    ("codes", "gap", "spans"),
    [
        (("Chirp", "Fire"), 4, BLASTS),
        (("Fire", "Chirp"), 4, BLASTS),
        (("Chirp", "Fire"), 5, [(0, 5)]),
    ],
)
def test_one_run_has_the_longest_pattern_that_comes_during_its_first_blast(codes, gap, spans):
    bare = Bare(pages=OTHERS).page(codes[0], gap).page(codes[1], 100)
    assert bare.spans() == spans and len(bare.find("siren", sounding=True)) == 1
    assert sum(booking[1] for booking in bare.station.siren.budget.bookings["siren"]) == (45_000 if spans[1:] else 5000)
    if codes[0] == "Chirp" and spans[1:]:
        assert bare.last("siren") == {"why": "lengthened", "name": "Fire", "sounding": False, "seconds": 45}


def test_a_run_that_waits_its_turn_takes_the_longer_pattern_too():
    bare = Bare(pages=OTHERS).page("Rescue", 40).page("Chirp", 10).page("Fire", 200)
    assert bare.spans()[3:] == [(75, 90), (100, 115), (125, 140)]


def test_a_sounding_blast_is_not_made_shorter():
    bare = Bare("[siren.patterns.fire]\non_seconds = 3\ncycles = 5", pages=OTHERS).page("Chirp", 4).page("Fire", 100)
    assert bare.spans() == [(0, 5)]


@pytest.mark.parametrize("rule", ['unless_types = ["fire"]', "unless_unanswered_seconds = 60", "unless_retoned = true"])
def test_the_quiet_pattern_is_for_the_unless_rules_alone(rule):
    text = HOURS + f'quiet_pattern = "short"\n{rule}'
    assert {off - on for on, off in Bare(text, NIGHT).page(then=100).page(then=100).spans()} == {5}
    assert Bare(text).page(then=100).spans() == BLASTS


def test_a_warning_keeps_its_own_pattern_at_night():
    page = '{ name = "Storm", tones = [1092.4], siren = true, pattern = "tornado" },'
    for rule in ('unless_types = ["fire"]', "unless_unanswered_seconds = 60"):
        bare = Bare(HOURS + f'quiet_pattern = "short"\n{rule}', NIGHT, page).page("Storm", 400)
        assert [off - on for on, off in bare.spans()] == [195]


@pytest.mark.parametrize(
    ("hours", "at", "why"),
    [
        ('["2am-4am"]', NIGHT, "within_hours"),
        ('["9am-11am"]', "2027-01-12T12:00:00", "outside_hours"),
        ('["2am-4am"]', "2027-12-25T03:00:00", "outside_hours"),
        ('["2am-4am"]', None, "clock_unknown"),
    ],
)
def test_a_code_may_have_hours_of_its_own(hours, at, why):
    page = f'{{ name = "Own", tones = [1092.4], siren = true, hours = {hours} }},'
    bare = Bare(HOURS + 'exceptions = ["Dec 25 off"]', at, page)
    assert bare.station.what_if(bare.utc, bare.index("Own")) == why
    assert bare.page("Own").whys("siren") == [why]


def test_never_needs_no_clock_unless_some_day_is_an_exception():
    assert Bare("[siren]\nhours = []", None).page().whys("siren") == ["outside_hours"]
    assert Bare('[siren]\nhours = []\nexceptions = ["Jul 4 all day"]', None).page().whys("siren") == ["clock_unknown"]


def test_a_quiet_time_holds_until_its_second():
    bare = Bare().wait(1)
    bare.station.quiet_until(bare.utc + 400, "web")
    assert bare.wait(1).last("notice") == {"why": "quiet", "until": "2027-01-12T12:06:41+00:00", "source": "web"}
    assert bare.last("status")["why"] == "siren_off"
    assert [bare.station.what_if(bare.utc + ahead, 0) for ahead in (398, 399)] == ["quiet", "within_hours"]
    assert bare.until(401).last("notice") == {"why": "quiet_ended", "until": None, "source": "clock"}
    assert bare.last("status") == {"why": "listening", "states": ["listening"]}


@pytest.mark.parametrize(
    ("name", "switch", "why"),
    [
        ("Fire", None, "call_type"),
        ("Rescue", None, "outside_hours"),
        ("Drill", None, "outside_hours"),
        ("Tornado", None, "always"),
        ("Medical", "out_of_service", "not_for_this_page"),
        ("Fire", "siren_lockout", "locked_out"),
        ("Rescue", "siren_lockout", "outside_hours"),
        ("Fire", "out_of_service", "out_of_service"),
        ("East", "out_of_service_east", "out_of_service"),
        ("West", "out_of_service_east", "call_type"),
    ],
)
def test_what_if_answers_as_the_station_acts(name, switch, why):
    bare = Bare(HOURS + 'unless_types = ["fire"]\n' + COMPANIES, NIGHT, OTHERS + MORE)
    if switch:
        bare.switch(switch, then=1)
    assert bare.station.what_if(bare.utc, bare.index(name)) == why
    assert name == "Medical" or bare.page(name).whys("siren") == [why]


def test_companies_toned_together_share_one_run_of_one_siren():
    bare = Bare(COMPANIES, pages=MORE).page("Fire", 5).page("East", 25).page("West", 100)
    assert (bare.spans(), bare.spans("siren_east")[0]) == (BLASTS, (5, 20))
    assert bare.whys("siren")[-1] == "already_sounding" and bare.last("incident")["company"] == "west"
    assert len(Bare(COMPANIES, pages=MORE).page("Fire", 31).page("West", 200).spans()) == 6


def test_a_cancel_leaves_a_siren_that_another_call_needs():
    bare = Bare(COMPANIES, pages=MORE).page("Fire", 5).page("West", 5).page("Cancel", 100)
    assert (bare.spans(), bare.last("incident")["name"]) == (BLASTS, "West")
    bare = Bare(COMPANIES, pages=MORE).page("East", 5).press("siren_start", 5).page("Medical").page("East cancel", 100)
    assert (bare.spans("siren_east"), len(bare.spans())) == ([(0, 10)], 3)
    assert bare.last("incident")["name"] == "East" and bare.spans("speakers_east") == [(0, 55)]


def test_a_cancel_is_for_the_call_that_was_toned_last():
    bare = Bare().page("Fire", 100).page("Medical", 100).page("Fire", 5).page("Cancel", 100)
    assert bare.last("incident")["name"] == "Fire" and bare.spans()[3:] == [(200, 205)]


@pytest.mark.parametrize(
    ("name", "opened"),
    [
        ("All", ["lights", "lights_east", "speakers", "speakers_east"]),
        ("Tornado", ["lights", "lights_east", "siren", "speakers", "speakers_east"]),
        ("East all", ["lights_east", "speakers_east"]),
        ("Medical", ["lights", "speakers"]),
        ("Notice", ["speakers"]),
        ("East notice", ["siren_east", "speakers_east"]),
    ],
)
def test_whom_a_page_reaches(name, opened):
    assert Bare(COMPANIES, pages=OTHERS + MORE).page(name).station.outputs.names_on() == opened


def test_a_notice_sounds_once_however_often_it_is_sent():
    bare = Bare(pages=OTHERS).page("Drill", 30).by_ip("Drill", 1, message="drill")
    assert bare.last("notice") == {"why": "test", "name": "Drill", "source": "ip", "message": "drill"}
    bare.page("Drill", 100).page("Drill", 100)
    assert bare.whys("siren") == ["within_hours", "already_sounded", "already_sounded", "within_hours"]
    assert not bare.find("incident")
    assert Bare(pages=OTHERS).page("Notice", 5).page("Drill").whys("siren") == ["within_hours"]


OUTPUTS = """
output = [
    { name = "door", seconds = 2 },
    { name = "fan", seconds = 3, types = ["structure"] },
    { name = "bay", seconds = 4, on = "acknowledged", company = "west" },
    { name = "stove", seconds = 5, on = "responding", hours = ["07:00-22:00"] },
]
"""


def with_outputs(at=NIGHT):
    return Bare(COMPANIES, at, OTHERS + MORE + "]" + OUTPUTS.rstrip("]\n"))


def test_a_timed_output_acts_once_a_dispatch_when_its_type_and_moment_come():
    bare = with_outputs().page("Medical", 5).page("Fire", 5).page("Structure", 5).page("Siren", 100).page("Fire", 10)
    assert (bare.spans("door"), bare.spans("fan")) == ([(0, 2), (115, 117)], [(10, 13)])
    assert not bare.press("responding", 10).spans("bay") and not bare.spans("stove")
    bare = with_outputs(None).page("West", 10).press("ack", 10).press("responding", 10)
    assert (bare.spans("bay"), bare.spans("stove")) == ([(10, 14)], [(20, 25)])


def test_no_timed_output_for_an_all_call_or_out_of_service():
    assert not with_outputs().page("All", 10).spans("door")
    assert not with_outputs().switch("out_of_service_west").page("West", 10).spans("door")
    listed = Bare('[[company]]\nid = "east"\nout_of_service = true\n[[company]]\nid = "west"', pages=MORE)
    assert listed.page("East").page("West").whys("siren") == ["out_of_service", "within_hours"]


def test_each_button_tells_its_step():
    bare = Bare(COMPANIES, pages=MORE).page("Medical", 10).page("West", 10).press("ack_west", 10)
    west = {"incident": 2, "name": "West", "kind": "call", "company": "west"}
    assert bare.last("incident") == {**west, "why": "acknowledged", "source": "button", "seconds": 10}
    assert bare.last("status") == {"why": "waiting", "states": ["waiting", "acknowledged", "listening", "fire"]}
    assert bare.press("on_scene", 10).last("incident") == {**west, "why": "on_scene", "source": "button", "seconds": 20}
    assert bare.press("in_quarters").last("incident") == {**west, "why": "in_quarters", "seconds": 30}
    assert bare.press("in_quarters").last("notice") == {
        "why": "nothing_open",
        "input": "in_quarters",
        "source": "button",
    }
    medical = {"incident": 1, "name": "Medical", "kind": "call", "source": "button", "seconds": 40}
    assert bare.press("responding").last("incident") == {**medical, "why": "responding", "target": 60}
    assert bare.press("responding").last("notice")["input"] == "responding"
    assert Bare().page().press("responding").last("incident")["target"] == 80
    assert Bare().page().press("on_scene").whys("incident") == ["new", "acknowledged", "on_scene"]


@pytest.mark.parametrize(
    ("button", "closed"),
    [(None, (1800, "unanswered")), ("ack", (3600, "expired")), ("responding", (14_400, "expired"))],
)
def test_a_call_that_nobody_closes_closes_by_itself(button, closed):
    bare = Bare(stride=100).page("Medical")
    if button:
        bare.press(button)
    assert bare.wait(20_000).told("incident")[-1] == closed


def test_but_not_soon_after_a_retone():
    bare = Bare("[incident]\nsame_call_minutes = 25").page("Medical", 1500).page("Medical", 700)
    assert bare.told("incident")[-1] == (2101, "unanswered")


def test_a_seventh_call_displaces_an_answered_one_first():
    bare = (
        Bare(COMPANIES + "[incident]\nmost_retones = 0", pages=MORE).page("Medical", 70).page("West").press("ack_west")
    )
    for _ in range(6):
        bare.page("Medical", 70)
    assert [event["incident"] for event in bare.find("incident", "displaced")] == [2, 1]


def test_a_repeat_does_not_bring_back_what_was_no_call_but_in_quarters_ends_a_dispatch():
    bare = Bare(county="lincoln", pages=OTHERS).page(then=5).alert(seconds=3, then=5).page().page("Rescue")
    assert bare.whys("incident") == ["new", "last_call", "repeated", "new"]
    assert bare.page("All", 5).alert("steady", seconds=3).page("All").whys("incident")[-2:] == ["weather", "repeated"]
    assert bare.press("ack").press("in_quarters").page("Rescue").whys("incident")[-1] == "new"


def test_speakers_follow_the_voice_within_their_limits():
    bare = Bare().page(then=40)
    bare.station.speakers.voice()
    assert bare.wait(30).spans("speakers") == [(0, 55)] and not bare.station.speakers.paged
    bare = Bare().page(then=10)
    bare.station.speakers.voice()
    assert bare.wait(60).spans("speakers") == [(0, 45)]
    bare = Bare().page()
    for _ in range(40):
        bare.wait(10).station.speakers.voice()
    assert bare.spans("speakers") == [(0, 300)]


def test_a_mute_runs_out_and_only_a_call_or_a_cancel_ends_it():
    bare = Bare('[speakers]\nmonitor_hours = ["07:00-22:00"]\nmute_minutes = 2', pages=OTHERS).wait(5).press("mute")
    assert bare.last("speakers") == {"why": "muted", "minutes": 2}
    bare.page("Notice", 125).press("mute", 5).press("mute", 5).press("mute", 5).page("Cancel", 5).press(
        "mute", 5
    ).page()
    assert bare.told("speakers")[1:5] == [(5, "kept_muted"), (125, "mute_expired"), (130, "muted"), (135, "unmuted")]
    assert bare.whys("speakers")[5:] == ["muted", "mute_overridden"] * 2
    assert bare.spans("speakers") == [(0, 5), (125, 130), (136, 140), (145, 150), (155, 155)]
    muted = Bare(COMPANIES, pages=MORE).page("East", 5).press("mute", 1)
    muted.station.speakers.voice()
    assert muted.wait(1).spans("speakers_east") == [(0, 5)]
    assert not Bare('[speakers]\nmonitor_hours = ["07:00-22:00"]', None).wait(5).spans("speakers")


def test_standby_ends_by_a_press_an_all_call_or_a_day():
    bare = Bare(pages=OTHERS, stride=50).press("standby", 100)
    assert (bare.last("notice"), bare.last("status")["why"]) == ({"why": "standby", "source": "button"}, "standby")
    assert bare.press("standby", 100).last("notice") == {"why": "standby_ended", "source": "button"}
    assert bare.press("standby", 100).page("Medical", 100).page("All", 100).last("notice")["source"] == "all_call"
    bare.press("standby", 86_500)
    assert (bare.last("notice")["source"], bare.told("notice")[-1]) == ("clock", (86_900, "standby_ended"))
    assert bare.spans("speakers") == [(50, 150), (250, 450), (550, 86_900)]


def test_a_silent_test_leaves_alone_what_is_on():
    bare = Bare().press("silent_test", 10)
    assert bare.last("siren") == {"why": "silent_test", "name": "button", "sounding": False}
    assert [bare.spans(name) for name in ("speakers", "lights", "chime", "siren")] == [[(0, 5)], [(0, 5)], [(0, 2)], []]
    assert Bare().page().press("silent_test", 60).spans("speakers") == [(0, 45)]


def test_what_a_cancel_tells_and_that_it_passes_over_a_warning():
    assert Bare().page(then=5).page("Cancel").last("siren") == {"why": "cancelled", "name": "Fire", "sounding": False}
    bare = Bare().page("Medical", 5).page("Tornado", 5).page("Cancel", 100).page("Cancel", 100)
    assert [event["name"] for event in bare.find("incident", "cancelled")] == ["Medical"] and bare.spans() == [(5, 200)]
    assert Bare().page().page("Medical", 5).page("Cancel", 80).by_ip("Cancel").whys("incident").count("cancelled") == 1


def test_a_notice_may_be_a_warning_and_a_cancel_code_never_sounds():
    pages = """{ name = "Storm", tones = [1092.4], kind = "announcement", siren = true, pattern = "tornado" },
    { name = "Odd", tones = [1251.4], kind = "cancel", siren = true },"""
    assert Bare(pages=pages).page(then=5).page("Storm", 5).page("Odd", 300).spans() == [(0, 5), (6, 201)]
    bare = Bare(HOURS + 'unless_types = ["fire"]', NIGHT, pages)
    assert [bare.station.what_if(bare.utc, bare.index(name)) for name in ("Storm", "Odd")] == [
        "outside_hours",
        "not_for_this_page",
    ]
    bare = Bare(pages=OTHERS).page("Drill", 80).by_ip("Drill", 5).page("Drill")
    assert bare.whys("siren") == ["within_hours", "already_sounded", "within_hours"]


def test_a_voice_does_not_shorten_the_hold_of_speakers_that_monitor():
    bare = Bare('[speakers]\nmonitor_hours = ["07:00-22:00"]\nquiet_seconds = 2', stride=30).page(then=44)
    bare.station.speakers.voice()
    assert bare.wait(100).spans("speakers") == [(0, 144)]


def test_a_retone_may_be_set_not_to_sound_again_unless_it_brings_a_new_code_or_never_sounded():
    quiet = "[siren]\non_retone = false"
    bare = Bare(quiet).page(then=100).page(then=100).page(then=5).page("Rescue")
    assert bare.whys("siren") == ["within_hours", "not_on_retone", "not_on_retone", "within_hours"]
    bare = Bare(quiet).switch("siren_lockout", then=1).page(then=100).switch("siren_lockout", False, 1).page()
    assert bare.whys("siren") == ["locked_out", "within_hours"]


def test_a_siren_that_is_held_waits_through_a_retone_of_another_code():
    bare = Bare(HOURS + "unless_retoned = true", NIGHT).page("Medical", 5).page(then=100).page("Medical")
    assert bare.whys("siren") == ["not_for_this_page", "outside_hours", "not_for_this_page", "retoned"]
    bare = Bare(HOURS + 'unless_types = ["structure"]\n' + COMPANIES, NIGHT, MORE, "cumberland").page("East", 5)
    assert bare.alert(count=3).is_on("siren_east")
    assert Bare('[siren]\nunknown_clock = "silent"', None).page().whys("siren") == ["clock_unknown_silent"]
