"""The two compiled programs of a batch of runs: one starts it, one advances it any number of generations.

Both are called as `program(shared, own, carried)`, with lists of arrays. What is shared has no run axis.
"""

import functools
from collections.abc import Callable
from typing import NamedTuple, TypeAlias

import jax
import jax.numpy as jnp
import numpy as np
from jax import lax
from jax.sharding import Mesh, NamedSharding, PartitionSpec, Sharding, make_single_device_sharding
from jax.tree_util import PyTreeDef
from jaxtyping import Array, ArrayLike, Float, Int

from jmoead._cpu.compiler import as_one_kernel
from jmoead._cpu.kernels import row, write_rows
from jmoead._cpu.rewriting import rewritten
from jmoead.core.algorithm import State
from jmoead.core.checks import float_dtype
from jmoead.core.loop import Loop
from jmoead.core.solutions import Solutions
from jmoead.run.compiled.judging import Judge, Standing
from jmoead.run.compiled.program import Program
from jmoead.run.states import generation_key, without_offspring

Arrays: TypeAlias = list[Array]
Shapes: TypeAlias = list[jax.ShapeDtypeStruct]

_REMEMBERED_PROGRAMS = 128


class Layout(NamedTuple):
    """All that decides whether two batches can share their programs."""

    structure: PyTreeDef
    """Of the loop and its judge."""
    leaves: tuple[tuple[tuple[int, ...], np.dtype, bool], ...]
    """The shape, the type and whether that type is weak."""
    differs: tuple[bool, ...]
    """Which leaves differ between the runs of a batch, and so have a run axis."""
    devices: tuple[jax.Device, ...]
    width: int
    lanes: int
    precision: tuple[bool, str | None]

    def sharding(self, over_runs: bool) -> Sharding:
        if len(self.devices) == 1:
            return make_single_device_sharding(self.devices[0])
        return NamedSharding(self.mesh(), PartitionSpec("runs") if over_runs else PartitionSpec())

    def mesh(self) -> Mesh:
        return Mesh(np.array(self.devices), ("runs",))

    def for_each_run(self, shape: tuple[int, ...], dtype: np.dtype | type) -> jax.ShapeDtypeStruct:
        return jax.ShapeDtypeStruct((self.width * self.lanes * len(self.devices), *shape), dtype)

    def arguments(self) -> tuple[Shapes, Shapes]:
        """The shapes of `shared` and `own`: the seed and the run's number, each followed by leaves."""
        shared, own = [jax.ShapeDtypeStruct((2,), np.uint32)], [self.for_each_run((), np.int32)]
        for (shape, dtype, is_weak), differs in zip(self.leaves, self.differs, strict=True):
            if differs:
                own.append(self.for_each_run(shape, dtype))
            else:
                shared.append(jax.ShapeDtypeStruct(shape, dtype, weak_type=is_weak))
        return shared, own

    def rebuilt(self, shared: Arrays, own: Arrays) -> tuple[Loop, Judge | None]:
        sources = iter(shared[1:]), iter(own[1:])
        return jax.tree.unflatten(self.structure, [next(sources[differs]) for differs in self.differs])


class Recording(NamedTuple):
    """What a call records of each generation, for the host to read afterwards."""

    length: int
    offspring: bool
    population: bool
    population_X: bool
    scores: bool


class Report(NamedTuple):
    """With a leading axis for the generations of a call. What is not recorded is None."""

    offspring: Solutions | None
    population: Solutions | None
    scores: Float[ArrayLike, " generations"] | None
    made: Int[ArrayLike, ""] | None = None
    """With a judge, the generations until this run paused."""


