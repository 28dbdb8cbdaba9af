"""One look at the front: where the weights go, and which solution each of them takes.

Points are columns, `(n_obj, points)`, measured from the ideal point in units of the scale.
"""

import functools
import operator
from typing import NamedTuple

import jax
import jax.numpy as jnp
import numpy as np
from jax import lax
from jaxtyping import Array, Bool, Float, Int, UInt32

from jmoead._cpu.kernels import greater, lesser, raise_at, settle, take
from jmoead.decomposition.frame import tilt
from jmoead.decomposition.keys import as_keys, numbered, tag, tagged, untagged
from jmoead.decomposition.scalarizers import total
from jmoead.decomposition.spacing import distances, gaps, nearest, neighborhood_windows, repelled, spread_out
from jmoead.decomposition.subproblem import Subproblem
from jmoead.decomposition.windows import FAR, Windows, columns_at, directions

FILLED = 0.85
_SAMPLE = 64


class Placement(NamedTuple):
    weights: Float[Array, "pop_size n_obj"]
    neighbors: Int[Array, "pop_size neighbors"]
    rows: Int[Array, " pop_size"]
    """Of each weight's solution, among the population followed by the children."""


def placed(
    costs: Float[Array, "rows n_obj"],
    violation: Float[Array, " rows"],
    first: Subproblem,
    now: Placement,
    generations: int,
    look: Int[Array, ""],
    filled: float = FILLED,
) -> Placement:
    """From the population's rows, followed by those of whole generations of children.

    Beyond two objectives, the first weights stay if the share `filled` of them have a point nearby.
    """
    count, n_obj = first.weight.shape
    points = settle(_points(costs, violation, first))
    # A curve is best spaced by its length, and a surface by its directions.
    spots, tilted = settle((points if n_obj == 2 else directions(points), tilt(points)))

    population = Windows.over(points[:, :count])
    valid = _is_undominated(population.holding(tilted[:, :count]), tilted[:, :count], look)
    held = settle(jnp.where(valid, spots[:, :count], FAR))
    members = population.holding(jnp.concatenate([held, tilted[:, :count]]))
    all_holes, beside = _holes(members, spots[:, count:], tilted[:, count:])
    picks, holes = _widest(all_holes, generations)
    picks = settle(count + picks)
    spare = columns_at(spots, picks)
    if not members.is_whole:
        from_sample, _ = _holes(members.sample(_SAMPLE, look), spare, columns_at(tilted, picks))
        holes = jnp.minimum(holes, from_sample)

    first_weights = settle(first.weight.T)
    roams = valid.sum() + (all_holes > 0).sum() >= count / 2
    offered, windows = now.rows, population
    if n_obj > 2:
        # Where the first weights stay, a child in a hole may be just what one of them lacks.
        undominated = settle(jnp.concatenate([held, jnp.where(holes > 0, spare, FAR)], axis=1))
        offered, windows = settle(jnp.concatenate([now.rows, picks])), Windows.over(undominated)
        roams &= _filled_share(windows.holding(undominated), first_weights) < filled
        if members.is_whole:
            # On a surface, a child may also be the best for a weight whose member is not its nearest.
            offered, windows = lax.iota(np.int32, points.shape[1]), Windows.whole(points)

    def moved() -> Placement:
        """To the spread points, or else back to the first weights."""
        entering = spread_out(members, held, spare, holes)
        rows = settle(jnp.where(roams & (entering >= 0), take(picks, jnp.maximum(entering, 0)), now.rows))
        chosen = settle(jnp.where(roams, columns_at(spots, rows), first_weights))
        size = now.neighbors.shape[1]
        around = neighborhood_windows(chosen, size)
        weights = directions(settle(greater(repelled(chosen, around), 0)))
        weights = settle(jnp.where(roams, weights, first_weights))
        return Placement(weights.T, nearest(weights, size, around), rows)

    new = lax.cond(roams | (now.weights != first.weight).any(), moved, lambda: now)
    subproblems = first.with_weight(new.weights)
    return new._replace(rows=_best_rows(points, subproblems, new.rows, offered, windows, beside))


def _points(
    costs: Float[Array, "rows n_obj"], violation: Float[Array, " rows"], frame: Subproblem
) -> Float[Array, "n_obj rows"]:
    """An infeasible row is absent."""
    points = costs.T - frame.ideal[:, None]
    points = points if frame.scale is None else points * (1 / frame.scale)[:, None]
    return jnp.where(violation == 0, lesser(greater(points, 0), FAR / 1000), FAR)


