"""Words, days and times as people spell them. Each `take_` function removes what it reads from the list of words.

Whatever could mean two things raises ValueError with the fix. What has a likely meaning is read so, and the doubt is
added to `doubts`.
"""

from toneout.calendar import DAY
from toneout.compat import const
from toneout.store.section import suggest

TYPE_CHECKING = False
if TYPE_CHECKING:
    from toneout.interfaces.config import Window

EVERY_DAY = const(127)  # Days are bits, with Monday lowest.
NOON = const(720)
# How sure a time is of its half of the day.
BARE = const(0)  # "7"
LIKELY = const(1)  # "7:00"
_PADDED = const(2)  # "07:00", "19:00"
_STATED = const(3)  # "7am"
_SMALL_HOURS = const(240)  # Hours seldom begin, or a working day end, between 12 and 4.

# Word lists are single strings, because a board keeps every short string of its code in memory for good.
DAYS = "monday tuesday wednesday thursday friday saturday sunday"
WEEKS = "last first second third fourth"
ORDINALS = "st nd rd th"
_INITIALS = "mo m,tu t,we w,th r t,fr f,sa s,su s"
_PHRASES = (
    "\u2019=',n't=nt,o'c=oc,'s=s,'til=til,sirens=siren,"
    "a.m=am,p.m=pm,24/7=always,24x7=always,24 hours a day=always,24 hours=always,any time=always,"
    "all the time=always,all times=always,around the clock=always,day and night=always,7 days a week=daily,"
    "all week =daily ,all days =daily ,all day=0000-2400,all-day=0000-2400,"
    "week day=weekday,week end=weekend,week-end=weekend,"
    "no siren=off ,no sound=off ,no whistle=off ,do not=off ,dont=off ,but not=except ,other than=except ,"
    "up to=to ,or before=to ,and before=to "
)
# The first word of each group stands for the others. These first ones add nothing to a line's meaning.
_ALIKE = (
    "_ and from on at every each of in the hrs hours h day days all only siren sound time times oclock for or ,"
    "- to through thru until till til -- ,off never none quiet silent silence mute muted closed not ,"
    "except excluding excl exc but ,always anytime ,daily everyday ,weekdays weekday wkdays workdays ,"
    "weekends weekend wknd wknds ,noon midday ,wednesday weds ,night nights nightly overnight "
)


def read_words(text: object, longest: int = 100) -> list[str]:
    """Lower-case words, numbers, dashes and commas. Words that mean the same become one."""
    if not isinstance(text, str) or len(text) > longest:
        raise ValueError('must be text in quotes, 100 characters at most, such as "Mon-Fri 07:00-22:00"')
    text = text.lower() + " "
    for phrase in _PHRASES.split(","):
        old, new = phrase.split("=")
        text = text.replace(old, new)
    spaced = before = ""
    for c in text:
        c = "-" if c in "\u2010\u2011\u2012\u2013\u2014\u2212~" else "," if c == ";" else c
        kind = "9" if c in "0123456789" or (c in ":." and before == "9") else "a" if "a" <= c <= "z" else c
        if kind not in "9a-, \t&/:.+()=@\xa0\u202f\u2009":
            raise ValueError('cannot read "%s"' % c)
        spaced += (" " if kind != before or c == "," else "") + (c if kind in "9a-," else " ")
        before = kind
    words = []
    for word in spaced.split():
        word = word.rstrip(":.")
        at = _ALIKE.find(" %s " % word)
        if at > 0 and word != ",":
            word = _ALIKE[_ALIKE.rfind(",", 0, at) + 1 :].split(None, 1)[0]
        if word != "_":
            words.append(word)
    if not without_commas(words) and "day" not in text:
        raise ValueError("is empty")
    return words


def without_commas(words: list[str]) -> list[str]:
    return [word for word in words if word != ","]


def among(word: str, choices: str) -> bool:
    return " %s " % word in " %s " % choices


def take(words: list[str], choices: str) -> str:
    """The first word if it is one of these, or else ""."""
    return words.pop(0) if words and among(words[0], choices) else ""


def which_name(word: str, names: str) -> int:
    """Which name a word begins ("tue", "tues", "tuesdays"), or -1."""
    found = [i for i, name in enumerate(names.split()) if name.startswith(word) or word == name + "s"]
    return found[0] if len(found) == 1 else -1


def _initials(word: str) -> int:
    """The days of "mwf", "tth" or "mtwrf", or 0. They must be in the week's order, which tells the two t's apart."""
    days = 0
    for day, spellings in enumerate(_INITIALS.split(",")):
        for letters in spellings.split():
            if word.startswith(letters) and (letters[1:] or not among(word[:2], "th su")):
                word, days = word[len(letters) :], days | 1 << day
                break
    return 0 if word or not days & days - 1 else days


