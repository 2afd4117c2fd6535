"""A steady tone, followed by a phase-locked loop that weighs every frame for or against it.

A track predicts its tone's size and phase. A frame that agrees is evidence; a frame with nothing there is doubt;
a frame swamped by something louder is neither, which is what carries a tone through speech. Enough doubt ends it.
"""

from toneout.compat import const, ptr16, ptr32, viper
from toneout.hearing.spectrum import SINE

# A track's fields. Frequency and phase are in the units of peak.py.
_AGE = const(0)  # frames since it began; 0 is a free slot
_FREQUENCY = const(1)
_PHASE = const(2)
_SIZE = const(3)  # 16 times that of its bin
_STATE = const(4)  # 0 while it is tentative, then confirmed, then ended and waiting for its reader
_QUIET = const(5)  # frames since it was last beyond doubt
_DOUBT = const(6)
_SEEN = const(7)  # frames that agreed with it
_TOP = const(8)  # frames in which it was the strongest peak
_CLEAR = const(9)  # ... and had most of the power
_PURE = const(10)  # ... and nearly all of it, with its phase as predicted
_EVIDENCE = const(11)  # a flawless frame adds 51
_LOWEST = const(12)  # frequency and size, once they have settled
_HIGHEST = const(13)
_SMALLEST = const(14)
_LARGEST = const(15)

_ROUGH = const(0)  # of the peak
_FINE = const(1)
_PEAK_PHASE = const(2)
_SHARE = const(3)
_STEADY = const(4)
_PEAK_SIZE = const(5)

_BIAS = const(0x8000)
_HZ = const(2048)  # near enough
_SAME = const(5 * _HZ)  # the closest standard tones are 8 Hz apart
_CLEAR_SHARE = const(160)  # the third harmonic of a square wave too low to hear has up to 150
_PURE_SHARE = const(200)  # a square wave's fundamental has 207
_SETTLED = const(16)  # frames seen, clear ones counting twice
_MOST_DOUBT = const(320)  # 200 ms of silence
_LONGEST_QUIET = const(24)
_OLDEST = const(30720)  # 16 minutes; then a new track takes over, so that no sum overflows


@viper
def weigh(track: ptr32, peak: ptr32, real: ptr16, imag: ptr16, votes: ptr16) -> int:
    """Weigh one frame for or against a track, and correct the track by it. Return whether it is lost."""
    sine = ptr16(SINE)
    frequency = track[_FREQUENCY]
    phase = (track[_PHASE] + frequency) & 0xFFFF
    size = track[_SIZE]
    seen = track[_SEEN]

    # The spectrum between two bins, turned and scaled so that the predicted tone lies at (64, 0).
    index = frequency >> 15
    part = (frequency >> 9) & 63
    x = ((real[index] * (64 - part) + real[index + 1] * part) >> 6) - _BIAS
    y = ((imag[index] * (64 - part) + imag[index + 1] * part) >> 6) - _BIAS
    cosine = sine[(phase >> 7) + 128] - 2048
    turned = sine[phase >> 7] - 2048
    along = (x * cosine + y * turned) >> 7
    y = ((y * cosine - x * turned) >> 1) // size
    x = (along << 6) // size
    verdict = 0
    error = 0
    if not ((x + 2048) | (y + 2048)) >> 12:  # Anything 30 dB louder says nothing.
        # How much nearer the frame lies to the prediction than to silence, from -51 to 51.
        missed = (x - 64) * (x - 64) + y * y + 512
        gained = (x - 32) << 7
        verdict = (gained << 6) // (gained + missed + missed)
        error = (y * 163 << 12) // (missed + 3584)  # 163 turns 64ths of a radian into phase

    change = peak[_FINE] - frequency
    moved = (peak[_ROUGH] - frequency) >> 8
    moved *= moved
    near = (change >> 8) * (change >> 8)
    near = int(near < (_SAME >> 8) * (_SAME >> 8)) & int(moved < 4096)  # within half a bin
    clear = int(peak[_SHARE] >= _CLEAR_SHARE)
    steady = int(peak[_STEADY] > 0)
    top = near | (int(moved < (_SAME >> 8) * (_SAME >> 8)) & (1 - steady))  # The peak's phase may have jumped.
    if top & clear & int(peak[_PEAK_SIZE] >> 3 > size) & (1 - track[_STATE]):
        return 1  # It was following noise where a tone has now begun, and would only mislead.
    track[_TOP] += top
    plain = top & (clear | int(peak[_STEADY] > 1))
    gain = seen + 2 if seen < 18 else 20
    if near & clear & steady:
        # Alone on the channel its own phase is the best guide, and soon corrects a start made on half a window.
        phase = peak[_PEAK_PHASE]
        frequency += change // (seen - 1 if seen < 14 else 13)
        size += (peak[_PEAK_SIZE] - size) >> 2
    elif plain & int(verdict < 40 * clear):
        # It is plainly there, whatever a vocoder or a dropout has done to its phase and level.
        phase = peak[_PEAK_PHASE]
        frequency += change * near // (gain << 1 - clear)
        size += (peak[_PEAK_SIZE] - size) * near >> 2
    elif steady & (1 - top) & int(moved < 192 * 192):
        verdict = -51  # A tone within a bin and a half has taken its place.
    else:
        phase = (phase + 4 * error // gain) & 0xFFFF
        frequency += 6 * error // (gain * gain)
        if verdict < -24:
            verdict <<= clear & (1 - top)  # Doubt counts double while another tone fills the channel.
        elif not ((x + 96) | (y + 128)) >> 8:
            size += (along - size) // (gain >> clear)
    if plain:
        verdict = 51
        track[_DOUBT] = 0
        track[_CLEAR] += clear
        if near:
            track[_PURE] += int(peak[_SHARE] >= _PURE_SHARE) & int(change * change < _HZ * _HZ)
    if size < 64:
        size = 64
    track[_FREQUENCY] = frequency
    track[_PHASE] = phase
    track[_SIZE] = size
    track[_AGE] += 1
    track[_QUIET] += 1
    track[_SEEN] = seen + int(verdict > 0)

    doubt = track[_DOUBT] - verdict
    if doubt < 0:
        track[_EVIDENCE] -= doubt
        doubt = 0
        track[_QUIET] = 0
        for place in range(2 * index, 2 * index + 4):  # Its own bins are not to be nominated.
            votes[place] = _BIAS
    if not doubt | track[_DOUBT]:
        young = int(seen + track[_CLEAR] < _SETTLED)
        if young | int(frequency < track[_LOWEST]):
            track[_LOWEST] = frequency
        if young | int(frequency > track[_HIGHEST]):
            track[_HIGHEST] = frequency
        if young | int(size < track[_SMALLEST]):
            track[_SMALLEST] = size
        if young | int(size > track[_LARGEST]):
            track[_LARGEST] = size
    track[_DOUBT] = doubt
    index = frequency >> 15
    return (
        (_MOST_DOUBT - doubt)
        | (_LONGEST_QUIET - track[_QUIET])
        | (_OLDEST - track[_AGE])
        | (index - 17)
        | (227 - index)
    ) >> 30
