"""One recording. It begins with a page of ours, waits through tones and silence for speech, and ends when:

- dispatch has spoken, and then been quiet for `quiet_seconds`;
- nobody has spoken for `wait_seconds` after the last tone, or after no more than a few words;
- dispatch has spoken, and the tones of another call begin;
- it holds `longest_seconds` of speech.
"""

from dataclasses import dataclass

import numpy as np

from toneout_host.audio.convert import Pcm
from toneout_host.listen.voice import hum
from toneout_host.listen.voice.frames import FRAME, FRAMES_A_SECOND, HOP, WINDOW, frames_in, measure
from toneout_host.listen.voice.labels import speech_in, tones_in
from toneout_host.listen.voice.runs import Mask, bridged, runs, widened
from toneout_host.listen.voice.signals import Signals
from toneout_host.signals.tones import RATE

HISTORY = 20 * RATE  # samples from before the page in which the line's hum is looked for
_LEAD = 3 * RATE  # a page may be decided this long after its end, when the first word has been said
_STEP = 32 * HOP  # samples measured at a time: half a second
_MARGIN = 20 * HOP  # samples to either side of those, for the hum filter to settle in
_STEPS_A_FILTER = 8
_LONGEST_SAMPLES = 420 * RATE  # tones that never stop must not fill the memory
_GROWTH = 30 * RATE  # samples added to the buffer at a time
_SIGNAL_EDGE = 3  # frames

_BEFORE_WORD = frames_in(0.4)  # soft first and last sounds lie under the hiss
_AFTER_WORD = frames_in(0.3)
_LEAST_SPEECH_SECONDS = 0.5
_SPOKEN_SECONDS = 1.0
_FEW_WORDS_SECONDS = 2.5  # "Station 35, stand by"
_WAIT_AFTER_FEW_WORDS_SECONDS = 10.0
_PAGE_TONES = frames_in(2.0)  # of unbroken tone; beeps and keypad digits are shorter


@dataclass(frozen=True)
class Limits:
    wait_seconds: float = 15.0
    quiet_seconds: float = 5.0
    longest_seconds: float = 60.0


@dataclass(frozen=True)
class Voice:
    """The audio of a take, with the stretches of it that are to be kept, in samples."""

    pcm: Pcm
    spans: list[tuple[int, int]]

    @property
    def seconds(self) -> float:
        return sum(end - start for start, end in self.spans) / RATE


