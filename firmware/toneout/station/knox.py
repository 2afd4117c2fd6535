"""The key box: a vehicle's code opens the latch, and the key is followed until it is back.

- Only a whole string, in the vehicle's own tones, is a code.
- A wrong code is a string that has the tones and length of ours and has not been heard lately. Enough of them lock
  the box out, except while the station has a call open: at a fire they are other vehicles' releases.
- With a request switch, nothing is heard, right or wrong, unless it was pressed a moment ago.
No event ever contains the digits.

A code that comes while the latch is open opens it again afterward, and never stretches an opening. With a carrier gate,
a code counts only if the carrier lasted to its last digit. A one-time line is on flash as used before the latch opens;
if the flash fails, the latch still opens. Across a reset, a key stays out and wrong codes stay counted, and a key that
moved meanwhile is reported. words/knox.txt lists the events.
"""

from toneout.compat import cast, const

TYPE_CHECKING = False
if TYPE_CHECKING:
    from toneout.interfaces.config import KnoxSettings
    from toneout.interfaces.events import Heard
    from toneout.station.clock import Clock
    from toneout.station.context import Context
    from toneout.station.outputs import Outputs
    from toneout.station.troubles import Troubles

_ONE_TIME_DIGITS = const(6)
_MOST_LISTS = const(24)  # Counters are kept for removed vehicles, so that adding one back revives no used code.
_GRACE_MS = const(5000)  # The key may leave its switch just after the latch has closed.
_LIGHT_MS = const(60_000)


