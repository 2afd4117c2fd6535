"""The machine code in an ESP32's firmware leaves the same bytes and results as its source does on CPython."""

import runpy
import sys
from array import array
from unittest import mock

import numpy as np
import pytest

from benchmarks.everyday_lines import buzz
from benchmarks.hearing_cases import code
from tests.support.hearing import outcomes, run
from tests.support.readers import firmware, hear
from tests.support.xtensa.replay import Xtensa
from tests.support.xtensa.shipped import shipped_kernels
from toneout.hearing.listener import Hearing
from toneout.sending.mdc import MdcSource
from toneout.sending.tones import ToneSource
from toneout_host.signals import damage, voice
from toneout_host.signals.keypad import keypad
from toneout_host.signals.mdc import mdc
from toneout_host.signals.tones import join, page, silence
from toneout_host.stations.boards import board_names, load_board

FIRST_BOARD, *OTHER_BOARDS = [board for board in map(load_board, board_names()) if board["arch"] == "xtensawin"]


def hear_pages():
    """One under noise, one overdriven, one under speech, and one on a buzzing line."""
    audio = join(
        damage.noise(join(page([600.9, 832.5], dbfs=-30), silence(0.5)), -14, 1, -30),
        np.clip(page([282.2, 3487], (1, 1), 20), -1, 1),
        damage.speech_over(page([600.9, 855.5], (1, 2.5), -20), 0),
        voice.speech(1, 2),
        join(silence(3.6), page([600.9, 832.5], (1, 0.6)), silence(0.3))
        + buzz(44_000, 120, -25, np.random.default_rng(0)),
        silence(1),
    )
    assert {0, 1} <= set(outcomes(run(Hearing([code([600.9, 832.5]), code([282.2, 3487])], {}), audio)[0]))


def hear_keypads_and_bursts():
    digits = damage.noise(keypad("0123456789*#ABCD", "dtmf", 0.045, 0.04, -30, -6, 0.01), 3, 1, -30)
    assert hear(firmware("dtmf"), join(digits, voice.speech(1, 2), keypad("19", "dtmf", dbfs=3)), 250)
    bursts = [damage.noise(mdc(1, 0x80, unit, -20, 0.004), -1.5, unit, -20) for unit in range(6)]
    assert hear(firmware("mdc"), join(mdc(0x23, 0, 0x3501, 6), *bursts, -mdc(1, 0, 9)), 250)


def send():
    only_on_a_board = dict.fromkeys(["machine", "toneout.ports.esp32", "toneout.ports.player"], mock.MagicMock())
    with mock.patch.dict(sys.modules, only_on_a_board):
        stretch = runpy.run_module("toneout.ports.esp32_player")["stretch"]
    block, stretched = array("h", bytes(512)), array("h", bytes(4 * 512))
    for source in (MdcSource(2, 0x3501, 20, 128), ToneSource("dtmf", "1D", 20, 255), ToneSource("morse", "A", 0, 9)):
        while count := source.fill(block, len(block)):
            stretch(block, count, stretched)


@pytest.fixture(scope="module")
def xtensa(tmp_path_factory):
    chip = Xtensa(shipped_kernels(FIRST_BOARD), tmp_path_factory.mktemp("xtensa"))
    for work in (hear_pages, hear_keypads_and_bursts, send):
        chip.record(work)
    return chip


def test_every_kernel_runs_and_agrees_with_cpython(xtensa):
    assert xtensa.replay(xtensa.calls) is None
    assert xtensa.kernels
    assert [key for key in xtensa.kernels if not xtensa.executed(key)] == [], "nothing above calls these kernels"


@pytest.mark.parametrize("board", OTHER_BOARDS, ids=lambda board: board["name"])
def test_the_other_boards_have_the_same_machine_code(xtensa, board):
    assert shipped_kernels(board) == xtensa.kernels


def test_one_wrong_bit_in_an_instruction_is_noticed(xtensa, monkeypatch):
    key = ("toneout.hearing.spectrum", "transform")
    calls = [call for call in xtensa.calls if call.kernel == key][:3]
    assert xtensa.replay(calls) is None
    multiply, add = 0x82, 0x80  # The last of the three bytes of MULL and of ADD.
    machine_code = xtensa.kernels[key].code
    offset = next(at for at in xtensa.executed(key) if (machine_code[at] & 15, machine_code[at + 2]) == (0, multiply))
    corrupt = bytearray(xtensa.memory.data)
    corrupt[xtensa.addresses[key] - xtensa.memory.start + offset + 2] = add
    monkeypatch.setattr(xtensa.memory, "data", corrupt)
    assert xtensa.replay(calls) == "toneout.hearing.spectrum.transform, in call 0, gave another content of memory"
