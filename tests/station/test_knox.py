import base64
import json
import random

import pyotp
import pytest

from tests.support.outside import micropython
from tests.support.station import Heard, Rig
from toneout.app import App
from toneout.explain import explain
from toneout.station.knox_one_time import hotp
from toneout_host.signals import voice
from toneout_host.signals.keypad import keypad
from toneout_host.signals.tones import join, silence, to_pcm

CODE = "4417093"
SECRET = "GEZDGNBVGY3TQOJQGEZDGNBVGY3TQOJQ"  # RFC 4226's own example
RESCUE = f'[[knox]]\nname = "Rescue 35"\ncode = "{CODE}"\ntones = "knox"\n'
ENGINE = f'[[knox]]\nname = "Engine 35"\ncode = "3510"\ntones = "knox"\nsecret = "{SECRET}"\n'
SWITCHED = RESCUE + "[knox_box]\nkey_switch = true\noverdue_minutes = 30\n"


def send(rig, digits, tones="knox", then=1):
    rig.signal(then, event="dtmf", digits=digits, tones=tones)


def line(number):
    return "3510" + pyotp.HOTP(SECRET).at(number - 1)


def guess(rig, count, first=5000000):
    for number in range(first, first + count):
        send(rig, str(number), then=0.1)


def move_key(rig, out, then=1):
    rig.switch("knox_key", out)
    rig.run(then)


def troubles(rig):
    return sorted(rig.app.station.troubles.active)


@pytest.mark.parametrize("tones", ["knox", "dtmf"])
def test_the_code_on_the_air_opens_the_latch_and_lights_the_light(tones):
    station = Heard(RESCUE.replace('"knox"', f'"{tones}"'))
    station.play(to_pcm(join(voice.speech(2, 1), silence(1), keypad(CODE, tones))))
    station.run(40)
    ((on, off),) = station.spans("knox_release")
    assert 4.3 < on < 4.3 + 2.5
    assert off - on == pytest.approx(20, abs=0.1)
    assert station.spans("knox_light") == [(on, off)]
    assert [(event["why"], event["name"]) for event in station.find("knox")] == [("released", "Rescue 35")]
    assert troubles(station) == []


@pytest.mark.parametrize(
    "audio",
    [
        keypad(CODE + "1", "knox"),
        keypad("1" + CODE, "knox"),
        keypad(CODE + CODE, "knox"),
        keypad(CODE[:-1], "knox"),
        keypad(CODE, "dtmf"),
        join(keypad(CODE, "knox"), silence(2.1), keypad("1", "knox")),
        join(keypad("1", "knox"), silence(2.1), keypad(CODE, "knox")),
        join(keypad(CODE, "knox"), keypad("1", "knox", on_s=4)),
    ],
    ids=["longer", "contains", "twice", "shorter", "other tones", "late digit", "early digit", "held digit"],
)
def test_only_the_whole_string_is_the_code(audio):
    station = Heard(RESCUE)
    station.play(to_pcm(audio))
    station.run(10)
    assert station.spans("knox_release") == []


def test_each_vehicle_has_its_own_code_and_tones():
    rig = Rig(RESCUE + '[[knox]]\nname = "Chief"\ncode = "*88#123"\ntones = "dtmf"\n')
    send(rig, "*88#123", "knox")
    assert not rig.find("knox")
    send(rig, "*88#123", "dtmf")
    assert [event["name"] for event in rig.find("knox", "released")] == ["Chief"]


def test_a_code_sent_again_never_stretches_the_latch():
    rig = Rig(RESCUE + "[knox_box]\nrelease_seconds = 8\n")
    for _ in range(3):
        send(rig, CODE, then=3)
    rig.run(30)
    assert rig.lengths("knox_release") == [8, 8]


def test_every_step_of_a_release_is_journalled_and_the_light_shows_the_key_out():
    rig = Rig(SWITCHED)
    send(rig, CODE, then=5)
    move_key(rig, True, then=600)
    assert rig.app.station.knox.key_out
    move_key(rig, False, then=5)
    rig.reboot()
    trail = [event for event in rig.app.journal.read(0, 100) if event["event"] == "knox"]
    assert [(event["why"], event["name"]) for event in trail] == [
        (why, "Rescue 35") for why in ("released", "removed", "secured")
    ]
    assert [event["utc"] - trail[0]["utc"] for event in trail] == [0, 5, 605]
    assert trail[2]["minutes"] == 10
    assert rig.lengths("knox_light") == [605]
    assert not rig.find("trouble")


def test_a_key_that_is_not_taken():
    rig = Rig(SWITCHED)
    send(rig, CODE, then=30)
    assert rig.whys("knox") == ["released", "not_taken"]


def test_a_key_that_is_not_put_back_raises_one_alarm_and_leaves_a_record():
    rig = Rig(SWITCHED)
    send(rig, CODE)
    move_key(rig, True, then=29 * 60)
    assert troubles(rig) == []
    rig.run(10 * 60)
    assert troubles(rig) == ["knox_overdue"]
    assert rig.port.outputs["trouble"]
    assert rig.port.outputs["knox_light"]
    move_key(rig, False)
    assert rig.whys("knox") == ["released", "removed", "overdue", "secured"]
    assert troubles(rig) == []


