"""A dispatch console's alert tones: steady, pulsed and hi-low. Each is reported once, when it has ended.

Pulses and hi-low come from the bursts of the strongest peak. A group of them counts only if the whole of it keeps
one rhythm, which Morse and tunes do not. A steady tone is a tone that turned out to belong to no page.

Frequencies match within 2%. A steady tone lasts 0.75 to 5.5 s. Pulsed needs three pulses, or fewer just after a page,
and hi-low three cycles. With no station, a hi-low of any two frequencies is named.
"""

from collections import namedtuple

from toneout.compat import const
from toneout.hearing.fields import TRUE_FRAME
from toneout.hearing.surroundings import TUNE_NOTES
from toneout.hearing.timing import LONG_TONE, OUTLASTING, seconds
from toneout.hearing.tones import CLEAN_TONE, LONGEST_PULSE, PERCENT, TENTHS

TYPE_CHECKING = False
if TYPE_CHECKING:
    from toneout.hearing.surroundings import Surroundings
    from toneout.hearing.tones import Tone, Tones
    from toneout.interfaces.config import ReceiverSettings
    from toneout.interfaces.events import Report

STEADY_HZ = (10000,)  # tenths of a hertz
PULSED_HZ = (10000, 15000)
HI_LOW_HZ = (8000, 15000)
TOLERANCE = const(50)  # one part in 50: P25 moves 800 Hz by 1.6%
_SAME_BEEP = const(120)  # tenths of a hertz between the beeps of one train

# Frames.
PAUSE = const(24)  # ends a group; Morse at 12 words a minute pauses for less between words
_AFTER_PAGE = const(410)  # 13 s from the start of a page's last tone, in which one or two beeps mean something
_SLIDING = const(3)  # of a burst, in which the window is only partly inside it
_SHORTEST_BEEP = const(3)
_SHORTEST_PERIOD = const(5)

_MOST_BURSTS = const(48)
_FEWEST_PULSES = const(3)
_FEWEST_STEPS = const(5)  # of three cycles, one of which a vocoder may lose
_LENGTH_SLACK = const(4)  # one part in this many, and a frame
_PERIOD_SLACK = const(12)
_ODD_PERCENT = const(25)  # of a train, which a vocoder may spoil. In Morse about every other element is odd.
_IN_TIME_PERCENT = const(66)  # of a warble's steps
_TRUE_PERCENT = const(50)  # of the frames of a whole group
_FIRST_TRUE_PERCENT = const(33)  # of a burst that is like no other yet
_ON_TOP_PERCENT = const(33)  # of a steady tone's frames: as under speech as loud, or noise 14 dB above

# `true` says how well it kept its pitch, as BURST_TRUE does.
Burst = namedtuple("Burst", ("start", "end", "hz", "true"))


def _among(hz: int, wanted: tuple[int, ...]) -> int:
    """Which of the wanted frequencies this is, or 0."""
    for each in wanted:
        if abs(hz - each) * TOLERANCE <= each:
            return each
    return 0


def _middle(values: list[int]) -> int:
    return sorted(values)[len(values) >> 1]


def _is_true(bursts: list[Burst], percent: int = _TRUE_PERCENT) -> bool:
    whole_frames = sum(max(1, burst.end - burst.start - _SLIDING) for burst in bursts)
    return PERCENT * sum(burst.true for burst in bursts) >= percent * TRUE_FRAME * whole_frames


def _count_cycles(group: list[Burst], pitches: tuple[int, ...]) -> int:
    steps: list[Burst] = []
    for start, end, hz, _ in group:
        if pitch := _among(hz, pitches):
            resumes = steps and steps[-1].hz == pitch and start - steps[-1].end <= _SLIDING
            steps.append(Burst(steps.pop().start if resumes else start, end, pitch, 0))
    if len(steps) < _FEWEST_STEPS:
        return 0
    usual = _middle([after.start - step.start for step, after in zip(steps, steps[1:])])
    length = _middle([step.end - step.start for step in steps])
    in_time = 0
    for step, after in zip(steps, steps[1:]):
        in_time += after.hz != step.hz and abs(after.start - step.start - usual) <= 1 + usual // _LENGTH_SLACK
    if length < max(_SHORTEST_BEEP, usual - _SLIDING) or in_time < _FEWEST_STEPS - 1:
        return 0
    return (len(steps) + 1) >> 1 if PERCENT * in_time >= _IN_TIME_PERCENT * (len(steps) - 1) else 0


