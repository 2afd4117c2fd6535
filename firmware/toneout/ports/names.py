"""On an RP2040, shows MicroPython the firmware's names where they lie in the flash. Loaded once, then dropped.

MicroPython copies every name and short text that it loads into the heap, for good, and searches those copies one by
one for each text that it makes. Frozen modules bring a sorted pool of theirs in flash instead. This adds such a pool
(qstr_pool_t in py/qstr.h) from the table that bundle/names.py describes; only its pointers take heap.

If the newest pool is not found laid out as expected, or texts are hashed another way, nothing is changed.
"""

import sys

from toneout.compat import const, micropython, ptr8, ptr32

TYPE_CHECKING = False
if TYPE_CHECKING:
    from array import array

# The words of a pool. _BEFORE counts the names in earlier pools; its top bit says that this one is sorted.
_PREVIOUS = const(0)
_BEFORE = const(1)
_ROOM = const(2)
_COUNT = const(3)
_HASHES = const(4)
_LENGTHS = const(5)
_TEXTS = const(6)
_NEXT_ROOM = const(16)  # The pool after this one gets twice what this one claims to have.
_STATE_WORDS = const(100)  # The pointer to the newest pool lies less far than this before sys.modules (py/mpstate.h).
_HASH_OF_TONEOUT = const(251)


@micropython.viper
def _newest(state: ptr32) -> int:
    """The address of the one word that points at a pool in the heap, or 0."""
    found = 0
    for at in range(_STATE_WORDS):
        address = state[at]
        if address >> 18 == 0x800 and not address & 15:
            pool = ptr32(address)
            room = pool[_ROOM]
            if pool[_HASHES] == address + 4 * (_TEXTS + room) and pool[_LENGTHS] == pool[_HASHES] + room:
                if found:
                    return 0
                found = int(state) + 4 * at
    return found


@micropython.viper
def _fill(pool: ptr32, count: int, places: ptr8, blocks: ptr32):  # type: ignore  # noqa: ANN202
    for index in range(count + 2):
        at = 3 * index
        pool[index + _HASHES] = blocks[places[at]] + (places[at + 1] << 8) + places[at + 2]
    pool[_COUNT] = count
    pool[_ROOM] = _NEXT_ROOM


@micropython.viper
def _strike_out(pool: ptr32, text: ptr8):  # type: ignore  # noqa: ANN202
    """A name must have one number only. An entry is struck out by making it a copy of the entry before."""
    low = 0
    high = pool[_COUNT]
    while high - low > 1:
        middle = (low + high) >> 1
        there = ptr8(pool[middle + _TEXTS])
        at = 0
        while text[at] and text[at] == there[at]:
            at += 1
        if text[at] > there[at]:
            low = middle
        elif text[at] < there[at]:
            high = middle
        else:
            while pool[middle + (_TEXTS - 1)] == int(there):
                middle -= 1
            while middle < pool[_COUNT] and pool[middle + _TEXTS] == int(there):
                pool[middle + _TEXTS] = pool[middle + (_TEXTS - 1)]
                middle += 1
            return


@micropython.viper
def _add(pool: ptr32, newest: ptr32):  # type: ignore  # noqa: ANN202
    other = ptr32(newest[0])
    pool[_PREVIOUS] = int(other)
    is_sorted = 1
    pool[_BEFORE] = other[_BEFORE] + other[_COUNT] | is_sorted << 31
    while int(other):
        for index in range(other[_COUNT]):
            _strike_out(pool, other[index + _TEXTS])
        other = ptr32(other[_PREVIOUS])
    newest[0] = int(pool)


def add_pool(places: bytes, blocks: "array[int]") -> None:
    newest = _newest(id(sys.modules) - 4 * _STATE_WORDS)
    if newest and hash("toneout") == _HASH_OF_TONEOUT:
        count = len(places) // 3 - 2
        pool = bytearray(4 * (_TEXTS + count))
        _fill(pool, count, places, blocks)
        _add(pool, newest)
