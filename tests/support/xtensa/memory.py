"""Lays Python's objects out as runtime.s and viper code read them.

An object is an odd word holding a small number, or else the address of:

    a number or a buffer   its value, or the address of its bytes
    a tuple                its length, then its items
    anything with names    1, then each name's number and its object, then 0
    a kernel               1, its module's context, 0, its code: MicroPython's own layout
    a module's context     0, its globals, its table of names, its table of constants: the same
"""

import struct
from array import array

import numpy as np

_FENCE = b"\xa5" * 16  # Around each buffer, to show a write past its ends.
_NAME_NUMBERS = {}


def name_number(name):
    return _NAME_NUMBERS.setdefault(name, len(_NAME_NUMBERS) + 1)


def _address_in_python(buffer):
    return np.frombuffer(buffer, np.uint8).ctypes.data


class Memory:
    def __init__(self, start, reserved=0):
        self.start, self.data = start, bytearray(reserved)
        self._buffers = {}

    def put(self, data):
        self.data += bytes(-len(self.data) % 4)
        address = self.start + len(self.data)
        self.data += data
        return address

    def words(self, *values):
        return self.put(struct.pack(f"<{len(values)}I", *(value & 0xFFFF_FFFF for value in values)))

    def named(self, objects):
        return self.words(1, *(word for name, each in objects.items() for word in (name_number(name), each)), 0)

    def object(self, value, attributes=()):
        """Of an instance, only the `attributes` are kept."""
        if value is None or isinstance(value, int):
            return self.words(value or 0)
        if isinstance(value, bytes | bytearray | array | memoryview):
            return self.words(self._buffer(value))
        if isinstance(value, tuple | list):
            return self.words(len(value), *(self.object(item, attributes) for item in value))
        return self.named({name: self.object(getattr(value, name)) for name in attributes if hasattr(value, name)})

    def _buffer(self, buffer):
        """Views of one buffer share its bytes here too."""
        whole = buffer.obj if isinstance(buffer, memoryview) else buffer
        if id(whole) not in self._buffers:
            self._buffers[id(whole)] = (whole, self.put(_FENCE + bytes(whole) + _FENCE) + len(_FENCE))
        return self._buffers[id(whole)][1] + (
            0 if whole is buffer else _address_in_python(buffer) - _address_in_python(whole)
        )

    def as_it_is_now(self):
        """The same layout, with what the buffers hold by now."""
        data = bytearray(self.data)
        for buffer, address in self._buffers.values():
            contents = bytes(buffer)
            data[address - self.start : address - self.start + len(contents)] = contents
        return data
