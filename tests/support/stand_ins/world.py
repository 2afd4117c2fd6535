"""Runs on MicroPython's unix port: virtual time, and what lies outside the chip.

Whenever the time reaches `until_ms`, the world reports to the test over standard output and takes its next order.
"""

import json
import sys
from array import array
from binascii import a2b_base64, b2a_base64

TICKS = 1 << 30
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
    def __init__(self):
        self.buffer = self

    def ready(self, event):
        return bool(world.serial_in) if event == select.POLLIN else world.host_reads

    def read(self, count):
        while len(world.serial_in) < count:
            world.sleep_ms(1)
        data, world.serial_in = world.serial_in[:count], world.serial_in[count:]
        return data

    def write(self, text):
        if not world.host_reads:
            world.pass_time(500)  # MICROPY_HW_USB_CDC_TX_TIMEOUT in shared/tinyusb.
        elif not world.dead:
            world.serial_out.extend(text.replace("\n", "\r\n").encode())


class select:
    POLLIN, POLLOUT = 1, 4

    class poll:
        def register(self, stream, event):
            self.stream, self.event = stream, event

        def poll(self, _):
            return [(self.stream, self.event)] if self.stream.ready(self.event) else []
