"""Keypad tones: runs of frames become digits, and digits become one signal a string.

Two harmonics of a voice can be as pure as a digit, but they waver, swell, and seldom sit on both frequencies. So each
run gets a score, and a string needs the score of one clean digit or of a few noisy ones.
"""

from array import array
from math import cos

from toneout.compat import const
from toneout.hearing.keypad_kernel import follow, scan
from toneout.hearing.keypad_tones import KEYS, TONE_SETS_HZ

TYPE_CHECKING = False
if TYPE_CHECKING:
    from typing import Any

_SEEN = const(1)  # as in keypad_kernel.py
_AGE = const(8)
_RECENT = const(9)
_HOP = const(80)

_STRING_GAP = const(19_200)  # 2.4 s: encoders leave up to 2.25 s between the digits of one string
_MOST_DIGITS = const(64)  # the rest are dropped; no code is this long
_SHORTEST_FRAMES = const(4)  # a 40 ms digit shows in five, a 20 ms burst in three
_MOST_ERROR = const(22)  # tenths of a percent; telephone practice accepts 1.5% and refuses 3.5%
# The weights in a score are rounded from a logistic fit of damaged digits against scanner speech at five speeds.
_BEST_SCORE = const(53)
_CLEAN_FAULTS = const(21)  # a voice seldom has fewer in a frame, so each one less counts twice
_STRING_SCORE = const(21)  # a string needs this, and _DIGIT_SCORE for each digit
_DIGIT_SCORE = const(13)


class KeypadReader:
    def __init__(self, tones: str) -> None:
        self.tones = tones
        self.sample = self._digit_end = self._due = 0
        self.idle = True
        self._work = work = array("H", [32768] * 283)
        for probe in range(24):
            hz = TONE_SETS_HZ[tones][probe // 3]
            work[224 + probe] = 1024 + round(1024 * cos(hz * 0.001570796 + (probe % 3 - 1) * 0.06545))
            work[248 + probe // 3] = 41_667 // hz
        self._state = array("I", [0, 0, 1] + [0] * 11 + [_HOP - 1] + [32768] * 5)
        self._digits: list = []  # each is its score * 16 + its key

    def feed(self, samples: "Any", count: int, signals: list) -> None:
        at = scan(self._state, 0, self._work, samples, count)
        while at > 0:
            self._end_run(self.sample + at, signals)
            at = scan(self._state, at, self._work, samples, count)
        self._pass(count, signals)

    def skip(self, count: int, signals: list) -> None:
        """The same as feeding silence, which after eight frames changes nothing but the time."""
        fed = min(count, 640 + count % _HOP)
        for start in range(0, fed, 128):
            self.feed(array("h", bytes(256)), min(128, fed - start), signals)
        self._pass(count - fed, signals)

    def _pass(self, count: int, signals: list) -> None:
        self.sample += count
        if self._digits:
            # A run that began in time holds the string open.
            state, now = self._state, self.sample
            self._end_string((now // _HOP - state[_AGE]) * _HOP if state[_SEEN] else now, signals)
        self.idle = not (self._digits or self._state[_SEEN])

    def _end_string(self, now: int, signals: list) -> None:
        digits = self._digits
        if digits and now > self._digit_end + _STRING_GAP:
            # A voice just before or after a string may add a digit, but one far poorer than the rest.
            least = sum(digits) // len(digits) >> 2
            for end in (0, -1):
                while digits[end] < least:
                    digits.pop(end)
            if sum(digit >> 4 for digit in digits) >= _STRING_SCORE + _DIGIT_SCORE * len(digits):
                text = "".join(KEYS[digit & 15] for digit in digits)
                signals.append({"event": "dtmf", "sample": self._due, "digits": text, "tones": self.tones})
            digits.clear()

    def _end_run(self, now: int, signals: list) -> None:
        key, seen, frames, faults, row, column, tilt, quiet, age = self._state[:9]
        self._state[_SEEN] = self._state[_RECENT] = 0
        follow(self._state, self._work)
        start, digits = now - age * _HOP, self._digits
        self._end_string(start, signals)
        if seen >= _SHORTEST_FRAMES and frames > 2:
            error = max(abs(row - 128 * frames), abs(column - 128 * frames)) // frames
            tilt = abs(tilt - 32 * frames) // frames
            faults //= frames
            score = _BEST_SCORE + min(frames, 12) - faults - error * 3 // 4 - tilt * tilt // 64
            score += max(0, _CLEAN_FAULTS - faults) - 2 * min(max(seen - frames, 2), 8)
            # In noise, another key may win a frame in the middle of a digit.
            resumed = digits and key == digits[-1] & 15 and start <= self._digit_end + 3 * _HOP
            if resumed or (score > 0 and error <= _MOST_ERROR):
                self._digit_end = now - quiet * _HOP
                if not resumed and len(digits) < _MOST_DIGITS:
                    digits.append(score << 4 | key)
        self._due = max(now, self._digit_end + _STRING_GAP + 1)
