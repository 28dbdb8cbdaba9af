"""`jm.jit`: a user's own function, compiled as `solve` compiles a run."""

import contextlib
import functools
import inspect
import math
from collections.abc import Callable, Hashable, Iterable, Sequence
from typing import ParamSpec, TypeAlias, TypeVar, overload

import jax
import jax.numpy as jnp
import numpy as np
from jax.extend.core import Var
from jaxtyping import Array, PyTree

from jmoead._cpu import lanes
from jmoead._cpu.compiler import as_one_kernel
from jmoead._cpu.jaxprs import as_function, body, without_constants
from jmoead._cpu.rewriting import rewritten
from jmoead._cpu.stages import Stage, has_stages, stages, with_lanes_on_top
from jmoead.core.checks import is_tracing
from jmoead.run.compiled.placement import on_all_cores, usable_cores
from jmoead.run.compiled.program import Program

Arguments = ParamSpec("Arguments")
T = TypeVar("T")
Flat: TypeAlias = Callable[..., Sequence[Array]]
Fixed: TypeAlias = tuple[tuple[int | str, type, Hashable], ...]
"""Static arguments by position or name. Their types tell 1 from 1.0."""

# With any other option, such as a sharding, JAX is left to compile. Donation may be ignored.
_UNDERSTOOD = {
    "static_argnums",
    "static_argnames",
    "donate_argnums",
    "donate_argnames",
    "inline",
    "keep_unused",
}
_REMEMBERED_SIGNATURES = 256


@overload
def jit(function: Callable[Arguments, T], /, **options: object) -> Callable[Arguments, T]: ...
@overload
def jit(**options: object) -> Callable[[Callable[Arguments, T]], Callable[Arguments, T]]: ...
def jit(function: Callable[..., PyTree] | None = None, /, **options: object) -> Callable[..., PyTree]:
    """As `jax.jit`, with the same options and results, but as quick on a CPU as `solve` is.

    Make it the outermost transformation: inside another, and on other devices, it is `jax.jit`.
    """
    if function is None:
        return functools.partial(jit, **options)
    plain = jax.jit(function, **options)  # type: ignore[call-overload]
    if options.keys() - _UNDERSTOOD:
        return plain
    static = _static_arguments(function, options.get("static_argnums"), options.get("static_argnames"))  # type: ignore[arg-type]
    known: dict[Hashable, Callable[[list[Array]], PyTree] | None] = {}

    @functools.wraps(function)
    def call(*args: PyTree, **kwargs: PyTree) -> PyTree:
        if is_tracing() or not lanes.is_one_cpu() or jax.config.jax_disable_jit:  # type: ignore[attr-defined]
            return plain(*args, **kwargs)
        moving, fixed = _without(static, args, kwargs) if static else ((args, kwargs), ())
        leaves, structure = jax.tree.flatten(moving)
        try:
            signature = structure, fixed, _context(), *map(_type_of, leaves)
            run = known.get(signature, NotImplemented)
        except TypeError:
            return plain(*args, **kwargs)  # which says what is wrong
        if run is NotImplemented:
            if len(known) >= _REMEMBERED_SIGNATURES:
                known.clear()
            run = known[signature] = _compiled(
                lambda *leaves: _call_with(function, fixed, *jax.tree.unflatten(structure, leaves)), leaves
            )
        return run(leaves) if run else plain(*args, **kwargs)

    def clear_cache() -> None:
        known.clear()
        plain.clear_cache()

    vars(call).update(
        trace=plain.trace, lower=plain.lower, eval_shape=plain.eval_shape, clear_cache=clear_cache
    )
    return call


def _type_of(leaf: object) -> object:
    # Working out all of a random key's type takes longer than many a call.
    if type(leaf).__name__ == "PRNGKeyArray":
        return leaf.dtype, leaf.shape  # type: ignore[attr-defined]
    return getattr(leaf, "aval", None) or jax.typeof(leaf)


def _context() -> Hashable:
    """The settings that users change for a while, and that change what is traced."""
    return (
        jax.enable_x64.value,
        jax.default_matmul_precision.value,
        jax.threefry_partitionable.value,
        jax.default_prng_impl.value,
    )


