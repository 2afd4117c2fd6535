"""Runs the ESP32's machine code under qemu-xtensa: the calls that CPython made to each kernel, made again."""
