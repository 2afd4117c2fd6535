"""All the memory that the kernels use, taken once and largest first."""

from array import array

from toneout.hearing.background import NO_LINE
from toneout.hearing.fields import (
    BEYOND_ANY,
    DEPTH,
    FOUND_FIELDS,
    GUARD_BINS,
    HIGH,
    LOW,
    PEAK_FIELDS,
    SLOTS,
    TRACK_FIELDS,
    WIDTH,
)
from toneout.hearing.spectrum import BIAS, BINS, HOP

_WORK_WORDS = 2 * HOP  # a real and an imaginary part for each point
_MEASURED_BINS = HIGH + GUARD_BINS
_VOTE_WORDS = 2 * _MEASURED_BINS


class Buffers:
    def __init__(self) -> None:
        self.history = bytearray(WIDTH * DEPTH)
        # An array made from a range is sized at once; these ones are written before they are read.
        # Once the transform has been unfolded, its memory holds the bins' powers.
        self.work = self.power = array("i", range(_WORK_WORDS))
        self.real = array("H", range(BINS))
        self.imag = array("H", range(BINS))
        # Nothing passes the ceilings of the bins outside the range.
        self.ceilings = array("i", [BEYOND_ANY] * LOW + [0] * WIDTH + [BEYOND_ANY] * GUARD_BINS)
        self.votes = array("H", [BIAS] * _VOTE_WORDS)
        self.carry = array("H", [BIAS] * HOP)
        self.counts = bytearray([NO_LINE] * _MEASURED_BINS)
        self.found = array("i", [0] * FOUND_FIELDS)
        self.peak = array("i", [0] * PEAK_FIELDS)
        self.tracks = tuple(array("i", [0] * TRACK_FIELDS) for _ in range(SLOTS))
        self.candidate = array("i", [0] * TRACK_FIELDS)  # what a buried track begins as
