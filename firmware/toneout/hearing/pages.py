"""Turns tones into pages. Each tone is considered as the last of a page, with the tones that led up to it.

The station's own codes come first. What matches none is listed as somebody else's, once its length shows that it is
complete. Either way its tones are then spent, so that the seam between two stacked pages spells nothing.
"""

from toneout.compat import const
from toneout.hearing import timing
from toneout.hearing.near_misses import by_frequency, by_gap, too_short
from toneout.hearing.tones import uneven

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Callable

    from toneout.hearing.alerts import Alerts
    from toneout.hearing.codes import Codes
    from toneout.hearing.tones import Tone, Tones

_BURIED = const(1)  # grades, as in tones.py
_PLAIN = const(2)
_CLEAN = const(3)

# A tone's stages.
_OPEN = const(0)
_ALONE = const(1)  # it has ended and nothing followed; it gets one more look
_JUDGED = const(2)  # it ends no page, but may yet begin one
_CLOSED = const(3)

_ENDLESS = const(900)  # 29 s: past a B and the longest tone that a code may have
_PACE = const(6)  # frames between looks while anything is open


class Pages:
    def __init__(self, codes: "Codes", tones: "Tones", alerts: "Alerts", emit: "Callable") -> None:
        self._codes = codes
        self._tones = tones
        self._alerts = alerts
        self._emit = emit
        self._wait = 0

    def review(self, now: int) -> int:
        """Decide whatever can be decided. Return the frames until the next look, or 0 if nothing is open."""
        self._wait = 0
        tones = self._tones
        for tone in tones.recent:
            if tone.live:
                if tone.length() > _ENDLESS:
                    continue
                tone.stage = _OPEN
            elif tone.stage == _CLOSED:
                continue
            self._wait = self._wait or _PACE
            if tone.stage == _OPEN:
                if not tone.spent and tone.length() < 72:
                    tones.link(tone)
                settled = not tone.live and now - tone.end > (22 if tone.grade > _BURIED else 45)
                if settled and not tones.followers(tone):
                    tone.stage = _ALONE
                if tone.grade and (tone.chain or tone.length() > 12):
                    self._consider(tone)
                if settled:
                    tone.stage = _JUDGED
            if tone.stage == _JUDGED and all(other.stage or other.spent for other in tones.followers(tone)):
                tone.stage = _CLOSED
                if not tone.spent and (tone.grade == _CLEAN or (tone.grade and self._tones.crowd((tone,)) < 4)):
                    self._alerts.lone_tone(tone)
        return self._wait

    def _consider(self, last: "Tone") -> None:
        length = last.length()
        if last.spent and length < last.spent + 125:
            return
        heard = (last,) if last.spent else last.chain + (last,)
        if last.match is None or last.spent:
            last.match = self._codes.match([tone.hz for tone in heard])
        indexes, held_ms = last.match
        for ms in held_ms if last.stage == _OPEN else ():
            if length * 24 < ms + 50 and (last.live or length * 53 > ms):
                return
        ours = None
        for index in indexes:
            timing_ms = self._codes.pages[index].timing_ms
            page = heard[-len(timing_ms) :]
            if len(page) > 1 and not timing.unspent(page[0]):
                continue
            grade = self._grade(page)
            if not grade:
                continue
            if len(page) > 1 or len(timing.gather(last)) == 1:
                ours = ours or (index, page)
            if timing.too_short(page, timing_ms) < 0:
                lacking = timing.needed_for_code(page, timing_ms, grade) - length
                if lacking <= 0 and not (len(page) == 1 and ours != (index, page) and length < 172):
                    self._report(page, index)
                    return
                if last.live and 0 < lacking < self._wait:
                    self._wait = lacking
        if ours and self._explain_timing(ours[0], ours[1]):
            return
        page = (last,) if last.spent else timing.gather(last)
        if timing.is_anyones_page(page, _CLEAN, last.stage == _ALONE):
            grade = self._grade(page)
            if grade and timing.is_anyones_page(page, grade, last.stage == _ALONE):
                self._report(page, None)
                self._near_miss(page, by_frequency(self._codes, page))
        elif len(page) == 1 and length >= 44 and not last.spent and not last.explained and self._grade(page):
            last.explained = True
            for first in self._tones.recent:
                if 13 < last.start - first.end < 125 and not first.spent and first.length() > 10 and first.grade:
                    self._near_miss((first, last), by_gap(self._codes, first, last))

    def _explain_timing(self, index: int, page: tuple) -> bool:
        """Deal with tones that spell a code but have not met its timing. Return whether they are still that code's."""
        last = page[-1]
        timing_ms = self._codes.pages[index].timing_ms
        place = timing.too_short(page, timing_ms)
        if place >= 0:
            if last.length() >= min(44, timing_ms[-1] // 40) > 19 and not page[0].spent:
                self._near_miss(page, too_short(index, page, place, timing_ms))
                self._spend(page, 94)
            return not page[0].spent
        if last.stage == _ALONE and not page[0].spent and not timing.leading(page, last.chain):
            if len(page) == 1:
                if last.length() * 96 > timing_ms[0] and not self._alerts.is_steady(last):
                    self._near_miss(page, too_short(index, page, 0, timing_ms))
            elif page[0].length() > 18 and last.length() * 32 < timing_ms[-1]:
                self._near_miss(page, too_short(index, page, len(page) - 1, timing_ms))
                self._spend(page, 94)
            return True
        return last.live or len(page) == 1

    def _grade(self, page: tuple) -> int:
        """The worst grade among these tones, or 0 if they seem to be music or distortion."""
        grade = min(tone.grade for tone in page)
        if len(page) == 1 and page[0].length() > 60 and not page[0].could_be_long():
            return 0
        if grade == _CLEAN or not grade:
            return grade
        if grade == _BURIED and len(page) > 1 and uneven(page[-2], page[-1]):
            return 0
        crowd = self._tones.crowd(page)
        if crowd < 2:
            return grade
        return _BURIED if crowd < (6 if len(page) > 1 else 4) and page[-1].length() > 30 else 0

    def _report(self, page: tuple, index: "int | None") -> None:
        last = page[-1]
        self._emit("page", code=index, tones=[tone.hz / 10 for tone in page], level_dbfs=last.level_dbfs())
        if len(page) == 1:
            self._spend(page, last.spent + 250)
        else:
            self._spend(page, 94 if index is None else self._codes.pages[index].timing_ms[-1] // 32)
        self._alerts.page_heard(page)

    def _spend(self, page: tuple, last_frames: int) -> None:
        for tone in page:
            tone.spent = tone.length() + 1
        page[-1].spent = last_frames

    def _near_miss(self, page: tuple, fields: "dict | None") -> None:
        if fields:
            self._emit("near_miss", tones=[tone.hz / 10 for tone in page], **fields)
