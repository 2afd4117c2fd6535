"""Whether tones that spell one of the station's codes are that page, going by their timing and their surroundings.

Only a named rule refuses a page, and the journal gives it as a `near_miss`. Besides those of `surroundings.py`:

    too_short      A had under 36% of its length, or B under 0.8 s in no known timing
    gap            B came over 0.8 s late
    nearer         another code was nearer, and fired
    off_frequency  somebody else's page, within 5% of ours
    reversed       our tones the other way around

A long tone needs 5.5 s, or two thirds of a longer `timing`. One that is under -33 dBFS, within 8 dB of the line's hum,
or sounding when listening began may be a whistle: it counts only if it ends on time (6 to 11 s), and not at all if it
is both faint and near the hum. Two at once, such as the broadcast attention signal, are none.
"""

from toneout.compat import const
from toneout.hearing import timing
from toneout.hearing.codes import gap_frames
from toneout.hearing.fields import PAGER_A_FRAMES
from toneout.hearing.surroundings import TUNE_NOTES
from toneout.hearing.timing import (
    BRIEF_GAP,
    CAUTIOUS,
    LONG_TONE,
    LONGEST_GAP,
    OUTLASTING,
    QUICK_A_FRAMES,
    SHORTEST_A,
    USUAL_LONG_MS,
)
from toneout.hearing.tones import BURIED_TONE, CLEAN_TONE, PERCENT, PLAIN_TONE, TOPMOST_TONE, WAVERING

TYPE_CHECKING = False
if TYPE_CHECKING:
    from toneout.hearing.codes import Code
    from toneout.hearing.surroundings import Surroundings
    from toneout.hearing.tones import Tone

# Verdicts. Every other verdict is the name of the rule that refuses the tones.
PAGE = "page"
PENDING = "pending"
NOTHING = ""  # No pager would open on them, and they are not worth a line in the journal.

_UNEVEN = const(4)  # times: 12 dB between the sizes of buried tones,
_UNEVEN_BY_PITCH = const(3)  # or this times the ratio of their pitches, for a radio's de-emphasis
BEYOND_A_B = const(125)  # frames: 4 s, by which a long tone must outlast a B of the same pitch
_ALREADY_SOUNDING = const(8)  # frames from the start of listening,
_ALREADY_BURIED = const(40)  # or for a tone that has to be found first
_UNCOVERED_PERCENT = const(90)  # of its frames in which a long tone that may be a whistle must be the strongest peak
_LONG_ENOUGH_PERCENT = const(66)  # of a long tone's timing


