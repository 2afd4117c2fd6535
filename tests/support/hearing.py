"""Ways to run the decoder: its NumPy twin, the firmware itself on CPython, and the firmware on real MicroPython."""

import json
from array import array

import numpy as np

from benchmarks.everyday_lines import HISS_DB, hiss
from tests.support.outside import micropython
from toneout.hearing.listener import Hearing
from toneout_host.signals.tones import RATE, join, silence, to_pcm

ON_MICROPYTHON = """
import json, sys
from array import array
from collections import namedtuple
from toneout.hearing.listener import Hearing

Code = namedtuple("Code", ("name", "tones", "timing_ms", "gap_ms"))
hearing = Hearing([Code(*each) for each in json.loads(sys.argv[2])], {})
block = array("h", range(300))
sums = []
with open(sys.argv[1], "rb") as file:
    while True:
        count = file.readinto(block) // 2
        if not count:
            break
        hearing.feed(block, count)
        buffers = hearing._buffers
        arrays = buffers.peak, buffers.found, buffers.votes, buffers.counts, buffers.ceilings
        sums.append(sum(sum(fields) for fields in buffers.tracks + arrays))
hearing.skip(24000)
print(json.dumps([hearing.signals, sums]))
"""


def padded(*parts):
    return join(silence(0.61), *parts, silence(1))


def over_hiss(*parts):
    audio = padded(*parts)
    return audio + hiss(len(audio), HISS_DB, np.random.default_rng(0))


def outcomes(signals):
    """Each signal in a word: a page's code, a near miss's reason, an alert's kind and count."""
    return [
        signal["code"] if signal["event"] == "page" else signal.get("why") or (signal["kind"], signal["count"])
        for signal in signals
    ]


def run(hearing, audio, block=300):
    """The signals, and a sum of the kernels' state after each block."""
    pcm = audio if audio.dtype == np.int16 else to_pcm(audio)
    samples = array("h", pcm.tobytes()) if type(hearing) is Hearing else pcm
    sums = []
    for start in range(0, len(pcm), block):
        piece = samples[start : start + block]
        hearing.feed(piece, len(piece))
        buffers = hearing._buffers
        if block >= 256:
            arrays = *buffers.tracks, buffers.peak, buffers.found, buffers.votes, buffers.counts, buffers.ceilings
            sums.append(sum(map(sum, arrays)))
    hearing.skip(3 * RATE)
    return [hearing.signals, sums]


def run_on_micropython(codes, audio, folder):
    (folder / "audio.raw").write_bytes((audio if audio.dtype == np.int16 else to_pcm(audio)).tobytes())
    (folder / "hear.py").write_text(ON_MICROPYTHON)
    return json.loads(micropython(folder / "hear.py", folder / "audio.raw", json.dumps(codes)))
