"""The App's hardware on a computer: the simulator's, with a real folder, network and clock."""

import time
from collections.abc import Callable
from pathlib import Path

from toneout.store.files import Files
from toneout_host.audio.convert import Pcm
from toneout_host.listen.resolver import ResolvingNetwork
from toneout_host.simulator.port import SAMPLES_PER_MS, SimulatedPort


class LivePort(SimulatedPort):
    """Its time keeps up with both the audio and the world.

    Audio that comes faster than real time keeps its own spacing, so two calls in it do not become a call and its
    repeat. When none comes, time goes on all the same.
    """

    def __init__(self, folder: Path, wall: Callable[[], float]) -> None:
        super().__init__(Files(str(folder)), None, None)
        self.network = ResolvingNetwork()
        self._wall = wall
        self._ms = 0.0
        self._moved_at: float | None = None

    def hear(self, pcm: Pcm | None, count: int) -> None:
        """Let `count` samples pass. None stands for dead silence."""
        self.advance(count)
        self.block = pcm
        self.sent.clear()  # There is no transmitter.
        now = time.monotonic()
        self._ms = max(self._ms + 1000 * (now - (self._moved_at or now)), self.sample / SAMPLES_PER_MS)
        self._moved_at = now

    def now_ms(self) -> int:
        return int(self._ms)

    def read_clock(self) -> int:
        return int(self._wall())

    def write_clock(self, utc: int) -> None:
        """The computer keeps its own time."""
