"""What the transmitter sends, judged by other people's decoders, and the limits that no logic can pass."""

import json
import random
import subprocess
import warnings
import zlib
from array import array

import numpy as np
import pytest
import soxr

from tests.support.outside import micropython, program
from tests.support.readers import hear, twin
from tests.support.station import Rig
from toneout.links.radio_transmitter import Transmitter
from toneout.sending import make_source
from toneout.sending.mdc import MdcSource
from toneout_host.signals.acks import read_acks
from toneout_host.signals.mdc import mdc
from toneout_host.signals.morse import MORSE, morse
from toneout_host.signals.tones import to_pcm

SETTINGS = {"unit_id": "3501", "key_up_ms": 300, "gain": 128}
MESSAGES = {"mdc1200": 2, "dtmf": "3501*2", "morse": "3501 ACK"}


def audio_of(source, block=256):
    buffer, pcm = array("h", [12345] * block), array("h")
    while (count := source.fill(buffer, block)) == block:
        pcm += buffer
    assert source.fill(array("h", buffer), block) == 0
    return np.array(pcm + buffer[:count], np.int16)


def rig_with(ack, options=""):
    return Rig(f'[radio]\nack = "{ack}"\nunit_id = "3501"\n{options}\n')


def session(ack, options="repeats = 0"):
    """The transmitter's audio through a call and a test: one of each message."""
    rig = rig_with(ack, options + '\n[[page]]\nname = "Test"\ntones = [707.3, 1153.4]\nkind = "test"')
    rig.page(then=22)
    rig.push("ack", 12)
    rig.push("responding", 12)
    rig.page("Test", then=22)
    return np.pad(rig.transmitted, (0, 8000))


def multimon(demodulator, pcm):
    command = [program("multimon-ng"), "-q", "-t", "raw", "-a", demodulator, "-"]
    done = subprocess.run(command, input=soxr.resample(pcm, 8000, 22050).tobytes(), capture_output=True, check=True)
    return done.stdout.decode()


def icad(name, pcm, **options):
    with warnings.catch_warnings():
        warnings.simplefilter("ignore")  # pydub looks for ffmpeg, which these calls do not need
        from icad_tone_detection import main, tone_detection
        from pydub import AudioSegment
    segment = AudioSegment(soxr.resample(pcm, 8000, 16000).tobytes(), sample_width=2, frame_rate=16000, channels=1)
    return getattr(tone_detection, name)(segment, main.choose_decode_binary(), **options)


def test_icad_reads_our_mdc():
    found = icad("detect_mdc_tones", session("mdc1200"), highpass_freq=0, lowpass_freq=0)
    assert [(each["op"], each["arg"], each["unitID"]) for each in found] == [("46", f"0{n}", "3501") for n in "1234"]


def test_multimon_reads_our_dtmf():
    assert multimon("DTMF", session("dtmf")).replace("DTMF: ", "").split() == list("3501*13501*23501*33501*4")
    every_key = audio_of(make_source(SETTINGS, "dtmf", "0123456789ABCD*#"))
    assert multimon("DTMF", every_key).replace("DTMF: ", "").split() == list("0123456789ABCD*#")


def test_multimon_reads_our_morse():
    assert multimon("MORSE_CW", session("morse")).split() == "3501 R 3501 ACK 3501 RSP 3501 TST".split()  # noqa: SIM905


def test_multimon_reads_our_call_sign():
    assert "WQAB123/2" in multimon("MORSE_CW", session("mdc1200", 'repeats = 0\ncall_sign = "wqab 123/2"')).split()


def test_the_modulators_match_the_hosts_generators():
    burst = to_pcm(mdc(0x46, 2, 0x3501, -6))
    assert np.abs(audio_of(MdcSource(2, 0x3501, 0, 128))[: len(burst)] - burst).max() < 600
    text = "".join(MORSE) + " K"
    sent = audio_of(make_source({**SETTINGS, "key_up_ms": 0}, "morse", text))
    keyed = np.abs(sent).reshape(-1, 400).max(axis=1) > 0
    assert keyed.tolist() == (np.abs(morse(text, 1200, 24)).reshape(-1, 400).max(axis=1) > 0)[: len(keyed)].tolist()


