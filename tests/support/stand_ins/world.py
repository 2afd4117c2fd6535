"""Runs on MicroPython's unix port: virtual time, and what lies outside the chip.

Whenever the time reaches `until_ms`, the world reports to the test over standard output and takes its next order.
"""

import json
import sys
from array import array
from binascii import a2b_base64, b2a_base64

TICKS = 1 << 30
USB_BUFFER_BYTES, USB_WAIT_MS = 256, 500  # CFG_TUD_CDC_TX_BUFSIZE and MICROPY_HW_USB_CDC_TX_TIMEOUT.
_stdin, _stdout = sys.stdin, sys.stdout


class Reset(BaseException):
    pass


class World:
    def __init__(self):
        self.chip = ""
        self.ms = self.until_ms = self.first_tick = 0
        self.parts = []  # Each has `advance(samples)`, called every millisecond.
        self.audio, self.heard = array("h"), 0
        self.sent = array("h")
        self.levels, self.driven, self.changes = {}, {}, []
        self.serial_in, self.serial_out = b"", bytearray()
        self.host_reads = True
        self.usb_buffer, self.waited_ms = b"", 0  # What the computer has not read, and how long writes waited for it.
        self.bad_pins = ()
        self.dead = None  # Why the chip is being reset. The firmware's handlers then run, but can change nothing.
        self.scope = {"world": self}
        self.answer = self.fault = None
        self.stall_ms = 0

    def pass_time(self, ms):
        for _ in range(ms):
            self.ms += 1
            samples = self.audio[self.heard : self.heard + 8]
            self.heard += len(samples)
            samples.extend(bytes(2 * (8 - len(samples))))
            for part in self.parts:
                part.advance(samples)

    def sleep_ms(self, ms):
        self.pass_time(max(1, ms))
        while self.ms >= self.until_ms and not self.stall_ms:
            self._take_order()
            if self.fault:
                fault, self.fault = self.fault, None
                raise fault
        ms, self.stall_ms = self.stall_ms, 0
        self.pass_time(ms)
        if b"\x03" in self.serial_in:
            self.serial_in = self.serial_in.partition(b"\x03")[2]
            raise KeyboardInterrupt

    def _take_order(self):
        self.drain_usb()
        report = {"answer": self.answer, "serial": b2a_base64(self.serial_out).decode(), "changes": self.changes}
        _stdout.write(json.dumps(report) + "\n")
        self.serial_out, self.changes = bytearray(), []
        order = _stdin.readline()
        if not order:
            self.reset("the end")
        order = json.loads(order)
        self.serial_in += a2b_base64(order["serial"])
        self.until_ms = self.ms + order["ms"]
        self.scope["answer"] = None
        exec(order["code"], self.scope)
        self.answer = self.scope["answer"]

    def drain_usb(self):
        if self.host_reads:
            self.serial_out.extend(self.usb_buffer)
            self.usb_buffer = b""
        return USB_BUFFER_BYTES - len(self.usb_buffer)

    def play(self, text):
        self.audio, self.heard = array("h", a2b_base64(text)), 0

    def set_level(self, pin, level):
        if self.levels.get(pin) != level and not self.dead:
            self.levels[pin] = level
            self.changes.append((self.ms, pin, level))

    def reset(self, why):
        if not self.dead:
            for pin in list(self.levels):
                self.set_level(pin, None)
            self.dead, self.parts = why, []
        raise Reset


world = World()


class time:
    sleep_ms = world.sleep_ms

    def ticks_ms():
        return (world.first_tick + world.ms) % TICKS

    def ticks_us():
        return (world.first_tick + world.ms) * 1000 % TICKS

    def ticks_diff(a, b):
        return (a - b + TICKS // 2) % TICKS - TICKS // 2


class Serial:
    """After shared/tinyusb/mp_usbd_cdc.c. The first ESP32 has only a UART, which sends whether or not anyone reads."""

    def __init__(self):
        self.buffer = self

    def ready(self, event):
        if event == select.POLLIN:
            return bool(world.serial_in)
        return world.chip.startswith("esp32") or world.drain_usb() > 0  # An ESP32 always says yes.

    def read(self, count):
        while len(world.serial_in) < count:
            world.sleep_ms(1)
        data, world.serial_in = world.serial_in[:count], world.serial_in[count:]
        return data

    def write(self, data):
        data = data.replace("\n", "\r\n").encode() if isinstance(data, str) else data
        room = world.drain_usb()
        if world.host_reads and not world.dead:
            world.serial_out.extend(data)
        elif world.chip != "esp32" and not world.dead:
            world.usb_buffer += data[:room]
            if len(data) > room:
                wait_ms = USB_WAIT_MS * (2 if room else 1)  # It waits, writes what fits, and waits again.
                world.waited_ms += wait_ms
                world.pass_time(wait_ms)


class select:
    POLLIN, POLLOUT = 1, 4

    class poll:
        def register(self, stream, event):
            self.stream, self.event = stream, event

        def poll(self, _):
            return [(self.stream, self.event)] if self.stream.ready(self.event) else []
