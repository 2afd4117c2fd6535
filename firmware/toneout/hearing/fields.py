"""The units that the kernels count in, and the layout of the arrays that they share.

Time is in frames of 32 ms. A frequency is in 32768ths of a bin and a phase in 65536ths of a turn, so that a tone's
phase advances by its frequency in each frame. A size is 16 times the amplitude of a bin, and a power is that amplitude
squared: a full-scale sine has size 2**18 and power 2**28.
"""

from toneout.compat import const

FRAME_MS = const(32)
BIN_BITS = const(15)
BIN = const(1 << BIN_BITS)  # 15.625 Hz
SIZE_BITS = const(4)
BEYOND_ANY = const(0x3FFFFFFF)  # size, power or frequency: the largest small integer on a board
HZ = const(2048)  # near enough for a threshold
LOW = const(18)  # the first bin, 281 Hz: clear of CTCSS, which ends at 254 Hz
HIGH = const(228)  # the bin after the last, 3562 Hz
WIDTH = const(HIGH - LOW)
GUARD_BINS = const(2)  # measured beyond each end, since a bin is compared with those two away
DEPTH = const(32)  # frames of history for buried tones: the second that an A tone lasts
SLOTS = const(8)  # tones followed at once

# What a look along the spectrum found.
ROW = const(0)  # of the history, for this frame
TOTAL = const(1)  # the power of all bins
FRESH = const(2)  # the power of those that are above the background
STRONGEST = const(3)  # the strongest such bin
AUDIBLE = const(4)  # whether it is loud enough for a buried tone to be worth looking for
NOMINEE = const(5)  # the bin most likely to hide one, or 0
HORIZON = const(6)  # frames of the history that are worth searching
SHELTER = const(7)  # frames for which a plain tone is kept out of the background
DOZING = const(8)  # whether there is nothing on the line but its background
FOUND_FIELDS = const(9)

# The strongest peak of this frame,
ROUGH = const(0)  # its frequency, from its shape; 0 when there is no peak
FINE = const(1)  # its frequency, from its phase
PEAK_PHASE = const(2)
PEAK_SIZE = const(3)
SHARE = const(4)  # 256ths of the fresh power
STEADY = const(5)  # frames for which the fine frequency has repeated
# the burst that it belongs to, and the burst that last ended,
BURST_FRAMES = const(6)
BURST_FREQUENCY = const(7)
BURST_TRUE = const(8)  # TRUE_FRAME for each frame that kept its pitch as a voice would not; 1 if it was only pure
BURST_SIZE = const(9)
ENDED_FRAMES = const(10)
ENDED_FREQUENCY = const(11)
ENDED_TRUE = const(12)
# and the meters.
RECENT_POWER = const(13)
NOISE_FLOOR = const(14)
BUSY_FRAMES = const(15)
PEAK_FIELDS = const(16)

# A track, which follows one tone.
AGE = const(0)  # frames since it began; 0 is a free slot
FREQUENCY = const(1)
PHASE = const(2)
SIZE = const(3)
STATE = const(4)
QUIET = const(5)  # frames since it was last beyond doubt
DOUBT = const(6)
EVIDENCE = const(7)
SEEN = const(8)  # frames that agreed with it
LOCKED = const(9)  # frames whose phase it predicted
TOP = const(10)  # frames in which it was the strongest peak,
PLAIN = const(11)  # with about half of the power,
PURE = const(12)  # with nearly all of it
RUN = const(13)  # plain frames in a row, up to the last
LONGEST_RUN = const(14)
MISSED = const(15)  # frames since the last plain one
LOWEST = const(16)  # its frequency and size, once they have settled
HIGHEST = const(17)
SMALLEST = const(18)
LARGEST = const(19)
TRACK_FIELDS = const(20)

# A track's states. One that has ended or been absorbed by the background waits to be read, and is then freed.
TENTATIVE = const(0)
CONFIRMED = const(1)
ENDED = const(2)
ABSORBED = const(3)

# Thresholds that more than one kernel uses.
FLAWLESS = const(51)  # the evidence of a frame that agrees with a track, and the doubt of a silent one
TRUE_FRAME = const(2)
PLAIN_SHARE = const(115)  # 45%. A pager asks for 55%, so it hears no frame that we do not.
PURE_SHARE = const(200)  # 78%: a square wave's fundamental has 81%
PAGER_A_FRAMES = const(15)  # A pager opens on 17 frames of A
PAGER_B_FRAMES = const(25)  # and 26 of B. Its frames do not line up with ours, and we may skip A's first.
STARTING_FRAMES = const(4)  # of a tone, in which its size and phase are not yet known
LEVEL_STEP = const(4)  # times a tone's size, 12 dB: further than that, the same pitch is another tone
SAME_PITCH = const(5 * HZ)  # the closest standard tones are 8 Hz apart
SAME_NOTE = const(77)  # A plain tone may stray by one part in this many, 1.3%, which is as wide as a pager's filter,
EXACT_FRAMES = const(25)  # unless it has been locked for this long: then a step of SAME_PITCH begins another tone.
LEAST_SIZE = const(64)  # a size is a divisor
FAINTEST_BURIED_SIZE = const(930)  # -49 dBFS: 19 dB under a page that `doctor` calls too low
FAINT_SIZE = const(5900)  # -33 dBFS: under that, a lone tone is more likely a whistle than a page