@pytest.mark.parametrize("kind", MESSAGES)
def test_a_source_is_the_same_in_any_blocks_and_on_micropython(kind):
    settings = {**SETTINGS, "gain": 256}
    source = make_source(settings, kind, MESSAGES[kind])
    pcm = audio_of(source)
    assert len(pcm) == source.length
    assert not pcm[:2400].any()
    assert np.abs(pcm).max() > 32000
    assert read_acks(pcm) == [(0.3, "3501", "acknowledged")]
    for block in (1, 999):
        assert np.array_equal(audio_of(make_source(settings, kind, MESSAGES[kind]), block), pcm)
    script = f"""
import binascii
from array import array
from toneout.sending import make_source
source, buffer, crc = make_source({settings}, {kind!r}, {MESSAGES[kind]!r}), array("h", bytes(200)), 0
while count := source.fill(memoryview(buffer), 100):
    crc = binascii.crc32(buffer[:count], crc)
print(crc)
"""
    assert json.loads(micropython("-c", script)) == zlib.crc32(pcm.tobytes())


def test_whatever_it_is_asked_the_mdc_modulator_sends_only_a_status():
    for status, unit in [(0x81, 0x0081), (0, 0), (0x81, 0), *((n, n * 257) for n in range(0, 256, 17))]:
        (signal,) = hear(twin("mdc"), audio_of(MdcSource(status, unit, 0, 128)))
        assert (signal["op"], int(signal["arg"], 16), int(signal["unit"], 16)) == ("46", status, unit)


def hammer(rig, seconds, ask):
    """Stand in for logic gone wrong: ask for a transmission ten times a second."""
    transmitter = Transmitter(rig.app)
    for turn in range(seconds * 10):
        if transmitter.active:
            transmitter.poll(rig.app.now_ms)
        transmitter.send(*ask(turn), rig.app.now_ms)
        rig.run(0.1)
    return rig.spans("ptt")


@pytest.mark.parametrize(("kind", "most"), [("mdc1200", 4), ("dtmf", 4), ("morse", 1)])
def test_one_message_is_repeated_at_most_three_times_and_morse_never(kind, most):
    assert len(hammer(rig_with(kind), 60, lambda turn: (kind, MESSAGES[kind], 1))) == most


def test_the_same_thing_over_and_over_shuts_the_transmitter_off():
    spans = hammer(rig_with("mdc1200"), 45, lambda turn: ("mdc1200", 1, turn))
    assert len(spans) == 10
    assert spans[5][0] - spans[4][1] > 29.9


def test_ever_changing_messages_cannot_hold_the_channel():
    dice = random.Random(0)
    spans = hammer(rig_with("morse"), 300, lambda turn: ("morse", f"{dice.randrange(10**6)} R", turn))
    assert 50 < sum(off - on for on, off in spans) < 60 + 30
    assert max(off - on for on, off in spans) <= 10


@pytest.mark.parametrize(("kind", "message"), [("dtmf", "1" * 11), ("morse", "0" * 9)])
def test_a_message_that_is_too_long_is_never_begun(kind, message):
    assert hammer(rig_with("morse"), 1, lambda turn: (kind, message, turn)) == []


def test_the_longest_message_allowed_fits_in_two_seconds():
    rig = Rig('[radio]\nack = "dtmf"\nunit_id = "123456"\nkey_up_seconds = 0.57\n')
    rig.page(then=20)
    ((on, off),) = rig.spans("ptt")
    assert 1.8 < off - on <= 2
    assert [ack[1:] for ack in read_acks(rig.transmitted)] == [("123456", "received")]


def test_ptt_drops_though_the_audio_never_ends_and_the_link_is_never_polled():
    rig = rig_with("mdc1200", 'call_sign = "KAB123"')
    rig.port.audio_busy = lambda: True
    assert Transmitter(rig.app).send("mdc1200", 1, 1, rig.app.now_ms)
    rig.run(5)
    ((on, off),) = rig.spans("ptt")
    assert off - on < 1
