"""Other spellings of the operations that cannot be part of one kernel, or that are slow in one.

A rule takes the shapes of an operation's operands and its parameters. It returns a function of the operands
with exactly the same results, or None to leave the operation as it is.
"""

import functools
import math
from collections.abc import Callable, Sequence
from typing import TypeAlias

import jax.numpy as jnp
import numpy as np
from jax import lax
from jax.core import ShapedArray
from jaxtyping import Array, Bool, Int

from jmoead._cpu.kernels import ordered, resize, row, settle, take, vector_width, widened, write_rows

Spelling: TypeAlias = Callable[..., Array | Sequence[Array]]
Rules: TypeAlias = dict[str, Callable[..., Spelling | None]]

# Beyond these, XLA's own algorithm gains more than the kernel does.
_MOST_SORTED = 1024
_MOST_PAIRS = 2**22
_MOST_PRODUCTS = 2**20
_TERMS_IN_A_PASS = 8


def _is_plain(*operands: ShapedArray) -> bool:
    """Not empty, and of a type that vector instructions compare."""
    return all(
        isinstance(operand.dtype, np.dtype)
        and operand.size
        and (operand.dtype.kind in "biu" or operand.dtype.name in ("float32", "float64"))
        for operand in operands
    )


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


def _sort(*operands: ShapedArray, dimension: int, num_keys: int, **_: object) -> Spelling | None:
    if not (_is_plain(*operands) and _is_short(operands[0], dimension)):
        return None
    return lambda *arrays: _sorted(arrays, dimension, list(map(_sort_keys, arrays[:num_keys])))


def _top_k(operand: ShapedArray, *, k: int, axis: int = -1, **_: object) -> Spelling | None:
    if not (_is_plain(operand) and _is_short(operand, axis) and k):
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


def _extreme_position(
    operand: ShapedArray, *, axes: tuple[int], index_dtype: np.dtype, is_least: bool, **_: object
) -> Spelling | None:
    """`argmin` or `argmax`, in two passes that both vectorise. The first NaN wins."""
    if not _is_plain(operand) or operand.size < 32:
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


