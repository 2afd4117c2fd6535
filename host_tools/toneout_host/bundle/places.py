"""Where each function's bytecode will lie in the flash, for ports/in_place.py."""

import io
import struct

_BLOCK_BYTES = 4096
_ENTRY = struct.Struct("<3H")
# The kinds of constant and of code in a version 6 .mpy file (py/persistentcode.h).
_STRING, _BYTES, _TUPLE = 5, 6, 10
_BYTECODE, _VIPER = 0, 2


def _number(file: io.BytesIO) -> int:
    number = 0
    while True:
        byte = file.read(1)[0]
        number = number << 7 | byte & 0x7F
        if byte < 0x80:
            return number


def _skip_constant(file: io.BytesIO) -> None:
    kind = file.read(1)[0]
    if kind == _TUPLE:
        for _ in range(_number(file)):
            _skip_constant(file)
    elif kind >= _STRING:
        file.read(_number(file) + (kind in (_STRING, _BYTES)))


def _read_code(file: io.BytesIO, spans: list[tuple[int, int]]) -> None:
    header = _number(file)
    if header & 3 == _BYTECODE:
        spans.append((file.tell(), header >> 3))
    file.read(header >> 3)
    if header & 3:
        _number(file)  # Viper's flags, or where a native function's prelude is.
    for _ in range(_number(file) if header & 4 else 0):
        _read_code(file, spans)


def function_spans(module: bytes) -> list[tuple[int, int]]:
    """The offset and length of each piece of bytecode in a compiled module, except the module's own body."""
    file = io.BytesIO(module)
    file.read(4)
    names, constants = _number(file), _number(file)
    for _ in range(names):
        length = _number(file)
        if not length & 1:
            file.read((length >> 1) + 1)
    for _ in range(constants):
        _skip_constant(file)
    spans: list[tuple[int, int]] = []
    _read_code(file, spans)
    if file.read():
        raise ValueError("this .mpy file is not laid out as version 6 is")
    return spans[1:]


def place_in_blocks(position: int) -> tuple[int, int]:
    """The littlefs block that holds a byte of a file, and the offset in it. Block n opens with ctz(n) + 1 links."""
    block = 0
    while position >= (room := _BLOCK_BYTES - 4 * (block & -block).bit_length()):
        position -= room
        block += 1
    return block, _BLOCK_BYTES - room + position


def trailer(module: bytes, position: int) -> bytes:
    """The table for a module that starts at `position`, then its length. One split between blocks is left out."""
    table = b""
    for start, length in function_spans(module):
        block, offset = place_in_blocks(position + start)
        if offset + length <= _BLOCK_BYTES:
            table += _ENTRY.pack(length, block, offset)
    return table + bytes(2) + struct.pack(">H", len(table) + 2)