def _count_pulses(train: list[Burst]) -> int:
    usual = _middle([burst.end - burst.start for burst in train])
    periods = [after.start - burst.start for burst, after in zip(train, train[1:])]
    period = _middle(periods or [PAUSE])
    odd = 0
    for burst, its_period in zip(train, periods + [period]):
        wrong_length = abs(burst.end - burst.start - usual) > 1 + usual // _LENGTH_SLACK
        odd += wrong_length or abs(its_period - period) > 1 + period // _PERIOD_SLACK
    if usual < _SHORTEST_BEEP or period < _SHORTEST_PERIOD or PERCENT * odd >= _ODD_PERCENT * len(train):
        return 0
    return round((train[-1].start - train[0].start) / period) + 1 if odd else len(train)


def _commonest_pitches(group: list[Burst]) -> tuple[int, ...]:
    """The two frequencies that most of these bursts have, the lower first."""
    pitches: list[int] = []
    while group and len(pitches) < 2:
        alike = max(([each.hz for each in group if _among(each.hz, (burst.hz,))] for burst in group), key=len)
        pitches.append(_middle(alike))
        group = [burst for burst in group if burst.hz not in alike]
    return tuple(sorted(pitches))


class Alerts:
    def __init__(self, receiver: "ReceiverSettings", any_warble: bool, tones: "Tones", emit: "Report") -> None:
        """With `any_warble`, accept a hi-low on any two frequencies, so that they can be learned from a recording."""
        self._steady = receiver.get("steady") or STEADY_HZ
        self._pulsed = receiver.get("pulsed") or PULSED_HZ
        self._hi_low = receiver.get("hi_low") or HI_LOW_HZ
        self._wanted = tuple(self._hi_low) + tuple(self._pulsed) + tuple(self._steady)
        self._any_warble = any_warble and not receiver.get("hi_low")
        self._tones = tones
        self._emit = emit
        self.group: list[Burst] = []
        self._overflowed = False
        self._page_start = -_AFTER_PAGE
        self._pulses_end = self._long_burst_end = 0

    def wanted(self, hz: int) -> int:
        """Which of the console's frequencies this is, or 0."""
        return _among(hz, self._wanted)

    def page_heard(self, page: "tuple[Tone, ...]") -> None:
        self._page_start = page[-1].start

    def burst(self, now: int, frames: int, hz: int, true: int) -> None:
        wanted = self.wanted(hz)
        if frames > LONGEST_PULSE and wanted:
            self._close()
            self._long_burst_end = now
        if frames > LONGEST_PULSE or not (wanted or (self._any_warble and frames > _SHORTEST_BEEP)):
            return
        # A burst that does not keep its pitch is a vowel, unless it is just like the others, as Morse's dits are.
        burst = Burst(now - frames, now, hz, true)
        if _is_true([burst], _FIRST_TRUE_PERCENT) or any(abs(hz - other.hz) < _SAME_BEEP for other in self.group):
            if len(self.group) == _MOST_BURSTS:
                # An evacuation tone may go on for minutes: report it now, and not again until it has paused.
                self._overflowed = self._close() or self._overflowed
            self.group.append(burst)

    def review(self, now: int, burst_frames: int, burst_hz: int) -> None:
        """Close the group if it has paused. The burst now sounding may be its next."""
        if self.group:
            if burst_frames <= LONGEST_PULSE and (self._any_warble or self.wanted(burst_hz)):
                now -= burst_frames
            if now - self.group[-1].end > PAUSE:
                self._close()
                self._overflowed = False

    def lone_tone(self, tone: "Tone", around: "Surroundings") -> None:
        if not (tone.grade and _among(tone.hz, self._steady)) or (tone.is_faint() and tone.cut_off):
            return
        if self.group and self.group[-1].end <= tone.end + _SLIDING:
            self._close()
        # Beeps just before it are part of the same tone.
        after_beeps = tone.start < self._pulses_end <= tone.end + _SLIDING
        length = tone.end - (self._pulses_end + _SLIDING + 1 if after_beeps else tone.start)
        heard = (tone.whole or self._long_burst_end > tone.start) and PERCENT * tone.top >= _ON_TOP_PERCENT * length
        musical = tone.grade < CLEAN_TONE and (around.is_chord((tone,)) or around.notes((tone,)) >= TUNE_NOTES)
        if heard and LONGEST_PULSE < length < LONG_TONE and not musical:
            self._emit("alert", kind="steady", count=1, seconds=seconds(length))

    def _close(self) -> bool:
        """Report the group if it was an alert tone. Return whether it was."""
        few = len(self.group) < _FEWEST_PULSES
        group = [burst for burst in self.group if not self._is_piece(burst, few)]
        self.group = []
        return bool(group) and not self._overflowed and (self._hi_low_in(group) or self._pulses_in(group))

    def _hi_low_in(self, group: list[Burst]) -> bool:
        pitches = _commonest_pitches(group) if self._any_warble and len(group) >= _FEWEST_STEPS else self._hi_low
        steps = [burst for burst in group if _among(burst.hz, pitches)]
        count = _count_cycles(steps, pitches)
        if count:
            heard = [
                _middle([burst.hz for burst in steps if _among(burst.hz, (hz,))]) / TENTHS for hz in sorted(pitches)
            ]
            return self._report("hi-low", count, steps, tones=heard)
        return False

    def _pulses_in(self, group: list[Burst]) -> bool:
        group = [burst for burst in group if self.wanted(burst.hz)]
        if not group:
            return False
        hz = max(group, key=lambda burst: burst.true).hz
        train = [burst for burst in group if abs(burst.hz - hz) < _SAME_BEEP]
        most = len(train) > len(group) - len(train) or len(group) < _FEWEST_PULSES
        count = _count_pulses(train) if most and _among(hz, self._pulsed) else 0
        if count < _FEWEST_PULSES:
            after_page = 0 < train[0].start - self._page_start < _AFTER_PAGE
            flawless = all(each.true >= TRUE_FRAME * max(1, each.end - each.start - _SLIDING) for each in train)
            if not (count and after_page and flawless):
                return False
        # Three notes of a tune may keep a rhythm too, but other notes sound with them, or one wavers in pitch.
        start, end = train[0].start, train[-1].end
        others = [
            tone for tone in self._tones.recent if tone.start < end and start < tone.end and not self.wanted(tone.hz)
        ]
        musical = count == _FEWEST_PULSES and (len(others) >= TUNE_NOTES or not all(each.true for each in train))
        return not musical and self._report("pulsed", count, train)

    def _report(self, kind: str, count: int, bursts: list[Burst], **more: object) -> bool:
        if not _is_true(bursts):
            return False
        self._pulses_end = bursts[-1].end
        self._emit("alert", kind=kind, count=count, seconds=seconds(bursts[-1].end - bursts[0].start), **more)
        return True

    def _is_piece(self, burst: Burst, few: bool) -> bool:
        """Whether a burst is only a piece of a page's tone, or of a tone that speech or noise breaks up."""
        for tone in self._tones.recent:
            length = tone.length()
            broken_up = length > LONGEST_PULSE and tone.seen - tone.top > length - tone.seen
            within = tone.start - _SLIDING < burst.start < tone.end - 1 and _among(tone.hz, (burst.hz,))
            if within and (tone.spent or (few and length > OUTLASTING) or broken_up):
                return True
        return False
