"""A known answer for the kernels, run at boot: some compilers have built viper code wrongly."""

from array import array

from toneout.hearing.listener import Hearing

EXPECTED = 509024


def checksum(make_hearing: type = Hearing) -> int:
    """Hear a third of a second of a square wave under a buzz, which takes every kernel, and sum up the tracks."""
    block = array("h", range(256))
    buzz = 1
    for index in range(256):
        buzz = (buzz * 75 + 74) % 65537
        block[index] = (buzz >> 2) - 8192 + (3000 if index * 23 & 128 else -3000)
    hearing = make_hearing((), {})
    for _ in range(11):
        hearing.feed(block, 256)
    total = 0
    for fields in hearing._buffers.tracks + (hearing._buffers.peak,):
        for value in fields:
            total = (total * 31 + value % 1000003) % 1000003
    return total


def self_test() -> bool:
    return checksum() == EXPECTED
