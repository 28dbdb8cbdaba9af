"""Dynamic resource allocation (Zhang, Liu and Li 2009): children go to subproblems that still improve."""

from typing import NamedTuple

import jax.numpy as jnp
import numpy as np
from jaxtyping import Array, Float, Int

from jmoead._cpu.kernels import first_least, settle, take
from jmoead.core import random
from jmoead.decomposition.subproblem import Subproblem

# The settings of Zhang, Liu and Li (2009). One subproblem in 5 gets a child, chosen by a tournament of 10.
_SHARE, _TOURNAMENT = 5, 10
# Utilities are updated every 50 generations. A smaller relative gain than this lowers one.
_PERIOD, _PROGRESS = 50, 0.001


class Utilities(NamedTuple):
    utility: Float[Array, " pop_size"]
    costs: Float[Array, "pop_size n_obj"]
    """The population's when the utility was last updated."""


def allocated_count(pop_size: int, n_obj: int) -> int:
    return min(max(pop_size // _SHARE, n_obj + 1), pop_size)


def first_utilities(costs: Float[Array, "pop_size n_obj"]) -> Utilities:
    return Utilities(jnp.ones(len(costs), costs.dtype), costs)


def allocated(
    key: random.Key, utilities: Utilities, weights: Float[Array, "pop_size n_obj"]
) -> Int[Array, " count"]:
    """The subproblem of each objective alone, then the winners of tournaments on utility."""
    count = allocated_count(*weights.shape)
    entrants = random.below(random.bits(key, (_TOURNAMENT, count)), len(weights))
    best = first_least(-take(utilities.utility, entrants))
    winners = take(entrants.ravel(), best * count + jnp.arange(count, dtype=np.int32))
    return settle(jnp.concatenate([first_least(-weights), winners])[:count])


def updated_utilities(
    utilities: Utilities,
    costs: Float[Array, "pop_size n_obj"],
    subproblems: Subproblem,
    generation: Int[Array, ""],
) -> Utilities:
    before, now = (subproblems.value(scores) for scores in (utilities.costs, costs))
    progress = jnp.where(before > now, (before - now) / abs(before), 0)
    utility = jnp.where(progress < _PROGRESS, (0.95 + 0.05 * progress / _PROGRESS) * utilities.utility, 1)
    due = generation % _PERIOD == 0
    return Utilities(jnp.where(due, utility, utilities.utility), jnp.where(due, costs, utilities.costs))
