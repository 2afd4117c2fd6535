"""How well the keypad and MDC-1200 readers hear, what they make of speech, and how fast they run on the host.

    python -m benchmarks.signalling [AUDIO...]

AUDIO is speech with no signalling in it; by default, whatever lies in the cache's `scanner` folder. It is also played
at other speeds, which move the voices' pitch. Signal-to-noise ratios are of one tone over white noise in 3 kHz.

Strings have seven digits, and count only if read exactly. The keypad score's weights were fitted on the 105 minutes of
scanner speech, so those voices are not new to it. The tests' five recorded MDC-1200 bursts say little about weak
signals, since the three known to be off-air were chosen by another decoder.
"""

import sys
import time
from collections import Counter
from collections.abc import Callable, Iterator
from pathlib import Path
from typing import Any

import numpy as np
import soxr
from numpy.typing import NDArray

from toneout.hearing.keypad_tones import KEYS
from toneout_host.audio.read import read_all
from toneout_host.kernels.keypad import fast_keypad
from toneout_host.kernels.mdc import fast_mdc
from toneout_host.paths import user_cache
from toneout_host.signals import damage, filters, fm, voice
from toneout_host.signals.keypad import keypad
from toneout_host.signals.mdc import mdc
from toneout_host.signals.tones import RATE, Audio, join, silence, to_pcm

LEVEL_DBFS = -24.0
SNRS_DB = (20, 10, 6, 3, 0, -2)
STRINGS = 100
BURSTS = 200
OTHER_SPEEDS = (0.82, 0.97, 1.1)  # none of those to which the keypad's score was fitted


def hear(kind: str, pcm: NDArray[np.int16]) -> list[str]:
    reader = fast_mdc() if kind == "mdc" else fast_keypad(kind)
    signals: list[dict] = []
    reader.feed(pcm, len(pcm), signals)
    reader.skip(3 * RATE, signals)
    return [signal.get("digits") or signal["op"] + signal["arg"] + signal["unit"] for signal in signals]


def keypad_percent(path: Callable[[Audio, int], Audio], keys: str = KEYS, **options: Any) -> float:
    """Strings of seven digits read exactly, in each set by turns."""
    random, right = np.random.default_rng(0), 0
    for seed in range(STRINGS):
        digits, tones = "".join(random.choice(list(keys), 7)), ("dtmf", "knox")[seed % 2]
        audio = join(silence(0.1 + seed / RATE), keypad(digits, tones, dbfs=LEVEL_DBFS, **options))
        right += hear(tones, to_pcm(path(audio, seed))) == [digits]
    return 100 * right / STRINGS


def mdc_percent(path: Callable[[Audio, int], Audio], clock_error: float = 0, de_emphasis: bool = False) -> float:
    random = np.random.default_rng(0)
    units = random.choice(0x10000, BURSTS, replace=False).tolist()
    parts = []
    for i, unit in enumerate(units):
        parts += [silence(0.05 + i / RATE), (-1) ** i * mdc(1, 0x80, unit, LEVEL_DBFS, clock_error + i * 1e-6)]
    audio = join(*parts, silence(0.1))
    if de_emphasis:
        audio = filters.filtered(audio, lambda hz: (212 + 1500j) / (212 + 1j * hz))
    heard, sent = hear("mdc", to_pcm(path(audio, 0))), {f"0180{unit:04X}" for unit in units}
    if not set(heard) <= sent:
        print(f"misread: {set(heard) - sent}")
    return 100 * len(sent & set(heard)) / BURSTS


def sensitivity() -> None:
    paths: dict[str, Callable[[Audio, int], Audio]] = {
        f"{snr_db} dB": lambda audio, seed, snr_db=snr_db: damage.noise(audio, snr_db, seed, LEVEL_DBFS)  # type: ignore[misc]
        for snr_db in SNRS_DB
    }
    cnr_db = fm.cnr_for_sinad(8)
    paths["8 SINAD"] = lambda audio, seed: fm.channel(audio, cnr_db, seed, tone_dbfs=LEVEL_DBFS, speaker_filter=True)
    quick = {"on_s": 0.04, "off_s": 0.04}
    rows: dict[str, tuple[Callable[..., float], dict[str, Any]]] = {
        "keypad, 100 ms": (keypad_percent, {}),
        "keypad, 100 ms, high tone -7 dB": (keypad_percent, {"tilt_db": -7}),
        "keypad, 100 ms, 1.5% off": (keypad_percent, {"row_error": 0.015, "column_error": -0.015}),
        "keypad, 40 ms": (keypad_percent, quick),
        "keypad, 40 ms, high tone -7 dB": (keypad_percent, {**quick, "tilt_db": -7}),
        "keypad, 40 ms, 30 off, repeats": (keypad_percent, {"on_s": 0.04, "off_s": 0.03, "keys": "08"}),
        "MDC-1200": (mdc_percent, {}),
        "MDC-1200, de-emphasised": (mdc_percent, {"de_emphasis": True}),
        "MDC-1200, clock 0.5% fast": (mdc_percent, {"clock_error": 0.005}),
        "MDC-1200, clock 1% slow": (mdc_percent, {"clock_error": -0.01}),
    }
    print(f"{'% read exactly':32}" + "".join(f"{name:>9}" for name in paths))
    for name, (measure, options) in rows.items():
        print(f"{name:32}" + "".join(f"{measure(path, **options):9.0f}" for path in paths.values()))


def speech(recordings: list[Path]) -> Iterator[tuple[str, NDArray[np.int16]]]:
    for recording in recordings:
        pcm = read_all(recording)
        yield "recorded speech", pcm
        for speed in OTHER_SPEEDS:
            yield "the same at other speeds", soxr.resample(pcm, RATE, RATE / speed)
    for seed in range(1000, 1030):
        yield "synthetic speech", to_pcm(voice.speech(60, seed))


def false_signals(recordings: list[Path]) -> None:
    seconds: Counter[str] = Counter()
    false: Counter[tuple[str, str]] = Counter()
    spent_s = dict.fromkeys(("dtmf", "knox", "mdc"), 0.0)
    for name, pcm in speech(recordings):
        seconds[name] += len(pcm) // RATE
        for kind in spent_s:
            began = time.process_time()
            false[name, kind] += len(hear(kind, pcm))
            spent_s[kind] += time.process_time() - began
    for name, length in seconds.items():
        print(f"{name}, {length / 60:.0f} min: " + ", ".join(f"{false[name, kind]} {kind}" for kind in spent_s))
    print("times real time: " + ", ".join(f"{kind} {seconds.total() / spent:.0f}" for kind, spent in spent_s.items()))


if __name__ == "__main__":
    sensitivity()
    false_signals([Path(name) for name in sys.argv[1:]] or sorted((user_cache() / "scanner").glob("*.mp3")))
