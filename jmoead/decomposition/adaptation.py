"""Weights that follow the shape of the front, for scalarizers whose solutions lie along their weights.

Every few generations, once progress has slowed, the population and the recent children are looked at. If they
fill the simplex the first weights are right, and stay. If not, the weights move to well-spread solutions.
"""

from typing import NamedTuple

import jax
import jax.numpy as jnp
import numpy as np
from jax import lax
from jaxtyping import Array, Bool, Float, Int

from jmoead._cpu.kernels import first_least, greater, settle, smallest, take, when, write_rows
from jmoead.core.solutions import Solutions
from jmoead.decomposition.frame import tilt
from jmoead.decomposition.scalarizers import columns, total
from jmoead.decomposition.spacing import distances, distances_within, nearest, repelled, spread_out
from jmoead.decomposition.subproblem import Subproblem

_PERIOD = 10
_SLOW_PROGRESS = 0.03
_FILLED = 0.85
# Fewer generations of children are kept where their variables would number more than this.
_MOST_KEPT_VALUES = 2**22


class Adaptation(NamedTuple):
    weights: Float[Array, "pop_size n_obj"]
    neighbors: Int[Array, "pop_size neighbors"]
    costs: Float[Array, "pop_size n_obj"]
    """The population's at the last look."""
    has_slowed: Bool[Array, ""]
    recent: Solutions | None
    """The latest generations of children, in a ring."""


def first_adaptation(weights: Array, neighbors: Array, population: Solutions, children: int) -> Adaptation:
    rows = children * int(np.clip(_MOST_KEPT_VALUES // (children * population.X.shape[1]), 1, _PERIOD))
    blank = jax.tree.map(lambda field: jnp.zeros((rows, *field.shape[1:]), field.dtype), population)
    recent = blank._replace(violation=blank.violation + jnp.inf)
    return Adaptation(
        jnp.asarray(weights), jnp.asarray(neighbors), population.costs, jnp.array(False), recent
    )


def adapted(
    adaptation: Adaptation,
    population: Solutions,
    children: Solutions,
    first: Subproblem,
    generation: Int[Array, ""],
) -> tuple[Adaptation, Solutions]:
    """After a generation, given the first weights in the new frame. Moved weights take new solutions."""
    assert adaptation.recent is not None
    start = lax.rem(generation, np.int32(len(adaptation.recent.X) // len(children.X))) * len(children.X)
    recent = jax.tree.map(lambda ring, new: write_rows(ring, start, new), adaptation.recent, children)

    def look(carried: tuple[Adaptation, Solutions]) -> tuple[Adaptation, Solutions]:
        adaptation, population = carried
        slow = _progress(adaptation.costs, population, first._with(adaptation.weights)) < _SLOW_PROGRESS
        adaptation = adaptation._replace(has_slowed=adaptation.has_slowed | slow)
        adaptation, population = when(adaptation.has_slowed, move, (adaptation, population))
        return adaptation._replace(costs=population.costs), population

    def move(carried: tuple[Adaptation, Solutions]) -> tuple[Adaptation, Solutions]:
        adaptation, population = carried
        costs = settle(jnp.concatenate([population.costs, recent.costs]).T)
        violation = settle(jnp.concatenate([population.violation, recent.violation]))
        weights = settle(_weights(costs, violation, first))
        seats = _best_rows(costs, violation, first._with(weights))
        neighbors = nearest(settle(weights.T), adaptation.neighbors.shape[1])
        X = jnp.where(
            (seats < len(weights))[:, None],
            take(population.X, jnp.minimum(seats, len(weights) - 1)),
            take(recent.X, jnp.maximum(seats - len(weights), 0)),
        )
        seated = Solutions(X, take(costs.T, seats), take(violation, seats))
        return adaptation._replace(weights=weights, neighbors=neighbors), seated

    due = lax.rem(generation, np.int32(_PERIOD)) == 0
    adaptation, population = when(due, look, (adaptation._replace(recent=None), population))
    return adaptation._replace(recent=recent), population


def _progress(
    before: Float[Array, "pop_size n_obj"], population: Solutions, subproblems: Subproblem
) -> Array:
    """The mean relative gain of the subproblems. One that is still infeasible counts as gaining."""
    old, new = (subproblems._value(columns(costs)) for costs in (before, population.costs))
    gain = abs(old - new) / greater(greater(old, new), 1e-30)
    return jnp.where((population.violation == 0) & (gain < 1), gain, 1).mean()


def _weights(
    costs: Float[Array, "n_obj rows"], violation: Float[Array, " rows"], first: Subproblem
) -> Float[Array, "pop_size n_obj"]:
    """For the population's rows, followed by the other candidates."""
    count, n_obj = first.weight.shape
    points = settle(jnp.clip(jnp.stack(first._gaps(list(costs))), 0, 1e6))
    valid = settle(_is_undominated(points, violation == 0, count))
    roams = valid.sum() >= count / 2
    if n_obj > 2:
        # A curve is best spaced by its length, and a surface by its directions.
        points = settle(_directions(points))
        roams &= _filled_share(points, valid, settle(first.weight.T)) < _FILLED

    def roam(_: Array) -> Array:
        chosen = settle(spread_out(points, valid, count))
        return _directions(greater(repelled(settle(jnp.stack([take(x, chosen) for x in points]))), 0)).T

    return when(roams, roam, jnp.asarray(first.weight))


def _directions(points: Float[Array, "n_obj rows"]) -> Float[Array, "n_obj rows"]:
    lengths = total(points)[None]
    return jnp.where(lengths > 1e-30, points / lengths, 1 / len(points))


def _is_undominated(
    points: Float[Array, "n_obj rows"], feasible: Bool[Array, " rows"], count: int
) -> Bool[Array, " rows"]:
    """By the first `count` rows, where a tiny gain does not make up for a large loss. Copies count once."""
    tilted = settle(jnp.where(feasible[None], tilt(points), jnp.inf))
    index, sums = jnp.arange(len(feasible), dtype=np.int32), settle(total(tilted))
    beaten = (sums[None, :count] < sums[:, None]) | (index[None, :count] < index[:, None])
    for x in tilted:
        beaten &= x[None, :count] <= x[:, None]
    return feasible & (beaten.astype(np.int32).max(1) == 0)


def _filled_share(
    directions: Float[Array, "n_obj rows"],
    valid: Bool[Array, " rows"],
    weights: Float[Array, "n_obj pop_size"],
) -> Float[Array, ""]:
    """Of the weights, those with a valid row within half the distance to the next weight."""
    reach = smallest(distances(weights, settle(jnp.where(valid[None], directions, 1e9))))
    return (reach < smallest(distances_within(weights)) / 4).mean()


def _best_rows(
    costs: Float[Array, "n_obj rows"], violation: Float[Array, " rows"], subproblems: Subproblem
) -> Int[Array, " pop_size"]:
    prepared = [w[:, None] for w in settle(subproblems._prepared())]
    gaps = [g[None] for g in settle(subproblems._gaps(list(costs)))]
    values = subproblems._value_of_gaps(gaps, prepared)
    return first_least(jnp.where((violation == smallest(violation))[None], values, jnp.inf), axis=1)
