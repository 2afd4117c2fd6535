"""Moves whole words between the emulated RP2040's PIO and its Wi-Fi chip, in the time that their bits would take.

rp2040py clocks each bit through Python, and the chip's firmware alone is two million of them. The driver waits for
each transfer to end, so that time counts as work either way.
"""

from typing import Any

_PIO_BLOCKS = (0x50200, 0x50300)
_PIO_STEPS_A_WORD = 64
_CYCLE_NANOS = 8


class WholeWords:
    """Stands in front of a PIO block. The driver sets x and y to the bits to send and receive, less one."""

    def __init__(self, mcu: Any, pio: Any, bus: Any) -> None:
        self._mcu, self._pio, self._bus = mcu, pio, bus
        self.read_uint32 = pio.read_uint32

    def write_uint32_atomic(self, offset: int, value: int, kind: int) -> None:
        stopped = [machine for machine in self._pio.machines if not machine.enabled] if offset == 0 else []
        self._pio.write_uint32_atomic(offset, value, kind)
        for machine in stopped:
            if machine.enabled and self._bus._selected and not machine.tx_fifo.empty:
                self._transfer(machine)

    def _pass_a_word(self, machine: Any) -> None:
        cycles = _PIO_STEPS_A_WORD * machine.clock_div_int
        self._mcu.core.cycles += cycles
        self._mcu.clock.tick(cycles * _CYCLE_NANOS)

    def _transfer(self, machine: Any) -> None:
        bus, dma = self._bus, self._mcu.dma
        for _ in range((machine.x + 1) // 32):
            word = machine.tx_fifo.pull()
            bus._shift_reg, bus._bits_in_word = word >> 1, 31
            bus._on_clock_rising(word & 1)
            dma.set_dreq(machine.dreq_tx)
            self._pass_a_word(machine)
        answer, bus._response_bytes = bus._response_bytes, b""
        for at in range(0, (machine.y + 1) // 8, 4):
            machine.rx_fifo.push(int.from_bytes(answer[at : at + 4], "big"))
            dma.set_dreq(machine.dreq_rx)
            self._pass_a_word(machine)


def attach(mcu: Any, bus: Any) -> None:
    for block in _PIO_BLOCKS:
        mcu.peripherals[block] = WholeWords(mcu, mcu.peripherals[block], bus)
