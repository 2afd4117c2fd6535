"""Puts the lines of a list of hours together. Lines add up, and then whatever is called off is taken away."""

from toneout.calendar import DAY, within
from toneout.compat import const
from toneout.store.hours import read_line, subtract
from toneout.store.section import shown
from toneout.store.spelling import DAYS, EVERY_DAY, clock_text

TYPE_CHECKING = False
if TYPE_CHECKING:
    from toneout.interfaces.config import Hours
    from toneout.store.hours import Spans
    from toneout.store.section import Section

    _Line = tuple[Spans, Spans, int]

_SIGNS_OF_A_TIME = "0 1 2 3 4 5 6 7 8 9 noon night all any always clock"
MONDAY = const(4)  # In days since 1970-01-01.
_MIDDAY = (660, 840)  # 11:00 and 14:00
_NIGHT = (30, 180, 1470)  # 00:30, 03:00, and 00:30 the next day


def _count(days: int) -> int:
    return bin(days).count("1")


def _overlap(spans: "Spans") -> str:
    """People write "7am-10pm" and then "Sun noon-6pm", and expect the second to replace the first on Sunday."""
    for days, start, end in spans:
        for other, other_start, other_end in spans:
            shared = days & other if other_start < end and start < other_end else 0
            if (
                shared
                and end - start < DAY
                and _count(days) < _count(other)
                and (other_start < start or end < other_end)
            ):
                day = [name for i, name in enumerate(DAYS.split()) if shared >> i & 1][0]  # noqa: RUF015
                day = day[0].upper() + day[1:]
                edge = (
                    "starts at " + clock_text(other_start)
                    if other_start < start
                    else "ends at " + clock_text(other_end)
                )
                return 'add up, so %s still %s; to give it only its own hours, add "except %s" to the other line' % (
                    day,
                    edge,
                    day[:3],
                )
    return ""


def read_week(section: "Section", key: str, most: int, quiet: bool = False) -> "Hours | None":
    """The times that a list allows, or None if there is no list. With `quiet`, it lists the other times."""

    untimed: list[object] = []

    def read(text: object, doubts: list[str]) -> "list[_Line]":
        line = read_line(text, doubts)
        if quiet and line[2]:
            raise ValueError('could mean quiet all day, or not at all; write "Sun all day" or "10pm-6am except Sun"')
        if not quiet and line[0] and not any(sign in str(text).lower() for sign in _SIGNS_OF_A_TIME.split()):
            untimed.append(text)
        return [line]

    lines = section.doubted_lines(key, read, most)
    if lines is None:
        return None
    allowed = [span for line in lines for span in line[0]]
    cuts = [span for line in lines for span in line[1]]
    always = [(EVERY_DAY, 0, DAY)]
    if _overlap(allowed):
        section.warn(key, _overlap(allowed))
    elif untimed and any(end - start < DAY for _, start, end in allowed):  # ["Mon-Fri", "7am-10pm"]
        section.warn(key, "%s has no times, so it means all day and all night" % shown(untimed[0]))
    if quiet:
        if allowed and cuts:
            section.warn(key, 'are all quiet times, even those called "off"; to leave some out, write "except"')
        return tuple(subtract(always, allowed + cuts))
    left = []
    for days, start, end in allowed or always * bool(lines):
        still = days
        for _, _, days_off in lines:
            # Of "weekends off" and "Sat noon-6pm", the line with fewer days is the exception.
            if days & ~days_off or not allowed:
                still &= ~days_off
            elif days == days_off:
                section.warn(key, "call a day off and also give it hours; the hours count")
        if still:
            left.append((still, start, end))
    if left and not allowed and all(end - start == DAY for _, start, end in cuts):
        section.warn(key, 'name only days off, so the other days run all day and all night; add a line like "7am-10pm"')
    return tuple(subtract(left, cuts))


def read_siren_hours(section: "Section") -> "Hours | None":
    """From `hours` or `quiet_hours`."""
    key, other = ("quiet_hours", "hours") if "quiet_hours" in section.table else ("hours", "quiet_hours")
    if section.items(other, 28) is not None:
        section.refuse(key, "cannot go with hours: give either the times when the siren may sound, or the quiet times")
    hours = read_week(section, key, 28, other == "hours")
    if not hours:
        return hours
    midday = [any(within((MONDAY + day) * DAY + at, hours) for at in _MIDDAY) for day in range(7)]
    for day in range(7):
        # The small hours after a day that has its midday are only a long evening.
        night = _NIGHT[2:] if midday[day - 1] else _NIGHT
        if not midday[day] and any(
            days >> day & 1 and start <= at < end for days, start, end in hours or () for at in night
        ):
            cause = "let the siren sound at night but not at midday, so they may be the wrong way round; if so, write "
            section.warn(key, cause + other + " in place of " + key)
            break
    return hours
