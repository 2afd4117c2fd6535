"""Once an RP2040 has started, gives back the heap that in_place.py cannot reach as each module loads: the text of the
modules' strings, and the bytecode of their comprehensions. Loaded once, then dropped.

The rule is the same. A pointer is moved to the flash only if the bytes there equal the bytes that it has now, so on a
MicroPython that lays its objects out differently nothing matches and nothing changes.
"""

import struct
import sys

from machine import mem32
from uctypes import bytearray_at

from toneout.compat import const
from toneout.ports import in_place

_BLOCK_BYTES = const(4096)
# Offsets in MicroPython's objects: objstr.h, objtuple.h, objfun.h, bc.h and emitglue.h.
_STRING_LENGTH = const(8)
_STRING_TEXT = const(12)
_TUPLE_LENGTH = const(4)
_TUPLE_ITEMS = const(8)
_FUNCTION_CHILDREN = const(8)
_MODULE_CONSTANTS = const(12)
_CHILD_BYTECODE = const(4)
_CHILD_CHILDREN = const(8)
_RAM = const(0x20000000)
_RAM_END = const(0x20040000)


def _pointer(at: int) -> int:
    """The address in RAM that a word holds, or 0 if it holds anything else."""
    word = mem32[at]
    return word if _RAM <= word < _RAM_END and not word & 3 else 0


def _move_strings(first: int, count: int, blocks: "list[int]") -> None:
    for at in range(first, first + 4 * count, 4):
        value = _pointer(at)
        if value and mem32[value] == id(tuple):
            _move_strings(value + _TUPLE_ITEMS, mem32[value + _TUPLE_LENGTH], blocks)
        elif value and mem32[value] == id(str) and _pointer(value + _STRING_TEXT):
            text = bytearray_at(mem32[value + _STRING_TEXT], mem32[value + _STRING_LENGTH] + 1)  # With its ending.
            for block in blocks:
                found = bytearray_at(block, _BLOCK_BYTES).find(text)
                if found >= 0:
                    mem32[value + _STRING_TEXT] = block + found
                    break


def _move_children(at: int, codes: "list[tuple[int, int]]") -> None:
    """`at` is a table of unknown length, which ends where a word is not a child of this module."""
    while at and _pointer(at):
        child = mem32[at]
        now = _pointer(child + _CHILD_BYTECODE)
        if not now or mem32[child] & 0xFFFF:
            return
        for there, length in codes:
            if bytearray_at(now, length) == bytearray_at(there, length):
                mem32[child + _CHILD_BYTECODE] = there
                _move_children(_pointer(child + _CHILD_CHILDREN), codes)
                break
        at += 4


def _constant_count(path: str) -> int:
    """A compiled module begins with four bytes, the number of its names and the number of its constants."""
    with open(path, "rb") as file:
        file.read(4)
        for _ in range(2):
            number, byte = 0, 0x80
            while byte & 0x80:
                byte = file.read(1)[0]
                number = number << 7 | byte & 0x7F
    return number


def tidy() -> None:
    names, in_place.settled = in_place.settled or (), None
    for name in names:
        module = sys.modules.get(name)
        table = in_place.table_of(module) if module else b""
        entries = [struct.unpack_from("<3H", table, at) for at in range(0, len(table) - 2, 6)]
        if not (module and entries):
            continue
        constants, first = _pointer(id(module) + _MODULE_CONSTANTS), entries[0][1]
        if constants:
            # A module's constants lie just before its first function.
            blocks = [in_place.blocks[block] for block in (first, max(0, first - 1))]
            _move_strings(constants, _constant_count(module.__file__ or ""), blocks)
        codes = [(in_place.blocks[block] + offset, length) for length, block, offset in entries]
        for function in in_place.functions_of(module):
            if mem32[id(function) + 4] == id(module):
                _move_children(_pointer(id(function) + _FUNCTION_CHILDREN), codes)
