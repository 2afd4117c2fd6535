import json
import random

import numpy as np
import pytest

from tests.support.outside import reference
from tests.support.readers import hear, twin
from toneout.hearing.mdc_code import crc, decode, parity
from toneout_host.audio.read import read_all
from toneout_host.signals import damage, filters, fm, voice
from toneout_host.signals.keypad import keypad
from toneout_host.signals.mdc import LEADER_BITS, mdc, modulate, packet_bits
from toneout_host.signals.tones import join, silence, tone

UNITS = [f"{unit:04X}" for unit in random.Random(1).sample(range(0x10000), 40)]


def packets(audio):
    return [f"{signal['op']} {signal['arg']} {signal['unit']}" for signal in hear(twin("mdc"), audio)]


def bursts(clock_error=0.0):
    """In both polarities, and at every position against the samples."""
    parts = [
        (np.zeros(300 + i), (-1) ** i * mdc(1, 0x80, unit, -18, clock_error + i * 1e-5)) for i, unit in enumerate(UNITS)
    ]
    return join(*(part for pair in parts for part in pair), silence(0.1))


def emphasis(power):
    return lambda audio: filters.filtered(audio, lambda hz: ((212 + 1j * hz) / (212 + 1500j)) ** power)


def test_a_signal_is_in_upper_case_hexadecimal():
    assert packets(mdc(0x2B, 0x0C, 0x00AF)) == ["2B 0C 00AF"]


@pytest.mark.parametrize(
    "path",
    [
        lambda audio: audio,
        lambda audio: audio / 100,
        lambda audio: audio + 0.4,
        emphasis(-1),
        emphasis(1),
        lambda audio: damage.noise(emphasis(-1)(audio), 4, tone_dbfs=-18),
        lambda audio: damage.clip(audio, 20),
        lambda audio: damage.hum(damage.ctcss(audio, 250.3)),
        lambda audio: damage.mp3(audio),
        lambda audio: fm.channel(audio, 7.5, tone_dbfs=-18, speaker_filter=True),
    ],
    ids=["clean", "quiet", "dc", "de-emphasis", "pre-emphasis", "noise", "clipping", "hum", "mp3", "fm"],
)
def test_every_burst_is_heard_once(path):
    assert packets(path(bursts())) == [f"01 80 {unit}" for unit in UNITS]


@pytest.mark.parametrize("clock_error", [-0.01, -0.003, 0.003, 0.01])
def test_a_sender_whose_clock_is_off(clock_error):
    assert packets(bursts(clock_error)) == [f"01 80 {unit}" for unit in UNITS]


def test_in_deep_noise_bursts_are_lost_but_never_misread():
    heard = [packet for seed in range(10) for packet in packets(damage.noise(bursts(), -3, seed, -18))]
    assert 40 < len(heard) < 400
    assert set(heard) <= {f"01 80 {unit}" for unit in UNITS}


def test_a_burst_whose_preamble_the_squelch_cut_off():
    assert packets(mdc(1, 0, 0x1828)[400:]) == ["01 00 1828"]


def test_bursts_back_to_back():
    assert packets(join(mdc(1, 0, 7), mdc(1, 0, 7), mdc(0x23, 0, 8))) == ["01 00 0007", "01 00 0007", "23 00 0008"]


def test_a_run_of_twelve_wrong_bits_is_corrected():
    for start in range(LEADER_BITS, LEADER_BITS + 100, 3):
        bits = packet_bits(0x46, 2, 0x3501)
        bits[start : start + 12] ^= 1
        assert packets(modulate(bits)) == ["46 02 3501"]


def test_any_two_wrong_bits_are_corrected():
    fields = bytes.fromhex("00813501")  # an emergency can be heard, though not sent
    data = int.from_bytes(fields + crc(fields), "little")
    packet = data | parity(data) << 56
    for first in range(112):
        for second in range(first):
            assert decode((packet ^ 1 << first ^ 1 << second).to_bytes(14, "little")) == fields


def test_sound_parity_does_not_excuse_a_wrong_crc():
    data = int.from_bytes(bytes.fromhex("01801234") + crc(bytes.fromhex("01801235")), "little")
    assert decode((data | parity(data) << 56).to_bytes(14, "little")) is None


def test_sync_words_without_end_queue_little_and_say_nothing():
    reader = twin("mdc")
    pcm = (modulate(np.tile(packet_bits(1, 0, 1)[66:LEADER_BITS], 40)) * 32767).astype(np.int16)
    signals = []
    reader.feed(pcm, len(pcm), signals)
    assert 0 < len(reader._due) < 50
    assert signals == []


def test_speech_noise_and_tones_give_nothing():
    others = [damage.noise(silence(60), 0, tone_dbfs=-20), tone(1200, 1), tone(1800, 1), keypad("123456789")]
    assert packets(join(voice.speech(30, 7), *others)) == []


def test_the_recordings():
    folder = reference("recordings")
    heard, labelled = {}, {}
    for label in json.loads((folder / "labels.json").read_text()):
        pcm = read_all(folder / label["file"])
        heard[label["file"]] = packets(pcm)
        labelled[label["file"]] = [f"{each['op']} {each['arg']} {each['unit']}" for each in label.get("mdc", ())]
        if "mdc" in label:
            assert packets(emphasis(-1)(pcm / -65536)) == labelled[label["file"]]
    assert heard == labelled
    assert sum(map(len, labelled.values())) >= 5


def test_the_generator_refuses_an_emergency():
    with pytest.raises(ValueError, match="emergency"):
        mdc(0x00, 0x81, 0x3501)
