"""The key box to the second, the wall clock, and the lamps. test_knox.py has the key box with audio and a journal."""

import pyotp
import pytest

from tests.support.bare import Bare, config_of
from toneout.station.knox_one_time import find, hotp, list_id
from toneout.station.lights import LAMPS, STATES, lamps_at, paint

SECRET = "GEZDGNBVGY3TQOJQGEZDGNBVGY3TQOJQ"  # RFC 4226's own example
CODE = "4417093"
VEHICLES = f"""
[[knox]]
name = "Engine"
code = "3510"
tones = "knox"
secret = "{SECRET}"
[[knox]]
name = "Ladder"
code = "5528104"
[[knox]]
name = "Rescue"
code = "{CODE}"
[knox_box]
"""
SWITCHED = VEHICLES + "key_switch = true\noverdue_minutes = 2\n"


def send(bare, digits=CODE, then=0, tones="dtmf"):
    return bare.signal(then, event="dtmf", digits=digits, tones=tones)


def line(bare, number):
    return send(bare, "3510" + pyotp.HOTP(SECRET).at(number - 1), 30, "knox")


def trail(bare):
    return [tuple(value for key, value in sorted(event.items()) if key != "event") for event in bare.find("knox")]


def test_a_key_is_followed_until_it_is_back():
    bare = send(Bare(SWITCHED), then=24).switch("knox_key", then=200)
    assert bare.last("status")["why"] == "knox_out"
    assert trail(bare.switch("knox_key", False, 100)) == [
        ("Rescue", 0, "released"),
        ("Rescue", 24, "removed"),
        (2, "Rescue", 144, "overdue"),
        (3, "Rescue", 224, "secured"),
    ]
    assert (bare.spans("knox_release"), bare.spans("knox_light")) == ([(0, 20)], [(0, 20), (24, 224)])
    assert bare.told("trouble") == [(144, "knox_overdue"), (224, "knox_overdue")] and not bare.find("dtmf")


def test_a_key_that_is_not_taken_and_one_that_is_forced():
    bare = send(Bare(SWITCHED), then=25).switch("knox_key", then=5).switch("knox_key", False, 5)
    assert trail(bare)[1:] == [("Rescue", 25, "not_taken"), (None, 25, "forced"), (0, None, 30, "secured")]
    assert bare.told("trouble") == [(25, "knox_forced"), (30, "knox_forced")]
    assert send(Bare(VEHICLES), then=60).whys("knox") == ["released"]
    assert send(Bare(SWITCHED).switch("knox_key"), then=60).whys("knox") == ["forced", "released"]


def test_a_second_code_gets_its_full_time_afterwards():
    assert send(send(Bare(VEHICLES), then=5), "5528104", 60).spans("knox_release") == [(0, 20), (21, 41)]


@pytest.mark.parametrize(("lose_clock", "overdue"), [(False, 125), (True, 195)])
def test_a_key_that_is_out_outlasts_a_reset(lose_clock, overdue):
    bare = send(Bare(SWITCHED), then=5).switch("knox_key", then=60).reset(10, lose_clock, 200).reset(then=5)
    assert trail(bare)[2:] == [(2, "Rescue", overdue, "overdue")] and "knox_overdue" in bare.station.troubles.active
    bare.switches.clear()
    assert bare.reset().whys("knox")[-1] == "secured" and not bare.reset().station.knox.key_out


def test_wrong_codes_lock_the_box_for_a_while_except_during_a_call():
    bare = Bare(VEHICLES + "wrong_codes = 3\nlockout_minutes = 2").wait(500)
    for digits in ("1000001", "1000001", "10001", "1000002", "1000003", "1000004"):
        send(bare, digits, 10)
    send(send(bare, then=10).page("Medical"), then=200)
    assert trail(bare) == [
        (3, 2, 540, "locked_out"),
        ("Rescue", 560, "refused"),
        ("Rescue", 570, "released"),
        (660, "lockout_ended"),
    ]
    assert bare.told("trouble") == [(540, "knox_lockout"), (660, "knox_lockout")]
    send(send(bare, "1000001", 119), "1000002", 1)
    assert send(send(bare, "1000001"), "1000002").whys("knox")[4:] == ["wrong_code", "wrong_code"]
    assert (
        send(send(bare, "1000003").reset(then=119).press("on_scene").press("in_quarters")).whys("knox")[-1] == "refused"
    )
    assert bare.wait(1).whys("knox")[-1] == "lockout_ended"


def test_with_a_request_switch_the_box_listens_only_for_a_while():
    bare = Bare(VEHICLES + "request_switch = true\nrequest_minutes = 1")
    send(send(bare), "1000001").press("knox_request", 30).press("knox_request", 59)
    send(send(send(bare, "1000001"), then=1)).press("knox_request")
    assert trail(bare) == [
        *[("Rescue", 0, "not_requested"), (0, "requested"), (89, "wrong_code"), ("Rescue", 89, "released")],
        *[("Rescue", 90, "not_requested"), (90, "requested")],
    ]
    assert not Bare(VEHICLES).press("knox_request").find("knox") and not Bare().press("knox_request").find("notice")