class BatchProgram:
    """A function of one run, which gives a state and a report, for all the runs of a batch."""

    def __init__(
        self,
        one_run: Callable[[Arrays, Arrays, Arrays], tuple[State, Report]],
        layout: Layout,
        arguments: tuple[Shapes, Shapes, Shapes],
        settings: object,
        donates: bool,
    ) -> None:
        structures: list[PyTreeDef] = []

        def flat(*lists: Arrays) -> Arrays:
            leaves, structure = jax.tree.flatten(one_run(*lists))
            structures.append(structure)
            return leaves

        run = jax.jit(rewritten(flat) if layout.devices[0].platform == "cpu" else flat)

        @functools.cache
        def jitted(is_kernel: bool) -> jax.stages.Wrapped:
            common, split = layout.sharding(False), layout.sharding(True)
            return jax.jit(
                _over_runs(run, layout, as_one_kernel if is_kernel else lambda same: same, donates),
                in_shardings=(common, split, split),
                out_shardings=split,
                donate_argnums=(2,) if donates else (),
            )

        def outputs() -> tuple[State, Report]:
            found = jitted(False).trace(*arguments).out_info
            return jax.tree.unflatten(
                structures[0], [jax.ShapeDtypeStruct(own.shape, own.dtype) for own in found]
            )

        self.jitted, self.arguments = jitted, arguments
        description = one_run.__name__, layout._replace(devices=()), arguments, settings
        hindrance = None if layout.width == 1 else "its runs are batched"
        self.program = Program(jitted, arguments, layout.devices, hindrance, description, outputs)
        self.state: State = self.program.outputs[0]
        """Its shapes."""
        self.state_leaves, self.state_structure = jax.tree.flatten(self.state)
        self._report_structure = jax.tree.structure(self.program.outputs[1])
        self.pace: float | None = None
        """Seconds that a generation took when this last ran."""

    def __call__(
        self, shared: list[ArrayLike], own: list[ArrayLike], carried: list[ArrayLike]
    ) -> tuple[Arrays, Report]:
        """The state's leaves, and the report."""
        leaves, count = self.program.executable(shared, own, carried), len(self.state_leaves)
        return leaves[:count], jax.tree.unflatten(self._report_structure, leaves[count:])

    def device_bytes(self) -> int:
        """What a call takes on each device, or 0 if XLA does not say."""
        found = self.program.executable.memory_analysis()
        if found is None:
            return 0
        held = found.argument_size_in_bytes + found.output_size_in_bytes - found.alias_size_in_bytes
        return held + found.temp_size_in_bytes


def _in_turn(one_run: jax.stages.Wrapped, keeps_carried: bool) -> Callable[..., Arrays]:
    """The runs of a batch, one after another. Unlike `lanes.stretch`, it updates their states in place.

    A lane whose run has a negative number is passed over. With `keeps_carried`, its state stays.
    """

    def lanes(shared: Arrays, own: Arrays, carried: Arrays) -> Arrays:
        def one(lane: Array, held: Arrays) -> Arrays:
            batched = own, held[: len(carried)] if keeps_carried else carried
            found = one_run(shared, *jax.tree.map(lambda leaf: row(leaf, lane), batched))
            return [
                write_rows(old, lane, jnp.asarray(new)[None]) for old, new in zip(held, found, strict=True)
            ]

        def perhaps(lane: Array, held: Arrays) -> Arrays:
            return lax.fori_loop(lane, lane + (row(own[0], lane) >= 0), one, held)

        shapes = one_run.trace(shared, *jax.tree.map(lambda leaf: leaf[0], (own, carried))).out_info
        kept, count = carried if keeps_carried else [], np.int32(len(own[0]))
        blank = [jnp.zeros((count, *leaf.shape), leaf.dtype) for leaf in shapes[len(kept) :]]
        return lax.fori_loop(np.int32(0), count, perhaps, [*kept, *blank])

    return lanes


def _over_runs(
    run: jax.stages.Wrapped, layout: Layout, wrapped: Callable[[Callable], Callable], keeps_carried: bool
) -> Callable[..., Arrays]:
    if layout.lanes > 1:
        return _in_turn(jax.jit(wrapped(run)), keeps_carried)
    one_run = wrapped(run)

    def alone(shared: Arrays, *batched: Arrays) -> Arrays:
        # Under vmap, slices and updates would turn into the slower gathers and scatters.
        outputs = one_run(shared, *jax.tree.map(lambda leaf: leaf[0], batched))
        return [jnp.asarray(leaf)[None] for leaf in outputs]

    on_one_device = alone if layout.width == 1 else jax.vmap(one_run, (None, 0, 0), axis_name="batch")
    if len(layout.devices) == 1:
        return on_one_device
    # Each device loops over its own runs, so devices never wait for each other.
    common, split = PartitionSpec(), PartitionSpec("runs")
    return jax.shard_map(
        on_one_device, mesh=layout.mesh(), in_specs=(common, split, split), out_specs=split, check_vma=False
    )


