"""Run by MicroPython: plays FOLDER/audio.raw through the app and prints its events."""

import json
import sys
from array import array

from toneout.app import App
from toneout.hearing.listener import Hearing
from toneout.ports.base import Port
from toneout.store.files import Files

folder = sys.argv[1]


class FilePort(Port):
    files = Files(folder)
    block = array("h", bytes(512))
    samples = waiting = 0

    def now_ms(self):
        return self.samples // 8

    def read_audio(self):
        count, self.waiting = self.waiting, 0
        return self.block, count

    def make_hearing(self, config):
        return Hearing(config["pages"], config["receiver"])


port = FilePort()
with open(folder + "/setup") as file:
    app = App(port, json.load(file))
app.listeners.append(lambda event: print(json.dumps(event)))
app.step()
with open(folder + "/audio.raw", "rb") as file:
    while size := file.readinto(port.block):
        port.waiting = size // 2
        port.samples += size // 2
        app.step()
