"""Pages decoded against white noise, speech and an FM channel, and how soon, beside icad-tone-detection.

    python -m benchmarks.sensitivity [--pages 200] [--plot docs/images/sensitivity.png]

Pages are seeded draws of standard tones, 1 s and 3 s. The station holds the page's code, its reverse and its
neighbours; a page counts only if its own code fires, once. The slower peer hears the first few of the same pages.

A third of the pages have neighbors as A and B. Noise is measured in 3 kHz. The decoder is the host's bit-exact twin of
the firmware at its default settings; an idle board adds up to 32 ms to each wait. The peer is asked only to find the
page, at its defaults and at the best settings found for it (hearing_peer.py).
"""

import argparse
import json
from collections.abc import Callable
from functools import partial
from pathlib import Path

import numpy as np

from benchmarks import hearing_peer as peer
from benchmarks.hearing_cases import (
    DAMAGE,
    LEVEL_DBFS,
    Random,
    add_folders,
    audio_files,
    code,
    hear,
    listed,
    neighbours,
    pages,
    random_tones,
    sent,
)
from toneout_host.audio.read import read_all
from toneout_host.signals import damage, fm
from toneout_host.signals.tones import RATE, Audio, amplitude, to_pcm

SNRS_DB = (-3, -6, -8, -10, -12, -15, -16, -17, -18, -19, -21)
SINADS_DB = (8, 4, 2, 1)
Damage = Callable[[Audio, Random], Audio]


def measure(name: str, path: Damage, count: int, peer_count: int) -> dict[str, float]:
    """Print one row, and return each decoder's percentage."""
    right = wrong = 0
    delays = []
    cases = []
    for number in range(count):
        random = np.random.default_rng([2026, number])
        tones = random_tones(random)
        pcm = to_pcm(path(sent(random, tones), random))
        signals = hear(pcm, [code(each) for each in [tones, *neighbours(tones)]])
        wrong += any(pages(signals))
        if pages(signals) == [0]:
            right += 1
            delays += [(signal["sample"] - len(pcm)) / RATE + 4.5 for signal in signals if signal["event"] == "page"]
        if number < peer_count:
            cases.append((tones, pcm))
    shares = {"toneout": 100 * right / count}
    row = f"{name:28} {right:4}/{count}  neighbours {wrong}"
    row += "  after B {:.2f} s, at most {:.2f} s".format(*np.percentile(delays or [np.nan], [50, 100]))
    for label, settings in peer.SETTINGS.items() if cases else ():
        decoded = peer.peer_decoded(cases, settings)
        shares[label] = 100 * decoded / len(cases)
        row += f"  {label} {decoded}/{len(cases)}"
    print(row, flush=True)
    return shares


def white_noise(snr_db: float, audio: Audio, random: Random) -> Audio:
    return damage.noise(audio, snr_db, int(random.integers(1 << 30)), LEVEL_DBFS)


def radio(sinad_db: float, fading_hz: float, audio: Audio, random: Random) -> Audio:
    return fm.channel(audio, fm.cnr_for_sinad(sinad_db), int(random.integers(1 << 30)), fading_hz, LEVEL_DBFS)


def talking(speech: Audio, relative_db: float, audio: Audio, random: Random) -> Audio:
    start = random.integers(len(speech) - len(audio))
    piece = speech[start : start + len(audio)]
    return audio + piece / np.sqrt(2 * np.mean(piece**2)) * amplitude(LEVEL_DBFS + relative_db)


def without_pauses(path: Path) -> Audio:
    pcm = read_all(path)
    tenths = pcm[: len(pcm) // 800 * 800].reshape(-1, 800) / 32768
    power = np.mean(tenths**2, axis=1)
    return np.asarray(tenths[power > np.percentile(power, 80) / 100].ravel())


def recordings(folder: Path, with_peer: bool) -> None:
    counts = dict.fromkeys(["of", "toneout", *(peer.SETTINGS if with_peer else ())], 0)
    for label in json.loads((folder / "labels.json").read_text()):
        sets = [[tone["hz"] for tone in page] for page in label["pages"]]
        if sets and not label.get("doubtful"):
            pcm = read_all(folder / label["file"])
            counts["of"] += len(sets)
            counts["toneout"] += len(sets) * listed(hear(pcm), *sets)
            for name, settings in peer.SETTINGS.items() if with_peer else ():
                found = peer.peer_pages(pcm, settings)
                counts[name] += sum(any(peer.same(heard, tones) for _, heard in found) for tones in sets)
    print("recorded pages listed", counts)


def plot(curve: dict[int, dict[str, float]], target: Path) -> None:
    from matplotlib.figure import Figure

    figure = Figure(figsize=(7, 3.6), layout="constrained")
    axes = figure.subplots()
    for (name, _), marker in zip(curve[SNRS_DB[0]].items(), "os^", strict=False):
        axes.plot(list(curve), [shares.get(name, np.nan) for shares in curve.values()], marker=marker, label=name)
    axes.axhline(95, color="grey", linestyle=":")
    axes.set(xlabel="Tone over white noise in 3 kHz (dB)", ylabel="Pages decoded (%)", xticks=range(-21, -2, 3))
    axes.grid(alpha=0.3)
    axes.legend(loc="lower right")
    figure.savefig(target, dpi=100)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--pages", type=int, default=200)
    parser.add_argument("--peer-pages", type=int, default=20)
    parser.add_argument("--plot", type=Path)
    add_folders(parser)
    arguments = parser.parse_args()
    count = arguments.pages
    few = arguments.peer_pages if peer.available() else 0

    curve = {db: measure(f"white noise, {db} dB", partial(white_noise, db), count, few) for db in SNRS_DB}
    if arguments.plot:
        plot(curve, arguments.plot)
    for name in ("clean", "speech as loud"):
        measure(name, DAMAGE[name], count, few)
    for path in audio_files(arguments.scanner)[:1]:
        speech = without_pauses(path)
        measure("scanner speech as loud", partial(talking, speech, 0), count, few)
        measure("scanner speech 6 dB louder", partial(talking, speech, 6), count // 2, 0)
    for sinad_db in SINADS_DB:
        for fading_hz in (0, 5):
            name = f"FM, {sinad_db} dB SINAD" + (", fading" if fading_hz else "")
            measure(name, partial(radio, sinad_db, fading_hz), count // 5, few * (sinad_db == 8))
    if (arguments.recordings / "labels.json").exists():
        recordings(arguments.recordings, few > 0)


if __name__ == "__main__":
    main()
