"""Non-dominated sorting and crowding distance (Deb et al. 2002), in memory linear in a large population."""

import functools
import operator

import jax
import jax.numpy as jnp
import numpy as np
from jax import lax
from jaxtyping import Array, ArrayLike, Bool, Float, Int

from jmoead.core.checks import float_dtype
from jmoead.core.kernels import raise_at, row, settle, take
from jmoead.decomposition.scalarizers import Columns, columns
from jmoead.selection.ordering import padded, sorted_order


def _dominates(one: Columns, other: Columns) -> Bool[Array, "..."]:
    """Each holds the violation, then the costs. Less violation wins; among equals, Pareto dominance."""
    pairs = list(zip(one[1:], other[1:], strict=True))
    no_worse = functools.reduce(operator.and_, (a <= b for a, b in pairs))
    better = functools.reduce(operator.or_, (a < b for a, b in pairs))
    return (one[0] < other[0]) | ((one[0] == other[0]) & no_worse & better)


def swept_ranks(scores: Columns) -> Int[Array, " rows"]:
    """In sorted order a row follows all that dominate it, so one sweep serves for any number of fronts."""
    order, _ = sorted_order(scores)
    wide = [padded(column) for column in scores]

    def push_back(turn: Array, ranks: Array) -> Array:
        at = row(order, turn)
        behind = settle(row(ranks, at) + 1)
        beaten = _dominates([row(column, at) for column in wide], wide)
        return jnp.maximum(ranks, jnp.where(beaten, behind, 0))

    start = jnp.zeros(len(wide[0]), np.int32)
    return lax.fori_loop(np.int32(0), np.int32(len(order)), push_back, start)[: len(order)]


def peeled_ranks(scores: Columns) -> Int[Array, " rows"]:
    """A whole front in each step, which suits a GPU."""

    def peel(state: tuple[Array, Array]) -> tuple[Array, Array]:
        ranks, left = state
        beats = _dominates([column[:, None] for column in scores], [column[None] for column in scores])
        left = (beats & left[:, None]).any(0)
        return ranks + left.astype(np.int32), left

    start = jnp.zeros(len(scores[0]), np.int32), jnp.ones(len(scores[0]), bool)
    return lax.while_loop(lambda state: state[1].any(), peel, start)[0]


def ranks_of(costs: Columns, violation: Float[Array, " rows"]) -> Int[Array, " rows"]:
    return settle(lax.platform_dependent([violation, *costs], cpu=swept_ranks, default=peeled_ranks))


def crowding_of(costs: Columns, ranks: Int[Array, " rows"]) -> Float[Array, " rows"]:
    """Ranks lie in [0, rows)."""
    count = len(ranks)

    def share(column: Array, order: Array, place: Array, first: Array, last: Array) -> Array:
        # Halved, so that no difference overflows.
        line = settle(take(column, order) / 2)
        below, above = take(line, jnp.maximum(place - 1, 0)), take(line, jnp.minimum(place + 1, count - 1))
        span = take(line, last) - take(line, first)
        gap = jnp.where((place == first) | (place == last), jnp.inf, (above - below) / span)
        return settle(jnp.where(span > 0, gap, 0))

    sortings = [sorted_order([ranks, column]) for column in costs]
    # A front takes the same places whichever objective orders it.
    place, blank = sortings[0][1], jnp.zeros_like(ranks)
    last = settle(take(raise_at(blank, ranks, place), ranks))
    first = settle(count - take(raise_at(blank, ranks, count - place), ranks))
    shares = (share(column, *sorting, first, last) for column, sorting in zip(costs, sortings, strict=True))
    return jnp.where(first == last, jnp.inf, functools.reduce(operator.add, shares))


def best_first(costs: Columns, violation: Float[Array, " rows"]) -> Int[Array, " rows"]:
    """The rows by rank, and within a front the least crowded first."""
    costs = settle(list(costs))
    ranks = ranks_of(costs, violation)
    return sorted_order([ranks, -crowding_of(costs, ranks)])[0]


def _scores(F: ArrayLike, violation: ArrayLike | None) -> tuple[Columns, Array]:
    points = jnp.asarray(F, float_dtype())
    if points.ndim != 2 or 0 in points.shape:
        raise ValueError(f"F must have shape (points, n_obj), got {points.shape}; use jax.vmap for a batch")
    excess = jnp.zeros_like(points[:, 0]) if violation is None else jnp.asarray(violation, points.dtype)
    if excess.shape != points.shape[:1]:
        raise ValueError(f"violation must hold one number for each of {len(points)} rows, got {excess.shape}")
    sound = jnp.isfinite(points).all(1) & (excess < jnp.inf)
    return columns(jnp.where(sound[:, None], points, 0)), jnp.where(sound, jnp.maximum(excess, 0), jnp.inf)


_ranks = jax.jit(ranks_of)
_crowding = jax.jit(lambda costs, violation: crowding_of(costs, ranks_of(costs, violation)))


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
