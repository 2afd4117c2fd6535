"""An RP2 from power-up to the end of boot.py, on MicroPython's unix port, after ports/rp2/rp2_flash.c and _boot.py.

micropython start_from_flash.py FLASH_FILE FIRST_START FIRST_BYTES STOCK_START

The two middle numbers are those in the image's own Flash object. Prints the pins that were driven and every write.
"""

import json
import sys

import vfs

flash = open(sys.argv[1], "r+b")  # noqa: SIM115
first_start, first_bytes, stock_start = map(int, sys.argv[2:])
objects, log = {}, []


class BlockDevice:
    def __init__(self, start, length):
        self.words = {4: start, 8: length}
        objects[id(self)] = self

    def _place(self, block, offset, length):
        assert block * 4096 + offset + length <= self.words[8]
        return self.words[4] + block * 4096 + offset

    def readblocks(self, block, buffer, offset=0):
        flash.seek(self._place(block, offset, len(buffer)))
        flash.readinto(buffer)

    def writeblocks(self, block, data, offset):
        at = flash.seek(self._place(block, offset, len(data)))
        flash.write(data)
        log.append(("write", at, data.hex()))

    def ioctl(self, request, block):
        if request == 6:
            self.writeblocks(block, b"\xff" * 4096, 0)
        return {4: self.words[8] // 4096, 5: 4096}.get(request, 0)


class Words:
    def _find(self, address):
        field = 4 if address - 4 in objects else 8
        return objects[address - field].words, field

    def __getitem__(self, address):
        words, field = self._find(address)
        return words[field]

    def __setitem__(self, address, value):
        words, field = self._find(address)
        words[field] = value


class Pin:
    OUT = 1

    def __init__(self, number, mode, value):
        log.append(("pin", number, value))


class Timer:
    def __init__(self, *_, **__):
        pass

    init = __init__


class Rp2:
    @staticmethod
    def Flash(start=None):
        return usual if start is None else BlockDevice(stock_start + start, flash.seek(0, 2) - stock_start - start)


class Machine:
    mem32, Pin, Timer, WDT = Words(), Pin, Timer, Timer


sys.modules.update(rp2=Rp2, machine=Machine)
usual = BlockDevice(first_start, first_bytes)
vfs.umount("/")
try:
    disk = vfs.VfsLfs2(usual, progsize=256)
except OSError:
    vfs.VfsLfs2.mkfs(usual, progsize=256)
    disk = vfs.VfsLfs2(usual, progsize=256)
vfs.mount(disk, "/")
scope = {}
try:
    with open("boot.py") as file:
        script = file.read()
    exec(script, scope)
except Exception:
    pass  # MicroPython prints it, and gives a prompt.
json.dump({"log": log, "names": list(scope), "usual": [usual.words[4], usual.words[8]]}, sys.stdout)
