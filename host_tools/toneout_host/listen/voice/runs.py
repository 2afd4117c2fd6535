"""Small tools for rows of frames."""

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view
from numpy.typing import NDArray

Mask = NDArray[np.bool_]
Values = NDArray[np.float64]


def runs(mask: Mask, shortest: int = 1) -> list[tuple[int, int]]:
    """The start and end of each unbroken stretch."""
    edges = np.flatnonzero(np.diff(mask, prepend=False, append=False)).reshape(-1, 2)
    return [(start, end) for start, end in edges[edges[:, 1] - edges[:, 0] >= shortest].tolist()]


def lasting(mask: Mask, shortest: int) -> Mask:
    """Without the stretches that are shorter than this."""
    kept = np.zeros_like(mask)
    for start, end in runs(mask, shortest):
        kept[start:end] = True
    return kept


def bridged(mask: Mask, longest: int) -> Mask:
    """With gaps of up to this length filled."""
    filled = mask.copy()
    for start, end in runs(~mask):
        if start and end < len(mask) and end - start <= longest:
            filled[start:end] = True
    return filled


def widened(mask: Mask, before: int, after: int) -> Mask:
    wide = mask.copy()
    for start, end in runs(mask):
        wide[max(0, start - before) : end + after] = True
    return wide


def around(values: Values, reach: int) -> Values:
    """For each value, a row of it and its neighbors on both sides, along the last axis."""
    padding = [(0, 0)] * (values.ndim - 1) + [(reach, reach)]
    return sliding_window_view(np.pad(values, padding, "edge"), 2 * reach + 1, axis=-1)
