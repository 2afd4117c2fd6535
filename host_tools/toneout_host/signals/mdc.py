"""MDC-1200 bursts. This shares no code with the firmware, so that each can check the other."""

import binascii

import numpy as np
from numpy.typing import NDArray

from toneout_host.signals.tones import RATE, Audio, amplitude

BIT_RATE = 1200
LEADER = bytes.fromhex("55555555555555 07092A446F")
LEADER_BITS = 8 * len(LEADER)
_EMERGENCY_OPCODE = 0x00

Bits = NDArray[np.uint8]


def _unpack(data: bytes) -> Bits:
    return np.unpackbits(np.frombuffer(data, np.uint8), bitorder="little")


def _crc(data: bytes) -> bytes:
    """CRC-CCITT with every bit order reversed, inverted, low byte first."""
    crc = binascii.crc_hqx(np.packbits(_unpack(data)).tobytes(), 0) ^ 0xFFFF
    return np.packbits(_unpack(crc.to_bytes(2, "big"))).tobytes()


def _number(value: int | str) -> int:
    return int(value, 16) if isinstance(value, str) else value


def packet_bits(op: int | str, arg: int | str, unit: int | str) -> Bits:
    """The 208 bits of a burst, in the order sent. Text is hexadecimal, as `decode` prints it."""
    if not 0 <= _number(unit) <= 0xFFFF:
        raise ValueError("an MDC-1200 unit is 0000 to FFFF")
    if _number(op) == _EMERGENCY_OPCODE:
        raise ValueError("opcode 00 is the emergency alarm, which toneout never makes")
    fields = bytes([_number(op), _number(arg)]) + _number(unit).to_bytes(2, "big")
    data = _unpack(fields + _crc(fields) + b"\0")
    parity = (np.convolve(data, [1, 0, 1, 0, 0, 1, 1])[: len(data)] % 2).astype(np.uint8)
    interleaved = np.concatenate([data, parity]).reshape(16, 7).T.ravel()
    return np.concatenate([np.unpackbits(np.frombuffer(LEADER, np.uint8)), interleaved])


def modulate(bits: Bits, dbfs: float = -12.0, clock_error: float = 0.0) -> Audio:
    """One cycle for a bit that equals the one before, one and a half for a bit that differs."""
    cycles = np.concatenate([[0], np.cumsum(np.where(np.diff(bits, prepend=np.uint8(0)) != 0, 1.5, 1.0))])
    bit_times = np.arange(0, len(bits), BIT_RATE * (1 + clock_error) / RATE)
    return amplitude(dbfs) * np.sin(2 * np.pi * np.interp(bit_times, np.arange(len(cycles)), cycles))


def mdc(op: int | str, arg: int | str, unit: int | str, dbfs: float = -12.0, clock_error: float = 0.0) -> Audio:
    """One burst of 173 ms. `clock_error` is the fraction by which the sender runs fast."""
    return modulate(packet_bits(op, arg, unit), dbfs, clock_error)
