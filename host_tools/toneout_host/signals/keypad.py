"""Keypad digits, in DTMF or Knox tones."""

import numpy as np

from toneout.hearing.keypad_tones import KEYS, TONE_SETS_HZ
from toneout_host.signals.tones import Audio, amplitude, join, silence, tone


def keypad(
    digits: str,
    tones: str = "dtmf",
    on_s: float = 0.1,
    off_s: float = 0.1,
    dbfs: float = -12.0,
    tilt_db: float = 0.0,
    row_error: float = 0.0,
    column_error: float = 0.0,
) -> Audio:
    """Each digit followed by its gap.

    `dbfs` is the level of the louder tone of the pair, `tilt_db` the high tone's level over the low one's, and the
    errors are fractions of the frequency.
    """
    if tones not in TONE_SETS_HZ:
        raise ValueError(f"the tone set must be {' or '.join(TONE_SETS_HZ)}, not {tones!r}")
    parts = [np.zeros(0)]
    for digit in digits.upper():
        if digit not in KEYS:
            raise ValueError(f"{digit!r} is not on a keypad, which has 0 to 9, A to D, * and #")
        row, column = divmod(KEYS.index(digit), 4)
        low = tone(TONE_SETS_HZ[tones][row] * (1 + row_error), on_s, dbfs) * amplitude(min(0, -tilt_db))
        high = tone(TONE_SETS_HZ[tones][4 + column] * (1 + column_error), on_s, dbfs) * amplitude(min(0, tilt_db))
        parts += [low + high, silence(off_s)]
    return join(*parts)
