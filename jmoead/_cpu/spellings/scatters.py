"""Scatters as slice updates."""

import math
from collections.abc import Callable

import jax.numpy as jnp
import numpy as np
from jax import lax
from jax.core import ShapedArray
from jaxtyping import Array

from jmoead._cpu.kernels import row, settle
from jmoead._cpu.spellings.rule import Spelling, is_plain


def scatter(
    operand: ShapedArray,
    indices: ShapedArray,
    updates: ShapedArray,
    *,
    combine: Callable[[Array, Array], Array],
    dimension_numbers: lax.ScatterDimensionNumbers,
    mode: lax.GatherScatterMode,
    update_jaxpr: object,
    is_plain_set: bool = False,
    **_: object,
) -> Spelling | None:
    """A loop over the updates, or one slice update if there is a single index."""
    numbers = dimension_numbers
    # With a function to apply in place of an update, `scatter` holds a program.
    if not is_plain(operand, updates) or (is_plain_set and update_jaxpr is not None):
        return None
    sizes, unit_axes = (
        iter(updates.shape[axis] for axis in numbers.update_window_dims),
        numbers.inserted_window_dims,
    )
    window = [
        1 if axis in (*unit_axes, *numbers.operand_batching_dims) else next(sizes)
        for axis in range(operand.ndim)
    ]
    count = math.prod(indices.shape[:-1])
    batch_axes = [axis for axis in range(updates.ndim) if axis not in numbers.update_window_dims]

    def scattered(target: Array, index: Array, new: Array) -> Array:
        starts = {axis: index[..., i].ravel() for i, axis in enumerate(numbers.scatter_dims_to_operand_dims)}
        for axis, own in zip(
            numbers.operand_batching_dims, numbers.scatter_indices_batching_dims, strict=True
        ):
            starts[axis] = lax.broadcasted_iota(np.int32, index.shape[:-1], own).ravel()
        fits, clipped = jnp.ones(count, bool), {}
        for axis, start in starts.items():
            wide = start.astype(np.int32) if start.dtype.itemsize < 4 else start
            clipped[axis] = jnp.clip(wide, 0, target.shape[axis] - window[axis])
            fits &= (clipped[axis] == wide) | (mode == lax.GatherScatterMode.CLIP)
        blocks = new.transpose(*batch_axes, *numbers.update_window_dims).reshape(count, *window)
        if count > 1:
            blocks, fits, clipped = settle((blocks, fits, clipped))

        def write(at: Array | int, target: Array) -> Array:
            corner = [
                row(clipped[axis], at).astype(np.uint32) if axis in clipped else np.uint32(0)
                for axis in range(target.ndim)
            ]
            if is_plain_set and mode == lax.GatherScatterMode.CLIP:
                return lax.dynamic_update_slice(target, row(blocks, at), corner)
            old = lax.dynamic_slice(target, corner, window)
            return lax.dynamic_update_slice(
                target, jnp.where(row(fits, at), combine(old, row(blocks, at)), old), corner
            )

        return (
            settle(write(0, settle(target)))
            if count == 1
            else lax.fori_loop(np.int32(0), np.int32(count), write, target, unroll=4 if count > 64 else 1)
        )

    return scattered
