"""Finds the codes in recordings: what was paged, how often, and how long its tones and gaps last."""

from collections import deque
from collections.abc import Callable
from dataclasses import dataclass
from itertools import pairwise
from statistics import median
from types import SimpleNamespace

import numpy as np
from numpy.typing import NDArray

from toneout.store.sections.station import HIGHEST_HZ, LOWEST_HZ
from toneout_host.audio.convert import Pcm
from toneout_host.audio.listen import Signal, receiver_of, signals_in
from toneout_host.audio.read import Recording
from toneout_host.kernels.hearing import fast_hearing
from toneout_host.signals.damage import P25_STEP_HZ
from toneout_host.signals.tone_tables import nearest_standard, standard_name
from toneout_host.signals.tones import RATE
from toneout_host.tone_lists.codes import LONGEST_GAP_SECONDS, LONGEST_SECONDS, SHORTEST_SECONDS, Code, Listing, spelled
from toneout_host.tone_lists.pages import usual_timing

_SAME = 0.005  # the decoder's accuracy: pages this close are one code
_ON_GRID_HZ = 0.6
_BEFORE, _AFTER = 14 * RATE, 10 * RATE  # the audio round a decision in which the page's tones are measured
_STEP = 80  # samples: 10 ms
_SMOOTHING = np.hanning(15)[1:-1]  # 130 ms, which has a null 14 Hz from the tone
_LONGEST_HOLE = 18  # steps; a P25 dropout
_WANDER = 0.01  # of its frequency: how far a tone is followed when its encoder settles or drifts
_WANDER_STEP_HZ = 4  # a tone halfway between two steps reads 0.4 dB low
_MEASURED_TIMES = 5
_USUAL_GAP_SECONDS = 0.3  # every code allows this much silence between its tones
_LEAST_GAP_SECONDS = 0.1  # less is the blur of the measurement
_USUAL_LAST = (0.7, 1.4)  # of the usual length; a 3 s B that runs on into the next page's A makes 1.33

_Timing = tuple[float, ...] | None  # None: the usual lengths


@dataclass
class _Heard:
    place: str
    tones: list[list[float]]  # once for each time heard
    lengths: list[list[float | None]]
    gaps: list[float]
    excerpt: Pcm  # round the first time


class Learner:
    def __init__(self) -> None:
        self._heard: list[_Heard] = []

    def hear(self, recording: Recording, on_block: Callable[[Pcm], None], label: str = "") -> None:
        """Keeps only the last half minute of audio. What precedes a fault in the file still counts."""
        recent: deque[Pcm] = deque()
        waiting: deque[Signal] = deque()
        kept = end = 0

        def measure(until: float) -> None:
            while waiting and waiting[0]["t"] * RATE <= until:
                page = waiting.popleft()
                decided = round(page["t"] * RATE) - (end - kept)
                excerpt = np.concatenate(recent)[max(0, decided - _BEFORE) : decided + _AFTER]
                minutes, seconds = divmod(int(page["t"]), 60)
                self._add(f"{label}at {minutes}:{seconds:02}", page["tones"], excerpt, min(decided, _BEFORE))

        def keep(block: Pcm) -> None:
            nonlocal kept, end
            on_block(block)
            measure(end - _AFTER)
            while recent and kept - len(recent[0]) > _BEFORE + _AFTER:
                kept -= len(recent.popleft())
            recent.append(block)
            kept, end = kept + len(block), end + len(block)

        try:
            for signal in signals_in(recording, None, keep):
                if signal["event"] == "page":
                    waiting.append(signal)
        finally:
            measure(np.inf)

    def _add(self, place: str, tones: list[float], excerpt: Pcm, decided: int) -> None:
        for heard in self._heard:
            if len(tones) == len(heard.tones[0]) and np.allclose(tones, heard.tones[0], rtol=_SAME):
                break
        else:
            self._heard.append(heard := _Heard(place, [], [], [], excerpt))
        heard.tones.append(tones)
        if len(heard.lengths) < _MEASURED_TIMES:
            heard.lengths.append(tone_lengths(excerpt, tones, decided))
            heard.gaps.append(longest_gap(excerpt, tones, decided))

    def listing(self) -> Listing:
        listing = Listing([_as_code(heard) for heard in self._heard])
        if any(_on_p25_grid(heard.tones[0]) for heard in self._heard):
            listing.remarks.append(
                'some tones lie on the grid of a P25 vocoder; if the system is digital, put audio = "p25" under '
                "[receiver], and ask dispatch for the true tones if you can"
            )
        if listing.codes:
            listing.remarks.append("a recording may hold other companies' pages too: keep yours, and name them")
        return listing


def _level(audio: Pcm, hz: float, tones: list[float]) -> NDArray[np.float64]:
    """The strength of one of `tones` at each step."""
    mixed = (audio * np.exp(-2j * np.pi * hz * np.arange(len(audio)) / RATE)).reshape(-1, _STEP).sum(1)
    reach_hz = min([hz * _WANDER] + [abs(other - hz) / 3 for other in tones if abs(other / hz - 1) > _SAME])
    steps = int(reach_hz / _WANDER_STEP_HZ)
    turn = 2j * np.pi * _WANDER_STEP_HZ * np.arange(len(_SMOOTHING)) * _STEP / RATE
    beside = [np.convolve(mixed, _SMOOTHING * np.exp(turn * step), "same") for step in range(-steps, steps + 1)]
    return np.asarray(np.abs(beside).max(0))