@pytest.mark.parametrize("released", [False, True])
def test_a_key_taken_without_a_release_or_long_after_one(released):
    rig = Rig(SWITCHED)
    if released:
        send(rig, CODE, then=40)
    move_key(rig, True)
    assert rig.whys("knox")[-1] == "forced"
    assert troubles(rig) == ["knox_forced"]


def test_a_key_that_is_out_stays_out_through_a_power_cut_and_keeps_its_time():
    rig = Rig(SWITCHED)
    send(rig, CODE)
    move_key(rig, True, then=2)
    rig.reboot(off_seconds=20 * 60)
    rig.run(9 * 60)
    assert (rig.port.outputs["knox_light"], rig.port.outputs["knox_release"]) == (True, False)
    assert rig.whys("knox") == ["released", "removed"]
    rig.run(70)
    rig.reboot()
    rig.run(5)
    assert rig.whys("knox") == ["released", "removed", "overdue"]
    assert troubles(rig) == ["knox_overdue"]


def test_a_slow_start_does_not_misread_the_switch():
    rig = Rig(SWITCHED)
    send(rig, CODE)
    move_key(rig, True)
    rig.power_off()
    rig.app = App(rig.port)
    rig.app.listeners.append(rig.note)
    rig.port.advance(5 * 8000)
    rig.run(5)
    assert rig.whys("knox") == ["released", "removed"]


def test_with_no_clock_the_overdue_time_runs_from_the_reset():
    rig = Rig(SWITCHED.replace("30", "2"), at=None)
    send(rig, CODE)
    move_key(rig, True, then=60)
    rig.reboot()
    rig.run(130)
    assert rig.whys("knox") == ["released", "removed", "overdue"]


@pytest.mark.parametrize(("out", "last"), [(True, "forced"), (False, "secured")])
def test_a_key_that_moved_while_the_power_was_off(out, last):
    rig = Rig(SWITCHED)
    if not out:
        send(rig, CODE)
        move_key(rig, True)
    rig.switch("knox_key", out)
    rig.reboot()
    rig.run(5)
    assert rig.whys("knox")[-1] == last


def test_guessing_locks_the_box_out_for_a_while_even_through_a_reset():
    rig = Rig(RESCUE)
    guess(rig, 25)
    send(rig, CODE)
    rig.reboot()
    rig.run(9 * 60)
    send(rig, CODE)
    assert troubles(rig) == ["knox_lockout"]
    assert not rig.spans("knox_release")
    rig.run(65)
    send(rig, CODE)
    assert rig.whys("knox") == ["locked_out", "refused", "refused", "lockout_ended", "released"]
    assert troubles(rig) == []


def test_a_reset_does_not_forgive_wrong_codes():
    rig = Rig(RESCUE)
    guess(rig, 9)
    rig.reboot()
    guess(rig, 1, 6000000)
    assert rig.whys("knox") == ["locked_out"]


def test_other_traffic_is_not_guessing():
    rig = Rig(RESCUE)
    for number in range(20):
        send(rig, str(100 + number), then=0.1)
        send(rig, str(7000000 + number), "dtmf", then=0.1)
        send(rig, str(4417094 + number % 5), then=0.1)
    for number in range(20):
        send(rig, str(8000000 + number), then=150)
    send(rig, CODE)
    assert rig.whys("knox") == ["released"]


def test_at_a_fire_no_amount_of_traffic_locks_ours_out():
    rig = Rig(RESCUE)
    rig.page()
    guess(rig, 60)
    send(rig, CODE)
    assert rig.whys("knox") == ["wrong_code", "locked_out", "released"]


def test_the_request_switch():
    rig = Rig(RESCUE + "[knox_box]\nrequest_switch = true\nrequest_minutes = 1\n")
    guess(rig, 20)
    send(rig, CODE)
    rig.push("knox_request", then=50)
    send(rig, CODE, then=30)
    send(rig, CODE)
    assert rig.whys("knox") == ["not_requested", "requested", "released", "not_requested"]
    assert len(rig.spans("knox_release")) == 1


def test_hotp_agrees_with_pyotp_here_and_on_micropython():
    counters = [*range(20), 999_999, 2**32]
    for size in (16, 20, 33, 64):
        secret = random.Random(size).randbytes(size)
        judge = pyotp.HOTP(base64.b32encode(secret).decode())
        expected = [judge.at(counter) for counter in counters]
        assert [hotp(secret, counter) for counter in counters] == expected
        script = f"from toneout.station.knox_one_time import hotp\nfor n in {counters}: print(hotp({secret!r}, n))"
        assert micropython("-c", script).split() == expected


