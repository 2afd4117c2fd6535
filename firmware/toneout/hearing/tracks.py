"""Up to eight steady tones, each followed by a phase-locked loop that weighs every frame for or against it.

A track predicts its tone's size and phase. A frame that agrees is evidence; a frame with nothing there is doubt;
a frame swamped by something louder is neither, which is what carries a tone through speech. Enough doubt ends it.
Tracks begin at a peak that repeats itself, or at a nominee of the survey that its history bears out.
"""

from toneout.compat import const, micropython, ptr16, ptr32
from toneout.hearing.history import search
from toneout.hearing.peak import angle
from toneout.hearing.spectrum import SINE

# A track's fields. Frequency and phase are in the units of peak.py.
AGE = const(0)  # frames since it began; 0 is a free slot
FREQUENCY = const(1)
_PHASE = const(2)
SIZE = const(3)  # 16 times that of its bin
STATE = const(4)
QUIET = const(5)  # frames since it was last beyond doubt
_DOUBT = const(6)
SEEN = const(7)  # frames that agreed with it
TOP = const(8)  # frames in which it was the strongest peak
CLEAR = const(9)  # ... and had most of the power
PURE = const(10)  # ... and nearly all of it, with its phase as predicted
EVIDENCE = const(11)  # a flawless frame adds 51
LOWEST = const(12)
HIGHEST = const(13)
EARLY_SIZE = const(14)
SIZES = const(15)  # the sum of its bin's size over the frames seen
STRIDE = const(16)
END = const(128)
# After the tracks: four fields for a search's result, and how many frames a search may look back.
_FOUND = const(128)
HORIZON = const(132)
FIELDS = const(133)

_TENTATIVE = const(0)
CONFIRMED = const(1)
ENDED = const(2)  # waiting for its reader to free the slot

_ROUGH = const(0)  # of the peak
_FINE = const(1)
_PEAK_PHASE = const(2)
_SHARE = const(3)
_STEADY = const(4)
_ROW = const(0)  # of the survey's findings
_STRONGEST = const(2)
_NOMINEE = const(3)

_BIAS = const(0x8000)
_HZ = const(2097)
_SAME = const(5 * _HZ)  # the closest standard tones are 8 Hz apart
_CLEAR_SHARE = const(140)
_PURE_SHARE = const(200)  # a square wave's fundamental has 207
_CONFIRMING = const(300)
_MOST_DOUBT = const(320)  # 200 ms of silence
_LONGEST_QUIET = const(24)
_OLDEST = const(30000)  # 16 minutes; then a new track takes over, so that no sum overflows
_SCORE_NEEDED = const(8)
_BACKGROUND = const(320)  # frames; a tone that has lasted 10 s is a whistle on the channel, which pages may lie under


