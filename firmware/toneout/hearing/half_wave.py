"""For an input that passes only half of the audio. Loaded only on such a board.

Cutting off one half gives every tone companions, 7 dB down or more: one an octave up, and others beside it if the line
hums. In noise they would be followed as buried tones and spell a second page. So here, as in a pager, a tone counts
only while no other is much louder. And a B that lies on a companion of A would seem to have begun with A.
"""

from toneout.compat import const
from toneout.hearing.fields import AGE, FREQUENCY, HIGHEST, LARGEST, LOWEST, QUIET, SIZE, SMALLEST
from toneout.hearing.surroundings import ONE_PITCH
from toneout.hearing.timing import SHORTEST_A
from toneout.hearing.tones import PERCENT, WAVERING, Tones, tenths

TYPE_CHECKING = False
if TYPE_CHECKING:
    from array import array

    from toneout.hearing.tones import Tone

_COMPANION_PERCENT = const(63)  # of the loudest tone's size: 4 dB down. The octave has 42.
# An engine's note has both of these, each in percent. This input adds only the first, and clipping only the second.
_ENGINE_HARMONICS = ((2, 33), (3, 18))
_OWN_FRAMES = const(4)  # for which a tone must sound without another, to be more than its companion
_MENDING_FRAMES = const(32)  # in which a track moves from a companion's size and pitch to the tone's


class HalfWaveTones(Tones):
    _mended: "Tone | None" = None

    def update(self, tracks: "tuple[array[int], ...]", now: int, channel_power: int) -> None:
        super().update(tracks, now, channel_power)
        loudest, size = None, 0
        for tone, track in zip(self._followed, tracks):
            if tone and not track[QUIET]:
                self._mend_start(tone, track)
                if tone.grade and track[SIZE] > size:
                    loudest, size = tone, track[SIZE]
        for slot, track in enumerate(tracks):
            if loudest and track[AGE] and PERCENT * track[SIZE] < _COMPANION_PERCENT * size:
                self._drop(tracks, slot, loudest)

    def _mend_start(self, tone: "Tone", track: "array[int]") -> None:
        """A tone that took over a companion's track began only when the tone before it ended."""
        for other in self.recent:
            during = other.start - _OWN_FRAMES <= tone.start < other.end - _OWN_FRAMES < tone.end - 2 * _OWN_FRAMES
            if during and other.grade and other.length() >= SHORTEST_A:
                tone.start, self._mended = other.end, tone
        if tone is self._mended and tone.length() < _MENDING_FRAMES:
            track[SMALLEST] = track[LARGEST] = track[SIZE]
            track[LOWEST] = track[HIGHEST] = track[FREQUENCY]

    def _drop(self, tracks: "tuple[array[int], ...]", slot: int, loudest: "Tone") -> None:
        track = tracks[slot]
        for number, percent in _ENGINE_HARMONICS:
            is_harmonic = abs(tenths(track[FREQUENCY]) - number * loudest.hz) < number * ONE_PITCH
            if is_harmonic and PERCENT * track[SIZE] >= percent * loudest.size:
                loudest.harmonics |= 1 << number
        tone = self._followed[slot]
        self._free(tracks, slot)
        if tone:
            tone.live = False
            if tone.start + _OWN_FRAMES < loudest.start:
                tone.end = min(tone.end, loudest.start)
            else:
                tone.grade, tone.background = WAVERING, True
