"""Survival by reference directions, as in NSGA-III (Deb and Jain 2014)."""

from typing import NamedTuple

import jax.numpy as jnp
import numpy as np
from jax import lax
from jaxtyping import Array, Bool, Float, Int

from jmoead.core import random
from jmoead.core.solutions import Solutions
from jmoead.decomposition.frame import ideal_point, unseen, usable
from jmoead.selection.ranking import pareto_ranks

_OFF_AXIS_PENALTY = 1e6
# Without this, the extreme point of an axis is whichever row lies nearest to it, however far from the front.
_NEGLIGIBLE_SHARE = 1e-3


class Hyperplane(NamedTuple):
    """What the normalisation remembers, as Blank, Deb and Roy (2019) advise."""

    ideal: Float[Array, " n_obj"]
    worst: Float[Array, " n_obj"]
    extremes: Float[Array, "n_obj n_obj"]
    """Row k holds the costs of the solution that has come nearest to axis k."""

    @classmethod
    def blank(cls, like: Float[Array, " n_obj"]) -> "Hyperplane":
        far = jnp.full_like(like, unseen(like))
        return cls(far, -far, jnp.full((len(like), len(like)), unseen(like), like.dtype))


def niched_survivors(
    key: random.Key,
    candidates: Solutions,
    count: int,
    directions: Float[Array, "directions n_obj"],
    plane: Hyperplane,
) -> tuple[Solutions, Hyperplane]:
    """Whole fronts while they fit, then those rows of the next that lie along the least used directions."""
    ranks = pareto_ranks(candidates.costs, violation=candidates.violation)
    plane, scale = _normalization(plane, candidates, ranks == 0)
    points = jnp.where(
        candidates.violation[:, None] == 0, (candidates.costs - plane.ideal[None]) / scale[None], 0
    )
    niche, distance = associated(points, directions)
    return candidates.take(niched_order(key, ranks, niche, distance)[:count]), plane


def _normalization(
    plane: Hyperplane, candidates: Solutions, is_best: Bool[Array, " rows"]
) -> tuple[Hyperplane, Float[Array, " n_obj"]]:
    """The intercepts of the plane through the extreme points or, failing that, the first front's range."""
    costs, feasible = candidates.costs, candidates.violation == 0
    ideal, far = ideal_point(candidates, plane.ideal), unseen(costs)

    def furthest(rows: Bool[Array, " rows"]) -> Float[Array, " n_obj"]:
        return jnp.where(rows[:, None], costs, -far).max(0)

    worst, front = jnp.maximum(plane.worst, furthest(feasible)), furthest(feasible & is_best) - ideal
    front = usable(jnp.where(front > 0, front, furthest(feasible) - ideal))
    known = jnp.concatenate([plane.extremes, jnp.where((feasible & is_best)[:, None], costs, far)])
    gaps = (known - ideal[None]) / front[None]
    gaps = jnp.where(gaps < _NEGLIGIBLE_SHARE, 0, gaps)
    penalties = np.where(np.eye(len(ideal)), 1, _OFF_AXIS_PENALTY).astype(costs.dtype)
    extremes = known[(gaps[None] * penalties[:, None]).max(2).argmin(1)]
    intercepts = front / _solved((extremes - ideal[None]) / front[None])
    is_sound = ((intercepts > 1e-6 * front) & (intercepts < jnp.inf)).all()
    scale = jnp.where(is_sound, jnp.minimum(intercepts, worst - ideal), front)
    return Hyperplane(ideal, worst, extremes), usable(scale)


def _solved(matrix: Float[Array, "n_obj n_obj"]) -> Float[Array, " n_obj"]:
    """x such that matrix @ x is all ones, or NaN, by Gauss-Jordan elimination. It needs no library call."""
    index = jnp.arange(len(matrix), dtype=np.int32)

    def eliminate(k: Array, rows: Array) -> Array:
        pivot = jnp.where(index >= k, abs(rows[:, k]), -1).argmax().astype(np.int32)
        rows = rows[jnp.where(index == k, pivot, jnp.where(index == pivot, k, index))]
        unit = rows[k] / jnp.where(abs(rows[k, k]) > 1e-6, rows[k, k], jnp.nan)
        return jnp.where((index == k)[:, None], unit[None], rows - rows[:, k, None] * unit[None])

    rows = jnp.concatenate([matrix, jnp.ones_like(matrix[:, :1])], axis=1)
    return lax.fori_loop(np.int32(0), np.int32(len(matrix)), eliminate, rows)[:, -1]


def associated(
    points: Float[Array, "rows n_obj"], directions: Float[Array, "directions n_obj"]
) -> tuple[Int[Array, " rows"], Float[Array, " rows"]]:
    """Each point's nearest direction, and its squared distance from that line."""
    units = directions / jnp.sqrt(jnp.square(directions).sum(1, keepdims=True))
    niche = jnp.matmul(points, units.T, precision="highest").argmax(1)
    along = (points * units[niche]).sum(1, keepdims=True)
    return niche, jnp.square(points - along * units[niche]).sum(1)


def niched_order(
    key: random.Key, ranks: Int[Array, " rows"], niche: Int[Array, " rows"], distance: Float[Array, " rows"]
) -> Int[Array, " rows"]:
    """The rows in an order in which the paper's loop could have chosen them.

    That loop keeps giving a row to a niche with the fewest. So a row's turn comes when all niches hold as
    many as its own did before it. An empty niche takes its nearest row, and any other a random one.
    """
    index = jnp.arange(len(ranks), dtype=np.int32)
    within, between = random.uniform(key, (2, len(ranks)))

    def places(*keys: Array) -> Int[Array, " rows"]:
        """Of each row within its niche, in the order of the keys."""
        order = jnp.lexsort([*keys[::-1], niche])
        is_first = (index == 0) | (niche[order] != jnp.roll(niche[order], 1))
        return jnp.zeros_like(index).at[order].set(index - lax.cummax(jnp.where(is_first, index, 0)))

    is_nearest = places(ranks, distance) == 0
    return jnp.lexsort([between, places(ranks, jnp.where(is_nearest, 0, within)), ranks])
