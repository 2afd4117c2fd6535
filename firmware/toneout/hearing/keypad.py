"""Keypad tones: runs of frames become digits, and digits become one signal a string.

Two harmonics of a voice can be as pure as a digit, but they waver, swell, and seldom sit on both frequencies. So each
run gets a score, and a string needs the score of one clean digit or of a few noisy ones.

Every 10 ms the strongest row and column of the last 24 ms are found. A string ends 2.4 s after its last digit.

                              read                             refused
    digit                     40 ms, with holes up to 20 ms    20 ms
    gap                       30 ms to 2.25 s
    frequency error           1.8%                             3.5%
    one tone under the other  14 dB                            27 dB
    level of each tone        -55 dBFS to clipping
"""

from array import array
from math import cos

from toneout.compat import const
from toneout.hearing.keypad_kernel import (
    KEYPAD_BIN_WIDTHS,
    KEYPAD_COSINES,
    KEYPAD_HOP_SAMPLES,
    KEYPAD_KEYS,
    KEYPAD_NEXT,
    KEYPAD_NO_ERROR,
    KEYPAD_NO_TILT,
    KEYPAD_PROBES,
    KEYPAD_PROBES_A_TONE,
    KEYPAD_STATE_SIZE,
    KEYPAD_UNITY,
    KEYPAD_WORK_SIZE,
    RUN_AGE,
    RUN_BRIDGE_FRAMES,
    RUN_FRAMES,
    RUN_RECENT,
    RUN_SEEN,
    follow,
    scan,
)
from toneout.hearing.keypad_tones import KEYS, TONE_SETS_HZ
from toneout.hearing.mdc_kernel import SAMPLE_BIAS

TYPE_CHECKING = False
if TYPE_CHECKING:
    from toneout.interfaces.devices import Samples
    from toneout.interfaces.events import Signal

_KEYPAD_RADIANS_A_HZ = const(0.001570796)  # from one sample to the next, at 4 kHz
_KEYPAD_BIN_RADIANS = const(0.06545)  # the same for one bin
_KEYPAD_BIN_MILLIHERTZ = const(41_667)  # 4 kHz over the window's 96 samples
KEYPAD_FLUSH_SAMPLES = 8 * KEYPAD_HOP_SAMPLES  # of silence: it empties the window and ends any run

_KEYPAD_STRING_GAP_SAMPLES = const(19_200)  # 2.4 s: encoders leave up to 2.25 s between the digits of one string
_KEYPAD_MOST_DIGITS = const(64)  # the rest are dropped; no code is this long
_KEYPAD_STRAY_RATIO = const(4)  # a digit at a string's end that scores this many times under the mean is a voice
_RUN_LEAST_SEEN = const(4)  # frames: a 40 ms digit shows in five, a 20 ms burst in three
_RUN_LEAST_FRAMES = const(3)  # at full strength: fewer cannot show that the tones are steady
_RUN_MOST_ERROR = const(22)  # tenths of a percent; telephone practice accepts 1.5% and refuses 3.5%
_RUN_OCTAVE_WITHIN = const(200)  # one part in this many: 0.5%
_RUN_HARMONIC_TILT = const(21)  # of 64: a column tone that is 3 dB or more under the row's

# A score is in points, rounded from a logistic fit of damaged digits against scanner speech at five speeds.
_RUN_BASE_POINTS = const(53)
_RUN_MOST_LENGTH_POINTS = const(12)  # one a frame; a vowel can be held too, so length proves only so much
_RUN_CLEAN_FAULTS = const(21)  # a voice seldom has fewer in a frame, so each one less counts twice
_RUN_POINTS_A_PERCENT = const(75)  # tenths of a point, lost for each percent off frequency
_RUN_TILT_SQUARED_A_POINT = const(64)  # one tone alone would lose 16 points, and 7 dB between the two loses 7
_RUN_POINTS_A_WEAK_FRAME = const(2)  # a voice swells and fades, and a digit does neither
_RUN_FEWEST_WEAK_FRAMES = const(2)  # every digit has its two edges
_RUN_MOST_WEAK_FRAMES = const(8)  # more are a long digit's holes
_KEYPAD_STRING_POINTS = const(21)  # a string needs this many,
_KEYPAD_DIGIT_POINTS = const(13)  # and this many for each digit


def _score(seen: int, frames: int, faults: int, error: int, tilt: int) -> int:
    """How much a run is like a digit. `faults`, `error` and `tilt` are means over its frames at full strength."""
    weak_frames = min(max(seen - frames, _RUN_FEWEST_WEAK_FRAMES), _RUN_MOST_WEAK_FRAMES)
    gained = _RUN_BASE_POINTS + min(frames, _RUN_MOST_LENGTH_POINTS) + max(0, _RUN_CLEAN_FAULTS - faults)
    lost = faults + error * _RUN_POINTS_A_PERCENT // 100 + tilt * tilt // _RUN_TILT_SQUARED_A_POINT
    return gained - lost - weak_frames * _RUN_POINTS_A_WEAK_FRAME


def _is_one_tone(tones: str, key: int, row: int, column: int, tilt: int) -> bool:
    """A distorted tone has a weaker harmonic an octave up, and 832.5 Hz with its own is almost the digit C."""
    hz = TONE_SETS_HZ[tones]
    low, high = hz[key >> 2] * (1000 + row - KEYPAD_NO_ERROR), hz[4 + (key & 3)] * (1000 + column - KEYPAD_NO_ERROR)
    return tilt <= _RUN_HARMONIC_TILT and abs(high - 2 * low) < high // _RUN_OCTAVE_WITHIN


