"""The two compiled programs of a batch of runs: one starts it, one advances it any number of generations.

Both are called as `program(shared, own, carried)`. What is shared has no run axis; the rest has one.
"""

import functools
from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor
from typing import Any, NamedTuple

import jax
import jax.numpy as jnp
import numpy as np
from jax import lax
from jax.sharding import Mesh, NamedSharding, PartitionSpec, Sharding, make_single_device_sharding
from jaxtyping import Array

from jmoead._cpu.compiler import as_one_kernel, compile_program, fits_one_kernel
from jmoead._cpu.rewriting import rewritten
from jmoead.core.algorithm import State
from jmoead.core.loop import Loop
from jmoead.run.compiled.placement import usable_cores, with_this_precision
from jmoead.run.states import generation_key, without_offspring

_COMPILERS = ThreadPoolExecutor(max(2, usable_cores()), "jmoead-compile")
_REMEMBERED_PROGRAMS = 128


class Layout(NamedTuple):
    """All that decides whether two batches can share their programs."""

    structure: Any
    """Of the loop."""
    leaves: tuple[tuple[tuple[int, ...], Any, bool], ...]
    """The shape, the type and whether that type is weak."""
    differs: tuple[bool, ...]
    """Which leaves differ between the runs of a batch, and so have a run axis."""
    devices: tuple[Any, ...]
    width: int
    precision: tuple[Any, ...]

    def sharding(self, over_runs: bool) -> Sharding:
        if len(self.devices) == 1:
            return make_single_device_sharding(self.devices[0])
        return NamedSharding(self.mesh(), PartitionSpec("runs") if over_runs else PartitionSpec())

    def mesh(self) -> Mesh:
        return Mesh(np.array(self.devices), ("runs",))

    def for_each_run(self, shape: tuple[int, ...], dtype: Any) -> jax.ShapeDtypeStruct:
        return jax.ShapeDtypeStruct((self.width * len(self.devices), *shape), dtype)

    def arguments(self) -> tuple[list[Any], list[Any]]:
        """The shapes of `shared` and `own`: the seed and the run's number, each followed by leaves."""
        shared, own = [jax.ShapeDtypeStruct((2,), np.uint32)], [self.for_each_run((), np.int32)]
        for (shape, dtype, is_weak), differs in zip(self.leaves, self.differs, strict=True):
            if differs:
                own.append(self.for_each_run(shape, dtype))
            else:
                shared.append(jax.ShapeDtypeStruct(shape, dtype, weak_type=is_weak))
        return shared, own

    def rebuilt(self, shared: list[Any], own: list[Any]) -> Loop:
        sources = iter(shared[1:]), iter(own[1:])
        return jax.tree.unflatten(self.structure, [next(sources[differs]) for differs in self.differs])


class Recording(NamedTuple):
    """What a call records of each generation, for the host to read afterwards."""

    length: int
    offspring: bool
    population: bool
    population_X: bool

    def entry(self, state: State) -> tuple[Any, Any]:
        population = state.population if self.population_X else state.population._replace(X=None)  # type: ignore[arg-type]
        return state.offspring if self.offspring else None, population if self.population else None