def test_a_recording_of_a_one_time_release_is_useless_even_after_a_power_cut():
    station = Heard(ENGINE)
    recording = to_pcm(keypad(line(1), "knox"))
    station.play(recording)
    while not station.port.outputs.get("knox_release"):
        assert station.seconds < 6
        station.run(0.032)
    station.reboot()
    station.play(recording)
    station.run(6)
    assert [(event["why"], event["line"]) for event in station.find("knox")] == [("released", 1), ("code_reused", 1)]


def test_every_use_of_a_one_time_code_is_stored_not_only_the_first():
    rig = Rig(ENGINE)
    for number in (1, 2, 3):
        send(rig, line(number))
        rig.reboot()
        send(rig, line(number))
    assert rig.whys("knox") == ["released", "code_reused"] * 3


def test_dispatch_may_skip_lines_but_not_go_back_or_run_far_ahead():
    rig = Rig(ENGINE + "[knox_box]\nrelease_seconds = 1\n")
    for number in (11, 10, 9, 21, 20, 21):
        send(rig, line(number), then=3)
    send(rig, "3510")
    assert [event["line"] for event in rig.find("knox", "released")] == [10, 20, 21]


def test_a_one_time_code_that_was_refused_is_still_used_up():
    rig = Rig(ENGINE + "[knox_box]\nrequest_switch = true\n")
    send(rig, line(1))
    rig.push("knox_request")
    send(rig, line(1))
    assert rig.whys("knox") == ["not_requested", "requested", "code_reused"]


def test_renaming_or_removing_a_vehicle_does_not_bring_its_codes_back():
    rig = Rig(ENGINE + RESCUE)
    send(rig, line(1), then=30)
    document = rig.app.settings.load()["document"]
    engine, rescue = document["knox"]
    for vehicles in ([rescue], [{**engine, "name": "Tanker 35"}]):
        assert rig.app.reconfigure({**document, "knox": vehicles}, "test") == []
    send(rig, line(1))
    send(rig, line(2))
    assert rig.whys("knox") == ["released", "code_reused", "released"]


def test_the_first_stored_format_is_still_read():
    rig = Rig(ENGINE + "[knox_box]\nkey_switch = true\n")
    rig.app.state.set("knox", json.loads('[1, {"212993a6": 7}, 0, ["Engine 35", 1799773200, true]]'))
    rig.app.state.save()
    rig.switch("knox_key", True)
    rig.reboot()
    send(rig, line(7), then=3)
    send(rig, line(8))
    assert rig.whys("knox") == ["code_reused", "released"]
    assert troubles(rig) == ["knox_overdue"]


@pytest.mark.parametrize("seed", range(12))
def test_the_latch_never_opens_without_its_code_and_nothing_tells_a_code(seed):
    """Every opening must be paid for by a right code of its own, not long before."""
    dice = random.Random(seed)
    box = "[knox_box]\nrelease_seconds = 4\nwrong_codes = 4\nlockout_minutes = 1\noverdue_minutes = 1\n"
    rig = Rig(RESCUE + ENGINE + box + "request_switch = true\n" * (seed % 3 == 0))
    earned, strings, last_line = [], set(), 0
    for _ in range(200):
        action = dice.choice(["code"] * 3 + ["wrong"] * 4 + ["button", "key", "page", "clock", "reset", "wait"])
        if action == "code":
            number = dice.choice([None, max(1, last_line + dice.randint(-3, 13))])
            if number is None or last_line < number <= last_line + 10:
                earned.append(rig.seconds)
                last_line = number or last_line
            strings.add(digits := CODE if number is None else line(number))
            send(rig, digits, then=dice.random())
        elif action == "wrong":
            right, at, key = dice.choice([CODE, line(last_line + 1)]), dice.randrange(7), dice.choice("0123456789*#A")
            changed = right[:at] + dice.choice("ABCD") + right[at + 1 :]
            digits = dice.choice([right + key, key + right, right[1:], right[:-1], changed, right])
            strings.add(digits)
            send(rig, digits, "dtmf" if digits == right else "knox", then=dice.random())
        elif action == "button":
            rig.push(dice.choice(["knox_request", "knox_request", "ack", "in_quarters", "silent_test"]), 0.3)
        elif action == "key":
            move_key(rig, dice.random() < 0.5, 0.3)
        elif action == "page":
            rig.page(then=0.1)
        elif action == "clock":
            rig.set_clock(dice.choice([None, 1_800_000_000 + dice.randint(-(10**7), 10**7)]))
        elif action == "reset":
            rig.reboot()
        else:
            rig.run(dice.choice([2, 6, 30]))
    spans = rig.spans("knox_release")
    assert spans
    for on, off in spans:
        assert off - on < 4.1
        earned = [moment for moment in earned if moment >= on - 5.3]
        assert earned
        assert earned.pop(0) <= on
    told = repr([[value for value in event.values() if isinstance(value, (str, list))] for event in rig.events])
    told += repr([explain(event) for event in rig.find("knox")]) + repr(rig.app.status())
    assert not [digits for digits in strings if digits in told]
    assert all("?" not in explain(event) and explain(event)[-1] == "." for event in rig.find("knox"))