def _without(
    static: set[int | str], args: tuple[PyTree, ...], kwargs: dict[str, PyTree]
) -> tuple[tuple[tuple[PyTree, ...], dict[str, PyTree]], Fixed]:
    """The arguments with None for the static ones, and those."""
    places = [i for i in range(len(args)) if {i, i - len(args)} & static]
    names = [name for name in kwargs if name in static]
    fixed = [(i, args[i]) for i in places], [(name, kwargs[name]) for name in names]
    moving = tuple(None if i in places else own for i, own in enumerate(args)), kwargs | dict.fromkeys(names)
    return moving, tuple((place, type(value), value) for pairs in fixed for place, value in pairs)


def _call_with(
    function: Callable[..., PyTree], fixed: Fixed, args: tuple[PyTree, ...], kwargs: dict[str, PyTree]
) -> PyTree:
    values = {place: value for place, _, value in fixed}
    return function(
        *(values.get(i, own) for i, own in enumerate(args)),
        **{name: values.get(name, own) for name, own in kwargs.items()},
    )


def _static_arguments(
    function: Callable[..., PyTree], numbers: int | Iterable[int] | None, names: str | Iterable[str] | None
) -> set[int | str]:
    """Positions and names. As in JAX, if only the ones are given, the others follow from the signature."""
    static: set[int | str] = {numbers} if isinstance(numbers, int) else set(numbers or ())
    static |= {names} if isinstance(names, str) else set(names or ())
    if static and (numbers is None or names is None):
        with contextlib.suppress(TypeError, ValueError):
            for position, (name, parameter) in enumerate(inspect.signature(function).parameters.items()):
                if parameter.kind is parameter.POSITIONAL_OR_KEYWORD and {position, name} & static:
                    static |= {position, name}
    return static


def _compiled(function: Callable[..., PyTree], leaves: list[Array]) -> Callable[[list[Array]], PyTree] | None:
    """None for a function with side effects, whose order JAX has to keep."""
    with lanes.loops_as_lanes():
        traced, results = jax.make_jaxpr(function, return_shape=True)(*leaves)
    if traced.effects:
        return None
    program, structure = with_lanes_on_top(traced), jax.tree.structure(results)
    if not has_stages(program):
        whole = _program(as_function(program), _shapes(body(program).invars))
        return lambda leaves: jax.tree.unflatten(structure, whole(*leaves))
    opened, constants = without_constants(program)
    constants, parts = jax.device_put(list(constants)), stages(body(opened))
    runs = list(map(_runner, parts))

    def run_stages(leaves: list[Array]) -> PyTree:
        values = dict(zip(body(opened).invars, [*constants, *leaves], strict=True))
        for part, run in zip(parts, runs, strict=True):
            found = run(*(values[variable] for variable in part.reads))
            values.update(zip(part.writes, found, strict=False))
        return jax.tree.unflatten(structure, found)

    return run_stages


def _shapes(variables: Sequence[Var]) -> list[jax.ShapeDtypeStruct]:
    found: list[jax.core.ShapedArray] = [variable.aval for variable in variables]  # type: ignore[misc]
    return [jax.ShapeDtypeStruct(own.shape, own.dtype, weak_type=own.weak_type) for own in found]


def _runner(stage: Stage) -> Flat:
    shapes = _shapes(stage.reads)
    if not stage.lanes:
        return _program(as_function(stage.program), shapes)
    # Each core takes a stretch of the lanes.
    count = math.prod(stage.lanes)
    size = -(-count // usable_cores())
    starts = [np.int32(start) for start in range(0, count, size)]
    stretch = functools.partial(lanes.stretch, program=stage.program, lanes=stage.lanes, size=size)
    run = _program(stretch, [jax.ShapeDtypeStruct((), np.int32), *shapes])

    @jax.jit
    def joined(stretches: list[Sequence[Array]]) -> list[Array]:
        whole = (jnp.concatenate(own)[:count] for own in zip(*stretches, strict=True))
        return [own.reshape(stage.lanes + own.shape[1:]) for own in whole]

    return lambda *operands: joined(
        on_all_cores(lambda start: jax.block_until_ready(run(start, *operands)), starts)
    )


def _program(function: Flat, shapes: list[jax.ShapeDtypeStruct]) -> Flat:
    ordinary = jax.jit(rewritten(function))
    program = Program(
        lambda is_kernel: jax.jit(as_one_kernel(ordinary)) if is_kernel else ordinary, shapes, jax.devices()
    )
    return lambda *operands: program.executable(*operands)
