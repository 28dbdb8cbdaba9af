"""The non-dominated rows of a large set, most of which a grid rules out before any sorting."""

import numpy as np
from jaxtyping import Bool, Float, Int

_LEAST_ROWS = 2000
_LEAST_SIDE = 8
_SAMPLE_ROWS = 1000


def nondominated(costs: Float[np.ndarray, "points n_obj"]) -> Bool[np.ndarray, " points"]:
    """Of equal rows, the first. All values must be finite."""
    import moocore

    rows = _unbeaten_on_a_grid(costs)
    survives = np.zeros(len(costs), bool)
    survives[rows] = moocore.is_nondominated(costs.take(rows, axis=0))
    return survives


def _unbeaten_on_a_grid(costs: Float[np.ndarray, "points n_obj"]) -> Int[np.ndarray, " rows"]:
    """Bins all objectives but the last. A row is dominated by one in lower bins that is no worse in that."""
    *binned, last = np.ascontiguousarray(costs.T)
    side = int(len(costs) ** (1 / len(binned)))
    if len(costs) < _LEAST_ROWS or side < _LEAST_SIDE:
        return np.arange(len(costs))
    shape = (side + 1,) * len(binned)
    cell = np.zeros(len(costs), np.intp)
    for column in binned:
        cell = cell * (side + 1) + _bins(column, side)
    # Each row is entered one bin higher on every axis, so that a cell never sees its own rows.
    least = np.full(shape, np.inf, costs.dtype)
    np.minimum.at(least.reshape(-1), cell + np.ravel_multi_index((1,) * len(binned), shape), last)
    for axis in range(len(binned)):
        np.minimum.accumulate(least, axis, out=least)
    return np.flatnonzero(last < least.reshape(-1)[cell])


def _bins(values: Float[np.ndarray, " points"], count: int) -> Int[np.ndarray, " points"]:
    """Any rising function is right. This one spends no bins on the worst tenth, a run's first generations."""
    sample = np.sort(values[:: len(values) // _SAMPLE_ROWS])
    low, high = sample[0], sample[len(sample) * 9 // 10]
    with np.errstate(all="ignore"):
        scale = (count - 1) / (high - low)
    if not 0 < scale < np.inf:
        return np.zeros(len(values), np.intp)
    return np.minimum(((values.clip(low, high) - low) * scale).astype(np.intp), count - 1)
