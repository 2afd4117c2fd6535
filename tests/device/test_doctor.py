import numpy as np
import pytest

from toneout import VERSION
from toneout_host.device import doctor
from toneout_host.device.monitor import meter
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


def buzz(spacing, dbfs, lowest=480):
    return [(hz * 1.0004, dbfs) for hz in range(lowest, 2401, spacing)]


BUZZ = {"hz": 600, "dbfs": -44, "mains_hz": 120, "lines": 17}
WHISTLE = {"hz": 1000, "dbfs": -38, "mains_hz": None, "lines": 1}


@pytest.mark.parametrize(
    ("case", "verdict", "words"),
    [
        ({"hum": BUZZ}, "fix", "buzzes at multiples of 120 Hz, loudest at 600 Hz, -44 dBFS. Fit"),
        ({"hum": BUZZ | {"dbfs": -58}}, "note", "-58 dBFS. That is too faint to matter"),
        ({"hum": WHISTLE}, "fix", "whistles at 1000 Hz, -38 dBFS. Try another power supply"),
        ({"hum": WHISTLE | {"dbfs": -60, "lines": 3}}, "note", "3 steady whistles"),
        ({"pcm": audio((1000, -12), *buzz(120, -50))}, "fix", "60 Hz mains hum reads -38 dBFS, with buzz up to 2400"),
        ({"pcm": audio((1000, -12), *buzz(100, -50, 500))}, "fix", "50 Hz mains hum reads -37 dBFS, with buzz"),
        ({"pcm": audio((600.9, -12), *buzz(120, -66))}, "note", "reads -54 dBFS, with buzz"),
        ({"pcm": audio((1000, -12), (120, -35)), "hum": BUZZ | {"dbfs": -58}}, "fix", "-35 dBFS. The line buzzes"),
    ],
)
def test_buzz_and_whistles_are_one_finding(case, verdict, words):
    (finding,) = findings(**case)
    assert (finding.check, finding.verdict) == ("hum", verdict)
    assert words in f"{finding.found} {finding.advice}" and finding.advice.count("transformer") <= 1


@pytest.mark.parametrize(
    "tones", [[(600.9, -15), (1201.8, -25), (1802.7, -28), (2403.6, -30)], [(539.0, -18), (600.9, -18)]]
)
def test_paging_tones_on_harmonics_of_the_mains_are_no_buzz(tones):
    assert findings(audio(*tones), hum=None) == []


def test_a_whistle_on_a_silent_channel_is_not_a_level_to_turn_up():
    level, hum = findings(audio((1000, -38)), hum=WHISTLE)
    assert (level.verdict, hum.verdict) == ("note", "fix") and "Turn it up" not in level.advice
