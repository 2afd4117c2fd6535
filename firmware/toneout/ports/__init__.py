"""Everything that touches hardware: the chips, the main loop, and starting and stopping.

While the main loop is busy, audio waits in a ring: 1,024 ms on a Pico, 768 on a Pico W, W5500-EVB-Pico or ESP32-S3,
1,920 on a Pico 2 W, and 512 on an ESP32, or 384 without PSRAM.

A new chip needs `<port>.py`, with a `ChipPort(BoardPort)` that captures 8 kHz audio, and `<port>_player.py`. Name the
port in `bundle/firmware.py`, and give it stand-ins in `tests/support/stand_ins/`.

In a file of `boards/`, set `reserved` and `moves_at_boot` as well as the pins. `machine` is a pattern for MicroPython's
`sys.implementation._machine`, and `image` is its name at micropython.org. An RP2040 needs 2 MiB of flash to run
bytecode from it.
"""
