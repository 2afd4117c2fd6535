"""Keeps up to eight tracks: begins them, confirms those that gather evidence, and ends those that are lost.

A track begins at a peak that repeats itself, or at a nominee of the survey that its history bears out.
"""

from toneout.compat import const, ptr8, ptr16, ptr32, viper
from toneout.hearing.history import search
from toneout.hearing.peak import angle
from toneout.hearing.tracks import weigh

TYPE_CHECKING = False
if TYPE_CHECKING:
    from typing import Any

    object = Any  # Viper accepts no other spelling for a Python object.

# A track's fields, as in tracks.py.
_AGE = const(0)
_FREQUENCY = const(1)
_PHASE = const(2)
_SIZE = const(3)
_STATE = const(4)
_QUIET = const(5)
_DOUBT = const(6)
_SEEN = const(7)
_TOP = const(8)
_CLEAR = const(9)
_PURE = const(10)
_EVIDENCE = const(11)
_LOWEST = const(12)
_HIGHEST = const(13)
_SMALLEST = const(14)
_LARGEST = const(15)
_STRIDE = const(16)
_SLOTS = const(8)
_CONFIRMED = const(1)
_ENDED = const(2)

_FINE = const(1)  # of the peak
_PEAK_PHASE = const(2)
_STEADY = const(4)
_PEAK_SIZE = const(5)
_ROW = const(0)  # of the survey's findings
_NOMINEE = const(3)
_HORIZON = const(4)  # how many frames of the history a search may read

_BIAS = const(0x8000)
_HZ = const(2048)
_SAME = const(5 * _HZ)
_LOW = const(18)  # the history's shape, as in survey.py
_WIDTH = const(210)
_DEPTH = const(32)
_SCORE_NEEDED = const(7)  # White noise gets this far every few seconds,
_CONFIRMING = const(250)  # and this far once in some minutes.
_BACKGROUND = const(320)  # frames; a tone that has lasted 10 s is a whistle on the channel, which pages may lie under


@viper
def _begin(new: ptr32, evidence: int, top: int, tracks: object) -> int:
    """Begin a track like `new`, unless that tone is followed already. Return 1 if another had to end to make room."""
    slot = -1
    weakest = new[_SIZE] >> 1
    for number in range(_SLOTS):
        track = ptr32(tracks[number])
        size = 0
        if track[_AGE]:
            apart = (track[_FREQUENCY] - new[_FREQUENCY]) >> 8
            if apart * apart < (_SAME >> 8) * (_SAME >> 8):
                if not track[_STATE] and evidence >= track[_EVIDENCE] - track[_DOUBT] and track[_DOUBT]:
                    slot = number  # It began on a poor guess, and this is a better one.
                    break
                if track[_QUIET] > 3 and not top:
                    track[_FREQUENCY] = new[_FREQUENCY]
                    track[_PHASE] = new[_PHASE]
                return 0
            size = track[_SIZE] >> 2 * (1 - track[_STATE] & 1)  # A tentative one gives way more readily.
        if size < weakest:
            weakest = size
            slot = number
    if slot < 0:
        return 0
    track = ptr32(tracks[slot])
    if track[_STATE]:
        track[_STATE] = _ENDED
        return 1
    for field in range(_STRIDE):
        track[field] = new[field]
    if track[_SIZE] < 64:  # It is a divisor, and a tone just outside the range can leave nothing in its bin.
        track[_SIZE] = 64
    track[_EVIDENCE] = evidence
    track[_TOP] = top
    track[_SEEN] = 2 if top else evidence >> 5
    track[_LOWEST] = track[_HIGHEST] = new[_FREQUENCY]
    track[_SMALLEST] = track[_LARGEST] = track[_SIZE]
    return 0


@viper
def follow_tracks(buffers: object) -> int:
    """Carry every track through one frame and begin new ones. Return 1 if one was confirmed or has ended."""
    track = ptr32(buffers.candidate)
    found = ptr32(buffers.found)
    tracks = buffers.tracks
    depth = found[_HORIZON]
    depth += int(depth < _DEPTH)
    news = 0
    for slot in tracks:
        track = ptr32(slot)
        if not track[_AGE]:
            continue
        if int(weigh(slot, buffers.peak, buffers.real, buffers.imag, buffers.votes)):
            if track[_STATE]:
                track[_STATE] = _ENDED
                news = 1
            else:
                track[_AGE] = 0
        elif track[_STATE]:
            if not track[_QUIET]:  # Its marks are explained, and must not be found again or taken for a neighbour's.
                index = found[_ROW] * _WIDTH + (track[_FREQUENCY] >> 15) - _LOW
                for place in range(
                    index + int(track[_FREQUENCY] < _LOW << 15),
                    index + 2 - int(track[_FREQUENCY] >= (_LOW + _WIDTH - 1) << 15),
                ):
                    ptr8(buffers.history)[place] = 0
            # Whatever lies under a tone that fills the channel is its own distortion: look for nothing there.
            fills = int(4 * track[_CLEAR] > 3 * (track[_AGE] - track[_QUIET] - 4)) & int(track[_CLEAR] > 1)
            if fills & int(track[_AGE] < _BACKGROUND) & int(track[_QUIET] < depth):
                depth = track[_QUIET]
        elif int(track[_EVIDENCE] >= _CONFIRMING) | int(track[_PURE] > 1):
            track[_STATE] = _CONFIRMED
            news = 1
            # Speech or noise may have hidden its beginning.
            if (
                track[_PURE] < 2
                and int(search(buffers.history, buffers.candidate, found[_ROW], depth, track[_FREQUENCY], 1))
                >= _SCORE_NEEDED
            ):
                age = ptr32(buffers.candidate)[_AGE]
                if age > track[_AGE] + 1:
                    track[_AGE] = age
    found[_HORIZON] = depth

    peak = ptr32(buffers.peak)
    if peak[_STEADY] * depth:
        track = ptr32(buffers.candidate)
        track[_AGE] = peak[_STEADY] + 2 if peak[_STEADY] < 4 else 6
        track[_FREQUENCY] = peak[_FINE]
        track[_PHASE] = peak[_PEAK_PHASE]
        track[_SIZE] = peak[_PEAK_SIZE]
        news |= int(_begin(buffers.candidate, 102, 3, tracks))
    index = found[_NOMINEE]
    if index:
        votes = ptr16(buffers.votes)
        x = votes[2 * index] - _BIAS
        y = votes[2 * index + 1] - _BIAS
        offset = ((int(angle(x, y)) - (index << 15) + 0x8000) & 0xFFFF) - 0x8000
        keep = 0  # quarters of its votes; a nominee that fails has to earn the rest again
        if (x | y) and depth > _SCORE_NEEDED and offset * (offset >> 8) < 20480 * 80:  # within 5/8 of a bin
            score = int(search(buffers.history, buffers.candidate, found[_ROW], depth, (index << 15) + offset, 3))
            if score >= _SCORE_NEEDED:
                news |= int(_begin(buffers.candidate, 20 * score, 0, tracks))
            else:
                keep = 3
        votes[2 * index] = _BIAS + (x * keep >> 2)
        votes[2 * index + 1] = _BIAS + (y * keep >> 2)
    return news