def _spans(audio: Pcm, tones: list[float], decided: int) -> list[tuple[int, int]]:
    """The step at which each tone starts, and the one after its last. Empty unless every tone is found."""
    audio = audio[: len(audio) - len(audio) % _STEP]
    levels = np.array([_level(audio, hz, tones) for hz in tones])
    spans: list[tuple[int, int]] = []
    before = min(decided // _STEP, levels.shape[1])
    # From the last tone back: each is the run at its frequency that lies closest before the next.
    for hz, level in zip(tones[::-1], levels[::-1], strict=True):
        near = level[max(0, before - 300) : max(1, before)]
        rivals = levels[[abs(other / hz - 1) > _SAME for other in tones]].max(0, initial=0)
        on = np.flatnonzero((level > 0.4 * np.percentile(near, 95)) & (level >= rivals))
        runs = np.split(on, np.flatnonzero(np.diff(on) > _LONGEST_HOLE) + 1)
        runs = [run for run in runs if len(run) >= 15 and run[0] < before]
        if not runs:
            return []
        before = int(runs[-1][0])
        spans.insert(0, (before, int(runs[-1][-1]) + 1))
    return spans


def tone_lengths(audio: Pcm, tones: list[float], decided: int) -> list[float | None]:
    """Seconds of each tone of a page decided at sample `decided`; None for one that the recording cuts short."""
    return [
        (stop - start) * _STEP / RATE if start > 3 and stop < len(audio) // _STEP - 3 else None
        for start, stop in _spans(audio, tones, decided)
    ] or [None] * len(tones)


def longest_gap(audio: Pcm, tones: list[float], decided: int) -> float:
    """Seconds of the longest silence between one of that page's tones and the next."""
    gaps = [start - stop for (_, stop), (start, _) in pairwise(_spans(audio, tones, decided))]
    return max([0, *gaps]) * _STEP / RATE


def _on_p25_grid(tones: list[float]) -> bool:
    off_standard = any(abs(nearest_standard(hz) - hz) > _ON_GRID_HZ for hz in tones)
    return off_standard and all(abs(hz - round(hz / P25_STEP_HZ) * P25_STEP_HZ) <= _ON_GRID_HZ for hz in tones)


def _as_code(heard: _Heard) -> Code:
    measured = [round(median(each), 1) for each in zip(*heard.tones, strict=True)]
    tones = [min(max(hz, LOWEST_HZ), HIGHEST_HZ) for hz in measured]
    standard = [nearest_standard(hz) for hz in tones]
    # One odd tone means a vocoder or a custom encoder, and then the others' likeness to standard tones is chance.
    if all(map(standard_name, tones)) and not _on_p25_grid(measured) and len(set(standard)) == len(set(tones)):
        tones = standard
    code = Code(heard.place, f"Page {spelled(tones)}", tuple(tones))
    times = {1: "once", 2: "twice"}.get(len(heard.tones), f"{len(heard.tones)} times")
    code.remarks.append(
        f"heard {times}" + (f", at {spelled(measured)} Hz, and set to standard tones" if tones != measured else "")
    )
    choices = ways_to_write(heard.lengths, heard.gaps)
    working = next((choice for choice in choices if _answers(code.tones, *choice, heard.excerpt)), None)
    code.timing, code.gap_seconds = working or choices[0]
    if not working:
        code.remarks.append("a station with this code did not answer the recording; see `toneout decode --station`")
    return code


def ways_to_write(lengths: list[list[float | None]], gaps: list[float]) -> list[tuple[_Timing, float]]:
    """Each `timing` and `gap_seconds` worth trying for a code measured once or more, the likeliest first."""
    usual = usual_timing(len(lengths[0]))
    known = [[seconds for seconds in each if seconds] for each in zip(*lengths, strict=True)]
    measured = tuple(
        min(max(_rounded(each), SHORTEST_SECONDS), LONGEST_SECONDS) if each else seconds
        for each, seconds in zip(known, usual, strict=True)
    )
    # A first tone may be clipped by a slow transmitter, or run on from the page before, so only the last is judged.
    is_usual = _USUAL_LAST[0] <= measured[-1] / usual[-1] <= _USUAL_LAST[1]
    timings = [None, measured] if is_usual else [measured, None]
    gap = min(_rounded(gaps), LONGEST_GAP_SECONDS)
    allowed = [gap] if gap > _USUAL_GAP_SECONDS else [0.0, gap] if gap >= _LEAST_GAP_SECONDS else [0.0]
    return [(timing, seconds) for timing in timings for seconds in allowed]


def _rounded(seconds: list[float]) -> float:
    """The typical one, to a twentieth of a second."""
    return round(median(seconds) * 20) / 20


def _answers(tones: tuple[float, ...], timing: _Timing, gap_seconds: float, audio: Pcm) -> bool:
    page = SimpleNamespace(
        tones=tuple(round(hz * 10) for hz in tones),
        timing_ms=tuple(round(seconds * 1000) for seconds in timing or usual_timing(len(tones))),
        gap_ms=round(gap_seconds * 1000),
    )
    hearing = fast_hearing([page], receiver_of(None))
    audio = np.concatenate([audio, np.zeros(3 * RATE, np.int16)])
    hearing.feed(audio, len(audio))
    return any(signal["event"] == "page" and signal["code"] == 0 for signal in hearing.signals)
