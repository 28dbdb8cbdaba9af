"""Weights that follow the shape of the front, for scalarizers whose solutions lie along their weights.

Every few generations, once progress has slowed, the population and the recent children are looked at. If they
fill the simplex the first weights are right, and stay. If not, the weights move to well-spread solutions.
"""

from typing import NamedTuple

import jax
import jax.numpy as jnp
import numpy as np
from jax import lax
from jaxtyping import Array, ArrayLike, Bool, Float, Int

from jmoead._cpu.kernels import greater, settle, take, when, write_rows
from jmoead.core.solutions import Solutions
from jmoead.decomposition.part import Adapted, Generation
from jmoead.decomposition.placement import FILLED, Placement, placed
from jmoead.decomposition.spacing import nearest
from jmoead.decomposition.subproblem import Subproblem

PERIOD = 10
_SLOW_PROGRESS = 0.03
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
    rows = children * int(np.clip(_MOST_KEPT_VALUES // (children * population.X.shape[1]), 1, PERIOD))
    blank = jax.tree.map(lambda field: jnp.zeros((rows, *field.shape[1:]), field.dtype), population)
    return Survey(population.costs, jnp.array(False), blank._replace(violation=blank.violation + jnp.inf))


def followed_front(
    generation: Generation, survey: Survey, may_move: Bool[ArrayLike, ""] = True, filled: float = FILLED
) -> Adapted:
    """Moved weights take new solutions and neighbours."""
    children, subproblems = generation.children, generation.subproblems
    count, kept = len(subproblems.weight), len(survey.recent.X) // len(children.X)
    start = lax.rem(generation.number, np.int32(kept)) * len(children.X)
    recent = jax.tree.map(lambda ring, new: write_rows(ring, start, new), survey.recent, children)

    def look(carried: tuple[Adapted, Array, Array]) -> tuple[Adapted, Array, Array]:
        adapted, costs, has_slowed = carried
        assert adapted.population is not None
        progress = _progress(costs, adapted.population, subproblems.with_weight(adapted.weights))
        has_slowed |= progress < _SLOW_PROGRESS
        adapted = lax.cond(has_slowed, move, lambda same: same, adapted)
        assert adapted.population is not None
        return adapted, adapted.population.costs, has_slowed

    def move(adapted: Adapted) -> Adapted:
        population = adapted.population
        assert population is not None and adapted.neighbors is not None
        costs = settle(jnp.concatenate([population.costs, recent.costs]))
        violation = settle(jnp.concatenate([population.violation, recent.violation]))
        now = Placement(adapted.weights, adapted.neighbors, lax.iota(np.int32, count))
        first = subproblems.with_weight(generation.first_weights)
        looks = lax.div(generation.number, np.int32(PERIOD))
        weights, neighbors, rows = settle(placed(costs, violation, first, now, kept, looks, filled))
        X = jnp.where(
            (rows < count)[:, None],
            take(population.X, jnp.minimum(rows, count - 1)),
            take(recent.X, jnp.maximum(rows - count, 0)),
        )
        return Adapted(weights, None, Solutions(X, take(costs, rows), take(violation, rows)), neighbors)

    as_it_is = Adapted(subproblems.weight, None, generation.population, generation.neighbors)
    is_due = (lax.rem(generation.number, np.int32(PERIOD)) == 0) & may_move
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
