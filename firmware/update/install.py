"""Copies an update from the carrier, at /update, to the station's filesystem. It changes nothing that a station stored.

Every step can be done twice, and this file removes itself last. So after a power cut it simply starts again.
"""

import json
import os
from binascii import crc32

import machine
import rp2
import vfs
from deflate import ZLIB, DeflateIO

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Iterator
    from typing import TypedDict

    class Member(TypedDict):
        path: str
        packed: str  # Where its compressed bytes are.
        crc32: int  # Of those.
        only_if_blank: bool

    class Manifest(TypedDict):
        board: str
        blocks: int  # The room that the new firmware needs while it is copied.
        members: list[Member]


BLOCK_BYTES = 4096
BLOCK_COUNT = 4  # What to ask a block device for its size.
FIRMWARE = "/firmware.mpy"
INCOMING = "/incoming"
DAMAGED = "its file arrived damaged; drag it again"


def exists(path: str) -> bool:
    try:
        return bool(os.stat(path))
    except OSError:
        return False


def format_if_new() -> None:
    """A board whose files start somewhere else is another kind of board, and is left as it is."""
    flash = rp2.Flash()
    try:
        vfs.VfsLfs2(flash, progsize=256)  # type: ignore[abstract]
    except OSError:
        mark = bytearray(8)
        for block in range(2, flash.ioctl(BLOCK_COUNT, 0) or 0):
            flash.readblocks(block, mark, 8)
            if mark == b"littlefs":
                raise
        vfs.VfsLfs2.mkfs(flash, progsize=256)
        vfs.mount(vfs.VfsLfs2(flash, progsize=256), "/")  # type: ignore[abstract]


def remove(path: str) -> None:
    try:
        os.remove(path)
    except OSError:
        pass


def rest_outputs() -> None:
    """As boot.py does, which will not run for some seconds."""
    if exists("/rest"):
        with open("/rest", "rb") as file:
            for entry in file.read()[1:]:
                try:
                    machine.Pin(entry & 63, machine.Pin.OUT, value=entry >> 6 & 1)
                except ValueError:
                    pass  # The other outputs must still rest.


def pieces(path: str, unpack: bool = False) -> "Iterator[bytes]":
    with open(path, "rb") as file:
        stream = DeflateIO(file, ZLIB) if unpack else file
        while piece := stream.read(BLOCK_BYTES):
            yield piece


def is_whole(member: "Member") -> bool:
    crc = 0
    for piece in pieces(member["packed"]):
        crc = crc32(piece, crc)
    return crc == member["crc32"]


def stations_board() -> "str | None":
    try:
        with open("/data/settings.json", "rb") as file:
            return json.load(file)["data"]["board"]["name"]
    except Exception:
        return None  # Damaged settings are the firmware's to deal with.


def free_blocks() -> int:
    return os.statvfs("/")[3]


def refusal(manifest: "Manifest") -> "str | None":
    if not all(is_whole(member) for member in manifest["members"]):
        return DAMAGED
    if stations_board() not in (None, manifest["board"]):
        return "it is for a %s, and this is a %s" % (manifest["board"], stations_board())
    old_blocks = os.stat(FIRMWARE)[6] // BLOCK_BYTES if exists(FIRMWARE) else 0
    if free_blocks() + old_blocks < manifest["blocks"]:
        return "the flash is full of other files"
    return None


def copy(manifest: "Manifest") -> None:
    if not exists("/data"):
        os.mkdir("/data")
    blank = not any(name.startswith("settings.") or name[:2] == "j1" for name in os.listdir("/data"))
    for script in ("/boot.py", "/main.py"):
        if blank and exists(script) and not exists("/rest"):
            os.rename(script, script + ".before")  # It is somebody else's.
    if free_blocks() < manifest["blocks"]:
        remove(FIRMWARE)  # The carrier's copy is whole, so the journal need not give up any room.
    for member in manifest["members"]:
        if blank or not member["only_if_blank"]:
            with open(INCOMING, "wb") as file:
                for piece in pieces(member["packed"], True):
                    file.write(piece)
            os.rename(INCOMING, member["path"])
    with open("/dragged", "w") as note:  # For the journal.
        note.write("new_board" if blank else "update")


def install() -> None:
    format_if_new()
    remove(INCOMING)  # Even if it is not there: trying a write finishes a rename that was cut off.
    rest_outputs()
    try:
        with open("/update/manifest.json", "rb") as file:
            manifest = json.load(file)
        cause = refusal(manifest)
    except (OSError, ValueError, KeyError):
        cause = DAMAGED
    if cause:
        # Every release journals this note when it starts.
        with open("/crash", "w") as note:
            json.dump({"version": 1, "cause": "the update was not installed: " + cause, "place": "start-up"}, note)
    else:
        copy(manifest)
        remove("/crash")  # If it stayed, one more failed start would count as the second in a row.
    os.remove("/update/install.py")


install()
