"""Where the firmware's own readers find keypad digits or an MDC-1200 burst. What they can read, so could a stranger."""

import numpy as np

from toneout.hearing.keypad_tones import TONE_SETS_HZ
from toneout_host.audio.convert import Pcm
from toneout_host.kernels.keypad import fast_keypad
from toneout_host.kernels.mdc import fast_mdc
from toneout_host.signals.tones import RATE

_STEP = RATE // 8  # samples: how closely the start of a string is known
_STRING_GAP = round(2.4 * RATE)  # a string is reported this long after its last digit
_BURST = round(0.2 * RATE)  # 173 ms, reported at its end


class Signals:
    """`spans` holds the first and last sample of each, counted from the first that was fed."""

    def __init__(self) -> None:
        self.spans: list[tuple[int, int]] = []
        self._keypads = [fast_keypad(tones) for tones in TONE_SETS_HZ]
        self._idle_at = [0] * len(self._keypads)
        self._mdc = fast_mdc()

    def feed(self, pcm: Pcm) -> None:
        found: list[dict[str, int]] = []
        for index, keypad in enumerate(self._keypads):
            for start in range(0, len(pcm), _STEP):
                block = pcm[start : start + _STEP]
                keypad.feed(block, len(block), found)
                if found:
                    self.spans.append((self._idle_at[index] - _STEP // 4, found.pop()["sample"] - _STRING_GAP))
                    self._idle_at[index] = keypad.sample - len(block)
                elif keypad.idle:
                    self._idle_at[index] = keypad.sample
        self._mdc.feed(pcm, len(pcm), found)
        self.spans += [(burst["sample"] - _BURST, burst["sample"]) for burst in found]

    def finish(self) -> None:
        self.feed(np.zeros(_STRING_GAP + RATE // 2, np.int16))
