"""Choosing from a front.

Each function takes a Front or an array (points, n_obj) and returns row indices into it. Dominated, repeated
and failed rows are never chosen. Objectives are scaled to their ranges on the front, so units do not matter.
"""

from typing import NamedTuple

import numpy as np
from jaxtyping import Float, Int
from numpy.typing import ArrayLike

from jmoead.analysis import sets
from jmoead.analysis.sets import Maximize, Points
from jmoead.core.checks import whole_number
from jmoead.core.thinning import farthest_points
from jmoead.results.result import Front

__all__ = ["knee", "nearest", "spread", "weighted"]

# A bulge smaller than this share of the ranges is the rounding of a flat front.
_FLAT = 1e-5


class _Candidates(NamedTuple):
    """`costs` run from 0, the best on the front, to 1, the worst: (F - ideal) * factor."""

    rows: Int[np.ndarray, " points"]
    costs: Points
    ideal: Float[np.ndarray, " n_obj"]
    factor: Float[np.ndarray, " n_obj"]


def knee(front: Front | ArrayLike, *, maximize: Maximize = None) -> int:
    """The row where the front bulges most towards the ideal point: the least sum of scaled objectives.

    A flat or concave front has no bulge, and gives its most balanced row instead of one of its ends.
    """
    candidates = _candidates(front, maximize)
    totals = candidates.costs.sum(1)
    if totals.min() < totals[candidates.costs.argmax(0)].min() - _FLAT:
        return int(candidates.rows[totals.argmin()])
    return _least_regret(candidates, np.ones_like(candidates.ideal))


def weighted(front: Front | ArrayLike, weights: ArrayLike, *, maximize: Maximize = None) -> int:
    """The row whose largest weighted shortfall from the ideal point is least; more weight, better value.

    Unlike a weighted sum, this reaches the concave parts of a front too.
    """
    candidates = _candidates(front, maximize)
    importance = sets.vector("weights", weights, len(candidates.ideal))
    if (importance < 0).any() or not importance.any():
        raise ValueError(
            f"weights must be at least 0 and not all 0, got {weights!r}; for directions, use maximize"
        )
    return _least_regret(candidates, importance)


def nearest(front: Front | ArrayLike, point: ArrayLike, *, maximize: Maximize = None) -> int:
    """The row nearest to an aspiration point, which is in the front's own signs and units."""
    candidates = _candidates(front, maximize)
    goal = (sets.vector("point", point, len(candidates.ideal)) - candidates.ideal) * candidates.factor
    return int(candidates.rows[((candidates.costs - goal) ** 2).sum(1).argmin()])


def spread(front: Front | ArrayLike, count: int, *, maximize: Maximize = None) -> Int[np.ndarray, " count"]:
    """Well-spread rows, starting with the best in each objective; all of a front with at most `count`."""
    count = whole_number("count", count)
    candidates = _candidates(front, maximize)
    return candidates.rows[farthest_points(candidates.costs, count)]


def _least_regret(candidates: _Candidates, weights: Float[np.ndarray, " n_obj"]) -> int:
    order = np.lexsort([candidates.costs.sum(1), (candidates.costs * weights).max(1)])
    return int(candidates.rows[order[0]])


def _candidates(front: Front | ArrayLike, maximize: Maximize) -> _Candidates:
    if hasattr(front, "fronts"):
        raise TypeError("front must be a Front or an array, got a Result; pass result.front(run)")
    one = sets.single("front", front)
    F = one.members[0]
    rows = np.flatnonzero(sets.usable(F))
    if len(rows) == 0:
        raise ValueError("front must hold a finite point to choose, got none; did the run end feasible?")
    sign = sets.signs(maximize, F.shape[1], one)
    rows = rows[sets.unbeaten(F[rows] * sign)]
    costs = F[rows] * sign
    # A constant objective cannot tell rows apart, whatever is asked of it.
    scale = (np.ptp(costs, axis=0) > 0) / sets.ranges(costs)
    return _Candidates(rows, (costs - costs.min(0)) * scale, costs.min(0) * sign, scale * sign)
