"""The page decoder gives one answer everywhere, and stays within a board's integers."""

import ast
import math
import subprocess
from array import array
from collections import Counter

import numpy as np
import pytest

from benchmarks import not_pages
from benchmarks.everyday_lines import buzz
from benchmarks.hearing_cases import code
from tests.support.hearing import outcomes, run, run_on_micropython
from tests.support.outside import folded_firmware, micropython, program
from tests.support.readers import watch_arithmetic
from toneout.hearing import background, fields, plain, self_test, spectrum, tracker
from toneout.hearing.listener import Hearing
from toneout_host.kernels.hearing import FastHearing
from toneout_host.kernels.spectrum import Spectra
from toneout_host.paths import FIRMWARE_PACKAGE
from toneout_host.signals import alerts, damage, voice
from toneout_host.signals.tones import join, page, silence, to_pcm, tone

CODES = [code([600.9, 832.5]), code([282.2, 3487])]
KERNELS = ["spectrum", "survey", "background", "peak", "history", "plain", "buried", "tracker"]
SOURCES = sorted((FIRMWARE_PACKAGE / "hearing").glob("*.py"))


@pytest.fixture(scope="module")
def mixture():
    return join(
        damage.noise(join(page([600.9, 832.5], dbfs=-30), silence(0.5)), -14, 1, -30),
        np.clip(page([282.2, 3487], (1, 1), 20), -1, 1),
        damage.speech_over(page([600.9, 855.5], (1, 2.5), -20), 0),
        silence(0.3),
        alerts.hi_low(3),
        voice.speech(1, 2),
        join(silence(3.6), page([600.9, 832.5], (1, 0.6)), silence(0.3))
        + buzz(44_000, 120, -25, np.random.default_rng(0)),
        silence(1),
    )


def test_twin_cpython_and_micropython_agree(mixture, tmp_path):
    expected = run(Hearing(CODES, {}), mixture)
    assert outcomes(expected[0]) == [0, 1, None, "off_frequency", ("hi-low", 3), 0]
    assert run(FastHearing(CODES, {}), mixture) == expected
    assert run_on_micropython(CODES, mixture, tmp_path) == expected


def test_every_rule_runs_alike_on_micropython(tmp_path):
    """It lacks parts of Python that CPython has, and says so only when it comes to them."""
    random = np.random.default_rng(0)
    ours, theirs = [600.9, 832.5], [1185.2, 707.3]
    sounds = [
        page(theirs + ours + theirs, [2] * 6),
        page([433.7, 600.9, 832.5, 553.9], (1, 3, 1, 3)),
        page(ours, gap_seconds=1.2),
        page(ours, (0.2, 3)),
        page(ours[::-1] * 3, [1] * 6),
        page([440, 523, 700, *ours, 523], (0.5, 0.4, 0.7, 1, 1.5, 0.5)),
        page(ours) + 0.6 * page([450, 1100]),
        page([510.5, 879, 1321.2], (1, 1, 3)),
        join(tone(750, 8), silence(0.5), alerts.pulsed(2), silence(1), alerts.steady(2), silence(1), alerts.pulsed(4)),
        alerts.hi_low(3, (960, 1270), 0.2),
        not_pages.hold_music(10, random),
    ]
    audio = join(*[part for sound in sounds for part in (silence(5), sound)])
    for codes in ([], [code(ours), code([606, 839]), code([750]), code([510.5, 879, 1321.2])]):
        expected = run(FastHearing(codes, {}), audio)
        assert run_on_micropython(codes, audio, tmp_path) == expected
    assert {0, 2, 3, None, "seam", "gap", "too_short", "warble", "tune", "chord", "nearer"} <= set(
        outcomes(expected[0])
    )


def test_block_size_makes_no_difference(mixture):
    expected = run(FastHearing(CODES, {}), mixture, len(mixture))[0]
    for block in (37, 256, 4099):
        assert run(FastHearing(CODES, {}), mixture, block)[0] == expected
    for block in (1, 9001):
        assert run(Hearing(CODES, {}), mixture[:30000], block)[0] == expected[:1]


def test_the_spectrum_is_the_fourier_transform_and_the_twins_is_the_same():
    hops = np.random.default_rng(0).integers(-32768, 32768, (2, 256)).astype(np.int16)
    hearing = Hearing((), {})
    hearing.feed(array("h", hops.tobytes()), 512)
    real, imag, _ = Spectra().of(hops)
    assert (real[1, 16:] + 0x8000).tolist() == hearing._buffers.real[16:].tolist()
    assert (imag[1, 16:] + 0x8000).tolist() == hearing._buffers.imag[16:].tolist()
    exact = np.fft.rfft(np.roll(hops.ravel() * np.hanning(513)[:512], 256)) / 256
    assert np.abs(exact[16:241] - real[1, 16:] - 1j * imag[1, 16:]).max() < 2


def test_single_precision_builds_the_same_sine_table():
    """A board's sine of an angle up to 8 is good to a millionth, and no entry lies that near to a rounding."""
    assert min(abs(2048 * math.sin(step * math.pi / 256) % 1 - 0.5) for step in range(640)) > 2048e-6