@functools.lru_cache(_REMEMBERED_PROGRAMS)
def starting(
    layout: Layout, initial: tuple[tuple[int, ...], np.dtype] | None, keeps_scored: bool
) -> BatchProgram:
    """Carries in the warm start, if any. It reports all that was evaluated if `keeps_scored`."""

    def start_run(shared: Arrays, own: Arrays, rows: Arrays) -> tuple[State, Report]:
        loop, judge = layout.rebuilt(shared, own)
        state, scored = loop.start(generation_key(shared[0], own[0], 0), rows[0] if rows else None)
        report = Report(
            scored if keeps_scored else None,
            None,
            judge.score(state.population, state.maximize) if judge else None,
        )
        return without_offspring(state), jax.tree.map(lambda leaf: leaf[None], report)

    rows = [] if initial is None else [layout.for_each_run(*initial)]
    return BatchProgram(start_run, layout, (*layout.arguments(), rows), keeps_scored, donates=False)


@functools.lru_cache(_REMEMBERED_PROGRAMS)
def advancing(
    layout: Layout, recording: Recording, structure: PyTreeDef, leaves: tuple[jax.ShapeDtypeStruct, ...]
) -> BatchProgram:
    """Carries the state. `shared` ends with the number of generations, and `own` with any `Standing`."""

    def advance_run(shared: Arrays, own: Arrays, carried: Arrays) -> tuple[State, Report]:
        loop, judge = layout.rebuilt(shared, own)

        # Jitted so that finding the shapes of an entry and building the loop share one trace.
        @jax.jit
        def generation(before: State, standing: Standing | None) -> tuple[State, Standing | None, Report]:
            state = loop.advance(generation_key(shared[0], own[0], before.generation + 1), before)
            population = state.population if recording.population_X else state.population._replace(X=None)  # type: ignore[arg-type]
            entry = Report(
                state.offspring if recording.offspring else None,
                population if recording.population else None,
                None,
            )
            state = without_offspring(state)
            if judge is None or standing is None:
                return state, None, entry
            after, score = judge.checked(standing, state.generation, state.population, state.maximize)
            if layout.width > 1:
                # A run that has paused waits for the others of its batch.
                state = jax.tree.map(functools.partial(jnp.where, standing.goes_on), state, before)
            return state, after, entry._replace(scores=score)

        def step(
            carried: tuple[Array, State, Standing | None, Report],
        ) -> tuple[Array, State, Standing | None, Report]:
            index, state, standing, report = carried
            state, standing, entry = generation(state, standing)
            write = functools.partial(lax.dynamic_update_index_in_dim, index=index, axis=0)
            return index + 1, state, standing, jax.tree.map(write, report, entry)

        def goes_on(carried: tuple[Array, State, Standing | None, Report]) -> Array:
            index, _, standing, _ = carried
            if standing is None:
                return index < shared[-1]
            is_live = (
                standing.goes_on if layout.width == 1 else lax.pmax(jnp.int32(standing.goes_on), "batch") > 0
            )
            return (index < shared[-1]) & is_live

        first, standing = jax.tree.unflatten(structure, carried), Standing(*own[-3:]) if judge else None
        entry = generation.eval_shape(first, standing)[2]
        blank = jax.tree.map(lambda leaf: jnp.zeros((recording.length, *leaf.shape), leaf.dtype), entry)
        _, state, _, report = lax.while_loop(goes_on, step, (jnp.int32(0), first, standing, blank))
        return state, report._replace(made=state.generation - first.generation if judge else None)

    shared, own = layout.arguments()
    shared.append(jax.ShapeDtypeStruct((), np.int32))
    if recording.scores:
        own += [layout.for_each_run((), dtype) for dtype in (float_dtype(), np.int32, bool)]
    return BatchProgram(
        advance_run, layout, (shared, own, list(leaves)), (recording, structure), donates=True
    )
