"""A function of one run that stays one kernel inside a user's own `jit` and `vmap`.

`vmap` would turn its slices into gathers, and make each of its loops wait for the slowest run. Here it only
notes the new axis. A CPU then takes the runs, or lanes, one after another. Other devices get plain `vmap`.
"""

import contextlib
import functools
import math
import threading
from collections.abc import Callable, Iterator, Sequence
from typing import Protocol, TypeAlias, TypeVar

import jax
import jax.numpy as jnp
import numpy as np
from jax import lax
from jax.core import ShapedArray
from jax.extend.core import Primitive, jaxprs_in_params, primitives
from jax.interpreters import ad, batching, mlir
from jaxtyping import Array, PyTree

from jmoead._cpu import hints
from jmoead._cpu.compiler import as_one_kernel, obstacle
from jmoead._cpu.jaxprs import Program, all_equations, as_function, body, without_constants
from jmoead._cpu.kernels import row, write_rows
from jmoead._cpu.rewriting import rewritten, rewritten_program
from jmoead._cpu.spellings import SPELLINGS, WITHOUT_OPTIONS

T = TypeVar("T")

# Each operand has a leading axis for each entry of the parameter `lanes`, of that length or of length 1.
lanes_p = Primitive("lanes")
lanes_p.multiple_results = True
_CHANGING_RULES = threading.RLock()
_LARGE_RING, _LONG_LOOP = 2**14, 32


def lane_by_lane(function: Callable[..., T]) -> Callable[..., T]:
    """For a function of pytrees of arrays. One that cannot be a kernel is left to JAX."""

    def call(*arguments: PyTree) -> T:
        traced, results = jax.make_jaxpr(function, return_shape=True)(*arguments)
        program, constants = without_constants(traced)
        run = functools.partial(lanes_p.bind, program=program, lanes=())
        leaves = (run if suits_lanes(program) else as_function(program))(
            *constants, *jax.tree.leaves(arguments)
        )
        return jax.tree.unflatten(jax.tree.structure(results), leaves)

    return call


def suits_lanes(program: Program) -> bool:
    return is_one_cpu() and not body(program).effects and obstacle(_for_cpu(program)) is None


def is_one_cpu() -> bool:
    """Runs that a user has spread over several devices must stay there."""
    return _has_one_cpu() and jax.sharding.get_abstract_mesh().empty


@functools.cache
def _has_one_cpu() -> bool:
    return jax.default_backend() == "cpu" and jax.device_count() == 1


_for_cpu = functools.lru_cache(16)(rewritten_program)


@functools.cache
def _kernels_need_no_options() -> bool:
    """A user's `jit` cannot fall back if XLA refuses a kernel, so a small one is tried first."""

    def trial(x: Array) -> Array:
        return lax.fori_loop(0, 2, lambda _, x: (x @ x[:2]) / x.sum(0).max(), x)

    kernel = jax.jit(as_one_kernel(rewritten(rewritten(trial), WITHOUT_OPTIONS)))
    try:
        with jax.core.eval_context():
            kernel.lower(jax.ShapeDtypeStruct((2**14, 2), np.float32)).compile()
    except Exception:
        return False
    return hints.ARE_AVAILABLE


def _vmapped(*operands: Array, program: Program, lanes: tuple[int, ...]) -> Sequence[Array]:
    if not lanes:
        return as_function(program)(*operands)
    axes = [0 if len(operand) == lanes[0] else None for operand in operands]
    inner = functools.partial(_vmapped, program=program, lanes=lanes[1:])
    own = (operand if axis == 0 else operand[0] for operand, axis in zip(operands, axes, strict=True))
    return jax.vmap(inner, tuple(axes), axis_size=lanes[0])(*own)


def stretch(
    first: Array, *operands: Array, program: Program, lanes: tuple[int, ...], size: int
) -> list[Array]:
    """The results of `size` lanes, on one axis. Beyond the last lane they mean nothing."""

    def one(lane: Array, results: list[Array]) -> list[Array]:
        own = list(operands)
        for axis, length in enumerate(lanes):
            index = lane // math.prod(lanes[axis + 1 :]) % length if len(lanes) > 1 else lane
            own = [row(operand, index) if len(operand) > 1 else operand[0] for operand in own]
        found = as_function(program)(*own)
        return [
            write_rows(held, lane - first, jnp.asarray(new)[None])
            for held, new in zip(results, found, strict=True)
        ]

    blank = [jnp.zeros(shape.shape, shape.dtype) for shape in _shapes(program=program, lanes=(size,))]
    return lax.fori_loop(first, jnp.minimum(first + size, math.prod(lanes)), one, blank)


def in_turn(*operands: Array, program: Program, lanes: tuple[int, ...]) -> Sequence[Array]:
    if not lanes:
        return as_function(program)(*operands)
    results = stretch(jnp.int32(0), *operands, program=program, lanes=lanes, size=math.prod(lanes))
    return [result.reshape(lanes + result.shape[1:]) for result in results]


