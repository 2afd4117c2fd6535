import json
from datetime import datetime

import pytest

from tests.support.outside import reference, toneout
from tests.support.station import FIRE, HEAD, Heard
from toneout_host.audio.read import read_blocks
from toneout_host.audio.write import write_wav
from toneout_host.signals.tones import join, page, silence, to_pcm


@pytest.fixture
def simulate(tmp_path):
    (tmp_path / "s.toml").write_text(HEAD + FIRE + '[siren]\nhours = ["07:00-21:00"]')
    write_wav(tmp_path / "page.wav", to_pcm(join(silence(1), page([600.9, 832.5]))))
    return lambda *options: toneout("simulate", "s.toml", *options, cwd=tmp_path)


def lines(done):
    assert done.returncode == 0, done.stderr
    return [json.loads(line) for line in done.stdout.splitlines()]


def test_json_lines_carry_event_t_and_local_time_across_the_clock_change(simulate):
    events = lines(simulate("--audio", "page.wav", "--at", "2027-03-14T01:59:00", "--json", "--press", "ack@90"))
    start = datetime.fromisoformat("2027-03-14T01:59:00-05:00")
    for event in events:
        assert 0 <= event["t"] - (datetime.fromisoformat(event["time"]) - start).total_seconds() < 1
    (heard,) = [event for event in events if event["event"] == "page"]
    assert heard["name"] == "Fire" and heard["tones"] == pytest.approx([600.9, 832.5], rel=0.005)
    assert next(event["time"] for event in events if event.get("why") == "acknowledged") == "2027-03-14T03:00:30-04:00"
    outputs = [(event["name"], event["on"]) for event in events if event["event"] == "output"]
    assert outputs == [("speakers", True), ("lights", True), ("speakers", False), ("lights", False)]


def test_an_unknown_clock_sounds_the_siren_and_seconds_ends_the_run(simulate):
    events = lines(simulate("--audio", "page.wav", "--at", "unknown", "--seconds", "30", "--json"))
    assert {event["time"] for event in events} == {None}
    assert [event["on"] for event in events if event.get("name") == "siren"] == [True, False, True]


@pytest.mark.parametrize(
    "options",
    [
        ["--at", "tomorrow"],
        ["--at", "2027-03-14T02:30:00"],
        ["--press", "akc@3"],
        ["--press", "ack"],
        ["--press", "ack@nan"],
        ["--seconds", "-1"],
        ["--audio", "s.toml"],
        ["--audio", "missing.wav"],
        ["--tx-wav", "no/such/folder.wav"],
        ["--scenario", "nowhere"],
    ],
)
def test_a_bad_option_gets_one_line_and_status_2(simulate, options):
    done = simulate(*options)
    assert (done.returncode, done.stdout, done.stderr.count("\n")) == (2, "", 1)


def test_every_off_air_page_becomes_one_siren_run():
    folder = reference("recordings")
    tried = 0
    for label in json.loads((folder / "labels.json").read_text()):
        for tones in [] if label.get("doubtful") else label["pages"]:
            ours = FIRE.replace("[600.9, 832.5]", str([tone["hz"] for tone in tones]))
            rig = Heard(f'[receiver]\naudio = "{label["channel"]}"', pages=ours)
            rig.play(read_blocks(folder / label["file"]))
            rig.run(100)
            assert (len(rig.find("page", name="Fire")), rig.lengths("siren")) == (1, [15] * 3), label["file"]
            tried += 1
    assert tried > 15


@pytest.mark.parametrize("victim", ["station.toml", "page.wav"])
def test_the_transmitted_audio_never_replaces_an_input(tmp_path, victim):
    toneout("init", cwd=tmp_path)
    toneout("generate", "600.9/832.5", "--out", "page.wav", cwd=tmp_path)
    before = (tmp_path / victim).read_bytes()
    done = toneout("simulate", "station.toml", "--audio", "page.wav", "--tx-wav", victim, cwd=tmp_path)
    assert done.returncode == 2 and (tmp_path / victim).read_bytes() == before
