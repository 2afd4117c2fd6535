"""The level meter, for setting the scanner's volume."""

import math
import sys
import time

import numpy as np

from toneout_host.audio.convert import Pcm
from toneout_host.errors import ToolError
from toneout_host.listen.feed import TURN, Feed
from toneout_host.signals.tones import RATE

_TURNS_A_READING = 8
_FLOOR_DBFS = -60
_WIDTH = 30
_ADVICE = ((-1, "too loud: turn it down"), (-30, "good"), (-50, "low, if this is a page or a voice"))


def reading(pcm: Pcm) -> str:
    dbfs = 20 * math.log10(max(1, int(np.abs(pcm.astype(int)).max())) / 32768)
    bar = "#" * round(_WIDTH * max(0, 1 - dbfs / _FLOOR_DBFS))
    advice = next((words for least, words in _ADVICE if dbfs >= least), "quiet")
    return f"[{bar:{_WIDTH}}] {dbfs:4.0f} dBFS  {advice:34}"


def show_levels(feed: Feed) -> None:
    """Until the input ends, or Ctrl-C."""
    blocks: list[Pcm] = []
    while not (feed.ended or feed.fault):
        if (pcm := feed.take()) is None:
            time.sleep(TURN / RATE)
            continue
        blocks.append(pcm)
        if len(blocks) == _TURNS_A_READING:
            print(reading(np.concatenate(blocks)), end="\r" if sys.stdout.isatty() else "\n", flush=True)
            blocks.clear()
    if feed.fault:
        raise ToolError(f"Cannot read {feed.source.name}: {feed.fault}.")
