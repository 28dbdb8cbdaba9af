"""Choosing mates and making children."""

from collections.abc import Callable
from typing import Any

import jax
import jax.numpy as jnp
import numpy as np
from jaxtyping import Array, ArrayLike, Bool, Int, Shaped

from jmoead._cpu.kernels import map_rows, resize, settle, take
from jmoead.core import random
from jmoead.spaces.base import Space
from jmoead.variation.operators.base import Crossover, Mutation, Rows, as_crossover, as_mutation
from jmoead.variation.operators.defaults import fitting_operators

_LONG_ROW = 2048


def draw_pairs(
    key: random.Stream, count: int, size: int | Int[Array, " count"], distinct: bool
) -> Int[Array, "2 count"]:
    """Pairs of positions below `size`."""
    first, second = random.bits(key, (2, count))
    a = random.below(first, size)
    if not distinct:
        return jnp.stack([a, random.below(second, size)])
    b = a + 1 + random.below(second, jnp.maximum(size - 1, 1))
    return jnp.stack([a, jnp.where(b >= size, b - size, b)])


def draw_mates(
    key: random.Stream,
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
    key: random.Stream, count: int, space: Space, crossover: Crossover, mutation: Mutation
) -> tuple[Any, Any]:
    crossing, mutating = random.split(key, 2)
    return crossover._draw(crossing, count, space), mutation._draw(mutating, count, space)


def breed(
    noise: tuple[Any, Any], parents: tuple[Rows, ...], space: Space, crossover: Crossover, mutation: Mutation
) -> Rows:
    def children(noise: tuple[Any, Any], parents: tuple[Rows, ...]) -> Rows:
        crossed = crossover._vary(noise[0], parents, space)
        return resize(mutation._vary(noise[1], (crossed,), space), space.n_var)

    if space.n_var < _LONG_ROW:
        return children(noise, parents)
    # One long row at a time, so that the operators' passes stay in a CPU's cache.
    return map_rows(lambda *one: children(*jax.tree.map(lambda x: x[None], one))[0], noise, parents)


def reproduce(
    key: Array,
    X: Shaped[ArrayLike, "pop_size n_var"],
    neighbors: Int[ArrayLike, "pop_size neighbors"],
    space: Space,
    *,
    crossover: Crossover | Callable[..., Any] | None = None,
    mutation: Mutation | Callable[..., Any] | None = None,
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
    parents = (X, X[mates[0]], X[mates[1]])[-operators[0]._parents :]
    return breed(draw_noise(varying, len(X), space, *operators), parents, space, *operators)
