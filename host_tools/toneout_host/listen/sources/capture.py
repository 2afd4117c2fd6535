"""The process that card.py starts: 8 kHz samples on standard output, and on standard error why there are no more."""

import os
import signal
import sys
import threading
import time

from toneout_host.audio.sound_card import Listener
from toneout_host.errors import ToolError

_LOOK_SECONDS = 0.05


def _end_with_the_parent() -> None:
    """Its end closes our standard input. A card that we held on to could not be opened by the next run."""
    os.read(0, 1)
    os._exit(0)


def main() -> None:
    signal.signal(signal.SIGINT, signal.SIG_IGN)
    causes = os.dup(2)
    os.dup2(os.open(os.devnull, os.O_WRONLY), 2)  # ALSA writes pages of remarks there.
    try:
        card = Listener(sys.argv[1] if len(sys.argv) > 1 else None)
        # Not before: on Windows, loading a library can hang while a thread waits on standard input.
        threading.Thread(target=_end_with_the_parent, daemon=True).start()
        while card.active:
            time.sleep(_LOOK_SECONDS)
            sys.stdout.buffer.write(card.take().astype("<i2").tobytes())
            sys.stdout.buffer.flush()
    except ToolError as error:
        os.write(causes, str(error).rstrip(".").encode())
    finally:
        os._exit(1)  # An ordinary exit would close the card, which can hang.


if __name__ == "__main__":
    main()
