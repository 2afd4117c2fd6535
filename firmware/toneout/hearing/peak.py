"""The strongest peak of each frame, the bursts that it forms from frame to frame, and the level meters.

Frequencies are in 32768ths of a bin and phases in 65536ths of a turn. In these units a tone's phase advances by its
frequency in each frame, so two phases give the frequency to a small part of a hertz.
"""

from toneout.compat import const, micropython, ptr16, ptr32

_BIAS = const(0x8000)
_BIN = const(32768)
_HZ = const(2097)
_TOTAL = const(1)  # of the survey's findings
_STRONGEST = const(2)

# The fields of `peak`.
_ROUGH = const(0)  # frequency from the peak's shape; 0 when there is no peak
_FINE = const(1)  # frequency from its phase
_PHASE = const(2)
_SHARE = const(3)  # 256ths of the frame's power
_STEADY = const(4)  # frames for which the fine frequency has repeated
_POWER = const(5)
ENDED_FRAMES = const(6)  # these three describe the burst that last ended
ENDED_FREQUENCY = const(7)
ENDED_STEADY = const(8)
_FRAMES = const(9)
_FREQUENCY = const(10)
_STEADY_FRAMES = const(11)
_LOUDEST = const(12)
RECENT_POWER = const(13)
FLOOR = const(14)
BUSY_FRAMES = const(15)
FIELDS = const(16)

_FAINTEST = const(100)  # -66 dBFS
_LEAST_SHARE = const(22)  # white noise's strongest peak has about 12
_BURST_SHARE = const(56)  # a tone 5 dB under white noise
_BUSY_POWER = const(1300)  # -55 dBFS


@micropython.viper
def angle(x: int, y: int) -> int:
    """The direction of (x, y), each under 2**18, to a quarter of a degree."""
    turn = 0
    while x <= 0 or y < 0:
        if turn == 49152:
            return 0
        x, y = y, 0 - x
        turn += 16384
    if y > x:
        slope = (x << 12) // y
        return (turn + 16384 - 2 * slope - ((slope * (4096 - slope)) >> 12) * 89 // 128) & 0xFFFF
    slope = (y << 12) // x
    return turn + 2 * slope + ((slope * (4096 - slope)) >> 12) * 89 // 128


@micropython.viper
def follow_peak(peak: ptr32, real: ptr16, imag: ptr16, found: ptr32) -> int:
    """Update `peak` from one spectrum. Return 1 if a burst has just ended."""
    total = found[_TOTAL]
    recent = peak[RECENT_POWER]
    peak[RECENT_POWER] = recent + ((total - recent) >> (1 if total > recent else 3))
    floor = peak[FLOOR]
    peak[FLOOR] = total if total < floor else floor + (floor >> 7) + 1  # It rises by 1 dB a second.
    if (total - _BUSY_POWER) >> 2 > floor:
        peak[BUSY_FRAMES] = 16
    elif peak[BUSY_FRAMES]:
        peak[BUSY_FRAMES] -= 1

    index = found[_STRONGEST]
    x = real[index] - _BIAS
    y = imag[index] - _BIAS
    below_x = real[index - 1] - _BIAS
    below_y = imag[index - 1] - _BIAS
    above_x = real[index + 1] - _BIAS
    above_y = imag[index + 1] - _BIAS
    centre = x * x + y * y
    power = centre + below_x * below_x + below_y * below_y + above_x * above_x + above_y * above_y
    share = (power << 8) // (total + 1) if power < 0x400000 else power // ((total >> 8) + 1)
    below = below_x * x + below_y * y
    above = above_x * x + above_y * y
    rough = 0
    steady = 0
    if share >= _LEAST_SHARE and power >= _FAINTEST:
        # Under a Hann window a tone lies 2 (above - below) / (below + 2 centre + above) bins from the centre.
        width = centre + ((below + above) >> 1)
        lean = above - below
        while centre >> 14:
            centre >>= 2
            width >>= 2
            lean >>= 2
        rough = index * _BIN
        if lean < width and lean + width > 0:
            rough += (lean << 12) // width << 3
        phase = int(angle(x, y))
        fine = rough + ((phase - peak[_PHASE] - rough + _BIN) & 0xFFFF) - _BIN
        change = fine - peak[_FINE]
        moved = rough - peak[_ROUGH]
        if change < 3 * _HZ and change > -3 * _HZ and moved < _BIN and moved > 0 - _BIN:
            steady = (peak[_STEADY] & 0xFFFF) + 1
        peak[_FINE] = fine
        peak[_PHASE] = phase
    peak[_ROUGH] = rough
    peak[_SHARE] = share
    peak[_STEADY] = steady
    peak[_POWER] = power

    # A burst is a run of frames with the same peak, within 9 dB of its loudest.
    ended = 0
    frames = peak[_FRAMES]
    moved = rough - peak[_FREQUENCY]
    if share < _BURST_SHARE or moved > _BIN or moved < 0 - _BIN or power < peak[_LOUDEST] >> 3:
        if frames > 1:
            peak[ENDED_FRAMES] = frames
            peak[ENDED_FREQUENCY] = peak[_FREQUENCY]
            peak[ENDED_STEADY] = peak[_STEADY_FRAMES]
            ended = 1
        frames = 0
    elif frames < 3 and power >> 3 > peak[_LOUDEST]:
        frames = 0
    if frames == 0:
        peak[_LOUDEST] = 0
        peak[_STEADY_FRAMES] = 0
    if rough and share >= _BURST_SHARE:
        frames += 1 if frames < 255 else 0
        peak[_FREQUENCY] += (rough - peak[_FREQUENCY]) // frames
        if steady and peak[_STEADY_FRAMES] < frames:
            peak[_STEADY_FRAMES] += 1
        if power > peak[_LOUDEST]:
            peak[_LOUDEST] = power
    peak[_FRAMES] = frames
    return ended
