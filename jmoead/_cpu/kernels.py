"""Array operations whose plain spelling compiles badly for the CPU. Elsewhere they are the plain ones."""

import functools
import weakref
from collections.abc import Callable, Sequence
from typing import TypeVar

import jax
import jax.numpy as jnp
import numpy as np
from jax import lax
from jax.extend.core import Primitive
from jax.interpreters import ad, batching, mlir
from jaxtyping import Array, ArrayLike, Bool, Float, Int, PyTree, Shaped

from jmoead._cpu.hints import hinted

T = TypeVar("T")

_TRIPS_FOR_EACH_TEST = 8


def _primitive(name: str, plain: Callable[..., Array], cpu: Callable[..., Array]) -> Primitive:
    """An operation shaped like its first argument, with a spelling of its own for the CPU."""
    primitive = Primitive(name)
    primitive.def_impl(plain)
    primitive.def_abstract_eval(lambda first, *_, **__: first)
    mlir.register_lowering(primitive, mlir.lower_fun(plain, multiple_results=False))
    mlir.register_lowering(primitive, mlir.lower_fun(cpu, multiple_results=False), platform="cpu")
    return primitive


@jax.jit
def _opaque(x: Array) -> Array:
    return lax.optimization_barrier(x)


# XLA may drop a barrier before it fuses, but it cannot fuse through a call that it must not inline.
_settle = _primitive("settle", lambda x: x, lambda x: hinted(_opaque(x), inlineable="false"))
batching.defvectorized(_settle)
ad.deflinear(_settle, lambda cotangent: [cotangent])


def settle(arrays: T) -> T:
    """Computes arrays once, into memory.

    Left alone, XLA fuses a long formula into each gather or sum that reads it, where it is computed again
    and one element at a time. That costs a factor of ten.
    """
    return jax.tree.map(lambda x: x if id(x) in _padded_forms else _settle.bind(jnp.asarray(x)), arrays)


def _scatter(target: Array, index: Array, values: Array, where: Array) -> Array:
    return target.at[jnp.where(where, index, len(target))].max(values, mode="drop")


def _scatter_loop(target: Array, index: Array, values: Array, where: Array) -> Array:
    def write(i: Array, target: Array) -> Array:
        old = row(target, row(index, i))
        new = lax.select(row(where, i), lax.max(old, row(values, i)), old)
        return write_rows(target, row(index, i), new[None])

    return _where_asked(where, write, target)


def _where_asked(where: Bool[Array, " count"], write: Callable[[Array, T], T], target: T) -> T:
    """A loop that skips most of the positions that are not asked for."""

    def write_last(left: tuple[Array, T]) -> tuple[Array, T]:
        last = 31 - lax.clz(left[0])
        return left[0] ^ lax.shift_left(np.int32(1), last), write(last, left[1])

    if len(where) < 32:
        # As the bits of one word, the few places that are asked for are found without visiting the others.
        asked = jnp.where(where, 1 << np.arange(len(where), dtype=np.int32), 0).sum(dtype=np.int32)
        return lax.while_loop(lambda left: left[0] > 0, write_last, (asked, target))[1]
    return lax.fori_loop(np.int32(0), where.any().astype(np.int32) * len(where), write, target)


# A scatter cannot be part of a program that is compiled as one kernel; a loop can.
_raise_at = _primitive("raise_at", _scatter, _scatter_loop)
batching.fancy_primitive_batchers[_raise_at] = lambda _, args, axes: (
    (_raise_at.bind(*args), None)
    if all(axis is None for axis in axes)
    else (jax.vmap(_scatter, axes)(*args), 0)
)


def raise_at(
    target: Int[Array, " size"], index: Int[Array, " count"], values: ArrayLike, where: ArrayLike = True
) -> Int[Array, " size"]:
    """`target[index] = max(target[index], values)` where asked. Repeated indices have a defined winner."""
    values = jnp.broadcast_to(jnp.asarray(values, target.dtype), index.shape)
    return _raise_at.bind(target, index, values, jnp.broadcast_to(where, index.shape))


def set_at(
    targets: Sequence[Shaped[Array, " size"]],
    index: Int[Array, " count"],
    values: Sequence[ArrayLike],
    where: Bool[Array, " count"],
) -> list[Array]:
    """`target[index] = value` where asked, for each pair. Repeated indices must have equal values."""
    values = [jnp.broadcast_to(value, index.shape) for value in values]

    def scattered(targets: list[Array]) -> list[Array]:
        at = jnp.where(where, index, len(targets[0]))
        return [target.at[at].set(new, mode="drop") for target, new in zip(targets, values, strict=True)]

    def one_by_one(targets: list[Array]) -> list[Array]:
        def write(i: Array, targets: list[Array]) -> list[Array]:
            at = row(index, i)
            return [
                write_rows(target, at, lax.select(row(where, i), row(new, i), row(target, at))[None])
                for target, new in zip(targets, values, strict=True)
            ]

        return _where_asked(where, write, targets)

    return lax.platform_dependent(list(targets), cpu=one_by_one, default=scattered)


