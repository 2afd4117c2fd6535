"""What happens by the wall clock: whistles, and the county's tests, which must be heard."""

from toneout.calendar import DAY, date_of, weekday_of
from toneout.compat import const
from toneout.station.incidents import group_of
from toneout.station.rules import SOUNDS

TYPE_CHECKING = False
if TYPE_CHECKING:
    from toneout.interfaces.config import Moments, Page, SupervisionSettings
    from toneout.station.alerting import Alerting
    from toneout.station.context import Context
    from toneout.station.siren import Siren
    from toneout.station.troubles import Troubles

_EARLY_MINUTES = const(2)  # Dispatch's clock and ours may differ.
_REPEAT_MINUTES = const(120)  # No zone sets its clocks back by more.
_VOICE_SECONDS = const(2)  # Less may be a squelch tail.


def _on_day(days: int, day: int) -> bool:
    """`days` has a bit for each weekday, and above those for the month's last, first, second, third and fourth."""
    weeks = days >> 7
    if weeks:
        _, month, date = date_of(day)
        if not (weeks >> (date + 6) // 7 & 1 or (weeks & 1 and date_of(day + 7)[1] != month)):
            return False
    return bool(days >> weekday_of(day) & 1)


def _falls_in(moments: "Moments", after: int, through: int) -> bool:
    for day in range(after // DAY, through // DAY + 1):
        for days, minute in moments:
            if after < day * DAY + minute <= through and _on_day(days, day):
                return True
    return False


class Schedule:
    def __init__(self, context: "Context", alerting: "Alerting", siren: "Siren", troubles: "Troubles") -> None:
        self._context, self._alerting, self._siren, self._troubles = context, alerting, siren, troubles
        self._last: tuple[int, int] | None = None  # The UTC minute and the local minute.
        self._testing = False  # Whether it is the time of a test.
        self._awaiting = False  # Whether we have listened since the test's time began, and heard no page yet.
        self._tested: list[tuple[str | None, str]] = []  # The (company, group) of each page heard in it.
        self._voice_seconds = 0
        self._was_out = False

    def is_test(self, page: "Page") -> bool:
        """A company's first page at the time of a test is likely to be the test. Its second is not."""
        return self._testing and (page.company, group_of(page)) not in self._tested

    def heard(self, page: "Page") -> None:
        """Each page of ours shows that the path from dispatch works."""
        self._troubles.set("test_missed", False)
        if self.is_test(page):
            self._awaiting = False
            self._tested.append((page.company, group_of(page)))
            self._context.emit("notice", "test_heard", name=page.name)

    def second(self, heard: bool, out: bool) -> None:
        """`heard` is whether the channel was busy; `out`, whether the station has a call."""
        if self._awaiting:
            self._voice_seconds += heard
            self._was_out = self._was_out or out

    def minute(self, utc_minute: int, minute: "int | None", hours: str) -> None:
        """Call as each minute begins, and when the clock is lost. `hours` is what the siren's hours say now."""
        context = self._context
        settings = context.config["supervision"]
        if minute is None:
            self._last, self._testing, self._awaiting = None, False, False
            return
        last, self._last = self._last, (utc_minute, minute)
        self._testing = _falls_in(settings["tests"], minute - settings["test_minutes"], minute + _EARLY_MINUTES)
        if not self._testing:
            self._tested = []
        if not last or not 0 <= utc_minute - last[0] <= 2:
            # Whistles and tests that were skipped by a restart or by setting the clock are not made up.
            self._awaiting = self._awaiting and self._testing
            return
        if utc_minute == last[0]:
            return
        # A minute that the spring change skips comes at once; one that the autumn change repeats does not come again.
        after, done = min(last[1], minute - 1), context.state.get("scheduled", 0)
        if done - _REPEAT_MINUTES <= after < done:
            after = done
        due = [whistle for whistle in context.config["whistles"] if _falls_in(whistle[1], after, minute)]
        begins = _falls_in(settings["tests"], after + _EARLY_MINUTES, minute + _EARLY_MINUTES)
        if begins:
            self._awaiting, self._was_out, self._voice_seconds, self._tested = True, False, 0, []
        elif self._awaiting and not self._testing:
            self._awaiting = False
            self._unheard(settings)
        if due or begins:
            context.state.set("scheduled", minute)
        for name, _, pattern, silent, ignore_hours in due:
            if silent:
                self._alerting.silent_test("schedule")
            elif "siren" in self._siren.runs:
                context.emit("siren", "already_sounding", name=name, sounding=False)
            elif hours in SOUNDS or (ignore_hours and hours != "quiet"):
                self._alerting.sound(name, "scheduled", pattern)
            else:
                context.emit("siren", hours, name=name, sounding=False)

    def _unheard(self, settings: "SupervisionSettings") -> None:
        if settings["by_voice"] and self._voice_seconds >= _VOICE_SECONDS:
            self._context.emit("notice", "test_heard", name="Voice", source="voice")
            self._troubles.set("test_missed", False)
        elif settings["skip_when_out"] and self._was_out:
            self._context.emit("notice", "test_excused")
        else:
            self._troubles.set("test_missed", True)
