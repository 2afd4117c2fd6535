"""Whether a siren may sound, and the running of its pattern within the hour's budget."""

from toneout.calendar import within
from toneout.compat import const

TYPE_CHECKING = False
if TYPE_CHECKING:
    from typing import Any

    from toneout.station.station import Station

_HOUR_MS = const(3_600_000)
_MAX_BOOKINGS = const(16)
_RETRY_MS = const(250)
# Pages this close together belong to one dispatch, which gets one run.
STACK_MS = 30_000

SOUNDS = ("within_hours", "always", "clock_unknown")
HELD_BY_HOURS = ("outside_hours", "quiet", "clock_unknown_silent")


class _Run:
    def __init__(self, name: str, pattern: tuple, why: str, now_ms: int) -> None:
        self.name = name
        self.pattern = pattern
        self.why = why
        self.cycles = pattern[2]
        self.started_ms = self.due_ms = now_ms
        self.booking: list | None = None
        self.then: _Run | None = None


class Siren:
    def __init__(self, station: "Station") -> None:
        self._station = station
        self.runs: dict = {}  # By output name.
        self._bookings: dict = {}  # By output name: [when it ends, on-time] for each run of the last hour.
        # How long the power was off may be unknown, so what ran before a reset counts for another hour.
        for output, used_ms in station.state.get("siren_used", {}).items():
            self._bookings[output] = [[station.now_ms, used_ms]]

    def verdict(self, wanted: "Any", utc: "int | None") -> str:
        """What the hours say of a page whose `siren` setting is `wanted`."""
        station = self._station
        settings = station.config["siren"]
        if not wanted:
            return "not_for_this_page"
        if wanted == "always":
            return "always"
        if utc is None:
            if settings["hours"] == () and not settings["exceptions"]:
                return "outside_hours"  # "Never" needs no clock.
            return "clock_unknown" if settings["unknown_clock"] else "clock_unknown_silent"
        if utc < (station.state.get("quiet_until", None) or 0):
            return "quiet"
        minute = utc // 60 + station.clock.offset_minutes(utc)
        return "within_hours" if within(minute, settings["hours"], settings["exceptions"]) else "outside_hours"

    def sound(self, output: str, pattern_name: str, why: str, name: str, new_call: bool = False) -> None:
        """Start a pattern, or journal why not."""
        station = self._station
        patterns = station.config["siren"]["patterns"]
        run = _Run(name, patterns.get(pattern_name) or patterns["fire"], why, station.now_ms)
        running = self.runs.get(output)
        if station.active("siren_lockout"):
            station.emit("siren", "locked_out", name=name, sounding=False)
        elif not running:
            self.runs[output] = run
            self.advance()
        elif run.pattern != running.pattern or (new_call and run.started_ms - running.started_ms > STACK_MS):
            if not running.then or new_call:
                running.then = run
            station.emit("siren", "queued" if running.then is run else "already_sounding", name=name, sounding=False)
        else:
            station.emit("siren", "already_sounding", name=name, sounding=False)

    def stop(self, why: str, only: "str | None" = None) -> None:
        station = self._station
        for output in [output for output in self.runs if only in (None, output)]:
            run = self.runs.pop(output)
            if run.booking:
                on_ms, off_ms, _ = run.pattern
                cycles, into_ms = divmod(station.now_ms - run.started_ms, on_ms + off_ms)
                run.booking[:] = [station.now_ms, min(run.booking[1], cycles * on_ms + min(into_ms, on_ms))]
                self._save()
            station.outputs.release(output)
            station.emit("siren", why, name=run.name, sounding=False)

    def _used_ms(self, output: str) -> int:
        return sum(booking[1] for booking in self._bookings.get(output, ()))

    def _save(self) -> None:
        self._station.state.set("siren_used", {output: self._used_ms(output) for output in self._bookings})

    def _book(self, output: str, run: _Run) -> bool:
        """Take a whole run from the budget before it starts, so that a reset cannot lose count of it."""
        station = self._station
        on_ms, off_ms, cycles = run.pattern
        left_ms = station.config["siren"]["budget_ms"] - self._used_ms(output)
        if left_ms < on_ms * cycles:
            station.troubles.set("siren_budget", True)
            cycles = left_ms // on_ms
            if cycles < 1:
                if left_ms < 5000:  # Too short for a motor to reach its pitch.
                    station.emit("siren", "over_budget", name=run.name, sounding=False)
                    return False
                on_ms, cycles = left_ms, 1
            run.pattern, run.cycles = (on_ms, off_ms, cycles), cycles
        bookings = self._bookings.setdefault(output, [])
        if len(bookings) >= _MAX_BOOKINGS:
            oldest = bookings.pop(0)
            bookings[0][1] += oldest[1]
        run.booking = [station.now_ms + cycles * (on_ms + off_ms) - off_ms, on_ms * cycles]
        bookings.append(run.booking)
        self._save()
        station.emit("siren", run.why, name=run.name, sounding=True, seconds=on_ms * cycles // 1000)
        return True

    def advance(self) -> None:
        """Start each blast that is due. Its end is the output's hold running out."""
        station = self._station
        now_ms = station.now_ms
        for output, run in list(self.runs.items()):
            if now_ms < run.due_ms:
                continue
            if not run.cycles:
                del self.runs[output]
                if run.then:
                    run.then.due_ms = now_ms + run.pattern[1]
                    self.runs[output] = run.then
                continue
            if not run.booking:
                if station.outputs.resting(output):
                    run.due_ms = now_ms + _RETRY_MS
                    continue
                run.started_ms = run.due_ms = now_ms
                if not self._book(output, run):
                    del self.runs[output]
                    continue
            on_ms, off_ms, _ = run.pattern
            station.outputs.hold(output, run.due_ms + on_ms - now_ms)
            run.cycles -= 1
            run.due_ms += on_ms + (off_ms if run.cycles else 0)

    def tick(self) -> None:
        """Give back to the budget what ran more than an hour ago."""
        for output, bookings in list(self._bookings.items()):
            if bookings[0][0] + _HOUR_MS < self._station.now_ms:
                bookings.pop(0)
                if not bookings:
                    del self._bookings[output]
                self._save()
                budget_ms = self._station.config["siren"]["budget_ms"]
                if all(self._used_ms(name) <= budget_ms // 2 for name in self._bookings):
                    self._station.troubles.set("siren_budget", False)
