"""When the station transmits, and when it must not. Everything here is heard as audio."""

import numpy as np
import pytest

from tests.support.outside import toneout
from tests.support.station import FIRE, HEAD, Heard
from toneout.explain import explain
from toneout_host.audio.read import read_all
from toneout_host.audio.write import write_wav
from toneout_host.signals import damage, voice
from toneout_host.signals.acks import read_acks, reply
from toneout_host.signals.keypad import keypad
from toneout_host.signals.mdc import mdc
from toneout_host.signals.tones import join, page, silence, to_pcm

FORMATS = ("mdc1200", "dtmf", "morse")
OURS = page([600.9, 832.5])
OTHER_CODE = '[[page]]\nname = "Other"\ntones = [707.3, 1153.4]\nkind = "%s"\n'
OTHER = page([707.3, 1153.4])


def station(ack="mdc1200", options="", unit="3501", text="", **more):
    return Heard(f'{text}[radio]\nack = "{ack}"\nunit_id = "{unit}"\n{options}\n', **more)


def play(heard, *parts, then):
    audio = join(*parts)
    heard.play(to_pcm(audio))
    heard.run(len(audio) / 8000 + then)
    return heard


def meanings(heard):
    return [meaning for _, _, meaning in read_acks(heard.transmitted)]


def until_unkeyed(heard, count):
    while len(heard.find("output", name="ptt", on=False)) < count:
        assert heard.seconds < 120
        heard.run(0.1)


@pytest.mark.parametrize("ack", FORMATS)
def test_the_command_writes_received_and_then_acknowledged(ack, tmp_path):
    (tmp_path / "station.toml").write_text(f'{HEAD}{FIRE}[radio]\nack = "{ack}"\nunit_id = "3501"\n')
    write_wav(tmp_path / "page.wav", to_pcm(OURS))
    options = ["--audio", "page.wav", "--seconds", 35, "--press", "ack@24", "--tx-wav", "sent.wav"]
    done = toneout("simulate", "station.toml", *options, cwd=tmp_path)
    assert done.returncode == 0, done.stderr
    acks = read_acks(read_all(tmp_path / "sent.wav"))
    assert {(unit, meaning) for seconds, unit, meaning in acks if seconds < 24} == {("3501", "received")}
    assert acks[-1][1:] == ("3501", "acknowledged")


@pytest.mark.parametrize("ack", FORMATS)
def test_all_four_meanings(ack):
    heard = play(station(ack, "repeats = 0", text=OTHER_CODE % "test"), OURS, then=22)
    heard.push("ack", 14)
    heard.push("responding", 14)
    play(heard, OTHER, then=20)
    assert meanings(heard) == ["received", "acknowledged", "responding", "test_heard"]
    assert heard.whys("radio") == ["sent"] * 4


def test_a_station_with_no_radio_table_never_keys():
    heard = play(Heard(), OURS, then=20)
    heard.push("ack", 10)
    assert not heard.spans("ptt")


def test_send_and_status_choose_what_is_said():
    heard = station(options='send = ["acknowledged"]\nrepeats = 0\nstatus = { acknowledged = 12 }')
    play(heard, OURS, then=15).push("ack", 10)
    assert [ack[1:] for ack in read_acks(heard.transmitted, {"acknowledged": 12})] == [("3501", "acknowledged")]
    assert len(heard.spans("ptt")) == 1


@pytest.mark.parametrize("pause_s", [0.5, 3, 8])
@pytest.mark.parametrize("noise", [False, True])
def test_it_waits_for_the_dispatcher_to_begin_and_to_finish(pause_s, noise):
    audio = join(silence(3), OURS, silence(pause_s), voice.speech(12, 1, -34), silence(1.5), voice.speech(5, 2, -34))
    audio = join(audio, silence(8))
    heard = station(options="slot = 0")
    play(heard, damage.noise(audio, 40, tone_dbfs=-12) if noise else audio, then=0)
    assert 1.5 < heard.spans("ptt")[0][0] - (25.5 + pause_s) < 3.5


def test_it_waits_for_the_rest_of_a_stack_and_for_the_voice_after_it():
    heard = station(options="slot = 0")
    play(heard, OURS, *[silence(1.9), OTHER] * 3, silence(5), voice.speech(4, 1), then=5)
    assert heard.spans("ptt")[0][0] > 4 + 17.7 + 9


def test_a_person_who_answers_during_the_voice_is_sent_after_it():
    heard = station(options="repeats = 0")
    heard.play(to_pcm(join(OURS, silence(1), voice.speech(15, 1))))
    heard.run(6)
    heard.push("ack", 35)
    assert meanings(heard) == ["received", "acknowledged"]
    assert heard.spans("ptt")[0][0] > 20


