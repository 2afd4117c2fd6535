"""Confirmed tracks as Tone objects, which outlive them. Times are in frames, and frequencies in tenths of a hertz."""

from math import log10

from toneout.compat import const
from toneout.hearing.fields import (
    ABSORBED,
    AGE,
    CONFIRMED,
    EVIDENCE,
    EXACT_FRAMES,
    FAINT_SIZE,
    FREQUENCY,
    HIGH,
    HIGHEST,
    LARGEST,
    LOCKED,
    LONGEST_RUN,
    LOW,
    LOWEST,
    PAGER_A_FRAMES,
    PLAIN,
    PURE,
    QUIET,
    SAME_NOTE,
    SEEN,
    SIZE_BITS,
    SLOTS,
    SMALLEST,
    STARTING_FRAMES,
    STATE,
    TOP,
)

TYPE_CHECKING = False
if TYPE_CHECKING:
    from array import array

# A tone's grade. Only a tone that is not plain has to be steady.
WAVERING = const(0)  # no encoder sent this
BURIED_TONE = const(1)  # steady, under noise or speech
TOPMOST_TONE = const(2)  # steady, and nearly always the strongest peak
PLAIN_TONE = const(3)  # what a pager hears
CLEAN_TONE = const(4)  # steady, and alone on the channel

PERCENT = const(100)
PER_MILLE = const(1000)
TENTHS = const(10)  # in a hertz
LONGEST_PULSE = const(22)  # frames, of a console's beep or a dash in Morse

_PLAIN_PERCENT = const(50)  # of its frames. A pager asks for 60.
_TOPMOST_PERCENT = const(75)  # of its frames, as in noise 8 dB above it
_CLEAN_PERCENT = const(67)  # are pure, and as many are locked, once it has started
_MISSING_PART = const(10)  # One frame in this many may be missing from a whole tone.
_STEADY_DRIFT = const(10)  # tenths of a hertz, from its lowest to its highest
_DRIFT_UNDER_SPEECH = const(20)  # for a tone that is often plain, since a voice pulls at those frames
_OFTEN_PLAIN_PERCENT = const(33)  # of its frames
_SLIDING_DRIFT = const(110)  # one part in this many, 0.9%: an encoder wanders less, and a siren winds further
_STEADY_SWING = const(180)  # percent, its largest size over its smallest: 5 dB. A struck note dies away faster.
_CLEAN_SWING = const(140)  # 3 dB
_FADING_SWING = const(400)  # 12 dB, as between two simulcast transmitters; allowed in a tone that stays on top
_LEAST_EVIDENCE = const(8)  # a frame, which a tone 19 dB under noise still has
_EVIDENCE_AMONG_LINES = const(16)  # 17 dB under. A buzz has lines too weak to be learned soon, and they have less.
_EVIDENCE_ON_TOP = const(20)  # more, for each frame in which it is the strongest peak
_LOCKED_PERCENT = const(28)  # of its frames, which such a tone also has
_LOCKING_FRAMES = const(48)  # once the loop has followed it for a while
_DROWNED = const(600)  # the channel's power over a tone's: 26 dB, further down than any page is sent
_LOUDER = const(4)  # the same, at 4 dB
_WHISTLE_FAINTER = const(8)  # times a size: 18 dB
_SETTLED_FRAMES = const(16)  # after which the channel's meter has forgotten what came before the tone
_FULL_SCALE = const(15500)  # an amplitude: between bins a tone has up to 1.4 dB less than 2**14
_DB_A_DECADE_OF_SIZE = const(20)

_MOST_TONES = const(14)  # remembered: a stack of four-tone pages, and what sounds with them
_REMEMBERED = const(190)  # 6 s: the longest gap that a code may have, and the wait for its B
_FADING_MEMORY = const(31)  # frames in which an ended tone loses half its claim to be remembered
_RESUMES_WITHIN = const(20)  # frames that it takes to find a buried tone again,
_RESUMES_HZ = const(30)  # at the same frequency,
_RESUMES_LEVEL = const(2)  # and within 6 dB

