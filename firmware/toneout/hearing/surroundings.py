"""What else sounded round a run of tones. Each rule here is a reason to doubt that they are a page, and has a name.

- chord: other tones sound with them, as they do in music, an engine or the harmonics of a low tone
- glide: their pitch slides, as a siren's does
- tune: several other notes have just sounded, unless they were all keypad digits
- warble: the two tones take turns
- seam: the first tone may be the end of something else, and the last the A of the page after
"""

from toneout.compat import const
from toneout.hearing.fields import FLAWLESS
from toneout.hearing.keypad_tones import TONE_SETS_HZ
from toneout.hearing.timing import (
    BRIEF_GAP,
    LONGEST_GAP,
    SHORTEST_A,
    are_alike,
    is_enough,
    is_own,
)
from toneout.hearing.tones import PER_MILLE, PERCENT, PLAIN_TONE, TENTHS, TOPMOST_TONE, same_note

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Callable, Sequence

    from toneout.hearing.tones import Tone, Tones

LONGEST_LINK = const(47)  # frames: 1.5 s, the longest gap inside a page unless its code sets a gap
_LONGEST_OVERLAP = const(20)  # frames for which A may ring on under B
_APART_FRAMES = const(3)  # by which the later of two tones must begin and end later
ONE_PITCH = const(50)  # tenths of a hertz
_SMALL_STEP = const(43)  # 2.3%: of the standard tones, only GE's are closer than this
_FAINTER = const(3)  # times: a tone 10 dB down is no part of the same sound
_FAR_FAINTER = const(16)  # 24 dB: the most that the tones of one page differ
_TUNE_FRAMES = const(125)  # 4 s before A, in which notes are counted
TUNE_NOTES = const(3)  # A warble has two, and so has another page.
_OFF_A_KEY = const(7)  # per mille by which a digit's tone may be off. A semitone is 59.
_NOTE_FRAMES = const(6)  # flawless ones: more evidence than noise gives
_CHORD_FRAMES = const(12)  # that two tones must sound together
_CHORD_PERCENT = const(40)  # of the tone's size. A square wave's third harmonic has 33.
_HARMONICS = (2, 3, 5, 7)  # that clipping adds
_SECOND_AND_THIRD = const(0b1100)
_GLIDING = const(11)  # per mille, for each tone on average. An encoder that wanders and settles too stays under 10.
_RATE = const(80000)  # tenths of a hertz. Harmonics over half of it fold back.


def precedes(tone: "Tone", after: "Tone") -> bool:
    return (
        tone.start + _APART_FRAMES < after.start
        and tone.end + _APART_FRAMES < after.end
        and tone.end - after.start <= _LONGEST_OVERLAP
    )


def _together(tone: "Tone", other: "Tone") -> int:
    return min(tone.end, other.end) - max(tone.start, other.start)


def _is_harmonic(other: "Tone", tone: "Tone") -> bool:
    for number in _HARMONICS:
        hz = number * tone.hz % _RATE
        if abs(other.hz - min(hz, _RATE - hz)) < number * ONE_PITCH:
            return True
    return False


def _are_digits(pitches: list[int]) -> bool:
    """Whether one keypad has all these pitches. Dispatch may key a Knox code or a unit's number just before a page."""
    for keypad_hz in TONE_SETS_HZ.values():
        if all(any(PER_MILLE * abs(hz - key * TENTHS) <= _OFF_A_KEY * hz for key in keypad_hz) for hz in pitches):
            return True
    return False


def _accompanies(other: "Tone", tone: "Tone", harmonics_too: bool) -> bool:
    if PERCENT * other.size < _CHORD_PERCENT * tone.size or _together(tone, other) < _CHORD_FRAMES:
        return False
    if other.spent or not other.whole or same_note(tone.hz, other.hz):
        return False
    return harmonics_too or other.size > tone.size or not _is_harmonic(other, tone)


def _claim(tone: "Tone", after: "Tone") -> tuple[bool, bool, bool, bool, int]:
    """Rank a tone as the one that led up to `after`. A page's A is long, good, close and loud."""
    close = after.start - tone.end <= BRIEF_GAP
    loud = _FAINTER * tone.size > after.size
    substantial = tone.length() >= SHORTEST_A or (close and loud and tone.grade >= TOPMOST_TONE)
    return tone.grade > 0, substantial, close, loud, tone.end


