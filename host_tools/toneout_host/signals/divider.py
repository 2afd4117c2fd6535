"""A model of an analog terminal of the Automation 2040 W, with audio wired straight to it.

The terminal is made for steady voltages. It has a divider and no bias, so the converter reads the negative half of the
audio as zero. Nothing filters what that adds, so working at 8 kHz folds it back just as the chip would.
"""

from collections.abc import Iterable, Iterator

import numpy as np
from numpy.typing import NDArray

from toneout_host.signals.tones import Audio

DIVIDER = 56 / (56 + 820)  # kilohms, from Pimoroni's library
REFERENCE_VOLTS = 3.3
STEPS = 4096
NOISE_STEPS = 3.0  # rms: the RP2040's data sheet gives its converter 8.7 good bits of the 12
# The peak at which a tone reads 0 dBFS, with the board's gain of four. Half of a sine holds half as much of its tone.
FULL_SCALE_VOLTS = REFERENCE_VOLTS / DIVIDER / 4
_BLOCK = 256
_MEAN_BLOCKS = 64


def readings(volts: Audio, seed: int = 0, zero_steps: float = 0.0) -> NDArray[np.int16]:
    """What the converter reads for these volts at the terminal. `zero_steps` is what it reads for none."""
    steps = volts * DIVIDER * STEPS / REFERENCE_VOLTS + zero_steps
    steps += np.random.default_rng(seed).normal(0, NOISE_STEPS, len(volts))
    return np.clip(np.rint(steps), 0, STEPS - 1).astype(np.int16)


def at_the_pin(blocks: Iterable[NDArray[np.int16]]) -> Iterator[NDArray[np.int16]]:
    """A recording as it leaves the divider, for an emulator: -32768 is 0 V. Tones keep their level."""
    for seed, block in enumerate(blocks):
        yield (readings(block.astype(np.float64) * (FULL_SCALE_VOLTS / 32768), seed) - STEPS // 2) * 16


def samples(steps: NDArray[np.int16], gain_bits: int) -> NDArray[np.int16]:
    """What the board's port hands to the decoder: whole blocks, amplified, less their slow mean."""
    blocks = steps[: len(steps) // _BLOCK * _BLOCK].reshape(-1, _BLOCK).astype(np.int32)
    totals = blocks.sum(axis=1).tolist()
    means, mean = [], totals[0] if totals else 0
    for total in totals:
        means.append((mean << gain_bits) + 8 >> 4)
        mean += (total - mean + _MEAN_BLOCKS // 2) // _MEAN_BLOCKS
    centered = (blocks << 4 + gain_bits) - np.array(means, np.int32)[:, None]
    return np.clip(centered, -32768, 32767).astype(np.int16).ravel()
