"""Lengths as integer keys, with a tag in the lowest bits: one pass finds the least, and which one it is."""

import numpy as np
from jax import lax
from jaxtyping import Array, Float, Int, UInt32


def as_keys(values: Float[Array, "*shape"]) -> UInt32[Array, "*shape"]:
    """For values that are not negative: integers in the same order, whose minimum vectorises."""
    return lax.bitcast_convert_type(values.astype(np.float32), np.uint32)


def as_lengths(keys: UInt32[Array, "*shape"]) -> Float[Array, "*shape"]:
    return lax.bitcast_convert_type(keys, np.float32)


def tagged(keys: UInt32[Array, "*shape"], tags: Int[Array, "..."], count: int) -> UInt32[Array, "*shape"]:
    """The tags are below `count`, and take the place of the last digits."""
    return untagged(keys, count) | tags.astype(np.uint32)


def numbered(keys: UInt32[Array, "*batch count"]) -> UInt32[Array, "*batch count"]:
    """Tagged with their positions along the last axis."""
    return tagged(keys, lax.broadcasted_iota(np.int32, keys.shape, keys.ndim - 1), keys.shape[-1])


def tag(keys: UInt32[Array, "*shape"], count: int) -> Int[Array, "*shape"]:
    return (keys & _low_bits(count)).astype(np.int32)


def untagged(keys: UInt32[Array, "*shape"], count: int) -> UInt32[Array, "*shape"]:
    return keys & ~_low_bits(count)


def _low_bits(count: int) -> np.uint32:
    return np.uint32(2 ** (count - 1).bit_length() - 1)
