"""Takes what an ESP32 needs outside Python's heap, before the heap has grown over it. Loaded once, then dropped.

Machine code, the audio buffers and Wi-Fi all come from the memory into which the heap grows, and it grows by doubling.
Without PSRAM its second step, at 112 KB, takes nearly all that is left. So on this port the settings are read first,
while the heap is small, and then the kernels are loaded and the audio is opened, and only then the station.
"""

import gc
import sys

from toneout.compat import cast, const, unload
from toneout.store import LINK_KEYS

TYPE_CHECKING = False
if TYPE_CHECKING:
    from toneout.control import Configurable
    from toneout.interfaces.config import Config
    from toneout.ports.board import BoardPort

_COLLECT_AFTER_BYTES = const(6000)  # Without PSRAM little is free, and garbage would break that into useless pieces.


class _Stored:
    """All that loading the settings asks of an app."""

    def __init__(self, port: "BoardPort") -> None:
        from toneout.store.settings import Settings

        self.settings = Settings(port.files)


def _read_settings(port: "BoardPort") -> "tuple[Config, str]":
    before = list(sys.modules)
    try:
        from toneout.control import load

        return load(cast("Configurable", _Stored(port)), None)
    finally:
        unload("toneout.control")
        for name in list(sys.modules):
            if name.startswith("toneout.store.") and name not in before:
                unload(name)


def claim(port: "BoardPort") -> "tuple[Config, str]":
    """Returns the settings as `control.load` does."""
    config, fault = _read_settings(port)
    gc.collect()
    if not port.facts["network"]:
        gc.threshold(_COLLECT_AFTER_BYTES)
    __import__("toneout.hearing.listener")  # First, so that nothing optional can take its place.
    port.configure(config)
    for name, wanted in (("keypad_kernel", config["keypads"]), ("mdc_kernel", config["mdc"])):
        try:
            if wanted:
                __import__("toneout.hearing." + name)
        except MemoryError:
            pass  # Making the reader reports it.
    if not port.facts["network"] and any(config[key] for key in LINK_KEYS["net"]):
        port.faults["no_psram"] = "the network is off"
    return config, fault
