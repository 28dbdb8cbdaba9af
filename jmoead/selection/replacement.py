"""Which children take which subproblems. Less violation wins; then a value that is equal or less."""

from collections.abc import Callable
from typing import NamedTuple

import jax.numpy as jnp
import numpy as np
from jax import lax
from jaxtyping import Array, ArrayLike, Bool, Float, Int, UInt32

from jmoead._cpu.kernels import first_least, ordered, raise_at, settle, take


class Merit(NamedTuple):
    violation: Float[Array, "*batch"]
    value: Float[Array, "*batch"]


def beats(child: Merit, holder: Merit) -> Bool[Array, "*batch"]:
    tie = (child.violation == holder.violation) & (child.value <= holder.value)
    return (child.violation < holder.violation) | tie


def best_candidate(candidates: Merit) -> Int[Array, "*batch"]:
    """The position of the best along the first axis; the first of equals."""
    violation, value = settle(candidates)
    keys = ordered(violation)
    return first_least(jnp.where(keys == settle(keys.min(0))[None], value, jnp.inf))


def priorities(words: UInt32[Array, " count"]) -> Int[Array, " count"]:
    """Positive, all different, and in the order of the words' high bits."""
    position_bits = len(words).bit_length()
    drawn = (words >> np.uint32(position_bits + 1)).astype(np.int32)
    return (drawn << position_bits) + jnp.arange(1, len(words) + 1, dtype=np.int32)


def least_first(values: Float[Array, " count"]) -> Int[Array, " count"]:
    """Priorities that favour low values."""
    return priorities(ordered(values.astype(np.float32)).astype(np.uint32) ^ np.uint32(2**31 - 1))


def cap_one(wins: Bool[Array, " count"], priority: Int[Array, " count"], most: int) -> Bool[Array, " count"]:
    """Keeps the `most` wins of highest priority of a single child."""
    ranked = settle(jnp.where(wins, priority, 0))

    def lower(state: tuple[Array, Array]) -> tuple[Array, Array]:
        return state[0] + 1, jnp.where(ranked < state[1], ranked, 0).max()

    start = jnp.int32(1), ranked.max()
    return wins & (ranked >= lax.while_loop(lambda s: (s[0] < most) & (s[1] > 0), lower, start)[1])


def cap_each(
    wins: Bool[Array, " count"],
    child: Int[Array, " count"],
    rows: int,
    priority: Int[Array, " count"],
    most: int,
) -> Bool[Array, " count"]:
    """The same for many children, where `child`, below `rows`, says who has won each subproblem."""
    priority = settle(priority)

    def admit(_: Array, waiting: Array) -> Array:
        first = raise_at(jnp.zeros(rows, np.int32), child, priority, waiting)
        return waiting & (priority != take(first, child))

    return wins & ~lax.fori_loop(0, most, admit, wins)


def replace(
    F: Float[ArrayLike, "pop_size n_obj"],
    children: Float[ArrayLike, "pop_size n_obj"],
    weights: Float[ArrayLike, "pop_size n_obj"],
    neighbors: Int[ArrayLike, "pop_size neighbors"],
    ideal: Float[ArrayLike, " n_obj"],
    scalarizer: Callable[[Array, Array, Array], Array],
) -> Int[Array, " pop_size"]:
    """The generational replacement, on minimised objectives: each subproblem's row in `[F; children]`.

    A subproblem takes the best child of its neighbourhood if that equals or beats its own solution.
    Rows that are not finite rank last.
    """
    if (
        not np.shape(F) == np.shape(children) == np.shape(weights)
        or np.shape(neighbors)[:-1] != np.shape(F)[:1]
    ):
        shapes = ", ".join(str(np.shape(array)) for array in (F, children, weights, neighbors))
        raise ValueError(f"F, children, weights and neighbors need one row for each subproblem, got {shapes}")
    pool, own = jnp.concatenate([F, children]), jnp.arange(np.shape(F)[0])  # type: ignore[list-item]
    value = jnp.vectorize(scalarizer, signature="(m),(m),(m)->()")

    def merit(rows: Array) -> Merit:
        failed = ~jnp.isfinite(pool[rows]).all(-1)
        values = value(pool[rows], *jnp.broadcast_arrays(pool[rows], weights, ideal)[1:])
        return Merit(jnp.where(failed, jnp.inf, 0), jnp.where(failed, 0, values))

    candidates = len(own) + jnp.asarray(neighbors).T
    best = candidates[best_candidate(merit(candidates)), own]
    return jnp.where(beats(merit(best), merit(own)), best, own)
