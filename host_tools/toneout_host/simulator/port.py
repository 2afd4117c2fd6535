"""Hardware for the simulator: its time is a count of samples, and its pins are dictionaries."""

import os
import random
from array import array
from collections.abc import Iterable, Iterator
from typing import Any

import numpy as np
from numpy.typing import NDArray

from toneout.ports.base import Port
from toneout.station.station import BUTTONS, STEP_BUTTONS, SWITCHES

Pcm = NDArray[np.int16]
RATE = 8000
SAMPLES_PER_MS = 8


def input_names(config: dict[str, Any]) -> tuple[str, ...]:
    each_company = (*STEP_BUTTONS, "out_of_service")
    names = BUTTONS + SWITCHES + tuple(f"{name}_{company}" for company in config["companies"] for name in each_company)
    return names + tuple(contact for contact in config["inputs"] if contact not in names)


def is_switch(name: str) -> bool:
    return name in SWITCHES or name.startswith("out_of_service")


class _Track:
    """Audio that is read as it is played, so that a long recording is never held whole."""

    def __init__(self, blocks: Iterable[Pcm]) -> None:
        self._blocks: Iterator[Pcm] = iter(blocks)
        # Read at once, so that a file that is not audio is refused before the run begins.
        self._left: Pcm = next(self._blocks, np.zeros(0, np.int16))

    def take(self, count: int) -> Pcm:
        while len(self._left) < count and (block := next(self._blocks, None)) is not None:
            self._left = np.concatenate((self._left, block)) if len(self._left) else block
        taken, self._left = self._left[:count], self._left[count:]
        return taken


class SimulatedPort(Port):
    def __init__(self, files: Any, utc: float | None, seed: int | None) -> None:
        """With a seed, random numbers repeat from run to run."""
        self.files = files
        self.sample = self.boot_sample = 0
        self.utc_at_start = utc
        self.outputs: dict[str, bool] = {}
        self.inputs: set[str] = set()
        self.strip = bytes(15)
        self.tracks: list[_Track] = []
        self.block: Pcm | None = None  # What the receiver gave on the last turn; None for silence.
        self.sent: list[tuple[int, Pcm]] = []
        self._waiting = 0
        self._source: Any = None
        self._random = os.urandom if seed is None else random.Random(seed).randbytes

    def play(self, blocks: Iterable[Pcm]) -> None:
        self.tracks.append(_Track(blocks))

    def advance(self, count: int) -> None:
        """Let `count` samples pass, in and out."""
        self.block = None
        if self.tracks:
            mixed = np.zeros(count, np.int32)
            for track in self.tracks[:]:
                part = track.take(count)
                mixed[: len(part)] += part
                if len(part) < count:
                    self.tracks.remove(track)
            self.block = mixed.clip(-32768, 32767).astype(np.int16)
        if self._source:
            buffer = array("h", bytes(2 * count))
            written = self._source.fill(buffer, count)
            if self.outputs.get("ptt"):
                self.sent.append((self.sample, np.array(buffer[:written], np.int16)))
            if written < count:
                self._source = None
        self.sample += count
        self._waiting = count

    def hear_silence(self) -> None:
        """Feed this turn's silence to the decoder instead of skipping it, so that a tone ends as on the air."""
        if self.block is None:
            self.block = np.zeros(self._waiting, np.int16)

    def now_ms(self) -> int:
        return (self.sample - self.boot_sample) // SAMPLES_PER_MS

    def read_audio(self) -> tuple[Any, int]:
        count, self._waiting = self._waiting, 0
        return self.block, count

    def configure(self, config: dict[str, Any]) -> None:
        self.input_names = input_names(config)

    def make_hearing(self, config: dict[str, Any]) -> Any:
        from toneout_host.kernels.hearing import fast_hearing

        return fast_hearing(config["pages"], config["receiver"], config["keypads"], config["mdc"])

    def write_output(self, name: str, on: bool) -> None:
        self.outputs[name] = on

    def input_bits(self) -> int:
        return sum(1 << self.input_names.index(name) for name in self.inputs if name in self.input_names)

    def show_strip(self, colours: bytearray) -> None:
        self.strip = bytes(colours)

    def start_audio(self, source: Any) -> None:
        self._source = source

    def audio_busy(self) -> bool:
        return self._source is not None

    def stop_audio(self) -> None:
        self._source = None

    def read_clock(self) -> int | None:
        return None if self.utc_at_start is None else int(self.utc_at_start + self.sample / RATE)

    def write_clock(self, utc: int) -> None:
        self.utc_at_start = utc - self.sample // RATE

    def rest(self) -> None:
        self.outputs = dict.fromkeys(self.outputs, False)
        self.strip = bytes(15)
        self._source = None

    def random(self, count: int) -> bytes:
        return self._random(count)
