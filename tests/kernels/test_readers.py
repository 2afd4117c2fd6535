"""The keypad and MDC-1200 readers give one answer everywhere, and stay within a board's integers."""

import math
import subprocess

import numpy as np
import pytest

from tests.support.outside import folded_firmware, micropython, program
from tests.support.readers import feed, firmware, hear, hear_on_micropython, pcm_of, twin, watch_arithmetic
from toneout.hearing import keypad_self_test
from toneout.hearing.keypad_kernel import KEYPAD_SHOWN
from toneout.hearing.keypad_tones import TONE_SETS_HZ
from toneout.sending import mdc_self_test
from toneout_host.signals import damage, voice
from toneout_host.signals.keypad import keypad
from toneout_host.signals.mdc import mdc
from toneout_host.signals.tones import join, silence, tone

each_reader = pytest.mark.parametrize("kind", ["dtmf", "knox", "mdc"])


def mixture(kind):
    """Clean, marginal and overdriven signals among speech and noise. It ends in the middle of one."""
    if kind == "mdc":
        noisy = [damage.noise(mdc(1, 0x80, unit, -20, 0.004), -1.5, unit, -20) for unit in range(12)]
        return join(mdc(0x23, 0, 0x3501, 6), voice.speech(1, 2), *noisy, silence(0.2), -mdc(1, 0, 9)[:1000])
    noisy = damage.noise(keypad("0123456789*#ABCD", kind, 0.045, 0.04, -30, -6, 0.01), 3, 1, -30)
    loud, quiet = keypad("19", kind, dbfs=3), keypad("55", kind, dbfs=-60)
    quick = keypad("0000", kind, 0.04, 0.03125)  # the gaps fall differently among the frames
    return join(
        noisy, quick, voice.speech(2.6, 2), loud, silence(2.39), quiet, silence(2.5), keypad("8", kind, off_s=0)
    )


@each_reader
def test_twin_cpython_and_micropython_agree(kind, tmp_path):
    audio = mixture(kind)
    reader = firmware(kind)
    signals = feed(reader, audio)
    state = list(reader._state)
    reader.skip(24_000, signals)
    assert len(signals) >= 3
    assert hear(twin(kind), audio) == signals
    assert hear_on_micropython(kind, audio, tmp_path) == [signals, state]


@pytest.mark.parametrize("tones", ["dtmf", "knox"])
def test_the_keypad_twin_has_the_same_sums_for_every_run(tones):
    runs = []
    for reader in (firmware(tones), twin(tones)):
        runs.append([])

        def note(now, signals, reader=reader, end_run=reader._end_run):
            runs[-1].append((now, list(reader._state[:KEYPAD_SHOWN])))
            end_run(now, signals)

        reader._end_run = note
        hear(reader, mixture(tones))
    assert len(runs[0]) > 20
    assert runs[0] == runs[1]


def test_the_mdc_twin_has_the_same_signs_and_sync_words():
    pcm = pcm_of(mixture("mdc"))
    slow, fast = firmware("mdc"), twin("mdc")
    for start in range(0, len(pcm), 700):
        for reader in (slow, fast):
            feed(reader, pcm[start : start + 700])
        assert np.roll(slow._ring, -1 - slow.sample).tolist() == fast.signs.tolist()
        assert (slow._due, slow.idle) == (fast._due, fast.idle)


@each_reader
def test_block_size_makes_no_difference(kind):
    audio = mixture(kind)
    whole = hear(twin(kind), audio)
    for block in (37, 256, 9001):
        assert hear(twin(kind), audio, block) == whole
    for block in (1, 333):
        assert hear(firmware(kind), audio, block) == whole


@each_reader
def test_a_signal_comes_from_the_block_that_holds_its_sample(kind):
    pcm = pcm_of(mixture(kind))
    reader = twin(kind)
    for start in range(0, len(pcm), 256):
        for signal in feed(reader, pcm[start : start + 256]):
            assert start - 400 < signal["sample"] <= start + 256


