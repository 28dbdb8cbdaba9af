"""Putting rows in order, without a sort where they are few: a sort cannot be part of one CPU kernel."""

from collections.abc import Sequence

import jax.numpy as jnp
import numpy as np
from jax import lax
from jaxtyping import Array, Int, Shaped

from jmoead.core.kernels import raise_at, resize, settle, vector_width

_MOST_ROWS_IN_PAIRS = 2048


def padded(column: Shaped[Array, " rows"]) -> Shaped[Array, " width"]:
    """With zeros to fill whole vector registers."""
    return resize(column, vector_width(len(column), np.dtype(np.int32)))


def sorted_order(keys: Sequence[Shaped[Array, " rows"]]) -> tuple[Int[Array, " rows"], Int[Array, " rows"]]:
    """The rows in rising order of the first key, then of the next, and so on; and each row's place in it.

    Equal rows keep their order. No key is NaN.
    """
    count = len(keys[0])
    index = jnp.arange(count, dtype=np.int32)
    if count > _MOST_ROWS_IN_PAIRS:
        order = lax.sort((*keys, index), num_keys=len(keys))[-1]
        return order, raise_at(jnp.zeros_like(index), order, index)
    keys = settle(list(keys))
    before = index[:, None] < jnp.arange(len(padded(index)), dtype=np.int32)[None]
    for key in reversed(keys):
        other, own = key[:, None], padded(key)[None]
        before = (other < own) | ((other == own) & before)
    place = settle(before.sum(0, dtype=np.int32))[:count]
    return raise_at(jnp.zeros_like(index), place, index), place