def _scatter(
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
    if not _is_plain(operand, updates) or (is_plain_set and update_jaxpr is not None):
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


def _running(
    operand: ShapedArray, *, axis: int, reverse: bool, combine: Callable[[Array, Array], Array], **_: object
) -> Spelling | None:
    """A loop along the axis, where XLA would take a window for each entry."""
    if not _is_plain(operand) or operand.dtype.kind == "b" or operand.shape[axis] < 2:
        return None

    def running(values: Array) -> Array:
        def step(at: Array, carried: tuple[Array, Array]) -> tuple[Array, Array]:
            at = (len(rows) - 1 - at if reverse else at).astype(np.uint32)
            total = combine(carried[0], row(rows, at))
            return total, write_rows(carried[1], at, total[None])

        rows = settle(jnp.moveaxis(values, axis, 0))
        first = rows[-1 if reverse else 0]
        start = first, jnp.broadcast_to(first, rows.shape)
        return jnp.moveaxis(lax.fori_loop(np.int32(1), np.int32(len(rows)), step, start)[1], 0, axis)

    return running


def _sum(operand: ShapedArray, *, axes: tuple[int, ...], **_: object) -> Spelling | None:
    """A short sum on its own, as a tree whose branches do not wait for each other."""
    if not (
        _is_plain(operand)
        and operand.dtype.kind == "f"
        and axes == (operand.ndim - 1,)
        and 16 <= operand.size == operand.shape[-1] <= 32
    ):
        return None

    def total(values: Array) -> Array:
        terms = list(jnp.unstack(values, axis=-1))
        while len(terms) > 1:
            terms = [a + b for a, b in zip(terms[::2], terms[1::2], strict=False)] + terms[
                len(terms) // 2 * 2 :
            ]
        return terms[0]

    return total


def _reduction(
    operand: ShapedArray, *, axes: tuple[int, ...], combine: Callable[[Array, Array], Array], **_: object
) -> Spelling | None:
    """As one of a pair. XLA would hand a single one to a library, or cut it into a tree of windows."""
    is_long = any(operand.shape[axis] > 32 for axis in axes)
    if not (_is_plain(operand) and (is_long or (operand.dtype.kind == "f" and operand.size > 1024))):
        return None

    def reduced(values: Array) -> Array:
        start = _neutral(combine, values.dtype)
        pair = lax.reduce((values, values), (start, start), lambda a, b: tuple(map(combine, a, b)), axes)
        return lax.max(*settle(pair))  # both are used, or the pair would be taken apart

    return reduced


def _neutral(combine: Callable[[Array, Array], Array], dtype: np.dtype) -> np.ndarray:
    if combine in (lax.min, lax.max) and dtype.kind != "b":
        least, most = (-np.inf, np.inf) if dtype.kind == "f" else (np.iinfo(dtype).min, np.iinfo(dtype).max)
        return np.array(most if combine is lax.min else least, dtype)
    if combine in (lax.bitwise_and, lax.min):
        return ~np.array(0, dtype)
    return np.array(0, dtype)


def _product(
    left: ShapedArray,
    right: ShapedArray,
    *,
    dimension_numbers: lax.DotDimensionNumbers,
    preferred_element_type: np.dtype | None,
    **_: object,
) -> Spelling | None:
    """A matrix product as a sum of outer products, a few in each pass."""
    summed, batch = (tuple(map(tuple, axes)) for axes in dimension_numbers)
    shapes = left.shape, right.shape
    free = [tuple(i for i in range(len(shapes[k])) if i not in summed[k] + batch[k]) for k in (0, 1)]
    depth = math.prod(left.shape[axis] for axis in summed[0])
    sizes = [math.prod(shapes[k][axis] for axis in free[k]) for k in (0, 1)]
    is_one_type = left.dtype == right.dtype == (preferred_element_type or left.dtype)
    if (
        not (_is_plain(left, right) and is_one_type)
        or left.dtype.kind == "b"
        or left.size * sizes[1] > _MOST_PRODUCTS
    ):
        return None
    shape = [left.shape[axis] for axis in batch[0] + free[0]] + [right.shape[axis] for axis in free[1]]

    def product(*pair: Array) -> Array:
        if min(sizes) == 1 and (max(sizes) < 8 or summed[sizes[0] == 1] == (len(shapes[sizes[0] == 1]) - 1,)):
            a, b = (
                pair[k].transpose(batch[k] + free[k] + summed[k]).reshape(-1, sizes[k], depth) for k in (0, 1)
            )
            return (settle(a) * settle(b)).sum(-1, dtype=a.dtype).reshape(shape)
        # The longer side goes innermost, padded to fill whole vector registers.
        outer, inner = (1, 0) if sizes[1] < min(8, sizes[0]) else (0, 1)
        a, b = (
            pair[k].transpose(batch[k] + summed[k] + free[k]).reshape(-1, depth, sizes[k])
            for k in (outer, inner)
        )
        a, b = settle((a, widened(b)))

        def add_terms(total: Array, start: Array | int, count: int) -> Array:
            x, y = (settle(lax.dynamic_slice_in_dim(own, start, count, 1)) for own in (a, b))
            return total + sum(x[:, k, :, None] * y[:, k, None] for k in range(count))

        total = jnp.zeros((len(a), a.shape[2], b.shape[2]), a.dtype)
        passes = -(-depth // _TERMS_IN_A_PASS)
        terms = depth // passes
        total = lax.fori_loop(
            np.int32(0), np.int32(depth // terms), lambda i, total: add_terms(total, i * terms, terms), total
        )
        if depth % terms:
            total = add_terms(total, depth - depth % terms, depth % terms)
        total = resize(total, sizes[inner])
        return settle((total.swapaxes(1, 2) if outer else total).reshape(shape))

    return product


_RULES: Rules = {
    "argmax": functools.partial(_extreme_position, is_least=False),
    "argmin": functools.partial(_extreme_position, is_least=True),
    "cummax": functools.partial(_running, combine=lax.max),
    "cummin": functools.partial(_running, combine=lax.min),
    "cumprod": functools.partial(_running, combine=lax.mul),
    "cumsum": functools.partial(_running, combine=lax.add),
    "dot_general": _product,
    "reduce_sum": _sum,
    "scatter": functools.partial(_scatter, combine=lambda _, new: new, is_plain_set=True),
    "scatter-add": functools.partial(_scatter, combine=jnp.add),
    "scatter-sub": functools.partial(_scatter, combine=jnp.subtract),
    "scatter-mul": functools.partial(_scatter, combine=jnp.multiply),
    "scatter-min": functools.partial(_scatter, combine=jnp.minimum),
    "scatter-max": functools.partial(_scatter, combine=jnp.maximum),
    "sort": _sort,
    "top_k": _top_k,
}
# JAX has written these names both ways.
SPELLINGS = _RULES | {name.replace("-", "_"): rule for name, rule in _RULES.items()}

# For a kernel inside a user's own `jit`, to which no compiler options can be passed.
WITHOUT_OPTIONS: Rules = {
    f"reduce_{name}": functools.partial(_reduction, combine=combine)
    for name, combine in {
        "sum": lax.add,
        "min": lax.min,
        "max": lax.max,
        "and": lax.bitwise_and,
        "or": lax.bitwise_or,
    }.items()
}
