"""Confirmed tracks as Tone objects, which outlive them, and the questions that are asked about a tone.

Times are in frames of 32 ms and frequencies in tenths of a hertz.
"""

from math import log

from toneout.compat import const

TYPE_CHECKING = False
if TYPE_CHECKING:
    from array import array

# A track's fields and states, as in tracks.py.
_AGE = const(0)
_FREQUENCY = const(1)
_STATE = const(4)
_QUIET = const(5)
_TOP = const(8)
_PURE = const(10)
_EVIDENCE = const(11)
_LOWEST = const(12)
_HIGHEST = const(13)
_SMALLEST = const(14)
_LARGEST = const(15)
_SLOTS = const(8)
_ENDED = const(2)

# Grades.
_WAVERING = const(0)  # no encoder sent this
_BURIED = const(1)  # steady, under noise or speech
_PLAIN = const(2)  # steady, and nearly always the strongest peak
_CLEAN = const(3)  # alone on the channel

_MOST_TONES = const(14)
_REMEMBERED = const(190)  # 6 s: long enough to explain a B that came 4 s after its A
_LONGEST_GAP = const(13)  # 0.42 s
_BACKGROUND = const(320)
_FAINTEST_LONG = const(30)  # -54 dBFS
_DROWNED = const(600)  # the channel's power over a tone's bin's, when the tone is 26 dB down


