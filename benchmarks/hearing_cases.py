"""Random pages, counties of codes and damage, shared by the decoder's benchmarks and tests."""

import argparse
import os
from collections.abc import Callable, Sequence
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from toneout_host.kernels.hearing import fast_hearing
from toneout_host.paths import user_cache
from toneout_host.signals import damage
from toneout_host.signals.tone_tables import PLECTRON, QUICK_CALL
from toneout_host.signals.tones import RATE, Audio, join, page, silence, to_pcm

LEVEL_DBFS = -30.0  # leaves room for noise 21 dB above the tones
Signal = dict[str, Any]
Random = np.random.Generator


class Code(NamedTuple):
    name: str
    tones: tuple[int, ...]
    timing_ms: tuple[int, ...]
    gap_ms: int = 0


def code(tones: Sequence[float], timing: Sequence[float] | None = None, name: str = "", gap: float = 0) -> Code:
    timing = timing or ([8.0] if len(tones) == 1 else [1.0] * (len(tones) - 1) + [3.0])
    timing_ms = tuple(round(seconds * 1000) for seconds in timing)
    return Code(name, tuple(round(hz * 10) for hz in tones), timing_ms, round(gap * 1000))


def hear(audio: Audio | NDArray[np.int16], codes: Sequence[Code] = (), **receiver: Any) -> list[Signal]:
    """Everything that the decoder makes of this audio and of the silence after it."""
    pcm = audio if audio.dtype == np.int16 else to_pcm(audio.astype(float))
    hearing = fast_hearing(codes, receiver)
    hearing.feed(pcm, len(pcm))
    hearing.skip(3 * RATE)
    return hearing.signals


def pages(signals: list[Signal]) -> list[int | None]:
    """The code of each page, None for somebody else's."""
    return [signal["code"] for signal in signals if signal["event"] == "page"]


def listed(signals: list[Signal], *sent: Sequence[float]) -> bool:
    """Whether exactly these pages were heard, each frequency within 0.5%."""
    heard = [signal["tones"] for signal in signals if signal["event"] == "page"]
    return [len(tones) for tones in heard] == [len(tones) for tones in sent] and all(
        np.allclose(one, other, rtol=0.005, atol=0) for one, other in zip(heard, sent, strict=True)
    )


def random_tones(random: Random, count: int = 2) -> list[float]:
    """Different tones of one family, from 282 to 3487 Hz. A third of the time the first two are neighbours."""
    family = QUICK_CALL if random.random() < 0.5 else PLECTRON
    while True:
        places = random.choice(len(family), count, replace=False)
        if count > 1 and random.random() < 1 / 3:
            places[1] = places[0] + random.choice([-1, 1])
        if len(set(places)) == count and places.min() >= 0 and places.max() < len(family):
            return [family[place] for place in places]


def neighbours(tones: Sequence[float]) -> list[list[float]]:
    """The codes that must not answer to this one: its reverse, and each tone replaced by the next standard one."""
    family = QUICK_CALL if all(hz in QUICK_CALL for hz in tones) else PLECTRON
    found = [list(tones[::-1])] if len(tones) > 1 else []
    for place, hz in enumerate(tones):
        for index in (family.index(hz) - 1, family.index(hz) + 1):
            if 0 <= index < len(family) and family[index] not in tones:
                found.append([*tones[:place], family[index], *tones[place + 1 :]])
    return found


def county(count: int, seed: int = 0) -> list[Code]:
    """Mostly Quick Call timing, with Plectron, GE, long tones and three-tone sequences among them."""
    random = np.random.default_rng(seed)
    timings = [(1, 3)] * 11 + [(0.75, 0.25), (0.75, 0.25), (1, 1.5), (8,), (1, 1, 3)]
    codes: dict[tuple[float, ...], Code] = {}
    while len(codes) < count:
        timing = timings[len(codes) % len(timings)]
        tones = tuple(random_tones(random, len(timing)))
        codes.setdefault(tones, code(tones, timing))
    return list(codes.values())


def sent(random: Random, tones: Sequence[float], timing: Sequence[float] = (1, 3), dbfs: float = LEVEL_DBFS) -> Audio:
    """A page that begins at any instant of a frame, with a second or more of silence on each side."""
    return join(silence(random.uniform(1, 1.5)), page(tones, timing, dbfs), silence(1.5))


def _seed(random: Random) -> int:
    return int(random.integers(1 << 30))


def _holes(audio: Audio, random: Random) -> Audio:
    """A 120 ms dropout in each second."""
    return damage.dropouts(audio, np.arange(random.uniform(0, 1), len(audio) / RATE, 1.0))


def _hum_and_ctcss(audio: Audio, random: Random) -> Audio:
    hummed = damage.hum(audio, 0, random.choice([50, 60]), LEVEL_DBFS)
    return damage.ctcss(hummed, random.choice([67.0, 100.0, 151.4, 203.5, 241.8, 254.1]), 0, LEVEL_DBFS)


DAMAGE: dict[str, Callable[[Audio, Random], Audio]] = {
    "clean": lambda audio, _: audio,
    "noise 6 dB above": lambda audio, random: damage.noise(audio, -6, _seed(random), LEVEL_DBFS),
    "-46 dBFS": lambda audio, _: audio * 10 ** ((-46 - LEVEL_DBFS) / 20),
    "hard clipping": lambda audio, _: np.clip(audio * 1000, -1, 1),
    "hum and CTCSS": _hum_and_ctcss,
    "120 ms dropouts": _holes,
    "16 kbit/s MP3": lambda audio, _: damage.mp3(audio),
    "speech as loud": lambda audio, random: damage.speech_over(audio, 0, _seed(random), LEVEL_DBFS),
}


def add_folders(parser: argparse.ArgumentParser) -> None:
    reference = Path(os.environ.get("TONEOUT_REFERENCE") or Path(__file__).parents[2] / "shared")
    parser.add_argument("--recordings", type=Path, default=reference / "recordings", help="with labels.json")
    parser.add_argument("--scanner", type=Path, default=user_cache() / "scanner", help="real speech with no page in it")


def audio_files(folder: Path) -> list[Path]:
    files = sorted(
        path for path in folder.glob("*") if path.suffix.lower() in (".wav", ".mp3", ".m4a", ".flac", ".ogg")
    )
    if not files:
        print(f"(no audio in {folder}, so that part is left out)")
    return files
