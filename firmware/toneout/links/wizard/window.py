"""When a phone can reach a blank board, and the trial of the station's Wi-Fi, during which it cannot.

The network has no password, since nobody has been given one. So it is open only for a while: after the first few
starts, after the button is held, and while whoever claimed the board is still using the page.
"""

from toneout.compat import cast, const
from toneout.links.web.captive import Captive
from toneout.links.web.setup_network import credentials

TYPE_CHECKING = False
if TYPE_CHECKING:
    from toneout.interfaces.config import NetworkSettings
    from toneout.interfaces.wizard import BlankPort
    from toneout.links.wizard.draft import Draft

_OPEN_MS = const(1_800_000)
_RETRY_MS = const(10_000)
_FAREWELL_MS = const(1500)  # For the phone to get its answer before the network goes.
_TRY_MS = const(15_000)
_TRIES = const(2)  # WPA2, then WPA3.
# By what the chip's status() says, on a Pico W and on an ESP32. Over all the tries, the first of these counts.
_CAUSES = (("no_address", (2,)), ("wrong_key", (-3, 15, 202, 204)), ("not_seen", (-2, 201)))


class Window(Captive):
    def __init__(self, port: "BlankPort", draft: "Draft") -> None:
        super().__init__()
        self._port, self._network, self._draft = port, port.network, draft
        self.label = credentials(port.files, port.random)
        # Not the name that the button opens later: a phone would remember that one as having no password.
        self.name = self.label[0].replace("-", "-setup-")
        self.reachable = False
        self.ends_ms = self._due_ms = self._tries = 0
        self._trying: NetworkSettings | None = None
        self._statuses: set[int] = set()
        if draft.spend_start():
            self.extend()

    def extend(self) -> None:
        self.ends_ms = self._port.now_ms() + _OPEN_MS

    def shut(self) -> None:
        self.reachable = False
        self.stop()
        self._network.end_access_point()

    def _open(self) -> None:
        address = self._network.access_point(self.name, "")
        if address:
            self.start(address)
        else:
            # A board with a cable is found on the station's network, as toneout.local.
            self._network.start(cast("NetworkSettings", {"hostname": "toneout"}))
        self.reachable = True

    def try_wifi(self, settings: "NetworkSettings") -> None:
        self._trying, self._tries, self._statuses = settings, 0, set()
        self._due_ms = self._port.now_ms() + _FAREWELL_MS

    @property
    def trying(self) -> bool:
        return self._trying is not None

    def poll(self) -> None:
        now_ms = self._port.now_ms()
        try:
            if self._trying:
                self._try(self._trying, now_ms)
            elif now_ms >= self.ends_ms:
                self.shut()
            elif self.reachable:
                super().poll()
                if not self._network.hosting:
                    self._network.poll(now_ms)
            elif now_ms >= self._due_ms:
                self._due_ms = now_ms + _RETRY_MS
                self._open()
        except OSError:
            self._trying = None  # The Wi-Fi chip or the flash failed. The network is opened again in a while.

    def _try(self, settings: "NetworkSettings", now_ms: int) -> None:
        """One step a turn, since each may take the chip a good part of a second."""
        network = self._network
        if self.reachable:
            if now_ms >= self._due_ms:
                self.shut()
            return
        if not network.nic:
            network.start(settings)
            if not network.nic:
                network.poll(now_ms)  # A chip that was switched off is woken first, in a turn of its own.
            return
        self._statuses.add(network.nic.status())
        address = network.address()
        if not address and now_ms < self._due_ms:
            return
        if not address and self._tries < _TRIES:
            self._tries += 1
            self._due_ms = now_ms + _TRY_MS
            network.due_ms = 0  # Sooner than a station in service would try again.
            network.poll(now_ms)
            return
        causes = [cause for cause, statuses in _CAUSES if self._statuses.intersection(statuses)] + ["refused"]
        network.start(None)
        self._trying, self._due_ms = None, 0
        self.extend()
        self._draft.keep({"trial": {"address": address} if address else {"cause": causes[0]}})