class Take:
    def __init__(self, history: Pcm, limits: Limits) -> None:
        """`history` is the audio up to the moment at which the page was decided."""
        self._limits = limits
        self._first = max(_MARGIN, len(history) + _MARGIN - _LEAD)  # the sample at which frame 0 begins
        self._pcm = np.zeros(_MARGIN + len(history) + _GROWTH, np.int16)
        self._count = _MARGIN + len(history)
        self._pcm[_MARGIN : self._count] = history
        self._paged = self._paged_again = (self._count - self._first) // HOP
        self._frames = np.zeros(0, FRAME)
        self._signals = Signals()
        self._filter = hum.hum_filter(history / 32768)
        self._tones: Mask = np.zeros(0, bool)
        self._speech: Mask = np.zeros(0, bool)
        self.ended = False

    @property
    def spoken(self) -> bool:
        """Whether dispatch has said anything, so that a page now is no part of the first one's stack."""
        return bool(self._speech.sum() >= frames_in(_SPOKEN_SECONDS))

    def paged_again(self) -> None:
        """The tones now on the air belong to this call."""
        self._paged_again = (self._count - self._first) // HOP

    def feed(self, pcm: Pcm) -> None:
        pcm = pcm[: max(0, HISTORY + _LONGEST_SAMPLES - self._count)]
        if self._count + len(pcm) + _STEP + _MARGIN > len(self._pcm):  # `finish` measures that far past the end.
            self._pcm = np.pad(self._pcm, (0, len(pcm) + _GROWTH))
        self._pcm[self._count : self._count + len(pcm)] = pcm
        self._count += len(pcm)
        if self._measure(self._count - _MARGIN):
            self._label()
            self.ended = self._is_over()
        self.ended = self.ended or self._count >= HISTORY + _LONGEST_SAMPLES

    def _measure(self, until: int) -> bool:
        before = len(self._frames)
        while (start := self._first + len(self._frames) * HOP) + _STEP <= until:
            if len(self._frames) * HOP // _STEP % _STEPS_A_FILTER == _STEPS_A_FILTER - 1:
                self._filter = hum.hum_filter(self._pcm[max(_MARGIN, start - HISTORY) : start] / 32768)
            audio = hum.filtered(self._pcm[start - _MARGIN : start + _STEP + _MARGIN] / 32768, self._filter)
            unseen = _MARGIN - (WINDOW - HOP) // 2
            self._frames = np.concatenate([self._frames, measure(audio[unseen:-unseen])])
            self._signals.feed(self._pcm[start : start + _STEP])
        return len(self._frames) > before

    def _label(self) -> None:
        tones = tones_in(self._frames)
        for start, end in self._signals.spans:
            tones[max(0, start // HOP - _SIGNAL_EDGE) : max(0, end // HOP + _SIGNAL_EDGE)] = True
        # What came before our page is not for us. With no tone to go by, that is all before the decision.
        ours = np.flatnonzero(tones[: self._paged])
        tones[: ours[-1] if len(ours) else self._paged] = True
        self._tones, self._speech = tones, speech_in(self._frames, tones)

    def _is_over(self) -> bool:
        limits, now = self._limits, len(self._frames)
        speech = np.flatnonzero(self._speech)
        last_tone = max(self._paged_again, *np.flatnonzero(self._tones)[-1:], 0)
        if len(speech) < frames_in(_LEAST_SPEECH_SECONDS):
            return bool(now - last_tone > frames_in(limits.wait_seconds))
        if self._kept().sum() >= frames_in(limits.longest_seconds):
            return True
        quiet_seconds = limits.quiet_seconds
        if len(speech) < frames_in(_FEW_WORDS_SECONDS):
            quiet_seconds = max(quiet_seconds, min(limits.wait_seconds, _WAIT_AFTER_FEW_WORDS_SECONDS))
        elif self._other_call() is not None:
            return True
        if speech[-1] < self._paged_again:
            quiet_seconds = max(quiet_seconds, limits.wait_seconds)
        return bool((now - max(speech[-1], last_tone)) / FRAMES_A_SECOND > quiet_seconds)

    def _other_call(self) -> int | None:
        """The frame at which somebody else's page begins, once speech after it shows that no page of ours follows."""
        said = np.cumsum(self._speech)
        for start, end in runs(self._tones & (self._frames["keypad"] < 0.5), _PAGE_TONES):
            after_ours = said[start] - said[min(self._paged_again, start)] >= frames_in(_FEW_WORDS_SECONDS)
            if after_ours and said[-1] > said[end - 1]:
                return start
        return None

    def _kept(self) -> Mask:
        return bridged(widened(self._speech, _BEFORE_WORD, _AFTER_WORD), _AFTER_WORD) & ~self._tones

    def finish(self) -> Voice | None:
        """None if nobody spoke."""
        self._measure(self._count + _STEP)
        self._signals.finish()
        self._label()
        if (other := self._other_call()) is not None:
            self._speech[other:] = False
        if self._speech.sum() < frames_in(_LEAST_SPEECH_SECONDS):
            return None
        kept = self._kept()
        kept &= np.cumsum(kept) <= frames_in(self._limits.longest_seconds)
        spans = [(start, end) for start, end in runs(kept) if self._speech[start:end].any()]
        return Voice(
            self._pcm[self._first : self._first + len(kept) * HOP].copy(),
            [(start * HOP, end * HOP) for start, end in spans],
        )
