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
from jmoead.decomposition.part import Adapted, Generation
from jmoead.decomposition.scalarizers import total
from jmoead.decomposition.spacing import distances, distances_within, nearest, repelled, spread_out
from jmoead.decomposition.subproblem import Subproblem

_PERIOD = 10
_SLOW_PROGRESS = 0.03
_FILLED = 0.85
# Fewer generations of children are kept where their variables would number more than this.
_MOST_KEPT_VALUES = 2**22


class Survey(NamedTuple):
    """What is kept from one look at the front to the next."""

    costs: Float[Array, "pop_size n_obj"]
    """The population's at the last look."""
    has_slowed: Bool[Array, ""]
    recent: Solutions
    """The latest generations of children, in a ring."""


def first_survey(population: Solutions, children: int) -> Survey:
    rows = children * int(np.clip(_MOST_KEPT_VALUES // (children * population.X.shape[1]), 1, _PERIOD))
    blank = jax.tree.map(lambda field: jnp.zeros((rows, *field.shape[1:]), field.dtype), population)
    return Survey(population.costs, jnp.array(False), blank._replace(violation=blank.violation + jnp.inf))


def followed_front(generation: Generation, survey: Survey) -> Adapted:
    """Moved weights take new solutions and neighbours."""
    children, subproblems = generation.children, generation.subproblems
    first = subproblems.with_weight(generation.first_weights)
    start = lax.rem(generation.number, np.int32(len(survey.recent.X) // len(children.X))) * len(children.X)
    recent = jax.tree.map(lambda ring, new: write_rows(ring, start, new), survey.recent, children)

    def look(carried: tuple[Adapted, Array, Array]) -> tuple[Adapted, Array, Array]:
        adapted, costs, has_slowed = carried
        has_slowed |= _progress(costs, generation.population, subproblems) < _SLOW_PROGRESS
        adapted = when(has_slowed, move, adapted)
        assert adapted.population is not None
        return adapted, adapted.population.costs, has_slowed

    def move(adapted: Adapted) -> Adapted:
        population = adapted.population
        assert population is not None
        costs = settle(jnp.concatenate([population.costs, recent.costs]).T)
        violation = settle(jnp.concatenate([population.violation, recent.violation]))
        weights = settle(_weights(costs, violation, first))
        rows = _best_rows(costs, violation, first.with_weight(weights))
        X = jnp.where(
            (rows < len(weights))[:, None],
            take(population.X, jnp.minimum(rows, len(weights) - 1)),
            take(recent.X, jnp.maximum(rows - len(weights), 0)),
        )
        moved = Solutions(X, take(costs.T, rows), take(violation, rows))
        return Adapted(weights, None, moved, nearest(settle(weights.T), generation.neighbors.shape[1]))

    as_it_is = Adapted(subproblems.weight, None, generation.population, generation.neighbors)
    is_due = lax.rem(generation.number, np.int32(_PERIOD)) == 0
    adapted, costs, has_slowed = when(is_due, look, (as_it_is, survey.costs, survey.has_slowed))
    return adapted._replace(memory=Survey(costs, has_slowed, recent))


def completed(
    adapted: Adapted, generation: Generation
) -> tuple[Float[Array, "pop_size n_obj"], Int[Array, "pop_size neighbors"], Solutions]:
    """The weights, neighbourhoods and population to go on with, where a part gave only some of them."""
    before = generation.subproblems.weight
    if not isinstance(adapted, Adapted) or jnp.shape(adapted.weights) != before.shape:
        raise ValueError(
            f"adapt must return jm.parts.Adapted(weights, ...) with weights of shape {before.shape}"
        )
    weights, neighbors = jnp.asarray(adapted.weights, before.dtype), adapted.neighbors
    if neighbors is None:
        has_moved, size = (weights != before).any(), generation.neighbors.shape[1]
        neighbors = when(has_moved, lambda _: nearest(settle(weights.T), size), generation.neighbors)
    return weights, neighbors, generation.population if adapted.population is None else adapted.population


def _progress(
    before: Float[Array, "pop_size n_obj"], population: Solutions, subproblems: Subproblem
) -> Array:
    """The mean relative gain of the subproblems. One that is still infeasible counts as gaining."""
    old, new = (subproblems.value(costs) for costs in (before, population.costs))
    gain = abs(old - new) / greater(greater(old, new), 1e-30)
    return jnp.where((population.violation == 0) & (gain < 1), gain, 1).mean()


def _weights(
    costs: Float[Array, "n_obj rows"], violation: Float[Array, " rows"], first: Subproblem
) -> Float[Array, "pop_size n_obj"]:
    """For the population's rows, followed by the other candidates."""
    count, n_obj = first.weight.shape
    points = settle(jnp.clip(jnp.stack(first.gaps(list(costs))), 0, 1e6))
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
    prepared = [w[:, None] for w in settle(subproblems.prepared())]
    gaps = [g[None] for g in settle(subproblems.gaps(list(costs)))]
    values = subproblems.value_of_gaps(gaps, prepared)
    return first_least(jnp.where((violation == smallest(violation))[None], values, jnp.inf), axis=1)
