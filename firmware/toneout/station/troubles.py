"""Each fault is raised once, can be silenced, and clears itself. Supervision looks for the faults.

When each is raised:

    receiver_dead   nothing heard for dead_hours; off by default, like the next two, if paged only by contacts
    receiver_stuck  audio above -35 dBFS, or with a gate the carrier, for stuck_minutes
    clipping        20 s of clipped audio; clears after as much clean audio, or an hour
    test_missed     no page of ours from 2 minutes before a test to test_minutes after; clears at the next page
    mains_fail, battery_low  the input has been active for 10 s
    siren_failed    no current 3 s after switching on; clears when the siren next works
    siren_stuck     current 10 s after switching off, or after its own timer should have ended
    siren_budget    the hour's running time is used up; clears when half is free
    siren_lockout   on for 4 hours
    gate            a page was refused, and the carrier has not been active since start-up or for 24 hours
"""

from toneout.compat import const

TYPE_CHECKING = False
if TYPE_CHECKING:
    from toneout.station.context import Context
    from toneout.station.outputs import Outputs

_MAX_TROUBLES = const(24)
_LOUD_DBFS = const(-35)
_CLIPPED_SECONDS = const(20)  # Longer than one overdriven page.
_POWER_MS = const(10_000)  # A flicker of the mains is no fault.
_HOUR_MS = const(3_600_000)
_LOCKOUT_MS = const(14_400_000)  # Longer than a job on the tower.


class Troubles:
    def __init__(self, context: "Context", outputs: "Outputs") -> None:
        self._context = context
        self._outputs = outputs
        self.active: dict[str, bool] = {}  # Code: whether it has been silenced.
        self._since: dict[str, int] = {}
        self._clipped = self._clipped_ms = 0

    def set(self, why: str, active: bool, **fields: object) -> None:
        if bool(active) != (why in self.active) and (not active or len(self.active) < _MAX_TROUBLES):
            if active:
                self.active[why] = False
            else:
                del self.active[why]
            self._context.emit("trouble", why, on=bool(active), **fields)
            self.show()

    def silence(self, source: str) -> None:
        if not all(self.active.values()):
            for code in self.active:
                self.active[code] = True
            self._context.emit("notice", "trouble_silenced", source=source)
            self.show()

    def show(self) -> None:
        self._outputs.show("trouble", bool(self.active))
        self._outputs.show("trouble_buzzer", not all(self.active.values()))

    def lasted(self, condition: str, true: bool, ms: int) -> bool:
        """Whether a condition has held without a break for `ms`; never if `ms` is 0."""
        if not true:
            self._since.pop(condition, None)
            return False
        now_ms = self._context.now_ms
        return 0 < ms <= now_ms - self._since.setdefault(condition, now_ms)

    def watch(self, code: str, true: bool, ms: int) -> None:
        """Show a trouble while its condition lasts."""
        if true or code in self._since:
            self.set(code, self.lasted(code, true, ms))

    def supervise(self, heard: bool, level_dbfs: int, clipping: bool) -> None:
        """Once a second."""
        context = self._context
        settings, inputs = context.config["supervision"], context.inputs
        self.watch("receiver_dead", not heard, settings["dead_ms"])
        open_squelch = "carrier" in inputs if context.config["receiver"]["gate"] else level_dbfs > _LOUD_DBFS
        self.watch("receiver_stuck", open_squelch, settings["stuck_ms"])
        self.watch("mains_fail", "mains_fail" in inputs, _POWER_MS)
        self.watch("battery_low", "battery_low" in inputs, _POWER_MS)
        self.watch("siren_lockout", "siren_lockout" in inputs, _LOCKOUT_MS)

        if clipping and settings["audio"]:
            self._clipped, self._clipped_ms = min(self._clipped + 1, 2 * _CLIPPED_SECONDS), context.now_ms
        elif self._clipped:
            self._clipped = 0 if context.now_ms - self._clipped_ms > _HOUR_MS else self._clipped - heard
        if not 0 < self._clipped < _CLIPPED_SECONDS:
            self.set("clipping", bool(self._clipped))
        if self.active:
            self.show()
