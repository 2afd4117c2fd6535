"""The strongest peak of each frame, the bursts that it forms from frame to frame, and the level meters."""

from toneout.compat import const, ptr16, ptr32, viper
from toneout.hearing.fields import (
    AUDIBLE,
    BIN,
    BURST_FRAMES,
    BURST_FREQUENCY,
    BURST_SIZE,
    BURST_TRUE,
    BUSY_FRAMES,
    ENDED_FRAMES,
    ENDED_FREQUENCY,
    ENDED_TRUE,
    FINE,
    FRESH,
    HZ,
    NOISE_FLOOR,
    PEAK_PHASE,
    PEAK_SIZE,
    PURE_SHARE,
    RECENT_POWER,
    ROUGH,
    SHARE,
    STEADY,
    STRONGEST,
    TOTAL,
    TRUE_FRAME,
)
from toneout.hearing.spectrum import BIAS, SINE

_FAINTEST_PEAK = const(100)  # a power, of -66 dBFS
_RESIDUE_BITS = const(5)  # 15 dB under the background, a faint peak is only what its weakest lines leave over
_LEAST_SHARE = const(22)  # white noise's strongest peak has about 12
_STEADY_WITHIN = 3 * HZ  # from one frame to the next
_BURST_SHARE = const(32)  # to begin one: a tone 8 dB under white noise
_BURST_WIDTH = 2 * BIN  # 31 Hz: a vocoder's frames stray by 25
_TRUE_WITHIN = 4 * HZ  # of its burst's mean; a vowel glides further
_BURST_LEVELS = const(3)  # times the burst's size, either way: 10 dB
_LONGEST_BURST = const(255)  # frames
_BUSY_POWER = const(1300)  # -55 dBFS
_BUSY_HOLD_FRAMES = const(16)


@viper
def angle(x: int, y: int) -> int:
    """The direction of (x, y), each under 2**18, to a quarter of a degree."""
    turn = 0
    while x <= 0 or y < 0:
        if turn == 49152:
            return 0
        x, y = y, 0 - x
        turn += 16384
    # Seen from the middle of the quadrant, the arctangent is nearly a straight line plus a parabola.
    slope = ((y - x) << 12) // (x + y)
    bulge = slope * (4096 - slope if slope > 0 else 4096 + slope) >> 12
    return (turn + 8192 + 2 * slope + (bulge * 89 >> 7)) & 0xFFFF


@viper
def follow_peak(peak: ptr32, real: ptr16, imag: ptr16, found: ptr32) -> int:
    """Update `peak` from one spectrum. Return 1 if a burst has just ended."""
    total = found[TOTAL]
    recent = peak[RECENT_POWER]
    peak[RECENT_POWER] = recent + ((total - recent) >> (1 if total > recent else 3))
    floor = peak[NOISE_FLOOR]
    peak[NOISE_FLOOR] = total if total < floor else floor + (floor >> 7) + 1  # It rises by 1 dB a second.
    if (total - _BUSY_POWER) >> 2 > floor:
        peak[BUSY_FRAMES] = _BUSY_HOLD_FRAMES
    elif peak[BUSY_FRAMES]:
        peak[BUSY_FRAMES] -= 1

    index = found[STRONGEST]
    rough = share = steady = size = 0
    if index:
        x = real[index] - BIAS
        y = imag[index] - BIAS
        below_x = real[index - 1] - BIAS
        below_y = imag[index - 1] - BIAS
        above_x = real[index + 1] - BIAS
        above_y = imag[index + 1] - BIAS
        centre = x * x + y * y
        below = below_x * below_x + below_y * below_y
        above = above_x * above_x + above_y * above_y
        power = centre + below + above
        total = found[FRESH]
        share = (power << 8) // (total + 1) if power < 0x400000 else power // ((total >> 8) + 1)
        faintest = _FAINTEST_PEAK if found[AUDIBLE] else _FAINTEST_PEAK + ((found[TOTAL] - total) >> _RESIDUE_BITS)
        # A bin with a much stronger neighbor is only the skirt of a line, or of a tone outside the range.
        if share < _LEAST_SHARE or power < faintest or (below + above) >> 1 > centre:
            share = 0
        else:
            # Under a Hann window a tone lies 2 (above - below) / (below + 2 centre + above) bins from the centre.
            below = below_x * x + below_y * y
            above = above_x * x + above_y * y
            width = centre + ((below + above) >> 1)
            lean = above - below
            while centre >> 14:
                centre >>= 2
                width >>= 2
                lean >>= 2
            rough = index * BIN
            if lean < width and lean + width > 0:
                rough += (lean << 12) // width << 3
            phase = int(angle(x, y))
            fine = rough + ((phase - peak[PEAK_PHASE] - rough + BIN) & 0xFFFF) - BIN
            change = (fine - peak[FINE]) >> 8
            if (
                change * change < (_STEADY_WITHIN >> 8) * (_STEADY_WITHIN >> 8)
                and not (rough - peak[ROUGH] + BIN) >> 16
            ):
                steady = (peak[STEADY] & 0xFFFF) + 1
            peak[FINE] = fine
            peak[PEAK_PHASE] = phase
            phase >>= 7
            size = (x * (ptr16(SINE)[phase + 128] - 2048) + y * (ptr16(SINE)[phase] - 2048)) >> 7
    peak[ROUGH] = rough
    peak[SHARE] = share
    peak[STEADY] = steady
    peak[PEAK_SIZE] = size

    # A burst is a run of frames with about the same peak. Alert tones are made of them.
    ended = 0
    frames = peak[BURST_FRAMES]
    moved = rough - peak[BURST_FREQUENCY]
    moved *= moved >> 31 | 1
    if moved > _BURST_WIDTH or size * _BURST_LEVELS < peak[BURST_SIZE]:
        if frames > 1:
            peak[ENDED_FRAMES] = frames
            peak[ENDED_FREQUENCY] = peak[BURST_FREQUENCY]
            peak[ENDED_TRUE] = peak[BURST_TRUE]
            ended = 1
        frames = 0
    elif frames < 3 and size > peak[BURST_SIZE] * _BURST_LEVELS:
        frames = 0  # The window had only begun to slide on to it.
    if not frames:
        peak[BURST_SIZE] = peak[BURST_TRUE] = 0
    elif frames < _LONGEST_BURST:
        pure = int(share >= PURE_SHARE) & int(frames > 1)
        if steady | (pure & int(moved < _TRUE_WITHIN)):
            peak[BURST_TRUE] += TRUE_FRAME
        else:
            peak[BURST_TRUE] += pure & int(moved < BIN)
    if frames | int(share >= _BURST_SHARE):
        frames += int(frames < _LONGEST_BURST)
        peak[BURST_FREQUENCY] += (rough - peak[BURST_FREQUENCY]) // frames
        change = size - peak[BURST_SIZE]
        peak[BURST_SIZE] += change if change > 0 else change >> 3
    peak[BURST_FRAMES] = frames
    return ended