def test_no_input_can_take_the_transform_past_32_bits():
    """Its largest numbers are the third pass's products: 64 windowed complex samples, summed and times a twiddle."""
    weights = np.array(spectrum.SINE[128:384]) / 4096
    weights = np.concatenate([weights, 1 - weights])
    sizes = np.hypot(weights[::2], weights[1::2]) * 2**14
    twiddle = max(math.hypot(spectrum.SINE[n] - 2048, spectrum.SINE[n + 128] - 2048) for n in range(512))
    assert 1.01 * sizes.reshape(64, 4).sum(0).max() * twiddle < 2**31
    # A bin is at most the window's mean over a square wave, and all bins together are bound by Parseval's theorem.
    assert 2 * (2**14 * 4 / math.pi) ** 2 < 2**30
    assert 2**30 * np.sum(weights**2) / 256 < 2**30


# A watched copy of the tracker would call the unwatched kernels that it imports, so it has a run of its own.
@pytest.mark.parametrize("unwatched", [["tracker"], KERNELS[:-1]])
def test_no_value_in_any_kernel_leaves_32_bits(monkeypatch, unwatched):
    callers = dict.fromkeys(["history", "plain", "buried"], "tracker")
    largest = [
        watch_arithmetic(monkeypatch, f"toneout.hearing.{name}", "toneout.hearing." + callers.get(name, "listener"))
        for name in KERNELS
        if name not in unwatched
    ]
    random = np.random.default_rng(0)
    squares = [np.sign(tone(hz, 0.35)) for hz in (281.25, 1007.8, 2000, 3546.9)]
    faint = tone(1000, 0.5, -62)
    rails = [np.ones(600), -np.ones(600), np.tile([1.0, -1.0], 300), random.choice([-1.0, 1.0], 1500)]
    buried = damage.noise(tone(900, 0.9, -12), -11)
    pcm = to_pcm(
        2
        * join(
            *squares,
            faint,
            squares[1],
            silence(0.3),
            faint,
            tone(1031, 0.2, 0),
            *rails,
            buried,
            2 * np.tile(squares[2][:2000], 54),
        )
    )
    hearing = Hearing((), {})
    for index in range(fields.LOW, fields.HIGH, 3):  # so that the background learns these too
        hearing._buffers.counts[index] = background.SUREST_LINE
    run(hearing, pcm[:6000])
    run(Hearing((), {}), pcm)
    assert all(2**16 < size < 2**31 for (size,) in largest), largest


@pytest.mark.parametrize("architecture", ["armv6m", "xtensawin"])
def test_it_compiles_for_the_boards(architecture, tmp_path):
    for source in (folded_firmware() / "toneout" / "hearing").glob("*.py"):
        subprocess.run([program("mpy-cross"), f"-march={architecture}", "-o", tmp_path / "x.mpy", source], check=True)


def test_a_track_in_an_empty_bin_leaves_no_zero_to_divide_by():
    hearing = Hearing((), {})
    track = hearing._buffers.tracks[0]
    hearing._buffers.peak[fields.ROUGH] = track[fields.FREQUENCY] = fields.LOW * fields.BIN
    plain.hold(track, hearing._buffers.peak)
    track[fields.AGE] = 1
    hearing.feed(array("h", bytes(512)), 256)
    assert track[fields.SIZE] == fields.LEAST_SIZE


def test_a_tone_that_is_never_learned_overflows_nothing():
    hearing = Hearing((), {})
    hearing._buffers.found[fields.SHELTER] = 2 * tracker.OLDEST
    second = array("h", to_pcm(tone(750, 1)).tobytes())
    hearing.feed(second, len(second))
    track = hearing._buffers.tracks[0]
    track[fields.AGE] = track[fields.PLAIN] = track[fields.SEEN] = tracker.OLDEST
    hearing.feed(second, len(second))
    assert track[fields.STATE] == fields.CONFIRMED and max(track[fields.AGE], track[fields.SEEN]) < tracker.OLDEST


def test_the_known_answer():
    assert self_test.self_test()
    assert self_test.checksum(FastHearing) == self_test.EXPECTED
    assert micropython("-c", "from toneout.hearing.self_test import self_test; print(self_test())") == "True\n"


def test_unbuilt_on_micropython_the_kernels_give_the_same_answer():
    script = "from toneout.hearing.self_test import self_test, __file__; print(self_test(), __file__)"
    assert micropython("-c", script, paths=[FIRMWARE_PACKAGE.parent]).startswith(f"True {FIRMWARE_PACKAGE}")


def test_each_constant_is_declared_once():
    declared = Counter(
        ast.unparse(node.targets[0]).lstrip("_")
        for source in SOURCES
        for node in ast.parse(source.read_text()).body
        if isinstance(node, ast.Assign)
        and ast.unparse(node.targets[0]).isupper()
        and not isinstance(node.value, ast.Constant)
    )
    assert len(declared) > 200 and [name for name, count in declared.items() if count > 1] == []


def test_the_rules_name_their_thresholds():
    """Every number in a function counts, 0 and 1 apart. Viper's shifts and masks are its arithmetic, not thresholds."""
    bare = [
        (source.name, node.lineno, node.value)
        for source in SOURCES
        for function in ast.walk(ast.parse(source.read_text()))
        if isinstance(function, ast.FunctionDef) and "viper" not in map(ast.unparse, function.decorator_list)
        for node in ast.walk(function)
        if isinstance(node, ast.Constant) and type(node.value) in (int, float) and node.value not in (0, 1)
    ]
    assert len(bare) <= 40, bare
