"""Runs after every reset, even when main.py does not: turns the outputs off, and limits how long maintenance lasts.

This file and main.py are replaced one at a time, so both must work with any firmware.mpy.
"""

import os
import sys

import machine
import micropython

lease = 60  # Seconds of maintenance left. A host tool renews it; when it runs out, the board goes back to listening.


def rest(trouble: bool = False) -> None:
    """/rest is a version byte, then one byte an output: pin, + 64 if it rests high, + 128 if it shows trouble."""
    micropython.kbd_intr(-1)  # A Ctrl-C must not end this halfway.
    try:
        with open("/rest", "rb") as file:
            for entry in file.read()[1:]:
                try:
                    machine.Pin(entry & 63, machine.Pin.OUT, value=(entry >> 6 ^ (trouble and entry >> 7)) & 1)
                except Exception:
                    pass  # The other outputs must still rest. The decoder reports this one.
    except OSError:
        pass
    finally:
        micropython.kbd_intr(3)


def count_down(_: object) -> None:
    global lease
    lease -= 1
    if lease < 0:
        machine.reset()
    watchdog.feed()


def maintain() -> None:
    """The watchdog cannot be stopped, so while the decoder is not running a timer feeds it, for a while."""
    global watchdog
    watchdog = machine.WDT(timeout=8000)
    timer.init(period=1000, callback=count_down)


rest()
if sys.platform == "rp2":
    # Before MicroPython 1.27 a soft reset leaves the ADC's DMA writing over the new heap. Only a real reset is safe.
    if machine.mem32[0x400A0000 if "RP2350" in sys.implementation._machine else 0x4004C000] & 8:
        machine.reset()
    timer = machine.Timer(-1)
else:
    timer = machine.Timer(0)
try:
    # After a power cut in a rename, littlefs can hide a neighbouring file, such as main.py, until a write is tried.
    os.remove("/incoming")
except OSError:
    pass
watchdog: machine.WDT
maintain()
