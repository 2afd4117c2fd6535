"""Makes the emulator several times quicker on a computer that has a C compiler.

rp2040py spends most of its time on plain instructions. quick_core.c runs those, on rp2040py's own registers and memory
and at the same cycle counts. Peripherals, interrupts and sleep stay with rp2040py. Without a compiler it does it all.
"""

import ctypes
import functools
import hashlib
import os
import subprocess
import sys
import tempfile
from collections.abc import Callable
from pathlib import Path
from typing import Any

from toneout_host.paths import user_cache

_SOURCE = Path(__file__).with_suffix(".c")
_CYCLE_NANOS = 8
_DIVISION_CYCLES = 8  # rp2040py counts these as work, though not as time.
_LONGEST_RUN_CYCLES = 100_000
_STEPS_A_BATCH = 2000
_WORDS = "flags masked interrupt_waits event divisions dividend divisor quotient remainder divider_status locks"


class _State(ctypes.Structure):
    _fields_ = [(name, ctypes.c_void_p) for name in ("r", "ram", "flash", "rom")] + [
        (name, ctypes.c_uint32) for name in _WORDS.split()
    ]


@functools.cache
def compiled() -> Callable[[object, int], int] | None:
    """quick_core.c's `run`, or None if it cannot be built here."""
    if sys.platform == "win32" or sys.byteorder != "little":
        return None
    try:
        library = user_cache() / f"quick_core-{hashlib.sha256(_SOURCE.read_bytes()).hexdigest()[:16]}.so"
        if not library.exists():
            library.parent.mkdir(parents=True, exist_ok=True)
            with tempfile.TemporaryDirectory(dir=library.parent) as folder:
                made = Path(folder, library.name)
                subprocess.run(["cc", "-O2", "-shared", "-fPIC", "-o", made, _SOURCE], check=True, capture_output=True)
                os.replace(made, library)
        return ctypes.PyDLL(str(library)).run
    except (OSError, subprocess.CalledProcessError):
        return None


def _address(memory: Any) -> int:
    return ctypes.addressof(ctypes.c_char.from_buffer(memory))


class QuickCore:
    def __init__(self, mcu: Any, run: Callable[[object, int], int]) -> None:
        self._mcu, self._run = mcu, run
        self._state = _State(*map(_address, (mcu.core.registers, mcu.sram, mcu.flash, mcu.bootrom)))
        self._pointer = ctypes.byref(self._state)

    def reset(self) -> None:
        self._state.locks = self._state.divider_status = 0

    def step(self, budget: int) -> tuple[int, bool]:
        """Run for about that many cycles. Returns how many, and whether the next instruction is rp2040py's."""
        core, state = self._mcu.core, self._state
        state.flags = core.apsr
        state.masked = masked = core.pm
        state.interrupt_waits = masked and bool(
            core.pending_interrupts & core.enabled_interrupts or core.pending_pend_sv or core.pending_systick
        )
        outcome = self._run(self._pointer, budget)
        core.apsr, core.pm = state.flags, state.masked
        core.cycles += (outcome >> 1) + _DIVISION_CYCLES * state.divisions
        if state.event:
            core.event_registered = True
        state.divisions = state.event = 0
        return outcome >> 1, bool(outcome & 1)

    def execute_batch(self, batch: Any) -> None:
        """In place of rp2040py's function of that name."""
        core, clock, step = self._mcu.core, self._mcu.clock, self.step
        pios, stuck = self._mcu.pio, False
        for _ in range(_STEPS_A_BATCH):
            if batch.stopped:
                return
            if core.waiting:
                nanos = clock.nanos_to_next_alarm
                cycles = int(nanos / _CYCLE_NANOS) or 1
            else:
                if core.interrupts_updated and core.check_for_interrupts():
                    stuck = False
                if stuck:
                    cycles, stuck = core.execute_instruction(), False
                else:
                    budget = int(clock.nanos_to_next_alarm / _CYCLE_NANOS) + 1
                    for pio in pios:
                        # A PIO that has work to do takes a step beside each instruction.
                        if not pio.stopped and pio.next_due_fp - pio.cycle_fp < budget << 8:
                            budget = 1
                    cycles, stuck = step(budget if budget < _LONGEST_RUN_CYCLES else _LONGEST_RUN_CYCLES)
                    if not cycles:
                        cycles, stuck = core.execute_instruction(), False
                nanos = cycles * _CYCLE_NANOS
            clock.tick(nanos)
            for pio in pios:
                if not pio.stopped:
                    pio.advance(cycles)
