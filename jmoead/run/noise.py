"""How well the values of a noisy run are known."""

from collections.abc import Sequence

import numpy as np
from jaxtyping import Float, Int

from jmoead.algorithms.resampling import Resampling
from jmoead.results.snapshot import RunState, Snapshot, remembered
from jmoead.run.job import Job

# A variance from a few samples is blended with that of the nearest solutions, which counts as this many more.
_NEIGHBORS, _BORROWED = 8, 4


def _kept(state: RunState, path: str) -> np.ndarray:
    found = remembered(state.memory, path)
    assert found is not None
    return found


def standard_errors(job: Job, state: RunState) -> Float[np.ndarray, "pop_size n_obj"] | None:
    """Of the population's costs. NaN for a failed row, and until some solution has been evaluated twice."""
    if not isinstance(job.algorithm, Resampling):
        return None
    X, costs, violation = state.population
    _, distinct, rows = np.unique(X, axis=0, return_index=True, return_inverse=True)
    count, points = _kept(state, "shown/successes")[distinct, None], costs[distinct].astype(float)
    squares, degrees = _kept(state, "shown/squares").T[distinct, :-2].astype(float), np.maximum(count - 1, 0)
    with np.errstate(all="ignore"):
        if len(known := np.flatnonzero(degrees)) >= _NEIGHBORS or degrees.sum() >= 2 * _NEIGHBORS:
            near = known[_nearest(points, points[known])]
            usual = np.take_along_axis(squares[None], near, 1).sum(0) / degrees[near, 0].sum(0)
        else:
            surprises = (
                _kept(state, "window/surprises").T[_kept(state, "window/is_repeat"), :-1].astype(float)
            )
            usual = (squares.sum(0) + (surprises**2).sum(0)) / (degrees.sum() + len(surprises))
        errors = np.sqrt((squares + _BORROWED * usual) / (degrees + _BORROWED) / np.maximum(count, 1))
        return np.where(violation[:, None] < np.inf, errors[rows.ravel()], np.nan).astype(costs.dtype)


def _nearest(
    points: Float[np.ndarray, "rows n_obj"], others: Float[np.ndarray, "others n_obj"]
) -> Int[np.ndarray, "neighbors rows n_obj"]:
    """In each objective, the others whose values lie on either side of a point's."""
    count, order = min(_NEIGHBORS, len(others)), others.argsort(0)
    places = np.stack([np.searchsorted(np.sort(a), b) for a, b in zip(others.T, points.T, strict=True)], 1)
    starts = np.clip(places - count // 2, 0, len(others) - count)
    return np.take_along_axis(order[None], starts + np.arange(count)[:, None, None], 1)


def unmeasured_runs(job: Job, snapshots: Sequence[Snapshot]) -> int:
    """Those that ended before the end of their closing, unless they have shown no noise."""

    def is_unmeasured(own: Snapshot) -> bool:
        if own.state is None or own.standard_errors is None:
            return False
        is_closed = own.state.generation >= job.limit and _kept(own.state, "is_finalist").any()
        return not is_closed and bool(own.standard_errors[own.state.population.violation < np.inf].any())

    return sum(map(is_unmeasured, snapshots))
