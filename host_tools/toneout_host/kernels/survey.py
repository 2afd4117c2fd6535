"""The twin of `toneout.hearing.survey`. Marks are made for many frames at once; votes, a frame at a time."""

from collections.abc import Iterator
from typing import Any

import numpy as np
from numpy.typing import NDArray

from toneout.hearing.spectrum import SINE

LOW, HIGH, DEPTH = 18, 228, 32
BIAS = 0x8000
FAINTEST = 16
VOTES_NEEDED = 45000

# A vote for each step of phase, and none where a mark is missing.
_VOTES = np.array([[(SINE[64 * step + 128] >> 5) - 64, (SINE[64 * step] >> 5) - 64] for step in range(8)] + [[0, 0]])
_VOTES = _VOTES.astype(np.int32)


def marks_of(real: NDArray[np.int32], imag: NDArray[np.int32], power: NDArray[np.int32]) -> NDArray[np.uint8]:
    level = power[:, LOW:HIGH]
    stands_out = 2 * level > power[:, LOW - 2 : HIGH - 2] + power[:, LOW + 2 : HIGH + 2] + 2 * FAINTEST
    x, y = real[:, LOW:HIGH], imag[:, LOW:HIGH]
    octant = 7 * (y < 0).view(np.uint8) ^ 3 * (x < 0).view(np.uint8) ^ (np.abs(y) > np.abs(x))
    return np.asarray((8 * np.frexp(level)[1].astype(np.uint8) + octant) * stands_out, np.uint8)


class Surveys:
    def __init__(self, history: Any, votes: Any, found: Any) -> None:
        """These are the firmware's own buffers, which its tracks read and write between frames."""
        self._rows = np.frombuffer(history, np.uint8).reshape(DEPTH, HIGH - LOW)
        self._votes = np.frombuffer(votes, np.uint16)[2 * LOW : 2 * HIGH]
        self._found = found

    def look_at_each(self, real: NDArray[np.int32], imag: NDArray[np.int32]) -> Iterator[int]:
        """Yield each frame's index, with history, votes and findings as the firmware's kernels would have left them."""
        found, rows, votes = self._found, self._rows, self._votes
        signed = votes.view(np.int16)
        power = real * real + imag * imag
        totals = power[:, LOW:HIGH].sum(1).tolist()
        strongest = (power[:, LOW:HIGH].argmax(1) + LOW).tolist()
        marks = marks_of(real, imag, power)
        earlier = np.concatenate([rows[found[0]][None], marks[:-1]])
        voting = (marks > 0) & (earlier > 0)
        cast = _VOTES.take(np.where(voting, (marks - earlier) & 7, 8), axis=0).astype(np.uint16).reshape(len(marks), -1)
        weights = voting.astype(np.float32)
        for frame in range(len(marks)):
            before = rows[found[0]]
            if before.tobytes() != earlier[frame].tobytes():  # A track has erased its own marks, and so their votes.
                cast[frame].reshape(-1, 2)[before == 0] = 0
                weights[frame][before == 0] = 0
            row = found[0] = (found[0] + 1) % DEPTH
            rows[row] = marks[frame]
            if row % 4 == 0:
                signed -= (signed ^ -BIAS) >> 2
            votes += cast[frame]
            squares = (signed ^ -BIAS).astype(np.float32)  # exact, as votes stay under 2**11
            squares *= squares
            lengths = (squares[::2] + squares[1::2]) * weights[frame]
            nominee = int(lengths.argmax())
            found[1] = totals[frame]
            found[2] = strongest[frame]
            found[3] = nominee + LOW if lengths[nominee] > VOTES_NEEDED else 0
            yield frame
