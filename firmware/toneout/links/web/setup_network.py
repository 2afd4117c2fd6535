"""The set-up network. Holding the button proves that someone stands at the board; its label gives the password."""

import os

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Callable

    from toneout.interfaces.devices import Folder
    from toneout.links.interface import SiteState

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


def switch(site: "SiteState", wanted: bool) -> None:
    app = site.app
    network = app.port.network
    if not wanted:
        if network:
            network.end_access_point()
        app.emit("web", "setup_closed")
        return
    name, password = credentials(app.port.files, os.urandom)
    open_ms = site.setting("setup_ms", 900_000)
    # Set the closing time first, so that the network is closed even if opening it fails halfway.
    site.setup_until_ms = app.now_ms + open_ms
    address = network and network.access_point(name, site.setting("setup_password") or password)
    # A board with a cable has no network of its own to offer, so the station's network stands in.
    site.setup_clients = address[: address.rfind(".") + 1] if address else ""
    app.emit("web", "setup_open" if address else "setup_open_cable", name=name, minutes=open_ms // 60_000)
    app.outputs.hold("chime", 300)
