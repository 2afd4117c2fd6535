"""A whole board on MicroPython's unix port: littlefs, boot.py, main.py, resets and the raw prompt.

micropython run_board.py CHIP MACHINE FLASH_FILE
"""

import builtins
import io
import sys

import common_parts
import vfs
import world as outside
from world import Reset, world

world.chip, machine_name, flash_path = sys.argv[1:]
parts = __import__("rp2350_parts" if world.chip == "rp2350" else "esp32_parts")
serial = outside.Serial()
RAW_BANNER = "raw REPL; CTRL-B to exit\n>"


class Flash:
    def __init__(self):
        self.file = open(flash_path, "r+b")  # noqa: SIM115
        self.blocks = self.file.seek(0, 2) // 4096
        self.writes, self.log = 0, None

    def readblocks(self, block, buffer, offset=0):
        self.file.seek(block * 4096 + offset)
        self.file.readinto(buffer)

    def writeblocks(self, block, data, offset=0):
        self.writes += 1
        if not world.dead:
            self.file.seek(block * 4096 + offset)
            self.file.write(data)
            if self.log is not None:
                self.log.append((block * 4096 + offset, data.hex()))

    def ioctl(self, request, block):
        if request == 6:
            self.writeblocks(block, b"\xff" * 4096)
        return {4: self.blocks, 5: 4096}.get(request, 0)


class Namespace:
    def __init__(self, *modules, **names):
        for table in [module.__dict__ for module in modules] + [names]:
            for name, value in table.items():
                if not name.startswith("__"):
                    setattr(self, name, value)


def print_to_serial(*values, end="\n"):
    serial.write(" ".join(map(str, values)) + end)


def execute(source, scope):
    """Returns the traceback, or ""."""
    try:
        exec(source, scope)
    except BaseException as error:
        if world.dead:
            raise Reset from None
        text = io.StringIO()
        sys.print_exception(error, text)
        return text.getvalue()
    if world.dead:
        raise Reset
    return ""


def run_script(name, scope):
    try:
        with open(name) as file:
            source = file.read()
    except OSError:
        return
    serial.write(execute(source, scope))


def prompt(scope, raw):
    """Returns at Ctrl-D, saying whether the prompt was the raw one. Like an older MicroPython, it has no raw paste."""
    line = b""
    serial.write(RAW_BANNER if raw else ">>> ")
    while True:
        try:
            world.sleep_ms(1)
        except KeyboardInterrupt:
            line = b""
        while world.serial_in and world.serial_in[0] != 3:
            # Code is taken in one piece, up to the next control character.
            ends = [world.serial_in.find(bytes([control])) for control in range(1, 6)]
            length = min([end for end in ends if end >= 0] + [len(world.serial_in)])
            data = serial.read(max(1, length) if raw else 1)
            if data == b"\x01" and line == b"\x05A":
                world.serial_out.extend(b"R\x00")
            elif data in (b"\x01", b"\x02"):
                raw = data == b"\x01"
                serial.write(RAW_BANNER if raw else ">>> ")
            elif data == b"\x04" and raw and line:
                serial.write("OK")
                serial.write("\x04" + execute(line.decode(), scope) + "\x04>")
            elif data == b"\x04":
                serial.write("OK\nMPY: soft reboot\n")
                return raw
            elif raw:
                line += data
                continue
            line = b""


def main():
    flash = Flash()
    implementation = Namespace(name="micropython", version=(1, 25, 0, ""), _machine=machine_name)
    platform = "rp2" if world.chip == "rp2350" else "esp32"
    stand_ins = {
        "machine": Namespace(common_parts, parts),
        "rp2": parts,
        "neopixel": common_parts,
        "time": outside.time,
        "select": outside.select,
        "sys": Namespace(sys, platform=platform, implementation=implementation, stdin=serial, stdout=serial),
    }
    stand_ins["sys"].path = sys.path
    world.scope.update(stand_ins, flash=flash, implementation=implementation, b2a=outside.b2a_base64)
    world.scope.update(stand_ins=stand_ins, Namespace=Namespace)  # For a test that adds parts of its own.
    builtins.print = print_to_serial
    world.sleep_ms(1)
    why, raw = "power", False
    while why != "the end":
        world.dead = None
        for mounted in ("/fw", "/"):
            try:  # noqa: SIM105
                vfs.umount(mounted)
            except OSError:
                pass
        vfs.mount(vfs.VfsLfs2(flash, progsize=256), "/")
        sys.modules.clear()
        sys.modules.update(stand_ins)
        sys.path[:] = ["", ".frozen"]
        world.parts = [part for part in world.parts if not isinstance(part, common_parts.Timer)]
        if why == "power" or (why != "soft" and platform == "rp2"):
            common_parts.RTC.moment = None
        parts.restart(why)
        world.scope["board"] = scope = {}
        try:
            run_script("boot.py", scope)
            if not raw:
                run_script("main.py", scope)
            why, raw = "soft", prompt(scope, raw)
        except Reset:
            why, raw, world.serial_in = world.dead, False, b""


main()
