"""Non-dominated sorting and crowding distance (Deb et al. 2002), in memory linear in a large population."""

import functools
import operator
from typing import NamedTuple

import jax
import jax.numpy as jnp
import numpy as np
from jax import lax
from jaxtyping import Array, ArrayLike, Bool, Float, Int

from jmoead._cpu.kernels import ordered, raise_at, row, settle, take
from jmoead.core.checks import float_dtype
from jmoead.core.solutions import Solutions
from jmoead.decomposition.scalarizers import Columns, columns, total
from jmoead.decomposition.sorting import inverse
from jmoead.selection.ordering import levels, order_by_levels, padded


def _dominates(one: Columns, other: Columns) -> Bool[Array, "..."]:
    """Each holds the violation, then the objectives. Less violation wins; among equals, Pareto dominance."""
    pairs = list(zip(one[1:], other[1:], strict=True))
    no_worse = functools.reduce(operator.and_, (a <= b for a, b in pairs))
    better = functools.reduce(operator.or_, (a < b for a, b in pairs))
    return (one[0] < other[0]) | ((one[0] == other[0]) & no_worse & better)


def swept_ranks(scores: Columns) -> Int[Array, " rows"]:
    """In sorted order a row follows all that dominate it, so one sweep serves for any number of fronts."""
    order = order_by_levels(*scores)
    # Twice as many short integers fit a vector register.
    whole = np.int16 if len(order) <= np.iinfo(np.int16).max else np.int32
    wide = [padded(column.astype(whole)) for column in scores]

    def push_back(turn: Array, ranks: Array) -> Array:
        at = row(order, turn)
        behind, *own = settle([row(ranks, at) + 1, *(row(column, at) for column in wide)])
        return jnp.maximum(ranks, jnp.where(_dominates(own, wide), behind, 0))

    ranks = lax.fori_loop(np.int32(0), np.int32(len(order)), push_back, jnp.zeros_like(wide[0]))
    return ranks[: len(order)].astype(np.int32)


def peeled_ranks(scores: Columns) -> Int[Array, " rows"]:
    """A whole front in each step, which suits a GPU."""

    def peel(state: tuple[Array, Array]) -> tuple[Array, Array]:
        ranks, left = state
        beats = _dominates([column[:, None] for column in scores], [column[None] for column in scores])
        left = (beats & left[:, None]).any(0)
        return ranks + left.astype(np.int32), left

    start = jnp.zeros(len(scores[0]), np.int32), jnp.ones(len(scores[0]), bool)
    return lax.while_loop(lambda state: state[1].any(), peel, start)[0]


class Sorting(NamedTuple):
    """Rows sorted into fronts."""

    costs: Columns
    levels: Columns
    """Of each objective."""
    ranks: Int[Array, " rows"]
    first: Int[Array, " rows"]
    """The level of the rank: where a row's front starts, whichever objective orders the fronts within."""

    @classmethod
    def of(cls, costs: Columns, violation: Float[Array, " rows"]) -> "Sorting":
        heights = [levels(ordered(column)) for column in costs]
        excess = lax.cond(violation.any(), levels, lambda _: jnp.zeros_like(heights[0]), ordered(violation))
        ranks = settle(lax.platform_dependent([excess, *heights], cpu=swept_ranks, default=peeled_ranks))
        return cls(settle(costs), heights, ranks, levels(ranks))

    def crowding(self) -> Float[Array, " rows"]:
        first, count = self.first, len(self.first)
        orders = [order_by_levels(first, height) for height in self.levels]
        last = settle(take(raise_at(jnp.zeros_like(first), first, inverse(orders[0])), first))

        def share(column: Array, order: Array) -> Array:
            # Halved, so that no difference overflows.
            line, place = settle(take(column, order) / 2), inverse(order)
            gap = take(line, jnp.minimum(place + 1, count - 1)) - take(line, jnp.maximum(place - 1, 0))
            span = take(line, last) - take(line, first)
            at_end = (place == first) | (place == last)
            return settle(jnp.where(span > 0, jnp.where(at_end, jnp.inf, gap / span), 0))

        return jnp.where(first == last, jnp.inf, total(map(share, self.costs, orders)))

    def best_first(self) -> Int[Array, " rows"]:
        """The rows by rank, and within a front the least crowded first."""
        return order_by_levels(self.first, levels(ordered(-self.crowding())))


def survivors(candidates: Solutions, count: int) -> Solutions:
    """The best by rank and crowding distance, the best first. Of equals, the earlier row wins."""
    costs, violation = settle((columns(candidates.costs), candidates.violation))
    rows = settle(Sorting.of(costs, violation).best_first()[:count])
    return jax.tree.map(lambda field: take(field, rows), settle(candidates))


def _scores(F: ArrayLike, violation: ArrayLike | None) -> tuple[Columns, Array]:
    points = jnp.asarray(F, float_dtype())
    if points.ndim != 2 or 0 in points.shape:
        raise ValueError(f"F must have shape (points, n_obj), got {points.shape}; use jax.vmap for a batch")
    excess = jnp.zeros_like(points[:, 0]) if violation is None else jnp.asarray(violation, points.dtype)
    if excess.shape != points.shape[:1]:
        raise ValueError(f"violation must hold one number for each of {len(points)} rows, got {excess.shape}")
    sound = jnp.isfinite(points).all(1) & (excess < jnp.inf)
    return columns(jnp.where(sound[:, None], points, 0)), jnp.where(sound, jnp.maximum(excess, 0), jnp.inf)


_ranks = jax.jit(lambda costs, violation: Sorting.of(costs, violation).ranks)
_crowding = jax.jit(lambda costs, violation: Sorting.of(costs, violation).crowding())


def pareto_ranks(
    F: Float[ArrayLike, "points n_obj"], *, violation: Float[ArrayLike, " points"] | None = None
) -> Int[Array, " points"]:
    """The front of each row of minimised objectives, from 0 for those that nothing dominates.

    A row with less `violation` dominates one with more. Rows that are not finite make the last front.
    """
    return _ranks(*_scores(F, violation))


def crowding_distance(
    F: Float[ArrayLike, "points n_obj"], *, violation: Float[ArrayLike, " points"] | None = None
) -> Float[Array, " points"]:
    """For each row, the gaps between its two neighbours in its own front, summed over the objectives.

    Fronts are those of `pareto_ranks`. A gap is a share of the front's range, and infinite at either end of
    it; equal values stand in the order of their rows. An objective that is constant over a front adds
    nothing. A row alone in its front is infinitely far from any other.
    """
    return _crowding(*_scores(F, violation))
