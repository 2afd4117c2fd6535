"""For the tests of `toneout listen`: dispatches to play, the command as a process, and a stream to serve them."""

import io
import json
import subprocess
import sys
import threading
import time
from contextlib import contextmanager
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer

import av
import numpy as np

from tests.support.mosquitto import wait_for
from toneout_host.audio.read import read_blocks
from toneout_host.signals.tones import RATE, join, page, silence, to_pcm
from toneout_host.signals.voice import speech

FIRE, MEDICAL, THEIRS = [600.9, 832.5], [688.3, 1153.4], [1287.0, 1743.0]
STATION = f"""
[station]
name = "Station 35"
timezone = "America/New_York"
[[page]]
name = "Fire"
tones = {FIRE}
[[page]]
name = "Medical"
tones = {MEDICAL}
type = "ems"
"""


def relay(url, more=""):
    return f'[[relay]]\nurl = "{url}"\n{more}\n'


def dispatch(tones=FIRE, seconds=6, seed=1):
    return join(silence(0.5), page(tones), silence(0.5), speech(seconds, seed))


def audio_of(mp3, folder):
    (folder / "heard.mp3").write_bytes(mp3)
    return np.concatenate(list(read_blocks(folder / "heard.mp3"))) / 32768


class Listening:
    """`events` grows as they are printed, each with `at`, the time.monotonic() of its arrival."""

    def __init__(self, folder, station, *options, **popen):
        (folder / "station.toml").write_text(station, encoding="utf-8")
        self.data, self.events, self._errors = folder / "kept", [], folder / "errors.txt"
        command = ["listen", folder / "station.toml", "--data", self.data, "--json", *options]
        with self._errors.open("wb") as errors:
            self.process = subprocess.Popen(
                [sys.executable, "-m", "toneout_host", *command],
                stdin=subprocess.PIPE,
                stdout=subprocess.PIPE,
                stderr=errors,
                **popen,
            )
        self._reader = threading.Thread(target=self._read, daemon=True)
        self._reader.start()

    def _read(self):
        for line in self.process.stdout:
            self.events.append({**json.loads(line), "at": time.monotonic()})

    @property
    def errors(self):
        return self._errors.read_text(encoding="utf-8")

    def found(self, event, why, **fields):
        wanted = {"event": event, "why": why, **fields}.items()
        return [each for each in list(self.events) if wanted <= each.items()]

    def wait_for(self, event, why, seconds=60, **fields):
        wait_for(lambda: self.found(event, why, **fields) or self.process.poll() is not None, seconds=seconds)
        assert self.found(event, why, **fields), self.errors
        return self.found(event, why, **fields)[0]

    def play(self, *audio):
        self.process.stdin.write(to_pcm(join(*audio)).tobytes())
        self.process.stdin.flush()

    def end(self):
        self.process.stdin.close()
        status = self.process.wait(90)
        self._reader.join()
        assert "Traceback" not in self.errors, self.errors
        return status

    def stop(self):
        self.process.terminate()
        self.process.wait(90)
        return self.end()

    def __enter__(self):
        return self

    def __exit__(self, *_):
        self.process.kill()
        self.process.wait()


def as_stream(audio, rate=22050):
    """MP3 at 16 kbit/s with no header, as a scanner feed is sent."""
    frame = av.AudioFrame.from_ndarray(to_pcm(audio)[None, :], format="s16", layout="mono")
    frame.sample_rate = RATE
    with av.open(io.BytesIO(), "w", format="mp3") as file:
        stream = file.add_stream("libmp3lame", rate=rate, layout="mono")
        stream.bit_rate = 16_000
        return b"".join(map(bytes, [*stream.encode(frame), *stream.encode(None)]))


class _Stream(BaseHTTPRequestHandler):
    def do_GET(self):
        server = self.server
        server.asked += 1
        if server.down:
            self.send_error(404)
            return
        self.send_response(200)
        self.send_header("Content-Type", "audio/mpeg")
        self.end_headers()
        due = time.monotonic()
        while not server.down:
            server.playing = server.playing or server.quiet
            piece, server.playing = server.playing[:200], server.playing[200:]
            self.wfile.write(piece)
            due += len(piece) / 2000
            time.sleep(max(0, due - time.monotonic()))

    def log_message(self, *_):
        pass


@contextmanager
def stream_server(tls=None):
    """Sends what is added to `playing` in real time, and otherwise silence. Set `down` to hang up and refuse."""
    with ThreadingHTTPServer(("127.0.0.1", 0), _Stream) as server:
        server.down, server.asked, server.playing, server.quiet = False, 0, b"", as_stream(silence(0.5))
        server.url = f"http{'s' * bool(tls)}://feed:hunter22@localhost:{server.server_port}/secret-mount"
        server.handle_error = lambda *_: None
        if tls:
            server.socket = tls.wrap_socket(server.socket, server_side=True)
        threading.Thread(target=server.serve_forever, args=(0.02,), daemon=True).start()
        try:
            yield server
        finally:
            server.down = True
            server.shutdown()
