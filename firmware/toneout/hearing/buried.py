"""Buried tones: in a frame where a track's tone is not plain, a phase-locked loop looks for it all the same.

The track predicts its tone's size and phase. A frame that agrees is evidence; a frame with nothing there is doubt;
a frame swamped by something louder is neither, which is what carries a tone through speech.
"""

from toneout.compat import const, ptr16, ptr32, viper
from toneout.hearing.fields import (
    BIN,
    DOUBT,
    EVIDENCE,
    FINE,
    FLAWLESS,
    FREQUENCY,
    LARGEST,
    LEAST_SIZE,
    LEVEL_STEP,
    LOCKED,
    MISSED,
    PEAK_PHASE,
    PEAK_SIZE,
    PHASE,
    PURE_SHARE,
    QUIET,
    ROUGH,
    SAME_PITCH,
    SEEN,
    SHARE,
    SIZE,
    STEADY,
    TOP,
)
from toneout.hearing.spectrum import BIAS, SINE

_CLEAR_VERDICT = const(24)  # beyond this, either way, a frame leaves little doubt
_SLOWEST_GAIN = const(20)  # The loop corrects by a part in this many, once it has seen as many frames.
_REPLACED = const(3)  # times the doubt, while another tone as loud fills the channel


@viper
def weigh(track: ptr32, peak: ptr32, real: ptr16, imag: ptr16) -> int:
    """Weigh one frame for or against a track, and correct the track by it."""
    sine = ptr16(SINE)
    frequency = track[FREQUENCY]
    phase = (track[PHASE] + frequency) & 0xFFFF
    size = track[SIZE]

    # The spectrum between two bins, turned and scaled so that the predicted tone lies at (64, 0).
    index = frequency >> 15
    part = (frequency >> 9) & 63
    x = ((real[index] * (64 - part) + real[index + 1] * part) >> 6) - BIAS
    y = ((imag[index] * (64 - part) + imag[index + 1] * part) >> 6) - BIAS
    cosine = sine[(phase >> 7) + 128] - 2048
    turned = sine[phase >> 7] - 2048
    along = (x * cosine + y * turned) >> 7
    y = ((y * cosine - x * turned) >> 1) // size
    x = (along << 6) // size
    verdict = 0
    error = 0
    if not ((x + 2048) | (y + 2048)) >> 12:  # Anything 30 dB louder says nothing.
        # How much nearer the frame lies to the prediction than to silence, from -FLAWLESS to FLAWLESS.
        missed = (x - 64) * (x - 64) + y * y + 512
        gained = (x - 32) << 7
        verdict = (gained << 6) // (gained + missed + missed)
        error = (y * 163 << 12) // (missed + 3584)  # 163 turns 64ths of a radian into phase

    # How far the strongest peak is, by its phase and by its shape.
    change = peak[FINE] - frequency
    moved = peak[ROUGH] - frequency
    moved *= moved >> 31 | 1
    near = int(change * (change >> 31 | 1) < SAME_PITCH) & int(moved < BIN // 2)
    steady = peak[STEADY]
    top = near | (int(moved < SAME_PITCH) & int(steady == 0))  # The peak's phase may have jumped.
    top &= int(LEVEL_STEP * peak[PEAK_SIZE] >= track[LARGEST])
    repeating = top & int(steady > 1)
    gain = track[SEEN] + 2 if track[SEEN] + 2 < _SLOWEST_GAIN else _SLOWEST_GAIN
    if repeating & int(verdict < 0):
        # It is the strongest peak, so it counts, whatever a vocoder or dropout did to its phase and level.
        phase = peak[PEAK_PHASE]
        frequency += change // (2 * gain)
        size += (peak[PEAK_SIZE] - size) >> 2
    elif int(steady > 0) & (1 - top) & int(moved < 3 * BIN // 2):
        verdict = 0 - FLAWLESS  # The energy in its bin comes from a nearby tone.
    else:
        phase = (phase + 4 * error // gain) & 0xFFFF
        frequency += 6 * error // (gain * gain)
        if verdict >= 0 - _CLEAR_VERDICT and not ((x + 96) | (y + 128)) >> 8:
            size += (along - size) // gain
    track[LOCKED] += int(verdict > _CLEAR_VERDICT)
    if repeating:
        verdict = FLAWLESS
        track[DOUBT] = 0
    elif int(verdict < 0) & (1 - top) & int(peak[SHARE] >= PURE_SHARE) & int(2 * peak[PEAK_SIZE] > size):
        verdict = 0 - _REPLACED * FLAWLESS
    track[FREQUENCY] = frequency
    track[PHASE] = phase
    track[SIZE] = size if size > LEAST_SIZE else LEAST_SIZE
    track[TOP] += top
    track[SEEN] += int(verdict > 0)
    track[MISSED] += 1
    doubt = track[DOUBT] - verdict
    if doubt < 0:
        track[EVIDENCE] -= doubt
        track[DOUBT] = track[QUIET] = 0
    else:
        track[DOUBT] = doubt
        track[QUIET] += 1
    return 0
