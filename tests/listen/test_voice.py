"""What is kept of the audio after a page, and which call it goes with."""

import itertools
import subprocess

import numpy as np
import pytest
import soxr

from tests.support.listening import FIRE, MEDICAL, THEIRS, audio_of
from tests.support.outside import program, reference
from toneout_host.audio.read import read_blocks
from toneout_host.kernels.keypad import fast_keypad
from toneout_host.listen.recorder import Recorder
from toneout_host.listen.voice import take
from toneout_host.listen.voice.cut import as_mp3, joined
from toneout_host.listen.voice.take import Limits
from toneout_host.signals import alerts, damage
from toneout_host.signals.keypad import keypad
from toneout_host.signals.mdc import mdc
from toneout_host.signals.tones import RATE, join, page, silence, to_pcm
from toneout_host.signals.voice import speech

LINES = {
    "clean": lambda audio: audio,
    "hum": lambda audio: damage.hum(audio, -6, tone_dbfs=-12),
    "hiss": lambda audio: damage.noise(audio, 25, tone_dbfs=-12),
    "whistle": lambda audio: audio + 0.02 * np.sin(2 * np.pi * 1000 * np.arange(len(audio)) / RATE),
}


def recorded(audio, *pages, limits=Limits()):  # noqa: B008
    """Each page is (seconds, why, call). Returns the takes, and the second at which the last one ended."""
    recorder, pcm, waiting, ended, count = Recorder(limits), to_pcm(audio), list(pages), None, 0
    for start in range(0, len(pcm), 256):
        recorder.hear(pcm[start : start + 256])
        if waiting and waiting[0][0] * RATE <= start:
            _, why, call, *source = waiting.pop(0)
            recorder.event({"event": "incident", "why": why, "incident": call, "source": "".join(source) or "radio"})
        if len(recorder.finished) > count:
            ended, count = start / RATE, len(recorder.finished)
    recorder.finish()
    return recorder.finished, ended


def real_speech(seconds):
    audio = np.concatenate(list(read_blocks(reference("recordings/no-page/speech_a.wav")))) / 32768
    start = np.flatnonzero(np.abs(audio) > 0.05 * np.abs(audio).max())[0]
    return 0.3 * audio[start : start + seconds * RATE] / np.abs(audio).max()


@pytest.mark.parametrize("lead_seconds", [0, 15])
@pytest.mark.parametrize("line", LINES)
def test_the_words_are_kept_from_the_first_and_tones_and_dead_air_are_not(line, lead_seconds):
    before = join(silence(lead_seconds), page(FIRE), silence(0.5), page(THEIRS), alerts.hi_low(), silence(2))
    audio = LINES[line](join(before, real_speech(6), mdc(1, 0x80, 0x3501), silence(9)))
    (taken,), ended = recorded(audio, (lead_seconds + 3, "new", 1))
    spoken_at = len(before) / RATE
    assert -0.5 < taken.voice.spans[0][0] / RATE + lead_seconds - spoken_at < -0.1
    assert 5.3 < taken.voice.seconds < 6.8 and 10 < ended - spoken_at < 12.5


@pytest.mark.parametrize("line", LINES)
def test_with_no_voice_there_is_no_recording(line):
    crash = damage.noise(silence(0.15), 0, tone_dbfs=-12)
    (taken,), ended = recorded(LINES[line](join(silence(5), page(FIRE), crash, silence(20))), (8, "new", 1))
    assert taken.voice is None and taken.fault is None and ended < 26


