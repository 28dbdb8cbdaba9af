"""Dynamic resource allocation (Zhang, Liu and Li 2009): children go to subproblems that still improve."""

from typing import NamedTuple

import jax.numpy as jnp
import numpy as np
from jaxtyping import Array, Float, Int

from jmoead._cpu.kernels import first_least, take
from jmoead.core import random
from jmoead.decomposition.scalarizers import columns
from jmoead.decomposition.subproblem import Subproblem

_SHARE, _TOURNAMENT, _PERIOD, _PROGRESS = 5, 10, 50, 0.001


class Allocation(NamedTuple):
    utility: Float[Array, " pop_size"]
    costs: Float[Array, "pop_size n_obj"]
    """The population's when the utility was last updated."""


def allocated_count(pop_size: int, n_obj: int) -> int:
    return min(max(pop_size // _SHARE, n_obj + 1), pop_size)


def first_allocation(costs: Float[Array, "pop_size n_obj"]) -> Allocation:
    return Allocation(jnp.ones(len(costs), costs.dtype), costs)


def allocated(
    key: random.Stream, allocation: Allocation, weights: Float[Array, "pop_size n_obj"]
) -> Int[Array, " count"]:
    """The subproblem of each objective alone, then the winners of tournaments on utility."""
    count = allocated_count(*weights.shape)
    entrants = random.below(random.bits(key, (_TOURNAMENT, count)), len(weights))
    best = first_least(-take(allocation.utility, entrants))
    winners = take(entrants.ravel(), best * count + jnp.arange(count, dtype=np.int32))
    return jnp.concatenate([first_least(-weights), winners])[:count]


def updated_allocation(
    allocation: Allocation,
    costs: Float[Array, "pop_size n_obj"],
    subproblems: Subproblem,
    generation: Int[Array, ""],
) -> Allocation:
    before, now = (subproblems._value(columns(scores)) for scores in (allocation.costs, costs))
    progress = jnp.where(before > now, (before - now) / abs(before), 0)
    utility = jnp.where(progress < _PROGRESS, (0.95 + 0.05 * progress / _PROGRESS) * allocation.utility, 1)
    due = generation % _PERIOD == 0
    return Allocation(jnp.where(due, utility, allocation.utility), jnp.where(due, costs, allocation.costs))
