"""Somebody else's page: tones that spell none of our codes, and have the lengths of a page all the same.

One in the usual timing is listed as soon as its B has outlasted an A. Others are listed once they have ended.
"""

from toneout.compat import const
from toneout.hearing import timing
from toneout.hearing.fields import PAGER_B_FRAMES, STARTING_FRAMES
from toneout.hearing.judging import PAGE, grade_of, rules_out
from toneout.hearing.surroundings import LONGEST_LINK
from toneout.hearing.timing import (
    CAUTIOUS,
    LONG_B,
    LONG_TONE,
    OUTLASTING,
    QUICK_A_FRAMES,
    SHORTEST_A,
    SHORTEST_B,
    USUAL_A_MS,
    USUAL_LONG_MS,
)
from toneout.hearing.tones import BURIED_TONE, CLEAN_TONE, PERCENT, PLAIN_TONE, TOPMOST_TONE, same_note

TYPE_CHECKING = False
if TYPE_CHECKING:
    from toneout.hearing.judging import Judge
    from toneout.hearing.surroundings import Surroundings
    from toneout.hearing.tones import Tone

_MOST_PAGE_TONES = const(4)
_HALF_A_SECOND = const(14)  # frames, at the least
_SAME_GAP = const(6)  # frames; a longer pause than the page's own, by this, parts two stacked pages
_HEARD_PERCENT = const(65)  # of each tone's frames; beeps have fewer
_EXACT_PERCENT = const(60)  # of a tone's frames are locked, once it has started


def _is_exact(tone: "Tone") -> bool:
    """Whether a tone is unbroken and kept its phase, which is the only evidence that a short page offers."""
    locked = PERCENT * tone.locked >= _EXACT_PERCENT * (tone.length() - STARTING_FRAMES)
    return tone.whole and locked and not (tone.swells and tone.length() < PAGER_B_FRAMES)


def _gather(first: "Tone", last: "Tone", around: "Surroundings") -> "tuple[Tone, ...]":
    """These two, and the tones before them that are enough like the first to be of one page."""
    page: tuple[Tone, ...] = (first, last)
    for tone in () if first.spent else around.lead(first):
        alike = timing.are_alike(tone.length(), first.length()) and not around.is_alert(tone.hz)
        if not alike or page[0].start - tone.end > timing.gap_of(page) + _SAME_GAP or same_note(tone.hz, page[1].hz):
            break
        page = (tone,) + page
    return page


def _has_ended_as_a_page(page: "tuple[Tone, ...]", lengths: list[int], suspect: bool, around: "Surroundings") -> bool:
    """`suspect`: the first tone may be an alert tone, or the end of something else."""
    grade, short = grade_of(page), lengths[-1] < OUTLASTING
    if any(tone.slides() or (short and not _is_exact(tone)) for tone in page):
        return False
    followed = around.after(page[-1], timing.gap_of(page) + _SAME_GAP)
    if timing.is_standard(lengths) and not short:
        return True
    if timing.is_standard(lengths) and grade > BURIED_TONE and page[1] is page[-1]:
        return not (followed and suspect)
    if followed:
        return (lengths[-1] >= LONG_B or min(lengths) >= OUTLASTING) and grade >= PLAIN_TONE and not suspect
    if page[0].spent or max(lengths) < _HALF_A_SECOND or not all(tone.whole for tone in page):
        return False
    return grade == CLEAN_TONE or (grade > BURIED_TONE and (min(lengths) >= PAGER_B_FRAMES or lengths[-1] >= LONG_B))


def page_ending_in(last: "Tone", settled: bool, around: "Surroundings", judge: "Judge") -> "tuple[Tone, ...]":
    """The page that this tone ends, or none. `settled`: it has ended, and it is known what follows it."""
    if last.length() >= LONG_TONE and judge.lone(last, USUAL_LONG_MS, settled) == PAGE:
        return (last,)
    first = last.before
    if last.spent or not first or last.length() < (SHORTEST_B if settled else OUTLASTING):
        return ()
    page = _gather(first, last, around)
    grade, lengths = grade_of(page), timing.lengths_of(page)
    a_length, b_length = lengths[page.index(first)], lengths[-1]
    if (
        not grade
        or len(page) > _MOST_PAGE_TONES
        or any(PERCENT * tone.seen < _HEARD_PERCENT * tone.length() for tone in page)
    ):
        return ()
    usual_timing = (USUAL_A_MS,) * len(page)
    if first.spent and a_length < QUICK_A_FRAMES:
        return page if settled and judge.shares_its_a(page, usual_timing) else ()
    usual_a = QUICK_A_FRAMES <= a_length <= OUTLASTING
    may_pause = grade >= TOPMOST_TONE and usual_a and b_length >= OUTLASTING and not last.is_far_fainter(first)
    if not SHORTEST_A <= a_length < LONG_TONE or timing.gap_of(page) > (
        LONGEST_LINK if may_pause else timing.brief_gap(grade)
    ):
        return ()
    doubt = around.doubt(page, lengths, usual_timing)
    if rules_out(doubt, page, timing.is_usual(a_length, USUAL_A_MS)):
        return ()
    after_alert = around.is_alert(page[0].hz)
    wait = LONG_B if doubt == "tune" else CAUTIOUS if doubt or grade == BURIED_TONE else timing.outlasting(a_length)
    if usual_a and b_length >= wait and not after_alert:
        return page
    if settled and doubt in (None, "seam") and _has_ended_as_a_page(page, lengths, bool(doubt or after_alert), around):
        return page
    return ()
