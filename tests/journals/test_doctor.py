import numpy as np
import pytest

from toneout import VERSION
from toneout_host import doctor
from toneout_host.monitor import meter
from toneout_host.signals.tones import to_pcm
from toneout_host.signals.voice import speech

NOW = 1798761600
SECONDS = np.arange(32000) / 8000


def audio(*tones, voice_dbfs=None):
    wave = np.random.default_rng(1).normal(0, 3e-4, len(SECONDS))
    wave += sum(10 ** (dbfs / 20) * np.sin(2 * np.pi * hz * SECONDS) for hz, dbfs in tones)
    return to_pcm(wave + (speech(4, 1, voice_dbfs)[: len(wave)] if voice_dbfs else 0))


def findings(pcm=None, events=(), board=(), **changes):
    facts = {"version": VERSION, "reset": "power", "crash": None, "up_s": 90000, "heap_free": 70000}
    facts |= {"heap_lowest": 65000, "flash_free": 90000, "load_percent": 14, "samples_lost": 0, "bias_mv": 1640}
    facts |= {"clock_chip": "running", "self_test": True, **dict(board)}
    report = {"utc": NOW + 2, "clipping": False, "siren": {"locked_out": False}, "troubles": {}, "board": facts}
    found = doctor.examine(report | changes, audio((1000, -12)) if pcm is None else pcm, list(events), NOW)
    return [finding for finding in found if finding.verdict != "ok"]


@pytest.mark.parametrize(
    "pcm",
    [audio((1000, -12)), audio((330.5, -25), (123.0, -30)), audio((118.8, -25), voice_dbfs=-22), audio((300, -12))],
)
def test_a_healthy_board_has_nothing_to_fix(pcm):
    assert findings(pcm) == []


@pytest.mark.parametrize(
    ("case", "check", "verdict", "words"),
    [
        ({"pcm": audio()}, "level", "note", "silent"),
        ({"pcm": audio((832.5, -38))}, "level", "fix", "-38 dBFS. That is too low. Turn it up"),
        ({"pcm": audio(voice_dbfs=-50)}, "level", "fix", "too low"),
        ({"pcm": audio((832.5, -1))}, "level", "fix", "too high"),
        ({"pcm": audio((832.5, 3))}, "level", "fix", "clipping. Turn it down"),
        ({"clipping": True}, "level", "fix", "clipping"),
        ({"pcm": audio()[:100]}, "level", "fix", "too little audio"),
        ({"pcm": audio((1000, -12), (120.1, -35))}, "hum", "fix", "60 Hz mains hum reads -35 dBFS. Fit"),
        ({"pcm": audio((50, -30), (150, -36), voice_dbfs=-22)}, "hum", "fix", "50 Hz"),
        ({"pcm": audio((1000, -12), (100, -28))}, "hum", "note", "CTCSS"),
        ({"events": [{"event": "page", "level_dbfs": -41}] * 3}, "pages", "note", "3 pages typically read -41"),
        ({"board": {"bias_mv": 20}}, "bias", "fix", "0.02 V"),
        ({"utc": None, "troubles": {"clock_unknown": False}}, "clock", "fix", "--set-clock"),
        ({"utc": NOW - 3600}, "clock", "fix", "60 min behind"),
        ({"board": {"clock_chip": "stopped"}}, "clock chip", "fix", "battery"),
        ({"board": {"clock_chip": "absent"}}, "clock chip", "note", "Fit one"),
        ({"board": {"heap_lowest": 9000}}, "memory", "fix", "8 KB"),
        ({"board": {"flash_free": 4096}}, "flash", "fix", "Remove"),
        ({"board": {"load_percent": 95}}, "processor", "fix", "95%"),
        ({"board": {"samples_lost": 800}}, "audio lost", "note", "100 ms"),
        ({"board": {"reset": "watchdog"}}, "last reset", "fix", "25 hours ago, by the watchdog"),
        ({"board": {"reset": "crash", "crash": "MemoryError"}}, "last reset", "fix", "MemoryError"),
        ({"board": {"self_test": False}}, "self-test", "fix", "Flash"),
        ({"board": {"version": "0.0.1"}}, "firmware", "note", "0.0.1"),
        ({"siren": {"locked_out": True}}, "siren", "note", "lock-out"),
        ({"troubles": {"receiver_dead": False}}, "trouble", "fix", "Check its power"),
    ],
)
def test_each_fault_is_found_alone_with_what_to_do(case, check, verdict, words):
    (finding,) = findings(**case)
    assert (finding.check, finding.verdict) == (check, verdict)
    assert words in f"{finding.found} {finding.advice}"


def test_the_meter():
    quiet = {"level_dbfs": -96, "clipping": False, "tone_hz": 0, "busy": False}
    assert meter(quiet).plain == "[" + "." * 20 + "]  -96 dBFS"
    assert meter(quiet | {"level_dbfs": -12, "tone_hz": 600.9}).plain.startswith(
        "[" + "#" * 16 + "....]  -12 dBFS  tone 600.9 Hz ("
    )
    assert meter(quiet | {"level_dbfs": 2, "clipping": True}).plain == "[" + "#" * 20 + "]    2 dBFS  CLIPPING"