_SPARE_BITS = const(3)  # dropped from a frequency, so that the product is a small integer
_TENTHS_A_BIN_X4 = const(625)
_REMAINING_BITS = const(14)


def tenths(frequency: int) -> int:
    """A kernel's frequency in tenths of a hertz."""
    return ((frequency >> _SPARE_BITS) * _TENTHS_A_BIN_X4 + (1 << _REMAINING_BITS - 1)) >> _REMAINING_BITS


def same_note(hz: int, other_hz: int) -> bool:
    return abs(hz - other_hz) * SAME_NOTE <= hz


class Tone:
    harmonics = 0  # a bit for each strong one that half_wave.py has dropped

    def __init__(self, start: int, hum: int) -> None:
        self.start = self.end = start
        self.live = True
        self.hz = self.size = self.drift = self.grade = 0
        self.drowned = self.background = False
        self.hum = hum  # the ceiling of the background's strongest line as it began, or 0
        self.swells = False  # or dies away
        self.cut_off = False  # something louder was sounding as it ended
        self.whole = False  # unbroken. Morse and beeps are not, though a track bridges their gaps.
        self.plain = self.top = self.seen = self.locked = self.evidence = 0
        self.earlier = (0, 0, 0, 0, 0)  # those five, of earlier tracks of this tone
        # The rest is for pages.py.
        self.before: Tone | None = None
        self.spent = 0  # the frame up to which a page accounts for it
        self.stage = 0
        self.explained = self.accompanied = False

    def length(self) -> int:
        return self.end - self.start

    def unspent(self) -> int:
        """Its length, less what an earlier page accounts for: that page's B may run on as the next one's A."""
        return max(0, self.end - max(self.start, self.spent))

    def is_faint(self) -> bool:
        return self.size < FAINT_SIZE >> SIZE_BITS

    def is_near_the_hum(self) -> bool:
        """Whether it is no louder than a line of the background might be, had that drifted or been learned late."""
        return self.size * self.size >> 1 < self.hum

    def is_far_fainter(self, other: "Tone") -> bool:
        """Whether it is more likely a whistle on the line than a part of the same sound."""
        return self.is_faint() and _WHISTLE_FAINTER * self.size < other.size

    def slides(self) -> bool:
        return self.drift * _SLIDING_DRIFT > self.hz

    def level_dbfs(self) -> int:
        return round(_DB_A_DECADE_OF_SIZE * log10(self.size / _FULL_SCALE))

    def read(self, track: "array[int]", now: int, channel_power: int) -> None:
        self.end = max(self.end, now - track[QUIET])
        length = self.end - self.start
        self.hz = tenths(track[FREQUENCY])
        self.size = size = (track[SMALLEST] + track[LARGEST]) >> SIZE_BITS + 1
        self.drift = tenths(track[HIGHEST] - track[LOWEST])
        plain, top, seen, locked, evidence = self.earlier
        self.plain = plain = plain + track[PLAIN]
        self.locked = locked + track[LOCKED]
        self.top = top = top + track[TOP]
        self.seen = seen = seen + track[SEEN]
        self.evidence = evidence + track[EVIDENCE]
        if length > _SETTLED_FRAMES and not track[QUIET] and size * size < channel_power // _DROWNED:
            self.drowned = True
        swing = PERCENT * track[LARGEST] // track[SMALLEST]
        self.swells = swing > _STEADY_SWING
        missing = length - seen
        hardly_missing = missing <= 1 + length // _MISSING_PART
        self.whole = hardly_missing or track[LONGEST_RUN] > LONGEST_PULSE or seen - top > missing
        flawless = PERCENT * min(track[PURE], track[LOCKED]) > _CLEAN_PERCENT * max(1, length - STARTING_FRAMES)
        if flawless and self.drift <= _STEADY_DRIFT and swing <= _CLEAN_SWING:
            self.grade = CLEAN_TONE
        elif PERCENT * plain >= _PLAIN_PERCENT * length or track[LONGEST_RUN] >= PAGER_A_FRAMES:
            self.grade = PLAIN_TONE
        else:
            self.grade = self._grade_by_phase(length, swing)

    def _grade_by_phase(self, length: int, swing: int) -> int:
        often_plain = PERCENT * self.plain >= _OFTEN_PLAIN_PERCENT * length
        if self.drowned or self.drift > (_DRIFT_UNDER_SPEECH if often_plain else _STEADY_DRIFT):
            return WAVERING
        if (
            self.evidence
            < (_EVIDENCE_AMONG_LINES if self.hum else _LEAST_EVIDENCE) * length + _EVIDENCE_ON_TOP * self.top
        ):
            return WAVERING
        if PERCENT * self.top > _TOPMOST_PERCENT * length:
            return WAVERING if swing > _FADING_SWING else BURIED_TONE if self.swells else TOPMOST_TONE
        in_step = length < _LOCKING_FRAMES or PERCENT * self.locked >= _LOCKED_PERCENT * length
        return BURIED_TONE if in_step and not self.swells else WAVERING


