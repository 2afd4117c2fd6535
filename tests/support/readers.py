"""Ways to run the keypad and MDC-1200 readers: the NumPy twins, the firmware on CPython, and real MicroPython."""

import ast
import json
import sys
from array import array
from pathlib import Path

import numpy as np

from tests.support.outside import micropython
from toneout.hearing.keypad import KeypadReader
from toneout.hearing.mdc import MdcReader
from toneout_host.kernels.keypad import fast_keypad
from toneout_host.kernels.mdc import fast_mdc
from toneout_host.signals.tones import to_pcm

TO_THE_END = 24_000

ON_MICROPYTHON = """
import json, sys
from array import array
from toneout.hearing.keypad import KeypadReader
from toneout.hearing.mdc import MdcReader
reader = MdcReader() if sys.argv[1] == "mdc" else KeypadReader(sys.argv[1])
block, signals = array("h", bytes(2 * 250)), []
with open(sys.argv[2], "rb") as file:
    while size := file.readinto(block):
        reader.feed(memoryview(block), size // 2, signals)
state = list(reader._state)
reader.skip(24000, signals)
print(json.dumps([signals, state]))
"""


def twin(kind):
    return fast_mdc() if kind == "mdc" else fast_keypad(kind)


def firmware(kind):
    return MdcReader() if kind == "mdc" else KeypadReader(kind)


def pcm_of(audio):
    return audio if audio.dtype == np.int16 else to_pcm(audio)


def feed(reader, audio, block=None):
    pcm, signals = pcm_of(audio), []
    for start in range(0, len(pcm), block or max(1, len(pcm))):
        part = pcm[start : start + block] if block else pcm
        reader.feed(array("h", part.tobytes()), len(part), signals)
    return signals


def hear(reader, audio, block=None):
    signals = feed(reader, audio, block)
    reader.skip(TO_THE_END, signals)
    return signals


def hear_on_micropython(kind, audio, folder):
    """The signals, and the kernel's state at the end of the audio."""
    (folder / "audio.raw").write_bytes(pcm_of(audio).tobytes())
    (folder / "hear.py").write_text(ON_MICROPYTHON)
    return json.loads(micropython(folder / "hear.py", kind, folder / "audio.raw"))


class _Watch(ast.NodeTransformer):
    def visit_BinOp(self, node):
        return ast.Call(ast.Name("_watch", ast.Load()), [self.generic_visit(node)], [])

    def visit_AugAssign(self, node):
        target = ast.parse(ast.unparse(node.target), mode="eval").body
        return ast.Assign([node.target], self.visit(ast.BinOp(target, node.op, node.value)))


def watch_arithmetic(monkeypatch, module_name, user_name):
    """Have the module `user_name` call a copy of a kernel that notes the size of every result. Returns [largest]."""
    largest = [0]

    def watch(value):
        largest[0] = max(largest[0], abs(value))
        return value

    tree = _Watch().visit(ast.parse(Path(sys.modules[module_name].__file__).read_text()))
    copy = {"_watch": watch}
    exec(compile(ast.fix_missing_locations(tree), module_name, "exec"), copy)
    for name, value in list(vars(sys.modules[user_name]).items()):
        if getattr(value, "__module__", None) == module_name:
            monkeypatch.setattr(sys.modules[user_name], name, copy[name])
    return largest
