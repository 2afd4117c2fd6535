"""Reads lines of hours and whistle times. Every word counts: one that cannot be placed raises ValueError.

A line of hours is one or more clauses. A clause's shape has a letter for each of its parts, in the order typed: D for
days, T for times and O for "off". "Mon-Fri 7am-10pm, Sun off" has the shapes DT and DO.
"""

from toneout.calendar import DAY
from toneout.compat import const
from toneout.store.dates import read_exception as read_exception
from toneout.store.spelling import (
    BARE,
    EVERY_DAY,
    NOON,
    among,
    doubt_morning,
    read_words,
    take,
    take_days,
    take_time,
    take_week,
    take_window,
    without_commas,
)

TYPE_CHECKING = False
if TYPE_CHECKING:
    from toneout.interfaces.config import Window

    Spans = list[tuple[int, int, int]]  # days, start, end
    _Part = tuple[str, int, Window, int]  # D, T or O; the days; the window; the day on which that ends, or -1

_EVENING = const(1080)  # "9pm-9am off Sunday" is a quiet night, but "7am-10pm off Sunday" may be a day off.
_UNCLEAR = "could be read in two ways; give each set of days and times its own quotes"


def _later(days: int, count: int) -> int:
    """The days that come `count` days after these."""
    days <<= count % 7
    return (days | days >> 7) & EVERY_DAY


