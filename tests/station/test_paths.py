"""The ways by which a page comes: behind the carrier gate, as DTMF, as an MDC-1200 call alert, by a contact."""

import pytest

from tests.support.bare import Bare, config_of

GATE = "[receiver]\ngate = true\n"
QUIET = "[supervision]\ndead_hours = 0\n"
KNOX = '[[knox]]\nname = "Rescue 35"\ncode = "4417093"\n'
CODED = """
{ name = "Keypad", dtmf = "77200-46", siren = true },
{ name = "Five", dtmf = "51234" },
{ name = "Four", dtmf = "9876" },
{ name = "Alert", mdc = "3a1" },
{ name = "Base", input = "Pager", siren = true },
"""
DAY = 86_400


def digits(bare, text, tones="dtmf"):
    return bare.signal(event="dtmf", digits=text, tones=tones)


def carrier(bare, then=0):
    return bare.switch("carrier", then=1).switch("carrier", False, then)


@pytest.mark.parametrize(("after", "heard"), [(1.499, True), (1.5, False)])
def test_tones_count_just_after_the_carrier(after, heard):
    bare = carrier(Bare(GATE, county="lackawanna"), after).page().alert()
    assert bool(bare.find("incident")) == heard == bool(bare.find("alert", "attention")) and not bare.find("trouble")
    assert heard or bare.last("near_miss") == {
        "why": "gated",
        "name": "Fire",
        "tones": [600.9, 832.5],
        "level_dbfs": -12,
    }
    assert not bare.find("input")


@pytest.mark.parametrize(("after", "heard"), [(2.999, True), (3, False)])
def test_digits_count_until_their_string_is_known_to_have_ended(after, heard):
    bare = digits(digits(carrier(Bare(GATE + KNOX, pages=CODED), after), "4417093"), "7720046")
    assert bool(bare.find("knox", "released")) == heard == bool(bare.find("incident")) != bool(bare.find("near_miss"))


def test_a_distant_stack_does_not_hold_our_dispatch_open():
    bare = (
        Bare(GATE).switch("carrier").page().switch("carrier", False, 28).page(None, 5).switch("carrier").page("Rescue")
    )
    assert bare.whys("incident") == ["new", "new"]


def test_a_refusal_shows_trouble_only_while_the_input_is_in_doubt():
    assert Bare(GATE).page().last("trouble") == {"why": "gate", "on": True}
    assert not Bare(GATE).page(None).find("trouble")
    bare = carrier(Bare(GATE + QUIET, stride=3600), DAY - 1).page(then=1).page(then=5)
    assert carrier(bare).told("trouble") == [(DAY + 1, "gate"), (DAY + 6, "gate")]
    assert (
        not Bare(GATE + QUIET + "stuck_minutes = 0", stride=3600)
        .switch("carrier", then=2 * DAY)
        .page()
        .find("near_miss")
    )


def failed(text="", audio_at=3600):
    bare = Bare(GATE + text + QUIET + KNOX, stride=60).wait(audio_at - 1)
    bare.heard = True
    bare.wait(1).heard = False
    return bare.until(DAY + 3600)


def test_after_a_day_with_audio_and_no_carrier_pages_pass_but_never_knox_codes():
    bare = failed()
    assert bare.told("notice") == [(DAY, "gate_bypassed")] and bare.last("trouble") == {"why": "gate", "on": True}
    assert digits(bare.reset(then=1).page(), "4417093").find("incident") and not bare.find("knox")
    assert carrier(bare, 100).last("trouble") == {"why": "gate", "on": False}
    assert bare.page().find("near_miss") and len(bare.reset(then=1).page().find("near_miss")) == 2


def test_but_not_without_earlier_audio_or_if_the_company_forbids_it():
    assert failed(audio_at=DAY + 600).told("notice") == [(DAY + 660, "gate_bypassed")]
    assert failed("gate_bypass = false\n").page().find("near_miss")
    assert Bare(GATE + QUIET, stride=3600).wait(2 * DAY).page().find("near_miss")
    bare = Bare(GATE + QUIET, stride=1).switch("carrier", then=5)
    bare.heard = True
    bare.switch("carrier", False, 2).heard, bare.stride = False, 3600
    assert not bare.wait(2 * DAY).find("notice")


@pytest.mark.parametrize("text", ["", GATE + "gate_bypass = false\n"])
def test_new_settings_end_the_bypass(text):
    bare = failed()
    bare.station.configure(config_of(text + QUIET))
    assert not bare.wait(60).station.troubles.active and not bare.station.state.get("gate_bypassed")
    assert bool(bare.page().find("near_miss")) == bool(text)


