"""The per-sample work of the MDC-1200 reader.

The tones are phase-continuous and differentially coded, so after a filter matched to one bit the wave's own sign at
each bit's end is the data. Only signs are kept, three to a sample, which makes a bit exactly 20 such cells long.
"""

from toneout.compat import const, micropython, ptr8, ptr16, ptr32

# `ring` has a byte a sample. Bit 0 is the sign there, bits 1 and 2 the signs two thirds and one third of a sample
# earlier, so that cell c is bit c % 3 of sample (c + 2) // 3.
_RING_MASK = const(1023)
# `state`, 32 bits each and never negative: the last 30 bits as seen from each of 20 samples (three bits' time), whose
# turn it is among those, the ring's position, the filter's last output, and the last six samples.
_TURN = const(20)
_POSITION = const(21)
_LEVEL = const(22)
_DELAYS = const(23)

_LEVEL_BIAS = const(0x1000000)
_SYNC = const(0x092A446F)  # the sync word's last 30 bits, which make a small integer on every port
_WAIT = const(768)  # samples from the sync word to the end of its packet, and 3% more


@micropython.viper
def scan(state: ptr32, bits: int, ring: ptr8, samples: ptr16, at: int, stop: int) -> int:
    """Take samples from `at` until a sync word ends, and return the index after the last; -1 if all were taken.

    `bits` is an argument only so that it gets a register.
    """
    turn = state[_TURN]
    n = state[_POSITION]
    before = state[_LEVEL] - _LEVEL_BIAS
    a = state[_DELAYS]
    b = state[_DELAYS + 1]
    c = state[_DELAYS + 2]
    d = state[_DELAYS + 3]
    e = state[_DELAYS + 4]
    f = state[_DELAYS + 5]
    found = -1
    while at < stop:
        bits = (samples[at] + 32768) & 65535
        at += 1
        level = c + c + b + d - bits - a - e - f  # within 0.5 dB of the matched filter, and deaf to DC
        f = e
        e = d
        d = c
        c = b
        b = a
        a = bits
        n = (n + 1) & _RING_MASK
        bits = before + level
        ring[n] = (level >> 31 & 1) | ((bits + before) >> 31 & 2) | ((bits + level) >> 31 & 4)
        before = level

        turn = turn - 1 if turn else 19
        bits = (state[turn] & 0x7FFFFFF) << 3 | (level >> 31 & 1)
        bits |= (ring[(n - 13) & _RING_MASK] & 4) | (ring[(n - 6) & _RING_MASK] & 2)
        state[turn] = bits
        # One bit of the word, a 1, tells the polarity. Four errors are forgiven by clearing them one at a time.
        bits ^= _SYNC if bits & 0x4000 else _SYNC ^ 0x3FFFFFFF
        bits &= bits - 1
        bits &= bits - 1
        bits &= bits - 1
        if not bits & (bits - 1):
            found = stop = at
    state[_TURN] = turn
    state[_POSITION] = n
    state[_LEVEL] = before + _LEVEL_BIAS
    state[_DELAYS] = a
    state[_DELAYS + 1] = b
    state[_DELAYS + 2] = c
    state[_DELAYS + 3] = d
    state[_DELAYS + 4] = e
    state[_DELAYS + 5] = f
    return found


@micropython.viper
def read_packet(ring: ptr8, n: int, packet: ptr8) -> int:
    """Follow the bit clock from the sync word that ended _WAIT samples before `n`, and undo the interleaving.

    Fills the 14 bytes of `packet`, and returns the number of errors in the sync word's 30 bits, in either polarity.
    """
    time = ((n + 2048 - _WAIT) * 3 - 29 * 20) * 256 + 128  # in 256ths of a cell
    period = 20 * 256
    errors = 0
    place = 0
    for i in range(142):
        # The signs a quarter of a cycle before, at, and a quarter after the expected peak.
        signs = 0
        cell = (time >> 8) - 4
        for _ in range(3):
            signs = signs * 2 + (ring[(cell + 2) // 3 & _RING_MASK] >> cell % 3 & 1)
            cell += 4
        bit = signs >> 1 & 1
        late = ((signs ^ signs >> 1) & 1) - ((signs >> 2) ^ bit)
        period -= late * 2
        time += period - late * 64
        if i < 30:
            errors += bit ^ (_SYNC >> (29 - i) & 1)
        else:
            if errors > 15:
                bit ^= 1
            packet[place >> 3] = (packet[place >> 3] & (255 ^ (1 << (place & 7)))) | bit << (place & 7)
            place = place + 7 if place < 105 else place - 104
    return errors if errors < 15 else 30 - errors
