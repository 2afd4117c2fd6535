"""Timing: when a run of tones has the lengths of a page. Times are in frames of 32 ms.

The last tone, B, must last longer the less sure the tones are:

    the tones are                                        B must last
    clean, A is of its usual length, and nothing else    0.29 s
    on top of the channel                                1.4 s, or less if the code's own B is short
    perhaps a seam or a warble                           1.4 s, and longer than the code's A
    buried                                               2.1 s
    among the notes of a tune                            2.5 s

A B that ends sooner is judged whole. It passes if the lengths are the code's own or a standard timing, or if a pager
would have opened on it and nothing follows that makes it part of something else.
"""

from toneout.compat import const
from toneout.hearing.fields import FRAME_MS, PAGER_A_FRAMES, PAGER_B_FRAMES
from toneout.hearing.tones import BURIED_TONE, CLEAN_TONE, PERCENT, PLAIN_TONE

TYPE_CHECKING = False
if TYPE_CHECKING:
    from toneout.hearing.tones import Tone

# Milliseconds of A and of B.
STANDARD_TIMINGS = (
    (1000, 3000),  # Motorola Quick Call II
    (1000, 1500),  # GE Type 99
    (750, 250),  # Plectron
    (3000, 750),  # Plectron, slow
    (3000, 250),  # Plectron, as some consoles send it
    (2700, 800),  # Motorola battery saver
    (400, 800),  # Motorola tone-only
)

QUICK = const(9)  # 0.29 s: enough of B to see that it is clean too
OUTLASTING = const(44)  # longer than the A of any usual page
CAUTIOUS = const(66)  # 2.1 s: longer than speech or noise has been seen to hold a steady tone
LONG_B = const(78)  # 2.5 s: longer than most notes of music
LONG_TONE = const(172)  # 5.5 s: longer than a console's alert tone, or than a B and an A run together
SHORTEST_A = const(11)  # 0.35 s, between the 0.45 s that a slow transmitter leaves and the 0.2 s that is no page
LONGEST_GAP = const(26)  # 0.83 s beyond the code's own gap, which is as much as a pager allows
BRIEF_GAP = const(13)  # 0.42 s: all that is allowed where a pager would not hear A, or before a quick decision
SHORTEST_B = const(6)  # 0.2 s, the least that a code may have
_BURIED_SLACK = const(8)  # by which a buried tone's start or end may be mismeasured
USUAL_A_MS = const(1000)
USUAL_B = const(94)  # 3 s
USUAL_LONG_MS = const(8000)
MS_A_SECOND = const(1000)

_LEAST_PERCENT = const(36)  # of its length, for any tone before the last
_USUAL_FROM_PERCENT = const(85)  # A shorter A is more likely the step of a slow warble.
_USUAL_TO_PERCENT = const(135)  # Real A tones last up to 1.26 s.
_STANDARD_PERCENT = const(12)  # either way. With more, a B and the next A would pass for 3 s and 0.75 s.
_EDGE_FRAMES = const(2)  # by which a length may be mismeasured
_OUTLASTING_PERCENT = const(140)  # of an A, which is more than a usual one has
_ENOUGH_PERCENT = const(75)  # of its length: a transmitter may unkey early
_ALIKE_PERCENT = const(70)  # of the longer of two lengths; an A and a GE B are just unlike
_MS_A_TENTH = const(100)
QUICK_A_FRAMES = const(20)  # A shorter A is too like a note of music to be believed at once.


def frames(ms: int) -> int:
    return (ms + FRAME_MS // 2) // FRAME_MS


def seconds(length: int) -> float:
    """To a tenth."""
    return round(length * FRAME_MS / _MS_A_TENTH) * _MS_A_TENTH / MS_A_SECOND


def lengths_of(page: "tuple[Tone, ...]") -> list[int]:
    """Each tone counts until the next begins, though it may ring on."""
    lengths = [tone.unspent() for tone in page]
    for place in range(len(page) - 1):
        lengths[place] = max(0, lengths[place] - max(0, page[place].end - page[place + 1].start))
    return lengths


def gap_of(page: "tuple[Tone, ...]") -> int:
    return max([0] + [after.start - tone.end for tone, after in zip(page, page[1:])])


def brief_gap(grade: int) -> int:
    return BRIEF_GAP if grade >= PLAIN_TONE else BRIEF_GAP + _BURIED_SLACK


def is_cut_short(length: int, ms: int) -> bool:
    return PERCENT * length < _LEAST_PERCENT * frames(ms)


def is_overlong(length: int, ms: int) -> bool:
    return PERCENT * (length - _EDGE_FRAMES) > _USUAL_TO_PERCENT * frames(ms)


def is_enough(length: int, ms: int) -> bool:
    return PERCENT * (length + 1) >= _ENOUGH_PERCENT * frames(ms)


def is_usual(length: int, ms: int) -> bool:
    return PERCENT * (length + 1) >= _USUAL_FROM_PERCENT * frames(ms) and not is_overlong(length, ms)


def are_alike(length: int, other: int) -> bool:
    return PERCENT * min(length, other) >= _ALIKE_PERCENT * max(length, other)


def is_standard(lengths: list[int]) -> bool:
    """Whether the last two of these are a row of the table."""
    for row in STANDARD_TIMINGS:
        for length, ms in zip(reversed(lengths), reversed(row)):
            if abs(length - frames(ms)) > max(_EDGE_FRAMES, 1 + frames(ms) * _STANDARD_PERCENT // PERCENT):
                break
        else:
            return True
    return False


def is_own(lengths: list[int], timing_ms: tuple[int, ...]) -> bool:
    return all(is_enough(length, ms) and not is_overlong(length, ms) for length, ms in zip(lengths, timing_ms))


def outlasting(length: int) -> int:
    """How long a tone must last to rule out its being an A tone of about this length."""
    return max(OUTLASTING, length * _OUTLASTING_PERCENT // PERCENT)


def opens_a_pager(page: "tuple[Tone, ...]") -> bool:
    return page[0].plain >= PAGER_A_FRAMES and page[-1].plain >= PAGER_B_FRAMES


def wait_for(lengths: list[int], timing_ms: tuple[int, ...], grade: int, doubt: "str | None", alone: bool) -> int:
    """How long B must last: the table above."""
    first = frames(timing_ms[0])
    enough = frames(timing_ms[-1]) * _ENOUGH_PERCENT // PERCENT
    if doubt == "tune":
        return max(LONG_B, outlasting(first))
    if grade == BURIED_TONE:
        return max(CAUTIOUS, outlasting(first)) if doubt else CAUTIOUS
    if doubt or not is_usual(lengths[0], timing_ms[0]):
        return outlasting(first)
    if grade == CLEAN_TONE and alone and first >= QUICK_A_FRAMES:
        return min(QUICK, enough)
    return min(OUTLASTING, max(PAGER_B_FRAMES + 1, enough))
