"""Tells compressed audio in a pipe from raw samples, which have no mark of their own."""

import re

TELLING_BYTES = 8192  # five of MP3's longest frames, wherever the first begins

_MARKS = (b"OggS\0", b"fLaC", b"ID3\2\0", b"ID3\3\0", b"ID3\4\0")
_MP3_FRAME = re.compile(rb"\xff(?=[\xe2\xe3\xf2\xf3\xfa\xfb][\x10-\xef])")
_FRAMES_RUNNING = 5
_MPEG_1_KBIT = (0, 32, 40, 48, 56, 64, 80, 96, 112, 128, 160, 192, 224, 256, 320)
_MPEG_2_KBIT = (0, 8, 16, 24, 32, 40, 48, 56, 64, 80, 96, 112, 128, 144, 160)
_MPEG_1_RATES = (44100, 48000, 32000)


def looks_compressed(start: bytes) -> bool:
    if start.startswith(_MARKS) or start[4:8] == b"ftyp":
        return True
    # A scanner feed is MP3 without a tag, and is joined in mid-frame.
    frames = {found.start() for found in _MP3_FRAME.finditer(start) if start[found.start() + 2] & 12 != 12}
    for at in frames:
        for _ in range(_FRAMES_RUNNING - 1):
            at += _frame_bytes(start[at + 1], start[at + 2])
            if at not in frames:
                break
        else:
            return True
    return False


def _frame_bytes(second: int, third: int) -> int:
    halvings = {3: 0, 2: 1, 0: 2}[second >> 3 & 3]  # MPEG 1, 2 and 2.5
    samples, kbit = (576, _MPEG_2_KBIT) if halvings else (1152, _MPEG_1_KBIT)
    return samples * 125 * kbit[third >> 4] // (_MPEG_1_RATES[third >> 2 & 3] >> halvings) + (third >> 1 & 1)
