"""Keeps the tracks: begins them, confirms those that gather evidence, and ends those that are lost or learned.

A plain peak always gets a track. A buried tone gets one if there is room, when a peak repeats itself or the history
bears out the survey's nominee.
"""

from toneout.compat import const, ptr8, ptr16, ptr32, viper
from toneout.hearing.background import heed
from toneout.hearing.buried import weigh
from toneout.hearing.fields import (
    ABSORBED,
    AGE,
    AUDIBLE,
    BEYOND_ANY,
    BIN,
    BIN_BITS,
    CONFIRMED,
    DEPTH,
    DOUBT,
    DOZING,
    ENDED,
    EVIDENCE,
    FAINTEST_BURIED_SIZE,
    FINE,
    FLAWLESS,
    FREQUENCY,
    HIGH,
    HIGHEST,
    HORIZON,
    LARGEST,
    LEVEL_STEP,
    LOW,
    LOWEST,
    MISSED,
    NOMINEE,
    PEAK_PHASE,
    PEAK_SIZE,
    PHASE,
    PLAIN,
    PLAIN_SHARE,
    PURE,
    QUIET,
    RECENT_POWER,
    ROUGH,
    ROW,
    RUN,
    SAME_PITCH,
    SEEN,
    SHARE,
    SHELTER,
    SIZE,
    SLOTS,
    SMALLEST,
    STATE,
    STEADY,
    TOP,
    TOTAL,
    TRACK_FIELDS,
    WIDTH,
)
from toneout.hearing.history import search
from toneout.hearing.peak import angle
from toneout.hearing.plain import AFTERGLOW, LONGEST_HOLE, distance, hold
from toneout.hearing.spectrum import BIAS

TYPE_CHECKING = False
if TYPE_CHECKING:
    from typing import Any

    object = Any  # Viper accepts no other spelling for a Python object.

OLDEST = const(30720)  # frames. After these 16 minutes a track's counts are halved, so that no sum overflows.
_CONFIRMING_FRAMES = const(5)  # plain ones; the shortest standard tone has 7
_SCORE_NEEDED = const(7)  # in a search of the history. White noise gets this far every few seconds,
_CONFIRMING_EVIDENCE = const(250)  # and this far once in some minutes.
_SETTLING_FRAMES = const(16)  # seen, plain ones counting twice
_MOST_DOUBT = const(320)  # 200 ms of silence ends a tone that has not been plain,
_LONGEST_QUIET = const(24)  # and so do these frames of something louder
_CERTAIN_DOUBT = LONGEST_HOLE * FLAWLESS + 1  # ends any tone
_METER_AT_REST = const(8)  # a power, of -77 dBFS


@viper
def _make_room(tracks: object, frequency: int, size: int, evidence: int) -> int:
    """A cleared slot for a new tone; -1 if it has a track or is too weak; SLOTS if one must first be read.

    A plain tone has no `frequency` here, since it has been looked for already.
    """
    slot = -1
    weakest = size >> 1 if frequency else BEYOND_ANY
    for number in range(SLOTS):
        track = ptr32(tracks[number])
        worth = 0
        if track[AGE]:
            apart = track[FREQUENCY] - frequency
            if apart * (apart >> 31 | 1) < (BIN if track[PLAIN] > 2 * track[MISSED] + 4 else SAME_PITCH):
                if track[STATE] or not track[DOUBT] or evidence < track[EVIDENCE] - track[DOUBT]:
                    return -1
                slot = number  # It began on a poor guess, and this is a better one.
                break
            # A tentative track gives way more readily; to a plain tone, before any that is confirmed.
            worth = track[SIZE] >> 2 * int(track[STATE] != CONFIRMED)
            if not frequency:
                worth += (track[STATE] & CONFIRMED) << 20
        if worth < weakest:
            weakest = worth
            slot = number
    if slot < 0:
        return -1
    track = ptr32(tracks[slot])
    if track[STATE]:
        track[STATE] = ENDED
        return SLOTS
    for field in range(TRACK_FIELDS):
        track[field] = 0
    return slot


@viper
def _begin_buried(new: ptr32, evidence: int, top: int, faintest: int, tracks: object) -> int:
    """Begin a track like `new`. Return 1 if another had to end to make room."""
    if new[SIZE] < faintest:
        return 0
    slot = int(_make_room(tracks, new[FREQUENCY], new[SIZE], evidence))
    if slot < 0 or slot == SLOTS:
        return int(slot > 0)
    track = ptr32(tracks[slot])
    track[AGE] = new[AGE]
    track[PHASE] = new[PHASE]
    track[FREQUENCY] = track[LOWEST] = track[HIGHEST] = new[FREQUENCY]
    track[SIZE] = track[SMALLEST] = track[LARGEST] = new[SIZE]
    track[EVIDENCE] = evidence
    track[TOP] = top
    track[SEEN] = 2 if top else evidence >> 5
    return 0