def _as_kernel(*operands: Array, program: Program, lanes: tuple[int, ...]) -> Sequence[Array]:
    if not (math.prod(lanes) and _kernels_need_no_options()) or (lanes and _is_mostly_copying(program)):
        return _vmapped(*operands, program=program, lanes=lanes)
    return as_one_kernel(
        functools.partial(in_turn, program=rewritten_program(_for_cpu(program), WITHOUT_OPTIONS), lanes=lanes)
    )(*_hidden(operands))


def _is_mostly_copying(program: Program) -> bool:
    """It updates a slice of a large array, which a lane copies whole, and has no long loop besides."""
    equations, results = body(program).eqns, set(map(id, body(program).outvars))
    has_ring = any(
        own.primitive is primitives.dynamic_update_slice_p
        and id(own.outvars[0]) in results
        and own.outvars[0].aval.size >= _LARGE_RING  # type: ignore[attr-defined]
        for own in equations
    )
    return has_ring and all(own.params.get("length", 0) < _LONG_LOOP for own in equations)


def _hidden(operands: Sequence[Array]) -> Sequence[Array]:
    """XLA would move a constant operand into the kernel, and then abort over the unused argument.

    It does not look through this call, which the result of a loop keeps from being constant itself.
    """
    unknown = lax.while_loop(lambda count: count > 1, lambda count: count >> 1, jnp.int32(8))
    return hints.hinted(jax.jit(lax.optimization_barrier)([*operands, unknown]), inlineable="false")[:-1]


def _shapes(*_: ShapedArray, program: Program, lanes: tuple[int, ...]) -> list[ShapedArray]:
    results: list[ShapedArray] = [result.aval for result in body(program).outvars]  # type: ignore[misc]
    return [ShapedArray(lanes + own.shape, own.dtype, own.weak_type) for own in results]


class _Axis(Protocol):
    size: int


Axes: TypeAlias = Sequence[int | None]


def _batched(
    new: _Axis, operands: Sequence[Array], axes: Axes, *, program: Program, lanes: tuple[int, ...]
) -> tuple[Sequence[Array], Axes]:
    count = len(body(program).outvars)
    if all(axis is None for axis in axes):
        return lanes_p.bind(*operands, program=program, lanes=lanes), [None] * count
    moved = [
        lax.expand_dims(operand, [0]) if axis is None else jnp.moveaxis(operand, axis, 0)
        for operand, axis in zip(operands, axes, strict=True)
    ]
    return lanes_p.bind(*moved, program=program, lanes=(new.size, *lanes)), [0] * count


@contextlib.contextmanager
def loops_as_lanes() -> Iterator[None]:
    """Meanwhile `vmap` of a loop around lanes gives each lane its own loop, and not each trip its lanes.

    A run then stays on one core and in its cache from the first generation to the last. JAX has no other way
    to say so than its table of rules, which is put back afterwards.
    """
    rules = batching.fancy_primitive_batchers
    with _CHANGING_RULES:
        before = {loop: rules[loop] for loop in (primitives.scan_p, primitives.while_p)}
        rules.update({loop: functools.partial(_batched_loop, loop, rule) for loop, rule in before.items()})
        try:
            yield
        finally:
            rules.update(before)


def _batched_loop(
    loop: Primitive,
    usual: Callable[..., tuple[Sequence[Array], Axes]],
    new: _Axis,
    operands: Sequence[Array],
    axes: Axes,
    **parameters: object,
) -> tuple[Sequence[Array], Axes]:
    inner = (own for program in jaxprs_in_params(parameters) for own in all_equations(program))
    if any(axis is not None for axis in axes) and any(own.primitive is lanes_p for own in inner):
        shapes = [_without_axis(jax.typeof(own), axis) for own, axis in zip(operands, axes, strict=True)]
        program = jax.make_jaxpr(lambda *own: loop.bind(*own, **parameters))(*shapes)
        if not program.consts and suits_lanes(program):
            return _batched(new, operands, axes, program=program, lanes=())
    return usual(new, operands, axes, **parameters)


def _without_axis(shape: ShapedArray, axis: int | None) -> ShapedArray:
    kept = tuple(length for own, length in enumerate(shape.shape) if own != axis)
    return ShapedArray(kept, shape.dtype, shape.weak_type)


def _differentiated(
    primals: Sequence[Array], tangents: Sequence[Array], *, program: Program, lanes: tuple[int, ...]
) -> tuple[Sequence[Array], Sequence[Array]]:
    moving = {i: tangent for i, tangent in enumerate(tangents) if not isinstance(tangent, ad.Zero)}

    def plain(moved: dict[int, Array]) -> Sequence[Array]:
        return _vmapped(*(moved.get(i, own) for i, own in enumerate(primals)), program=program, lanes=lanes)

    return jax.jvp(plain, [{i: primals[i] for i in moving}], [moving])


lanes_p.def_impl(_vmapped)
lanes_p.def_abstract_eval(_shapes)
mlir.register_lowering(lanes_p, mlir.lower_fun(_vmapped))
mlir.register_lowering(lanes_p, mlir.lower_fun(_as_kernel), platform="cpu")
batching.fancy_primitive_batchers[lanes_p] = _batched
ad.primitive_jvps[lanes_p] = _differentiated
# Inside a larger kernel, the lanes are just a loop.
SPELLINGS["lanes"] = lambda *_, program, lanes: functools.partial(
    in_turn, program=_for_cpu(program), lanes=lanes
)
