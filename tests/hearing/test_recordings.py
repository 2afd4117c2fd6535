"""Every labelled recording, replayed on every change."""

import json

import pytest

from benchmarks.everyday_lines import with_buzz
from benchmarks.hearing_cases import code, county, hear, listed, pages
from tests.support.hearing import run, run_on_micropython
from tests.support.outside import reference
from toneout_host.audio.read import read_all
from toneout_host.kernels.hearing import FastHearing


@pytest.fixture(scope="module")
def recordings():
    folder = reference("recordings")
    labels = json.loads((folder / "labels.json").read_text())
    return [(label, read_all(folder / label["file"])) for label in labels if not label.get("doubtful")]


def tones_of(label):
    return [[tone["hz"] for tone in page] for page in label["pages"]]


def test_with_no_station_every_page_and_alert_is_listed_and_nothing_else(recordings):
    for label, pcm in recordings:
        signals = hear(pcm)
        assert listed(signals, *tones_of(label)), label["file"]
        heard = [signal for signal in signals if signal["event"] == "alert"]
        assert [signal["kind"] for signal in heard] == [alert["kind"] for alert in label.get("alerts", [])]
        for signal, alert in zip(heard, label.get("alerts", []), strict=True):
            if alert["kind"] == "hi-low":
                assert abs(signal["count"] - alert["segments"] / 2) <= 1
            else:
                assert signal["count"] == alert.get("segments", 1)


def test_each_page_is_its_own_code_and_never_the_reversed_one(recordings):
    count = 0
    for label, pcm in recordings:
        sent = tones_of(label)
        for index, tones in enumerate(sent):
            heard = pages(hear(pcm, [code(tones), code(tones[::-1])], p25=label["channel"] == "p25"))
            assert heard == [0 if each == tones else 1 if each == tones[::-1] else None for each in sent], index
            count += 1
    assert count >= 17


def test_speech_music_sirens_and_data_activate_none_of_640_codes(recordings):
    codes = county(640)
    for label, pcm in recordings:
        if label["file"].startswith("no-page"):
            signals = hear(pcm, codes)
            # Two notes may spell one of so many codes, and then the journal says why they were no page.
            assert {signal["event"] for signal in signals} <= {"near_miss"} and len(signals) < 10, label["file"]
            assert hear(pcm) == [], label["file"]


@pytest.mark.parametrize(("spacing_hz", "lead_seconds"), [(60, 0), (60, 6), (120, 2.8), (120, 20)])
def test_on_a_buzzing_line_they_are_heard_alike(recordings, spacing_hz, lead_seconds):
    for label, pcm in recordings:
        if label["file"].startswith("pages"):
            sent, buzzing = tones_of(label), with_buzz(pcm, lead_seconds, spacing_hz)
            signals = hear(buzzing)
            assert listed(signals, *sent), label["file"]
            kinds = [signal["kind"] for signal in signals if signal["event"] == "alert"]
            assert kinds == [alert["kind"] for alert in label.get("alerts", [])], label["file"]
            assert pages(hear(buzzing, [code(tones) for tones in sent])) == list(range(len(sent))), label["file"]


def test_on_a_buzzing_line_micropython_gives_the_same_events(recordings, tmp_path):
    for label, pcm in recordings:
        if label["pages"]:
            codes, buzzing = [code(tones) for tones in tones_of(label)], with_buzz(pcm, 4)
            expected = run(FastHearing(codes, {}), buzzing)
            assert pages(expected[0]) == list(range(len(codes)))
            assert run_on_micropython(codes, buzzing, tmp_path) == expected, label["file"]