def test_a_silent_carrier_holds_the_channel():
    heard = station(options="slot = 0")
    heard.switch("carrier", True)
    play(heard, OURS, then=26)
    heard.switch("carrier", False)
    heard.run(12)
    assert heard.spans("ptt")[0][0] == pytest.approx(30 + 9, abs=0.2)


def test_a_channel_that_never_clears_is_journalled_and_nothing_stale_is_sent():
    heard = station()
    heard.switch("carrier", True)
    play(heard, OURS, then=185)
    heard.switch("carrier", False)
    heard.run(20)
    assert heard.whys("radio") == ["not_sent"]
    assert not heard.spans("ptt")


@pytest.mark.parametrize("units", [("3501", "3502", "3503"), ("3501", "3601", "3701"), ("00A1", "00B1", "00C1")])
def test_stations_paged_together_take_different_slots(units):
    starts = sorted(play(station(unit=unit), OURS, then=14).spans("ptt")[0][0] for unit in units)
    assert min(np.diff(starts)) > 0.3


def test_a_later_slot_gives_way_to_an_earlier_one():
    first = play(station("dtmf", "slot = 0"), OURS, then=13)
    second = station("dtmf", "slot = 2", "3502")
    second.play(first.transmitted)
    play(second, OURS, then=20)
    assert second.spans("ptt")[0][0] > first.spans("ptt")[0][1]


@pytest.mark.parametrize("kind", ["all_call", "announcement", "cancel"])
def test_a_code_that_all_stations_share_is_not_answered_even_as_a_scheduled_test(kind):
    text = OTHER_CODE % kind + '[supervision]\ntests = ["Tue 12:04"]\n'
    heard = station(text=text)
    heard.run(200)
    play(heard, OTHER, then=30)
    assert heard.find("notice", "test_heard")
    play(heard, OTHER, then=20)
    assert not heard.spans("ptt")


def test_a_person_may_answer_an_all_call():
    heard = play(station(options="repeats = 0", text=OTHER_CODE % "all_call"), OTHER, then=20)
    heard.push("ack", 10)
    assert meanings(heard) == ["acknowledged"]


def test_another_stations_page_is_not_answered():
    assert not play(station(), OTHER, then=20).spans("ptt")


def test_a_retone_is_received_again():
    heard = play(station(options="repeats = 0"), OURS, then=60)
    play(heard, OURS, then=15)
    assert meanings(heard) == ["received", "received"]


@pytest.mark.parametrize("repeats", [0, 2, 3])
def test_without_a_reply_it_repeats_and_stops(repeats):
    heard = play(station(options=f"repeats = {repeats}"), OURS, then=70)
    assert meanings(heard) == ["received"] * (1 + repeats)
    assert heard.whys("radio") == ["sent"] * (1 + repeats) + ["no_reply"] * (repeats > 0)
    assert all(explain(event)[-1] == "." and "?" not in explain(event) for event in heard.find("radio"))
    assert heard.app.links["radio"].idle


@pytest.mark.parametrize("ack", ["mdc1200", "dtmf"])
@pytest.mark.parametrize("knox", ["", '[[knox]]\nname = "Rescue"\ncode = "4417093"\ntones = "dtmf"\n'])
def test_the_reply_ends_the_repeats(ack, knox):
    heard = station(ack, "repeats = 3\nslot = 0", text=knox)
    heard.play(to_pcm(OURS))
    until_unkeyed(heard, 1)
    play(heard, silence(0.2), reply(ack, "3501"), then=30)
    assert heard.whys("radio") == ["sent", "confirmed"]


@pytest.mark.parametrize(
    ("ack", "answer"),
    [("mdc1200", mdc(0x23, 0, 0x3502)), ("mdc1200", mdc(0x01, 0x80, 0x3501)), ("dtmf", keypad("3502#"))],
    ids=["other unit", "other opcode", "other digits"],
)
def test_other_traffic_is_no_reply(ack, answer):
    heard = station(ack, "repeats = 1")
    heard.play(to_pcm(OURS))
    until_unkeyed(heard, 1)
    play(heard, silence(0.3), answer, then=25)
    assert heard.whys("radio") == ["sent", "sent", "no_reply"]


def test_something_newer_ends_the_repeats():
    heard = station(options="repeats = 3")
    heard.play(to_pcm(OURS))
    until_unkeyed(heard, 1)
    heard.push("ack", 12)
    assert meanings(heard)[:2] == ["received", "acknowledged"]


