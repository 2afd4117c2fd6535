"""DTMF and Morse as audio: both are runs of a pair of tones, or of silence."""

from toneout.compat import const, micropython, ptr8, ptr16
from toneout.hearing.keypad_tones import KEYS, TONE_SETS_HZ
from toneout.sending.sine import SINE

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Iterator

    from toneout.interfaces.devices import Samples

_DIGIT = const(720)  # 90 ms on
_DIGIT_GAP = const(560)  # 70 ms off: eight digits fit in 2 s with room to key up
_DIT = const(400)  # 50 ms is 24 words a minute; 47 CFR 90.425 allows 20 to 25
_MORSE_HZ = const(1200)  # clear of the consoles' alert tones, and a dit is a whole number of cycles
_SAME_TONE = const(200)  # The decoder measures a tone to one part in this many.
# A character's place, in binary after the leading 1, spells it: 0 is a dit and 1 a dah.
MORSE_TREE = "__ETIANMSURWDKGOHVF_L_PJBXCYZQ__54_3___2_______16_/_____7___8_90"


@micropython.viper
def _tones(buffer: ptr16, start: int, stop: int, position: int, low: int, high: int, gain: int) -> int:
    """`low` and `high` are in 65536ths of a turn a sample; 0 is silent."""
    sine = ptr8(SINE)
    while start < stop:
        buffer[start] = (sine[position * low >> 8 & 255] + sine[position * high >> 8 & 255] - 256) * gain >> 1
        start += 1
        position += 1
    return position


def _runs(kind: str, text: str, key_up_ms: int) -> "Iterator[tuple[int, int, int]]":
    """(samples, Hz, Hz) from key-up to the end."""
    yield 8 * key_up_ms, 0, 0
    hz = TONE_SETS_HZ["dtmf"]
    for character in text:
        if kind == "dtmf":
            key = KEYS.index(character)
            yield _DIGIT, hz[key >> 2], hz[4 + (key & 3)]
            yield _DIGIT_GAP, 0, 0
        else:
            for mark in "" if character == " " else bin(MORSE_TREE.index(character))[3:]:
                yield 3 * _DIT if mark == "1" else _DIT, _MORSE_HZ, _MORSE_HZ
                yield _DIT, 0, 0
            yield 4 * _DIT if character == " " else 2 * _DIT, 0, 0


def are_own(kind: str, tones_hz: "list[float]") -> bool:
    """Whether every one of these tones is one that we send."""
    ours = TONE_SETS_HZ["dtmf"] if kind == "dtmf" else (_MORSE_HZ,)
    return all(any(abs(hz - own) * _SAME_TONE < own for own in ours) for hz in tones_hz)


class ToneSource:
    def __init__(self, kind: str, text: str, key_up_ms: int, gain: int) -> None:
        self.length = sum(run[0] for run in _runs(kind, text, key_up_ms))
        self._runs = _runs(kind, text, key_up_ms)
        self._run = (0, 0, 0)
        self._position = 0
        self._gain = gain

    def fill(self, buffer: "Samples", count: int) -> int:
        done = 0
        while done < count:
            samples, low_hz, high_hz = self._run
            if self._position < samples:
                stop = min(count, done + samples - self._position)
                low, high = low_hz * 1024 // 125, high_hz * 1024 // 125
                self._position = _tones(buffer, done, stop, self._position, low, high, self._gain)
                done = stop
                continue
            for run in self._runs:
                self._run, self._position = run, 0
                break
            else:
                break
        return done