@each_reader
@pytest.mark.parametrize("make", [twin, firmware])
def test_skipping_is_the_same_as_silence(kind, make):
    sound = mdc(1, 0, 5) if kind == "mdc" else keypad("42", kind, off_s=0)
    for gap in (0, 50, 777, 30_001):
        reader = make(kind)
        signals = feed(reader, sound)
        assert not reader.idle
        reader.skip(gap, signals)
        signals += hear(reader, sound)
        assert reader.idle
        assert signals == hear(twin(kind), join(sound, np.zeros(gap), sound))


@each_reader
def test_a_year_is_skipped_at_once(kind):
    reader, year = firmware(kind), 8000 * 86400 * 365
    reader.skip(year, [])
    (signal,) = hear(reader, mdc(1, 0, 5) if kind == "mdc" else keypad("42", kind))
    assert 0 < signal["sample"] - year < 24_000


@each_reader
def test_the_loudest_sounds_stay_within_32_bits(kind, monkeypatch):
    name = "toneout.hearing." + ("mdc" if kind == "mdc" else "keypad")
    largest = watch_arithmetic(monkeypatch, name + "_kernel", name)
    probes = [hz + beside for hz in TONE_SETS_HZ.get(kind, (1500,)) for beside in (0, 42)]
    squares = [np.sign(tone(hz, 0.04)) * 2 for hz in probes]
    signal = mdc(1, 0, 5, 20, -0.01) if kind == "mdc" else keypad("D", kind, dbfs=0)
    audio = join(*squares, np.random.default_rng(0).choice([-2.0, 2.0], 500), np.full(300, -2.0), silence(0.05), signal)
    assert hear(firmware(kind), audio)
    assert 2**28 < largest[0] < 2**31


@pytest.mark.parametrize("tones", ["dtmf", "knox"])
def test_no_input_at_all_can_overflow_the_recurrence(tones):
    """A filtered sample is at most 2^14, so the state is at most the window's sum over the probe's sine."""
    window_sum = sum(2**14 * (96 - i) * (i + 1) / 4096 + 2 for i in range(96))
    for cosine in (stored - 1024 for stored in firmware(tones)._work[224:248]):
        state = window_sum / math.sqrt(1 - (cosine / 1024) ** 2) + 32768 * 512 / (1024 - cosine)
        assert abs(cosine) * state < 2**31
    assert sum((2**14 * (96 - i) * (i + 1) / 4096 + 1) ** 2 / 16 for i in range(96)) < 2**30


def test_single_precision_floats_give_the_same_tables():
    """Boards work the tables out in 24 bits, so no entry may lie near a half."""
    entries = [127 * math.sin(step * math.pi / 128) for step in range(256)]
    for hz in TONE_SETS_HZ["dtmf"] + TONE_SETS_HZ["knox"]:
        entries += [1024 * math.cos(hz * 0.001570796 + beside * 0.06545) for beside in (-1, 0, 1)]
    assert min(abs(entry % 1 - 0.5) for entry in entries) > 0.001


def test_the_self_tests_pass_here_and_on_micropython():
    assert keypad_self_test.self_test()
    assert mdc_self_test.self_test()
    script = (
        "from toneout.hearing import keypad_self_test as a; from toneout.sending import mdc_self_test as b\n"
        "print(a.self_test(), b.self_test())"
    )
    assert micropython("-c", script) == "True True\n"


def test_the_self_tests_notice_a_fault(monkeypatch):
    monkeypatch.setattr("toneout.hearing.keypad_kernel.KEYPAD_HOP_SAMPLES", 78)
    monkeypatch.setattr("toneout.hearing.mdc_kernel._MDC_RING_MASK", 511)
    assert not keypad_self_test.self_test()
    assert not mdc_self_test.self_test()


@pytest.mark.parametrize("architecture", ["armv6m", "xtensawin"])
@pytest.mark.parametrize("module", ["hearing/keypad_kernel", "hearing/mdc_kernel", "sending/mdc", "sending/tones"])
def test_the_viper_compiles(module, architecture, tmp_path):
    command = [program("mpy-cross"), f"-march={architecture}", "-o", tmp_path / "out.mpy"]
    subprocess.run([*command, folded_firmware() / f"toneout/{module}.py"], check=True)
    assert (tmp_path / "out.mpy").read_bytes()[2] >> 2 != 0  # the header names a native architecture