class Knox:
    def __init__(self, context: "Context", clock: "Clock", outputs: "Outputs", troubles: "Troubles") -> None:
        self._context, self._clock, self._outputs, self._troubles = context, clock, outputs, troubles
        self._box = cast("KnoxSettings", context.config["knox"])
        # Stored, version 1: the next counter of each list; the wrong codes lately heard; and for a key that is out,
        # [the vehicle, or None if there was no release; the UTC of its removal; whether it is overdue].
        self._stored = context.state.get("knox", None) or [1, {}, 0, None]
        self._counters, self._wrong, self._key = self._stored[1:4]
        self.key_out = bool(self._key)
        now_ms = context.now_ms
        self._heard: list[str] = []
        self._forget_ms = now_ms + self._box["lockout_ms"]
        self._started_ms = now_ms
        self._removed_ms: int | None = None
        self._requested_ms = self._released_ms = 0
        self._vehicle: str | None = None
        self._opening: tuple[str, int] | None = None
        self._busy = self._taken = True

    def _save(self) -> None:
        # Change the stored list in place: the store would see no difference in a new one, and would not save it.
        self._stored[2], self._stored[3] = self._wrong, self._key
        self._context.state.set("knox", self._stored, True)
        self._busy = True

    def digits(self, signal: "Heard", call_open: bool) -> None:
        context, box, digits = self._context, self._box, signal["digits"]
        name, line, wrong = self._match(digits, cast("str", signal["tones"]))
        if box["request_ms"] and context.now_ms >= self._requested_ms:
            if name:
                context.emit("knox", "not_requested", name=name)
        elif name and self._wrong >= box["wrong_codes"] and not call_open:
            context.emit("knox", "refused", name=name)
        elif name:
            self._opening = (name, line)
            self._busy = True
            self.tick(context.now_ms)
        elif wrong and self._wrong < box["wrong_codes"] and digits not in self._heard:
            self._heard.append(digits)
            self._count_wrong(line, call_open)

    def _count_wrong(self, reused_line: int, call_open: bool) -> None:
        context, box = self._context, self._box
        self._wrong += 1
        if reused_line:
            context.emit("knox", "code_reused", line=reused_line)
        elif self._wrong == 1 and (box["request_ms"] or call_open):
            # Journal this only when someone may be waiting, so that other vehicles' codes cannot crowd out releases.
            context.emit("knox", "wrong_code")
        if self._wrong in (1, box["wrong_codes"]):
            self._forget_ms = context.now_ms + box["lockout_ms"]
        if self._wrong == box["wrong_codes"]:
            context.emit("knox", "locked_out", count=self._wrong, minutes=box["lockout_ms"] // 60_000)
        self._save()

    def _match(self, digits: str, tones: str) -> "tuple[str | None, int, bool]":
        """(the vehicle or None, the line of its list or 0, whether the string has a code's shape).

        A one-time code that has been on the air is used up here, whether or not the latch then opens.
        """
        shaped, reused = False, 0
        for name, own_tones, code, secret in self._box["vehicles"]:
            if tones != own_tones or len(digits) != len(code) + (_ONE_TIME_DIGITS if secret else 0):
                continue
            shaped = True
            if not digits.startswith(code):
                continue
            if not secret:
                return name, 0, True
            from toneout.station.knox_one_time import find, list_id

            counters, key = self._counters, list_id(secret)
            counter = counters.get(key, 0)
            found = find(secret, counter, digits[len(code) :])
            if found is not None and found >= counter:
                counters[key] = found + 1
                if len(counters) > _MOST_LISTS:
                    ours = [list_id(vehicle[3]) for vehicle in self._box["vehicles"] if vehicle[3]]
                    del counters[min(other for other in counters if other not in ours)]
                self._save()
                return name, found + 1, True
            reused = reused if found is None else found + 1
        return None, reused, shaped

    def input(self, name: str, active: bool) -> None:
        context = self._context
        if name == "knox_key":
            self._follow_key(active)
        elif active and self._box["request_ms"]:
            if context.now_ms >= self._requested_ms:
                context.emit("knox", "requested")
            self._requested_ms = context.now_ms + self._box["request_ms"]

    def _follow_key(self, out: bool) -> None:
        context = self._context
        if out == self.key_out:
            return
        self.key_out = out
        if out:
            name = self._vehicle if context.now_ms < self._released_ms else None
            self._key, self._removed_ms, self._taken = [name, self._clock.utc(), False], context.now_ms, True
            context.emit("knox", "removed" if name else "forced", name=name)
        else:
            context.emit("knox", "secured", name=self._key[0], minutes=self._out_ms() // 60_000)
            self._key = None
            self._outputs.release("knox_light")
        self._save()
        self.tick(context.now_ms)

    def _out_ms(self) -> int:
        """After a reset only the wall clock knows how long the key has been out; without it, count from the reset."""
        context = self._context
        if self._removed_ms is not None:
            return context.now_ms - self._removed_ms
        utc, removed = self._clock.utc(), self._key[1]
        return max(context.now_ms - self._started_ms, (utc - removed) * 1000 if utc and removed else 0)

    def tick(self, now_ms: int) -> None:
        if not self._busy:
            return
        context, box = self._context, self._box
        outputs = self._outputs
        # A code that comes while the latch is open, or resting, gets its full time afterwards.
        if self._opening and not outputs.is_on("knox_release") and outputs.hold("knox_release", box["release_ms"]):
            self._vehicle, line = self._opening
            self._opening, self._taken = None, self.key_out or not box["key_switch"]
            self._released_ms = now_ms + box["release_ms"] + _GRACE_MS
            outputs.hold("knox_light", box["release_ms"])
            if line:
                context.emit("knox", "released", name=self._vehicle, line=line)
            else:
                context.emit("knox", "released", name=self._vehicle)
        if self._vehicle and now_ms >= self._released_ms:
            if not self._taken:
                context.emit("knox", "not_taken", name=self._vehicle)
            self._vehicle = None
        if self._wrong and now_ms >= self._forget_ms:
            if self._wrong >= box["wrong_codes"]:
                context.emit("knox", "lockout_ended")
            self._wrong, self._heard = 0, []
            self._save()
        self._follow_key("knox_key" in context.inputs)  # It may have gone back while the power was off.
        key = self._key
        if key:
            outputs.hold("knox_light", _LIGHT_MS)
            if not key[2] and self._out_ms() >= box["overdue_ms"]:
                key[2] = True
                context.emit("knox", "overdue", name=key[0], minutes=self._out_ms() // 60_000)
                self._save()
        self._troubles.set("knox_overdue", bool(key and key[2]))
        self._troubles.set("knox_forced", bool(key and not key[0]))
        self._troubles.set("knox_lockout", self._wrong >= box["wrong_codes"])
        self._busy = bool(key or self._wrong or self._vehicle or self._opening)
