import random

import pytest
from rp2040py.rp2040 import RP2040

from toneout_host.emulator import quick_core

pytestmark = pytest.mark.skipif(not quick_core.compiled(), reason="needs a C compiler")

RAM = 0x20000000
CODE = RAM + 0x8000
DIVIDER = 0xD0000060


def twins():
    slow, other = RP2040(), RP2040()
    slow.logger.warning = slow.logger.info = lambda *_: None
    slow.sram[:0x1000] = other.sram[:0x1000] = random.Random(1).randbytes(0x1000)
    return slow, other, quick_core.QuickCore(other, quick_core.compiled())


def prepare(mcu, code, registers, flags=0):
    for place, half in enumerate(code):
        mcu.write_uint16(CODE + 2 * place, half)
    for number, value in enumerate([*registers, CODE]):
        mcu.core.registers[number] = value
    mcu.core.apsr, mcu.core.cycles = flags, 0


def state(mcu):
    core = mcu.core
    return list(core.registers), core.apsr, core.pm, core.cycles, bytes(mcu.sram[:0x1000])


def rp2040py_departs_from_the_manual(op, registers):
    """It changes the carry in a shift by nothing, and folds the carry into an operand before it looks for overflow."""
    kind, left, right = op >> 6, registers[op & 7], registers[op >> 3 & 7]
    return (kind in (0x103, 0x104) and not right & 255) or (kind in (0x105, 0x106) and 0x7FFFFFFF in (left, right))


def test_every_instruction_does_what_rp2040py_does_in_as_many_cycles():
    slow, other, quick = twins()
    chance, taken = random.Random(2), 0
    wide = [(0xF3EF, 0x8210), (0xF383, 0x8810), (0xF3BF, 0x8F5F), (0xF3EF, 0x8205)]
    for code in [(op, chance.getrandbits(16)) for op in range(0x10000)] + wide * 20:
        address = RAM + 0x400 + 4 * chance.randrange(256)
        values = (0, 1, 4, 31, 32, 0x7FFFFFFF, 0x80000000, 0xFFFFFFFF, chance.getrandbits(32), *[address] * 5)
        registers = [*chance.choices(values, k=13), address, chance.choice(values)]
        flags = chance.getrandbits(4) << 28
        if rp2040py_departs_from_the_manual(code[0], registers):
            continue
        for mcu in (slow, other):
            prepare(mcu, code, registers, flags)
        cycles, left_alone = quick.step(1)
        if not left_alone:
            assert cycles == slow.core.execute_instruction(), hex(code[0])
            taken += 1
        assert state(other) == state(slow), hex(code[0])
    assert taken > 45_000


@pytest.mark.parametrize("signed", [0, 8])
@pytest.mark.parametrize("above, below", [(100, 7), (-100, 7), (100, -7), (5, 0), (0, 0), (-(2**31), 3)])
def test_the_divider_gives_rp2040pys_answers(signed, above, below):
    slow, other, quick = twins()
    # STR r0, [r2]; STR r1, [r2, #4]; LDR r0, [r3, #20]; LDR r1, [r3, #16]; LDR r2, [r3, #24]; WFI
    code = (0x6010, 0x6051, 0x6958, 0x6919, 0x699A, 0xBF30)
    for mcu in (slow, other):
        prepare(mcu, code, [above % 2**32, below % 2**32, DIVIDER + signed, DIVIDER, *[0] * 11])
    assert quick.step(100) == (sum(slow.core.execute_instruction() for _ in range(5)), True)
    assert state(other) == state(slow)
