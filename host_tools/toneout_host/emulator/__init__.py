"""The real firmware on stock MicroPython, on an RP2040 emulated by rp2040py."""
