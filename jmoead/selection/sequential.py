"""The paper's replacement, in which one child meets the members of its mating pool."""

import jax.numpy as jnp
import numpy as np
from jax import lax
from jaxtyping import Array, Bool, Int

from jmoead._cpu.kernels import raise_at, row, settle, take
from jmoead.core import random
from jmoead.core.solutions import Solutions
from jmoead.decomposition.scalarizers import columns
from jmoead.decomposition.subproblem import Subproblem
from jmoead.selection.pool import Pool, Winners
from jmoead.selection.replacement import Merit, beats, highest, priorities

# Up to this many subproblems for each neighbour, testing all is quicker than fetching the neighbours.
_MOST_FOR_EACH_NEIGHBOR = 8
_MOST_MASKED = 512


def neighborhood_masks(neighbors: Int[Array, "pop_size neighbors"]) -> Int[Array, "pop_size pop_size"] | None:
    """For a small population, 1 where a subproblem is in a neighbourhood and otherwise 0."""
    count, size = neighbors.shape
    if count > min(_MOST_FOR_EACH_NEIGHBOR * size, _MOST_MASKED):
        return None
    everyone = jnp.arange(count, dtype=np.int32)
    return settle((neighbors.T[:, :, None] == everyone[None, None]).astype(np.int32).max(0))


def replace_by_one(
    key: random.Key,
    pool: Pool,
    child: Solutions,
    subproblems: Subproblem,
    neighbors: Int[Array, "pop_size neighbors"],
    masks: Int[Array, "pop_size pop_size"] | None,
    made_for: Int[Array, ""],
    is_local: Bool[Array, ""] | None,
    most: int | None,
) -> Winners:
    """It takes each member that it equals or beats, or `most` of them at random.

    Its mating pool is its neighbourhood or, where `is_local` is false, the population.
    """
    near, everyone = row(neighbors, made_for), jnp.arange(len(neighbors), dtype=np.int32)
    costs, violation = settle((columns(child.costs[0]), child.violation[0]))

    def won(targets: Int[Array, " count"] | None) -> Bool[Array, " count"]:
        prepared, held = settle(subproblems.prepared()), pool.held
        if targets is not None:
            prepared = subproblems.at(targets).prepared()
            held = settle([take(column, targets) for column in held])
        offered = Merit(violation, subproblems.value_of_columns(costs, prepared))
        return beats(offered, Merit(held[-1], subproblems.value_of_columns(held[:-1], prepared)))

    def some_of(targets: Int[Array, " count"], wins: Bool[Array, " count"]) -> Winners:
        assert most is not None
        # A member's priority does not depend on the pool in which it is met.
        words = random.word(random.stream(key), targets.astype(np.uint32))
        places = settle(highest(jnp.where(wins, priorities(words), 0), min(most, len(everyone))))
        return take(targets, jnp.maximum(places, 0)), jnp.minimum(places, 0)

    def offered_to(targets: Int[Array, " count"] | None) -> Winners:
        wins = settle(won(targets))
        if most is not None:
            return some_of(everyone if targets is None else targets, wins)
        if targets is None:
            return wins.astype(np.int32) - 1
        return raise_at(jnp.full_like(everyone, -1), targets, 0, wins)

    if masks is not None:
        is_in_pool = row(masks, made_for) > 0 if is_local is None else (row(masks, made_for) > 0) | ~is_local
        wins = won(None) & is_in_pool
        return wins.astype(np.int32) - 1 if most is None else some_of(everyone, wins)
    if is_local is None:
        return (near, won(near).astype(np.int32) - 1) if most is None else offered_to(near)
    return lax.cond(is_local, lambda: offered_to(near), lambda: offered_to(None))