def test_a_one_time_code_works_once_and_may_skip_ahead():
    bare = Bare(VEHICLES)
    for number in (1, 1, 12, 11, 7, 6, 12):
        line(bare, number).reset()
    assert [(event["why"], event["line"]) for event in bare.find("knox")] == [
        *[("released", 1), ("code_reused", 1), ("released", 11), ("code_reused", 7), ("released", 12)]
    ]
    assert bare.last("knox") == {"why": "released", "name": "Engine", "line": 12}
    assert bare.station.state.get("knox") == [1, {"212993a6": 12}, 4, None]
    assert not send(Bare(VEHICLES), "3510", tones="knox").find("knox") and not send(Bare(VEHICLES), tones="knox").find(
        "knox"
    )


def test_old_lists_are_forgotten_before_ours():
    bare = Bare(VEHICLES)
    bare.station.state.set("knox", [1, {f"f{number:07}": 1 for number in range(23)}, 0, None])
    assert len(line(bare.wait(1).reset(), 1).station.state.get("knox")[1]) == 24
    bare.station.state.set("knox", [1, {f"f{number:07}": 1 for number in range(24)}, 0, None])
    counters = line(bare.wait(1).reset(), 1).station.state.get("knox")[1]
    assert len(counters) == 24 and "212993a6" in counters and "f0000000" not in counters


def test_one_time_codes_agree_with_pyotp():
    secret = b"12345678901234567890"
    assert [hotp(secret, count) for count in range(40)] == [pyotp.HOTP(SECRET).at(count) for count in range(40)]
    assert [count for count in range(40) if find(secret, 20, hotp(secret, count)) == count] == list(range(15, 30))
    assert list_id(secret) == "212993a6"


def test_only_dispatchs_reply_is_repeated_and_slow_digits_are_no_page():
    bare = send(send(Bare(VEHICLES + '[radio]\nack = "dtmf"\nunit_id = "35"'), "35#"), "36#")
    assert [event["digits"] for event in bare.find("dtmf")] == ["35#"]
    assert not bare.signal(event="page", code=None, tones=[697.0, 1209.0]).find("page") and bare.page(None).find("page")


def test_new_settings_keep_or_drop_the_box():
    bare = Bare(SWITCHED, at=None).switch("knox_key", then=1)
    station, box = bare.station, bare.station.knox
    station.configure(config_of(SWITCHED + "[lights]\nminutes = 1"))
    assert station.knox is box and station.active("knox_key") and not station.active("ack")
    station.configure(config_of(VEHICLES))
    assert station.knox not in (box, None)
    station.configure(config_of("[siren]\nhours = []"))
    assert (station.knox, list(station.troubles.active)) == (None, ["clock_unknown"])
    assert "siren_off" in bare.wait(1).last("status")["states"]


def test_local_time_either_side_of_a_change():
    station = Bare().station
    station.context.config = station.config | {"zone": ([30_000_000, 30_000_100, 30_000_200], [-300, -210, 330, 30])}
    times = [station.clock.iso(1_800_000_000 + seconds) for seconds in (-1, 0, 6000, 12_000)]
    assert [each[11:] for each in times] == ["02:59:59-05:00", "04:30:00-03:30", "15:10:00+05:30", "11:50:00+00:30"]
    assert station.clock.minute(1_800_000_000) == 30_000_000 - 210 and times[0].startswith("2027-01-15T")


@pytest.mark.parametrize(("step", "told"), [(5, 0), (-5, 0), (6, 1), (-6, 1)])
def test_a_small_correction_of_the_clock_is_no_news(step, told):
    bare = Bare().wait(100)
    bare.set_clock(bare.utc + step)
    assert len(bare.find("clock", "stepped")) == told and bare.wait(2000).station.clock.utc() == bare.utc


def test_the_lamps_follow_each_states_rhythm_and_the_status_lamp_the_most_urgent():
    states = [2, 7, 10, 14]
    for beat in range(16):
        on = [index for index in states if f"{STATES[index][1]:016b}"[beat] == "1"]
        lit = lamps_at(states, beat)
        names = {name for bit, name in enumerate(LAMPS) if lit >> bit & 1}
        assert names == {"lamp_" + STATES[index][0] for index in on} | ({"status"} if 2 in on else set())
        colours = bytearray(b"x" * 15)
        paint(colours, states, lit)
        shown = ("ff0000" if 2 in on else "000000", "0000ff" if 14 in on else "000000", "0" * 12)
        assert colours.hex() == "".join(shown) + ("ffc000" if 7 in on else "000000")


def test_a_used_code_must_reach_the_flash_first():
    station = Bare(VEHICLES).station
    station.signal({"event": "dtmf", "digits": "3510" + pyotp.HOTP(SECRET).at(0), "tones": "knox"}, ())
    assert station.state.urgent and station.outputs.is_on("knox_release")
