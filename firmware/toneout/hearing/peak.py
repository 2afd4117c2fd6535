"""The strongest peak of each frame, the bursts that it forms from frame to frame, and the level meters.

Frequencies are in 32768ths of a bin and phases in 65536ths of a turn. In these units a tone's phase advances by its
frequency in each frame, so two phases give the frequency to a small part of a hertz.
"""

from toneout.compat import const, ptr16, ptr32, viper
from toneout.hearing.spectrum import SINE

_BIAS = const(0x8000)
_BIN = const(32768)
_HZ = const(2048)  # near enough
_TOTAL = const(1)  # of the survey's findings
_STRONGEST = const(2)

# The fields of `peak`.
_ROUGH = const(0)  # frequency from the peak's shape; 0 when there is no peak
_FINE = const(1)  # frequency from its phase
_PEAK_PHASE = const(2)
_SHARE = const(3)  # 256ths of the frame's power
_STEADY = const(4)  # frames for which the fine frequency has repeated
_PEAK_SIZE = const(5)  # 16 times that of its bin
_ENDED_FRAMES = const(6)  # these three describe the burst that last ended
_ENDED_FREQUENCY = const(7)
_ENDED_STEADY = const(8)
_BURST_FRAMES = const(9)
_BURST_FREQUENCY = const(10)
_BURST_STEADY = const(11)
_LOUDEST = const(12)
_RECENT_POWER = const(13)
_FLOOR = const(14)
_BUSY_FRAMES = const(15)

_FAINTEST_PEAK = const(100)  # -66 dBFS
_LEAST_SHARE = const(22)  # white noise's strongest peak has about 12
_BURST_SHARE = const(32)  # to begin one: a tone 8 dB under white noise
_BUSY_POWER = const(1300)  # -55 dBFS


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
    total = found[_TOTAL]
    recent = peak[_RECENT_POWER]
    peak[_RECENT_POWER] = recent + ((total - recent) >> (1 if total > recent else 3))
    floor = peak[_FLOOR]
    peak[_FLOOR] = total if total < floor else floor + (floor >> 7) + 1  # It rises by 1 dB a second.
    if (total - _BUSY_POWER) >> 2 > floor:
        peak[_BUSY_FRAMES] = 16
    elif peak[_BUSY_FRAMES]:
        peak[_BUSY_FRAMES] -= 1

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
    if share >= _LEAST_SHARE and power >= _FAINTEST_PEAK:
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
        fine = rough + ((phase - peak[_PEAK_PHASE] - rough + _BIN) & 0xFFFF) - _BIN
        change = (fine - peak[_FINE]) >> 8
        if change * change < (3 * _HZ >> 8) * (3 * _HZ >> 8) and not (rough - peak[_ROUGH] + _BIN) >> 16:
            steady = (peak[_STEADY] & 0xFFFF) + 1
        peak[_FINE] = fine
        peak[_PEAK_PHASE] = phase
        phase >>= 7
        peak[_PEAK_SIZE] = (x * (ptr16(SINE)[phase + 128] - 2048) + y * (ptr16(SINE)[phase] - 2048)) >> 7
    else:
        share = 0
    peak[_ROUGH] = rough
    peak[_SHARE] = share
    peak[_STEADY] = steady

    # A burst is a run of frames with the same peak, within 9 dB of its loudest.
    ended = 0
    frames = peak[_BURST_FRAMES]
    moved = (rough - peak[_BURST_FREQUENCY] + _BIN) >> 16  # by more than a bin
    if moved | int(power < peak[_LOUDEST] >> 3):
        if frames > 1:
            peak[_ENDED_FRAMES] = frames
            peak[_ENDED_FREQUENCY] = peak[_BURST_FREQUENCY]
            peak[_ENDED_STEADY] = peak[_BURST_STEADY]
            ended = 1
        frames = 0
    elif frames < 3 and power >> 3 > peak[_LOUDEST]:
        frames = 0
    if frames == 0:
        peak[_LOUDEST] = 0
        peak[_BURST_STEADY] = 0
    if frames | int(share >= _BURST_SHARE):
        frames += int(frames < 255)
        peak[_BURST_FREQUENCY] += (rough - peak[_BURST_FREQUENCY]) // frames
        peak[_BURST_STEADY] += int(steady > 0) & int(frames < 255)
        if power > peak[_LOUDEST]:
            peak[_LOUDEST] = power
    peak[_BURST_FRAMES] = frames
    return ended
