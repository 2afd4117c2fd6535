"""An MDC-1200 status message as audio. The opcode is fixed here, so no setting or caller can send an emergency."""

from toneout.compat import const, micropython, ptr8, ptr16
from toneout.hearing.mdc_code import crc, parity
from toneout.sending.sine import SINE

TYPE_CHECKING = False
if TYPE_CHECKING:
    from toneout.interfaces.devices import Samples

_STATUS_OPCODE = const(0x46)
_BURST = const(1387)  # samples in 208 bits
_TAIL = const(400)  # 50 ms, so that the last bits clear the radio before PTT drops


@micropython.viper
def _modulate(buffer: ptr16, count: int, position: int, burst: ptr8, gain: int) -> int:
    """Each bit turns the phase once, or one and a half times, to end on the half turn that its value names."""
    sine = ptr8(SINE)
    for i in range(count):
        level = 0
        if position >= 0 and position < _BURST:
            bit = position * 3 // 20
            # `burst` begins with a spare byte, which stands for the bit before the first.
            pair = ((burst[bit >> 3] << 8 | burst[(bit >> 3) + 1]) >> (7 - (bit & 7))) & 3
            phase = (pair >> 1) * 128 + (position * 3 - bit * 20) * (256 + ((pair ^ pair >> 1) & 1) * 128) // 20
            level = (sine[phase & 255] - 128) * gain
        buffer[i] = level
        position += 1
    return position


class MdcSource:
    def __init__(self, status: int, unit: int, key_up_ms: int, gain: int) -> None:
        fields = bytes((_STATUS_OPCODE, status, unit >> 8, unit & 255))
        data = int.from_bytes(fields + crc(fields), "little")
        packet = (data | parity(data) << 56).to_bytes(14, "little")
        self._burst = bytearray(b"\0UUUUUUU\x07\x09\x2a\x44\x6f" + bytes(14))
        for i in range(112):
            place = i % 16 * 7 + i // 16
            self._burst[13 + (i >> 3)] |= (packet[place >> 3] >> (place & 7) & 1) << 7 - (i & 7)
        self._position = -8 * key_up_ms
        self._gain = gain
        self.length = 8 * key_up_ms + _BURST + _TAIL

    def fill(self, buffer: "Samples", count: int) -> int:
        count = min(count, _BURST + _TAIL - self._position)
        self._position = _modulate(buffer, count, self._position, self._burst, self._gain)
        return count
