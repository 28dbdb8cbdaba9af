"""Sorting the runs of many jobs into batches, so that like jobs compile once."""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from typing import Any

import jax
import jax.numpy as jnp
import numpy as np

from jmoead._cpu.compiler import fits_one_kernel
from jmoead._cpu.rewriting import rewritten
from jmoead.core.problem import Problem
from jmoead.core.solutions import Solutions
from jmoead.run.compiled import placement
from jmoead.run.compiled.batch import CompiledBatch, Schedule, padded
from jmoead.run.compiled.programs import Layout
from jmoead.run.job import Job
from jmoead.run.record import RunRecord

# On one CPU, sending a leaf smaller than this with a few calls is quicker than placing it once.
_PLACED_BYTES = 2**16
_FEW_RUNS = 4


def batches(records: dict[Job, list[RunRecord]], batch_size: int | None) -> list[CompiledBatch]:
    leaves, groups = {}, defaultdict(list)
    for job in records:
        leaves[job], structure = jax.tree.flatten(job.loop)
        types = tuple((aval.shape, aval.dtype, aval.weak_type) for aval in map(jax.typeof, leaves[job]))
        watch = tuple(job.watch.recorded), job.watch.every, job.watch.judge is None
        rows = None if job.initial is None else job.initial.shape[-2]
        groups[structure, types, rows, watch].append(job)
    return [
        batch
        for (structure, types, *_), jobs in groups.items()
        for batch in _like_batches([records[job] for job in jobs], leaves, structure, types, batch_size)
    ]


def _like_batches(
    blocks: list[list[RunRecord]],
    leaves: dict[Job, list[Any]],
    structure: Any,
    types: tuple[Any, ...],
    batch_size: int | None,
) -> Iterator[CompiledBatch]:
    job = blocks[0][0].job
    population_bytes = job.effort.pop_size * job.row_bytes()
    # Many small rounds are slow outside one kernel, unless a batch of runs shares each of them.
    alone = job.effort.rounds == 1 or fits_one_kernel(_scores.trace(job.problem).jaxpr.jaxpr)
    where = placement.place(len(blocks), max(map(len, blocks)), population_bytes, batch_size, alone)
    if where.mixes_jobs:
        blocks = [[record for block in blocks for record in block]]
    members = [block[at : at + where.size] for block in blocks for at in range(0, len(block), where.size)]
    rows = [[leaves[job] for job in dict.fromkeys(record.job for record in batch)] for batch in members]
    mixed = [batch for batch in rows if len(batch) > 1]
    differs = tuple(any(_differ([row[i] for row in batch]) for batch in mixed) for i in range(len(types)))
    precision = jax.enable_x64.value, jax.default_matmul_precision.value
    layout = Layout(structure, types, differs, where.devices, where.width, precision)
    schedule = Schedule.of(job, layout)
    is_one_cpu = len(where.devices) == 1 and where.devices[0].platform == "cpu"
    sent_bytes = _PLACED_BYTES if is_one_cpu and (job.runs or 1) <= _FEW_RUNS else 0
    placed: dict[int, Any] = {}
    seed_words = job.seed_words

    def place_once(leaf: Any) -> Any:
        if id(leaf) not in placed:
            is_sent = getattr(leaf, "nbytes", 0) < sent_bytes and not isinstance(leaf, jax.Array)
            placed[id(leaf)] = leaf if is_sent else jax.device_put(leaf, layout.sharding(False))
        return placed[id(leaf)]

    for batch in members:
        runs = padded(batch, where.size)
        shared, own = [place_once(seed_words)], [np.array([record.run for record in runs], np.int32)]
        for i, (_, dtype, _) in enumerate(types):
            if differs[i]:
                own.append(np.array([leaves[record.job][i] for record in runs], dtype))
            else:
                shared.append(place_once(leaves[batch[0].job][i]))
        # Batches that take turns on the devices wait on the host, which has more memory.
        yield CompiledBatch(
            batch,
            schedule,
            shared,
            own,
            not is_one_cpu and len(members) > 1,
            placement.device_name(where.devices),
        )


@jax.jit
@rewritten
def _scores(problem: Problem) -> Solutions:
    return problem.solutions(jnp.zeros((1, problem.n_var), problem.space.dtype))


def _differ(values: Sequence[Any]) -> bool:
    return any(other is not values[0] and not np.array_equal(other, values[0]) for other in values[1:])
