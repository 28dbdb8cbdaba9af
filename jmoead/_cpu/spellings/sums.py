"""Reductions, running totals and matrix products."""

import math
from collections.abc import Callable

import jax.numpy as jnp
import numpy as np
from jax import lax
from jax.core import ShapedArray
from jaxtyping import Array

from jmoead._cpu.kernels import resize, row, settle, widened, write_rows
from jmoead._cpu.spellings.rule import Spelling, is_plain

# Beyond this, XLA's own algorithm gains more than the kernel does.
_MOST_PRODUCTS = 2**20
_TERMS_IN_A_PASS = 8
_LONGEST_REDUCTION = 32


def cumulative(
    operand: ShapedArray, *, axis: int, reverse: bool, combine: Callable[[Array, Array], Array], **_: object
) -> Spelling | None:
    """A loop along the axis, where XLA would take a window for each entry."""
    if not is_plain(operand) or operand.dtype.kind == "b" or operand.shape[axis] < 2:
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


def short_sum(operand: ShapedArray, *, axes: tuple[int, ...], **_: object) -> Spelling | None:
    """A short sum on its own, as a tree whose branches do not wait for each other."""
    if not (
        is_plain(operand)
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


def reduction(
    operand: ShapedArray, *, axes: tuple[int, ...], combine: Callable[[Array, Array], Array], **_: object
) -> Spelling | None:
    """As one of a pair. XLA would hand a single one to a library, or cut it into a tree of windows."""
    is_long = any(operand.shape[axis] > _LONGEST_REDUCTION for axis in axes)
    if not (is_plain(operand) and (is_long or (operand.dtype.kind == "f" and operand.size > 1024))):
        return None

    def reduced(values: Array) -> Array:
        start = _neutral(combine, values.dtype)
        pair = lax.reduce((values, values), (start, start), lambda a, b: tuple(map(combine, a, b)), axes)
        return lax.max(*settle(pair))  # both are used, or the pair would be taken apart

    def folded(values: Array) -> Array:
        """A pair of whole numbers does not vectorise, but their order is free: halves are combined first."""
        (axis,), start = axes, _neutral(combine, values.dtype)
        while (size := values.shape[axis]) > _LONGEST_REDUCTION:
            half = size // 2
            values = combine(*(lax.slice_in_dim(values, at, at + size - half, axis=axis) for at in (0, half)))
            values = values if size <= 4 * _LONGEST_REDUCTION else settle(values)
        return lax.reduce(values, start, combine, axes)

    # The halves of an odd length overlap, which a sum would notice.
    return folded if operand.dtype.kind != "f" and combine is not lax.add and len(axes) == 1 else reduced


def _neutral(combine: Callable[[Array, Array], Array], dtype: np.dtype) -> np.ndarray:
    if combine in (lax.min, lax.max) and dtype.kind != "b":
        least, most = (-np.inf, np.inf) if dtype.kind == "f" else (np.iinfo(dtype).min, np.iinfo(dtype).max)
        return np.array(most if combine is lax.min else least, dtype)
    if combine in (lax.bitwise_and, lax.min):
        return ~np.array(0, dtype)
    return np.array(0, dtype)


def matrix_product(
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
        not (is_plain(left, right) and is_one_type)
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
