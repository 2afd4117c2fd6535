"""All the memory that the kernels use, taken once and largest first."""

from array import array

from toneout.compat import const

_HOP = const(256)
_HIGH = const(228)
_WIDTH = const(210)
_DEPTH = const(32)
_STRIDE = const(16)
_SLOTS = const(8)
_BIAS = const(0x8000)


class Buffers:
    def __init__(self) -> None:
        self.history = bytearray(_WIDTH * _DEPTH)
        # An array made from a range is sized at once; these ones are written before they are read.
        self.work = array("i", range(2 * _HOP))
        self.power = array("i", range(_HIGH + 2))
        self.real = array("H", range(241))
        self.imag = array("H", range(241))
        self.votes = array("H", [_BIAS] * (2 * _HIGH + 4))
        self.carry = array("H", [_BIAS] * _HOP)
        self.found = array("i", [0] * 5)
        self.peak = array("i", [0] * 16)
        self.tracks = tuple(array("i", [0] * _STRIDE) for _ in range(_SLOTS))
        self.candidate = array("i", [0] * _STRIDE)  # what a track begins as
