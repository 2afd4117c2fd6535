"""The checks in an MDC-1200 packet: seven bytes (op, arg, unit, CRC, status), then a parity bit for each bit."""

from toneout.compat import const

_MDC_BYTE_BITS = const(8)
_MDC_FIELD_BYTES = const(4)  # op, arg and two of unit
_MDC_CRC_BYTES = const(2)
_MDC_DATA_BYTES = const(7)  # the fields, their CRC and a status byte
_MDC_DATA_MASK = const((1 << _MDC_DATA_BYTES * _MDC_BYTE_BITS) - 1)
MDC_PACKET_BYTES = const(2 * _MDC_DATA_BYTES)
_MDC_CRC_POLYNOMIAL = const(0x8408)  # 0x1021, reflected
_MDC_CRC_INVERSION = const(0xFFFF)
# A parity bit is the sum of its own data bit and of those this many bits before it.
_MDC_TAP_A = const(2)
_MDC_TAP_B = const(5)
_MDC_TAP_C = const(6)
_MDC_CORRECTION_ROUNDS = const(4)  # one round's flips show the next one's errors; noise could go on for ever
_MDC_MOST_FAILED = const(12)  # of the 56 checks, after correction; a second guard against noise that meets the CRC


def crc(fields: "bytes | bytearray") -> bytes:
    """From zero, least significant bit first, inverted, low byte first."""
    value = 0
    for byte in fields:
        value ^= byte
        for _ in range(_MDC_BYTE_BITS):
            value = value >> 1 ^ (value & 1) * _MDC_CRC_POLYNOMIAL
    return (value ^ _MDC_CRC_INVERSION).to_bytes(_MDC_CRC_BYTES, "little")


def parity(data: int) -> int:
    """The convolutional code of 56 bits taken least significant first."""
    return (data ^ data << _MDC_TAP_A ^ data << _MDC_TAP_B ^ data << _MDC_TAP_C) & _MDC_DATA_MASK


def decode(packet: bytearray) -> "bytes | None":
    """Return op, arg and unit, corrected, or None if the CRC cannot be met."""
    data = int.from_bytes(packet[:_MDC_DATA_BYTES], "little")
    failed = parity(data) ^ int.from_bytes(packet[_MDC_DATA_BYTES:], "little")
    for _ in range(_MDC_CORRECTION_ROUNDS):
        # Each bit is in four checks, and no two bits share more than one. Flip those that fail all four, else three.
        a, b, c = failed >> _MDC_TAP_A, failed >> _MDC_TAP_B, failed >> _MDC_TAP_C
        wrong = (a & b & c & failed) or (a & b & (c | failed) | c & failed & (a | b))
        if not wrong:
            break
        data ^= wrong
        failed ^= parity(wrong)
    corrected = data.to_bytes(_MDC_DATA_BYTES, "little")
    fields, check = corrected[:_MDC_FIELD_BYTES], corrected[_MDC_FIELD_BYTES : _MDC_FIELD_BYTES + _MDC_CRC_BYTES]
    return fields if crc(fields) == check and bin(failed).count("1") <= _MDC_MOST_FAILED else None
