"""What an Automation 2040 W hears through a model of its ADC terminal, which passes half of the audio.

    python -m benchmarks.divider [--pages 40] [--seed 1000]

The model, toneout_host/signals/divider.py, has the divider, 12 bits and 3 steps of noise. Levels are volts rms at the
terminal. Every other page has the converter read 60 mV for none, as Pimoroni's library expects, which lets more of a
faint signal through. Half of the codes have a tone whose harmonic is another standard tone. Each page is heard by a
station that also holds its reverse, its neighbors and every code that its harmonics could spell; by one that holds only
those; and by both keypad readers. Exits with 1 if a wrong code fires, or a clean page of 0.2 V or more is missed.
"""

import argparse
import itertools
import json
import sys
from collections import Counter
from collections.abc import Callable, Iterable, Sequence
from pathlib import Path

import numpy as np
from numpy.typing import NDArray

from benchmarks import hearing_cases as cases
from benchmarks import not_pages
from benchmarks.everyday_lines import CONDITIONS, PAGE_DBFS, everyday_page
from benchmarks.hearing_cases import Random
from tests.support import readers
from toneout.hearing.keypad_tones import KEYS, TONE_SETS_HZ
from toneout_host.audio.read import read_all
from toneout_host.signals import damage, divider
from toneout_host.signals.keypad import keypad
from toneout_host.signals.mdc import mdc
from toneout_host.signals.tone_tables import QUICK_CALL, STANDARD_TONES, nearest_standard
from toneout_host.signals.tones import RATE, Audio, amplitude, join, silence, tone
from toneout_host.stations.boards import load_board

GAIN_BITS = load_board("automation_2040_w")["audio"]["gain_bits"]
ZERO_STEPS = (0, 74)
LEAST_VOLTS = 0.2
LINES: dict[str, Callable[[Audio, Random], Audio]] = {
    "clean": lambda audio, _: audio,
    "hum as loud": lambda audio, random: damage.hum(audio, 0, random.choice([50, 60]), 0),
    "CTCSS 10 dB down": lambda audio, random: damage.ctcss(
        audio, random.choice([67, 100, 151.4, 203.5, 250.3]), -10, 0
    ),
    "noise as loud": lambda audio, random: damage.noise(audio, 0, int(random.integers(1 << 30)), 0),
}
ROWS = [("clean", volts) for volts in (0.05, 0.1, 0.2, 1, 2, 10)]
ROWS += [(line, volts) for line in list(LINES)[1:] for volts in (0.2, 2)]


def through(audio: Audio, volts: float, seed: int = 0) -> NDArray[np.int16]:
    """What the decoder gets, when a full-scale sine in `audio` is `volts` rms at the terminal."""
    return divider.samples(divider.readings(audio * volts * 2**0.5, seed, ZERO_STEPS[seed % 2]), GAIN_BITS)


def harmonics(hz: float) -> list[float]:
    """The even ones, which are what cutting off one half adds, folded back as the converter folds them."""
    folded = (min(number * hz % RATE, -number * hz % RATE) for number in (2, 4))
    return [round(each, 1) for each in folded if 280 <= each <= 3500 and abs(each / hz - 1) > 0.03]


OCTAVES = [(hz, nearest_standard(2 * hz)) for hz in QUICK_CALL if abs(nearest_standard(2 * hz) / (2 * hz) - 1) < 0.01]


def digits(pcm: NDArray[np.int16]) -> int:
    return sum(len(each["digits"]) for tones in TONE_SETS_HZ for each in readers.hear(readers.twin(tones), pcm))


def page_trial(line: str, volts: float, seed: int) -> Counter[str]:
    random = np.random.default_rng([seed, round(volts * 100)])
    if seed % 4 < 2:
        tones = cases.random_tones(random)
        others = cases.neighbours(tones)
    else:
        tones = random.permutation(OCTAVES[random.integers(len(OCTAVES))]).tolist()
        others = [tones[::-1]]
    spelled = itertools.product(*([hz, *harmonics(hz)] for hz in tones))
    pairs = [*spelled, *((hz, each) for hz in tones for each in harmonics(hz))]
    others += [[a, b] for a, b in pairs if abs(a / b - 1) > 0.03 and not np.allclose([a, b], tones, 0.03)]
    pcm = through(LINES[line](cases.sent(random, tones, dbfs=0), random), volts, seed)
    wrong_codes = [cases.code(each) for each in others]
    fired = cases.pages(cases.hear(pcm, [cases.code(tones), *wrong_codes], half_wave=True))
    next_door = cases.pages(cases.hear(pcm, wrong_codes, half_wave=True))
    wrong = sum(bool(each) for each in fired) + sum(each is not None for each in next_door)
    return Counter(heard=0 in fired, wrong=wrong, digits=digits(pcm))


