"""Reads days, times and dates as people type them. Whatever could mean two things raises ValueError with the fix."""

from toneout.calendar import DAY
from toneout.store.section import suggest

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Sequence

    from toneout.interfaces.config import DateRule, Window

_DAYS = ("monday", "tuesday", "wednesday", "thursday", "friday", "saturday", "sunday")
_MONTHS = "january february march april may june july august september october november december".split()  # noqa: SIM905
_GROUPS = {"weekdays": 31, "weekday": 31, "weekends": 96, "weekend": 96, "daily": 127, "everyday": 127, "always": 127}
_WEEKS = ("last", "first", "second", "third", "fourth")
_ORDINALS = ("st", "nd", "rd", "th")
_FILLERS = ("and", "from", "on", "at", "every", "of", "in", "the", "hrs", "hours", "h", "day", "days", "all")
_OFF = ("off", "never", "none", "quiet", "silent")


def _words(text: object) -> list[str]:
    """Lower-case words, numbers and dashes; punctuation and filler words go."""
    if not isinstance(text, str) or len(text) > 100:
        raise ValueError('must be text in quotes, 100 characters at most, such as "Mon-Fri 07:00-22:00"')
    text = text.lower()
    for old, new in (("a.m", "am"), ("p.m", "pm"), ("24/7", "daily"), ("24 hours", "daily"), ("all day", "0000-2400")):
        text = text.replace(old, new)
    spaced, before = "", ""
    for c in text:
        c = "-" if c in "\u2010\u2011\u2012\u2013\u2014\u2212~" else c
        kind = "9" if c in "0123456789" or (c in ":." and before == "9") else "a" if "a" <= c <= "z" else c
        if kind not in "9a- \t,;&/:.+()\xa0\u202f\u2009":
            raise ValueError('cannot read "%s"' % c)
        spaced += (" " if kind != before else "") + (c if kind in "9a-" else " ")
        before = kind
    words = [word.rstrip(":.") for word in spaced.split() if word not in _FILLERS]
    if not words and "day" not in text:
        raise ValueError("is empty")
    return ["-" if w in ("to", "through", "thru", "until", "till", "--") else w for w in words]


def _index(word: str, names: "Sequence[str]") -> int:
    """Which name a word begins ("tue", "tues", "tuesdays"), or -1."""
    found = [i for i, name in enumerate(names) if name.startswith(word) or word == name + "s"]
    return found[0] if len(found) == 1 else 2 if word == "weds" and names is _DAYS else -1


def _take_days(words: list[str]) -> int:
    """Remove the leading days, and return them as bits with Monday lowest."""
    days = 0
    while words and (words[0] in _GROUPS or _index(words[0], _DAYS) >= 0):
        word = words.pop(0)
        day = last = _index(word, _DAYS)
        if day < 0:
            days |= _GROUPS[word]
            continue
        if len(words) > 1 and words[0] == "-" and _index(words[1], _DAYS) >= 0:
            last = _index(words[1], _DAYS)
            del words[:2]
        for step in range((last - day) % 7 + 1):
            days |= 1 << (day + step) % 7
    if days and words and words[0] == "-":
        words.pop(0)
    return days


def _take_time(words: list[str]) -> "tuple[int, int]":
    """Remove a time. Return its minute, and how sure it is: 0 for "7", 1 for "7:00", 2 for "07:00", 3 for "7am"."""
    if not words:
        raise ValueError('a time is missing, as in "07:00-22:00"')
    word = words.pop(0)
    if word == "12" and words and words[0] in ("noon", "midnight"):
        word = words.pop(0)
    if word in ("noon", "midnight"):
        return 720 * (word == "noon"), 3
    parts = word.replace(".", ":").split(":")
    if not all(part.isdigit() for part in parts):
        raise ValueError('cannot read "%s"%s' % (word, suggest(word, _DAYS + tuple(_GROUPS) + ("noon", "midnight"))))
    if len(parts) == 1 and len(word) > 2:
        parts = [word[:-2], word[-2:]]
    hour, minute = int(parts[0]), int(parts[1]) if len(parts) > 1 else 0
    half = words.pop(0)[0] if words and words[0] in ("am", "pm", "a", "p") else ""
    malformed = parts[2:] not in ([], ["00"]) or (len(parts) > 1 and len(parts[1]) != 2)
    if malformed or minute > 59 or hour * 60 + minute > DAY or (half and not 1 <= hour <= 12):
        raise ValueError('"%s%s" is not a time of day' % (word, half and half + "m"))
    if half:
        return (hour % 12 + 12 * (half == "p")) * 60 + minute, 3
    return hour * 60 + minute, 2 if hour > 12 or word[0] == "0" else len(parts) > 1


def _take_windows(words: list[str]) -> "list[Window]":
    windows = []
    while words and words[0] not in _GROUPS and _index(words[0], _DAYS) < 0:
        start, start_sure = _take_time(words)
        if not words or words.pop(0) != "-":
            raise ValueError('needs a start and an end, as in "07:00-22:00"')
        end, end_sure = _take_time(words)
        least, most = sorted((start_sure, end_sure))
        # "7-10", "7-10pm" and "9:00-5:00" each have two readings.
        if (least == 0 and most != 2) or (least == 1 and (most == 3 or (most == 1 and end < start))):
            raise ValueError('could be morning or evening; write it as "7am-10pm" or "07:00-22:00"')
        start %= DAY
        if start == end != 0:
            raise ValueError('starts and ends at the same time; for the whole day write "all day"')
        windows.append((start, DAY if end == DAY - 1 else end if end > start else end + DAY))
    return windows


