"""The memory of an ESP32 without PSRAM, from MicroPython's and ESP-IDF's sources and one board's published report.

The report is in MicroPython's issue 18859: stock 1.27 on a WROOM, with Wi-Fi off. Machine code goes into IRAM first,
and then into the part of the data memory that can also run code (D/IRAM in ESP-IDF's heap/port/esp32/memory_layout.c).
"""

import functools

from toneout_host.bundle.firmware import compile_module, facts_of, prepared
from toneout_host.bundle.places import _codes
from toneout_host.stations.boards import load_board

IRAM_BYTES = 10_848  # All the memory that can run code, 139,760, less the two D/IRAM regions of 15,072 and 113,840.
HEAP_FIRST_STEPS_BYTES = 112_000  # The heap's first two areas. Its third takes the largest block that is left.
FREE_BESIDE_THEM_BYTES = 94_256
_CODE_HEAD_BYTES = 12  # MicroPython's link, the allocator's, and rounding.
_DRIVER_BYTES = 1500  # An allowance for an I2S unit's descriptors and queue.
RECEIVE_BYTES = 24_576  # `ibuf` in ports/esp32.py.
_TRANSMIT_BYTES = 18_432  # `ibuf` in ports/esp32_player.py.
_HEAP_TABLES = 3 / 128


@functools.cache
def native_by_module() -> dict[str, int]:
    sources, _ = prepared(facts_of(load_board("esp32")))
    compiled = {path: compile_module(path, text, "xtensawin") for path, text in sources.items() if "viper" in text}
    return {
        path[:-3].replace("/", "."): sum(code.length + _CODE_HEAD_BYTES for code in _codes(module) if code.kind)
        for path, module in compiled.items()
    }


def native_bytes(modules: list[str]) -> int:
    return sum(native_by_module().get(name, 0) for name in modules)


def heap_left(code_bytes: int, transmitters: int = 0) -> int:
    """What Python's heap can grow to, once the machine code and the audio buffers have their share."""
    audio = RECEIVE_BYTES + _DRIVER_BYTES
    audio += transmitters * (_TRANSMIT_BYTES + _DRIVER_BYTES)
    left = FREE_BESIDE_THEM_BYTES - audio - max(0, code_bytes - IRAM_BYTES)
    return HEAP_FIRST_STEPS_BYTES + round(left * (1 - _HEAP_TABLES))