def test_a_loud_and_a_faint_speaker_come_out_alike(tmp_path):
    def level(audio):
        return 10 * np.log10(np.percentile((audio[: len(audio) // 800 * 800].reshape(-1, 800) ** 2).mean(1), 90))

    levels = []
    for first, second in ((-12, -28), (-42, -42)):
        audio = join(page(FIRE), speech(4, 1, first), silence(3), speech(4, 2, second))
        heard = audio_of(as_mp3(joined(recorded(audio, (3, "new", 1))[0][0].voice)), tmp_path)
        assert len(heard) / RATE < 9.5 and np.abs(heard).max() < 0.99
        levels += [level(heard[: 3 * RATE]), level(heard[-3 * RATE :])]
    assert max(levels) - min(levels) < 4 and min(levels) > -20


def test_a_stuck_microphone_is_cut_off():
    (taken,), ended = recorded(join(page(FIRE), speech(20)), (3, "new", 1), limits=Limits(longest_seconds=10))
    assert 9.5 < taken.voice.seconds <= 10 and ended < 16


@pytest.mark.parametrize(
    ("tones", "on_s", "dbfs", "spoken_over"),
    [
        *itertools.product(("knox", "dtmf"), (0.05, 0.7), (-12, -48), [False]),
        ("knox", 0.1, -12, True),
        ("dtmf", 0.1, -18, True),
    ],
)
def test_a_knox_code_is_never_in_a_recording(tmp_path, tones, on_s, dbfs, spoken_over):
    code = keypad("4417093", tones, on_s, on_s, dbfs)
    code += speech(len(code) / RATE, 5, -30) * spoken_over
    audio = damage.noise(join(page(FIRE), speech(3, 1), code, speech(3, 2), silence(1)), 55, tone_dbfs=-12)
    heard = to_pcm(join(audio_of(as_mp3(joined(recorded(audio, (3, "new", 1))[0][0].voice)), tmp_path), silence(3)))
    found = []
    fast_keypad(tones).feed(heard, len(heard), found)
    assert found == [] and 5 < len(heard) / RATE - 3 < 7.2


@pytest.mark.parametrize("on_s", [0.1, 0.25])
def test_another_decoder_cannot_read_a_code_that_lies_under_louder_speech(tmp_path, on_s):
    def digits(audio):
        command = [program("multimon-ng"), "-q", "-a", "DTMF", "-t", "raw", "-"]
        pcm = soxr.resample(to_pcm(audio), RATE, 22050).tobytes()
        return subprocess.run(command, input=pcm, capture_output=True).stdout.count(b"DTMF")

    code = keypad("4417093", "dtmf", on_s, 0.1, -20)
    audio = join(page(FIRE), speech(3, 1), code + speech(len(code) / RATE, 5, -12), speech(3, 2), silence(1))
    heard = audio_of(as_mp3(joined(recorded(audio, (3, "new", 1))[0][0].voice)), tmp_path)
    assert digits(audio) >= 6 and digits(heard) <= 1  # It takes a vowel for a digit now and then.


def test_a_long_stack_is_waited_out():
    stack = join(page(FIRE), *[join(silence(1), page(THEIRS))] * 9)
    (taken,), _ = recorded(join(stack, speech(4)), (3, "new", 1))
    assert taken.voice.seconds == pytest.approx(4, abs=0.7)


def test_a_repeat_gets_a_recording_only_if_the_first_sending_had_no_voice():
    once = join(page(FIRE), speech(4), silence(8))
    takes, _ = recorded(join(once, once), (3, "new", 1), (19, "repeated", 1))
    assert [bool(each.voice) for each in takes] == [True]
    takes, _ = recorded(join(page(FIRE), silence(20), once), (3, "new", 1), (27, "repeated", 1))
    assert [bool(each.voice) for each in takes] == [False, True]


def test_calls_in_one_stack_share_a_recording_and_the_next_call_gets_its_own():
    audio = join(page(FIRE), page(MEDICAL), speech(4), silence(1), page(THEIRS), speech(7, 2), silence(1))
    takes, _ = recorded(audio, (3, "new", 1), (7, "new", 2), (16, "new", 3))
    assert [[call["incident"] for call in each.calls] for each in takes] == [[1, 2], [3]]
    assert [each.voice.seconds for each in takes] == [pytest.approx(4, abs=0.7), pytest.approx(7, abs=0.7)]


def test_the_next_companys_dispatch_is_left_out():
    (taken,), _ = recorded(join(page(FIRE), speech(5), silence(1), page(THEIRS), speech(8, 2)), (3, "new", 1))
    assert taken.voice.seconds == pytest.approx(5, abs=0.7)


def test_an_alert_over_the_network_waits_for_the_radio():
    audio = join(speech(6, 3), silence(1), page(FIRE), speech(3), silence(1))
    (taken,), _ = recorded(audio, (1, "new", 1, "ip"), (10, "confirmed", 1))
    assert taken.voice.seconds == pytest.approx(3, abs=0.7)


def test_a_fault_in_the_cutting_is_reported_and_not_raised(monkeypatch):
    monkeypatch.setattr(take, "measure", lambda _: 1 / 0)
    (taken,), _ = recorded(join(page(FIRE), speech(2)), (3, "new", 1))
    assert "ZeroDivisionError" in taken.fault
