"""Runs on MicroPython: the firmware serving its page on loopback, with a one-second audio ring filled in real time.

Arguments: the store's folder and the UTC to start at, or "unknown". Each line of input is a JSON order, and each line
of output an event.
"""

import gc
import json
import select
import sys
import time
from array import array

from toneout.app import App
from toneout.hearing.listener import Hearing
from toneout.links.web import serve
from toneout.ports.base import Port
from toneout.ports.network import Network
from toneout.store.files import Files

BLOCK = 256
RING = 8192


def say(**event):
    print(json.dumps(event))


class Wifi(Network):
    def access_point(self, name, password):
        say(event="access_point", name=name, password=password)
        return "127.0.0.1"

    def end_access_point(self):
        say(event="access_point", name=None)


class Board(Port):
    input_names = ("setup", "siren_lockout")

    def __init__(self, folder, utc):
        self.files = Files(folder)
        self.network = Wifi()
        self.utc = utc
        self.bits = self.heard = 0
        self.sound = None
        self.block = array("h", bytes(2 * BLOCK))
        self.started_ms = time.ticks_ms()

    def now_ms(self):
        return time.ticks_diff(time.ticks_ms(), self.started_ms)

    def read_audio(self):
        waiting = self.now_ms() * 8 - self.heard
        if waiting > RING:
            self.samples_lost += waiting - RING
            self.heard += waiting - RING
        if waiting < BLOCK:
            return None, 0
        self.heard += BLOCK
        if self.sound and self.sound.readinto(self.block) < 2 * BLOCK:
            self.sound.close()
            self.sound = None
            self.block = array("h", bytes(2 * BLOCK))
        return self.block, BLOCK

    def make_hearing(self, config):
        return Hearing(config["pages"], config["receiver"])

    def input_bits(self):
        return self.bits

    def read_clock(self):
        return self.utc and self.utc + self.now_ms() // 1000


def main():
    port = Board(sys.argv[1], None if sys.argv[2] == "unknown" else int(sys.argv[2]))
    app = App(port)
    app.listeners.append(lambda event: say(**event))
    orders = select.poll()
    orders.register(sys.stdin, select.POLLIN)

    def turn():
        app.step()
        if not orders.poll(0):
            return
        line = sys.stdin.readline()
        if not line:
            sys.exit()
        order = json.loads(line)
        if "play" in order:
            port.sound = open(order["play"], "rb")  # noqa: SIM115
        if "utc" in order:
            app.station.clock.set(order["utc"], "test")
        if "starve" in order:
            app.status = (lambda: bytearray(1 << 28)) if order["starve"] else lambda: App.status(app)
        port.bits = order.get("bits", port.bits)
        gc.collect()
        loaded = [name for name in sys.modules if "links.web" in name]
        at_rest = not (port.sound or app.stale_hearing)
        say(event="done", used=gc.mem_alloc(), lost=port.samples_lost, loaded=loaded, at_rest=at_rest)

    serve(app, turn, "127.0.0.1")


main()