def _is_uneven(one: "Tone", other: "Tone") -> bool:
    ratio = max(one.size, other.size) // min(one.size, other.size)
    return ratio > max(_UNEVEN, _UNEVEN_BY_PITCH * max(one.hz, other.hz) // min(one.hz, other.hz))


def long_enough(ms: int) -> int:
    """How long a single tone must have lasted to pass, before it ends, for one of `ms`."""
    return max(LONG_TONE, timing.frames(ms) * _LONG_ENOUGH_PERCENT // PERCENT)


def grade_of(page: "tuple[Tone, ...]") -> int:
    """The worst of these tones' grades. Unless they are plain they must be about as loud as each other too."""
    grade = min(tone.grade for tone in page)
    return WAVERING if grade < PLAIN_TONE and _is_uneven(page[0], page[-1]) else grade


def rules_out(doubt: "str | None", page: "tuple[Tone, ...]", usual_a: bool) -> bool:
    """Whether a doubt rules the page out, however long B lasts."""
    if doubt == "tune":
        flawed = any(tone.slides() or tone.swells or not tone.whole for tone in page)
        return flawed or page[1].before is not page[0] or not usual_a or grade_of(page) < TOPMOST_TONE
    return doubt in ("chord", "glide")


def _refuse(page: "tuple[Tone, ...]", why: str, worth_a_line: bool = False) -> str:
    """Return the reason, or NOTHING if it is not worth journaling. Tones that would open a pager always are."""
    return why if worth_a_line or timing.opens_a_pager(page) else NOTHING


class Judge:
    def __init__(self, around: "Surroundings") -> None:
        self._around = around
        self.due = 0  # frames until the next look; a pending page brings it forward

    def verdict(self, page: "tuple[Tone, ...]", code: "Code", settled: bool) -> str:
        """`settled`: the last tone has ended, and it is known what follows it."""
        if len(page) == 1:
            return self.lone(page[0], code.timing_ms[0], settled)
        if not grade_of(page):
            return NOTHING
        lengths, gap = timing.lengths_of(page), timing.gap_of(page) - gap_frames(code)
        verdict = self._before_b(page, lengths, gap, code.timing_ms, settled)
        return self._of_b(page, lengths, gap, code.timing_ms, settled) if verdict == PENDING else verdict

    def _before_b(
        self, page: "tuple[Tone, ...]", lengths: list[int], gap: int, timing_ms: tuple[int, ...], settled: bool
    ) -> str:
        """What can be told without the length of the last tone; PENDING if all is well so far."""
        first = page[0]
        if gap > (LONGEST_GAP if first.plain >= PAGER_A_FRAMES else timing.brief_gap(grade_of(page))):
            in_a_row = lengths[0] >= SHORTEST_A and page[1].before in (None, first) and not first.spent
            return "gap" if in_a_row and self._stands_alone(page) else NOTHING
        if first.spent and (lengths[0] < QUICK_A_FRAMES or timing.is_cut_short(lengths[0], timing_ms[0])):
            return PAGE if settled and self.shares_its_a(page, timing_ms) else _refuse(page, "seam")
        for place in range(len(page) - 1):
            if timing.is_cut_short(lengths[place], timing_ms[place]):
                return _refuse(page, "too_short", gap <= BRIEF_GAP and self._stands_alone(page))
            if place and timing.is_overlong(lengths[place], timing_ms[place]):
                return _refuse(page, "seam")
        return PENDING

    def _of_b(
        self, page: "tuple[Tone, ...]", lengths: list[int], gap: int, timing_ms: tuple[int, ...], settled: bool
    ) -> str:
        grade = grade_of(page)
        # The surroundings take time to go through, and can only lengthen the wait.
        lacking = timing.wait_for(lengths, timing_ms, grade, None, True) - lengths[-1]
        if lacking <= 0 or settled:
            doubt = self._around.doubt(page, lengths, timing_ms)
            if doubt and rules_out(doubt, page, timing.is_usual(lengths[0], timing_ms[0])):
                return _refuse(page, doubt)
            alone = gap <= BRIEF_GAP and not self._around.notes(page)
            slowing = doubt or ("seam" if page[0].spent else None)
            lacking = timing.wait_for(lengths, timing_ms, grade, slowing, alone) - lengths[-1]
            if lacking <= 0:
                return PAGE
            if settled:
                return self._of_a_short_b(page, lengths, timing_ms, doubt)
        if page[-1].live:
            self.due = min(self.due, lacking)
        return PENDING

    def _of_a_short_b(
        self, page: "tuple[Tone, ...]", lengths: list[int], timing_ms: tuple[int, ...], doubt: "str | None"
    ) -> str:
        """The verdict on a page whose B has ended before it had lasted long enough."""
        followed = self._around.after(page[-1])
        if doubt and (followed or doubt != "seam"):
            return _refuse(page, doubt)
        opens_a_pager = timing.opens_a_pager(page)
        in_time = timing.is_own(lengths, timing_ms) or (grade_of(page) > BURIED_TONE and timing.is_standard(lengths))
        if in_time and (opens_a_pager or lengths[-1] >= OUTLASTING or all(tone.whole for tone in page)):
            return PAGE
        if followed and (page[0].spent or not timing.is_own(lengths[:1], timing_ms)):
            return _refuse(page, "seam")  # Our B is more likely the A of what follows.
        if opens_a_pager:
            return PAGE
        return _refuse(page, "too_short", not (followed or page[0].spent) and self._stands_alone(page))

    def _stands_alone(self, page: "tuple[Tone, ...]") -> bool:
        """Whether to journal tones that would not open a pager. Two notes of music are not worth it."""
        longest = max(page, key=lambda tone: tone.length())
        like_a_page = longest.length() >= QUICK_A_FRAMES and longest.whole
        return (
            like_a_page
            and (longest.length() >= CAUTIOUS or grade_of(page) >= TOPMOST_TONE)
            and not self._around.notes(page)
        )

    def shares_its_a(self, page: "tuple[Tone, ...]", timing_ms: tuple[int, ...]) -> bool:
        """Whether one long tone was the previous page's B and then this page's A, in the same timing."""
        first, last = page[0], page[1]
        shared = last.length() >= OUTLASTING and timing.is_own([first.length() - last.length()], timing_ms)
        return shared and last is page[-1] and not (_is_uneven(first, last) or self._around.is_alert(last.hz))

    def lone(self, tone: "Tone", ms: int, settled: bool) -> str:
        """The verdict on a single tone that should last `ms`. Only its length tells it from a whistle on the line."""
        around, length, faint = self._around, tone.length(), tone.is_faint()
        if tone.spent and (tone.spent - tone.start > LONG_TONE or tone.unspent() < BEYOND_A_B):
            return NOTHING
        if faint and tone.is_near_the_hum():
            return NOTHING
        # Such a tone, or one that was sounding when listening began, may be a whistle until it ends on time.
        plain = tone.grade >= PLAIN_TONE
        suspect = faint or tone.is_near_the_hum() or tone.start < (_ALREADY_SOUNDING if plain else _ALREADY_BURIED)
        covered = (faint or plain) and (tone.cut_off or PERCENT * tone.top < _UNCOVERED_PERCENT * length)
        if not tone.whole or tone.slides() or (suspect and covered):
            return NOTHING
        if length >= long_enough(ms):
            if suspect and timing.is_overlong(tone.unspent(), max(ms, USUAL_LONG_MS)):
                return NOTHING
            if suspect and not settled:
                return PENDING
        elif not settled:
            return PENDING if length >= LONG_TONE else NOTHING
        elif around.lead(tone) or around.after(tone) or tone.spent:
            return NOTHING  # So short a tone could be any page's A or B, so it has to be alone.
        elif timing.frames(ms) >= LONG_TONE or not timing.is_enough(length, ms):
            return NOTHING if faint or timing.is_cut_short(length, ms) or around.is_alert(tone.hz) else "too_short"
        # The other lines of a buzz may be learned and forgotten before this one is.
        tone.accompanied = tone.accompanied or around.is_chord((tone,))
        in_a_tune = tone.grade < CLEAN_TONE and around.notes((tone,)) >= TUNE_NOTES
        return NOTHING if tone.accompanied or in_a_tune else PAGE
