"""Each fault is raised once, can be silenced, and clears itself. Supervision looks for the faults."""

from toneout.compat import const

TYPE_CHECKING = False
if TYPE_CHECKING:
    from toneout.station.station import Station

_MAX_TROUBLES = const(24)
_LOUD_DBFS = const(-35)
_CLIPPED_SECONDS = const(20)  # Longer than one overdriven page.
_CONTACTOR_MS = const(3000)
_POWER_MS = const(10_000)  # A flicker of the mains is no fault.
_HOUR_MS = const(3_600_000)


class Troubles:
    def __init__(self, station: "Station") -> None:
        self._station = station
        self.active: dict = {}  # Code: whether it has been silenced.

    def set(self, code: str, active: bool) -> None:
        if bool(active) != (code in self.active) and (not active or len(self.active) < _MAX_TROUBLES):
            if active:
                self.active[code] = False
            else:
                del self.active[code]
            self._station.emit("trouble", code, on=bool(active))
            self.show()

    def silence(self, source: str) -> None:
        if not all(self.active.values()):
            for code in self.active:
                self.active[code] = True
            self._station.emit("notice", "trouble_silenced", source=source)
            self.show()

    def show(self) -> None:
        self._station.outputs.show("trouble", bool(self.active))
        self._station.outputs.show("trouble_buzzer", not all(self.active.values()))


class Supervision:
    def __init__(self, station: "Station") -> None:
        self._station = station
        self._since: dict = {}
        self._clipped = 0
        self._clipped_ms = 0

    def _lasted(self, condition: str, true: bool, ms: int) -> bool:
        """Whether a condition has held without a break for `ms`; never if `ms` is 0."""
        if not true:
            self._since.pop(condition, None)
            return False
        now_ms = self._station.now_ms
        return 0 < ms <= now_ms - self._since.setdefault(condition, now_ms)

    def tick(self, heard: bool, level_dbfs: int, clipping: bool) -> None:
        station = self._station
        settings, raise_if = station.config["supervision"], station.troubles.set
        raise_if("clock_unknown", station.clock.utc() is None)
        raise_if("receiver_dead", self._lasted("silent", not heard, settings["dead_ms"]))
        open_squelch = station.active("carrier") if station.config["receiver"]["gate"] else level_dbfs > _LOUD_DBFS
        raise_if("receiver_stuck", self._lasted("loud", open_squelch, settings["stuck_ms"]))
        for name in ("mains_fail", "battery_low"):
            raise_if(name, self._lasted(name, station.active(name), _POWER_MS))

        if clipping:
            self._clipped, self._clipped_ms = min(self._clipped + 1, 2 * _CLIPPED_SECONDS), station.now_ms
        elif self._clipped:
            self._clipped = 0 if station.now_ms - self._clipped_ms > _HOUR_MS else self._clipped - heard
        if not 0 < self._clipped < _CLIPPED_SECONDS:
            raise_if("clipping", bool(self._clipped))

        if settings["siren_current"]:
            commanded, drawing = station.outputs.is_on("siren"), station.active("siren_current")
            raise_if("siren_stuck", self._lasted("running", drawing and not commanded, _POWER_MS))
            if self._lasted("failed", commanded and not drawing, _CONTACTOR_MS):
                raise_if("siren_failed", True)
            elif commanded and drawing:
                raise_if("siren_failed", False)
