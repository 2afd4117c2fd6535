"""The twin of `toneout.hearing.survey` and `background`. What can be is done for many frames at once."""

from collections.abc import Callable, Iterator

import numpy as np
from numpy.typing import NDArray

from toneout.hearing import background, fields
from toneout.hearing.buffers import Buffers
from toneout.hearing.fields import DEPTH, HIGH, LOW
from toneout.hearing.spectrum import BIAS, SINE
from toneout.hearing.survey import AUDIBLE_POWER, VOTES_NEEDED

Integers = NDArray[np.int32]

# A vote for each step of phase, and none where a mark is missing.
_VOTES = np.array([[(SINE[64 * step + 128] >> 5) - 64, (SINE[64 * step] >> 5) - 64] for step in range(8)] + [[0, 0]])
_VOTES = _VOTES.astype(np.uint16)
# The same for each pair of marks, the later first, with both parts of a vote in one word.
_LATER, _EARLIER = np.indices((256, 256))
_STEPS = np.where((_LATER > 0) & (_EARLIER > 0), (_LATER - _EARLIER) & 7, 8)
_CAST = _VOTES.view(np.uint32)[_STEPS.ravel(), 0]


def _marks_of(real: Integers, imag: Integers, level: Integers, beside: Integers) -> NDArray[np.uint8]:
    x, y = real[:, LOW:HIGH], imag[:, LOW:HIGH]
    octant = 7 * (y < 0).view(np.uint8) ^ 3 * (x < 0).view(np.uint8) ^ (np.abs(y) > np.abs(x))
    return np.asarray((8 * np.frexp(level)[1].astype(np.uint8) + octant) * (2 * level > beside), np.uint8)


class Surveys:
    def __init__(self, buffers: Buffers) -> None:
        """These are the firmware's own buffers, which its tracks read and write between frames."""
        self._rows = np.frombuffer(buffers.history, np.uint8).reshape(DEPTH, HIGH - LOW)
        self._votes = np.frombuffer(buffers.votes, np.uint16)[2 * LOW : 2 * HIGH]
        self._counts = np.frombuffer(buffers.counts, np.uint8)
        self._ceilings = np.frombuffer(buffers.ceilings, np.int32)[LOW:HIGH]
        self._found = buffers.found
        self._has_lines = False

    def look_at_each(
        self, real: Integers, imag: Integers, first_frame: int, dozes: Callable[[], bool]
    ) -> Iterator[int]:
        """Yield each frame's index, with the buffers as the firmware's kernels would have left them."""
        found = self._found
        power = real * real + imag * imag
        level = power[:, LOW:HIGH]
        beside = power[:, LOW - 2 : HIGH - 2] + power[:, LOW + 2 : HIGH + 2]
        totals, strongest, most = level.sum(1).tolist(), level.argmax(1).tolist(), level.max(1).tolist()
        all_marks = _marks_of(real, imag, level, beside) if max(most) >= AUDIBLE_POWER else None
        changes = np.where(level > beside + background.FAINTEST_LINE, background.STOOD_OUT, -1)
        for frame, total in enumerate(totals):
            if dozes():
                continue
            found[fields.TOTAL] = found[fields.FRESH] = total
            index, power_there, above = strongest[frame], most[frame], None
            if self._has_lines:
                above = level[frame] > self._ceilings
                fresh = level[frame] * above
                index = int(fresh.argmax())
                found[fields.FRESH], power_there = int(fresh.sum()), int(fresh[index])
            found[fields.STRONGEST] = index + LOW if power_there else 0
            found[fields.AUDIBLE] = power_there >= AUDIBLE_POWER
            found[fields.NOMINEE] = 0
            if all_marks is not None and found[fields.AUDIBLE]:
                self._mark(all_marks[frame] if above is None else all_marks[frame] * above)
            if (first_frame + frame) % background.LOOK_FRAMES == 0:
                self._learn(level[frame], changes[frame])
            yield frame

    def _mark(self, marks: NDArray[np.uint8]) -> None:
        found, rows = self._found, self._rows
        signed = self._votes.view(np.int16)
        cast = _CAST.take(marks.astype(np.intp) << 8 | rows[found[fields.ROW]])
        row = found[fields.ROW] = (found[fields.ROW] + 1) % DEPTH
        rows[row] = marks
        if row % 4 == 0:
            signed -= (signed ^ -BIAS) >> 2
        self._votes += cast.view(np.uint16)
        squares = (signed ^ -BIAS).astype(np.float32)  # exact, as votes stay under 2**11
        squares *= squares
        lengths = (squares[::2] + squares[1::2]) * (cast != 0)
        nominee = int(lengths.argmax())
        if lengths[nominee] > VOTES_NEEDED:
            found[fields.NOMINEE] = nominee + LOW

    def _learn(self, level: Integers, changes: NDArray[np.int64]) -> None:
        ceilings = self._ceilings
        counts = np.minimum(self._counts[LOW:HIGH] + changes, background.SUREST_LINE)
        if self._has_lines:
            counts -= background.VANISHED * (level < ceilings >> background.VANISHED_BITS)
        self._counts[LOW:HIGH] = np.maximum(counts, background.NO_LINE)
        had_lines, self._has_lines = self._has_lines, counts.max() >= background.LINE
        if had_lines or self._has_lines:
            near = self._counts[LOW - 1 : HIGH - 1] | self._counts[LOW:HIGH] | self._counts[LOW + 1 : HIGH + 1]
            wanted = background.HEADROOM * level + 1
            step = (wanted - ceilings) >> background.FOLLOWING_BITS
            followed = ceilings + np.minimum(step, (ceilings >> background.RISING_BITS) + 1)
            ceilings[:] = np.where(ceilings > 0, followed, wanted) * (near >= background.LINE)
