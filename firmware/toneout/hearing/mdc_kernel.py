"""The per-sample work of the MDC-1200 reader.

The tones are phase-continuous and differentially coded, so after a filter matched to one bit the wave's own sign at
each bit's end is the data. Only signs are kept, three to a sample, which makes a bit exactly 20 such cells long.
"""

from toneout.compat import const, micropython, ptr8, ptr16, ptr32

# `ring` has a byte a sample. Bit 0 is the sign there, bits 1 and 2 the signs two thirds and one third of a sample
# earlier, so that cell c is bit c % 3 of sample (c + 2) // 3. Bit 3 marks the end of a sync word.
_RING_MASK = const(1023)
_MARK = const(8)
# `state`, 32 bits each and never negative: the last 16 samples, the last 30 bits as seen from each of 20 samples
# (three bits' time), and four counters.
_REGISTERS = const(16)
_POSITION = const(36)
_REGISTER = const(37)
_LEVEL = const(38)
_MARKS = const(39)

_LEVEL_BIAS = const(0x1000000)
_SYNC = const(0x092A446F)  # the sync word's last 30 bits, which make a small integer on every port
_SYNC_ERRORS = const(4)
_WAIT = const(768)  # samples from the sync word to the end of a packet that is sent 2.5% slow


@micropython.viper
def scan(state: ptr32, n: int, ring: ptr8, samples: ptr16, start: int, stop: int) -> int:
    """Take samples until a packet may have ended, and return the index after its last; -1 if all were taken.

    `n` is an argument so that it gets a register.
    """
    n = state[_POSITION]
    register = state[_REGISTER]
    before = state[_LEVEL] - _LEVEL_BIAS
    ended = -1
    while start < stop:
        n = (n + 1) & _RING_MASK
        level = (samples[start] + 32768) & 65535
        start += 1
        state[n & 15] = level
        # 1500 Hz under half a sine two bits long, rounded to taps that sum to zero: 2 0 -5 -5 3 10 3 -5 -5 0 2.
        level = (
            (level + state[(n - 10) & 15]) * 2
            + (state[(n - 4) & 15] + state[(n - 6) & 15]) * 3
            + (state[(n - 5) & 15] * 2 - state[(n - 2) & 15] - state[(n - 3) & 15]) * 5
            - (state[(n - 7) & 15] + state[(n - 8) & 15]) * 5
        )
        ring[n] = (level >> 31 & 1) | ((before + before + level) >> 31 & 2) | ((before + level + level) >> 31 & 4)
        before = level

        register = register - 1 if register > _REGISTERS else _REGISTERS + 19
        bits = (state[register] & 0x7FFFFFF) << 3
        bits |= (ring[(n - 13) & _RING_MASK] & 4) | (ring[(n - 6) & _RING_MASK] & 2) | (level >> 31 & 1)
        state[register] = bits
        bits ^= _SYNC
        bits -= (bits >> 1) & 0x15555555
        bits = (bits & 0x33333333) + ((bits >> 2) & 0x33333333)
        bits = (bits + (bits >> 4)) & 0x0F0F0F0F
        bits += bits >> 8
        bits = (bits + (bits >> 16)) & 31
        if (bits - 15) * (bits - 15) >= (15 - _SYNC_ERRORS) * (15 - _SYNC_ERRORS):  # near 0, or 30 if inverted
            ring[n] |= _MARK
            state[_MARKS] += 1
        if ring[(n - _WAIT) & _RING_MASK] & _MARK:
            state[_MARKS] -= 1
            ended = start
            break
    state[_POSITION] = n
    state[_REGISTER] = register
    state[_LEVEL] = before + _LEVEL_BIAS
    return ended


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
