"""An update file's boot.py. It runs at every hard reset from then on, and passes on to the station's own boot.py.

The file's MicroPython starts on a small filesystem of the file's own, the carrier, which lies in flash that was unused.
toneout_host/image/update.py says why.
"""

import os

import rp2
import vfs
from machine import mem32


def source(path: str) -> str:
    with open(path) as file:
        return file.read()


def hand_over() -> None:
    """Make the station's filesystem the usual one again, and install the update if it is still waiting."""
    waiting = "install.py" in os.listdir("/")
    vfs.umount("/")
    # Without arguments this is the one object that the file changed. With them, it is a new one for the stock place.
    station, carrier = rp2.Flash(), rp2.Flash(start=0)
    for field in (4, 8):  # Its start and its length (rp2_flash.c). The exchange outlasts a soft reset.
        ours, theirs = id(station) + field, id(carrier) + field
        mem32[ours], mem32[theirs] = mem32[theirs], mem32[ours]
    try:
        vfs.mount(vfs.VfsLfs2(station, progsize=256), "/")  # type: ignore[abstract]
    except OSError:
        pass  # A new board, which install.py formats.
    if waiting:
        vfs.mount(vfs.VfsLfs2(carrier, progsize=256), "/update")  # type: ignore[abstract]
        try:
            exec(source("/update/install.py"), {})  # noqa: F821
        except Exception:
            pass  # It is tried again at the next reset. Until then the old firmware listens, if it is still there.
        vfs.umount("/update")


hand_over()
exec(source("/boot.py"))
del hand_over, source  # Their heap is the decoder's.