class Program:
    """A function of one run, batched over a batch. It starts compiling at once, on a thread."""

    def __init__(
        self, one_run: Callable[..., Any], layout: Layout, arguments: tuple[Any, ...], donates: bool
    ) -> None:
        common, split = layout.sharding(False), layout.sharding(True)
        self.arguments = arguments
        platform, donated = layout.devices[0].platform, (2,) if donates else ()

        def jitted(run: Callable[..., Any]) -> Any:
            placed: dict[str, Any] = {"in_shardings": (common, split, split), "out_shardings": split}
            return jax.jit(_over_runs(run, layout), donate_argnums=donated, **placed)

        run = jax.jit(rewritten(one_run) if platform == "cpu" else one_run)
        self.function = jitted(run)
        self.is_one_kernel = (
            platform == "cpu"
            and layout.width == 1
            and fits_one_kernel(self.function.trace(*arguments).jaxpr.jaxpr)
        )
        lowered = (jitted(as_one_kernel(run)) if self.is_one_kernel else self.function).lower(*arguments)
        plain = functools.partial(self.function.lower, *arguments) if self.is_one_kernel else None
        self.outputs = jax.tree.map(lambda out: jax.ShapeDtypeStruct(out.shape, out.dtype), lowered.out_info)
        self._compiling = _COMPILERS.submit(with_this_precision(compile_program), lowered, platform, plain)
        self.pace: float | None = None
        """Seconds that a generation took when this last ran."""

    def compiled(self) -> jax.stages.Compiled:
        return self._compiling.result()


def _over_runs(one_run: Callable[..., Any], layout: Layout) -> Callable[..., Any]:
    def alone(shared: Any, *batched: Any) -> Any:
        # Under vmap, slices and updates would turn into the slower gathers and scatters.
        outputs = one_run(shared, *jax.tree.map(lambda leaf: leaf[0], batched))
        return jax.tree.map(lambda leaf: jnp.asarray(leaf)[None], outputs)

    on_one_device = alone if layout.width == 1 else jax.vmap(one_run, (None, 0, 0))
    if len(layout.devices) == 1:
        return on_one_device
    # Each device loops over its own runs, so devices never wait for each other.
    common, split = PartitionSpec(), PartitionSpec("runs")
    return jax.shard_map(
        on_one_device, mesh=layout.mesh(), in_specs=(common, split, split), out_specs=split, check_vma=False
    )


@functools.lru_cache(_REMEMBERED_PROGRAMS)
def starting(layout: Layout, initial: tuple[tuple[int, ...], Any] | None, keeps_scored: bool) -> Program:
    """Carries in the warm start. Gives the state, and all that was evaluated if `keeps_scored`."""

    def start_run(shared: list[Any], own: list[Any], rows: Array | None) -> tuple[State, Any]:
        state, scored = layout.rebuilt(shared, own).start(generation_key(shared[0], own[0], 0), rows)
        return without_offspring(state), scored if keeps_scored else None

    rows = None if initial is None else layout.for_each_run(*initial)
    return Program(start_run, layout, (*layout.arguments(), rows), donates=False)


@functools.lru_cache(_REMEMBERED_PROGRAMS)
def advancing(
    layout: Layout, recording: Recording, state_structure: Any, state_leaves: tuple[Any, ...]
) -> Program:
    """Takes `(steps, shared)` and carries the state. Gives the new state and the recording's entries."""

    def advance_run(counted: tuple[Array, list[Any]], own: list[Any], state: State) -> tuple[State, Any]:
        steps, shared = counted
        loop = layout.rebuilt(shared, own)

        # Jitted so that finding the shapes of an entry and building the loop share one trace.
        @jax.jit
        def generation(state: State) -> tuple[State, Any]:
            key = generation_key(shared[0], own[0], state.generation + 1)
            state = loop.advance(key, state)
            return without_offspring(state), recording.entry(state)

        def step(index: Array, carried: tuple[State, Any]) -> tuple[State, Any]:
            state, entry = generation(carried[0])
            write = functools.partial(lax.dynamic_update_index_in_dim, index=index, axis=0)
            return state, jax.tree.map(write, carried[1], entry)

        entry = generation.eval_shape(state)[1]
        blank = jax.tree.map(lambda leaf: jnp.zeros((recording.length, *leaf.shape), leaf.dtype), entry)
        return lax.fori_loop(np.int32(0), steps, step, (state, blank))

    shared, own = layout.arguments()
    state = jax.tree.unflatten(state_structure, state_leaves)
    return Program(advance_run, layout, ((jax.ShapeDtypeStruct((), np.int32), shared), own, state), True)
