"""A dispatch console's alert tones: steady, pulsed and hi-low. Each is reported once, when it has ended.

Pulses and hi-low come from the bursts of the strongest peak. A group of them counts only if the whole of it keeps
one rhythm, which Morse and tunes do not. A steady tone is a tone that turned out to belong to no page.
"""

from toneout.compat import const
from toneout.hearing.near_misses import seconds

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Callable

    from toneout.hearing.tones import Tone, Tones

STEADY = (10000,)  # tenths of a hertz
PULSED = (10000, 15000)
HI_LOW = (8000, 15000)
TOLERANCE = const(50)  # one part in 50: P25 moves 800 Hz by 1.6%

# Frames of 32 ms.
_SHORTEST_STEADY = const(23)
_LONGEST_PULSE = const(22)
_PAUSE = const(24)  # ends a group; Morse at 12 words a minute pauses for less between words
_AFTER_PAGE = const(410)  # 13 s from the start of a page's last tone, in which one or two beeps mean something
_MOST_BURSTS = const(48)


def _among(hz: int, wanted: tuple) -> int:
    """Which of the wanted frequencies this is, or 0."""
    for each in wanted:
        if abs(hz - each) * TOLERANCE <= each:
            return each
    return 0


class Alerts:
    def __init__(self, receiver: dict, tones: "Tones", emit: "Callable") -> None:
        self._steady = receiver.get("steady") or STEADY
        self._pulsed = receiver.get("pulsed") or PULSED
        self._hi_low = receiver.get("hi_low") or HI_LOW
        self._wanted = tuple(self._hi_low) + tuple(self._pulsed) + tuple(self._steady)
        self._tones = tones
        self._emit = emit
        self.group: list[tuple] = []  # each burst's start, end, wanted frequency, steady frames and true frequency
        self._overflowed = False
        self._page_start = -_AFTER_PAGE
        self._pulses_end = self._long_burst_end = 0

    def page_heard(self, page: tuple) -> None:
        self._page_start = page[-1].start

    def burst(self, now: int, frames: int, hz: int, steady: int) -> None:
        wanted = _among(hz, self._wanted)
        if not wanted:
            return
        if frames > _LONGEST_PULSE:
            self._close()
            self._long_burst_end = now
            return
        # A tone's phase is steady once the window is inside it, which is for all but three frames of a burst.
        # One that is not is a vowel, unless it is at the very frequency of the others, as Morse's dits are.
        if 2 * steady < max(1, frames - 3) and not any(abs(hz - burst[4]) < 80 for burst in self.group):
            return
        if len(self.group) == _MOST_BURSTS:
            # An evacuation tone may go on and on: tell of it now, and not again until it has paused.
            self._close()
            self._overflowed = True
        self.group.append((now - frames, now, wanted, steady, hz))

    def review(self, now: int, burst_frames: int, burst_hz: int) -> None:
        """Close the group if it has paused. The burst now sounding may be its next."""
        if self.group:
            if burst_frames <= _LONGEST_PULSE and _among(burst_hz, self._wanted):
                now -= burst_frames
            if now - self.group[-1][1] > _PAUSE:
                self._close()
                self._overflowed = False

    def is_steady(self, tone: "Tone") -> bool:
        return _among(tone.hz, self._steady) > 0

    def lone_tone(self, tone: "Tone") -> None:
        if not self.is_steady(tone):
            return
        if self.group and self.group[-1][1] <= tone.end + 2:
            self._close()
        length = tone.end - (self._pulses_end + 4 if tone.start < self._pulses_end <= tone.end + 4 else tone.start)
        top, _, evidence = tone.counts
        whole = (
            self._long_burst_end > tone.start
            or (4 * top < 3 * tone.length() and tone.unbroken())
            or evidence > 47 * (tone.length() - 2)
        )
        if _SHORTEST_STEADY <= length < 172 and whole and evidence > 700:
            self._emit("alert", kind="steady", count=1, seconds=seconds(length))

    def _close(self) -> None:
        group = [burst for burst in self.group if not self._is_piece(burst, len(self.group) < 3)]
        self.group = []
        if not group or self._overflowed:
            return
        kind = "hi-low"
        count = self._cycles(group)
        if not count:
            kind = "pulsed"
            heard = len(group)
            hz = max(group, key=lambda burst: burst[3])[4]
            group = [burst for burst in group if abs(burst[4] - hz) < 80]
            count = self._pulses(group) if 2 * len(group) > heard or heard == 2 else 0
            if count < 3 and not (
                0 < group[0][0] - self._page_start < _AFTER_PAGE
                and all(steady >= max(1, end - start - 4) for start, end, _, steady, _ in group)
            ):
                count = 0
        if count and 2 * sum(burst[3] for burst in group) >= sum(burst[1] - burst[0] - 3 for burst in group):
            self._pulses_end = group[-1][1]
            self._emit("alert", kind=kind, count=count, seconds=seconds(group[-1][1] - group[0][0]))

    def _is_piece(self, burst: tuple, few: bool) -> bool:
        """Whether a burst is only a piece of a page's tone, or of a tone that speech or noise breaks up."""
        for tone in self._tones.recent:
            length = tone.length()
            whole = tone.spent or (few and length > 44) or 1100 < 46 * length < tone.counts[2]
            if whole and tone.start - 3 < burst[0] < tone.end - 1 and _among(tone.hz, (burst[2],)):
                return True
        return False

    def _cycles(self, group: list) -> int:
        steps: list[list] = []
        for start, end, hz, _, _ in group:
            if hz not in self._hi_low:
                continue
            if steps and steps[-1][2] == hz and start - steps[-1][1] < 4:
                steps[-1][1] = end
            else:
                steps.append([start, end, hz])
        if len(steps) < 5:
            return 0
        usual = _middle([step[1] - step[0] for step in steps])
        in_time = 0
        for before, step in zip(steps, steps[1:]):
            in_time += step[2] != before[2] and abs(step[0] - before[0] - usual) <= 2 + usual // 4
        if usual < 3 or in_time < 4 or 3 * in_time < 2 * (len(steps) - 1):  # A vocoder garbles a step now and then.
            return 0
        return (len(steps) + 1) // 2

    def _pulses(self, group: list) -> int:
        if group[0][2] not in self._pulsed:
            return 0
        usual = _middle([burst[1] - burst[0] for burst in group])
        period = _middle([after[0] - burst[0] for burst, after in zip(group, group[1:])] or [99])
        odd = 0
        for index, (start, end, _, _, _) in enumerate(group):
            late = group[index + 1][0] - start - period if index + 1 < len(group) else 0
            odd += abs(end - start - usual) > 1 + usual // 4 or abs(late) > 1 + period // 12
        # A long train may have lost a piece to a vocoder. In Morse about every other element is odd.
        if usual < 3 or period < 5 or 4 * odd >= len(group):
            return 0
        return (group[-1][0] - group[0][0] + period // 2) // period + 1 if odd else len(group)


def _middle(values: list) -> int:
    return sorted(values)[len(values) // 2]
