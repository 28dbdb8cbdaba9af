"""Picking well-spread points from a large set, on the host."""

import numpy as np
from jaxtyping import Float, Int


def farthest_points(points: Float[np.ndarray, "points n_obj"], count: int) -> Int[np.ndarray, " count"]:
    """Rows chosen for spread: each column's least point, then always the row farthest from those chosen.

    Columns are scaled to their ranges first, so units do not matter.
    """
    if count >= len(points):
        return np.arange(len(points))
    span = np.ptp(points, axis=0)
    columns = np.ascontiguousarray(((points - points.min(0)) / np.where(span > 0, span, 1)).T, np.float64)
    extremes = list(dict.fromkeys(columns.argmin(1).tolist()))
    gap = np.full(len(points), np.inf)
    chosen = np.empty(count, np.intp)
    for i in range(count):
        chosen[i] = row = extremes[i] if i < len(extremes) else gap.argmax()
        np.minimum(gap, ((columns - columns[:, row, None]) ** 2).sum(0), out=gap)
        gap[row] = -1
    return chosen


def spread(costs: Float[np.ndarray, "points n_obj"], size: int) -> np.ndarray:
    """At most `size` well-spread rows, in their own order."""
    return np.sort(farthest_points(costs, size))
