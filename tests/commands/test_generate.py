import subprocess
import sys
import wave

import numpy as np
import pytest

from tests.support.audio_files import strongest
from tests.support.outside import program, toneout
from tests.support.sound_card import sound  # noqa: F401
from toneout_host.audio.read import read_all
from toneout_host.commands.generate import run
from toneout_host.errors import InputError, ToolError
from toneout_host.paths import SEEDS
from toneout_host.simulator.dispatcher import page_audio
from toneout_host.stations.station_file import load_station


@pytest.fixture(autouse=True)
def folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


def made(*signals, **options):
    run(list(signals), "a.wav", **options)
    return read_all("a.wav") / 32768


def at(audio, start, seconds=0.4):
    return strongest(audio[round(start * 8000) : round((start + seconds) * 8000)])


def test_the_command_writes_a_wav_that_decodes():
    done = toneout("generate", "600.9/832.5", "--snr", "-6", "--level", "-24", "--rate", "48000", "-o", "a.wav")
    assert (done.returncode, done.stderr) == (0, "")
    with wave.open("a.wav") as file:
        assert (file.getframerate(), file.getnframes()) == (48000, 5 * 48000)
    assert toneout("decode", "a.wav").stdout.count("Page ") == 1


@pytest.mark.parametrize(
    "typed", ["600.9/832.5", "600.9,832.5", "600,9/832,5", "600.9 832.5", "600.9Hz-832.5Hz", "fire"]
)
def test_a_page_as_people_type_it(typed):
    audio = made(typed, station=SEEDS / "stations/starter.toml")
    assert len(audio) == 5 * 8000
    assert [*at(audio, 1), *at(audio, 4)] == pytest.approx([600.9, 0.251, 832.5, 0.251], rel=0.002)


def test_timing_stacking_offset_and_the_p25_grid():
    audio = made("600/900", "700,800", timing="0,5/1", gap=0, offset=1)
    assert [round(at(audio, start)[0]) for start in (0.55, 1.5, 2.05, 3)] == [606, 909, 707, 808]
    assert at(made("330.5/569.1", p25=True), 1)[0] == pytest.approx(343.75, abs=0.3)
    assert len(made("1092.4")) == 9 * 8000


@pytest.mark.parametrize(
    "damage",
    [
        {"snr": 10},
        {"sinad": 12, "fading": 2},
        {"clip": 20},
        {"hum": -6},
        {"speech": -6},
        {"high_pass": 300},
        {"mp3": 8},
    ],
    ids=str,
)
def test_damage_changes_the_audio_repeatably_and_leaves_the_tones(damage):
    audio = made("600.9/832.5", **damage)
    assert np.std(audio - made("600.9/832.5")) > 0.005 and np.array_equal(audio, made("600.9/832.5", **damage))
    assert at(audio, 2, 2)[0] == pytest.approx(832.5, abs=0.5)


def test_each_tone_gets_its_dropout_and_ctcss_runs_throughout():
    audio = made("600.9/832.5", dropout=120)
    assert not audio[7520:8480].any() and not audio[23520:24480].any() and audio[8481:8490].any()
    assert at(made("600.9/832.5", ctcss=100), 0)[0] == pytest.approx(100, abs=0.5)


def test_digits_are_read_by_an_independent_decoder():
    made("dtmf:159#d", rate=22050)
    with wave.open("a.wav") as file:
        samples = file.readframes(10**6)
    command = [program("multimon-ng"), "-q", "-a", "DTMF", "-t", "raw", "-"]
    assert subprocess.run(command, input=samples, capture_output=True).stdout.split()[1::2] == b"1 5 9 # D".split()


@pytest.mark.parametrize(
    ("signals", "options", "cause"),
    [
        (["stedy"], {}, 'did you mean "steady"'),
        (["6009/8325"], {}, "from 100 to 3800"),
        (["600/900"], {"timing": "1"}, "1 lengths, and a page has 2"),
        (["600/900"], {"timing": "one/three"}, "--timing"),
        (["600/900"], {"snr": float("nan")}, "--snr"),
        (["600/900"], {"mp3": 17}, "--mp3"),
        (["600/900"], {"fading": 5}, "needs --sinad"),
        (["600/900"], {"out": "station.toml"}, "must end in .wav"),
        (["600/900"], {"out": "no/such/a.wav"}, "No such file"),
        (["600/900"], {"out": None}, "--out FILE.wav, --play"),
        (["dtmf:12x"], {}, "not on a keypad"),
        (["pulsed:1e9"], {}, "1 to 100"),
        (["mdc:00:81:3501"], {}, "emergency"),
        (["silence:400"] * 2, {}, "limit of 600 s"),
    ],
)
def test_bad_requests_name_the_cause(signals, options, cause):
    with pytest.raises(InputError, match=cause):
        run(signals, **{"out": "a.wav", **options})


def test_playing_uses_the_chosen_card_at_its_own_rate(sound):  # noqa: F811
    run(["1000"], play=True, device="usb", timing="1")
    played = np.concatenate(sound.written)
    assert (sound.opened["device"], sound.opened["rate"], played.shape) == (1, 48000, (96000, 2))
    assert strongest(played[30000:66000:6, 1] / 32768) == pytest.approx((1000, 0.251), rel=0.005)
    with pytest.raises(InputError, match="0: Built-in; 1: USB Audio"):
        run(["1000"], play=True, device="radio")


def test_no_sound_card_or_no_portaudio_is_a_plain_message(sound, monkeypatch):  # noqa: F811
    sound.cards.clear()
    with pytest.raises(ToolError, match="no sound card with an output"):
        run(["1000"], play=True)
    monkeypatch.setitem(sys.modules, "sounddevice", None)
    with pytest.raises(ToolError, match="libportaudio2"):
        run(["1000"], play=True)


def test_a_code_is_sent_with_its_gap_here_and_by_the_dispatcher(tmp_path):
    text = (
        '[station]\nname = "35"\ntimezone = "UTC"\n[[page]]\nname = "Fire"\ntones = [600.9, 832.5]\ngap_seconds = 0.8'
    )
    (tmp_path / "s.toml").write_text(text)
    dispatched = page_audio(load_station("s.toml").config["pages"][0])
    for audio in (made("Fire", station="s.toml"), made("600.9/832.5", tone_gap=0.8), np.pad(dispatched, 4000)):
        assert len(audio) == 5.8 * 8000 and not audio[12_000:18_400].any()
        assert [at(audio, start)[0] for start in (1.1, 2.3, 4.9)] == pytest.approx([600.9, 832.5, 832.5], rel=0.002)
    assert len(made("Fire", station="s.toml", tone_gap=0)) == 5 * 8000
    assert not made("Fire", station="s.toml", dropout=100)[30_200:30_600].any()  # the middle of B