def subtract(spans: "Spans", cuts: "Spans") -> "Spans":
    """The times in `spans` that are not in `cuts`. What is left after midnight belongs to the new day."""
    for cut_days, cut_start, cut_end in cuts:
        for shift in (-1, 0, 1):  # A cut can reach into the next day, and a span too.
            hit, low, high = _later(cut_days, -shift), cut_start + shift * DAY, cut_end + shift * DAY
            left: dict[Window, int] = {}
            for days, start, end in spans:
                both = days & hit if start < high and low < end else 0
                for some, first, last in ((days & ~both, start, end), (both, start, low), (both, high, end)):
                    if some and first < last:
                        left[first, last] = left.get((first, last), 0) | some
            spans = [(days, start, end) for (start, end), days in sorted(left.items())]
    return [(_later(days, start // DAY), start % DAY, end - start // DAY * DAY) for days, start, end in spans]


def _parts(words: list[str], doubts: list[str]) -> "list[_Part]":
    parts: list[_Part] = []
    nightly = False
    while words:
        days = take_days(words, doubts)
        if days:
            parts.append(("D", days, (0, 0), -1))
        elif take(words, "off no"):
            parts.append(("O", 0, (0, 0), -1))
        elif take(words, "night"):
            nightly = True
        else:
            window, last_day = take_window(words, doubts)
            parts.append(("T", 0, window, last_day))
    if nightly and min([window[0] for kind, _, window, _ in parts if kind == "T"] or [0]) < NOON:
        raise ValueError('must say when the night starts and ends, as in "Fri 10pm-6am"')
    return parts


def _shape(parts: "list[_Part]") -> str:
    """Several windows count as one T. Two O's stay two, since "not off" is no way to say off."""
    shape = ""
    for part in parts:
        shape += "" if part[0] == shape[-1:] != "O" else part[0]
    return shape


def _clauses(words: list[str], doubts: list[str]) -> "list[list[_Part]]":
    """Commas stand inside clauses ("Sat, Sun") as well as between them, and may be left out between them."""
    pieces = [_parts(without_commas(words), doubts)]
    if "," in words and not among(_shape(pieces[0]), "D T O DT TD DO"):
        pieces = [_parts(piece.split(), doubts) for piece in " ".join(words).split(",") if piece.strip()] or pieces
    clauses: list[list[_Part]] = []
    for at, piece in enumerate(pieces):
        before, shape = _shape(clauses[-1]) if clauses else "", _shape(piece)
        after = _shape(pieces[at + 1]) if at + 1 < len(pieces) else ""
        if shape == "D" and after[:1] == "D" and before[1:] and before[-1] == "D" and _shape(pieces[-1]) != "D":
            raise ValueError(_UNCLEAR)  # "7am-10pm Mon, Wed, Sun off"
        if (shape == "TO" and before[-1:] == "T") or among(before + "," + shape, "OD,T DO,T OD,DT"):
            raise ValueError(_UNCLEAR)  # "7am-10am, 6pm-8pm off", "no siren Sat, Sun 9am-noon"
        if before and (
            (before == "D" and shape[:2] not in ("OD", "TD"))
            or (shape == before[-1:] != "O" and (shape == "T" or before != "D"))
            or (before == "T" and (shape in ("O", "TD") or (shape == "D" and after[:1] != "D")))
        ):
            piece = clauses.pop() + piece
        clauses.append([])
        for index, part in enumerate(piece):
            shape = _shape(clauses[-1])
            if shape in ("DT", "DO", "TD") and part[0] == shape[0] and piece[index + 1 :]:
                clauses.append([])
            clauses[-1].append(part)
    return clauses


def _spans(clause: "list[_Part]") -> "Spans":
    days = 0
    spans: Spans = []
    for part in clause:
        days |= part[1]
    for kind, _, (start, end), last_day in clause:
        if last_day >= 0:
            if not days or days & days - 1:
                raise ValueError('must name one day at each end, as in "Fri 6pm - Mon 6am"')
            day = days
            while day != 1 << last_day or (end <= start and day == days and not spans):
                spans.append((day, start, DAY))
                day, start = _later(day, 1), 0
            spans += [(day, start, end)] * (end > start)
        elif kind == "T":
            spans.append((days or EVERY_DAY, start, end))
    return spans or [(days or EVERY_DAY, 0, DAY)]


def _read_plain(words: list[str], doubts: list[str]) -> "tuple[Spans, Spans, int]":
    allowed: Spans = []
    cuts: Spans = []
    days_off = 0
    clauses = _clauses(words, doubts)
    for clause in clauses:
        shape, spans = _shape(clause), _spans(clause)
        if among(shape, "DT TD T") or (shape in ("", "D") and clause is clauses[0]):
            allowed += spans
        elif among(shape, "DO OD") or (shape == "O" and not clauses[1:]):
            days_off |= spans[0][0]
        elif among(shape, "TO OT DTO DOT ODT OTD") or (among(shape, "TDO TOD") and spans[0][1] >= _EVENING):
            cuts += spans
        else:
            raise ValueError(_UNCLEAR)  # "7am-10pm Sun off", "Mon 7am-10pm, Sat"
    return allowed, cuts, days_off


def _has_times(words: list[str]) -> bool:
    return any(word[0].isdigit() or among(word, "noon midnight") for word in words)


def _read_line(words: list[str], doubts: list[str]) -> "tuple[Spans, Spans, int]":
    if "except" not in words:
        return _read_plain(words, doubts)
    at = words.index("except")
    words, rest = words[:at], _parts(without_commas(words[at + 1 :]), doubts)
    shape, spans = _shape(rest), _spans(rest)
    if not without_commas(words):
        if shape == "D":
            return [], [], spans[0][0]  # ["7am-10pm", "except Sunday"]
        shape = ""
    only_days = not (_has_times(words) or "always" in words)
    allowed, cuts, days_off = _read_plain(words, doubts)
    if days_off == EVERY_DAY and not allowed and among(shape, "D T DT TD"):
        return spans, [], 0  # "never except Saturday"
    if not days_off and not (allowed and cuts):
        given = allowed or cuts
        if shape == "DT" and only_days:  # "daily except Sunday 7am-10pm"
            given, shape = [(given[0][0], start, end) for _, start, end in spans], "D"
        if shape == "D" or (shape == "DO" and allowed):
            given = [(days & ~spans[0][0], start, end) for days, start, end in given if days & ~spans[0][0]]
        elif shape == "T" or (shape in ("DT", "TD") and all(span[1:] == (0, DAY) for span in given)):
            given = subtract(given, spans)
        else:
            given = []  # "7am-10pm except Sun noon-6pm" may give Sunday those hours, or take them away.
        if given:
            return (given, [], 0) if allowed else ([], given, 0)
    raise ValueError('write days or times after "except", as in "7am-10pm except Sun", and the rest in its own quotes')


def _spelled_out(text: str) -> list[str]:
    """The words, where "every day" starts a clause and "Sat 24 hours" ends one. Elsewhere neither adds anything."""
    words: list[str] = []
    for phrase in "every day= daily ,each day= daily , 7 days= daily ,24 hrs=always,24h =always ".split(","):  # noqa: SIM905
        old, new = phrase.split("=")
        text = text.replace(old, new)
    typed = read_words(text, len(text))
    for at, word in enumerate(typed):
        rest = typed[at + 1 : at + 2]
        ends = word == "always" and take_days(words[-1:], []) and not (_has_times(rest) or "off" in rest)
        words += ["0000", "-", "2400"] if ends else [word]
    return words


def read_line(text: object, doubts: list[str]) -> "tuple[Spans, Spans, int]":
    """The times that a line of hours gives, the times that it calls off, and the days that it calls off."""
    words, said = read_words(text), " %s " % str(text).lower()
    spelled = _spelled_out(said)
    stated = _has_times(words) or any(among(word, "off always daily except") for word in spelled)
    if (" day " in said or " days " in said) and not stated:
        doubts.append('was read as day and night; for the daytime give times, as in "7am-10pm"')
    if spelled != words:
        try:
            return _read_line(spelled, doubts)
        except ValueError:
            if spelled.count("daily") > words.count("daily"):
                doubts.append('names days, so "every day" was read as each of those')
    return _read_line(words, doubts)


def read_hours(text: object) -> "Spans":
    """(days, start, end) for each window that a line such as "Mon-Fri 7am-10pm" allows by itself."""
    allowed, cuts, days_off = read_line(text, [])
    return subtract([(days & ~days_off, start, end) for days, start, end in allowed if days & ~days_off], cuts)


def _take_days_of_month(words: list[str], doubts: list[str]) -> int:
    """Like `take_days`, and also "first and third Wednesday". The bits above Sunday's are for the weeks."""
    weeks, week = 0, take_week(words)
    while week >= 0:
        weeks, week = weeks | 1 << week, take_week(words)
    days = take_days(words, doubts)
    if weeks and (not days or days & days - 1):
        raise ValueError('must name one day of the week, as in "first Wednesday 11am"')
    return days | weeks << 7


def read_moment(text: object, doubts: "list[str] | None" = None) -> list[tuple[int, int]]:
    """(days, minute) for each time of a line such as "Sat 12:00", "daily noon and 6pm" or "last Saturday noon"."""
    doubts = [] if doubts is None else doubts
    typed = without_commas(read_words(text))
    words = [word for word in typed if word not in ("month", "monthly")]
    monthly = len(words) < len(typed)
    if "fifth" in words or ["5", "th"] in (words[:2], words[-3:-1]):
        raise ValueError('most months have no fifth; write "last", as in "last Saturday noon"')
    days = but = 0
    minutes: list[int] = []
    shape = ""  # X stands for "except" with its days.
    while words and "?" not in shape:
        if take(words, "except"):
            but = take_days(words, doubts)
            shape += "X" if but else "?"
            continue
        some = 0 if days else _take_days_of_month(words, doubts)
        if some:
            days, shape = some, shape + "D"
        else:
            minute, sure = take_time(words)
            doubt_morning(minute, sure, doubts)
            minutes.append(minute % DAY)
            shape += "?" if sure == BARE or words[:1] == ["-"] else "" if shape[-1:] == "T" else "T"
    days = (days or EVERY_DAY) & ~but
    if not among(shape, "T DT TD TX XT DTX DXT TDX") or not days & EVERY_DAY or (monthly and days <= EVERY_DAY):
        raise ValueError('must be days and one time, such as "Sat 12:00", "daily 6pm" or "first Wednesday 11am"')
    return [(days, minute) for minute in minutes]
