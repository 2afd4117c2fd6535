"""Runs the firmware's hearing over a recording."""

import contextlib
import sys
from collections.abc import Callable, Iterator
from typing import Any

import numpy as np

from toneout.hearing.keypad_tones import may_be_digits
from toneout.station.codes import pages_for
from toneout_host.audio.convert import Pcm
from toneout_host.audio.read import Recording
from toneout_host.errors import InputError
from toneout_host.kernels.hearing import fast_hearing
from toneout_host.signals.tones import RATE
from toneout_host.stations.station_file import StationFile

Signal = dict[str, Any]

_SILENCE = np.zeros(RATE // 2, np.int16)
_LONGEST_WAIT_SECONDS = 10  # for what is still undecided when the audio ends
_BAR_FROM_SECONDS = 120  # shorter files are done before a bar could be read


def receiver_of(station: StationFile | None) -> dict[str, Any]:
    usual = {"p25": False, "tolerance": 130, "gate": False, "steady": None, "pulsed": None, "hi_low": None}
    return station.config["receiver"] if station else usual


def signals_in(
    recording: Recording, station: StationFile | None = None, on_block: Callable[[Pcm], None] = lambda block: None
) -> Iterator[Signal]:
    """Each signal as soon as it is decided, with `t`. A bad file raises InputError after all that was heard in it."""
    pages = station.config["pages"] if station else ()
    knox = station.config["knox"] if station else None
    knox_sets, knox_codes = _knox_of(knox)
    hearing = fast_hearing(pages, receiver_of(station), sorted({"dtmf", *knox_sets}), True)

    def decided() -> Iterator[Signal]:
        for found in hearing.signals:
            signal = {"event": found["event"], "t": round(found["sample"] / RATE, 3), **found}
            del signal["sample"]
            code = signal.pop("code", None)
            if signal["event"] in ("page", "near_miss"):
                signal["name"] = None if code is None else pages[code].name
            if _is_secret(signal, knox_sets, knox_codes) or (knox and may_be_digits(found, knox)):
                signal = {"event": "withheld", "t": signal["t"]}
            yield signal
            for page in pages_for(pages, found["event"], found):
                yield {"event": "page", "t": signal["t"], "why": found["event"], "tones": [], "name": page.name}
        hearing.signals.clear()

    fault = None
    try:
        for block in recording:
            on_block(block)
            hearing.feed(block, len(block))
            yield from decided()
    except InputError as error:
        fault = error
    # The channel falls silent, as it would when the squelch closes.
    for _ in range(_LONGEST_WAIT_SECONDS * RATE // len(_SILENCE)):
        hearing.feed(_SILENCE, len(_SILENCE))
        if hearing.idle:
            break
    yield from decided()
    if fault:
        raise fault


def _knox_of(knox: dict[str, Any] | None) -> tuple[set[str], list[str]]:
    vehicles = knox["vehicles"] if knox else ()
    return {tones for _, tones, _, _ in vehicles}, [code for _, _, code, _ in vehicles]


def _is_secret(signal: Signal, tone_sets: set[str], codes: list[str]) -> bool:
    """Whether a signal might give away a Knox code, or part of one."""
    if signal["event"] == "dtmf":
        # A mistyped code tells nearly as much as the right one, and so does one sent in the wrong tones.
        pieces = (code[at : at + 4] for code in codes for at in range(max(1, len(code) - 3)))
        return signal["tones"] in tone_sets or any(piece in signal["digits"] for piece in pieces)
    return False


@contextlib.contextmanager
def progress(recording: Recording) -> Iterator[Callable[[Pcm], None]]:
    """Gives a function to call with each block. On a terminal, a long file gets a bar on standard error."""
    bar: Any = None

    def advance(block: Pcm) -> None:
        nonlocal bar
        if not bar and sys.stderr.isatty() and (recording.stated_seconds or 0) >= _BAR_FROM_SECONDS:
            bar = _bar(recording)
        if bar:
            bar.advance(bar.task_ids[0], len(block) / RATE)

    try:
        yield advance
    finally:
        if bar:
            bar.stop()


def _bar(recording: Recording) -> Any:
    from rich import progress as parts
    from rich.console import Console

    bar = parts.Progress(
        parts.TextColumn("{task.description}", markup=False),
        parts.BarColumn(),
        parts.TaskProgressColumn(),
        parts.TimeRemainingColumn(),
        console=Console(stderr=True, soft_wrap=True),
        transient=True,
        redirect_stdout=sys.stdout.isatty(),  # results scroll above the bar, unless they are going to a file
    )
    bar.add_task(recording.name[-40:], total=recording.stated_seconds)
    bar.start()
    return bar
