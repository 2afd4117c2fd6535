"""Where live audio comes from."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass

from toneout_host.audio.convert import Pcm


class SourceError(Exception):
    """Why no audio comes, in words that hold no address or password."""


@dataclass(frozen=True)
class Source:
    name: str
    blocks: Callable[[], Iterator[Pcm]]  # Opens it afresh and yields 8 kHz audio. It may block, and may raise.
    pause_seconds: float  # A longer pause is silence. A shorter one is audio that is late, and must not split a tone.
    ends: bool = False  # Whether its end is the end of the run, and not a fault to wait out.
