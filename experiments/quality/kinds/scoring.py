"""How the fronts of several runs are scored on a case."""

from collections.abc import Sequence
from functools import cache

import moocore
import numpy as np
from jaxtyping import Float

import jmoead as jm
from experiments.quality.kinds.case import Case, Points


def score(case: Case, fronts: Sequence[np.ndarray]) -> dict[str, Float[np.ndarray, " runs"]]:
    """Each front's "hypervolume" as a share of the true front's, then the case's own figures.

    A front is the objectives of a run's feasible solutions, in the problem's own signs. The hypervolume is
    taken in the true front's box, up to 1.1. Where no true front is known, the best points of all `fronts`
    stand in for it, so only fronts that were scored in one call can be compared.
    """
    signs, known = _truth(case)
    costs = [best_points(np.asarray(front, np.float64) * signs) for front in fronts]
    truth, whole = known or _with_volume(best_points(np.concatenate(costs)))
    scores = {"hypervolume": np.array([_volume(points, truth) for points in costs]) / whole}
    for figure in case.figures:
        values = [figure.measure(points, truth) if len(points) else figure.worst for points in costs]
        scores[figure.name] = np.array(values)
    return scores


def best_points(costs: Points) -> Points:
    """The distinct, non-dominated rows."""
    costs = costs[np.isfinite(costs).all(1)]
    return costs[moocore.is_nondominated(costs)] if len(costs) > 1 else costs


def in_box(points: Points, truth: Points) -> Points:
    """Scaled so that the true front fills the unit cube."""
    ranges = np.ptp(truth, axis=0)
    return (points - truth.min(0)) / np.where(ranges > 0, ranges, 1)


def end_error(points: Points, ends: Float[np.ndarray, " n_obj"]) -> float:
    """The most by which an objective's best value falls short of its optimum, as a share of that."""
    return float(((points.min(0) - ends) / abs(ends)).max())


@cache
def _truth(case: Case) -> tuple[np.ndarray, tuple[Points, float] | None]:
    problem = case.problem()
    signs = np.where(problem.maximize, -1.0, 1.0)
    return signs, _with_volume(problem.pareto_front() * signs) if problem.has_front else None


def _with_volume(truth: Points) -> tuple[Points, float]:
    return truth, _volume(truth, truth)


def _volume(points: Points, truth: Points) -> float:
    n_obj = truth.shape[1]
    if not len(points):
        return 0.0
    return float(jm.metrics.hypervolume(in_box(points, truth), np.full(n_obj, 1.1), exact=n_obj <= 6))
