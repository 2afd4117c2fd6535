"""Takes the machine code out of the firmware.mpy that a board is given. The format is in py/persistentcode.c."""

import ast
import io
import zlib
from dataclasses import dataclass
from unittest import mock

from toneout_host.bundle import firmware
from toneout_host.bundle.places import _codes, _number

FUNCTION_TABLE = object()
_SIMPLE_CONSTANTS = (FUNCTION_TABLE, None, False, True, None)
_STRING, _BYTES, _WHOLE_NUMBER, _TUPLE = 5, 6, 7, 10


@dataclass(frozen=True)
class Kernel:
    code: bytes
    names: list  # its module's, spelled as in the source
    constants: list


def _member(archive, name):
    index = archive[-2 - int.from_bytes(archive[-2:], "big") : -2]
    at = index.index(zlib.crc32(f"/{name}".encode()).to_bytes(4, "big"))
    data = archive[int.from_bytes(index[at + 4 : at + 7], "big") : int.from_bytes(index[at + 11 : at + 14], "big")]
    return zlib.decompress(data[1:], -15) if data.startswith(b"z") else data[1:]


def _name(file):
    """Its spelling, or its number if every MicroPython has it."""
    length = _number(file)
    return length >> 1 if length & 1 else file.read((length >> 1) + 1)[:-1].decode()


def _constant(file):
    """None for the kinds that no kernel can use."""
    kind = file.read(1)[0]
    if kind < len(_SIMPLE_CONSTANTS):
        return _SIMPLE_CONSTANTS[kind]
    if kind == _TUPLE:
        return tuple(_constant(file) for _ in range(_number(file)))
    data = file.read(_number(file))
    file.read(kind in (_STRING, _BYTES))
    return data if kind in (_STRING, _BYTES) else int(data) if kind == _WHOLE_NUMBER else None


def _tables(module):
    file = io.BytesIO(module[4:])
    names, constants = _number(file), _number(file)
    return [_name(file) for _ in range(names)], [_constant(file) for _ in range(constants)]


def _spellings(source, renamed, arch):
    """From each name as a .mpy file holds it, to its spelling before the build renamed it."""

    def names(text):
        return [getattr(node, "attr", None) or getattr(node, "id", None) for node in ast.walk(ast.parse(text))]

    spellings = {new: old for new, old in zip(names(renamed), names(source), strict=True) if new}
    # The compiler itself says which of them it stores as numbers.
    listing = firmware.compile_module("a listing", "".join(f"(0).{name}\n" for name in spellings), arch)
    stored = _tables(listing)[0][-len(spellings) :]
    assert all(isinstance(each, int) or each == name for each, name in zip(stored, spellings, strict=True))
    return dict(zip(stored, spellings.values(), strict=True))


def _native_functions(source):
    functions = [node for node in ast.walk(ast.parse(source)) if isinstance(node, ast.FunctionDef)]
    native = [each for each in functions if any("micropython." in ast.unparse(mark) for mark in each.decorator_list)]
    return [each.name for each in sorted(native, key=lambda each: each.lineno)]


def shipped_kernels(board):
    """Every piece of machine code in the board's firmware, by its module and function."""
    with mock.patch.object(firmware, "rename", wraps=firmware.rename) as rename:
        renamed, _ = firmware.prepared(firmware.facts_of(board))
    sources, archive, kernels = rename.call_args.args[0], firmware.build_firmware(board), {}
    assert not _native_functions(renamed.pop(firmware._HEAD))  # That one is not a member.
    for path in renamed:
        module = _member(archive, path.removesuffix("py") + "mpy")
        codes = [module[code.start : code.start + code.length] for code in _codes(module) if code.kind]
        if codes:
            names, constants = _tables(module)
            spellings = _spellings(sources[path], renamed[path], board["arch"])
            for function, code in zip(_native_functions(sources[path]), codes, strict=True):
                key = (path.removesuffix(".py").replace("/", "."), function)
                kernels[key] = Kernel(code, [spellings.get(name) for name in names], constants)
    return kernels
