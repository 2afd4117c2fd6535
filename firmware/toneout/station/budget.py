"""The hour's running time of each siren, a hard cap.

- Past half of it a run is cut to one blast, so that late calls still get one.
- The last 45 s are kept for the manual button, which is never cut short of the cap itself.
- A warning is not cut at half, but a second one within the hour leaves 90 s for calls.
- A siren with its own timer gets whole runs. Only the button, a warning or the hour's first run is cancelled early.
"""

from toneout.compat import const

TYPE_CHECKING = False
if TYPE_CHECKING:
    from toneout.interfaces.config import Blasts
    from toneout.station.context import Context
    from toneout.station.troubles import Troubles

_HOUR_MS = const(3_600_000)
_FOR_THE_BUTTON_MS = const(45_000)
_FOR_CALLS_MS = const(90_000)
_SHORTEST_MS = const(5000)  # A motor needs this long to reach its pitch.
_MAX_BOOKINGS = const(48)


class Budget:
    def __init__(self, context: "Context", troubles: "Troubles") -> None:
        self._context = context
        self._troubles = troubles
        # By output name, for each run of the last hour: [when it ends, its on-time, whether it is a warning].
        self.bookings: dict[str, list[list[int]]] = {}

    def _used_ms(self, output: str) -> int:
        return sum(booking[1] for booking in self.bookings.get(output, ()))

    def book(self, output: str, blasts: "Blasts", started_ms: int, warning: bool, manual: bool) -> "Blasts | None":
        """Charge a run to the budget before it starts, so that a reset cannot lose it. Return the blasts allowed."""
        self.tick()
        settings = self._context.config["siren"]
        on_ms, off_ms, count = blasts
        bookings, used_ms = self.bookings.get(output, []), self._used_ms(output)
        left_ms = settings["budget_ms"] - used_ms - (0 if manual else _FOR_THE_BUTTON_MS)
        if warning and any(booking[2] for booking in bookings):
            left_ms -= _FOR_CALLS_MS
        if not (warning or manual) and used_ms > settings["budget_ms"] // 2:
            count = 1
        if left_ms < on_ms * count:
            self._troubles.set("siren_budget", True)
            count = left_ms // on_ms
            if count < 1:
                if left_ms < _SHORTEST_MS or (settings["timer_ms"] and used_ms and not (warning or manual)):
                    return None
                on_ms, count = left_ms, 1
        if len(bookings) >= _MAX_BOOKINGS:
            newest = bookings.pop()
            bookings[-1] = [newest[0], bookings[-1][1] + newest[1], bookings[-1][2] or newest[2]]
        bookings.append([started_ms + count * (on_ms + off_ms) - off_ms, on_ms * count, warning])
        self.bookings[output] = bookings
        return on_ms, off_ms, count

    def cut(self, output: str, used_ms: int) -> None:
        """The latest run ended early: charge it only for `used_ms`."""
        booking = self.bookings[output][-1]
        booking[0], booking[1] = min(booking[0], self._context.now_ms), min(booking[1], used_ms)

    def tick(self) -> None:
        """Forget runs that are over an hour old. This goes by uptime, so setting the clock changes nothing."""
        context = self._context
        if not self.bookings:
            return
        for output, bookings in list(self.bookings.items()):
            while bookings and bookings[0][0] + _HOUR_MS < context.now_ms:
                bookings.pop(0)
                context.unsaved = True
                if all(self._used_ms(name) <= context.config["siren"]["budget_ms"] // 2 for name in self.bookings):
                    self._troubles.set("siren_budget", False)
            if not bookings:
                del self.bookings[output]
