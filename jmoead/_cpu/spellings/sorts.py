"""Sorts by counting, and the positions of extremes."""

from collections.abc import Sequence

import jax.numpy as jnp
import numpy as np
from jax import lax
from jax.core import ShapedArray
from jaxtyping import Array, Bool, Int

from jmoead._cpu.kernels import ordered, settle, take, vector_width
from jmoead._cpu.spellings.rule import Spelling, is_plain

# Beyond these, XLA's own algorithm gains more than the kernel does.
_MOST_SORTED = 1024
_MOST_PAIRS = 2**22


def _sort_keys(values: Array) -> Int[Array, "..."]:
    """Integers in the order of `lax.sort`: the two zeros are equal, and NaN comes last."""
    if values.dtype.kind == "b":
        return values.astype(np.int32)
    if values.dtype.kind != "f":
        return values
    keys = ordered(lax.stop_gradient(values))
    return jnp.where(values == 0, 0, jnp.where(jnp.isnan(values), np.iinfo(keys.dtype).max, keys))


def _order(keys: Sequence[Int[Array, "size batch"]]) -> Int[Array, "size batch"]:
    """The stable sorted order along the first axis, from counts of the entries that come before each."""
    size, batch = keys[0].shape
    # The longer axis goes innermost, padded to fill whole vector registers.
    is_wide = batch > size
    width = vector_width(max(size, batch), np.dtype(np.int32))
    keys = settle(
        [jnp.pad(key if is_wide else key.T, [(0, 0), (0, width - max(size, batch))]) for key in keys]
    )
    axis = 0 if is_wide else 1
    index = lax.broadcasted_iota(np.int32, keys[0].shape, axis)

    def entry(array: Array, at: Array) -> Array:
        return lax.dynamic_slice_in_dim(array, at, 1, axis, allow_negative_indices=False)

    def count(at: Array, places: Array) -> Array:
        is_before: Bool[Array, "..."] = at < index
        for key in reversed(keys):
            other = settle(entry(key, at))
            is_before = (other < key) | ((other == key) & is_before)
        return places + is_before.astype(np.int32)

    places = lax.fori_loop(np.int32(0), np.int32(size), count, jnp.zeros_like(index))
    order = lax.fori_loop(
        np.int32(0),
        np.int32(size),
        lambda at, order: jnp.where(entry(places, at) == index, at, order),
        jnp.zeros_like(index),
    )
    return order[:, :batch] if is_wide else order[:, :size].T


def _sorted(operands: Sequence[Array], dimension: int, keys: Sequence[Array]) -> list[Array]:
    moved = [jnp.moveaxis(array, dimension, 0) for array in (*keys, *operands)]
    shape = moved[0].shape
    order = _order([key.reshape(shape[0], -1) for key in moved[: len(keys)]])
    sources = settle(order * order.shape[1] + lax.broadcasted_iota(np.int32, order.shape, 1))
    return settle(
        [
            jnp.moveaxis(take(settle(array.ravel()), sources).reshape(shape), 0, dimension)
            for array in moved[len(keys) :]
        ]
    )


def _is_short(operand: ShapedArray, dimension: int) -> bool:
    size = operand.shape[dimension]
    return size <= _MOST_SORTED and size * operand.size <= _MOST_PAIRS


def sort(*operands: ShapedArray, dimension: int, num_keys: int, **_: object) -> Spelling | None:
    if not (is_plain(*operands) and _is_short(operands[0], dimension)):
        return None
    return lambda *arrays: _sorted(arrays, dimension, list(map(_sort_keys, arrays[:num_keys])))


def top_k(operand: ShapedArray, *, k: int, axis: int = -1, **_: object) -> Spelling | None:
    if not (is_plain(operand) and _is_short(operand, axis) and k):
        return None

    def top(values: Array) -> list[Array]:
        # Unlike a sort, this orders floats by their bits: 0 comes before -0, and NaN's sign counts.
        keys = values
        if values.dtype.kind == "f":
            bits = lax.bitcast_convert_type(values, np.dtype(f"int{8 * values.dtype.itemsize}"))
            keys = jnp.where(bits < 0, bits ^ np.iinfo(bits.dtype).max, bits)
        index = lax.broadcasted_iota(np.int32, values.shape, axis % values.ndim)
        return [
            lax.slice_in_dim(array, 0, k, axis=axis)
            for array in _sorted([values, index], axis, [~_sort_keys(keys)])
        ]

    return top


def extreme_position(
    operand: ShapedArray, *, axes: tuple[int], index_dtype: np.dtype, is_least: bool, **_: object
) -> Spelling | None:
    """`argmin` or `argmax`, in two passes that both vectorise. The first NaN wins."""
    if not is_plain(operand) or operand.size < 32:
        return None

    def position(values: Array) -> Array:
        keys = _sort_keys(values)
        keys = keys if is_least else ~keys
        if values.dtype.kind == "f" and is_least:
            keys = jnp.where(jnp.isnan(values), np.iinfo(keys.dtype).min, keys)
        keys, (axis,) = settle(keys), axes
        index = lax.broadcasted_iota(np.int32, keys.shape, axis)
        is_first = keys == settle(keys.min(axis, keepdims=True))
        return settle(jnp.where(is_first, index, keys.shape[axis]).min(axis)).astype(index_dtype)

    return position
