"""The station's rules, stated again with no code of the firmware's, for one company with one siren. Times are seconds.

`log` gets what the journal must say, as (when, why, the page's name), and `relay` the moments at which the siren's
relay must change.

Hypothesis plays 300 random spells against this and the firmware, and they must agree to the second.
"""

from dataclasses import dataclass, field

TYPES = {"Medical": "ems", "Rescue": "rescue", "Fire": "fire", "Structure": "structure"}  # The least serious first.
SIREN_CODES = ("Siren", "Tornado")
HELD = ("outside_hours", "clock_unknown_silent")
STACKED = 9  # One page straight after another.
OFF = 10  # Between blasts, and between runs.


@dataclass(frozen=True)
class Rules:
    budget: int = 600
    most_retones: int = 100
    retone_answered: bool = False  # At 4 minutes.
    on_retone: bool = True
    unless_structure: bool = False
    unless_retoned: bool = False
    unless_unanswered: int = 0
    after_reset: bool = True
    sound_without_clock: bool = True


@dataclass(eq=False)
class Run:
    name: str
    why: str
    calls: list
    on: int = 15
    blasts: int = 3
    start: float | None = None
    not_before: float = 0
    again: bool = False
    refused: bool = False


@dataclass
class Dispatch:
    began: int
    stack_end: int
    latest: int
    codes: dict = field(default_factory=dict)  # Name: when it first came.
    label: str | None = None
    structure: bool = False
    held: tuple | None = None  # The page's name, and why.
    stopped: bool = False
    run: Run | None = None

    @property
    def sounded(self):
        return bool(self.run) and not self.run.refused


@dataclass(eq=False)
class Call:
    began: int
    warning: bool
    dispatch: Dispatch
    earlier_codes: set = field(default_factory=set)
    sounded_earlier: bool = False
    retones: int = 0
    answered: bool = False
    open: bool = True