def copied(rows: Shaped[Array, "*batch width"]) -> Shaped[Array, "*batch width"]:
    """The same finite rows. A loop that only copies a short row is unrolled into single numbers."""
    if rows.dtype.kind != "f" or not 8 <= rows.shape[-1] <= 64:
        return rows
    limits = np.finfo(rows.dtype)
    rows = jnp.where(rows < limits.min, limits.min, rows)
    return jnp.where(rows > limits.max, limits.max, rows)


def blended(
    where: Bool[Array, " size"], new: Sequence[ArrayLike], old: Sequence[Shaped[Array, " size"]]
) -> list[Array]:
    """`jnp.where` for each pair, by their bits. In place it would become a masked store, which is slow."""
    mask = settle(-where.astype(np.int32))

    def all_of(_: Array, old: list[Array]) -> list[Array]:
        return [_blend(mask, jnp.asarray(own, kept.dtype), kept) for own, kept in zip(new, old, strict=True)]

    return lax.platform_dependent(
        list(old),
        cpu=lambda old: lax.fori_loop(np.int32(0), -mask.min(), all_of, old),
        default=lambda old: [jnp.where(where, *pair) for pair in zip(new, old, strict=True)],
    )


@jax.custom_jvp
def _blend(mask: Int[Array, " size"], new: Array, old: Shaped[Array, " size"]) -> Shaped[Array, " size"]:
    kept = _bits(old)
    return lax.bitcast_convert_type(kept ^ ((_bits(new) ^ kept) & mask.astype(kept.dtype)), old.dtype)


@_blend.defjvp
def _blend_tangent(primals: tuple[Array, ...], tangents: tuple[Array, ...]) -> tuple[Array, Array]:
    """Bits have no derivative, so JAX would call it zero."""
    (mask, _, old), (_, moved, kept) = primals, tangents
    return _blend(*primals), jnp.where(mask != 0, moved, kept) if old.dtype.kind == "f" else kept


def take(array: Shaped[ArrayLike, "rows *rest"], index: Int[ArrayLike, "*picks"]) -> Shaped[Array, "..."]:
    """`array[index]`, for indices known to be in range. As unsigned, they are checked on one side only."""
    array, index = jnp.asarray(array), jnp.asarray(index)
    if index.size == 1:
        return row(array, index.reshape(())).reshape(index.shape + array.shape[1:])
    if array.ndim == 1 and index.ndim > 1:
        # Flat, or the loop would work out its row and column by division.
        return settle(take(array, settle(index.ravel()))).reshape(index.shape)
    if array.ndim == 1 and len(array) <= 256 and index.size >= 1024:
        # No byte can point outside this table, so the bounds are not checked at all.
        array, index = resize(array, 256), settle(index.astype(np.uint8))
    else:
        index = index.astype(np.uint32)
    numbers = lax.GatherDimensionNumbers(tuple(range(index.ndim, index.ndim + array.ndim - 1)), (0,), (0,))
    return lax.gather(array, index[..., None], numbers, (1, *array.shape[1:]), mode="promise_in_bounds")


def row(array: Shaped[Array, "rows *rest"], index: Int[ArrayLike, ""]) -> Shaped[Array, "*rest"]:
    return lax.dynamic_index_in_dim(
        array, jnp.asarray(index).astype(np.uint32), keepdims=False, allow_negative_indices=False
    )


def write_rows(array: Shaped[Array, "rows *rest"], start: Int[ArrayLike, ""], rows: Array) -> Array:
    return lax.dynamic_update_slice_in_dim(
        array, rows, jnp.asarray(start).astype(np.uint32), 0, allow_negative_indices=False
    )


