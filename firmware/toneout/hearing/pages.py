"""Turns tones into pages. Each tone is considered as the last of a page, with the tones that led up to it.

The station's own codes come first. What matches none is listed as somebody else's page. Either way its tones are then
spent, so that the end of one stacked page and the start of the next are not taken for a third.
"""

from toneout.compat import const
from toneout.hearing import near_misses, timing
from toneout.hearing.codes import gap_frames, how_far
from toneout.hearing.judging import BEYOND_A_B, PAGE, PENDING, Judge
from toneout.hearing.strangers import page_ending_in
from toneout.hearing.surroundings import ONE_PITCH, Surroundings, precedes
from toneout.hearing.timing import CAUTIOUS, LONGEST_GAP, OUTLASTING, SHORTEST_A, USUAL_B, USUAL_LONG_MS, frames
from toneout.hearing.tones import BURIED_TONE, CLEAN_TONE, TENTHS

TYPE_CHECKING = False
if TYPE_CHECKING:
    from toneout.hearing.alerts import Alerts
    from toneout.hearing.codes import Code, Codes
    from toneout.hearing.tones import Tone, Tones
    from toneout.interfaces.events import Report

# A tone's stages.
_OPEN = const(0)
_JUDGED = const(1)  # it ends no page, but may yet begin one
_CLOSED = const(2)

# Frames.
PACE = const(6)  # between looks while anything is open
_ENDLESS = const(900)  # 29 s: past a B and the longest tone that a code may have
_FOLLOWER_HEARD = const(22)  # after a tone's end, by when the next would have been heard,
_FOLLOWER_FOUND = const(45)  # or found, if they are buried
_LONGEST_EXPLAINED_GAP = const(155)  # 5 s
_SAID_LATELY = const(310)  # 10 s, in which a warble or a tune is not explained again


