"""The safety layer under the station's logic: an output is only ever switched on for a stated time.

A siren, latch, transmitter or timed output is also bounded from the moment it came on, however often the hold is
renewed, and must then rest. A locked-out siren cannot be held at all.
"""

from toneout.compat import cast, const

TYPE_CHECKING = False
if TYPE_CHECKING:
    from toneout.station.context import Context

_REST_MS = const(1000)
_STRICT = ("siren", "siren_cancel", "knox_release", "ptt", "timed")


class Outputs:
    def __init__(self, context: "Context") -> None:
        self._context = context
        self._holds: dict[str, tuple[int, int | None]] = {}  # By name: when it ends, and the latest that it may end.
        self._resting: dict[str, int] = {}
        self.due_ms: int | None = None

    def is_on(self, name: str) -> bool:
        return name in self._holds

    def resting(self, name: str) -> bool:
        return self._context.now_ms < self._resting.get(name, 0)

    def names_on(self) -> list[str]:
        return sorted(self._holds)

    def hold(self, name: str, ms: int) -> bool:
        """Keep an output on for `ms` from now, or for as long as its limit allows. Return False if it stays off."""
        context = self._context
        now_ms = context.now_ms
        role, longest_ms = context.config["outputs"].get(name, ("", 0))
        held = self._holds.get(name)
        if min(ms, longest_ms) <= 0 or self.resting(name):
            return False
        if role == "siren" and "siren_lockout" in context.inputs:
            return False
        limit_ms = cast("int", held[1]) if held and role in _STRICT else now_ms + longest_ms
        ends_ms = min(now_ms + ms, limit_ms)
        self._holds[name] = (ends_ms, limit_ms if role in _STRICT else None)
        if self.due_ms is None or ends_ms < self.due_ms:
            self.due_ms = ends_ms
        if not held:
            context.emit("output", name=name, on=True)
        return True

    def start(self, name: str) -> None:
        """Switch an output on for the time that the settings give it."""
        self.hold(name, self._context.config["outputs"][name][1])

    def release(self, name: str) -> None:
        held = self._holds.pop(name, None)
        if held:
            now_ms = self._context.now_ms
            # A siren motor must rest before it restarts, and so must any output that ran to its limit.
            if held[1] is not None and (now_ms >= held[1] or name.startswith("siren")):
                self._resting[name] = now_ms + _REST_MS
            self._context.emit("output", name=name, on=False)

    def show(self, name: str, on: bool) -> None:
        """For an indicator that the logic renews every second: it goes out if the logic stops asking."""
        if on:
            self.hold(name, 60_000)
        elif name in self._holds:
            self.release(name)

    def expire(self) -> None:
        now_ms = self._context.now_ms
        for name in [name for name, held in self._holds.items() if held[0] <= now_ms]:
            self.release(name)
        self.due_ms = min(held[0] for held in self._holds.values()) if self._holds else None
