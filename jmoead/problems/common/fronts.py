"""The shapes that reference fronts share, in NumPy float64."""

import functools
from collections.abc import Callable, Hashable, Sequence

import numpy as np
from jaxtyping import Float

from jmoead.core.thinning import farthest_points
from jmoead.decomposition.weights import spread_weights
from jmoead.problems.common import shapes

Points = Float[np.ndarray, "points n_obj"]
Curve = Callable[[np.ndarray], np.ndarray]
Pieces = Sequence[tuple[float, float]]

CURVE_POINTS = 500
SURFACE_POINTS = 990
MANY_OBJECTIVE_POINTS = 3_000


def lazy(compute: Callable[..., Points], *arguments: Hashable) -> Callable[[], Points]:
    """A front that is computed when first asked for, and only once."""
    return functools.partial(_computed, compute, *arguments)


@functools.cache
def _computed(compute: Callable[..., Points], *arguments: Hashable) -> Points:
    return compute(*arguments)


def size(n_obj: int) -> int:
    """How many points a front has, unless its suite says otherwise."""
    return {2: CURVE_POINTS, 3: SURFACE_POINTS}.get(n_obj, MANY_OBJECTIVE_POINTS)


def along(pieces: Pieces, fractions: np.ndarray) -> np.ndarray:
    """Maps [0, 1] evenly onto intervals laid end to end."""
    starts, stops = np.transpose(pieces)
    reached = np.cumsum(stops - starts)
    travelled = fractions * reached[-1]
    piece = np.searchsorted(reached, travelled)
    return np.maximum(stops[piece] - (reached[piece] - travelled), starts[piece])


def curve(f2: Curve, pieces: Pieces = ((0, 1),), count: int = CURVE_POINTS) -> Points:
    """Points evenly spaced in f1 over the given intervals."""
    f1 = along(pieces, np.linspace(0, 1, count))
    return np.column_stack([f1, f2(f1)])


def descending_pieces(f2: Curve) -> Pieces:
    """The intervals of [0, 1] on which a wavy curve is lower than ever before, and so not dominated."""
    f1 = np.linspace(0, 1, 1_000_001)
    heights = f2(f1)
    record = heights <= np.minimum.accumulate(heights)
    edges = np.flatnonzero(np.diff(record, prepend=False, append=False))
    return list(zip(f1[edges[::2]], f1[edges[1::2] - 1], strict=True))


def convex(f1: shapes.Values) -> shapes.Values:
    return 1 - shapes.namespace(f1).sqrt(f1)


def concave(f1: shapes.Values) -> shapes.Values:
    return 1 - f1 * f1


def plane(n_obj: int) -> Points:
    """Points spread over the unit simplex."""
    return spread_weights(size(n_obj), n_obj)


def sphere(n_obj: int) -> Points:
    """The same points, projected onto the unit sphere."""
    points = plane(n_obj)
    return points / np.linalg.norm(points, axis=1, keepdims=True)


def degenerate_positions(n_obj: int) -> Float[np.ndarray, "n_position points"]:
    """The first position variable in even steps, and the others at their middle."""
    position = np.full((n_obj - 1, CURVE_POINTS), 0.5)
    position[0] = np.linspace(0, 1, CURVE_POINTS)
    return position


def disconnected(n_obj: int) -> Points:
    """The patches of `shapes.disconnected`: it is separable, so they are products of intervals."""
    from scipy.stats import qmc

    # The Hammersley set: even steps along the first variable, a low-discrepancy sequence along the rest.
    steps = np.linspace(0, 1, size(n_obj))
    fractions = np.column_stack([steps, qmc.Halton(n_obj - 2, seed=0).random(len(steps))])
    fractions[0], fractions[-1] = 0, 1
    return shapes.disconnected(along(descending_pieces(shapes.ripple), fractions.T), 0).T


def best_of(candidates: Points) -> Points:
    """Well-spread points among the non-dominated candidates, in order of f1."""
    import moocore

    points = candidates[moocore.is_nondominated(candidates)]
    return np.unique(points[farthest_points(points, size(points.shape[1]))], axis=0)
