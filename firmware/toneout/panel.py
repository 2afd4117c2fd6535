"""The front panel: debounced inputs in, blinking lamps out."""

from toneout.compat import const
from toneout.station.lights import BEAT_MS, LAMPS, lamps_at, paint
from toneout.station.station import SWITCHES

TYPE_CHECKING = False
if TYPE_CHECKING:
    from toneout.interfaces.devices import PanelPort
    from toneout.station.station import Station

_DEBOUNCE_MS = const(30)


class Panel:
    def __init__(self, port: "PanelPort", station: "Station") -> None:
        self._port = port
        self._station = station
        self._colours = bytearray(15)
        self._lit = self._beat = self._beat_ms = 0
        self._states: list[int] = []
        self.start()

    def start(self) -> None:
        """Read the switches as they are now. A button that is already down, or stuck, does not count as a press."""
        self._names = self._port.input_names
        self._steady = self._port.input_bits()
        self.changing: dict[int, int] = {}  # By input bit: when it began to change.
        for bit, name in enumerate(self._names):
            active = bool(self._steady >> bit & 1)
            if (name in SWITCHES or name.startswith("out_of_service")) and active != self._station.active(name):
                self._station.input(name, active)

    def read(self, now_ms: int) -> None:
        differing = self._port.input_bits() ^ self._steady
        if differing or self.changing:
            self._debounce(differing, now_ms)

    def _debounce(self, differing: int, now_ms: int) -> None:
        for bit, name in enumerate(self._names):
            if not differing >> bit & 1:
                self.changing.pop(bit, None)
                continue
            active = not self._steady >> bit & 1
            # The lock-out acts at once, without debouncing: somebody may be on the tower.
            at_once = active and name == "siren_lockout"
            if now_ms - self.changing.setdefault(bit, now_ms) >= _DEBOUNCE_MS or at_once:
                del self.changing[bit]
                self._steady ^= 1 << bit
                self._station.input(name, active)

    def blink(self, now_ms: int) -> bool:
        """Step the lamps' blink pattern if it is time to. Return whether it was."""
        if now_ms < self._beat_ms:
            return False
        self._beat_ms = max(self._beat_ms + BEAT_MS, now_ms)
        self._beat = self._beat + 1 & 15
        states = self._station.states
        lit = lamps_at(states, self._beat)
        if lit != self._lit or states is not self._states:
            self._show(states, lit)
        return True

    def _show(self, states: "list[int]", lit: int) -> None:
        changed, self._lit = lit ^ self._lit, lit
        self._states = states
        for bit, name in enumerate(LAMPS):
            if changed >> bit & 1:
                self._port.write_output(name, bool(lit >> bit & 1))
        paint(self._colours, states, lit)
        self._port.show_strip(self._colours)