class Tone:
    def __init__(self, start: int) -> None:
        self.start = self.end = start
        self.live = True
        self.drowned = False  # it has been heard far under everything else, where no page would be sent
        self.wandered = False
        self.hz = self.size = self.grade = 0
        self.counts = (0, 0, 0)  # frames on top, pure frames and evidence
        self.earlier = (0, 0, 0)  # the same, of earlier tracks of this tone
        self.chain: tuple = ()  # up to four tones that led up to it, oldest first
        self.match: tuple | None = None  # what the station's codes make of that chain
        self.spent = 0  # how many of its frames a page accounts for
        self.stage = 0  # these two are for pages.py
        self.explained = False

    def length(self) -> int:
        return self.end - self.start

    def unbroken(self) -> bool:
        """False for Morse and beeps, whose gaps a track rides over as it does dropouts."""
        length = self.end - self.start
        top, pure, evidence = self.counts
        return evidence >= 44 * (length - 2) or (8 * pure < length and evidence > 36 * top + 10 * length)

    def could_be_long(self) -> bool:
        """A lone tone has only its length to show, as have Morse, a faint whistle and a harmonic of the mains."""
        if self.hz < 6600 and _is_mains(self.hz, 4) and (self.live or self.grade < _PLAIN or self.length() > 310):
            return False
        return self.size > _FAINTEST_LONG and self.unbroken() and (self.grade > _BURIED or not self.wandered)

    def level_dbfs(self) -> int:
        return round(8.686 * log(self.size / 15500))  # Between bins a tone's size is up to 1.4 dB under 2**14.

    def read(self, track: "array", now: int, channel_power: int) -> None:
        self.end = max(self.end, now - track[_QUIET])
        length = self.end - self.start
        self.hz = ((track[_FREQUENCY] >> 3) * 625 + 8192) >> 14
        self.size = (track[_SMALLEST] + track[_LARGEST]) >> 5
        top, pure, evidence = self.earlier
        self.counts = top, pure, evidence = top + track[_TOP], pure + track[_PURE], evidence + track[_EVIDENCE]
        drift = (track[_HIGHEST] - track[_LOWEST]) // 210  # tenths of a hertz
        swing = 10 * track[_LARGEST] // track[_SMALLEST]  # tenths
        if length > 16 and not track[_QUIET] and self.size * self.size < channel_power // _DROWNED:
            self.drowned = True
        if 3 * pure > 2 * (length - 4) and pure > 1 and drift < 10:
            self.grade = _CLEAN if swing < 14 or length < 16 else _PLAIN
        elif (2 * pure > length or (evidence > 49 * length > 3000 and swing < 14)) and drift < 20:
            self.grade = _PLAIN
        elif 8 * top > 7 * length > 140 and evidence > 46 * length and (drift > 10 or swing > 18):
            # Always on top, but wandering a little, as an old encoder or two simulcast transmitters make it.
            self.grade = _BURIED if drift < max(15, self.hz // 500) and swing < 40 else _WAVERING
            self.wandered = True
        elif (
            self.drowned
            or drift > 10
            or swing > 18
            or evidence < (24 * length - 60 if 4 * top > length else 8 * length)
        ):
            self.grade = _WAVERING
        else:
            self.grade = _PLAIN if 4 * top > 3 * length and swing < 15 else _BURIED


class Tones:
    def __init__(self) -> None:
        self.recent: list[Tone] = []
        self._followed: list[Tone | None] = [None] * _SLOTS

    def update(self, tracks: tuple, now: int, channel_power: int) -> None:
        """Bring every tone up to date with its track, free the slots of ended tracks, and forget old tones."""
        recent = self.recent
        for slot in range(_SLOTS):
            track = tracks[slot]
            if track[_STATE]:
                tone = self._followed[slot] = self._followed[slot] or self._begin(track, now)
                if track[_STATE] == _ENDED:
                    tone.read(track, now, channel_power)
                    tone.live = False
                    self._followed[slot] = None
                    track[_AGE] = track[_STATE] = 0
                elif now - tone.start < 3 * _BACKGROUND:
                    tone.read(track, now, channel_power)
        ended = [tone for tone in recent if not tone.live]
        if ended:
            leaving = ended[0]
            if len(recent) > _MOST_TONES:
                leaving = min(ended, key=lambda tone: tone.size // (now - tone.end + 31))
            elif now - leaving.end < _REMEMBERED:
                return
            recent.remove(leaving)
            leaving.chain = ()

    def _begin(self, track: "array", now: int) -> Tone:
        """A new tone, or the one that a dropout has just interrupted."""
        new = Tone(now - track[_AGE])
        new.read(track, now, 0)
        for tone in reversed(self.recent):
            gap = new.start - tone.end
            if abs(tone.hz - new.hz) < 30:
                if tone.grade and not tone.live and gap < (8 if tone.grade > _BURIED else 20):
                    tone.live = True
                    tone.earlier = tone.counts
                    return tone
            elif tone.grade > _BURIED and new.start - tone.start < 20 and 2 * tone.size > new.size:
                break  # Another tone came between: this is a warble.
        self.recent.append(new)
        return new

    def link(self, tone: Tone) -> None:
        """Find the strongest tone that ended as this one began."""
        before = None
        for other in self.recent:
            gap = tone.start - other.end
            slack = 4 * (_CLEAN - max(_BURIED, min(other.grade, tone.grade)))
            if (
                -4 - slack <= gap <= _LONGEST_GAP + slack
                and other.start + 3 < tone.start
                and other.end + 3 < tone.end
                and abs(other.hz - tone.hz) > 50
                and other.size < 16 * tone.size
                and tone.size < 12 * other.size
                and (before is None or _better(other, before))
            ):
                before = other
        if before is not (tone.chain[-1] if tone.chain else None):
            tone.chain = before.chain[-3:] + (before,) if before else ()
            tone.match = None

    def followers(self, tone: Tone) -> list:
        return [other for other in self.recent if tone in other.chain]

    def crowd(self, page: tuple) -> int:
        """How much this is like music: 1 for each other recent tone, 3 or 6 if it sounds with these and as loud.

        It is 9 for a warble, and for what may be harmonics: of a louder tone or, going by a fifth beside this third,
        of one too low to hear.
        """
        start = page[0].start
        last = page[-1]
        least = min(tone.size for tone in page)
        count = 0
        for other in self.recent:
            if other is last or other in last.chain or not start - _BACKGROUND < other.start < last.end - 5:
                continue
            explained = other.spent or _is_mains(other.hz, 8)
            for tone in page:
                if min(other.end, tone.end) - max(other.start, tone.start) > 12 and (
                    2 * other.size > 3 * tone.size or abs(3 * other.hz - 5 * tone.hz) < 40
                ):
                    return 9
                if tone is not last and abs(other.hz - tone.hz) < 30 and _sounds_during(other, last):
                    return 9
                if abs(other.hz - tone.hz) < 100 and other.end > tone.start:  # One tone may have drawn two tracks.
                    better = other.counts[2] > tone.counts[2] and (tone is last or other.start < tone.start - 8)
                    if better and other.start < tone.end and abs(other.hz - tone.hz) < 50:
                        return 9
                    explained = True
                if tone.grade == _PLAIN and 3 * other.size < 2 * tone.size and tone.start - 4 < other.start:
                    # What an overdriven receiver adds lasts exactly as long as the tone.
                    explained = explained or (other.start < tone.start + 8 and abs(other.end - tone.end) < 5)
                for harmonic in (2, 3, 5):
                    hz = harmonic * tone.hz % 80000
                    explained = explained or abs(other.hz - min(hz, 80000 - hz)) < 30  # folded back, if over 4 kHz
            if not explained and other.end > start - 125:
                loud = 3 * other.size > least and other.end > start - 31
                count += (3 if other.grade or other.counts[2] < 600 else 6) if loud else 1
        return count


def uneven(one: Tone, other: Tone) -> bool:
    """Whether their levels are further apart than an encoder and a radio's de-emphasis together would leave them."""
    ratio = max(one.size, other.size) // max(1, min(one.size, other.size))
    return ratio > max(4, 3 * max(one.hz, other.hz) // min(one.hz, other.hz))


def _sounds_during(tone: Tone, other: Tone) -> bool:
    return min(tone.end, other.end) - max(tone.start, other.start) > 16 and 3 * tone.size > 2 * other.size


def _is_mains(hz: int, within: int) -> bool:
    return (hz + within) % 600 <= 2 * within or (hz + within) % 500 <= 2 * within


def _better(tone: Tone, other: Tone) -> bool:
    """Whether `tone` is the likelier to lead up to what follows both: the later of a sequence, else the stronger."""
    if other.start > tone.start:
        return not _better(other, tone)
    if abs(tone.hz - other.hz) < 30 and tone.end < other.end + 4 and other.grade:
        return False  # A jump in one tone's phase has drawn a second track.
    if tone.start > other.end - 5 and tone.length() > 5 and tone.grade >= other.grade and 3 * tone.size > other.size:
        return True
    return tone.size * min(tone.counts[2], 800) > other.size * min(other.counts[2], 800)