@pytest.mark.parametrize(
    ("text", "tones", "names"),
    [
        ("7720046", "dtmf", ["Keypad"]),
        ("77200517720046", "dtmf", ["Keypad"]),
        ("5123400000", "dtmf", ["Five"]),
        ("9876", "dtmf", ["Four"]),
        ("98760000", "dtmf", []),
        ("17720046", "dtmf", []),
        ("77200461", "dtmf", []),
        ("772004", "dtmf", []),
        ("7720046", "knox", []),
    ],
)
def test_a_page_by_dtmf(text, tones, names):
    bare = digits(Bare(pages=CODED), text, tones)
    assert [event["name"] for event in bare.find("incident", "new", source="radio")] == names
    assert not names or bare.last("page") == {"why": "dtmf", "name": names[0], "tones": [], "source": "radio"}


def test_each_code_is_its_own_and_may_be_stacked():
    bare = digits(Bare(pages=CODED), "7720046").wait(30)
    assert digits(digits(bare, "7720046").page(None, 9), "51234").whys("incident") == ["new", "repeated", "joined"]


def test_a_page_by_dtmf_is_no_wrong_knox_code_and_shows_no_digits():
    bare = digits(Bare(KNOX, pages=CODED).page(), "7720046")
    assert bare.last("page")["name"] == "Keypad" and not bare.find("knox") and not bare.find("dtmf")
    assert digits(bare, "7720047").whys("knox") == ["wrong_code"]


@pytest.mark.parametrize(
    ("op", "arg", "unit", "paged"),
    [("35", "89", "03A1", True), ("01", "80", "03A1", False), ("35", "80", "03A1", False), ("35", "89", "03A2", False)],
)
def test_only_a_call_alert_to_our_unit_is_a_page(op, arg, unit, paged):
    bare = Bare(KNOX, pages=CODED).signal(event="mdc", op=op, arg=arg, unit=unit)
    assert bare.whys("page") == ["mdc"] * paged and bare.last("mdc") == {"op": op, "arg": arg, "unit": unit}


def test_a_contact_is_a_page_each_time_it_closes_whatever_the_gate_says():
    bare = Bare(GATE, pages=CODED).press("ack").switch("pager", then=100).switch("pager", False, 100).press("pager")
    assert bare.told("incident") == [(0, "new"), (200, "retone")] and len(bare.spans()) == 4
    assert bare.last("page") == {"why": "contact", "name": "Base", "tones": [], "source": "contact"}


@pytest.mark.parametrize(("name", "seconds"), [("mains_fail", 10), ("battery_low", 10), ("carrier", 600)])
def test_a_fault_must_last(name, seconds):
    bare = Bare(GATE).switch(name, then=seconds).switch(name, False, 1).switch(name, then=seconds + 5)
    code = "receiver_stuck" if name == "carrier" else name
    assert bare.switch(name, False, 1).told("trouble") == [(2 * seconds + 2, code), (2 * seconds + 7, code)]


@pytest.mark.parametrize(("level", "stuck"), [(-34, True), (-35, False)])
def test_a_receiver_that_is_dead_or_never_quiet(level, stuck):
    bare = Bare("[supervision]\ndead_hours = 0.25", stride=60)
    bare.level_dbfs = level
    assert bare.wait(1000).told("trouble") == [(660, "receiver_stuck")] * stuck + [(900, "receiver_dead")]
    bare.heard = True
    assert bare.wait(60).last("trouble") == {"why": "receiver_dead", "on": False}


@pytest.mark.parametrize(("clipped", "heard", "cleared"), [(20, True, 40), (100, True, 140), (20, False, 3621)])
def test_clipping_adds_up_and_wears_off(clipped, heard, cleared):
    bare = Bare()
    bare.clipping = True
    bare.wait(clipped).clipping, bare.heard = False, heard
    assert bare.until(cleared + 5).told("trouble") == [(20, "clipping"), (cleared, "clipping")]


def test_the_buzzer_is_silenced_until_another_fault():
    bare = Bare(at=None).wait(100).press("trouble_silence", 100).press("trouble_silence")
    assert [event["source"] for event in bare.find("notice", "trouble_silenced")] == ["button"]
    bare.switch("mains_fail", then=20).switch("mains_fail", False, 10).set_clock(1_800_000_000)
    assert bare.last("clock") == {"why": "set", "source": "test", "by": 0}
    assert (bare.wait(10).spans("trouble"), bare.spans("trouble_buzzer")) == ([(0, 231)], [(0, 100), (211, 221)])


def test_troubles_and_events_are_bounded_and_an_output_always_gets_through():
    station = Bare().station
    for number in range(100):
        station.troubles.set(f"fault {number}", True)
        station.emit("notice", "test")
    station.troubles.set("fault 0", False)
    assert (len(station.troubles.active), len(station.events)) == (23, 96)
    assert station.outputs.hold("lights", 1000) and station.events[-1] == {
        "event": "output",
        "name": "lights",
        "on": True,
    }


def test_a_carrier_that_stays_on_keeps_the_gate_open_and_trusted():
    bare = Bare(GATE + QUIET + "stuck_minutes = 0", stride=3600).switch("carrier", then=5.5).page("Medical")
    bare.heard = True
    assert bare.whys("incident") == ["new"] and not bare.wait(2 * DAY).find("notice")
