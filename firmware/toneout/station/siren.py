"""Runs the sirens: one run at a time on each, in turn, within the lock-out and the hour's budget.

A warning goes first, and the run that it interrupts is finished after it. Every run that is asked for is either given
or refused in the journal.

A siren with its own timer gets a 1 s pulse to start, and one on `siren_cancel` (or a company's `siren_cancel_east`) for
Stop, a cancel code or the lock-out. The budget and the current switch count the timer's length. A call gets a whole run
or none, unless it is the hour's first; the button or a warning may get less, ended by `siren_cancel`. After a reset the
timer is started again only if the power failed within 15 s of the pulse.
"""

from toneout.compat import const

TYPE_CHECKING = False
if TYPE_CHECKING:
    from toneout.interfaces.config import Blasts
    from toneout.station.budget import Budget
    from toneout.station.context import Context
    from toneout.station.outputs import Outputs

_RETRY_MS = const(100)
_MAX_WAITING = const(8)
_SHARED_MS = const(30_000)  # Companies that are toned together and have one siren need only one run of it.
_GLITCH_MS = const(150)  # 0.1 s, plus the panel's debounce time.
_PULSE_MS = const(1000)  # For the Start and Cancel inputs of a siren's own timer.
_TIMER_START_MS = const(15_000)  # What counts as the first blast of a siren with its own timer.


class Run:
    def __init__(self, output: str, name: str, why: str, blasts: "Blasts", warning: bool = False) -> None:
        self.output, self.name, self.why, self.warning = output, name, why, warning
        self.asked = self.blasts = blasts  # (on_ms, off_ms, how many): as asked for, and as the budget allows
        self.calls: dict[str | None, int] = {}  # By company: the number of the call that it sounds for.
        self.started_ms: int | None = None
        self.due_ms = 0
        self.owed = True  # True until its first blast is over. Until then it restarts after a reset.
        self.again = False  # Whether a reset has cut it once already.
        self.refused = False
        self.drew = False  # Whether current has been sensed during it.


