"""Notes what the kernels are given and what they leave on CPython, and gives the machine code the same."""

import re
import struct
import subprocess
import sys
from dataclasses import dataclass
from pathlib import Path

from tests.support.outside import program
from tests.support.xtensa.memory import Memory, name_number
from tests.support.xtensa.shipped import FUNCTION_TABLE

# Addresses. runtime.s's data opens with its table of helpers, and has room after it for each call and the kernels.
_PROGRAM, _HELPERS, _CALL, _KERNELS = 0x40_0000, 0x50_0000, 0x60_0000, 0x70_0000
_NO_HELPER = 99
_CALL_HEAD = struct.Struct("<3I")
_LONGEST_SECONDS = 300


@dataclass(frozen=True)
class Call:
    kernel: tuple
    before: bytes
    after: bytes  # with the result as its first word


def _key(function):
    return getattr(function, "__module__", None), getattr(function, "__name__", None)


class Xtensa:
    def __init__(self, kernels, folder):
        self.kernels, self.calls, self._folder = kernels, [], folder
        self.memory, self.addresses, self._tables = Memory(_KERNELS), {}, {}
        put, words = self.memory.put, self.memory.words
        for key, kernel in kernels.items():
            self.addresses[key] = put(kernel.code)
            names = put(struct.pack(f"<{len(kernel.names)}H", *map(name_number, kernel.names)))
            constants = [_HELPERS if each is FUNCTION_TABLE else self.memory.object(each) for each in kernel.constants]
            self._tables[key[0]] = (names, words(*constants))
        self._names = sorted({name for kernel in kernels.values() for name in kernel.names if name})
        self._qemu = program("qemu-xtensa")
        symbols = [f"--defsym=CALL={_CALL}", f"--defsym=NO_HELPER={_NO_HELPER}"]
        places = ["--no-warn-rwx-segments", f"-Ttext={_PROGRAM:x}", f"-Tdata={_HELPERS:x}"]
        for tool, *arguments in (
            ("as", *symbols, Path(__file__).with_name("runtime.s"), "-o", "runtime.o"),
            ("ld", *places, "runtime.o", "-o", "runtime"),
        ):
            subprocess.run([program(f"xtensa-lx106-elf-{tool}"), *arguments], cwd=folder, check=True)

    def _function(self, memory, key, namespace, contexts):
        module = key[0]
        if module not in contexts:
            own = [namespace[name] for place, name in self.kernels if place == module]
            used = {name for each in own for name in each.__code__.co_names} & set(self.kernels[key].names)
            contexts[module] = memory.words(0, 0, *self._tables[module])
            objects = {}
            for name in sorted(used & set(namespace)):
                value = namespace[name]
                if _key(value) in self.kernels:
                    objects[name] = self._function(memory, _key(value), value.__globals__, contexts)
                else:
                    objects[name] = memory.object(value)
            struct.pack_into("<I", memory.data, contexts[module] + 4 - _CALL, memory.named(objects))
        return memory.words(1, contexts[module], 0, self.addresses[key])

    def record(self, work):
        """Do some work on CPython, and keep each call that it makes to a kernel from outside one."""
        inside = False

        def called(frame, *_):
            nonlocal inside
            code = frame.f_code
            if inside or (key := (frame.f_globals.get("__name__"), code.co_name)) not in self.kernels:
                return None
            memory = Memory(_CALL, _CALL_HEAD.size)
            given = [memory.object(frame.f_locals[name], self._names) for name in code.co_varnames[: code.co_argcount]]
            function = self._function(memory, key, frame.f_globals, {})
            _CALL_HEAD.pack_into(memory.data, 0, function, len(given), memory.words(*given))

            def returned(frame, event, result):
                nonlocal inside
                if event == "return":
                    after = struct.pack("<i", result or 0) + memory.as_it_is_now()[4:]
                    self.calls.append(Call(key, bytes(memory.data), after))
                    inside = False

            inside, frame.f_trace_lines = True, False
            return returned

        earlier = sys.gettrace()
        sys.settrace(called)
        try:
            return work()
        finally:
            sys.settrace(earlier)

    def replay(self, calls):
        """The first call that ends otherwise than on CPython, in words; or None."""
        pieces = [(_KERNELS, self.memory.data), *((_CALL, call.before) for call in calls)]
        with open(self._folder / "pieces", "wb") as file:
            file.writelines(struct.pack("<2I", address, len(data)) + data for address, data in pieces)
        command = [self._qemu, "-cpu", "de212", "-d", "in_asm", "-D", "executed", "runtime"]  # It has register windows.
        with open(self._folder / "pieces", "rb") as given, open(self._folder / "results", "w+b") as results:
            done = subprocess.run(command, cwd=self._folder, stdin=given, stdout=results, timeout=_LONGEST_SECONDS)
            results.seek(0)
            for number, call in enumerate(calls):
                result, place = results.read(len(call.after)), f"{'.'.join(call.kernel)}, in call {number},"
                if not result and done.returncode == _NO_HELPER:
                    return f"{place} needs a helper of MicroPython's that runtime.s lacks"
                if not result:
                    return f"{place} ended the program with status {done.returncode}"
                if result != call.after:
                    return f"{place} gave another {'result' if result[:4] != call.after[:4] else 'content of memory'}"
        return None

    def executed(self, key):
        """The offsets of the kernel's instructions that the last replay came to."""
        found = re.findall(r"(?m)^0x([0-9a-f]+):", (self._folder / "executed").read_text())
        offsets = {int(address, 16) - self.addresses[key] for address in found}
        return sorted(offset for offset in offsets if 0 <= offset < len(self.kernels[key].code))
