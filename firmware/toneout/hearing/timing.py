"""When a run of tones is a page: the rules of length, in frames of 32 ms. The wait depends on the evidence.

    the tones are                                     the last must have lasted
    clean, and the first is of its usual length       0.29 s
    plain, or the first is odd or follows another     1.4 s, which is longer than any A tone
    buried, or part of a tune                         2.1 s

None of these is more than the code's own timing allows. A last tone too short to outlast an A tone proves itself by
ending on time instead.
"""

from toneout.compat import const

TYPE_CHECKING = False
if TYPE_CHECKING:
    from toneout.hearing.tones import Tone

_PLAIN = const(2)  # grades, as in tones.py
_CLEAN = const(3)

_QUICK = const(9)
_OUTLASTING = const(44)
_CAUTIOUS = const(66)
_SHORTEST_A = const(11)  # 0.35 s, between the 0.45 s that a slow transmitter leaves and the 0.2 s that is no page
_LONG_TONE = const(172)  # 5.5 s: longer than a console's alert tone, or than a B and an A run together
_NEVER = const(0x100000)


def unspent(tone: "Tone") -> int:
    """A tone's length, less what the page before accounts for: that page's B may be this one's A."""
    length = tone.length()
    if not tone.spent:
        return length
    if length - tone.spent > 18:
        return length - tone.spent
    return length - 47 if 73 < length < 83 else 0  # GE's B and an A


def leading(page: tuple, chain: tuple) -> int:
    """How many tones that belong to no page lead up to this one."""
    count = 0
    for tone in reversed(chain[: len(chain) + 1 - len(page)]):
        if tone.spent or tone.length() < _SHORTEST_A or 3 * tone.size < page[0].size:
            break
        count += 1
    return count


def too_short(page: tuple, timing_ms: tuple) -> int:
    """The place of the first tone, the last apart, that has under 36% of its length; or -1."""
    for place in range(len(page) - 1):
        if unspent(page[place]) * 89 < timing_ms[place]:
            return place
    return -1


def needed_for_code(page: tuple, timing_ms: tuple, grade: int) -> int:
    """How long the last of these tones must be for them to be the page with this timing."""
    last = page[-1]
    usual_last = timing_ms[-1] // 32
    if len(page) == 1:
        if last.spent:
            return last.spent + max(125, usual_last * 2 // 3) if last.spent < _LONG_TONE else _NEVER
        if usual_last >= _LONG_TONE:
            return max(_LONG_TONE, usual_last * 2 // 3)
        # A short lone tone could be any page's A or B, so it has to be seen whole.
        return usual_last * 2 // 3 if last.stage and not leading(page, last.chain) else _LONG_TONE
    for place in range(1, len(page) - 1):
        if page[place].spent or page[place].length() * 20 > timing_ms[place] + 60:
            return _NEVER
    first = unspent(page[0])
    usual_first = timing_ms[0] // 32
    others = leading(page, last.chain)
    usual = usual_first * 6 // 7 <= first <= usual_first * 4 // 3 + 2 and not others and not page[0].spent
    if len(last.chain) >= len(page):
        before = last.chain[-len(page)]
        if abs(before.hz - last.hz) < 50 and 2 * before.length() < usual_last:
            usual = False  # a warble
    if grade >= _PLAIN and not (last.live or others or page[0].spent) and _ends_short(page):
        return 0  # These very tones in another standard timing are nobody else's page.
    if grade < _PLAIN and usual_last < 20:
        # So short a tone is believed under noise or speech only when seen whole, and as loud as the one before.
        alike = page[0].size < 2 * last.size < 4 * page[0].size and last.start - page[-2].end < 4
        if usual and alike and not last.live and last.length() <= usual_last * 4 // 3 + 2:
            return usual_last * 2 // 3
        return _CAUTIOUS
    needed = _CAUTIOUS if grade < _PLAIN or others > 1 else _OUTLASTING
    if usual:
        needed //= len(page) - 1  # Each further tone is evidence too.
        return min(_QUICK if grade == _CLEAN and usual_first > 19 else needed, usual_last * 3 // 4)
    outlasting = usual_first * 7 // 5
    if usual_last >= outlasting:
        return min(max(needed, outlasting), usual_last * 9 // 10)
    if not last.live and last.length() <= usual_last * 4 // 3 + 2 and 20 * first >= 11 * usual_first:
        # Where A and B are alike, only counting from the start of the stack tells a page from a seam.
        distinct = 3 * usual_last < 2 * usual_first
        if 4 * first > 5 * last.length() if distinct else others % 2 == 0 and first <= 2 * usual_first:
            return usual_last * 2 // 3
    return max(needed, outlasting)


def _ends_short(page: tuple) -> bool:
    """Whether the last two tones, which have ended, are in one of the standard timings with a short B."""
    first, length = unspent(page[-2]), page[-1].length()
    return page[-1].start - page[-2].end < 4 and (
        (20 < first < 28 and 5 < length < 11)  # Plectron, 0.75 + 0.25 s
        or (78 < first < 100 and 20 < length < 28)  # Plectron, 3 + 0.75 s, and Motorola's battery saver
        or (10 < first < 17 and 22 < length < 28)  # Motorola's tone-only, 0.4 + 0.8 s
    )


def gather(last: "Tone") -> tuple:
    """The tones that would make a page with this one as its last, going by their lengths alone."""
    page: tuple = (last,)
    for tone in reversed(last.chain):
        length = unspent(tone)
        if length < (_SHORTEST_A if tone.grade >= _PLAIN else 16):
            break
        if len(page) > 1:
            after = page[0]
            alike = 2 * length < 3 * after.length() < 8 * length and 3 * tone.size > after.size and tone.counts[2] > 350
            if not alike or after.start - tone.end > page[1].start - after.end + 4 + 6 * (tone.grade < _PLAIN):
                break
        page = (tone,) + page
        if tone.spent:
            break
    return page


def is_anyones_page(page: tuple, grade: int, alone: bool) -> bool:
    """Whether these tones are a page in some usual timing. `alone`: the last has ended and nothing follows it."""
    last = page[-1]
    length = last.length()
    if len(page) == 1:
        if last.spent:
            return length >= last.spent + _LONG_TONE and last.spent < _LONG_TONE
        return length >= _LONG_TONE
    first = unspent(page[-2])
    if len(page) > 4 or first > 140 or (len(page) > 2 and abs(page[-3].hz - last.hz) < 50 and length < 2 * first):
        return False  # a tune, a whistle or a warble
    if length >= (_CAUTIOUS if grade < _PLAIN else min(_CAUTIOUS, max(_OUTLASTING, first * 7 // 5))):
        return True
    if last.live:
        return False
    if grade < _PLAIN:
        return 24 < first < 40 and (41 < length < 54 or (alone and len(page) > 2 and 24 < length < 40))
    if _ends_short(page):
        return True
    if (
        grade < _CLEAN
        and len(page) == 2
        and not ((20 < first < 28 and length < 11) or first > 78 or (28 < first < 35 and 28 < length < 54))
    ):
        return False
    return (
        alone
        and length > 5
        and (max(first, length) > 18 or (len(page) > 2 and grade == _CLEAN) or 2 * first > 3 * length)
        and not page[0].spent
    )
