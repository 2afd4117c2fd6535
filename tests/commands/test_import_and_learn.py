import json
import tomllib

import numpy as np
import pytest

from tests.support.outside import reference, toneout
from toneout_host.audio.learn import Learner
from toneout_host.audio.read import Recording
from toneout_host.audio.write import wav_bytes, write_wav
from toneout_host.signals import alerts, damage, voice
from toneout_host.signals.tones import join, page, silence, to_pcm

HEAD = '[station]\nname = "Station 35"\ntimezone = "America/New_York"'


@pytest.fixture(autouse=True)
def folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


def pages(done):
    return tomllib.loads(done.stdout).get("page", [])


def learned(*parts):
    write_wav("a.wav", to_pcm(join(*parts)))
    learner = Learner()
    learner.hear(Recording("a.wav"), lambda block: None)
    return learner.listing()


def test_twotonedetect_passes_check_without_its_commands_or_addresses(tmp_path):
    done = toneout("import", reference("tone-lists") / "twotonedetect.cfg")
    assert done.returncode == 0 and [sorted(each) for each in pages(done)] == [["name", "tones"]] * 3
    for said in ("Typed in tenths", "2465.0/643.0", "No B tone", "minimums", "2%"):
        assert said in done.stderr
    assert "example.com" not in done.stdout + done.stderr and "siren.bat" not in done.stdout + done.stderr
    (tmp_path / "station.toml").write_text(HEAD + done.stdout)
    assert toneout("check", "station.toml").returncode == 0


def test_rounded_tones_are_kept_and_their_standard_neighbours_named():
    done = toneout("import", reference("tone-lists") / "comments-no-header.csv")
    assert [each["tones"] for each in pages(done)] == [[810, 1430], [770, 560], [1430, 1035]]
    assert all(hz in done.stderr for hz in ("rounded", "810.2", "1433.4", "767.4", "553.9", "564.7", "1034.7"))


def test_a_list_longer_than_a_board_holds_is_printed_whole_and_can_be_picked_from(tmp_path):
    (tmp_path / "a.csv").write_text("".join(f"Station {n},{300 + 7 * n}.5,2807\n" for n in range(103)))
    done = toneout("import", "a.csv")
    assert len(pages(done)) == 103 and "a board holds 64" in done.stderr and "--match" in done.stderr
    done = toneout("import", "a.csv", "--match", "station 3", "--match", "102")
    assert [each["name"] for each in pages(done)] == ["Station 3", "Station 102"] and "holds" not in done.stderr
    done = toneout("import", "a.csv", "--match", "Engine")
    assert (done.returncode, done.stdout) == (2, "") and "none of its 103 codes" in done.stderr


def test_a_file_without_codes_is_bad_input(tmp_path):
    (tmp_path / "a.csv").write_text("Name,Phone\nStation 35,570-555-0100\n")
    done = toneout("import", "a.csv")
    assert (done.returncode, done.stdout) == (2, "") and "no codes found" in done.stderr


def test_what_is_learned_off_the_air_decodes_that_recording(tmp_path):
    recording = reference("recordings") / "pages/icad_stacked2.wav"
    done = toneout("learn", recording)
    assert [each["tones"] for each in pages(done)] == [[2575, 2260], [1287, 1180]]
    (tmp_path / "station.toml").write_text(HEAD + done.stdout)
    decoded = toneout("decode", recording, "--station", "station.toml", "--json").stdout.splitlines()
    assert [json.loads(line)["name"] for line in decoded] == [each["name"] for each in pages(done)]


def test_repeats_are_one_code_on_standard_tones_and_alerts_and_voices_are_none():
    gap = silence(2)
    call = join(gap, page([600.3, 831.7]), gap, alerts.steady(), gap, voice.speech(20, 1))
    (code,) = learned(damage.noise(join(call, call), 15, tone_dbfs=-12)).codes
    assert (code.tones, code.timing) == ((600.9, 832.5), None) and "heard twice" in code.remarks[0]


@pytest.mark.parametrize(
    ("tones", "sent", "timing"),
    [
        ([1092.4], [8], None),
        ([652.5, 907.5], [1, 1.5], (1, 1.5)),
        ([2807, 1180], [3, 0.75], (3, 0.75)),
        ([600.9, 832.5], [0.6, 3], None),
        ([2807, 1180, 2575], [1, 1, 3], None),
    ],
)
def test_unusual_lengths_are_measured(tones, sent, timing):
    (code,) = learned(silence(1), page(tones, sent), silence(1)).codes
    assert code.tones == pytest.approx(tones, rel=0.005)
    assert code.timing == (timing and pytest.approx(timing, abs=0.06))


def test_p25_tones_are_kept_as_heard():
    listing = learned(silence(1), page([593.75, 843.75]), silence(1))
    assert listing.codes[0].tones == pytest.approx((593.75, 843.75), abs=0.2) and "p25" in listing.remarks[0]


def test_silence_is_no_error_and_a_cut_file_still_teaches(tmp_path):
    write_wav("quiet.wav", to_pcm(silence(1)))
    done = toneout("learn", "quiet.wav")
    assert (done.returncode, done.stdout) == (0, "") and "no page was heard" in done.stderr
    (tmp_path / "cut.wav").write_bytes(wav_bytes(to_pcm(page([600.9, 832.5])))[:-20_000])
    done = toneout("learn", "cut.wav")
    assert done.returncode == 2 and "cut off" in done.stderr
    assert pages(done) == [{"name": "Page 600.9/832.5", "tones": [600.9, 832.5]}]


def under_beeps(sound):
    return sound + (np.arange(len(sound)) % 1000 < 500) * page([2840], [len(sound) / 8000], -6)


@pytest.mark.parametrize(
    "sound",
    [
        page([600.9, 832.5], (4.5, 4.5)),
        page([600.9, 832.5], (0.5, 0.5)),
        page([600.9, 832.5], (3, 0.25)),
        page([600.9, 832.5], (2, 2)),
        page([600.9, 832.5], gap_seconds=0.6),
        page([600.9, 832.5], gap_seconds=1.25),
        under_beeps(page([600.9, 832.5], dbfs=-16)),
    ],
    ids=["long", "short", "short B", "even", "gap", "long gap", "under beeps"],
)
def test_what_is_learned_from_an_unusual_page_fires_on_it(sound, tmp_path):
    write_wav(tmp_path / "a.wav", to_pcm(damage.noise(join(silence(1), sound, silence(2)), 40, tone_dbfs=-12)))
    done = toneout("learn", "a.wav")
    assert [each["tones"] for each in pages(done)] == [[600.9, 832.5]] and "did not answer" not in done.stdout
    (tmp_path / "station.toml").write_text(f"{HEAD}\n{done.stdout}")
    heard = map(json.loads, toneout("decode", "a.wav", "--station", "station.toml", "--json").stdout.splitlines())
    assert [(each["event"], each["name"]) for each in heard] == [("page", pages(done)[0]["name"])]
