"""Weight vectors on the unit simplex."""

import functools
import itertools
import math
from collections.abc import Callable

import jax.numpy as jnp
import numpy as np
import numpy.typing as npt
from jaxtyping import Array, Float

from jmoead._cpu.kernels import settle
from jmoead.core import random
from jmoead.core.checks import whole_number
from jmoead.core.thinning import farthest_points

MOST_WEIGHTS = 2_000_000
_MOST_RELAXED = 1_000


def lattice_size(n_obj: int, divisions: int) -> int:
    return math.comb(divisions + n_obj - 1, n_obj - 1)


def check_count(count: int, n_obj: int) -> None:
    if count > MOST_WEIGHTS:
        gigabytes = count * (n_obj * 8 + 20 * 16) / 1e9
        raise ValueError(
            f"{count:,} weights and their neighbourhoods would take about {gigabytes:,.1f} GB, and the limit "
            f"is {MOST_WEIGHTS:,} weights; ask for a smaller population"
        )


def lattice(n_obj: int, divisions: int) -> Float[np.ndarray, "points n_obj"]:
    """Every vector of multiples of 1/divisions that sums to 1, in lexicographic order."""
    n_obj, divisions = whole_number("n_obj", n_obj, 2), whole_number("divisions", divisions)
    check_count(lattice_size(n_obj, divisions), n_obj)
    slots = divisions + n_obj - 1
    bars = np.fromiter(itertools.chain.from_iterable(itertools.combinations(range(slots), n_obj - 1)), int)
    return (np.diff(bars.reshape(-1, n_obj - 1), prepend=-1, append=slots) - 1) / divisions


def spread_weights(count: int, n_obj: int) -> Float[np.ndarray, "count n_obj"]:
    """Exactly `count` well-spread weights: the lattice if one has that size."""
    count, n_obj = whole_number("count", count), whole_number("n_obj", n_obj, 2)
    check_count(count, n_obj)
    return _spread_weights(count, n_obj).copy()


@functools.lru_cache(maxsize=16)
def _spread_weights(count: int, n_obj: int) -> Float[np.ndarray, "count n_obj"]:
    return arranged_weights(count, n_obj, _relaxed)


def arranged_weights(
    count: int, n_obj: int, relaxed: Callable[[np.ndarray], np.ndarray]
) -> Float[np.ndarray, "count n_obj"]:
    if count == 1:
        return np.full((1, n_obj), 1 / n_obj)
    divisions = next(h for h in itertools.count(1) if lattice_size(n_obj, h) >= count)
    if lattice_size(n_obj, divisions) == count:
        return lattice(n_obj, divisions)
    if count < n_obj:
        return np.eye(n_obj)[:count] / 2 + 0.5 / n_obj
    weights = _topped_up(count, n_obj, divisions - 1)
    # With fewer divisions than objectives the lattice has no interior, and relaxing would empty it again.
    if count <= _MOST_RELAXED and divisions > n_obj:
        weights = relaxed(weights)
    return weights[np.lexsort(weights.round(9).T[::-1])]


def _topped_up(count: int, n_obj: int, divisions: int) -> Float[np.ndarray, "count n_obj"]:
    """The largest lattice that fits, with the remainder placed in its holes."""
    outer = lattice(n_obj, divisions)
    missing = count - len(outer)
    # Cell centres of the lattice, then of the next finer one: all interior, and none a lattice point.
    levels = [divisions - 1, divisions] if divisions > 1 else [1, 2]
    holes = [(lattice(n_obj, h) * h + 1 / n_obj) / (h + 1) for h in levels]
    inner = holes[0] if len(holes[0]) >= missing else holes[1]
    if len(inner) < missing:
        inner = lattice(n_obj, divisions + 1) / 2 + 0.5 / n_obj
    if missing <= _MOST_RELAXED:
        return np.concatenate([outer, inner[farthest_points(-inner, missing)]])
    return np.concatenate([outer, inner[np.random.default_rng(0).choice(len(inner), missing, replace=False)]])


