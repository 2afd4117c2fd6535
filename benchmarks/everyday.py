"""Loud pages on everyday lines: how many a model of a pager hears, and how many of those toneout does.

    python -m benchmarks.everyday [--pages 30] [--mixtures 2000] [--seed 0]

The station holds the page's code, its reverse and its neighbours. Exits with 1 if the model hears a page that
toneout does not.

Pages at -14 dBFS go through 34 conditions, one at a time and then two to four together, on a background that has lasted
up to two minutes. The model is tests/support/pager.py, which shares no code with the decoder.
"""

import argparse
import sys
from collections import Counter
from collections.abc import Iterable, Sequence
from typing import NamedTuple

import numpy as np

from benchmarks.everyday_lines import CONDITIONS, everyday_page
from benchmarks.hearing_cases import Signal, code, hear, neighbours, pages, random_tones
from tests.support import pager

_LEADS_SECONDS = (0, 1, 5, 5, 5, 5, 8, 14, 20, 120)  # how long the line has been heard before the page


class Trial(NamedTuple):
    conditions: Sequence[str]
    tones: list[float]
    pager_opens: bool
    signals: list[Signal]

    def outcome(self) -> str:
        fired = [index for index in pages(self.signals) if index is not None]
        if fired:
            return "heard" if fired == [0] else "wrong"
        reasons = [each["why"] for each in self.signals if each["event"] == "near_miss" and each["code"] == 0]
        return f"refused ({reasons[0]})" if reasons else "lost"


def trial(seed: Sequence[int], conditions: Sequence[str] = ()) -> Trial:
    """With no conditions given, two to four are drawn."""
    random = np.random.default_rng(seed)
    conditions = conditions or random.choice(list(CONDITIONS), random.integers(2, 5), replace=False).tolist()
    tones = random_tones(random)
    audio = everyday_page(tones, conditions, random, random.choice(_LEADS_SECONDS))
    signals = hear(audio, [code(each) for each in [tones, *neighbours(tones)]])
    return Trial(conditions, tones, pager.opens(pager.frame_tones(audio), *tones), signals)


def report(name: str, trials: Iterable[Trial]) -> int:
    """Print one row, and return the pages that only the model heard."""
    counts: Counter[str] = Counter()
    others: Counter[str] = Counter()
    for each in trials:
        (counts if each.pager_opens else others)[each.outcome()] += 1
    print(f"{name:24} the model hears {counts.total()}: {dict(counts)}; the other {others.total()}: {dict(others)}")
    return counts.total() - counts["heard"]


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--pages", type=int, default=30, help="for each condition")
    parser.add_argument("--mixtures", type=int, default=2000)
    parser.add_argument("--seed", type=int, default=0)
    arguments = parser.parse_args()
    missed = 0
    for place, name in enumerate(CONDITIONS, 1):
        missed += report(name, (trial([arguments.seed, place, n], [name]) for n in range(arguments.pages)))
    missed += report("mixtures", (trial([arguments.seed, 0, n]) for n in range(arguments.mixtures)))
    sys.exit(missed > 0)


if __name__ == "__main__":
    main()
