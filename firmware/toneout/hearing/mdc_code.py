"""The checks in an MDC-1200 packet: seven bytes (op, arg, unit, CRC, status), then a parity bit for each bit."""

from toneout.compat import const

TYPE_CHECKING = False
if TYPE_CHECKING:
    from typing import Any

_MOST_FAILED = const(12)  # of the 56 checks, after correction; a second guard against noise that meets the CRC


def crc(fields: "Any") -> bytes:
    """Reflected 0x1021 from zero, inverted, low byte first."""
    value = 0
    for byte in fields:
        byte = (byte ^ value) & 255
        byte ^= (byte << 4) & 255
        value = (value >> 8) ^ (byte << 8) ^ (byte << 3) ^ (byte >> 4)
    return (value ^ 0xFFFF).to_bytes(2, "little")


def parity(data: int) -> int:
    """The convolutional code, with taps 0, 2, 5 and 6, of 56 bits taken least significant first."""
    return (data ^ data << 2 ^ data << 5 ^ data << 6) & 0xFFFFFFFFFFFFFF


def decode(packet: "Any") -> "bytes | None":
    """Return op, arg and unit, corrected, or None if the CRC cannot be met."""
    data = int.from_bytes(packet[:7], "little")
    failed = parity(data) ^ int.from_bytes(packet[7:], "little")
    for _ in range(4):
        # Each bit is in four checks, and no two bits share more than one. Flip those that fail all four, else three.
        a, b, c = failed >> 2, failed >> 5, failed >> 6
        wrong = (a & b & c & failed) or (a & b & (c | failed) | c & failed & (a | b))
        if not wrong:
            break
        data ^= wrong
        failed ^= parity(wrong)
    fields = data.to_bytes(7, "little")
    return fields[:4] if crc(fields[:4]) == fields[4:6] and bin(failed).count("1") <= _MOST_FAILED else None
