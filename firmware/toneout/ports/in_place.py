"""On an RP2040, runs bytecode from the flash where firmware.mpy lies, and gives its copy in the heap back.

Frozen modules run that way, but nothing can be frozen into a stock MicroPython, and with every feature on the code
alone would fill a Pico W. So the build ends each module with a call to `settle`, and follows it with a table of
where its functions lie. A function is pointed at the flash only if the bytes there equal the bytes that it has now;
on a MicroPython that lays its objects out differently nothing matches, and everything stays in the heap.

littlefs never moves the data of a file that is not written. firmware.mpy must not be replaced while its modules are
loaded, which is why maintenance begins with a soft reset. The table lists the viper code of hearing and
sending too; other viper code stays in RAM.
"""

import sys
from array import array

import vfs
from machine import mem32
from rp2 import Flash

from toneout.compat import cast, const, micropython, ptr8, ptr16, ptr32, unload

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Iterator

# The filesystem ends where the flash does, and every RP2040 board here has 2 MiB.
_FLASH_END = const(0x10200000)
_BLOCK_COUNT = const(4)
_CHILDREN_A_BLOCK = const(4)  # The heap's smallest piece holds this many pointers, and zeros after the last.
_BYTECODE_CHILD = const(0x20000)


class _WatchedFlash:
    """A block device that cannot write, and remembers where it last read."""

    def __init__(self) -> None:
        self._flash = Flash()
        self.ioctl = self._flash.ioctl
        self.block = 0

    def readblocks(self, block: int, buffer: "bytearray | array[int]", offset: int = 0) -> None:
        self.block = block
        self._flash.readblocks(block, buffer, offset)


def _block_addresses(path: str, flash: _WatchedFlash) -> "array[int]":
    """Ask littlefs itself for the file's last block: a search might find a stale copy, which it is free to erase."""
    with vfs.VfsLfs2(flash, progsize=256).open(path, "rb") as file:  # type: ignore
        left = file.seek(-1, 2) + 1
        file.read(1)
    count = 0
    while left > 0:
        left -= 4096 - (4 * (len(bin(count & -count)) - 2) if count else 0)  # Block n opens with ctz(n) + 1 links.
        count += 1
    first = _FLASH_END - (flash.ioctl(_BLOCK_COUNT, 0) << 12)  # type: ignore
    addresses, block, link = array("i", range(count)), flash.block, array("I", [0])
    for index in range(count - 1, -1, -1):
        addresses[index] = first + (block << 12)
        flash.readblocks(block, link)  # The first link is to the block before.
        block = link[0]
    return addresses


@micropython.viper
def _in_flash(code: int, table: ptr16, blocks: ptr32) -> int:
    """Where the same code lies in the flash, or else `code` itself.

    Each entry of the table is a length, a block of the file and an offset in it; a length of 0 ends the table.
    """
    now = ptr8(code)
    at = 0
    while table[at] and code >> 24 == 0x20:
        address = blocks[table[at + 1]] + table[at + 2]
        there = ptr8(address)
        left = table[at]
        while left and now[left - 1] == there[left - 1]:
            left -= 1
        if not left:
            return address
        at += 3
    return code


@micropython.viper
def _point_at_flash(function: ptr32, module: int, table: object, blocks: object):  # type: ignore  # noqa: ANN202
    """A function object is its type, its module, its children and its bytecode (objfun.h).

    The children are its comprehensions and lambdas. Each is a word for its kind, and then its bytecode (emitglue.h).
    """
    if function[1] != module:
        return
    function[3] = int(_in_flash(function[3], table, blocks))
    children = ptr32(function[2])
    at = 0
    while function[2] >> 24 == 0x20 and at < _CHILDREN_A_BLOCK and children[at] >> 24 == 0x20:
        child = ptr32(children[at])
        if child[0] & 0xFFFFFF == _BYTECODE_CHILD:
            child[1] = int(_in_flash(child[1], table, blocks))
        at += 1


def _generator() -> "Iterator[None]":
    yield


def settle(name: str) -> None:
    module = sys.modules[name]
    table = _head.archive.trailer(module.__file__)
    for value in module.__dict__.values():
        for each in value.__dict__.values() if type(value) is type else (value,):
            if type(each) in _FUNCTIONS:
                _point_at_flash(id(each), id(module), table, _blocks)
            elif type(each) is property:  # Its second word is the function that reads it.
                _point_at_flash(mem32[id(each) + 4], id(module), table, _blocks)


_FUNCTIONS = (type(settle), type(_generator), type(_point_at_flash))
_head = sys.modules["firmware"]
_blocks = _block_addresses(cast("str", _head.__file__), _WatchedFlash())
del _block_addresses, _WatchedFlash  # Their code is in the heap, and is not needed again.
__import__("toneout.ports.names", None, None, ("add_pool",)).add_pool(_head.archive.trailer("/fw/names.bin"), _blocks)
unload("toneout.ports.names")
