"""Which audio belongs to which call. Each dispatch gets one recording. No I/O.

- A new call or a re-tone that came over the air begins a take.
- More pages of that dispatch (a stack, a repeat) go into the same take. After it, they begin another only if the
  first had no voice.
- Another call's page shares the take if nobody has spoken yet, and otherwise ends it.
"""

from collections import deque
from dataclasses import dataclass

import numpy as np

from toneout_host.audio.convert import Pcm
from toneout_host.delivery.message import Event
from toneout_host.listen.voice.take import HISTORY, Limits, Take, Voice

_BEGINS = ("new", "retone")
_GOES_ON = ("joined", "repeated", "confirmed")
_MOST_REMEMBERED = 50  # calls; a station has six open at most


@dataclass(frozen=True)
class Taken:
    calls: list[Event]  # The `incident` event with which each call came into the take.
    voice: Voice | None = None
    fault: str | None = None


class Recorder:
    """`finished` is for the caller to empty. No fault in the cutting gets out of here, where it would cost calls."""

    def __init__(self, limits: Limits) -> None:
        self.finished: list[Taken] = []
        self._limits = limits
        self._history: deque[Pcm] = deque()
        self._history_samples = 0
        self._take: Take | None = None
        self._calls: list[Event] = []
        self._recorded: deque[object] = deque(maxlen=_MOST_REMEMBERED)  # Calls whose latest dispatch has its voice.

    def hear(self, pcm: Pcm) -> None:
        self._history.append(pcm)
        self._history_samples += len(pcm)
        while self._history_samples > HISTORY:
            self._history_samples -= len(self._history.popleft())
        if self._take:
            try:
                self._take.feed(pcm)
            except Exception as error:
                self._end(fault=error)
            else:
                if self._take.ended:
                    self.finish()

    def event(self, event: Event) -> None:
        why, number = event.get("why"), event.get("incident")
        if event["event"] != "incident" or why not in _BEGINS + _GOES_ON:
            return
        while why in _BEGINS and number in self._recorded:
            self._recorded.remove(number)
        if event.get("source") == "ip" or number in self._recorded:
            return  # What is on the air when an alert comes over the network is somebody else's.
        if self._take and self._take.spoken and (why in _BEGINS or not self._holds(number)):
            self.finish()
            if number in self._recorded:
                self._recorded.remove(number)
        if not self._holds(number):
            self._calls.append(event)
        try:
            if self._take:
                self._take.paged_again()
            else:
                self._take = Take(np.concatenate([np.zeros(0, np.int16), *self._history]), self._limits)
        except Exception as error:
            self._end(fault=error)

    def _holds(self, number: object) -> bool:
        return any(call["incident"] == number for call in self._calls)

    def finish(self) -> None:
        """End the take, if there is one, with what it has."""
        if self._take:
            try:
                voice = self._take.finish()
            except Exception as error:
                self._end(fault=error)
            else:
                self._end(voice)

    def _end(self, voice: Voice | None = None, fault: Exception | None = None) -> None:
        if voice:
            self._recorded.extend(call["incident"] for call in self._calls)
        self.finished.append(Taken(self._calls, voice, repr(fault)[:80] if fault else None))
        self._take, self._calls = None, []
