"""Reads a source on a thread, opens it again whenever it fails, and hands out its audio one turn at a time."""

import queue
import threading
import time

import numpy as np

from toneout_host.audio.convert import Pcm
from toneout_host.listen.sources import Source, SourceError
from toneout_host.signals.tones import RATE

TURN = 256  # samples: 32 ms, as on a board
_MOST_WAITING = 30 * RATE // TURN  # When this many turns wait, the source is read no further.
_FIRST_RETRY_SECONDS, _LONGEST_RETRY_SECONDS = 0.5, 5.0
_WORKED_SECONDS = 10
_LONGEST_SILENCE_SECONDS = 20  # Any more is a computer that slept, and is not made up.


class Feed:
    def __init__(self, source: Source) -> None:
        self.source = source
        self.fault: str | None = None  # Why the source last failed; None once audio comes again.
        self._waiting: queue.Queue[Pcm] = queue.Queue(_MOST_WAITING)
        self._read_all = False
        self._heard_at = self._filled_to = time.monotonic()
        threading.Thread(target=self._keep_reading, daemon=True).start()

    @property
    def ended(self) -> bool:
        return self._read_all and self._waiting.empty()

    @property
    def missing_seconds(self) -> float:
        return time.monotonic() - self._heard_at

    def take(self) -> Pcm | None:
        """One turn of audio, or of silence if the source has stopped. None if there is nothing yet."""
        now = time.monotonic()
        if not self._waiting.empty():
            self._heard_at = self._filled_to = now
            return self._waiting.get()
        self._filled_to = max(self._filled_to, now - _LONGEST_SILENCE_SECONDS)
        if (self.fault or now - self._heard_at > self.source.pause_seconds) and now - self._filled_to >= TURN / RATE:
            self._filled_to += TURN / RATE
            return np.zeros(TURN, np.int16)
        return None

    def _read(self) -> None:
        left = np.zeros(0, np.int16)
        for block in self.source.blocks():
            left = np.concatenate([left, block])
            while len(left) >= TURN:
                self.fault = None
                self._waiting.put(left[:TURN])
                left = left[TURN:]

    def _keep_reading(self) -> None:
        retry_seconds = _FIRST_RETRY_SECONDS
        while True:
            began = time.monotonic()
            try:
                self._read()
                self.fault = None if self.source.ends else "it has ended"
            except SourceError as error:
                self.fault = str(error)
            except Exception as error:  # Whatever a library raises, nobody is there to start us again.
                self.fault = f"it failed ({type(error).__name__})"
            if self.source.ends:
                self._read_all = True
                return
            if time.monotonic() - began > _WORKED_SECONDS:
                retry_seconds = _FIRST_RETRY_SECONDS
            time.sleep(retry_seconds)
            retry_seconds = min(2 * retry_seconds, _LONGEST_RETRY_SECONDS)
