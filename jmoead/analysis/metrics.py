"""Quality indicators.

`F` is an array (..., points, n_obj), a Front, a Result (its fronts are scored) or a list of those, of any
lengths. The answer is float64, with F's leading axes. Rows that are not finite are failed evaluations or
padding, and are ignored. Fronts and Results know which objectives are maximised; for bare arrays, say so
with `maximize`. `normalize=True` divides each objective by its range over the reference front, and
`normalize=points` by its range over those points, such as `[ideal, nadir]`.
"""

from __future__ import annotations

from collections.abc import Callable
from typing import TYPE_CHECKING, TypeAlias, cast

import numpy as np
from jaxtyping import Float
from numpy.typing import ArrayLike

from jmoead.analysis import sets
from jmoead.analysis.sets import Maximize, OneSet, Points, PointSets

if TYPE_CHECKING:
    from jax import Array

__all__ = ["coverage", "epsilon", "gd", "hypervolume", "igd", "igd_plus"]

Values: TypeAlias = Float[np.ndarray, "*batch"]

# Up to this many pairs of points, comparing them all is quicker than building a tree.
_TREE_PAIRS = 200_000
# The largest front whose exact hypervolume takes about as long as the estimate, by number of objectives.
_EXACT_POINTS = {5: 10_000, 6: 350, 7: 120, 8: 60, 9: 40, 10: 30}
_EXACT_POINTS_BEYOND = 12
_DIRECTIONS = 2**18


def igd(
    F: PointSets, reference: OneSet, *, maximize: Maximize = None, normalize: bool | OneSet = False
) -> Values:
    """The mean distance from each reference point to its nearest in F; inf for an empty set.

    This indicator also works inside `jax.jit`, `vmap` and `grad`, where it returns a JAX array.
    """
    if sets.traced(F, reference, normalize):
        return cast(Values, _traced_igd(F, reference, maximize, normalize))
    return _against(_mean_distance, F, reference, maximize, normalize)


def gd(
    F: PointSets, reference: OneSet, *, maximize: Maximize = None, normalize: bool | OneSet = False
) -> Values:
    """The mean distance from each point of F to its nearest reference point; inf for an empty set."""
    return _against(lambda costs, goal: _mean_distance(goal, costs), F, reference, maximize, normalize)


def igd_plus(
    F: PointSets, reference: OneSet, *, maximize: Maximize = None, normalize: bool | OneSet = False
) -> Values:
    """IGD counting only the objectives in which a point is worse; inf for an empty set."""
    import moocore

    return _against(moocore.igd_plus, F, reference, maximize, normalize)


def epsilon(
    F: PointSets, reference: OneSet, *, maximize: Maximize = None, normalize: bool | OneSet = False
) -> Values:
    """The least amount by which F must improve everywhere to cover the reference; inf for an empty set."""
    import moocore

    return _against(moocore.epsilon_additive, F, reference, maximize, normalize)


def hypervolume(
    F: PointSets,
    reference_point: ArrayLike,
    *,
    maximize: Maximize = None,
    normalize: bool | OneSet = False,
    exact: bool | None = None,
) -> Values:
    """The volume that F dominates up to `reference_point`, which is in F's own signs and units.

    Points not better than it in every objective add nothing, and an empty set scores 0. The value is exact
    up to four objectives and for small fronts beyond, and otherwise a deterministic quasi-Monte Carlo
    estimate. All the sets of one call are treated alike. `exact=True` or `False` forces either.
    """
    if exact is not None and not isinstance(exact, bool):
        raise TypeError(f"exact must be True, False or None, got {exact!r}")
    fronts = sets.gather("F", F)
    corner = sets.vector("reference_point", reference_point, fronts.n_obj)
    factor = sets.signs(maximize, len(corner), fronts) / _units(normalize, len(corner), None)
    boxes = [_boxes((sets.finite(each, len(corner)) - corner) * factor) for each in fronts.members]
    if exact is None:
        most = _EXACT_POINTS.get(len(corner), _EXACT_POINTS_BEYOND)
        exact = len(corner) <= 4 or all(len(each) <= most for each in boxes)
    return _shaped([_volume(each, exact) for each in boxes], fronts.shape)


def coverage(A: PointSets, B: PointSets, *, maximize: Maximize = None) -> Values:
    """The C-metric: the share of B's points that some point of A dominates. Equal points do not count.

    The leading axes of A and B broadcast. An empty A covers nothing, and any other A covers an empty B.
    """
    first, second = sets.gather("A", A), sets.gather("B", B)
    n_obj = sets.agreed("the numbers of objectives in A and B", [first.n_obj, second.n_obj]) or 1
    sign = sets.signs(maximize, n_obj, first, second)
    try:
        pairs = np.broadcast(*(np.arange(len(s.members)).reshape(s.shape) for s in (first, second)))
    except ValueError:
        raise ValueError(
            f"the leading axes of A and B must broadcast, got {first.shape} and {second.shape}; "
            "give as many runs of each, or one set"
        ) from None
    a, b = ([sets.finite(each, n_obj) * sign for each in s.members] for s in (first, second))
    return _shaped([_dominated_share(a[i], b[j]) for i, j in pairs], pairs.shape)