class Tones:
    def __init__(self, ceilings: "array[int]") -> None:
        self._ceilings = memoryview(ceilings)[LOW:HIGH]
        self.recent: list[Tone] = []
        self._followed: list[Tone | None] = [None] * SLOTS

    def update(self, tracks: "tuple[array[int], ...]", now: int, channel_power: int) -> None:
        """Bring every tone up to date with its track, free the slots of ended tracks, and forget old tones."""
        for slot, track in enumerate(tracks):
            state = track[STATE]
            if state:
                tone = self._followed[slot] = self._followed[slot] or self._begin(tracks, slot, now)
                tone.read(track, now, channel_power)
                if state != CONFIRMED:
                    tone.live = False
                    tone.cut_off = tone.size * tone.size < channel_power // _LOUDER
                    self._free(tracks, slot)
                    if state == ABSORBED:
                        tone.grade, tone.background = WAVERING, True
        ended = [tone for tone in self.recent if not tone.live]
        if ended and len(self.recent) > _MOST_TONES:
            self._forget(min(ended, key=lambda tone: tone.size // (now - tone.end + _FADING_MEMORY)))
        elif ended and now - ended[0].end >= _REMEMBERED:
            # It still tells whether the tone that it led up to is an A or a B.
            needed = any(tone.before is ended[0] and now - tone.end < _REMEMBERED for tone in self.recent)
            if not needed:
                self._forget(ended[0])

    def _forget(self, tone: Tone) -> None:
        self.recent.remove(tone)
        for other in self.recent:
            if other.before is tone:
                other.before = None

    def _begin(self, tracks: "tuple[array[int], ...]", slot: int, now: int) -> Tone:
        """A new tone, or one whose earlier track has been lost or pulled away from it."""
        new = Tone(now - tracks[slot][AGE], max(self._ceilings))
        new.read(tracks[slot], now, 0)
        for tone in reversed(self.recent):
            wandering = min(tone.grade, new.grade) >= PLAIN_TONE and tone.locked < EXACT_FRAMES
            if abs(tone.hz - new.hz) < _RESUMES_HZ or (wandering and same_note(tone.hz, new.hz)):
                within = _RESUMES_WITHIN if tone.grade < PLAIN_TONE else 1
                as_loud = max(tone.size, new.size) < _RESUMES_LEVEL * min(tone.size, new.size)
                if tone.grade and as_loud and new.start - tone.end < within:
                    if tone.live:
                        self._free(tracks, self._followed.index(tone))
                    tone.live = True
                    tone.earlier = tone.plain, tone.top, tone.seen, tone.locked, tone.evidence
                    return tone
            elif tone.grade > BURIED_TONE and tone.start > new.start - _RESUMES_WITHIN and not new.plain:
                break  # Another tone came between.
        self.recent.append(new)
        return new

    def _free(self, tracks: "tuple[array[int], ...]", slot: int) -> None:
        self._followed[slot] = None
        tracks[slot][AGE] = tracks[slot][STATE] = 0