@micropython.viper
def _update(tracks: ptr32, at: int, peak: ptr32, real: ptr16, imag: ptr16, votes: ptr16) -> int:
    """Weigh one frame for or against the track at `at`, and correct the track by it."""
    sine = ptr16(SINE)
    frequency = tracks[at + FREQUENCY]
    phase = (tracks[at + _PHASE] + frequency) & 0xFFFF
    size = tracks[at + SIZE]
    seen = tracks[at + SEEN]

    # The spectrum between two bins, turned so that the predicted tone lies at (64, 0).
    index = frequency >> 15
    part = (frequency >> 9) & 63
    x = ((real[index] * (64 - part) + real[index + 1] * part) >> 6) - _BIAS
    y = ((imag[index] * (64 - part) + imag[index + 1] * part) >> 6) - _BIAS
    cosine = sine[(phase >> 7) + 128] - 2048
    turned = sine[phase >> 7] - 2048
    along = (x * cosine + y * turned) >> 7
    across = (((y * cosine - x * turned) >> 7) << 6) // size
    ratio = (along << 6) // size
    verdict = 0
    error = 0
    if ratio < 2048 and ratio > -2048 and across < 2048 and across > -2048:
        # How much nearer the frame lies to the prediction than to silence, from -51 to 51.
        missed = (ratio - 64) * (ratio - 64) + across * across + 512
        gained = 128 * ratio - 4096
        verdict = (gained << 6) // (gained + 2 * missed)
        error = across * 163 * 2048 // (missed + 1536)

    change = peak[_FINE] - frequency
    moved = peak[_ROUGH] - frequency
    near = int(change < _SAME and change > 0 - _SAME and moved < 16384 and moved > -16384)
    top = int(near or (moved < _SAME and moved > 0 - _SAME))
    clear = int(peak[_ROUGH] > 0 and peak[_SHARE] >= _CLEAR_SHARE)
    tracks[at + TOP] += top
    if top and (clear or peak[_STEADY] > 1):
        # It is plainly there, whatever a vocoder or a dropout has done to its phase and level.
        verdict = 51
        tracks[at + _DOUBT] = 0
        tracks[at + CLEAR] += clear
        if peak[_SHARE] >= _PURE_SHARE and change < _HZ and change > 0 - _HZ:
            tracks[at + PURE] += 1
        if near:
            frequency += change // (seen + 1 if seen < 15 else 16)
            size += (along - size) >> 2
        phase = peak[_PEAK_PHASE]
    else:
        if clear and top == 0 and verdict < -24:
            verdict *= 2  # Another tone has taken its place.
        gain = seen + 4 if seen < 16 else 20
        phase = (phase + 4 * error // gain) & 0xFFFF
        frequency += 6 * error // (gain * gain)
        if verdict > -24 and ratio < 160 and across < 96 and across > -96:
            size += (along - size) // gain
    tracks[at + FREQUENCY] = frequency
    tracks[at + _PHASE] = phase
    tracks[at + SIZE] = size if size > 64 else 64
    tracks[at + AGE] += 1
    tracks[at + QUIET] += 1

    if verdict > 0:
        tracks[at + SEEN] = seen + 1
        tracks[at + SIZES] += size >> 4
        if seen < 10:
            tracks[at + EARLY_SIZE] = tracks[at + SIZE]
            tracks[at + LOWEST] = frequency
            tracks[at + HIGHEST] = frequency
    doubt = tracks[at + _DOUBT] - verdict
    if doubt < 0:
        tracks[at + EVIDENCE] -= doubt
        doubt = 0
        tracks[at + QUIET] = 0
        if frequency < tracks[at + LOWEST]:
            tracks[at + LOWEST] = frequency
        if frequency > tracks[at + HIGHEST]:
            tracks[at + HIGHEST] = frequency
        # Its own bins are not to be nominated.
        index += index
        votes[index] = _BIAS
        votes[index + 1] = _BIAS
        votes[index + 2] = _BIAS
        votes[index + 3] = _BIAS
    tracks[at + _DOUBT] = doubt
    return 0


@micropython.viper
def _open(tracks: ptr32, evidence: int, top: int) -> int:
    """Begin a track with what lies at _FOUND, unless it is followed already. Return 1 if a track had to end for it."""
    frequency = tracks[_FOUND + FREQUENCY]
    slot = -1
    weakest = tracks[_FOUND + SIZE] >> 1
    at = 0
    while at < END:
        size = 0
        if tracks[at + AGE]:
            apart = tracks[at + FREQUENCY] - frequency
            if apart < _SAME and apart > 0 - _SAME:
                return 0
            size = tracks[at + SIZE] >> (0 if tracks[at + STATE] else 2)
        if size < weakest:
            weakest = size
            slot = at
        at += STRIDE
    if slot < 0:
        return 0
    if tracks[slot + STATE]:
        tracks[slot + STATE] = ENDED
        return 1
    for field in range(STRIDE):
        tracks[slot + field] = tracks[_FOUND + field] if field < STATE else 0
    tracks[slot + EVIDENCE] = evidence
    tracks[slot + TOP] = top
    seen = 2 if top else 8
    tracks[slot + SEEN] = seen
    tracks[slot + SIZES] = seen * tracks[slot + SIZE] >> 4
    tracks[slot + EARLY_SIZE] = tracks[slot + SIZE]
    tracks[slot + LOWEST] = frequency
    tracks[slot + HIGHEST] = frequency
    return 0


@micropython.viper
def follow_tracks(state: object, peak_state: object, real: object, imag: object, survey: object) -> int:
    """Carry every track through one frame and begin new ones. Return 1 if one was confirmed or has ended."""
    tracks = ptr32(state)
    peak = ptr32(peak_state)
    found = ptr32(survey.found)
    ballot = survey.votes
    votes = ptr16(ballot)
    row = found[_ROW]
    depth = tracks[HORIZON] + (1 if tracks[HORIZON] < 32 else 0)
    news = 0
    at = 0
    while at < END:
        if tracks[at + AGE]:
            _update(state, at, peak_state, real, imag, ballot)
            age = tracks[at + AGE]
            quiet = tracks[at + QUIET]
            frequency = tracks[at + FREQUENCY]
            bin_number = frequency >> 15
            lost = int(tracks[at + _DOUBT] > _MOST_DOUBT or quiet > _LONGEST_QUIET)
            if lost or age > _OLDEST or bin_number < 17 or bin_number > 227:
                if tracks[at + STATE]:
                    tracks[at + STATE] = ENDED
                    news = 1
                else:
                    tracks[at + AGE] = 0
            elif tracks[at + STATE]:
                # Whatever is weaker than a tone that fills the channel is its own distortion: look for nothing there.
                if 4 * tracks[at + CLEAR] > 3 * (age - quiet - 4) and age < _BACKGROUND and quiet < depth:
                    depth = quiet
            elif tracks[at + EVIDENCE] >= _CONFIRMING or tracks[at + PURE] > 1:
                tracks[at + STATE] = CONFIRMED
                news = 1
                if tracks[at + TOP] > 2 and tracks[at + PURE] < 2:  # Speech or noise may have hidden its beginning.
                    score = int(search(survey.history, survey.best, row, depth, frequency, 1))
                    if score >= _SCORE_NEEDED and tracks[_FOUND + AGE] > age + 1:
                        tracks[at + AGE] = tracks[_FOUND + AGE]
        at += STRIDE
    tracks[HORIZON] = depth

    if peak[_STEADY] and depth:
        x = ptr16(real)[found[_STRONGEST]] - _BIAS
        y = ptr16(imag)[found[_STRONGEST]] - _BIAS
        x = x if x > 0 else 0 - x
        y = y if y > 0 else 0 - y
        tracks[_FOUND + AGE] = peak[_STEADY] + 2 if peak[_STEADY] < 4 else 6
        tracks[_FOUND + FREQUENCY] = peak[_FINE]
        tracks[_FOUND + _PHASE] = peak[_PEAK_PHASE]
        tracks[_FOUND + SIZE] = 15 * x + 6 * y if x > y else 15 * y + 6 * x
        news |= int(_open(state, 102, 3))
    index = found[_NOMINEE]
    if index:
        x = votes[2 * index] - _BIAS
        y = votes[2 * index + 1] - _BIAS
        offset = ((int(angle(x, y)) - (index << 15) + 32768) & 0xFFFF) - 32768
        keep = 0  # quarters of its votes; a nominee that fails has to earn the rest again
        if offset < 20000 and offset > -20000 and (x or y) and depth > _SCORE_NEEDED:
            score = int(search(survey.history, survey.best, row, depth, (index << 15) + offset, 3))
            if score >= _SCORE_NEEDED:
                news |= int(_open(state, 20 * score, 0))
            else:
                keep = 3
        votes[2 * index] = _BIAS + (x * keep >> 2)
        votes[2 * index + 1] = _BIAS + (y * keep >> 2)
    return news