def read_hours(text: object) -> list[tuple[int, int, int]]:
    """(days, start, end) for each window of a line such as "Mon-Fri 7am-10pm"."""
    words = _words(text)
    days = _take_days(words)
    if len(words) == 1 and words[0] in _OFF:
        return []
    windows = _take_windows(words) or [(0, DAY)]
    days = days or _take_days(words) or 127
    if words:
        raise ValueError('has more after the times ("%s"); give each set of days its own quotes' % words[0])
    return [(days, start, end) for start, end in windows]


def _take_days_of_month(words: list[str]) -> int:
    """Like `_take_days`, and also "first and third Wednesday". The bits above Sunday's are for the _WEEKS."""
    weeks = 0
    while words and (words[0] in _WEEKS or (words[0] in ("1", "2", "3", "4") and words[1:2] and words[1] in _ORDINALS)):
        word = words.pop(0)
        weeks |= 1 << (_WEEKS.index(word) if word in _WEEKS else int(word))
        if word not in _WEEKS:
            words.pop(0)
    days = _take_days(words)
    if weeks and (not days or days & days - 1):
        raise ValueError('must name one day of the week, as in "first Wednesday 11am"')
    return days | weeks << 7


def read_moment(text: object) -> list[tuple[int, int]]:
    """[(days, minute)] for a line such as "Sat 12:00", "daily noon" or "last Saturday noon"."""
    typed = _words(text)
    words = [word for word in typed if word not in ("each", "month", "monthly")]
    monthly = "month" in typed or "monthly" in typed
    if "fifth" in words or ["5", "th"] in (words[:2], words[-3:-1]):
        raise ValueError('most months have no fifth; write "last", as in "last Saturday noon"')
    days = _take_days_of_month(words)
    minute, sure = _take_time(words)
    days = days or _take_days_of_month(words) or 127
    if words or not sure or (monthly and days < 128):
        raise ValueError('must be days and one time, such as "Sat 12:00", "daily 6pm" or "first Wednesday 11am"')
    return [(days, minute % DAY)]


def _is_number(words: list[str], at: int, digits: tuple[int, ...]) -> bool:
    return at < len(words) and words[at].isdigit() and len(words[at]) in digits


def _is_year(words: list[str]) -> bool:
    # "Dec 25 2030-2200" is a window on a yearly date; "Dec 24 2030 - Dec 26 2030" is not.
    window = words[1:2] == ["-"] and _is_number(words, 2, (3, 4))
    return _is_number(words, 0, (4,)) and "2020" <= words[0] < "2100" and not window


def _take_date(words: list[str]) -> int:
    """Remove a date, and return it as the digits yyyymmdd, or mmdd for every year."""
    year = 0
    if _is_number(words, 0, (4,)) and words[1:4:2] == ["-", "-"] and _is_number(words, 2, (1, 2)):
        if not _is_number(words, 4, (1, 2)):
            raise ValueError('write the date as "2027-07-04"')
        year, month, date = int(words[0]), int(words[2]), int(words[4])
        del words[:5]
    else:
        if _is_number(words, 0, (1, 2)) and len(words) > 1:
            words[0], words[1] = words[1], words[0]
        month = _index(words[0], _MONTHS) + 1 if words else 0
        if not month or not _is_number(words, 1, (1, 2)):
            raise ValueError('must begin with a date such as "Dec 25", "2027-07-04" or "fourth Thursday of November"')
        date = int(words[1])
        del words[:2]
        if _is_year(words):
            year = int(words.pop(0))
    longest = 29 - (year % 4 > 0) if month == 2 else 30 + (month + month // 8) % 2
    if not (1 <= month <= 12 and 1 <= date <= longest and (year == 0 or 2020 <= year < 2100)):
        raise ValueError("there is no such date from 2020 to 2099")
    return year * 10_000 + month * 100 + date


def read_exception(text: object) -> "list[DateRule]":
    """[(first, last, windows)] for a line such as "Dec 25 off" or "2027-07-04 08:00-23:00"."""
    words = [word for word in _words(text) if word not in _ORDINALS]
    if len(words) > 2 and words[0] in _WEEKS + ("1", "2", "3", "4") and _index(words[1], _DAYS) >= 0:
        week, month = _WEEKS.index(words[0]) if words[0] in _WEEKS else int(words[0]), _index(words[2], _MONTHS) + 1
        if not month:
            raise ValueError('cannot read the month "%s"' % words[2])
        first = last = -(month * 100 + week * 10 + _index(words[1], _DAYS))
        del words[:3]
    else:
        first = last = _take_date(words)
        if len(words) > 1 and words[0] == "-" and words[1] not in _OFF:
            words.pop(0)
            if _is_number(words, 0, (1, 2)) and (len(words) < 2 or _index(words[1], _MONTHS) < 0):
                words.insert(0, _MONTHS[first // 100 % 100 - 1])
                last = _take_date(words)
                if last % 100 < first % 100:
                    raise ValueError("ends before it starts")
            else:
                last = _take_date(words)
            if (first > 9999) != (last > 9999) or 9999 < last < first:
                raise ValueError("must give the year on both dates or on neither, the earlier date first")
    if words and words[-1] in _OFF and words[:-1] in ([], ["-"]):
        return [(first, last, ())]
    windows = _take_windows(words)
    if words or not windows:
        raise ValueError('after the date, write "off", "all day" or hours such as "08:00-20:00"')
    return [(first, last, tuple(windows))]
