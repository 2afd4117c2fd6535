"""The whole firmware on MicroPython's unix port, with real files, sockets and time, for test_chaos.py.

Arguments: the folder that stands for the flash, and one page with the silence after it as raw samples. Each byte on
standard input plays that page once, faster than life, and then presses Acknowledge and In quarters. For each it prints
how far into the audio the lights came on, and the longest that the network has held up a turn.
"""

import json
import select
import sys
import time
from array import array

from toneout.app import App
from toneout.hearing.listener import Hearing
from toneout.ports.base import Port
from toneout.ports.network import Network
from toneout.store.files import Files

BLOCK = 256
BLOCKS_A_TURN = 4


def unhindered_ms():
    """Real time, less what this process has spent waiting for a processor on a busy machine."""
    with open("/proc/self/schedstat") as file:
        return time.ticks_ms() - int(file.read().split()[1]) // 1_000_000


class UnixPort(Port):
    def __init__(self, folder, audio):
        self.files = Files(folder)
        self.network = Network()
        self.audio = memoryview(audio)
        self.played = len(audio)
        self.blocks = 0
        self.lights_at = None
        self.start_ms = time.ticks_ms()

    def now_ms(self):
        return time.ticks_diff(time.ticks_ms(), self.start_ms)

    def make_hearing(self, config):
        return Hearing(config["pages"], config["receiver"])

    def read_audio(self):
        block = self.audio[self.played : self.played + BLOCK * (self.blocks > 0)]
        self.blocks -= 1
        self.played += len(block)
        return block, len(block)


def main():
    with open(sys.argv[2], "rb") as file:
        port = UnixPort(sys.argv[1], array("h", file.read()))
    app = App(port)
    net, longest = app.links["net"], [0]
    poll = net.poll

    def timed_poll(now_ms):
        before = unhindered_ms()
        poll(now_ms)
        longest[0] = max(longest[0], unhindered_ms() - before)

    def listen(event):
        if event["event"] == "incident" and event["why"] == "new":
            port.lights_at = port.played if app.station.outputs.is_on("lights") else None
        if event["event"] in ("net", "crash", "clock"):
            print(json.dumps(event))

    net.poll = timed_poll
    app.listeners.append(listen)
    requests = select.poll()
    requests.register(sys.stdin, select.POLLIN)
    playing = False
    while True:
        port.blocks = BLOCKS_A_TURN
        app.step()
        if port.played < len(port.audio):
            time.sleep_ms(1)
        elif playing:
            playing = False
            app.station.press("ack", "button")
            app.station.press("in_quarters", "button")
            while app.station.events or app.journal.pending:
                app.step()
            print(json.dumps({"event": "played", "lights_at": port.lights_at, "longest_poll_ms": longest[0]}))
        elif requests.poll(10):
            if not sys.stdin.read(1):
                return
            playing, port.played, port.lights_at = True, 0, None


main()
