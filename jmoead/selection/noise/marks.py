"""Knowing a solution again by its variables."""

from typing import TypeAlias

import jax.numpy as jnp
import numpy as np
from jax import lax
from jaxtyping import Array, Int, Shaped, UInt32

from jmoead._cpu.kernels import settle, take
from jmoead.core import random

Marks: TypeAlias = UInt32[Array, "2 rows"]
"""A hash of 64 bits for each row."""

_MOST_PAIRS = 2**22


def marks_of(X: Shaped[Array, "rows n_var"]) -> Marks:
    wide = X if X.dtype.itemsize >= 4 else X.astype(np.float32)
    words = settle(lax.bitcast_convert_type(settle(wide), np.uint32).reshape(len(X), -1).T)
    salts = jnp.asarray(np.random.default_rng(0).integers(0, 2**32, (len(words), 2, 2, 1), np.uint32))

    def add(total: Marks, column: tuple[Array, Array]) -> tuple[Marks, None]:
        return total + random.word(random.Stream(*column[1]), column[0][None]), None

    return lax.scan(add, jnp.zeros((2, len(X)), np.uint32), (words, salts))[0]


def first_equal(own: Marks, theirs: Marks) -> Int[Array, " rows"]:
    """For each mark, the first of the others that equals it, or their number if none does."""
    size = theirs.shape[1]
    if own.shape[1] * size <= _MOST_PAIRS:
        is_same = (own[0][:, None] == theirs[0][None]) & (own[1][:, None] == theirs[1][None])
        return settle(jnp.where(is_same, np.arange(size, dtype=np.int32)[None], size).min(1))
    # Sorted together, each run of equal marks starts with the first of the others, if it has any.
    places = jnp.arange(size + own.shape[1], dtype=np.int32)
    high, low, order = lax.sort((*jnp.concatenate([theirs, own], axis=1), places), num_keys=3)
    starts = lax.cummax(jnp.where((high != jnp.roll(high, 1)) | (low != jnp.roll(low, 1)), places, 0))
    return jnp.minimum(places.at[order].set(take(order, starts))[size:], size)