@pytest.mark.parametrize("ack", FORMATS)
@pytest.mark.parametrize("delay_s", [0, 0.25])
def test_it_never_decodes_its_own_transmission(ack, delay_s):
    options = 'repeats = 0\nhear_mdc = true\ncall_sign = "KAB123"'
    sent = play(station(ack, options), OURS, then=35).transmitted
    heard = station(ack, options)
    heard.play(to_pcm(join(silence(delay_s), sent / 32768)))
    play(heard, OURS, then=35)
    assert len(heard.spans("ptt")) == 2
    assert np.array_equal(heard.transmitted, sent)
    assert [event["event"] for event in heard.events if event["event"] in ("page", "alert", "mdc", "dtmf")] == ["page"]


def test_a_page_that_begins_as_we_transmit_is_still_heard():
    heard = station(text=OTHER_CODE % "call")
    heard.play(to_pcm(OURS))
    while not heard.port.outputs.get("ptt"):
        assert heard.seconds < 20
        heard.run(0.032)
    play(heard, silence(0.3), OTHER, then=1)
    assert [event["name"] for event in heard.find("page")] == ["Fire", "Other"]


def keyed(heard):
    heard.play(to_pcm(OURS))
    while not heard.port.outputs.get("ptt"):
        assert heard.seconds < 30
        heard.run(0.032)
    return heard


@pytest.mark.parametrize("ack", FORMATS)
def test_a_page_is_heard_while_the_transmitter_is_keyed(ack):
    heard = play(keyed(station(ack, text=OTHER_CODE % "call")), OTHER, then=1)
    assert [event["name"] for event in heard.find("page")] == ["Fire", "Other"]
    assert ack != "morse" or heard.find("page")[1]["t"] < heard.spans("ptt")[0][1]


def test_a_reply_that_runs_on_from_our_own_digits_is_understood():
    heard = play(
        keyed(station("dtmf", "repeats = 2")), silence(0.3), keypad("3501*1"), silence(0.8), keypad("3501#"), then=20
    )
    assert heard.whys("radio") == ["sent", "confirmed"] and [event["digits"] for event in heard.find("dtmf")] == [
        "3501#"
    ]


@pytest.mark.parametrize(
    ("signal", "own"),
    [
        ({"event": "page", "code": None, "tones": [1201.0]}, True),
        ({"event": "page", "code": None, "tones": [1185.2]}, False),
        ({"event": "alert", "kind": "pulsed", "count": 3, "seconds": 1.0, "tones": [1200.0]}, True),
        ({"event": "alert", "kind": "pulsed", "count": 3, "seconds": 1.0, "tones": [1000.0]}, False),
        ({"event": "mdc", "op": "35", "arg": "89", "unit": "3501"}, False),
        ({"event": "dtmf", "digits": "7720046", "tones": "dtmf"}, False),
    ],
)
def test_only_our_own_signalling_is_ignored(signal, own):
    heard = keyed(station("morse"))
    heard.run(2)
    assert heard.app.links["radio"].is_own(dict(signal)) == own
    heard.run(20)
    assert not heard.app.links["radio"].is_own(signal)


def test_the_call_sign_follows_an_exchange_and_is_not_sent_again_too_soon():
    heard = play(station(options='repeats = 1\ncall_sign = "KAB123"\ncall_sign_minutes = 2'), OURS, then=50)
    heard.push("ack", 120)
    heard.push("responding", 50)
    exchange = ["sent", "sent", "no_reply"]
    assert heard.whys("radio") == [*exchange, "identified", *exchange, *exchange, "identified"]


def test_an_answer_does_not_wait_behind_the_call_sign():
    heard = station(options='repeats = 0\ncall_sign = "KAB123"')
    heard.play(to_pcm(OURS))
    until_unkeyed(heard, 1)
    heard.push("ack", 25)
    assert heard.whys("radio") == ["sent", "sent", "identified"]


def test_an_alert_by_ip_is_received_but_a_test_by_ip_is_not_a_test_heard():
    heard = station(options="repeats = 0", text=OTHER_CODE % "test")
    for index in (1, 0):
        heard.app.station.page(index, "ip")
        heard.run(10)
    assert meanings(heard) == ["received"]


def test_new_settings_or_a_power_cut_unkey_at_once():
    for stop in ("settings", "power"):
        heard = station("morse")
        heard.play(to_pcm(OURS))
        while not heard.port.outputs.get("ptt"):
            assert heard.seconds < 20
            heard.run(0.1)
        if stop == "power":
            heard.reboot()
        else:
            document = heard.app.settings.load()["document"]
            del document["radio"]
            assert heard.app.reconfigure(document, "test") == []
        heard.run(0.1)
        assert (heard.port.outputs["ptt"], heard.port.audio_busy(), heard.app.deaf) == (False, False, False)