class Model:
    def __init__(self, rules, utc):
        self.rules, self.utc = rules, utc
        self.now = 0  # The true time.
        self.t = 0  # The time as far as the station can know it: with no clock, it stands still in a power cut.
        self.calls, self.line, self.booked, self.log, self.relay = [], [], [], [], []
        self.locked = False
        self.rested = 0
        self.cancelled = None

    def say(self, why, name):
        self.log.append((self.now, why, name))

    @property
    def open(self):
        return [call for call in self.calls if call.open]

    # What a page is.

    def page(self, name):
        if name == "Cancel":
            self.cancel()
        elif name:
            self.cancelled = None
            call, why = self.place(name)
            self.say(why, name)
            dispatch = call.dispatch
            dispatch.codes.setdefault(name, self.t)
            dispatch.latest = self.t
            dispatch.structure |= name == "Structure"
            self.decide(call, name, self.hours(name))
            self.reconsider(call)
        for call in self.open:
            if self.t - call.dispatch.began <= 30 or self.in_stack(call.dispatch):
                call.dispatch.stack_end = self.t

    def in_stack(self, dispatch):
        return self.t - dispatch.stack_end <= STACKED and self.t - dispatch.began <= 600

    def joins(self, call, name):
        dispatch = call.dispatch
        if not dispatch.codes or name in dispatch.codes:
            return False
        alike = [at for code, at in dispatch.codes.items() if (code in SIREN_CODES) == (name in SIREN_CODES)]
        return self.in_stack(dispatch) or (self.t - min(alike) <= 30 if alike else self.t - dispatch.stack_end <= 150)

    def place(self, name):
        ours = [call for call in self.open if call.warning == (name == "Tornado")]
        ours = sorted(ours, key=lambda call: call.dispatch.began)[::-1]
        joins = ours and self.joins(ours[0], name)
        if not (joins and name in SIREN_CODES):
            for call in ours:
                first = call.dispatch.codes.get(name)
                if first is not None and (self.t - first <= 60 or self.in_stack(call.dispatch)):
                    return call, "repeated"
        if joins:
            return ours[0], "joined"
        fresh = Dispatch(self.t, self.t, self.t)
        for call in ours:
            age, earlier = self.t - call.began, call.dispatch
            due = self.rules.retone_answered and abs(age - 240) <= 60 if call.answered else age <= 360
            same = name in call.earlier_codes or name in earlier.codes
            if same and due and call.retones < self.rules.most_retones:
                call.earlier_codes |= set(earlier.codes)
                call.sounded_earlier |= earlier.sounded
                call.retones, call.dispatch, fresh.held = (
                    call.retones + 1,
                    fresh,
                    None if call.answered else earlier.held,
                )
                return call, "retone"
        if len(self.open) == 6:
            next((call for call in self.open if call.answered), self.open[0]).open = False
        self.calls.append(Call(self.t, name == "Tornado", fresh))
        return self.calls[-1], "new"

    def label(self, label):
        calls = [(max(call.dispatch.stack_end, call.dispatch.latest), call) for call in self.open]
        latest = max((at for at, _ in calls), default=0)
        for at, call in calls:
            if at == latest >= self.t - 45 and not call.dispatch.label:
                call.dispatch.label = label
                call.dispatch.structure |= label == "structure"
                self.reconsider(call)

    def cancel(self):
        if self.cancelled is not None and self.t - self.cancelled <= 60:
            return
        self.cancelled = self.t
        calls = sorted((call for call in self.open if not call.warning), key=lambda call: call.dispatch.began)
        if calls:
            calls[-1].open = False
        still_wanted = [run for run in self.line if run.name == "Tornado" or set(run.calls) & set(self.open)]
        self.stop("cancelled", still_wanted)

    # Whether it gets the siren.

    def hours(self, name):
        if name in ("Medical", "Structure"):
            return "not_for_this_page"
        if name == "Tornado":
            return "always"
        if self.utc is None:
            return "clock_unknown" if self.rules.sound_without_clock else "clock_unknown_silent"
        return "within_hours" if 7 <= self.utc // 3600 % 24 < 22 else "outside_hours"

    def override(self, call):
        rules = self.rules
        if rules.unless_structure and call.dispatch.structure:
            return "call_type"
        if rules.unless_retoned and call.retones and not call.answered:
            return "retoned"
        if rules.unless_unanswered and self.t - call.began >= rules.unless_unanswered and not call.answered:
            return "unanswered"

    def veto(self, call):
        no_new_code = set(call.dispatch.codes) <= call.earlier_codes
        return call.sounded_earlier and no_new_code and not (self.rules.on_retone or call.warning)

    def decide(self, call, name, hours):
        dispatch = call.dispatch
        if hours == "not_for_this_page":
            return self.say(hours, name)
        dispatch.held = None
        if dispatch.sounded or dispatch.stopped:
            had = "locked_out" if self.locked else "kept_stopped" if dispatch.stopped else "already_sounded"
            self.say(hours if hours in HELD else had, name)
        elif self.veto(call):
            self.say("not_on_retone", name)
        elif hours in HELD and not self.override(call):
            dispatch.held = (name, hours)
            self.say(hours, name)
        else:
            dispatch.run = self.sound(self.new_run(name, self.override(call) if hours in HELD else hours, [call]))

    def reconsider(self, call):
        if call.dispatch.held and (self.override(call) or self.veto(call)):
            self.decide(call, *call.dispatch.held)

    def waits(self, call):
        return call.dispatch.held and self.rules.unless_unanswered and not call.answered

    # The siren.

    def new_run(self, name, why, calls):
        return Run(name, why, calls, 195, 1) if name == "Tornado" else Run(name, why, calls)

    def sound(self, run):
        ahead, warning = self.line[0] if self.line else None, run.name == "Tornado"
        alike = ahead and ahead.name != "Tornado" and not warning and ahead.on == run.on
        for_nobody_yet = alike and not ahead.calls and ahead.blasts == 3
        if self.locked:
            self.refuse(run, "locked_out")
        elif alike and (not run.calls or (for_nobody_yet and (ahead.start is None or self.t - ahead.start <= 30))):
            ahead.calls += run.calls
            self.say("already_sounding", run.name)
            return ahead
        elif ahead and warning and ahead.name != "Tornado":
            if ahead.start is not None:
                self.silence(ahead, self.t)
                ahead.blasts -= (self.t - ahead.start + OFF) // (ahead.on + OFF)
                ahead.start = None
            self.line[:1] = [run, ahead] if ahead.blasts else [run]
        else:
            self.line.insert(1 if warning else len(self.line), run)
        if len(self.line) > 9:
            self.refuse(self.line.pop(), "queue_full")
        self.work()
        return run

    def refuse(self, run, why):
        run.refused = True
        self.say(why, run.name)

    def book(self, run):
        self.booked = [each for each in self.booked if each[0] + 3600 >= self.t]
        used, warning = sum(each[1] for each in self.booked), run.name == "Tornado"
        left = self.rules.budget - used - (0 if run.why == "manual" else 45)
        if warning and any(each[2] for each in self.booked):
            left -= 90
        if used > self.rules.budget / 2 and run.why != "manual":
            run.blasts = 1
        if left < 5:
            return False
        run.on, run.blasts = min(run.on, left), max(1, min(run.blasts, left // run.on))
        self.booked.append([self.t + run.blasts * (run.on + OFF) - OFF, run.on * run.blasts, warning])
        return True

    def switch(self, on):
        if on != len(self.relay) % 2:
            self.relay.append(self.now)
            self.rested = self.t + 1

    def work(self):
        while self.line:
            run = self.line[0]
            if run.start is None:
                if self.t < max(run.not_before, self.rested):
                    return
                if not self.book(run):
                    self.refuse(run, "over_budget")
                    self.end(run)
                    continue
                run.start = self.t
                self.say("after_reset" if run.again else run.why, run.name)
            age = self.t - run.start
            self.switch(age % (run.on + OFF) < run.on)
            if age < run.blasts * (run.on + OFF) - OFF:
                return
            self.end(run)

    def end(self, run):
        first = run is self.line[0]
        self.line.remove(run)
        if first and self.line:
            self.line[0].not_before = self.t + (0 if run.start is None else OFF)

    def silence(self, run, at):
        whole, into = divmod(at - run.start, run.on + OFF)
        self.booked[-1][:2] = at, min(self.booked[-1][1], whole * run.on + min(into, run.on))
        self.switch(False)

    def stop(self, why, spared=()):
        for run in [run for run in self.line if run not in spared]:
            if run.start is not None:
                self.silence(run, self.t + (why == "stopped_by_lockout"))
                self.say(why, run.name)
            elif why == "stopped_by_lockout":
                self.refuse(run, "locked_out")
            else:
                self.say("dropped", run.name)
            self.end(run)
        self.work()

    # People, time and power.

    def press(self, button):
        if button == "siren_start":
            self.sound(Run("button", "manual", []))
        for call in self.open:
            if button == "siren_stop" and call.dispatch.held:
                if self.waits(call):
                    self.say("dropped", call.dispatch.held[0])
                call.dispatch.held, call.dispatch.stopped = None, True
            call.open = not (button == "in_quarters" and call.answered)
            call.answered |= button == "ack"
        if button == "siren_stop":
            self.stop("stopped")

    def lock_out(self, on):
        """Takes a second, in which the station sees that it is no glitch."""
        self.locked = on
        if on:
            self.switch(False)
        self.now += 1
        if on:
            self.stop("stopped_by_lockout")
        self.now -= 1
        self.wait(1)

    def wait(self, seconds):
        while seconds:
            step = 1 if self.line or any(self.waits(call) for call in self.open) else seconds
            seconds, self.now, self.t = seconds - step, self.now + step, self.t + step
            self.utc = self.utc and self.utc + step
            self.second()

    def second(self):
        self.work()
        for call in self.open:
            if self.t - call.began >= (3600 if call.answered else 1800) and self.t - call.dispatch.began > 600:
                call.open = False
            elif self.waits(call) and self.t - call.began >= self.rules.unless_unanswered:
                self.decide(call, *call.dispatch.held)

    def reset(self, off, lose_clock, unstored):
        """`unstored` is the time since the station last wrote to its flash, which only a clock can give back."""
        self.switch(False)
        timed = self.utc is not None and not lose_clock
        allowed = self.rules.after_reset and (off <= 120 if timed else self.rules.sound_without_clock)
        owed = [run for run in self.line if run.start is None or self.t - run.start < run.on]
        self.now, self.t = self.now + off, self.t + off if timed else self.t - unstored
        self.utc = self.utc + off if timed else None
        self.line, self.calls, self.rested, self.cancelled = [], self.open, 0, None
        for old in owed:
            run, cut = self.new_run(old.name, old.why, old.calls), old.start is not None
            run.again = old.again or cut
            if cut:
                self.booked[-1][:2] = min(self.booked[-1][0], self.t), min(self.booked[-1][1], run.on)
            if allowed and not (cut and old.again):
                self.line.append(run)
            else:
                run.refused = not old.again
                self.say("not_after_reset", run.name)
            for call in run.calls:
                if call.dispatch.run is old:
                    call.dispatch.run = run
        for call in self.open:
            if not allowed:
                if self.waits(call):
                    self.say("not_after_reset", call.dispatch.held[0])
                call.dispatch.held = None
            # Any time may have passed, so unless the siren is still owed, the next page is a new call.
            if not (timed or self.waits(call) or any(call in run.calls for run in self.line)):
                call.dispatch.codes, call.earlier_codes = {}, set()
        self.second()
