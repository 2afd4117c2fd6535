"""An ESP32's wired interface, from the [ethernet] table of its board file."""

import network
from machine import Pin

TYPE_CHECKING = False
if TYPE_CHECKING:
    from typing import Any


def make_lan(wiring: dict) -> "Any":
    options: Any = {key: Pin(wiring[key]) for key in ("mdc", "mdio", "power", "ref_clk") if key in wiring}
    if "ref_clk" in wiring:
        options["ref_clk_mode"] = Pin.OUT if wiring.get("ref_clk_out") else Pin.IN
    phy_type = getattr(network, "PHY_" + wiring["phy"].upper())
    return network.LAN(phy_type=phy_type, phy_addr=wiring["phy_addr"], **options)  # type: ignore
