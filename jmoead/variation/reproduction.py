"""Choosing mates and making children."""

import jax
import jax.numpy as jnp
import numpy as np
from jaxtyping import Array, ArrayLike, Bool, Float, Int, Shaped

from jmoead._cpu.kernels import map_rows, narrowed, settle, take, widened
from jmoead.core import random
from jmoead.spaces.base import Space
from jmoead.variation.operators.base import (
    Crossover,
    Function,
    Mutation,
    Noise,
    Rows,
    as_crossover,
    as_mutation,
)
from jmoead.variation.operators.defaults import fitting_operators

_LONG_ROW = 2048


def draw_pairs(
    key: random.Key, count: int, size: int | Int[Array, " count"], distinct: bool
) -> Int[Array, "2 count"]:
    """Pairs of positions below `size`."""
    first, second = random.bits(key, (2, count))
    a = random.below(first, size)
    if not distinct:
        return jnp.stack([a, random.below(second, size)])
    b = a + 1 + random.below(second, jnp.maximum(size - 1, 1))
    return jnp.stack([a, jnp.where(b >= size, b - size, b)])


def draw_mates(
    key: random.Key,
    subproblems: Int[Array, " count"],
    neighbors: Int[ArrayLike, "pop_size neighbors"],
    local: Bool[Array, " count"] | None,
    distinct: bool,
) -> Int[Array, "2 count"]:
    """Two members of each subproblem's neighbourhood or, where `local` is false, of the population."""
    pop_size, size = np.shape(neighbors)
    picks = draw_pairs(
        key, len(subproblems), size if local is None else jnp.where(local, size, pop_size), distinct
    )
    near = take(jnp.ravel(neighbors), settle(subproblems[None] * size + jnp.minimum(picks, size - 1)))
    return settle(near if local is None else jnp.where(local[None], near, picks))


def draw_noise(
    key: random.Key, count: int, space: Space, crossover: Crossover, mutation: Mutation
) -> tuple[Noise, Noise]:
    crossing, mutating = random.split(key, 2)
    return crossover.draw(crossing, count, space), mutation.draw(mutating, count, space)


def breed(
    noise: tuple[Noise, Noise],
    parents: tuple[Rows, ...],
    space: Space,
    crossover: Crossover,
    mutation: Mutation,
) -> Rows:
    """A crossover of two parents takes the last two."""

    def children(noise: tuple[Noise, Noise], parents: tuple[Rows, ...]) -> Rows:
        return mutation.children(noise[1], (crossover.children(noise[0], parents, space),), space)

    def child(noise: tuple[Noise, Noise], parents: tuple[Array, ...]) -> Array:
        rows = tuple(narrowed(parent[None], space.n_var) for parent in parents)
        return children(jax.tree.map(lambda drawn: drawn[None], noise), rows)[0]

    parents = parents[-crossover.n_parents :]
    # One long row at a time, so that the operators' passes stay in a CPU's cache.
    return (
        children(noise, parents)
        if space.n_var < _LONG_ROW
        else map_rows(child, noise, tuple(map(widened, parents)))
    )


def tournament_winners(
    key: random.Key, count: int, size: int, rank: Float[Array, " size"] | None = None
) -> Int[Array, " count"]:
    """Of two different rows the one of lower rank, or the first if they tie. By default, the earlier row."""
    a, b = draw_pairs(key, count, size, distinct=True)
    return settle(jnp.minimum(a, b) if rank is None else jnp.where(take(rank, b) < take(rank, a), b, a))


def reproduce(
    key: Array,
    X: Shaped[ArrayLike, "pop_size n_var"],
    neighbors: Int[ArrayLike, "pop_size neighbors"],
    space: Space,
    *,
    crossover: Crossover | Function | None = None,
    mutation: Mutation | Function | None = None,
) -> Shaped[Array, "pop_size n_var"]:
    """One child for each subproblem, from two different members of its neighbourhood."""
    operators = fitting_operators(space, as_crossover(crossover), as_mutation(mutation))
    X = jnp.asarray(X, space.dtype)
    if np.ndim(neighbors) != 2 or X.shape != (np.shape(neighbors)[0], space.n_var):
        raise ValueError(
            f"X must have shape (pop_size, {space.n_var}) and neighbors one row for each of its rows, "
            f"got {X.shape} and {np.shape(neighbors)}; use jax.vmap for a batch"
        )
    mating, varying = random.split(key, 2)
    mates = draw_mates(mating, jnp.arange(len(X), dtype=np.int32), neighbors, None, distinct=True)
    parents = X, X[mates[0]], X[mates[1]]
    return breed(draw_noise(varying, len(X), space, *operators), parents, space, *operators)