class Siren:
    def __init__(self, context: "Context", outputs: "Outputs", budget: "Budget") -> None:
        self._context, self._outputs, self.budget = context, outputs, budget
        self.runs: dict[str, Run] = {}  # By output name: the run that is sounding, or about to.
        self.waiting: list[Run] = []
        self.locking_ms: int | None = None  # When the lock-out came on; None once it has outlasted a glitch.

    def _tell(self, run: Run, why: str, **fields: object) -> None:
        self._context.emit("siren", why, name=run.name, sounding=False, **fields)

    def _refuse(self, run: Run, why: str) -> None:
        run.refused = True
        self._tell(run, why)

    def blasts(self, pattern: str) -> "Blasts":
        settings = self._context.config["siren"]
        on_ms, off_ms, count = settings["patterns"].get(pattern) or settings["patterns"]["fire"]
        if settings["timer_ms"]:
            return settings["timer_ms"], off_ms, 1
        return min(on_ms, settings["longest_ms"]), off_ms, count

    def sound(self, run: Run) -> Run:
        """Start a run, queue it, or journal why not. Return the run that sounds for it, which may be a shared one."""
        context = self._context
        ahead = self.runs.get(run.output)
        context.unsaved = True
        if "siren_lockout" in context.inputs and self.locking_ms is None:
            self._refuse(run, "locked_out")
        elif not ahead:
            self.runs[run.output] = run
            self.advance()
        elif self._serves(ahead, run):
            ahead.calls.update(run.calls)
            self._tell(run, "already_sounding")
            return ahead
        elif run.warning and not ahead.warning:
            self._interrupt(ahead)
            self.runs[run.output] = run
            self.advance()
        elif len(self.waiting) >= _MAX_WAITING and not run.warning:
            self._refuse(run, "queue_full")
        else:
            self._tell(run, "queued")
            self._line_up(run, run.warning)
        return run

    def _serves(self, ahead: Run, run: Run) -> bool:
        """Whether a new run can share the one in progress. Two dispatches of one company never share."""
        if ahead.warning != run.warning or ahead.blasts[:2] != run.blasts[:2]:
            return False
        if not run.calls:
            return True
        lately = ahead.started_ms is None or self._context.now_ms - ahead.started_ms <= _SHARED_MS
        return lately and ahead.blasts == run.blasts and not any(company in ahead.calls for company in run.calls)

    def _line_up(self, run: Run, first: bool) -> None:
        self.waiting.insert(0 if first else len(self.waiting), run)
        if len(self.waiting) > _MAX_WAITING:
            self._refuse(self.waiting.pop(), "queue_full")

    def _interrupt(self, run: Run) -> None:
        if run.started_ms is not None:
            on_ms, off_ms, count = run.blasts
            count -= (self._context.now_ms - run.started_ms + off_ms) // (on_ms + off_ms)
            self._silence(run)
            if not count:
                return
            run.blasts, run.started_ms, run.owed = (on_ms, off_ms, count), None, True
        self._tell(run, "interrupted")
        self._line_up(run, True)

    def lengthen(self, run: Run, name: str, blasts: "Blasts") -> bool:
        """Switch a run to the longer pattern of a later code, unless its first blast has already ended."""
        in_line = run in self.waiting or self.runs.get(run.output) is run
        longer = blasts[0] * blasts[2] > run.asked[0] * run.asked[2]
        # A blast that is sounding can be drawn out, but not made shorter.
        if not (in_line and run.owed and longer) or (run.started_ms is not None and blasts[0] < run.blasts[0]):
            return False
        run.asked = blasts
        if run.started_ms is not None:
            self.budget.bookings[run.output].pop()
            blasts = self.budget.book(run.output, blasts, run.started_ms, run.warning, False) or run.blasts
            run.due_ms = 0
        run.blasts = blasts
        self._context.urgent = True
        self._context.emit("siren", "lengthened", name=name, sounding=False, seconds=blasts[0] * blasts[2] // 1000)
        return True

    def _silence(self, run: Run) -> None:
        """End a run that has started, and give back to the budget what it did not use."""
        on_ms, off_ms, _ = run.blasts
        whole, into_ms = divmod(self._context.now_ms - (run.started_ms or 0), on_ms + off_ms)
        self.budget.cut(run.output, whole * on_ms + min(into_ms, on_ms))
        self._cancel(run.output)

    def _cancel(self, output: str) -> None:
        self._outputs.release(output)
        self._outputs.hold("siren_cancel" + output[5:], _PULSE_MS)  # Only a siren with a timer has this output.

    def stop(self, why: str, only: "str | None" = None, spared: "list[int] | None" = None) -> None:
        """End every run, or those of one siren. A cancel code leaves warnings and the `spared` calls sounding."""
        context = self._context
        for run in list(self.runs.values()) + self.waiting:
            if only not in (None, run.output):
                continue
            if spared is not None and (run.warning or any(call in spared for call in run.calls.values())):
                continue
            context.urgent = True
            if run.started_ms is not None:
                self._silence(run)
                self._tell(run, why)
            elif why == "stopped_by_lockout":
                self._refuse(run, "locked_out")
            else:
                self._tell(run, "dropped")
            if run in self.waiting:
                self.waiting.remove(run)
            else:
                self._next(run)
        # A timer may be running that we did not start, or started before a reset.
        for output in context.outputs_for("siren", None, True):
            if only in (None, output) and output not in self.runs:
                self._cancel(output)

    def _next(self, run: Run) -> None:
        del self.runs[run.output]
        for following in self.waiting:
            if following.output == run.output:
                self.waiting.remove(following)
                following.due_ms = self._context.now_ms + (0 if run.started_ms is None else run.blasts[1])
                self.runs[run.output] = following
                return

    def lock_out(self, on: bool) -> None:
        """The relays open at once. The runs end only if the switch stays on."""
        self.locking_ms = self._context.now_ms if on else None
        for run in self.runs.values():
            if on and run.started_ms is not None:
                self._outputs.release(run.output)
                run.due_ms = 0

    def advance(self) -> None:
        """Start each blast that is due. A blast ends by itself, when the output's on-time runs out."""
        now_ms = self._context.now_ms
        if self.locking_ms is not None:
            if now_ms - self.locking_ms >= _GLITCH_MS:
                self.locking_ms = None
                self.stop("stopped_by_lockout")
            return
        for run in list(self.runs.values()):
            if now_ms >= run.due_ms and (run.started_ms is not None or self._begin(run)):
                self._drive(run, now_ms - (run.started_ms or 0))

    def _begin(self, run: Run) -> bool:
        context, outputs = self._context, self._outputs
        cancel = "siren_cancel" + run.output[5:]
        if outputs.resting(run.output) or outputs.is_on(cancel) or outputs.resting(cancel):
            run.due_ms = context.now_ms + _RETRY_MS
            return False
        allowed = self.budget.book(run.output, run.blasts, context.now_ms, run.warning, run.why == "manual")
        context.urgent = True  # Save before the relay closes, since the motor may dip the power.
        if not allowed:
            self._refuse(run, "over_budget")
            self._next(run)
            return False
        seconds = allowed[0] * allowed[2] // 1000
        context.emit("siren", "after_reset" if run.again else run.why, name=run.name, sounding=True, seconds=seconds)
        if allowed != run.blasts:
            self._tell(run, "shortened", seconds=seconds)
        run.blasts, run.started_ms = allowed, context.now_ms
        return True

    def _drive(self, run: Run, age_ms: int) -> None:
        context = self._context
        timer_ms = context.config["siren"]["timer_ms"]
        on_ms, off_ms, count = run.blasts
        into_ms = age_ms % (on_ms + off_ms)
        first_ms = min(on_ms, _TIMER_START_MS) if timer_ms else on_ms
        if run.owed and age_ms >= first_ms:
            run.owed, context.urgent = False, True
        closed_ms = _PULSE_MS if timer_ms else on_ms
        if age_ms >= count * (on_ms + off_ms) - off_ms:
            if on_ms < timer_ms:
                self._cancel(run.output)
            self._next(run)
        elif into_ms < closed_ms:
            held = self._outputs.hold(run.output, closed_ms - into_ms)
            run.due_ms = context.now_ms + (closed_ms - into_ms if held else _RETRY_MS)
        else:
            next_ms = first_ms if run.owed else on_ms if timer_ms else on_ms + off_ms
            run.due_ms = context.now_ms + next_ms - into_ms
