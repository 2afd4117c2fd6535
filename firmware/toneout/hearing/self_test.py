"""A known answer for the kernels, run at boot: some compilers have built viper code wrongly."""

from array import array

from toneout.compat import const
from toneout.hearing.listener import Hearing
from toneout.hearing.spectrum import HOP

EXPECTED = 575628

_FRAMES_EACH = const(8)
_MULTIPLIER = const(75)  # a small generator of random numbers
_MODULUS = const(65537)
_NOISE_SIZE = const(8192)
_BURIED_SIZE = const(3000)
_PLAIN_SIZE = const(15000)
_CYCLES = const(23)  # of the square wave, in a frame
_SUM_BASE = const(31)
_SUM_MODULUS = const(1000003)


def checksum(make_hearing: type = Hearing) -> int:
    """Hear a square wave under a buzz and then over it, which takes every kernel, and sum up what they hold."""
    hearing = make_hearing((), {})
    block = array("h", range(HOP))
    for size in (_BURIED_SIZE, _PLAIN_SIZE):
        buzz = 1
        for index in range(HOP):
            buzz = (buzz + 1) * _MULTIPLIER % _MODULUS
            block[index] = buzz % (2 * _NOISE_SIZE) - _NOISE_SIZE + (size if index * _CYCLES & HOP >> 1 else -size)
        for _ in range(_FRAMES_EACH):
            hearing.feed(block, HOP)
    buffers = hearing._buffers
    total = sum(buffers.counts)
    for fields in buffers.tracks + (buffers.peak,):
        for value in fields:
            total = (total * _SUM_BASE + value % _SUM_MODULUS) % _SUM_MODULUS
    return total


def self_test() -> bool:
    return checksum() == EXPECTED
