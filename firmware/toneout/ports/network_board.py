"""Brings a board's Wi-Fi or Ethernet up, and keeps it up, without ever waiting for a join or for DHCP."""

import sys

import network

from toneout.compat import cast, const
from toneout.ports.network import Network

TYPE_CHECKING = False
if TYPE_CHECKING:
    from toneout.interfaces.config import BoardFacts, FixedAddress, NetworkSettings

_REJOIN_MS = const(30_000)  # Long enough for a scan, a join and DHCP; trying sooner would abort one in progress.
# Of lwIP as stock MicroPython builds it for an RP2: a socket's send buffer, and places in struct tcp_pcb.
_SEND_BYTES = const(6400)
_SSTHRESH = const(114)
_SND_BUF = const(140)
_SND_QUEUELEN = const(142)
_RATION_BYTES = const(1600)  # Two segments: a phone acknowledges every second one at once.


class BoardNetwork(Network):
    """`board["network"]` is "wifi" or "wiznet5k".

    With `defaults` false (in the emulator) only servers that the station file names are ever asked.
    """

    def __init__(self, board: "BoardFacts", defaults: bool = True) -> None:
        self.wifi = board["network"] == "wifi"
        self.time_server = "pool.ntp.org" if defaults else None
        self.nic: network.WLAN | None = None  # A W5500 has the same methods, as far as they are used for it.
        self.settings = cast("tuple[str | None, str | None, FixedAddress | None]", None)  # Set with `nic`.
        self.due_ms = 0
        self.doubted = False  # Whether to join again even though the chip says that it is joined.
        self.asked: NetworkSettings | None = None  # Kept, to join again when the set-up network closes.
        # A Pico W's chip tries only WPA2 unless it is told otherwise. An ESP32 chooses by itself.
        self.choosy = board.get("port") == "rp2"
        self.wpa3 = self.failing = False
        self.asleep = False  # While true, `start` only notes the settings, and `poll` wakes the chip.

    def start(self, settings: "NetworkSettings | None") -> None:
        """Waking the interface chip is the one step that takes time, once after each reset."""
        self.asked = settings = cast("NetworkSettings", settings or {})
        wanted = (settings.get("wifi"), settings.get("wifi_password"), settings.get("fixed"))
        if self.hosting or self.asleep or (self.nic and wanted == self.settings):
            return
        if self.wifi and not wanted[0]:
            if self.nic:
                self._switch_off(self.nic)
            self.nic, self.settings = None, wanted
            return
        if settings:
            network.hostname(settings["hostname"])
        nic = network.WLAN(network.STA_IF) if self.wifi else network.WIZNET5K()  # type: ignore
        nic.active(True)
        if self.wifi:
            self._leave(nic)  # An ESP32 refuses settings while it is joining.
            nic.config(pm=nic.PM_NONE)  # Wi-Fi power saving would delay an IP alert.
        if wanted[2]:
            nic.ifconfig(wanted[2])
        elif self.settings and self.settings[2]:
            nic.ipconfig(dhcp4=True)  # Unlike ifconfig("dhcp"), this does not wait for the lease.
        self.nic, self.settings, self.due_ms = nic, wanted, 0

    def _leave(self, nic: "network.WLAN") -> None:
        try:
            nic.disconnect()
        except OSError:
            pass  # An ESP32 objects when it had not joined.

    def poll(self, now_ms: int) -> None:
        if not self.nic:
            asleep, self.asleep = self.asleep, False
            if self.asked and self.asked.get("wifi") and not self.hosting:
                if asleep:
                    # This loads the chip's firmware. Together with `start`, it would outlast the audio ring.
                    nic = network.WLAN(network.STA_IF)
                    nic.config(pm=nic.PM_NONE)
                else:
                    self.start(self.asked)
        elif self.nic.isconnected() and not self.doubted:
            self.failing = False
        elif now_ms >= self.due_ms:
            self.due_ms, self.doubted = now_ms + _REJOIN_MS, False
            self._rejoin(self.nic)

    def rejoin(self) -> bool:
        self.doubted = self.wifi
        return self.wifi

    def ration(self, client: object) -> None:
        """An RP2's sockets share 8,000 bytes, and when those are taken every write waits, for up to 10 s.

        One phone that has gone may hold nearly all of them. There is no SO_SNDBUF, so this lowers lwIP's own count of
        the room in that socket's buffer. It does so only if three fields read as they do in a new connection.
        """
        if sys.platform == "rp2" and hasattr(client, "s"):
            from machine import mem16, mem32

            pcb = mem32[id(client.s) + 4]  # The word after the socket's type (lwip_socket_obj_t in modlwip.c).
            fresh = pcb >> 24 == 0x20 and mem16[pcb + _SSTHRESH] == mem16[pcb + _SND_BUF] == _SEND_BYTES
            if fresh and not mem16[pcb + _SND_QUEUELEN]:
                mem16[pcb + _SND_BUF] = _RATION_BYTES

    def _rejoin(self, nic: "network.WLAN") -> None:
        if self.wifi:
            self._leave(nic)
            # The kind of security that last worked is tried first, and after each failure the other.
            self.wpa3, self.failing = self.wpa3 != self.failing, True
            if self.wpa3 and self.choosy and self.settings[1] and hasattr(nic, "SEC_WPA3"):
                nic.connect(self.settings[0], self.settings[1], security=nic.SEC_WPA3)  # type: ignore[call-arg]
            else:
                nic.connect(self.settings[0], self.settings[1])
        elif not nic.active():  # The W5500's driver takes the interface down after an error, and leaves it so.
            nic.active(True)
            if self.settings[2]:
                nic.ifconfig(self.settings[2])

    def address(self) -> "str | None":
        return self.nic.ifconfig()[0] if self.nic and self.nic.isconnected() else None

    def name_server(self) -> "str | None":
        server = self.time_server and self.nic and self.nic.ifconfig()[3]
        return server if server and server != "0.0.0.0" else None

    def _switch_off(self, nic: "network.WLAN") -> None:
        nic.active(False)
        if hasattr(nic, "deinit"):
            nic.deinit()  # Before MicroPython 1.28 nothing less stops a Pico W's DHCP server.

    def access_point(self, name: str, password: str) -> "str | None":
        """A Pico W's DHCP server answers on every interface, so the station's Wi-Fi is left until this ends."""
        if not self.wifi:
            return None
        self.hosting = True
        if self.nic:
            joined, self.nic = self.nic, None
            self._switch_off(joined)
        nic = network.WLAN(network.AP_IF)
        security = nic.SEC_WPA_WPA2 if password else nic.SEC_OPEN
        try:
            # The Pico W reads these as it starts the network. An ESP32 accepts them only afterwards.
            nic.config(ssid=name, key=password, security=security)
            nic.active(True)
        except OSError:
            nic.active(True)
            try:
                nic.config(ssid=name, key=password, security=security)
            except Exception:
                self.end_access_point()  # Never leave an access point running without its password.
                raise
        return nic.ifconfig()[0]

    def end_access_point(self) -> None:
        if self.hosting:
            self._switch_off(network.WLAN(network.AP_IF))
            self.hosting = self.failing = False
