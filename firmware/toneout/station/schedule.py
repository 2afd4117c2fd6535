"""What happens by the wall clock: whistles, and the county's tests, which must be heard."""

from toneout.calendar import DAY, weekday_of
from toneout.compat import const
from toneout.station.siren import SOUNDS

TYPE_CHECKING = False
if TYPE_CHECKING:
    from toneout.station.station import Station

_EARLY_MINUTES = const(2)  # Dispatch's clock and ours may differ.
_REPEAT_MINUTES = const(120)  # No zone sets its clocks back by more.


def _falls_in(moments: tuple, after: int, through: int) -> bool:
    for day in range(after // DAY, through // DAY + 1):
        for days, minute in moments:
            if days >> weekday_of(day) & 1 and after < day * DAY + minute <= through:
                return True
    return False


class Schedule:
    def __init__(self, station: "Station") -> None:
        self._station = station
        self._last: tuple | None = None  # The UTC minute and the local minute.
        self._awaiting = False

    def heard(self, name: str) -> None:
        """Any page of ours shows that the path from dispatch works."""
        station = self._station
        station.troubles.set("test_missed", False)
        if self._awaiting:
            self._awaiting = False
            station.emit("notice", "test_heard", name=name)

    def minute(self, utc_minute: int, minute: int) -> None:
        """Called as each minute begins."""
        station = self._station
        settings = station.config["supervision"]
        last, self._last = self._last, (utc_minute, minute)
        if not last or not 0 < utc_minute - last[0] <= 2:
            # At boot, or after the clock was set, what was jumped over is not made up for.
            window = settings["test_minutes"]
            self._awaiting = self._awaiting and _falls_in(settings["tests"], minute - window, minute + _EARLY_MINUTES)
            return
        # A minute that the spring change skips comes at once; one that the autumn change repeats does not come again.
        after, done = min(last[1], minute - 1), station.state.get("scheduled", 0)
        if done - _REPEAT_MINUTES <= after < done:
            after = done
        acted = False
        for name, moments, pattern, silent, ignore_hours in station.config["whistles"]:
            if _falls_in(moments, after, minute):
                acted = True
                self._whistle(name, pattern, silent, ignore_hours)
        if _falls_in(settings["tests"], after + _EARLY_MINUTES, minute + _EARLY_MINUTES):
            acted = self._awaiting = True
        elif self._awaiting and _falls_in(
            settings["tests"], after - settings["test_minutes"], minute - settings["test_minutes"]
        ):
            self._awaiting = False
            if settings["skip_when_out"] and station.incidents.open:
                station.emit("notice", "test_excused")
            else:
                station.troubles.set("test_missed", True)
        if acted:
            station.state.set("scheduled", minute)

    def _whistle(self, name: str, pattern: str, silent: bool, ignore_hours: bool) -> None:
        station = self._station
        verdict = station.siren.verdict(True, station.clock.utc())
        if silent:
            station.press("silent_test", "schedule")
        elif "siren" in station.siren.runs:
            station.emit("siren", "already_sounding", name=name, sounding=False)
        elif verdict in SOUNDS or (ignore_hours and verdict != "quiet"):
            station.siren.sound("siren", pattern, "scheduled", name)
        else:
            station.emit("siren", verdict, name=name, sounding=False)