def vector_width(n_var: int, dtype: np.dtype) -> int:
    """The row length that fills whole vector registers. A remainder costs as much as the rest of a row."""
    lanes = 64 // np.dtype(dtype).itemsize
    return 1 << (n_var - 1).bit_length() if n_var < lanes else -(-n_var // lanes) * lanes


def resize(rows: Shaped[ArrayLike, "*batch given"], width: int) -> Shaped[Array, "*batch width"]:
    """Cuts the last axis, or pads it with zeros. Between barriers, either is a block copy."""
    rows = jnp.asarray(rows)
    if rows.shape[-1] >= width:
        return rows if rows.shape[-1] == width else settle(lax.slice_in_dim(settle(rows), 0, width, axis=-1))
    padding = lax.full((*rows.shape[:-1], width - rows.shape[-1]), 0, rows.dtype)
    return settle(lax.concatenate(settle([rows, padding]), rows.ndim - 1))


# For each array from `narrowed` that is still alive, the padded one that it was cut from.
_padded_forms: dict[int, Array] = {}


def widened(rows: Shaped[ArrayLike, "*batch n_var"]) -> Shaped[Array, "*batch width"]:
    """Padded to `vector_width` with values that mean nothing. It undoes `narrowed` at no cost."""
    if id(rows) in _padded_forms:
        return _padded_forms[id(rows)]
    rows = jnp.asarray(rows)
    return resize(rows, vector_width(rows.shape[-1], rows.dtype))


def narrowed(rows: Shaped[Array, "*batch width"], n_var: int) -> Shaped[Array, "*batch n_var"]:
    cut = resize(rows, n_var)
    if cut is not rows and rows.shape[-1] == vector_width(n_var, rows.dtype):
        _padded_forms[id(cut)] = rows
        weakref.finalize(cut, _padded_forms.pop, id(cut))
    return cut


def lesser(a: Array, b: ArrayLike) -> Array:
    """`jnp.minimum` for numbers that are not NaN: one instruction in place of three."""
    return jnp.where(a < b, a, b)


def greater(a: Array, b: ArrayLike) -> Array:
    return jnp.where(a > b, a, b)


def map_rows(function: Callable[..., T], *arrays: PyTree) -> T:
    """`vmap` for a function with a loop inside, which on a CPU would wait for its slowest row."""
    if len(jax.tree.leaves(arrays)[0]) == 1:
        return jax.tree.map(lambda x: x[None], function(*jax.tree.map(lambda x: x[0], arrays)))
    once = jax.jit(function)
    return lax.platform_dependent(
        *arrays, cpu=lambda *rows: lax.map(lambda one: once(*one), rows), default=jax.vmap(once)
    )


def ordered(values: Float[Array, "*shape"]) -> Int[Array, "*shape"]:
    """Integers in the same order as the values, none of which is NaN. Their minimum vectorises."""
    bits = _bits(values)
    return jnp.where(bits < 0, np.iinfo(bits.dtype).min - bits, bits)


def first_least(values: Float[Array, "*shape"], axis: int = 0) -> Int[Array, "..."]:
    """`argmin`, in two passes that both vectorise."""
    keys = settle(ordered(values))
    is_least = keys == settle(keys.min(axis, keepdims=True))
    positions = lax.broadcasted_iota(np.int32, keys.shape, axis)
    return settle(jnp.where(is_least, positions, keys.shape[axis]).min(axis))


def _bits(values: Float[Array, "*shape"]) -> Int[Array, "*shape"]:
    return lax.bitcast_convert_type(values, np.dtype(f"int{8 * values.dtype.itemsize}"))


def smallest(values: Float[Array, "*batch count"]) -> Float[Array, "*batch"]:
    """`min` over the last axis, for values that are not negative, and so are ordered like their bits."""
    return settle(lax.bitcast_convert_type(_bits(values).min(-1), values.dtype))


def largest(values: Float[Array, "*batch count"]) -> Float[Array, "*batch"]:
    """The same for `max`."""
    return settle(lax.bitcast_convert_type(_bits(values).max(-1), values.dtype))


def shortcut(applies: Bool[Array, ""], quick: Callable[[], T], general: Callable[[], T]) -> T:
    """`general()`, or on a CPU `quick()` where that applies. A GPU would wait longer for the branch."""
    general = jax.jit(general)
    return lax.platform_dependent(cpu=lambda: lax.cond(applies, quick, general), default=general)


def repeat_while(is_wanted: Callable[[T], Array], change: Callable[[T], T], value: T) -> T:
    """`lax.while_loop`. A GPU waits for the host at each test, so there it is made once in several trips."""
    change = jax.jit(change)

    def perhaps(_: Array, value: T) -> T:
        return jax.tree.map(functools.partial(jnp.where, is_wanted(value)), change(value), value)

    return lax.platform_dependent(
        value,
        cpu=functools.partial(lax.while_loop, is_wanted, change),
        default=functools.partial(
            lax.while_loop, is_wanted, functools.partial(lax.fori_loop, 0, _TRIPS_FOR_EACH_TEST, perhaps)
        ),
    )


def when(condition: Bool[Array, ""], change: Callable[[T], T], value: T) -> T:
    """`change(value) if condition else value`. Unlike `cond`, `vmap` skips it if no run needs it."""
    return lax.while_loop(lambda c: c[0], lambda c: (jnp.array(False), change(c[1])), (condition, value))[1]
