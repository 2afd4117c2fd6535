"""A known answer for the keypad kernel, to catch a faulty compiler or chip at boot."""

from array import array

from toneout.compat import const
from toneout.hearing.keypad import KeypadReader
from toneout.hearing.keypad_kernel import KEYPAD_POSITION, KEYPAD_UNITY

TYPE_CHECKING = False
if TYPE_CHECKING:
    from toneout.interfaces.events import Signal

_KEYPAD_TEST_COSINES = (842, 509)  # of KEYPAD_UNITY, at 770 and 1336 Hz: the digit 5
_KEYPAD_TEST_KICK = const(5000)  # each tone's second sample, which rings it at about -12 dBFS
_KEYPAD_TEST_SAMPLES = const(480)  # 60 ms
_KEYPAD_TEST_WAIT_SAMPLES = const(24_000)  # 3 s, which ends the string
# What the kernel holds at the digit's end.
_KEYPAD_TEST_STATE = (5, 6, 5, 21, 644, 645, 100, 0, 5, 5597809, 5600385, 699518, 5, 7788269)


def self_test() -> bool:
    samples = array("h", bytes(2 * _KEYPAD_TEST_SAMPLES))
    for cosine in _KEYPAD_TEST_COSINES:  # rung in integers, so that every port agrees
        a, b = 0, _KEYPAD_TEST_KICK
        for i in range(_KEYPAD_TEST_SAMPLES):
            samples[i] += a
            a, b = b, 2 * cosine * b // KEYPAD_UNITY - a
    reader = KeypadReader("dtmf")
    signals: list[Signal] = []
    reader.feed(samples, _KEYPAD_TEST_SAMPLES, signals)
    state = tuple(reader._state[:KEYPAD_POSITION])
    reader.skip(_KEYPAD_TEST_WAIT_SAMPLES, signals)
    return state == _KEYPAD_TEST_STATE and [signal["digits"] for signal in signals] == ["5"]
