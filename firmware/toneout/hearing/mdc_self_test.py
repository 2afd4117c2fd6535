"""A known answer for the MDC-1200 kernels, to catch a faulty compiler or chip at boot."""

from array import array

from toneout.hearing.mdc import MdcReader
from toneout.links.radio_mdc import MdcSource


def self_test() -> bool:
    """The reader must hear what the modulator makes, upside down for 2 ms so that there are bits to correct."""
    source, reader = MdcSource(2, 0x3501, 0, 128), MdcReader()
    samples = array("h", bytes(128))
    signals: list = []
    while source.fill(samples, 64):
        if reader.sample == 768:
            for i in range(16):
                samples[i] = -samples[i]
        reader.feed(samples, 64, signals)
    return signals == [{"event": "mdc", "sample": 1409, "op": "46", "arg": "02", "unit": "3501"}]
