"""Dispatch's end of a radio acknowledgement: reading it out of the transmitted audio, and answering it."""

import re
from collections.abc import Iterator, Mapping
from typing import Any

import numpy as np
from numpy.typing import NDArray

from toneout.store.sections.radio import MEANINGS, MORSE_WORDS
from toneout_host.kernels.keypad import fast_keypad
from toneout_host.kernels.mdc import fast_mdc
from toneout_host.signals.keypad import keypad
from toneout_host.signals.mdc import mdc
from toneout_host.signals.morse import MORSE
from toneout_host.signals.tones import RATE, Audio, silence

_STEP = 40  # 5 ms
_DIT_STEPS = 10
_BETWEEN_STEPS = 100  # longer than Morse's gap between words, shorter than any between transmissions
_QUIETEST = 100  # a sample's size at -50 dBFS
_CHARACTERS = {marks: character for character, marks in MORSE.items()}


def _transmissions(pcm: NDArray[np.int16]) -> Iterator[NDArray[np.intp]]:
    """For each transmission, the first and the last step (exclusive) of each of its sounds."""
    steps = np.pad(pcm, (0, -len(pcm) % _STEP)).reshape(-1, _STEP)
    peaks = np.maximum(steps.max(axis=1).astype(int), -steps.min(axis=1).astype(int))
    loud = peaks > max(_QUIETEST, peaks.max(initial=0) // 3)
    sounds = np.flatnonzero(np.diff(loud, prepend=False, append=False)).reshape(-1, 2)
    if len(sounds):
        yield from np.split(sounds, np.flatnonzero(sounds[1:, 0] - sounds[:-1, 1] > _BETWEEN_STEPS) + 1)


def _hear(reader: Any, pcm: NDArray[np.int16]) -> list[dict]:
    signals: list[dict] = []
    reader.feed(pcm, len(pcm), signals)
    reader.skip(3 * RATE, signals)
    return signals


def _morse_text(sounds: NDArray[np.intp]) -> str:
    marks = ""
    for (start, end), following in zip(sounds, [*sounds[1:, 0], sounds[-1, 1]], strict=True):
        gap_dits = (following - end) / _DIT_STEPS
        marks += "-" if end - start > 2 * _DIT_STEPS else "."
        marks += "  " if gap_dits > 5 else " " if gap_dits > 2 else ""
    return "".join(_CHARACTERS.get(letter, "?") if letter else " " for letter in marks.split(" "))


def _read(pcm: NDArray[np.int16], sounds: NDArray[np.intp], numbers: dict[int, str]) -> tuple[str, str | None]:
    for signal in _hear(fast_mdc(), pcm):
        if signal["op"] == "46":
            return signal["unit"], numbers.get(int(signal["arg"], 16))
    for signal in _hear(fast_keypad("dtmf"), pcm):
        if found := re.fullmatch(r"(\w+)\*(\d)", signal["digits"]):
            return found[1], numbers.get(int(found[2]))
    unit, _, word = _morse_text(sounds).partition(" ")
    return unit, dict(zip(MORSE_WORDS, MEANINGS, strict=True)).get(word)


def read_acks(pcm: NDArray[np.int16], statuses: Mapping[str, int] | None = None) -> list[tuple[float, str, str]]:
    """(the second at which its sound began, unit ID, meaning) for each acknowledgement in a transmitter's audio.

    `statuses` is the station's `[radio.status]` table, if it has one. A call sign is no acknowledgement.
    """
    numbers = {(statuses or {}).get(meaning, i + 1): meaning for i, meaning in enumerate(MEANINGS)}
    pcm = np.asarray(pcm)
    acks = []
    for sounds in _transmissions(pcm):
        start, end = int(sounds[0, 0]) * _STEP, int(sounds[-1, 1]) * _STEP
        unit, meaning = _read(pcm[max(0, start - _STEP) : end + _STEP], sounds, numbers)
        if meaning:
            acks.append((start / RATE, unit, meaning))
    return acks


def reply(ack: str, unit_id: str, dbfs: float = -12.0) -> Audio:
    """What dispatch's console sends to end a station's repeats. Morse has no reply."""
    if ack == "mdc1200":
        return mdc(0x23, 0, unit_id, dbfs)
    return keypad(unit_id + "#", dbfs=dbfs - 6) if ack == "dtmf" else silence(0)
