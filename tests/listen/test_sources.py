"""A stream and a sound card, in real time, lost and found again."""

import os
import shutil
import ssl
import subprocess
import tempfile
import threading
from contextlib import contextmanager
from functools import partial
from http.server import SimpleHTTPRequestHandler, ThreadingHTTPServer
from pathlib import Path

import numpy as np
import pytest

from tests.support.listening import STATION, Listening, as_stream, audio_of, relay, stream_server
from tests.support.mosquitto import wait_for
from tests.support.outside import program, reference, toneout
from tests.support.phones import push_server
from tests.support.servers import certificates
from toneout.links import dns
from toneout_host.audio.read import read_blocks
from toneout_host.audio.write import write_wav
from toneout_host.listen.resolver import ResolvingNetwork
from toneout_host.listen.sources import SourceError
from toneout_host.listen.sources.stream import stream
from toneout_host.signals.tones import RATE, join, silence, to_pcm

QUICK = "[listen]\nlost_seconds = 1\nquiet_seconds = 1\n"
OFF_AIR = STATION.replace("[600.9, 832.5]", "[2575.0, 2260.0]")
LOST = "No audio is coming in, so no call can be heard. Check the sound card or the stream."


def off_air_dispatch():
    def read(name):
        return np.concatenate(list(read_blocks(reference("recordings") / name))) / 32768

    return join(read("pages/icad_stacked2.wav")[: 5 * RATE], read("no-page/speech_a.wav")[: 5 * RATE])


def assert_lost_once_then_a_call(push, folder):
    texts = push.texts("all")
    assert texts[0] == LOST and sorted(texts[1:]) == [
        "Cleared: " + LOST,
        "Dispatch's voice for Fire.",
        "New call: Fire.",
    ]
    assert 3 < len(audio_of(next(each.file for each in push.taken if each.file), folder)) / RATE < 5.8


def test_a_dead_stream_is_told_once_and_heard_when_it_is_back(tmp_path):
    with stream_server() as server, push_server() as push:
        station = OFF_AIR + QUICK + relay(f"{push.url}/all")
        with Listening(tmp_path, station, "--audio", server.url) as run:
            wait_for(lambda: server.asked)
            server.down = True
            run.wait_for("trouble", "audio_lost", on=True)
            wait_for(lambda: server.asked >= 3)
            server.playing, server.down = as_stream(off_air_dispatch()), False
            run.wait_for("recording", "saved")
            assert run.stop() == 0
    assert_lost_once_then_a_call(push, tmp_path)
    assert any("404" in each["text"] for each in run.found("net", "audio_failed"))
    kept = b"".join(path.read_bytes() for path in run.data.glob("*.*")) + (str(run.events) + run.errors).encode()
    assert b"hunter22" not in kept and b"secret-mount" not in kept


def test_a_streams_certificate_is_checked(tmp_path, monkeypatch):
    authority, certificate, key = certificates(tmp_path)
    tls = ssl.SSLContext(ssl.PROTOCOL_TLS_SERVER)
    tls.load_cert_chain(certificate, key)
    with stream_server(tls) as server:
        with pytest.raises(SourceError):
            next(stream(server.url).blocks())
        assert not server.asked
        monkeypatch.setenv("SSL_CERT_FILE", str(authority))
        next(stream(server.url).blocks())


def test_a_file_at_an_address_is_played_once_and_a_web_page_is_no_stream(tmp_path):
    write_wav(tmp_path / "call.wav", to_pcm(silence(2)))
    with ThreadingHTTPServer(("127.0.0.1", 0), partial(SimpleHTTPRequestHandler, directory=tmp_path)) as server:
        threading.Thread(target=server.serve_forever, args=(0.02,), daemon=True).start()
        source = stream(f"http://127.0.0.1:{server.server_port}/call.wav")
        assert sum(map(len, source.blocks())) == 2 * RATE
        with pytest.raises(SourceError, match="has been played"):
            next(source.blocks())
        with pytest.raises(SourceError, match="not audio"):
            next(stream(f"http://127.0.0.1:{server.server_port}/").blocks())
        server.shutdown()


def test_the_firmwares_look_up_is_answered_by_the_computer():
    network, question = ResolvingNetwork(), dns.question("localhost", b"ab")
    asking = network.connect(network.name_server(), 53, udp=True)
    asking.write(question)
    assert dns.parse(question, wait_for(lambda: asking.read(512))) == ("127.0.0.1", 60)


@contextmanager
def pulseaudio(folder, environment):
    """A sound server of our own, whose one card hears what is played to it."""
    modules = ["module-null-sink sink_name=radio", f"module-native-protocol-unix auth-anonymous=1 socket={folder}/s"]
    command = [program("pulseaudio"), "-n", "--exit-idle-time=-1", "--disable-shm", *(f"--load={m}" for m in modules)]
    with subprocess.Popen(command, env=environment, stderr=subprocess.DEVNULL) as server:
        try:
            wait_for((folder / "s").exists)
            yield
        finally:
            server.terminate()


@pytest.fixture
def sound_home():
    folder = Path(tempfile.mkdtemp())  # A socket's path must be short.
    (folder / ".asoundrc").write_text('pcm.scanner { type pulse device "radio.monitor" }\n')
    names = {"HOME": folder, "XDG_RUNTIME_DIR": folder, "XDG_CONFIG_HOME": folder, "PULSE_SERVER": f"unix:{folder}/s"}
    yield folder, {**os.environ, **{name: str(value) for name, value in names.items()}}
    shutil.rmtree(folder)


def test_a_sound_card_that_is_pulled_out_is_told_once_and_heard_when_it_is_back(tmp_path, sound_home):
    folder, environment = sound_home
    write_wav(tmp_path / "call.wav", to_pcm(off_air_dispatch()))
    with push_server() as push:
        station = OFF_AIR + QUICK + 'device = "Scanner"\n' + relay(f"{push.url}/all")
        with Listening(tmp_path, station, env=environment) as run:
            run.wait_for("trouble", "audio_lost", on=True)
            with pulseaudio(folder, environment):
                assert "scanner" in toneout("listen", "--list-devices", env=environment).stdout.split("\n")
                run.wait_for("trouble", "audio_lost", on=False)
                subprocess.run([program("paplay"), "-d", "radio", tmp_path / "call.wav"], env=environment, check=True)
                run.wait_for("recording", "saved")
                wait_for(lambda: any(each.file for each in push.taken))
                assert_lost_once_then_a_call(push, tmp_path)
            wait_for(lambda: push.texts("all").count(LOST) == 2)
            assert run.stop() == 0