class Surroundings:
    def __init__(self, tones: "Tones", is_alert: "Callable[[int], int]") -> None:
        self._recent = tones.recent
        self.is_alert = is_alert

    def link(self, tone: "Tone") -> None:
        """Find the tone that led up to this one."""
        best = None
        for other in self._recent:
            if (
                tone.start - other.end <= LONGEST_LINK
                and precedes(other, tone)
                and abs(other.hz - tone.hz) > ONE_PITCH
                and max(other.size, tone.size) < _FAR_FAINTER * min(other.size, tone.size)
                and (best is None or _claim(other, tone) > _claim(best, tone))
            ):
                best = other
        tone.before = best

    def after(self, tone: "Tone", within: int = LONGEST_GAP) -> "Tone | None":
        """The tone that followed this one, if it could be part of a page or is too young to tell."""
        for other in self._recent:
            substantial = other.grade and (other.live or other.length() >= SHORTEST_A)
            if other.before is tone and substantial and other.start - tone.end <= within:
                return other
        return None

    def lead(self, first: "Tone", shortest: int = SHORTEST_A) -> "list[Tone]":
        """The tones that lead up to this one and belong to no page, latest first."""
        lead = []
        tone, before = first, first.before
        while before and before.grade and not before.spent and tone.start - before.end <= LONGEST_GAP:
            if before.length() < shortest or _FAINTER * before.size < first.size:
                break
            lead.append(before)
            tone, before = before, before.before
        return lead

    def doubt(self, page: "tuple[Tone, ...]", lengths: list[int], timing_ms: tuple[int, ...]) -> "str | None":
        """The strongest reason to doubt that these tones are a page in this timing."""
        if self.is_chord(page):
            return "chord"
        if sum(PER_MILLE * tone.drift // tone.hz for tone in page) > _GLIDING * len(page):
            return "glide"
        first = page[0]
        lead = self.lead(first, max(SHORTEST_A, min(lengths[0], page[-1].length()) >> 1))
        stacked = lead if is_own([tone.length() for tone in lead], tuple(reversed(timing_ms)) * len(lead)) else ()
        # Buried tones whose A is cut short are too little to go on if there has been any other note at all.
        slight = min(tone.grade for tone in page) < TOPMOST_TONE and not is_enough(lengths[0], timing_ms[0])
        if self.notes(page, stacked) >= TUNE_NOTES or (slight and self._any_other_note(page)):
            return "chord" if self.is_chord(page, True) else "tune"
        if self.is_warble(page):
            return "warble"
        # Where A and B are alike, only counting from the start of the stack tells a page from a seam.
        odd = (len(lead) - bool(lead and self.is_alert(lead[-1].hz))) % len(page)
        return "seam" if odd or first.is_far_fainter(page[1]) else None

    def is_warble(self, page: "tuple[Tone, ...]") -> bool:
        """Whether the last tone but one is a step, as long as its neighbors, between two of the same pitch."""
        step, last = page[-2:]
        before, after = step.before, self.after(last, BRIEF_GAP)
        if before and step.start - before.end <= BRIEF_GAP and same_note(last.hz, before.hz):
            alike = are_alike(before.length(), step.length()) and not before.is_far_fainter(step)
            # Two stacked pages may share a B, but then they differ in their A.
            stacked = before.spent and before.before and not same_note(step.hz, before.before.hz)
            if alike:
                return not stacked
        if last.length() < SHORTEST_A:  # Then it may be the first step of a warble that follows a steady tone.
            steps = [other for other in self._recent if other.before is last and not other.live]
            return any(are_alike(other.length(), last.length()) for other in steps)
        return bool(after and same_note(step.hz, after.hz) and (step.swells or are_alike(step.length(), last.length())))

    def notes(self, page: "tuple[Tone, ...]", excused: "Sequence[Tone]" = ()) -> int:
        """How many other pitches have sounded lately, as loud, that no page or console accounts for."""
        since = page[0].start - _TUNE_FRAMES
        least = min(tone.size for tone in page)
        pitches: list[int] = []
        for other in self._recent:
            if other.end < since or other.spent or other.background or _FAINTER * other.size < least:
                continue
            if other in excused or self.is_alert(other.hz) or any(same_note(hz, other.hz) for hz in pitches):
                continue
            for tone in page:
                together = _together(tone, other)
                is_piece = together > -SHORTEST_A and same_note(tone.hz, other.hz)
                if is_piece or (together > 0 and _is_harmonic(other, tone)):
                    break
            else:
                pitches.append(other.hz)
        return TUNE_NOTES - 1 if len(pitches) >= TUNE_NOTES and _are_digits(pitches) else len(pitches)

    def _any_other_note(self, page: "tuple[Tone, ...]") -> bool:
        for other in self._recent:
            if other.evidence >= _NOTE_FRAMES * FLAWLESS and not (other in page or other.spent or other.background):
                return True
        return False

    def is_chord(self, page: "tuple[Tone, ...]", in_a_tune: bool = False) -> bool:
        """A plain page is a chord if each tone has its own companion tone. For a weaker page, one is enough."""
        # Clipping adds harmonics to a page. But an engine's note has them too, and moves in smaller steps.
        small_step = len(page) > 1 and abs(page[0].hz - page[1].hz) * _SMALL_STEP < page[0].hz
        if small_step and page[0].harmonics | page[1].harmonics == _SECOND_AND_THIRD:
            return True
        plain = not in_a_tune and len(page) > 1 and min(tone.grade for tone in page) >= PLAIN_TONE
        companions = []
        for tone in page:
            found = [other for other in self._recent if other not in page and _accompanies(other, tone, small_step)]
            if plain and not found:
                return False
            companions += found
        if plain:
            return any(other is not companions[0] for other in companions)  # One alone is a whistle.
        return any(other.evidence >= _CHORD_FRAMES * FLAWLESS for other in companions)
