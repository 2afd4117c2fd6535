"""A sound card, read by a process of its own.

PortAudio looks for cards only when it starts, and may hang or abort when one is pulled out. A process can be ended and
started again whatever state it is in.
"""

import io
import queue
import subprocess
import sys
import threading
from collections.abc import Iterator

from toneout_host.audio.convert import Pcm
from toneout_host.listen.sources import Source, SourceError
from toneout_host.listen.sources.pipe import samples
from toneout_host.signals.tones import RATE

_START_SECONDS = 30  # A Raspberry Pi is slow while it boots.
_STALL_SECONDS = 3
_PAUSE_SECONDS = 2
_MOST_WAITING = 200  # blocks


def _blocks(name: str | None) -> Iterator[Pcm]:
    command = [sys.executable, "-m", "toneout_host.listen.sources.capture", *([name] if name else [])]
    pipe = subprocess.PIPE
    with subprocess.Popen(command, stdin=pipe, stdout=pipe, stderr=pipe) as process:
        assert isinstance(process.stdout, io.BufferedReader) and process.stderr
        waiting: queue.Queue[Pcm | None] = queue.Queue(_MOST_WAITING)
        threading.Thread(target=_read, args=(process.stdout, waiting), daemon=True).start()
        try:
            seconds = _START_SECONDS
            while (block := waiting.get(timeout=seconds)) is not None:
                seconds = _STALL_SECONDS
                yield block
        except queue.Empty:
            pass
        finally:
            process.kill()
        raise SourceError(process.stderr.read().decode(errors="replace").strip() or "the sound card has stopped")


def _read(pipe: io.BufferedReader, waiting: queue.Queue[Pcm | None]) -> None:
    try:
        for block in samples(pipe, RATE):
            waiting.put(block)
    except ValueError:
        pass  # The card was given up, and the pipe closed.
    waiting.put(None)


def sound_card(name: str | None) -> Source:
    return Source(f'the sound card "{name}"' if name else "the usual sound card", lambda: _blocks(name), _PAUSE_SECONDS)
