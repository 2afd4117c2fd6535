"""The per-sample work of the MDC-1200 reader.

The tones are phase-continuous and differentially coded, so after a filter matched to one bit the wave's own sign at
each bit's end is the data. Only signs are kept, three to a sample, which makes a bit exactly 20 such cells long.
The tones are tied to the bit clock, so following the wave's phase follows that clock too.
"""

from toneout.compat import const, ptr8, ptr16, ptr32, viper

SAMPLE_BIAS = const(0x8000)  # added to a sample, since viper's pointers do not extend the sign

# `ring` has a byte a sample. Cell c is bit c % 3 of byte c // 3.
MDC_RING_BYTES = const(1024)  # the power of two that holds a sync word and its packet
_MDC_RING_MASK = const(MDC_RING_BYTES - 1)
# `state`, 32 bits each and never negative: the last 30 bits as seen from each of 20 samples (three bits' time), whose
# turn it is among those, the ring's position, the filter's last output, and the last six samples.
_MDC_TURN = const(20)
MDC_POSITION = const(21)
MDC_LEVEL = const(22)
_MDC_DELAYS = const(23)
MDC_DELAY_COUNT = const(6)

MDC_LEVEL_BIAS = const(0x1000000)  # more than the filter's output can be below zero
MDC_SYNC = const(0x092A446F)  # the sync word's last 30 bits, which make a small integer on every port
MDC_SYNC_BITS = const(30)
MDC_POLARITY_BIT = const(0x4000)  # a 1 in the sync word
MDC_WAIT_SAMPLES = const(768)  # from the sync word to the end of its packet, and 3% more


@viper
def scan(state: ptr32, bits: int, ring: ptr8, samples: ptr16, at: int, stop: int) -> int:
    """Take samples from `at` until a sync word ends, and return the index after the last; -1 if all were taken.

    `bits` is an argument only so that it gets a register.
    """
    turn = state[_MDC_TURN]
    n = state[MDC_POSITION]
    before = state[MDC_LEVEL] - MDC_LEVEL_BIAS
    a = state[_MDC_DELAYS]
    b = state[_MDC_DELAYS + 1]
    c = state[_MDC_DELAYS + 2]
    d = state[_MDC_DELAYS + 3]
    e = state[_MDC_DELAYS + 4]
    f = state[_MDC_DELAYS + 5]
    found = -1
    while at < stop:
        bits = (samples[at] + SAMPLE_BIAS) & 65535
        at += 1
        level = c * 2 + b + d - bits - a - e - f  # within 0.5 dB of the matched filter, and deaf to DC
        f = e
        e = d
        d = c
        c = b
        b = a
        a = bits
        n = (n + 1) & _MDC_RING_MASK
        bits = level
        bits += before
        bits = before >> 31 & 1 | (before + bits) >> 31 & 2 | (level + bits) >> 31 & 4  # along the line between them
        ring[n] = bits
        before = level

        turn = turn - 1 if turn else 19
        bits = (state[turn] & 0x7FFFFFF) << 3 | bits & 1
        bits |= ring[(n - 14) & _MDC_RING_MASK] & 4
        bits |= ring[(n - 7) & _MDC_RING_MASK] & 2
        state[turn] = bits
        # One bit of the word, a 1, tells the polarity. Four errors are forgiven by clearing them one at a time.
        bits ^= MDC_SYNC if bits & MDC_POLARITY_BIT else MDC_SYNC ^ 0x3FFFFFFF
        bits &= bits - 1
        bits &= bits - 1
        bits &= bits - 1
        if not bits & (bits - 1):
            found = stop = at
    state[_MDC_TURN] = turn
    state[MDC_POSITION] = n
    state[MDC_LEVEL] = before + MDC_LEVEL_BIAS
    state[_MDC_DELAYS] = a
    state[_MDC_DELAYS + 1] = b
    state[_MDC_DELAYS + 2] = c
    state[_MDC_DELAYS + 3] = d
    state[_MDC_DELAYS + 4] = e
    state[_MDC_DELAYS + 5] = f
    return found


@viper
def read_packet(ring: ptr8, n: int, packet: ptr8) -> int:
    """Follow the bit clock from the sync word that ended MDC_WAIT_SAMPLES before `n`, and undo the interleaving.

    Fills the 14 bytes of `packet`, which must be zero. Returns the errors in the sync word: near 30 if inverted.
    """
    time = ((n + 2048 - MDC_WAIT_SAMPLES) * 3 - 29 * 20) * 256 + 128  # in 256ths of a cell
    period = 20 * 256
    errors = place = signs = 0
    i = -MDC_SYNC_BITS
    while i < 112:
        # The signs a quarter of a cycle before, at, and a quarter after the expected peak.
        cell = (time >> 8) - 4
        signs = 1
        while signs < 8:
            sample = cell * 43691 >> 17  # a third, without a division
            signs = signs * 2 + (ring[sample & _MDC_RING_MASK] >> (cell - sample * 3) & 1)
            cell += 4
        bit = signs >> 1 & 1
        late = ((signs & 1) - (signs >> 2 & 1)) * (1 - 2 * bit)
        # A quarter of a cell in phase and a 128th in period: quick enough for a clock 1% off.
        period -= late * 2
        time += period - late * 64
        if i < 0:
            errors += (MDC_SYNC >> (-1 - i) & 1) ^ bit
        else:
            packet[place >> 3] |= (bit ^ errors >> 4) << (place & 7)
            place += 7 - ((i & 15) + 1 >> 4) * 111  # 16 rows of 7, read by columns
        i += 1
    return errors
