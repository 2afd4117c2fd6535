"""Keypad tones: frames become digits, and digits become one signal a string.

Speech imitates a digit now and then, so the reader weighs evidence. A frame earns more the purer and steadier its
pair of tones is. A digit needs a little, and a string needs as much as one clean digit or a few noisy ones give.
"""

from array import array

from toneout.compat import const
from toneout.hearing.keypad_kernel import scan
from toneout.hearing.keypad_tones import KEYS, TONE_SETS_HZ

TYPE_CHECKING = False
if TYPE_CHECKING:
    from typing import Any

_STRING_GAP = const(19_200)  # 2.4 s: encoders leave up to 2.25 s between the digits of one string
_HOLE = const(256)  # frames this close belong together: a 20 ms hole is bridged and a 40 ms gap is not
_MOST_DIGITS = const(64)  # the rest are dropped; no code is this long
_WHOLE = const(6048)  # the shares of a frame that holds nothing but the pair add up to this
_SHORTEST_FRAMES = const(4)  # a 40 ms digit fills five, a 20 ms burst three
_DIGIT_EVIDENCE = const(20)
_STRING_EVIDENCE = const(60)


class KeypadReader:
    def __init__(self, tones: str) -> None:
        self.tones = tones
        self.sample = 0
        self.idle = True
        self._hz = TONE_SETS_HZ[tones]
        self._work = array("H", [32768] * 232 + [(hz * 65536 + 2000) // 4000 for hz in self._hz])
        self._found = array("I", [0] * 9)
        self._digits = ""
        self._string_evidence = 0
        self._digit_key = self._key = -1
        self._digit_end = self._end = 0

    def feed(self, samples: "Any", count: int, signals: list) -> None:
        at = 0
        while True:
            at = scan(self._work, self._found, samples, at, count)
            if at < 0:
                break
            self._frame(self.sample + at, self._found, signals)
        self._advance(count, signals)

    def skip(self, count: int, signals: list) -> None:
        """The same as feeding silence."""
        flush = min(count, 256 + count % 256)
        self.feed(array("h", bytes(2 * flush)), flush, signals)
        self._advance(count - flush, signals)

    def _advance(self, count: int, signals: list) -> None:
        self.sample += count
        if not self.idle:
            self._expire(self.sample, signals)

    def _expire(self, now: int, signals: list) -> None:
        if self._key >= 0 and now > self._end + _HOLE:
            self._end_digit()
        if self._key < 0:
            # A sound that began within the gap held the string open until it proved to be no digit.
            due = max(self._digit_end + _STRING_GAP, self._end + _HOLE)
            if self._digits and now > due:
                if self._string_evidence >= _STRING_EVIDENCE:
                    signals.append({"event": "dtmf", "sample": due, "digits": self._digits, "tones": self.tones})
                self._digits = ""
                self._string_evidence = 0
            self.idle = not self._digits

    def _frame(self, now: int, found: "Any", signals: list) -> None:
        _, key, energy, row_below, row, row_above, column_below, column, column_above = found
        row += row_below + row_above
        column += column_below + column_above
        # The centroid of the three bins gives each tone's error, here in tenths of a percent.
        row_error = (row_above - row_below) * 41_667 // (row * self._hz[key >> 2])
        column_error = (column_above - column_below) * 41_667 // (column * self._hz[4 + (key & 3)])
        pair = row + column
        balance = row * 64 // pair
        power = (energy >> 4) * (pair >> 7) >> 2
        self._expire(now, signals)
        if key != self._key:
            if self._key >= 0:
                self._end_digit()
            self._key = key
            self._start = now
            self._frames = self._evidence = self._loudest = self._row_errors = self._column_errors = self._balances = 0
            self._last = (row_error, column_error, balance)
            self.idle = False
        self._loudest = max(power, self._loudest - (self._loudest >> 2))
        if power * 3 < self._loudest:
            return
        if self._frames == 1 and power > 3 * self._first:
            self._frames = self._evidence = self._row_errors = self._column_errors = self._balances = 0
            self._start = now
        if not self._frames:
            self._first = power
        last = self._last
        self._last = (row_error, column_error, balance)
        self._end = now
        self._frames += 1
        self._row_errors += row_error
        self._column_errors += column_error
        self._balances += balance
        self._evidence += _WHOLE // max(_WHOLE - pair, 250)

    def _end_digit(self) -> None:
        key, frames = self._key, self._frames
        self._key = -1
        if key == self._digit_key and self._start <= self._digit_end + _HOLE:
            self._digit_end = self._end
        elif (
            frames >= _SHORTEST_FRAMES
            and self._evidence >= _DIGIT_EVIDENCE
            and max(abs(self._row_errors), abs(self._column_errors)) <= 22 * frames
            and 2 * frames <= self._balances <= 61 * frames
        ):
            self._digit_key = key
            self._digit_end = self._end
            self._digits = (self._digits + KEYS[key])[:_MOST_DIGITS]
            self._string_evidence += self._evidence
