"""The paper's replacement, in which one child meets the members of its mating pool."""

import jax.numpy as jnp
import numpy as np
from jax import lax
from jaxtyping import Array, Bool, Int

from jmoead._cpu.kernels import raise_at, row, settle, take
from jmoead.core import random
from jmoead.decomposition.subproblem import Subproblem
from jmoead.selection.pool import Pool, Winners
from jmoead.selection.replacement import beats, highest, priorities


def replace_by_one(
    key: random.Key,
    pool: Pool,
    child: Int[Array, ""],
    subproblems: Subproblem,
    neighbors: Int[Array, "pop_size neighbors"],
    made_for: Int[Array, ""],
    is_local: Bool[Array, ""] | None,
    most: int | None,
) -> Winners:
    """It takes each member that it equals or beats, or `most` of them at random.

    Its mating pool is its neighbourhood or, where `is_local` is false, the population.
    """
    near, everyone = row(neighbors, made_for), jnp.arange(len(neighbors), dtype=np.int32)

    def won(targets: Int[Array, " count"]) -> Bool[Array, " count"]:
        contested = subproblems.at(targets)
        return settle(beats(pool.merit(child, contested), pool.merit(take(pool.members, targets), contested)))

    def all_won(targets: Int[Array, " count"]) -> Winners:
        return raise_at(jnp.full_like(everyone, -1), targets, 0, won(targets))

    def some_won(targets: Int[Array, " count"]) -> Winners:
        assert most is not None
        ranked = jnp.where(won(targets), priorities(random.bits(key, targets.shape)), 0)
        places = settle(highest(ranked, min(most, len(everyone))))
        return take(targets, jnp.maximum(places, 0)), jnp.minimum(places, 0)

    if is_local is None:
        return (near, won(near).astype(np.int32) - 1) if most is None else some_won(near)
    offer = all_won if most is None else some_won
    return lax.cond(is_local, lambda: offer(near), lambda: offer(everyone))