def _is_as_good(
    others: Float[Array, "n_obj others"], point: Float[Array, " n_obj"]
) -> Bool[Array, " others"]:
    return functools.reduce(operator.and_, map(operator.le, others, point))


def _is_undominated(
    population: Windows, points: Float[Array, "n_obj pop_size"], look: Int[Array, ""]
) -> Bool[Array, " pop_size"]:
    """Copies count once."""

    def is_beaten(own: tuple[Array, Array], others: Array, rows: Array) -> Array:
        point, row = own
        comes_first = (total(others) < total(point)) | (rows < row)
        return (_is_as_good(others, point) & comes_first & (rows != row)).astype(np.int32).max()

    own = points, lax.iota(np.int32, points.shape[1])
    beaten = population.map(is_beaten, own)
    if not population.is_whole:
        # What dominates a point may lie far from it, so each look also tries another sample of the whole.
        beaten |= population.sample(_SAMPLE, look).map(is_beaten, own)
    return (beaten == 0) & (points[0] < FAR)


def _holes(
    members: Windows, spots: Float[Array, "n_obj children"], tilted: Float[Array, "n_obj children"]
) -> tuple[UInt32[Array, " children"], Int[Array, " children"]]:
    """The distance to each child's nearest undominated member, 0 if one is as good as it; and that member."""
    n_obj = len(spots)

    def hole(own: tuple[Array, Array], others: Array, rows: Array) -> tuple[Array, Array]:
        apart = as_keys(distances(own[0], others[:n_obj]))
        least = settle(numbered(jnp.where(_is_as_good(others[n_obj:], own[1]), 0, apart)).min())
        return untagged(least, len(rows)), members.row_at(tag(least, len(rows)), rows)

    return members.map(hole, (spots, tilted), spots)


def _widest(
    holes: UInt32[Array, " children"], generations: int
) -> tuple[Int[Array, " places"], UInt32[Array, " places"]]:
    """Of the children that had the same place in their generations, the one in the widest hole."""
    ages = lax.iota(np.int32, generations)[:, None]
    widest = settle(tagged(holes.reshape(generations, -1), ages, generations).max(0))
    rows = tag(widest, generations) * len(widest) + lax.iota(np.int32, len(widest))
    return rows, untagged(widest, generations)


def _filled_share(near: Windows, weights: Float[Array, "n_obj pop_size"]) -> Float[Array, ""]:
    """Of the weights, those with a direction within half the distance to the next weight."""
    reach = near.map(lambda weight, others, _: as_keys(4 * distances(weight, others)).min(), weights, weights)
    return (reach < gaps(weights)).mean()


def _best_rows(
    points: Float[Array, "n_obj rows"],
    subproblems: Subproblem,
    own: Int[Array, " pop_size"],
    offered: Int[Array, " offered"],
    windows: Windows,
    beside: Int[Array, " children"],
) -> Int[Array, " pop_size"]:
    """A weight gives up its own row for a better one: of those offered to all, or a child beside its member.

    The windows are over the offered rows.
    """
    count, tags = len(own), max(points.shape[1], windows.width)
    prepared = settle(list(subproblems.prepared()))
    # The bound keeps one absent row from beating another by rounding.
    to_beat = settle(lesser(subproblems.value_of_gaps([take(x, own) for x in points], prepared), FAR / 4))

    def gains(subproblem: tuple[Array, list[Array]], rows: Array) -> Array:
        # Unlike the values, these lose nothing that matters when they are tagged.
        return as_keys(greater(subproblem[0] - subproblems.value_of_gaps(list(rows), subproblem[1]), 0))

    def best(subproblem: tuple[Array, list[Array]], others: Array, rows: Array) -> Array:
        return tagged(gains(subproblem, others), rows, tags).max()

    keys = windows.holding(columns_at(points, offered)).map(best, (to_beat, prepared), subproblems.weight.T)
    keys = settle(tagged(keys, take(offered, jnp.minimum(tag(keys, tags), len(offered) - 1)), tags))
    theirs = settle(jax.tree.map(lambda x: take(x, beside), (to_beat, prepared)))
    children = tagged(gains(theirs, points[:, count:]), count + lax.iota(np.int32, len(beside)), tags)
    keys = raise_at(keys, beside, settle(children))
    return settle(jnp.where(untagged(keys, tags) > 0, tag(keys, tags), own))
