"""A known answer for the keypad kernel, to catch a faulty compiler or chip at boot."""

from array import array

from toneout.hearing.keypad import KeypadReader

_RUN = (5, 6, 5, 21, 644, 645, 100, 0, 5, 5597809, 5600385, 5, 7788269)  # what the kernel holds at the digit's end


def self_test() -> bool:
    samples = array("h", bytes(960))
    for cosine in (842, 509):  # 1024 cos at 770 and 1336 Hz, rung in integers so that every port agrees
        a, b = 0, 5000
        for i in range(480):
            samples[i] += a
            a, b = b, (cosine * b >> 9) - a
    reader = KeypadReader("dtmf")
    signals: list = []
    reader.feed(samples, 480, signals)
    run = tuple(reader._state[:13])
    reader.skip(24_000, signals)
    return run == _RUN and [signal["digits"] for signal in signals] == ["5"]