def lone_tones(tones: Sequence[float], volts: float) -> NDArray[np.int16]:
    return through(join(*(join(tone(hz, 0.5, 0), silence(2.5)) for hz in tones)), volts)


def strings_read(tones: str, volts: float, count: int) -> int:
    random = np.random.default_rng(0)
    sent = ["".join(random.choice(list(KEYS), 7)) for _ in range(count)]
    parts = (join(silence(2.5), keypad(each, tones, dbfs=-3, tilt_db=random.uniform(-4, 4))) for each in sent)
    heard = [each["digits"] for each in readers.hear(readers.twin(tones), through(join(*parts), volts))]
    return len(set(heard) & set(sent))


def bursts_read(volts: float, count: int) -> int:
    audio = join(*(join(silence(0.5), mdc(1, 0x80, unit, 0)) for unit in range(1, count + 1)), silence(0.5))
    return len(readers.hear(readers.twin("mdc"), through(audio, volts)))


def at_two_volts(audio: Audio) -> NDArray[np.int16]:
    return through(audio / amplitude(damage.loudest_dbfs(audio)), 2)


def everyday_heard(condition: str, seed: int) -> bool:
    random = np.random.default_rng(seed)
    tones = cases.random_tones(random)
    pcm = through(everyday_page(tones, [condition], random, 5) / amplitude(PAGE_DBFS), 1, seed)
    codes = [cases.code(each) for each in [tones, *cases.neighbours(tones)]]
    return [each for each in cases.pages(cases.hear(pcm, codes, half_wave=True)) if each is not None] == [0]


def recorded_pages(folder: Path) -> None:
    heard = sent = 0
    for label in json.loads((folder / "labels.json").read_text()):
        sets = [[tone["hz"] for tone in page] for page in label["pages"]]
        if sets and not label.get("doubtful"):
            signals = cases.hear(at_two_volts(read_all(folder / label["file"]) / 32768), half_wave=True)
            heard, sent = heard + len(sets) * cases.listed(signals, *sets), sent + len(sets)
    print(f"Recorded pages: {heard} of {sent}")


def false_activations(name: str, recordings: Iterable[Audio]) -> int:
    codes, minutes, fired, false = cases.county(640), 0.0, 0, 0
    for pcm in map(at_two_volts, recordings):
        fired += sum(each is not None for each in cases.pages(cases.hear(pcm, codes, half_wave=True)))
        minutes, false = minutes + len(pcm) / RATE / 60, false + digits(pcm)
    print(f"{name}, {minutes:.0f} minutes: {fired} activations of 640 codes, {false} false digits")
    return fired


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--pages", type=int, default=40, help="for each row")
    parser.add_argument("--seed", type=int, default=1000)
    cases.add_folders(parser)
    arguments = parser.parse_args()
    count, faults = arguments.pages, 0
    seeds = range(arguments.seed, arguments.seed + count)
    for line, volts in ROWS:
        row = sum((page_trial(line, volts, seed) for seed in seeds), Counter[str]())
        print(f"{line}, {volts} V: {row['heard']} of {count}, {row['wrong']} wrong codes, {row['digits']} false digits")
        faults += row["wrong"] + (count - row["heard"]) * (line == "clean" and volts >= LEAST_VOLTS)
    trials = list(enumerate(list(CONDITIONS) * 4, arguments.seed))
    missed = [condition for seed, condition in trials if not everyday_heard(condition, seed)]
    print(f"Everyday line faults, 1 V: {len(trials) - len(missed)} of {len(trials)}; missed {missed}")
    for volts in (LEAST_VOLTS, 2):
        false = digits(lone_tones(STANDARD_TONES, volts))
        read = {tones: strings_read(tones, volts, count) for tones in TONE_SETS_HZ} | {"mdc": bursts_read(volts, count)}
        print(f"{volts} V: {false} false digits from {len(STANDARD_TONES)} standard tones; of {count} sent, {read}")
    if (arguments.recordings / "labels.json").exists():
        recorded_pages(arguments.recordings)
    for name, paths in (
        ("Scanner speech", cases.audio_files(arguments.scanner)[:3]),
        ("Recorded music, sirens and data", cases.audio_files(arguments.recordings / "no-page")),
    ):
        faults += false_activations(name, (read_all(path) / 32768 for path in paths))
    for name, sound in (not_pages.LINES | not_pages.SOUNDS).items():
        faults += false_activations(name, (sound(60, np.random.default_rng(seed)) for seed in seeds[:10]))
    sys.exit(faults > 0)


if __name__ == "__main__":
    main()