def _shaped(values: list[float], shape: tuple[int, ...]) -> Values:
    return np.array(values, np.float64).reshape(shape)[()]


def _units(normalize: bool | OneSet, n_obj: int, reference: Points | None) -> Float[np.ndarray, " n_obj"]:
    if not isinstance(normalize, bool | np.bool_):
        return sets.ranges(sets.landmarks("normalize", normalize, n_obj))
    if not normalize:
        return np.ones(n_obj)
    if reference is None:
        raise ValueError(
            "normalize=True takes its ranges from a reference front, and hypervolume has none; "
            "pass normalize=front or normalize=[ideal, nadir]"
        )
    return sets.ranges(reference)


def _against(
    indicator: Callable[[Points, Points], float],
    F: PointSets,
    reference: OneSet,
    maximize: Maximize,
    normalize: bool | OneSet,
) -> Values:
    fronts = sets.gather("F", F)
    goal = sets.landmarks("reference", reference, fronts.n_obj)
    n_obj = goal.shape[1]
    sign = sets.signs(maximize, n_obj, fronts, sets.single("reference", reference))
    factor = sign / _units(normalize, n_obj, goal)
    goal = goal * factor
    costs = (sets.finite(each, n_obj) * factor for each in fronts.members)
    return _shaped([indicator(each, goal) if len(each) else np.inf for each in costs], fronts.shape)


def _mean_distance(points: Points, origins: Points) -> float:
    if len(points) * len(origins) <= _TREE_PAIRS:
        import moocore

        return moocore.igd(points, origins)
    from scipy.spatial import KDTree

    return KDTree(points).query(origins)[0].mean()


def _traced_igd(
    F: PointSets, reference: OneSet, maximize: Maximize, normalize: bool | OneSet
) -> Float[Array, "*batch"]:
    import jax.numpy as jnp

    F, goal = jnp.asarray(F, float), jnp.asarray(reference, float)
    if F.ndim < 2 or goal.ndim != 2 or F.shape[-1] != goal.shape[1] or len(goal) == 0:
        raise ValueError(
            f"F and reference must have shapes (..., points, n_obj) and (points, n_obj), got {F.shape} "
            f"and {goal.shape}"
        )
    n_obj = goal.shape[1]
    sets.signs(maximize, n_obj)
    present, wanted = jnp.isfinite(F).all(-1), jnp.isfinite(goal).all(-1)
    units = jnp.ones(n_obj)
    if not isinstance(normalize, bool | np.bool_) or normalize:
        span = goal if np.ndim(cast(ArrayLike, normalize)) == 0 else jnp.asarray(normalize, float)
        if span.shape[1:] != (n_obj,):
            raise ValueError(f"normalize must have shape (points, {n_obj}), got {span.shape}")
        rows = jnp.isfinite(span).all(-1, keepdims=True)
        extent = span.max(0, where=rows, initial=-np.inf) - span.min(0, where=rows, initial=np.inf)
        units = jnp.where(extent > 0, extent, 1)
    # Masking before the arithmetic, and keeping zeros out of the root, keeps gradients finite.
    F = jnp.where(present[..., None], F, 0)
    goal = jnp.where(wanted[:, None], goal, 0).reshape((1,) * (F.ndim - 1) + goal.shape)
    squares = sum(((F[..., k, None] - goal[..., k]) * (1 / units[k])) ** 2 for k in range(n_obj))
    nearest = jnp.where(present[..., None], squares, np.inf).min(-2, initial=np.inf)
    distance = jnp.where(nearest > 0, jnp.sqrt(jnp.where(nearest > 0, nearest, 1)), 0)
    return distance.mean(-1, where=jnp.broadcast_to(wanted, distance.shape))


def _boxes(costs: Points) -> Points:
    """The points that add to the hypervolume up to the origin."""
    inside = costs[(costs < 0).all(1)]
    return inside[sets.unbeaten(inside)]


def _volume(costs: Points, exact: bool) -> float:
    import moocore

    if len(costs) <= 1:
        return (-costs).prod(1).sum()
    if exact:
        return moocore.hypervolume(costs, np.zeros(costs.shape[1]))
    # Directions are spread evenly over a sphere, so they suit a front whose sides are alike.
    sides = -costs.min(0)
    return moocore.hv_approx(costs / sides, np.zeros(len(sides)), nsamples=_DIRECTIONS) * sides.prod()


def _dominated_share(A: Points, B: Points) -> float:
    import moocore

    if len(A) == 0 or len(B) == 0:
        return float(len(A) > 0)
    # Within one layer of B only A can dominate, so filtering their union tells which points it does.
    layers = moocore.pareto_rank(B)
    free = 0
    for layer in np.unique(layers):
        union = np.concatenate([A, B[layers == layer]])
        survivors = moocore.is_nondominated(union, keep_weakly=True)[len(A) :].sum()
        if survivors == 0:
            break
        free += survivors
    return (len(B) - free) / len(B)
