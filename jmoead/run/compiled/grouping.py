"""Sorting the runs of many jobs into batches, so that like jobs compile once."""

import functools
from collections import defaultdict
from collections.abc import Iterator, Sequence
from typing import NamedTuple

import jax
import jax.numpy as jnp
import numpy as np
from jax.tree_util import PyTreeDef
from jaxtyping import ArrayLike

from jmoead._cpu.compiler import is_out_of_memory, obstacle
from jmoead._cpu.jaxprs import Program
from jmoead._cpu.rewriting import rewritten
from jmoead.core.base_problem import BaseProblem
from jmoead.core.problem import Problem
from jmoead.core.solutions import Solutions
from jmoead.run.compiled import placement
from jmoead.run.compiled.batch import CompiledBatch, padded
from jmoead.run.compiled.placement import Placement
from jmoead.run.compiled.programs import Layout
from jmoead.run.compiled.schedule import Schedule, records_rows
from jmoead.run.job import Job
from jmoead.run.records.record import RunRecord

# On one CPU, sending a leaf smaller than this with a few calls is quicker than placing it once.
_PLACED_BYTES = 2**16
_FEW_BATCHES = 4
# The rest of a device's memory is for XLA's own use, and for the gaps between its allocations.
_USABLE_SHARE = 0.75


class _Kind(NamedTuple):
    """Jobs of one kind can share their programs."""

    structure: PyTreeDef
    types: tuple[tuple[tuple[int, ...], np.dtype, bool], ...]
    settings: tuple[object, ...]


class _Plan(NamedTuple):
    where: Placement
    members: list[list[RunRecord]]
    layout: Layout


def batches(records: dict[Job, list[RunRecord]], batch_size: int | None) -> list[CompiledBatch]:
    leaves, groups = {}, defaultdict(list)
    for job in records:
        leaves[job], structure = jax.tree.flatten((job.loop, job.judge))
        types = tuple((aval.shape, aval.dtype, aval.weak_type) for aval in map(jax.typeof, leaves[job]))
        watch, rows = job.watch, None if job.initial is None else job.initial.shape[-2]
        settings = rows, watch.recorded, watch.every, watch.judge is None, watch.judge is watch.charted
        groups[_Kind(structure, types, (*settings, job.logs, watch.callback is None))].append(records[job])
    return [
        batch
        for kind, blocks in groups.items()
        for batch in _like_batches(*_fitting(blocks, leaves, kind, batch_size), leaves)
    ]


def _fitting(
    blocks: list[list[RunRecord]], leaves: dict[Job, list[ArrayLike]], kind: _Kind, most: int | None
) -> tuple[_Plan, Schedule]:
    """Batches as wide as fit in a device, by the compiled program's own account of its memory."""
    while True:
        plan = _planned(blocks, leaves, kind, most)
        schedule, width = Schedule.of(blocks[0][0].job, plan.layout), plan.where.width
        if width == 1 or (memory := placement.device_memory(plan.where.devices[0])) is None:
            return plan, schedule
        try:
            most = int(width * _USABLE_SHARE * memory / max(1, schedule.device_bytes()))
        except jax.errors.JaxRuntimeError as error:
            if not is_out_of_memory(error):
                raise
            most = width // 2
        if most >= width:
            return plan, schedule
        # Some of the memory does not shrink with the batch, and each try costs a compilation.
        most = max(1, int(0.9 * most))


def _planned(
    blocks: list[list[RunRecord]], leaves: dict[Job, list[ArrayLike]], kind: _Kind, most: int | None
) -> _Plan:
    job = blocks[0][0].job
    # Many small rounds are slow outside one kernel, unless a batch of runs shares each of them.
    alone = job.effort.rounds == 1 or _suits_a_kernel(job.problem)
    sizes = len(blocks), max(map(len, blocks)), job.effort.pop_size * job.row_bytes()
    where = placement.place(*sizes, most, alone)
    # Every lane would need room for what is recorded of each generation.
    if most is None and not records_rows(job):
        where = placement.with_lanes(where, *sizes)
    if where.mixes_jobs:
        blocks = [[record for block in blocks for record in block]]
    length = where.batch_length(sizes[1], len(blocks))
    members = [block[at : at + length] for block in blocks for at in range(0, len(block), length)]
    rows = [[leaves[job] for job in dict.fromkeys(record.job for record in batch)] for batch in members]
    mixed = [batch for batch in rows if len(batch) > 1]
    differs = tuple(
        any(_differ([row[i] for row in batch]) for batch in mixed) for i in range(len(kind.types))
    )
    precision = jax.enable_x64.value, jax.default_matmul_precision.value
    layout = Layout(kind.structure, kind.types, differs, where.devices, where.width, where.lanes, precision)
    return _Plan(where, members, layout)


def _like_batches(
    plan: _Plan, schedule: Schedule, leaves: dict[Job, list[ArrayLike]]
) -> Iterator[CompiledBatch]:
    where, members, layout = plan
    job, is_one_cpu = members[0][0].job, placement.is_one_cpu(where.devices)
    sent_bytes = _PLACED_BYTES if is_one_cpu and (job.runs or 1) <= _FEW_BATCHES * where.lanes else 0
    placed: dict[int, ArrayLike] = {}
    seed_words = job.seed_words

    def place_once(leaf: ArrayLike) -> ArrayLike:
        if id(leaf) not in placed:
            is_sent = getattr(leaf, "nbytes", 0) < sent_bytes and not isinstance(leaf, jax.Array)
            placed[id(leaf)] = leaf if is_sent else jax.device_put(leaf, layout.sharding(False))
        return placed[id(leaf)]

    for batch in members:
        runs = padded(batch, where.size)
        shared = [place_once(seed_words)]
        own: list[ArrayLike] = [np.array([record.run for record in runs], np.int32)]
        for i, (_, dtype, _) in enumerate(layout.leaves):
            if layout.differs[i]:
                own.append(np.array([leaves[record.job][i] for record in runs], dtype))
            else:
                shared.append(place_once(leaves[batch[0].job][i]))
        # Batches that take turns on the devices wait on the host, which has more memory.
        yield CompiledBatch(batch, schedule, shared, own, where, parks=not is_one_cpu and len(members) > 1)


def _suits_a_kernel(problem: BaseProblem) -> bool:
    return _has_no_obstacle(_scores.trace(problem).jaxpr)


@functools.lru_cache(128)
def _has_no_obstacle(program: Program) -> bool:
    return obstacle(program) is None


@jax.jit
@rewritten
def _scores(problem: Problem) -> Solutions:
    return problem.solutions(
        jnp.zeros((1, problem.n_var), problem.space.dtype), jax.random.key(0) if problem.noisy else None
    )


def _differ(values: Sequence[ArrayLike]) -> bool:
    return any(other is not values[0] and not np.array_equal(other, values[0]) for other in values[1:])