class KeypadReader:
    def __init__(self, tones: str) -> None:
        self.tones = tones
        self.sample = self._digit_end = self._due = 0
        self.idle = True
        self._work = work = array("H", [SAMPLE_BIAS] * KEYPAD_WORK_SIZE)
        for probe in range(KEYPAD_PROBES):
            tone, place = divmod(probe, KEYPAD_PROBES_A_TONE)
            hz = TONE_SETS_HZ[tones][tone]
            radians = hz * _KEYPAD_RADIANS_A_HZ + (place - 1) * _KEYPAD_BIN_RADIANS
            work[KEYPAD_COSINES + probe] = KEYPAD_UNITY + round(KEYPAD_UNITY * cos(radians))
            work[KEYPAD_BIN_WIDTHS + tone] = _KEYPAD_BIN_MILLIHERTZ // hz
        self._state = state = array("I", [0] * KEYPAD_NEXT + [SAMPLE_BIAS] * (KEYPAD_STATE_SIZE - KEYPAD_NEXT))
        state[RUN_FRAMES] = 1  # the kernel divides by it
        state[KEYPAD_NEXT] = KEYPAD_HOP_SAMPLES - 1
        self._digits: list[int] = []  # each is its score * KEYPAD_KEYS + its key

    def feed(self, samples: "Samples", count: int, signals: "list[Signal]") -> None:
        at = scan(self._state, 0, self._work, samples, count)
        while at > 0:
            self._end_run(self.sample + at, signals)
            at = scan(self._state, at, self._work, samples, count)
        if self._digits:
            self._pass(count, signals)
        else:  # The usual case, without the call.
            self.sample += count
            self.idle = not self._state[RUN_SEEN]

    def skip(self, count: int, signals: "list[Signal]") -> None:
        """The same as feeding silence, which soon changes nothing but the time."""
        fed = min(count, KEYPAD_FLUSH_SAMPLES + count % KEYPAD_HOP_SAMPLES)
        silence = array("h", bytes(2 * KEYPAD_HOP_SAMPLES))
        for start in range(0, fed, KEYPAD_HOP_SAMPLES):
            self.feed(silence, min(KEYPAD_HOP_SAMPLES, fed - start), signals)
        self._pass(count - fed, signals)

    def _pass(self, count: int, signals: "list[Signal]") -> None:
        self.sample += count
        if self._digits:
            state, now = self._state, self.sample
            if state[RUN_SEEN]:  # A run that began in time holds the string open.
                now = (now // KEYPAD_HOP_SAMPLES - state[RUN_AGE]) * KEYPAD_HOP_SAMPLES
            self._end_string(now, signals)
        self.idle = not (self._digits or self._state[RUN_SEEN])

    def _end_string(self, now: int, signals: "list[Signal]") -> None:
        digits = self._digits
        if digits and now > self._digit_end + _KEYPAD_STRING_GAP_SAMPLES:
            # A voice just before or after a string may add a digit, but one far poorer than the rest.
            least = sum(digits) // len(digits) // _KEYPAD_STRAY_RATIO
            for end in (0, -1):
                while digits[end] < least:
                    digits.pop(end)
            points = sum(digit // KEYPAD_KEYS for digit in digits)
            if points >= _KEYPAD_STRING_POINTS + _KEYPAD_DIGIT_POINTS * len(digits):
                text = "".join(KEYS[digit % KEYPAD_KEYS] for digit in digits)
                signals.append({"event": "dtmf", "sample": self._due, "digits": text, "tones": self.tones})
            digits.clear()

    def _end_run(self, now: int, signals: "list[Signal]") -> None:
        key, seen, frames, faults, row, column, tilt, quiet, age = self._state[: RUN_AGE + 1]
        self._state[RUN_SEEN] = self._state[RUN_RECENT] = 0
        follow(self._state, self._work)
        start, digits = now - age * KEYPAD_HOP_SAMPLES, self._digits
        if digits:
            self._end_string(start, signals)
        if seen >= _RUN_LEAST_SEEN and frames >= _RUN_LEAST_FRAMES:
            error = max(abs(row - KEYPAD_NO_ERROR * frames), abs(column - KEYPAD_NO_ERROR * frames)) // frames
            score = _score(seen, frames, faults // frames, error, abs(tilt - KEYPAD_NO_TILT * frames) // frames)
            if _is_one_tone(self.tones, key, row // frames, column // frames, tilt // frames):
                score = 0
            # In noise, another key may win a frame in the middle of a digit.
            soon = start <= self._digit_end + RUN_BRIDGE_FRAMES * KEYPAD_HOP_SAMPLES
            resumed = soon and digits and key == digits[-1] % KEYPAD_KEYS
            if resumed or (score > 0 and error <= _RUN_MOST_ERROR):
                self._digit_end = now - quiet * KEYPAD_HOP_SAMPLES
                if not resumed and len(digits) < _KEYPAD_MOST_DIGITS:
                    digits.append(score * KEYPAD_KEYS + key)
        self._due = max(now, self._digit_end + _KEYPAD_STRING_GAP_SAMPLES + 1)
