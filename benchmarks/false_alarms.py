"""What the decoder makes of audio with no page in it, with 640 codes armed, beside icad-tone-detection.

    python -m benchmarks.false_alarms [--hours 100] [--line-hours 2]

Somebody else's pages are counted too; they are what `decode` would list with no station. Exits with 1 if a code fires.
"""

import argparse
import sys
from collections import Counter
from collections.abc import Callable, Iterable, Iterator

import numpy as np
import soxr
from numpy.typing import NDArray

from benchmarks import hearing_peer as peer
from benchmarks import not_pages
from benchmarks.hearing_cases import add_folders, audio_files, county, hear
from toneout_host.audio.read import read_all
from toneout_host.signals import damage, voice
from toneout_host.signals.tones import RATE, Audio, to_pcm

CODES = county(640)
SPEEDS = (0.6, 0.8, 1.3, 1.7)
Pcm = NDArray[np.int16]


def count(name: str, recordings: Iterable[Pcm], with_peer: bool = False) -> int:
    """Print one row, and return the activations."""
    counts = Counter({"activations": 0, "other pages": 0, "alerts": 0, "near misses": 0})
    hours = 0.0
    for pcm in recordings:
        hours += len(pcm) / RATE / 3600
        for signal in hear(pcm, CODES):
            kind = {"alert": "alerts", "near_miss": "near misses"}.get(signal["event"])
            counts[kind or ("other pages" if signal["code"] is None else "activations")] += 1
        for label, settings in peer.SETTINGS.items() if with_peer else ():
            found = [tones for _, tones in peer.peer_pages(pcm, settings)]
            counts[f"{label} pages"] += len(found)
            counts[f"{label} activations"] += sum(
                any(peer.same(tones, [hz / 10 for hz in code.tones]) for code in CODES) for tones in found
            )
    print(f"{name}, {hours:.2f} h:", ", ".join(f"{key} {value}" for key, value in counts.items()), flush=True)
    return counts["activations"]


def at_other_speeds(recordings: list[Pcm]) -> Iterator[Pcm]:
    """The same music and sirens in other keys and tempos."""
    for pcm in recordings:
        for speed in SPEEDS:
            yield soxr.resample(pcm, RATE * speed, RATE)


def synthetic(hours: float) -> Iterator[Pcm]:
    """Minutes of a new speaker each: clean, in noise of any level, clipped, humming, or two at once; and bare noise."""
    last: Audio = voice.speech(60, 0, 0)
    for minute in range(round(hours * 60)):
        random = np.random.default_rng(minute)
        dbfs = random.uniform(-40, -12)
        kind = minute % 6
        if kind == 5:
            yield to_pcm(damage.noise(last * 0, 0, minute, dbfs))
            continue
        speech = voice.speech(60, minute + 1, 0)
        audio = (speech + last if kind == 4 else speech) * 10 ** (dbfs / 20)
        last = speech
        if kind == 1:
            audio = damage.noise(audio, random.uniform(-10, 30), minute, dbfs)
        elif kind == 2:
            audio = damage.clip(audio, random.uniform(6, 30))
        elif kind == 3:
            audio = damage.hum(audio, random.uniform(-30, 0), random.choice([50, 60]), dbfs)
        yield to_pcm(audio)


def drawn(sound: Callable[[float, np.random.Generator], Audio], hours: float, minutes_each: int) -> Iterator[Pcm]:
    for number in range(round(hours * 60 / minutes_each)):
        yield to_pcm(sound(60 * minutes_each, np.random.default_rng([2027, number])))


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--hours", type=float, default=2, help="of synthetic speech and noise")
    parser.add_argument("--line-hours", type=float, default=2, help="of each kind of buzz and whistle")
    parser.add_argument("--no-peer", action="store_true")
    add_folders(parser)
    arguments = parser.parse_args()
    with_peer = not arguments.no_peer and peer.available()
    others = [read_all(path) for path in audio_files(arguments.recordings / "no-page")]
    activations = count("Speech, music, sirens and data", others, with_peer)
    activations += count("The same at four other speeds", at_other_speeds(others))
    activations += count("Scanner speech", map(read_all, audio_files(arguments.scanner)), with_peer)
    for name, line in not_pages.LINES.items():
        activations += count(name, drawn(line, arguments.line_hours, 3))
    for name, sound in not_pages.SOUNDS.items():
        activations += count(name, drawn(sound, arguments.line_hours / 4, 1))
    activations += count("Synthetic speech and noise", synthetic(arguments.hours))
    sys.exit(activations > 0)


if __name__ == "__main__":
    main()