class Pages:
    def __init__(self, codes: "Codes", tones: "Tones", alerts: "Alerts", emit: "Report") -> None:
        self._codes = codes
        self._recent = tones.recent
        self._alerts = alerts
        self._emit = emit
        self._around = Surroundings(tones, alerts.wanted)
        self._judge = Judge(self._around)
        self._said = (0, "", 0)  # the last refusal's code, rule and frame

    def review(self, now: int) -> int:
        """Decide whatever can be decided. Return the frames until the next look, or 0 if nothing is open."""
        is_open = False
        self._judge.due = PACE
        for tone in self._recent:
            if tone.live:
                if tone.length() > _ENDLESS:
                    continue
                tone.stage = _OPEN
            if tone.stage == _OPEN and self._is_finished(tone, now):
                tone.stage = _JUDGED
            if tone.stage == _JUDGED and all(each.stage or each.spent for each in self._recent if each.before is tone):
                tone.stage = _CLOSED
                if not tone.spent:
                    self._alerts.lone_tone(tone, self._around)
            is_open = is_open or tone.stage != _CLOSED
        return self._judge.due if is_open else 0

    def _is_finished(self, tone: "Tone", now: int) -> bool:
        """Judge a tone. Return True if it needs no further look."""
        if not tone.spent and tone.length() <= CAUTIOUS + PACE:
            self._around.link(tone)
        if not tone.before and tone.length() < SHORTEST_A and tone.grade < CLEAN_TONE:
            return not tone.live  # A vowel, most likely.
        settled = False  # whether it has ended, and it is known what follows
        if not tone.live:
            after = self._around.after(tone)
            patience = _FOLLOWER_HEARD if tone.grade > BURIED_TONE else _FOLLOWER_FOUND
            settled = after.length() >= SHORTEST_A if after else now - tone.end > patience
        accounted_for = tone.spent and tone.unspent() < BEYOND_A_B
        waits = tone.grade and not accounted_for and self._consider(tone, settled, now)
        return settled and not waits

    def _consider(self, last: "Tone", settled: bool, now: int) -> bool:
        """Report the page that this tone ends, if any. Return whether it may still become one of our codes."""
        codes = self._codes.pages
        matches = []
        begun = 0  # the most tones of a longer code that have been heard
        for index, place in self._codes.holding(last.hz):
            code = codes[index]
            page = self._spell(code, place, last)
            if len(page) == len(code.tones):
                usual = not place or timing.is_usual(page[0].unspent(), code.timing_ms[0])
                matches.append((-place, not usual, how_far(code, page), index, page))
            elif page and len(page) > begun and self._may_go_on(code, page, now):
                begun = len(page)
        matches.sort()  # The longest code wins, then one whose A is of the right length, and then the nearest.
        refusals = []
        for _, _, _, index, page in matches:
            verdict = PENDING if begun >= len(page) else self._judge.verdict(page, codes[index], settled)
            if verdict == PENDING:
                return begun > 0
            if verdict == PAGE:
                self._report(page, index, codes[index].timing_ms[-1])
                for _, _, _, other, others_page in matches:
                    if other != index and len(others_page) == len(page) and codes[other].tones != codes[index].tones:
                        self._near_miss(page, {"code": other, "why": "nearer"})
                return False
            if verdict:
                refusals.append((page, index, verdict))
        page = () if begun else page_ending_in(last, settled, self._around, self._judge)
        if page:
            unusual = near_misses.unusual_timing(page, settled)
            self._explain(refusals, now)
            self._report(page, None, 0, **unusual)
            self._near_miss(page, near_misses.by_frequency(self._codes, page), **unusual)
        elif settled or (refusals and refusals[0][-1] == "gap" and last.length() >= OUTLASTING):
            self._explain(refusals, now)
        return begun > 0

    def _spell(self, code: "Code", place: int, last: "Tone") -> "tuple[Tone, ...]":
        """The tones that spell a code up to this one, which is at `place` in it; or none.

        Every recent tone is tried, not only the likeliest, so that nothing else on the line can hide a code.
        """
        page: tuple[Tone, ...] = (last,)
        while place and not page[0].spent:
            after, best, most = page[0], None, (False, -1)
            rises = code.tones[place] > code.tones[place - 1]
            place -= 1
            for tone in self._recent:
                step = after.hz - tone.hz if rises else tone.hz - after.hz  # The code reversed is not the code.
                gap = after.start - tone.end
                if step > ONE_PITCH and gap < _LONGEST_EXPLAINED_GAP and tone.grade and precedes(tone, after):
                    claim = gap <= LONGEST_GAP + gap_frames(code), tone.unspent() * tone.size
                    if claim > most and self._codes.accepts(code.tones[place], tone.hz):
                        best, most = tone, claim
            if not best:
                return ()
            page = (best,) + page
        return () if place else page

    def _may_go_on(self, code: "Code", page: "tuple[Tone, ...]", now: int) -> bool:
        """Whether the rest of a code that these tones begin may still come."""
        last, place = page[-1], len(page) - 1
        if timing.is_overlong(last.length(), code.timing_ms[place]) or last.spent:
            return False
        if last.live:
            return True
        if timing.is_cut_short(last.length(), code.timing_ms[place]):
            return False
        for tone in self._recent:
            in_time = tone.start - last.end <= LONGEST_GAP + gap_frames(code)
            if in_time and precedes(last, tone) and self._codes.accepts(code.tones[place + 1], tone.hz):
                return tone.stage == _OPEN and not tone.explained
        return now - last.end <= gap_frames(code) + _FOLLOWER_HEARD

    def _explain(self, refusals: "list[tuple[tuple[Tone, ...], int, str]]", now: int) -> None:
        """Say which rule refused the likeliest of the codes that some tones spell."""
        if refusals and not refusals[0][0][-1].explained:
            page, index, why = refusals[0]
            page[-1].explained = True
            said_index, said_why, said_at = self._said
            self._said = index, why, now
            if why not in ("warble", "tune") or (index, why) != (said_index, said_why) or now - said_at > _SAID_LATELY:
                self._near_miss(page, near_misses.by_rule(why, index, page, self._codes.pages[index].timing_ms))
            if why == "too_short" and len(page) > 1:
                self._spend(page, 0)

    def _report(self, page: "tuple[Tone, ...]", index: "int | None", last_ms: int, **more: object) -> None:
        tones = [tone.hz / TENTHS for tone in page]
        self._emit("page", code=index, tones=tones, level_dbfs=page[-1].level_dbfs(), **more)
        self._spend(page, last_ms)
        self._alerts.page_heard(page)

    def _spend(self, page: "tuple[Tone, ...]", last_ms: int) -> None:
        """Mark a page's tones as used; the last only for its usual length, as it may run on as the next page's A."""
        last = page[-1]
        if len(page) == 1:
            usual = frames(max(last_ms, USUAL_LONG_MS))
        else:
            first = page[0].unspent()
            usual = frames(last_ms) if last_ms else USUAL_B
            if first > OUTLASTING and (first > usual or not last_ms):
                usual = first  # Where A is long, B is as long or shorter.
        for tone in page[:-1]:
            tone.spent = tone.end + PACE
        last.spent = max(last.start, last.spent) + usual

    def _near_miss(self, page: "tuple[Tone, ...]", fields: "dict[str, object] | None", **more: object) -> None:
        if fields:
            fields.update(more)
            self._emit("near_miss", tones=[tone.hz / TENTHS for tone in page], **fields)
