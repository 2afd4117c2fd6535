"""Morse code as a keyed tone."""

import numpy as np

from toneout_host.signals.tones import Audio, join, silence, tone

_CHARACTERS = "ABCDEFGHIJKLMNOPQRSTUVWXYZ0123456789/"
_MARKS = (
    ".- -... -.-. -.. . ..-. --. .... .. .--- -.- .-.. -- -. --- .--. --.- .-. ... - ..- ...- .-- -..- -.-- --.. "
    "----- .---- ..--- ...-- ....- ..... -.... --... ---.. ----. -..-."
)
MORSE = dict(zip(_CHARACTERS, _MARKS.split(), strict=True))


def morse(text: str, hz: float = 1000.0, words_per_minute: float = 20.0, dbfs: float = -12.0) -> Audio:
    dit_s = 1.2 / words_per_minute
    parts = [np.zeros(0)]
    for word in text.upper().split():
        for character in word:
            if character not in MORSE:
                raise ValueError(f"{character!r} is not a letter, a digit or /")
            for mark in MORSE[character]:
                parts += [tone(hz, dit_s if mark == "." else 3 * dit_s, dbfs), silence(dit_s)]
            parts.append(silence(2 * dit_s))
        parts.append(silence(4 * dit_s))
    return join(*parts)
