"""A sort that can be part of one kernel at any length."""

from collections.abc import Iterator

import jax
import jax.numpy as jnp
import numpy as np
from jax import lax
from jaxtyping import Array, Int, Integer

from jmoead._cpu.kernels import raise_at, settle

# Up to here, counting over all pairs is quicker than sorting, to run and to compile.
_MOST_COUNTED = 320


def ranks(keys: Integer[Array, " count"]) -> Int[Array, " count"]:
    """Each key's place in the sorted order. Of equal keys, the earlier comes first."""
    if len(keys) > _MOST_COUNTED:
        return inverse(_merged(keys))
    own = lax.iota(np.int32, len(keys))
    is_before = (keys < keys[:, None]) | ((keys == keys[:, None]) & (own < own[:, None]))
    return settle(is_before.sum(1, dtype=np.int32))


def sorted_order(keys: Integer[Array, " count"]) -> Int[Array, " count"]:
    """A stable `argsort`."""
    if len(keys) > _MOST_COUNTED:
        return _merged(keys)
    own = lax.iota(np.int32, len(keys))
    return settle(jnp.where(ranks(keys) == own[:, None], own, 0).max(1))


def inverse(order: Int[Array, " count"]) -> Int[Array, " count"]:
    """Where each row stands in an order of all rows."""
    return raise_at(jnp.zeros_like(order), order, lax.iota(np.int32, len(order)))


@jax.jit
def _merged(keys: Integer[Array, " count"]) -> Int[Array, " count"]:
    """Batcher's merge exchange: about log2(count)**2 / 2 passes, whatever the keys."""
    count = len(keys)
    own = jnp.arange(count, dtype=np.int32)

    def exchange(pair: tuple[Array, Array], step: Array) -> tuple[tuple[Array, Array], None]:
        bit, side, apart = step
        is_lower = (own & bit == side) & (own + apart < count)
        is_upper = ((own - apart) & bit == side) & (own >= apart)

        def partners(values: Array) -> Array:
            twice = settle(jnp.concatenate([values, values]))
            above, below = (
                lax.dynamic_slice_in_dim(twice, start, count, allow_negative_indices=False)
                for start in (apart, count - apart)
            )
            return jnp.where(is_lower, above, jnp.where(is_upper, below, values))

        (key, index), (other_key, other) = pair, map(partners, pair)
        swaps = is_lower == ((other_key < key) | ((other_key == key) & (other < index)))
        return (jnp.where(swaps, other_key, key), jnp.where(swaps, other, index)), None

    steps = np.array(list(_steps(count)), np.int32).reshape(-1, 3)
    return lax.scan(exchange, (keys, own), jnp.asarray(steps))[0][1]


def _steps(count: int) -> Iterator[tuple[int, int, int]]:
    """Each orders the entries i and i + apart, for every i with `i & bit == side`."""
    bits = [1 << power for power in reversed(range((count - 1).bit_length()))]
    for done, bit in enumerate(bits):
        yield bit, 0, bit
        yield from ((bit, bit, higher - bit) for higher in bits[:done])
