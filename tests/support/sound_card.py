"""A stand-in for the sounddevice module: build machines have no sound card."""

import sys

import pytest


class FakeSound:
    class PortAudioError(Exception):
        pass

    def __init__(self):
        usual = {"max_input_channels": 2, "max_output_channels": 2}
        self.cards = [
            {"index": 0, "name": "Built-in", "default_samplerate": 44100.0, **usual},
            {"index": 1, "name": "USB Audio", "default_samplerate": 48000.0, **usual},
        ]
        self.written = []
        self.opened = None
        self.active = False

    def query_devices(self, kind=None):
        return self.cards[0] if kind else self.cards

    def _open(self, rate, **options):
        self.opened = {"rate": rate, **options}
        return self

    InputStream = OutputStream = _open

    def start(self):
        self.active = True

    def close(self):
        self.active = False

    def write(self, frames):
        self.written.append(frames)

    def __enter__(self):
        return self

    def __exit__(self, *_):
        self.close()


@pytest.fixture
def sound(monkeypatch):
    monkeypatch.setitem(sys.modules, "sounddevice", fake := FakeSound())
    return fake
