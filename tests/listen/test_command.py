"""`toneout listen` as a process, with audio on standard input and servers on loopback."""

import json
import subprocess
import sys

import numpy as np
import pytest
import soxr

from tests.support.listening import FIRE, MEDICAL, STATION, THEIRS, Listening, audio_of, dispatch, relay
from tests.support.mosquitto import Mosquitto, wait_for
from tests.support.outside import toneout
from tests.support.phones import mail_server, push_server
from tests.support.servers import WebServer
from toneout_host.audio.write import wav_bytes
from toneout_host.signals.tones import RATE, join, page, silence, to_pcm, tone


def test_a_stack_sent_twice_and_a_later_call_reach_phones_mail_broker_and_journal(tmp_path):
    with push_server() as push, mail_server() as mail, Mosquitto(tmp_path) as broker, broker.client() as client:
        station = STATION + relay(f"{push.url}/secret-topic") + relay(f"{mail.url}&to=chief@example.org")
        station += relay(f"{push.url}/medics", 'codes = ["Medical"]\nvoice = false')
        station += f'[mqtt]\nhost = "127.0.0.1"\nport = {broker.port}\n'
        stack = join(page(FIRE), silence(0.5), page(THEIRS), dispatch(MEDICAL))
        with Listening(tmp_path, station, "--audio", "-") as run:
            run.play(stack, silence(8), stack, silence(45), dispatch(THEIRS), silence(6), dispatch(FIRE, 4))
            assert run.end() == 0
        wait_for(lambda: client.find("incident", why="retone") or client.find("event", why="retone"))

    first, voice, retone, its_voice = [each for each in push.taken if each.topic == "secret-topic"]
    assert first.message.startswith("New call: Fire.") and first.title == "Station 35" and not first.file
    assert retone.message.startswith("Re-tone of Fire, 1") and not retone.file
    assert len(audio_of(voice.file, tmp_path)) / RATE == pytest.approx(6, abs=1)
    assert len(audio_of(its_voice.file, tmp_path)) / RATE == pytest.approx(4, abs=1)
    assert push.texts("medics")[0] == "New call: Medical." and not any(
        e.file for e in push.taken if e.topic == "medics"
    )
    attached = [part.get_content() for _, each in mail.taken for part in each.iter_attachments()]
    kept = [path.read_bytes() for path in sorted(run.data.rglob("*.mp3"))]
    assert len(mail.taken) == 4 and attached == kept == [voice.file, its_voice.file]

    journal = toneout("journal", "--data", run.data).stdout
    assert "New call: Fire." in journal and journal.count("of dispatch's voice for Fire") == 2
    assert toneout("report", run.data).stdout == toneout("report", "--data", run.data).stdout != ""
    everything = b"".join(path.read_bytes() for path in run.data.rglob("*") if path.is_file())
    everything += (json.dumps(run.events) + run.errors).encode() + b"".join(e.payload for e in client.messages)
    assert b"secret-topic" not in everything and b"chief@" not in everything


def test_a_killed_run_loses_no_queued_message_and_a_second_run_is_kept_out(tmp_path):
    with push_server() as push:
        push.answer = lambda _: (503, {})
        station = STATION + relay(f"{push.url}/all")
        with Listening(tmp_path, station, "--audio", "-") as run:
            run.play(dispatch(), silence(7))
            run.wait_for("recording", "saved")
            assert "HTTP 503" in run.wait_for("net", "relay")["text"]
            run.wait_for("trouble", "relay", on=True)
            second = toneout("listen", tmp_path / "station.toml", "--data", run.data, "--audio", "-", input="")
            assert second.returncode == 1 and "Another toneout listen" in second.stderr
        push.answer = lambda _: None
        with Listening(tmp_path, station, "--audio", "-") as run:
            assert run.end() == 0
    assert [(each.message[:14], bool(each.file)) for each in push.taken] == [
        ("New call: Fire", False),
        ("Dispatch's voi", True),
    ]


def test_a_pipe_that_stops_with_the_squelch_still_ends_the_recording_and_a_webhook_is_told(tmp_path):
    with push_server() as push, WebServer() as web:
        station = STATION + relay(f"{push.url}/all") + "[listen]\nquiet_seconds = 1\nlost_seconds = 1\n"
        station += f'[[webhook]]\nurl = "http://127.0.0.1:{web.port}/hook"\nsecret = "sixteen-characters"\n'
        with Listening(tmp_path, station, "--audio", "-", "--rate", "24000") as run:
            run.process.stdin.write(soxr.resample(to_pcm(dispatch()), RATE, 24000).tobytes())
            run.process.stdin.flush()
            wait_for(lambda: any(each.file for each in push.taken))
            assert run.stop() == 0
    assert not run.found("trouble", "audio_lost")
    assert any(json.loads(each.body).get("why") == "new" for each in web.taken)


def test_a_wav_header_gives_the_rate_and_a_closed_output_loses_no_call(tmp_path):
    with push_server() as push:
        (tmp_path / "s.toml").write_text(STATION + relay(f"{push.url}/all"))
        wav = bytearray(wav_bytes(np.repeat(to_pcm(page(FIRE)), 2)))
        wav[24:28] = (16000).to_bytes(4, "little")
        command = [sys.executable, "-m", "toneout_host", "listen", "s.toml", "--data", "kept", "--audio", "-"]
        process = subprocess.Popen(command, cwd=tmp_path, stdin=subprocess.PIPE, stdout=subprocess.PIPE)
        process.stdout.close()
        process.stdin.write(wav + b"\0")
        process.stdin.close()
        assert process.wait(90) == 0
    assert push.texts("all") == ["New call: Fire."]


def test_a_test_message_says_who_got_it(tmp_path):
    with push_server() as push:
        push.answer = lambda each: (403, {}) if each.topic == "private" else None
        station = STATION + relay(f"{push.url}/all", 'name = "Crew"') + relay(f"{push.url}/private", 'name = "Chief"')
        (tmp_path / "s.toml").write_text(station)
        done = toneout("listen", tmp_path / "s.toml", "--test")
    assert push.texts("all") == ["This is a test from toneout. It is not a call."]
    assert done.returncode == 1 and "Delivered to Crew." in done.stdout and "Cannot deliver to Chief" in done.stdout
    assert "private" not in done.stdout + done.stderr


def test_the_meter_says_what_to_do():
    audio = to_pcm(join(*(tone(1000, 0.256, dbfs) for dbfs in (-70, -40, -12, 3))))
    lines = toneout("listen", "--meter", "--audio", "-", input=audio.tobytes(), text=False).stdout.decode().split("\n")
    for line, words in zip(lines, ("quiet", "-40 dBFS  low", "-12 dBFS  good", "too loud"), strict=False):
        assert words in line
    assert len(lines) == 6


@pytest.mark.parametrize(
    ("options", "words"),
    [
        (["--audio", "-"], "--data"),
        (["--data", "kept", "--audio", "-", "--device", "USB"], "not both"),
        (["--data", "kept", "--audio", "-", "--rate", "22"], "--rate must be"),
        (["--data", "kept", "--audio", "page.wav"], "toneout simulate"),
        (["--data", "s.toml", "--audio", "-"], "it is a file"),
        (["--data", "kept", "--audio", "-"], "16-bit"),
        (["--test"], "has no [[relay]]"),
    ],
)
def test_a_mistake_is_named(tmp_path, options, words):
    (tmp_path / "s.toml").write_text(STATION)
    done = toneout("listen", "s.toml", *options, cwd=tmp_path, input="OggS and so on")
    assert done.returncode == 2 and words in done.stderr
