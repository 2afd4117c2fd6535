"""Where each function's code will lie in the flash, for ports/in_place.py."""

import io
import struct
from collections.abc import Iterable
from typing import NamedTuple

_BLOCK_BYTES = 4096
_ENTRY = struct.Struct("<3H")
# The kinds of constant and of code in a version 6 .mpy file (py/persistentcode.h).
_STRING, _BYTES, _TUPLE = 5, 6, 10
_BYTECODE, _VIPER = 0, 2
_WIDEST_HEADER_BYTES = 3
_WORD_BYTES = 4  # Thumb code reads its constants from aligned words.


class _Code(NamedTuple):
    header_at: int
    header: int  # the length, over three bits that give the kind
    start: int

    @property
    def length(self) -> int:
        return self.header >> 3

    @property
    def kind(self) -> int:
        return self.header & 3


def _number(file: io.BytesIO) -> int:
    number = 0
    while True:
        byte = file.read(1)[0]
        number = number << 7 | byte & 0x7F
        if byte < 0x80:
            return number


def _spelled(number: int) -> bytes:
    shifts = range((max(1, number.bit_length()) - 1) // 7 * 7, -1, -7)
    return bytes(number >> shift & 0x7F | 0x80 * (shift > 0) for shift in shifts)


def _read_constant(file: io.BytesIO, texts: list[bytes]) -> None:
    kind = file.read(1)[0]
    if kind == _TUPLE:
        for _ in range(_number(file)):
            _read_constant(file, texts)
    elif kind >= _STRING:
        data = file.read(_number(file) + (kind in (_STRING, _BYTES)))
        if kind == _STRING:
            texts.append(data[:-1])


def read_texts(file: io.BytesIO) -> tuple[list[bytes], list[bytes]]:
    """The names and the constant texts that a compiled module opens with."""
    file.read(4)
    name_count, constant_count = _number(file), _number(file)
    names: list[bytes] = []
    texts: list[bytes] = []
    for _ in range(name_count):
        length = _number(file)
        if not length & 1:
            names.append(file.read((length >> 1) + 1)[:-1])
    for _ in range(constant_count):
        _read_constant(file, texts)
    return names, texts


def _read_code(file: io.BytesIO, codes: list[_Code]) -> None:
    header_at, header = file.tell(), _number(file)
    codes.append(_Code(header_at, header, file.tell()))
    file.read(header >> 3)
    if header & 3:
        _number(file)  # Viper's flags, or where a native function's prelude is.
    for _ in range(_number(file) if header & 4 else 0):
        _read_code(file, codes)


def _codes(module: bytes) -> list[_Code]:
    """Every piece of code in a compiled module, its own body first."""
    file = io.BytesIO(module)
    read_texts(file)
    codes: list[_Code] = []
    _read_code(file, codes)
    if file.read():
        raise ValueError("this .mpy file is not laid out as version 6 is")
    return codes


def function_spans(module: bytes) -> list[tuple[int, int]]:
    """The offset and length of each piece of bytecode in a compiled module, except the module's own body."""
    return [(code.start, code.length) for code in _codes(module)[1:] if code.kind == _BYTECODE]


def place_in_blocks(position: int) -> tuple[int, int]:
    """The littlefs block that holds a byte of a file, and the offset in it. Block n opens with ctz(n) + 1 links."""
    block = 0
    while position >= (room := _BLOCK_BYTES - 4 * (block & -block).bit_length()):
        position -= room
        block += 1
    return block, _BLOCK_BYTES - room + position


def lies_whole(position: int, length: int, alignment: int = 1) -> bool:
    offset = place_in_blocks(position)[1]
    return offset + length <= _BLOCK_BYTES and offset % alignment == 0


def _table(functions: Iterable[tuple[int, int, int]]) -> bytes:
    """From each function's position, length and alignment. One that is split between blocks is left out."""
    whole = [(start, length) for start, length, alignment in functions if lies_whole(start, length, alignment)]
    table = b"".join(_ENTRY.pack(length, *place_in_blocks(start)) for start, length in whole)
    return table + bytes(2) + struct.pack(">H", len(table) + 2)


def trailer(module: bytes, position: int) -> bytes:
    """The table for an unpadded module that starts at `position`, then the table's length."""
    return _table((position + start, length, 1) for start, length in function_spans(module))


def _lengthened(module: bytes, code: _Code, more: int, header_bytes: int = 1) -> bytes:
    """Bytes after a function's last instruction are never run."""
    end = code.start + code.length
    return (
        module[: code.header_at]
        + _spelled(code.header + (more << 3)).rjust(max(header_bytes, code.start - code.header_at), b"\x80")
        + module[code.start : end]
        + bytes(more)
        + module[end:]
    )


def with_trailer(module: bytes, position: int, viper_too: bool = False) -> bytes:
    """A module that starts at `position`, padded so that its functions can run in place, and their table."""
    unpadded = _codes(module)
    alignments = {_BYTECODE: 1, _VIPER: _WORD_BYTES} if viper_too else {_BYTECODE: 1}
    wanted = [place for place, code in enumerate(unpadded) if place and code.kind in alignments]
    # Padding must not lengthen the header of viper that is already in its place. A number may open with zeros.
    for code in reversed(unpadded):
        if code.kind == _VIPER and viper_too:
            module = _lengthened(module, code, 0, _WIDEST_HEADER_BYTES)
    codes = _codes(module)
    for place in wanted:
        before, code = codes[place - 1 : place + 1]
        room = _BLOCK_BYTES - place_in_blocks(position + code.start)[1]
        for more in range(room - 1 if code.length > room else 0, _BLOCK_BYTES):
            padded = _lengthened(module, before, more)
            if lies_whole(position + code.start + len(padded) - len(module), code.length, alignments[code.kind]):
                module, codes = padded, _codes(padded) if more else codes
                break
    # Padding a function can lengthen its header, which moves it. It may then have to stay in the heap.
    return module + _table(
        (position + codes[place].start, unpadded[place].length, alignments[codes[place].kind]) for place in wanted
    )
