"""The shapes that reference fronts share, in NumPy float64."""

import functools
from collections.abc import Callable, Hashable, Sequence

import numpy as np
from jaxtyping import Float

from jmoead.decomposition.weights import spread_weights

Points = Float[np.ndarray, "points n_obj"]
Curve = Callable[[np.ndarray], np.ndarray]
Pieces = Sequence[tuple[float, float]]

CURVE_POINTS = 500
SURFACE_POINTS = 990
MANY_OBJECTIVE_POINTS = 3_000


@functools.cache
def lazy(compute: Callable[..., Points], *arguments: Hashable) -> Callable[[], Points]:
    """A front that is computed when first asked for, and only once."""
    return functools.cache(functools.partial(compute, *arguments))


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


def convex(f1: np.ndarray) -> np.ndarray:
    return 1 - np.sqrt(f1)


def concave(f1: np.ndarray) -> np.ndarray:
    return 1 - f1 * f1


def plane(n_obj: int, count: int | None = None) -> Points:
    """Points spread over the unit simplex."""
    return spread_weights(count or size(n_obj), n_obj)


def sphere(n_obj: int, count: int | None = None) -> Points:
    """The same points, projected onto the unit sphere."""
    points = plane(n_obj, count)
    return points / np.linalg.norm(points, axis=1, keepdims=True)