def _relaxed(weights: Float[np.ndarray, "count n_obj"]) -> Float[np.ndarray, "count n_obj"]:
    """Lets the points repel each other (Riesz energy), each staying on its own face of the simplex.

    The steps amplify any difference in rounding, and each processor's matrix product rounds in its own way.
    So its factors are put on a grid that is coarse enough for every product and sum to be exact.
    """
    free, rate = weights > 0, 0.2
    for _ in range(80):
        points = np.round(weights * 2**24) / 2**24
        norms = (points * points).sum(1)
        squared = np.maximum(norms[:, None] + norms[None] - 2 * points @ points.T, 1e-12)
        np.fill_diagonal(squared, np.inf)
        push = np.square(np.square(squared.min(1, keepdims=True) / squared))
        push = np.round(push * 2**18) / 2**18
        force = (points * push.sum(1, keepdims=True) - push @ points) * free
        force -= force.sum(1, keepdims=True) / free.sum(1, keepdims=True) * free
        weights = np.maximum(weights + rate * force, 0)
        weights /= weights.sum(1, keepdims=True)
        rate *= 0.954378779  # down to 0.005; written out, since powers round differently on other machines
    return weights


def layered_weights(count: int, n_obj: int) -> Float[np.ndarray, "count n_obj"]:
    """Deb and Jain's two layers, a lattice and one of half its size inside it, if two have that count.

    Only a lattice with no interior gets a second layer. Any other count gives `spread_weights`.
    """
    sizes = {lattice_size(n_obj, divisions): divisions for divisions in range(1, n_obj)}
    for size, outer in reversed(sizes.items()):
        if count not in sizes and sizes.get(count - size, n_obj) <= outer:
            return np.concatenate(
                [lattice(n_obj, outer), lattice(n_obj, sizes[count - size]) / 2 + 0.5 / n_obj]
            )
    return spread_weights(count, n_obj)


def random_weights(key: random.Key, count: int, n_obj: int) -> Float[Array, "count n_obj"]:
    """Uniform on the simplex."""
    lengths = settle(-jnp.log(random.uniform(key, (count, n_obj))))
    return settle(lengths / lengths.sum(1, keepdims=True))


def check_columns(weights: Float[np.ndarray, "count columns"], n_obj: int) -> None:
    if weights.shape[1] != n_obj:
        raise ValueError(
            f"the weights have {weights.shape[1]} columns, but the problem has {n_obj} "
            "objectives; give one column for each"
        )


def checked_weights(weights: npt.ArrayLike) -> Float[np.ndarray, "count n_obj"]:
    """A user's weights, each row scaled to sum to 1."""
    try:
        rows = np.array(weights, np.float64)
    except (TypeError, ValueError) as error:
        raise TypeError(f"weights must be a table of numbers, got {type(weights).__name__}") from error
    if rows.ndim != 2 or rows.shape[1] < 2 or len(rows) == 0:
        raise ValueError(f"weights must have one row a subproblem and one column an objective: {rows.shape}")
    check_count(*rows.shape)
    for wrong, cause in (
        (~np.isfinite(rows).all(1), "is not finite"),
        ((rows < 0).any(1), "has a negative entry; to maximise, use Problem(..., maximize=...)"),
        (~rows.any(1), "is all zero; give at least one objective a positive weight"),
    ):
        if wrong.any():
            raise ValueError(f"weights[{wrong.argmax()}] {cause}")
    rows /= rows.sum(1, keepdims=True)
    _, first, group = np.unique(rows.round(12), axis=0, return_index=True, return_inverse=True)
    if (repeats := first[group] != np.arange(len(rows))).any():
        row = repeats.argmax()
        raise ValueError(f"weights[{row}] repeats the direction of weights[{first[group[row]]}]; remove one")
    return rows