def take_days(words: list[str], doubts: list[str]) -> int:
    """Days, or 0. "daily" beside the names of days, as in "Mon-Fri daily", means each of those."""
    days = usual = 0
    first_usual = bool(words) and among(words[0], "daily always")
    while words:
        word = words[0]
        chain = [which_name(word, DAYS)]
        if word == "t" and (days & 5 or words[1:2] == ["th"]):
            chain = [3 if days & 4 else 1]  # "M/T/W", "T/Th"
        while chain[0] >= 0 and words[1:2] == ["-"] and words[2:] and which_name(words[2], DAYS) >= 0:
            chain.append(which_name(words[2], DAYS))
            del words[1:3]
        if len(chain) == 2:  # More than two, as in "M-W-F", are a list.
            if chain[0] == chain[1]:
                doubts.append('was read as one day; for the whole week write "daily"')
            chain = [(chain[0] + step) % 7 for step in range((chain[1] - chain[0]) % 7 + 1)]
        if chain[0] >= 0:
            for day in chain:
                days |= 1 << day
        elif among(word, "daily always"):
            usual = EVERY_DAY
        elif among(word, "weekdays weekends"):
            days |= 31 if word[4] == "d" else 96
        elif _initials(word):
            days |= _initials(word)
        else:
            break
        words.pop(0)
    if days and first_usual:
        doubts.append("was read as only the days that it names")
    if days or usual:
        take(words, "-")
    return days or usual


def take_week(words: list[str]) -> int:
    """The week of the month, with 0 for the last, or -1."""
    if words[1:] and among(words[0], "1 2 3 4") and among(words[1], ORDINALS):
        del words[1]
        return int(words.pop(0))
    return WEEKS.split().index(words.pop(0)) if words and among(words[0], WEEKS) else -1


def take_time(words: list[str]) -> "tuple[int, int]":
    """The minute of the day, and how sure it is."""
    if not words:
        raise ValueError('a time is missing, as in "07:00-22:00"')
    word = words.pop(0)
    if word == "12":
        word = take(words, "noon midnight") or word
    if word in ("noon", "midnight"):
        return NOON * (word == "noon"), _STATED
    parts = word.replace(".", ":").split(":")
    if not all(part.isdigit() for part in parts):
        known = (DAYS + " weekdays weekends daily except noon midnight").split()
        raise ValueError('cannot read "%s"%s' % (word, "" if word in known else suggest(word, known)))
    if len(parts) == 1 and len(word) > 2:
        parts = [word[:-2], word[-2:]]
    hour, minute = int(parts[0]), int(parts[1]) if len(parts) > 1 else 0
    half = take(words, "am a morning") and "a"
    half = half or (take(words, "pm p afternoon evening" + " night" * (6 < hour < 12)) and "p")
    malformed = parts[2:] not in ([], ["00"]) or (len(parts) > 1 and len(parts[1]) != 2)
    if malformed or minute > 59 or hour * 60 + minute > DAY or (half and not 1 <= hour <= 12):
        raise ValueError('"%s%s" is not a time of day' % (word, half and half + "m"))
    if half:
        return (hour % 12 + 12 * (half == "p")) * 60 + minute, _STATED
    return hour * 60 + minute, _PADDED if hour > 12 or word[0] == "0" else len(parts) > 1


def clock_text(minute: int) -> str:
    return "%02d:%02d" % divmod(minute % DAY, 60)


def doubt_morning(minute: int, sure: int, doubts: list[str]) -> None:
    """Whoever uses the 24-hour clock writes 06:15, so "6:15" may well be the evening. "11:00" gives no such sign."""
    if sure <= LIKELY and minute < 600:
        doubts.append("%d:%02d was read as morning; add am or pm to be sure" % divmod(minute, 60))


def _halves(start: int, end: int, start_stated: bool) -> "tuple[int, int] | None":
    """Give am or pm to the end of a window that lacks it, as in "8-5pm". None if both are likely, as in "7-10pm"."""
    first, last = start % NOON, end % NOON
    half = (start if start_stated else end) // NOON
    if first >= last:
        half = 1 - half  # The window passes twelve o'clock.
        # "8-1am" and "7am-1" may be short, or may run from the morning until after midnight.
        if half and last < _SMALL_HOURS:
            return None
    elif first >= _SMALL_HOURS:
        return None
    return (start, last + half * NOON) if start_stated else (first + half * NOON, end)


def take_window(words: list[str], doubts: list[str]) -> "tuple[Window, int]":
    """A window, and the day on which it ends if it names one, as in "10pm - Sun 8am", or else -1."""
    last_day = -1
    if take(words, "before"):  # "before 7am or after 10pm"
        end, end_sure = take_time(words)
        joined = take(words, "after")
        start, start_sure = take_time(words)
    else:
        joined = take(words, "between after")
        start, start_sure = take_time(words)
        joined = take(words, "-") or (joined if words else "")
        last_day = which_name(words[0], DAYS) if words else -1
        if last_day >= 0:
            words.pop(0)
        end, end_sure = take_time(words) if joined else (0, 0)
    if not joined:
        raise ValueError('needs a start and an end, as in "07:00-22:00"')
    least, most = sorted((start_sure, end_sure))
    if least <= LIKELY and (most == _STATED or (most <= LIKELY and (least == BARE or end < start))):
        found = _halves(start, end, start_sure == _STATED) if most == _STATED and last_day < 0 else None
        if not found:
            raise ValueError('could be morning or evening; write it as "7am-10pm" or "07:00-22:00"')
        start, end = found
    elif most <= LIKELY:
        doubt_morning(start, start_sure, doubts)
    elif start < NOON:
        doubt_morning(end, end_sure, doubts)
    start %= DAY
    if last_day >= 0:
        return (start, end), last_day
    if start == end != 0:
        raise ValueError('starts and ends at the same time; for the whole day write "all day"')
    if end == NOON < start and end_sure == _STATED:
        doubts.append('ends at noon the next day; 12 at night is "midnight"')
    return (start, DAY if end == DAY - 1 else end if end > start else end + DAY), -1
