"""The wall clock: UTC carried forward on the monotonic clock, and local time from a table of offset changes."""

from toneout.calendar import DAY, date_of, within

TYPE_CHECKING = False
if TYPE_CHECKING:
    from toneout.interfaces.config import Hours
    from toneout.station.context import Context


class Clock:
    def __init__(self, context: "Context") -> None:
        self._context = context
        self._utc: int | None = None
        self._set_ms = 0
        self.source = ""

    def set(self, utc: "int | None", source: str) -> None:
        before = self.utc()
        self._utc, self._set_ms, self.source = utc, self._context.now_ms, source
        if utc is not None and (before is None or abs(utc - before) > 5):
            self._context.unsaved = True  # The saved state carries the time, so it must be saved again.
            self._context.emit("clock", "set" if before is None else "stepped", source=source, by=utc - (before or utc))

    def utc(self) -> "int | None":
        return None if self._utc is None else self._utc + (self._context.now_ms - self._set_ms) // 1000

    def minute(self, utc: "int | None" = None) -> "int | None":
        """The local minute, now or at `utc`; None if the clock is unknown."""
        if utc is None:
            utc = self.utc()
        return None if utc is None else utc // 60 + self.offset_minutes(utc)

    def within(self, hours: "Hours | None", if_unknown: bool) -> bool:
        """Whether it is now within some hours; None means always."""
        minute = self.minute()
        return hours is None or (if_unknown if minute is None else within(minute, hours))

    def offset_minutes(self, utc: int) -> int:
        changes, offsets = self._context.config["zone"]
        minute, low, high = utc // 60, 0, len(changes)
        while low < high:
            middle = (low + high) >> 1
            if changes[middle] <= minute:
                low = middle + 1
            else:
                high = middle
        return offsets[low]

    def iso(self, utc: "int | None") -> "str | None":
        if utc is None:
            return None
        offset = self.offset_minutes(utc)
        day, minute = divmod(utc // 60 + offset, DAY)
        sign = "-" if offset < 0 else "+"
        fields = date_of(day) + divmod(minute, 60) + (utc % 60, sign) + divmod(abs(offset), 60)
        return "%04d-%02d-%02dT%02d:%02d:%02d%s%02d:%02d" % fields
