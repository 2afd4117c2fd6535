"""A known answer for the MDC-1200 kernels, to catch a faulty compiler or chip at boot."""

from array import array

from toneout.compat import const
from toneout.hearing.mdc import MdcReader
from toneout.sending.mdc import MdcSource

TYPE_CHECKING = False
if TYPE_CHECKING:
    from toneout.interfaces.events import Signal

_MDC_TEST_STATUS = const(2)
_MDC_TEST_UNIT = const(0x3501)
_MDC_TEST_GAIN = const(128)  # the transmitter's usual level
_MDC_TEST_BLOCK_SAMPLES = const(64)
_MDC_TEST_FLIP_SAMPLE = const(768)  # the start of a block inside the packet
_MDC_TEST_FLIPPED_SAMPLES = const(16)  # 2 ms
_MDC_TEST_DECIDED_SAMPLE = const(1409)  # where a sound reader reports the burst


def self_test() -> bool:
    """The reader must hear what the modulator makes, upside down for 2 ms so that there are bits to correct."""
    source, reader = MdcSource(_MDC_TEST_STATUS, _MDC_TEST_UNIT, 0, _MDC_TEST_GAIN), MdcReader()
    samples = array("h", bytes(2 * _MDC_TEST_BLOCK_SAMPLES))
    signals: list[Signal] = []
    while source.fill(samples, _MDC_TEST_BLOCK_SAMPLES):
        if reader.sample == _MDC_TEST_FLIP_SAMPLE:
            for i in range(_MDC_TEST_FLIPPED_SAMPLES):
                samples[i] = -samples[i]
        reader.feed(samples, _MDC_TEST_BLOCK_SAMPLES, signals)
    return signals == [{"event": "mdc", "sample": _MDC_TEST_DECIDED_SAMPLE, "op": "46", "arg": "02", "unit": "3501"}]