@viper
def _keep(track: ptr32, buffers: object, depth: int) -> int:
    """Update a track's state after a frame. Return 1 if the change is one to report."""
    found = ptr32(buffers.found)
    frequency = track[FREQUENCY]
    size = track[SIZE]
    index = frequency >> BIN_BITS
    track[AGE] += 1
    plain = int(track[PLAIN] >= _CONFIRMING_FRAMES)
    if (
        track[DOUBT] > (LONGEST_HOLE * FLAWLESS if plain else _MOST_DOUBT)
        or track[QUIET] > _LONGEST_QUIET
        or index < LOW - 1
        or index >= HIGH
    ):
        if not track[STATE]:
            track[AGE] = 0
            return 0
        track[STATE] = ENDED
        return 1
    if track[AGE] > OLDEST:
        for field in range(EVIDENCE, MISSED + 1):
            track[field] >>= 1
        track[AGE] >>= 1

    if not track[QUIET]:
        young = int(track[SEEN] + track[PLAIN] < _SETTLING_FRAMES)
        if young | int(frequency < track[LOWEST]):
            track[LOWEST] = frequency
        if young | int(frequency > track[HIGHEST]):
            track[HIGHEST] = frequency
        if young | int(size < track[SMALLEST]):
            track[SMALLEST] = size
        if young | int(size > track[LARGEST]):
            track[LARGEST] = size
        # Stop its own bins from being nominated as a new tone, and once it is confirmed, clear their marks.
        votes = ptr16(buffers.votes)
        for place in range(2 * index, 2 * index + 4):
            votes[place] = BIAS
        for place in range(index - LOW, index - LOW + 2 * track[STATE]):
            if place >= 0 and place < WIDTH:
                ptr8(buffers.history)[found[ROW] * WIDTH + place] = 0

    if int(heed(track, buffers.counts, buffers.ceilings, found[SHELTER])) and track[STATE]:
        track[STATE] = ABSORBED
        return 1
    if track[STATE] or not (plain or track[EVIDENCE] >= _CONFIRMING_EVIDENCE):
        return 0
    track[STATE] = CONFIRMED
    # Speech or noise may have hidden its beginning.
    if track[PURE] < 2:
        score = int(search(buffers.history, buffers.candidate, found[ROW], depth, frequency, 1))
        age = ptr32(buffers.candidate)[AGE]
        if score >= _SCORE_NEEDED and age > track[AGE] + 1:
            track[AGE] = age
    return 1


@viper
def follow_tracks(buffers: object) -> int:
    """Carry every track through one frame and begin new ones. Return 1 if one was confirmed or has ended."""
    peak = ptr32(buffers.peak)
    found = ptr32(buffers.found)
    tracks = buffers.tracks
    depth = (found[HORIZON] + int(found[HORIZON] < DEPTH)) * found[AUDIBLE]
    news = 0
    faintest = FAINTEST_BURIED_SIZE
    owner = -1
    if peak[SHARE] >= PLAIN_SHARE:
        nearest = BEYOND_ANY
        for slot in range(SLOTS):
            track = ptr32(tracks[slot])
            if not track[AGE] or track[STATE] >= ENDED:
                continue
            apart = int(distance(track, peak))
            if apart == AFTERGLOW:
                owner = SLOTS
                break
            rank = apart - (track[STATE] << 24)  # A confirmed track wins over one begun by a stray frame.
            if apart >= 0 and rank < nearest:
                nearest = rank
                owner = slot
        if owner < 0:
            owner = int(_make_room(tracks, 0, 0, 0))
            news = int(owner == SLOTS)
            if not news:
                ptr32(tracks[owner])[FREQUENCY] = peak[ROUGH]

    # The level meter must have come down too, since it would fall at half its pace.
    dozing = int(found[AUDIBLE] | peak[SHARE] == 0) & int(peak[RECENT_POWER] >> 1 <= found[TOTAL] + _METER_AT_REST)
    for slot in range(SLOTS):
        track = ptr32(tracks[slot])
        if slot == owner:
            hold(track, peak)
            if track[RUN] >= _CONFIRMING_FRAMES and track[SIZE] > LEVEL_STEP * faintest:
                faintest = track[SIZE] // LEVEL_STEP  # Its own faint harmonics are not worth a slot.
        elif track[AGE] and track[STATE] < ENDED:
            apart = track[FREQUENCY] - peak[ROUGH]
            if owner >= 0 and owner < SLOTS and apart * (apart >> 31 | 1) <= SAME_PITCH:
                track[QUIET] += 1
                track[DOUBT] = _CERTAIN_DOUBT  # One pitch has one track.
            else:
                weigh(track, peak, buffers.real, buffers.imag)
        else:
            continue
        dozing = 0
        news |= int(_keep(track, buffers, depth))
        # Whatever lies under a tone that fills the channel is its own distortion: look for nothing there.
        if track[STATE] and 4 * track[PURE] > 3 * (track[AGE] - track[QUIET]) and track[MISSED] < depth:
            depth = track[MISSED]
    found[HORIZON] = depth
    found[DOZING] = dozing

    if peak[STEADY] * depth and owner < 0:
        track = ptr32(buffers.candidate)
        track[AGE] = peak[STEADY] + 2 if peak[STEADY] < 4 else 6
        track[FREQUENCY] = peak[FINE]
        track[PHASE] = peak[PEAK_PHASE]
        track[SIZE] = peak[PEAK_SIZE]
        news |= int(_begin_buried(track, 2 * FLAWLESS, 3, faintest, tracks))
    index = found[NOMINEE]
    if index:
        votes = ptr16(buffers.votes)
        x = votes[2 * index] - BIAS
        y = votes[2 * index + 1] - BIAS
        offset = ((int(angle(x, y)) - (index << BIN_BITS) + 0x8000) & 0xFFFF) - 0x8000
        keep = 0  # quarters of its votes; a nominee that fails has to earn the rest again
        if (x | y) and depth > _SCORE_NEEDED and offset * (offset >> 31 | 1) < 5 * BIN // 8:
            score = int(search(buffers.history, buffers.candidate, found[ROW], depth, (index << BIN_BITS) + offset, 3))
            if score >= _SCORE_NEEDED:
                news |= int(_begin_buried(buffers.candidate, 20 * score, 0, faintest, tracks))
            else:
                keep = 3
        votes[2 * index] = BIAS + (x * keep >> 2)
        votes[2 * index + 1] = BIAS + (y * keep >> 2)
    return news
