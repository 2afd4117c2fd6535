"""The set-up network. Holding the button proves that someone stands at the board; its label gives the password."""

import os

from toneout.compat import cast, const
from toneout.links.web.captive import Captive

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Callable

    from toneout.interfaces.devices import Folder
    from toneout.links.interface import SiteState

_LOOK_MS = const(1000)
_FAREWELL_MS = const(3000)  # For the phone to get its last answer.
_LONGEST_PAGE_MS = const(30_000)
_FILE = "setup-network.txt"
# 32 characters that are hard to confuse in handwriting; twelve of them make 60 bits.
_SIGNS = "abcdefghijkmnpqrstuvwxyz23456789"


def credentials(files: "Folder", random: "Callable[[int], bytes]") -> "tuple[str, str]":
    """This board's network name and password, made on first use and then kept."""
    try:
        with files.open(_FILE, "rb") as file:
            version, name, password = file.read(200).decode().split()
        if version == "1" and len(password) >= 8:
            return name, password
    except (OSError, ValueError):
        pass
    signs = "".join(_SIGNS[byte & 31] for byte in random(16))
    name, password = "toneout-" + signs[12:], "-".join(signs[at : at + 4] for at in (0, 4, 8))
    with files.open(_FILE, "wb") as file:
        file.write(("1\n%s\n%s\n" % (name, password)).encode())
    return name, password


class _OpenNetwork(Captive):
    """The board is off the station's Wi-Fi meanwhile, so this ends early when that is wanted."""

    def __init__(self, site: "SiteState") -> None:
        super().__init__()
        self._site = site
        network = site.app.port.network
        self._was_joined = bool(network and network.address())
        self._wifi, self._calls = self._wifi_settings(), self._open_calls()
        self.ends_ms = self._look_ms = 0

    def _wifi_settings(self) -> "tuple[str | None, str | None] | None":
        settings = self._site.app.config["network"]
        return (settings["wifi"], settings["wifi_password"]) if settings and settings["wifi"] else None

    def _open_calls(self) -> "set[object]":
        return {call["incident"] for call in self._site.app.status()["incidents"]}

    def poll(self) -> None:
        super().poll()
        site, app = self._site, self._site.app
        network = app.port.network
        try:
            if network and network.hosting and app.now_ms >= self._look_ms:
                self._look_ms = app.now_ms + _LOOK_MS
                if self._wifi_settings() != self._wifi or (self._was_joined and self._open_calls() - self._calls):
                    self.ends_ms = min(self.ends_ms, app.now_ms + _FAREWELL_MS)
        except MemoryError:
            pass  # Look again in a second.
        # Restarting the Wi-Fi chip takes about as long as the audio ring lasts, so it waits for the tones to end.
        if app.now_ms >= self.ends_ms + (_LONGEST_PAGE_MS if app.hearing.busy else 0):
            site.setup_network = site.setup_clients = None
            self.stop()
            try:
                if network:
                    network.end_access_point()
                app.emit("web", "setup_closed")
            except Exception as error:
                app.emit("web", "setup_failed", cause=repr(error)[:80])


def open_for(site: "SiteState") -> None:
    """Open the network, or give an open one its whole time again."""
    app = site.app
    network = app.port.network
    name, password = credentials(app.port.files, os.urandom)
    open_ms = site.setting("setup_ms", 900_000)
    # This comes first, so that the network is closed even if opening it fails halfway.
    site.setup_network = opened = cast("_OpenNetwork | None", site.setup_network) or _OpenNetwork(site)
    site.setup_clients = None
    address = network and network.access_point(name, site.setting("setup_password") or password)
    opened.ends_ms = app.now_ms + open_ms
    if network and network.hosting and address:
        opened.start(address, site.setting("port", 80))
    # A board with a cable has no network of its own to offer, so the station's network stands in.
    site.setup_clients = address[: address.rfind(".") + 1] if address else ""
    app.emit("web", "setup_open" if address else "setup_open_cable", name=name, minutes=open_ms // 60_000)
    app.outputs.hold("chime", 300)
