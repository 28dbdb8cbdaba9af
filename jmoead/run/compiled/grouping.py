"""Sorting the runs of many cells into chunks, so that like cells compile once."""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from typing import Any

import jax
import numpy as np

from jmoead._cpu.compiler import fits_one_kernel
from jmoead.run.compiled import placement
from jmoead.run.compiled.batch import CompiledBatch, Schedule, padded
from jmoead.run.compiled.programs import Layout
from jmoead.run.job import Job
from jmoead.run.record import RunRecord

# On one CPU, sending a leaf smaller than this with a few calls is quicker than placing it once.
_PLACED_BYTES = 2**16
_FEW_RUNS = 4


def chunks(ledgers: dict[Job, list[RunRecord]], batch_size: int | None) -> list[CompiledBatch]:
    leaves, groups = {}, defaultdict(list)
    for cell in ledgers:
        leaves[cell], structure = jax.tree.flatten((cell.problem, cell.algorithm))
        types = tuple((aval.shape, aval.dtype, aval.weak_type) for aval in map(jax.typeof, leaves[cell]))
        watch = tuple(cell.recorded), cell.every, cell.judge is None
        rows = None if cell.initial is None else cell.initial.shape[-2]
        groups[structure, types, rows, watch].append(cell)
    return [
        chunk
        for (structure, types, *_), cells in groups.items()
        for chunk in _like_chunks([ledgers[cell] for cell in cells], leaves, structure, types, batch_size)
    ]


def _like_chunks(
    blocks: list[list[RunRecord]],
    leaves: dict[Job, list[Any]],
    structure: Any,
    types: tuple[Any, ...],
    batch_size: int | None,
) -> Iterator[CompiledBatch]:
    cell = blocks[0][0].cell
    population_bytes = cell.effort.pop_size * cell.row_bytes()
    # Many small rounds are slow outside one kernel, unless a batch of runs shares each of them.
    alone = cell.effort.rounds == 1 or fits_one_kernel(_scores.trace(cell.problem).jaxpr.jaxpr)
    where = placement.place(len(blocks), max(map(len, blocks)), population_bytes, batch_size, alone)
    for block in blocks:
        block[0].cell.device = placement.device_name(where.devices)
    if where.mixes_cells:
        blocks = [[ledger for block in blocks for ledger in block]]
    members = [block[at : at + where.size] for block in blocks for at in range(0, len(block), where.size)]
    rows = [[leaves[cell] for cell in dict.fromkeys(ledger.cell for ledger in chunk)] for chunk in members]
    mixed = [chunk for chunk in rows if len(chunk) > 1]
    differs = tuple(any(_differ([row[i] for row in chunk]) for chunk in mixed) for i in range(len(types)))
    precision = jax.enable_x64.value, jax.default_matmul_precision.value
    layout = Layout(structure, types, differs, where.devices, where.width, precision)
    schedule = Schedule.of(cell, layout)
    is_one_cpu = len(where.devices) == 1 and where.devices[0].platform == "cpu"
    sent_bytes = _PLACED_BYTES if is_one_cpu and (cell.runs or 1) <= _FEW_RUNS else 0
    placed: dict[int, Any] = {}

    def place_once(leaf: Any) -> Any:
        if id(leaf) not in placed:
            is_sent = getattr(leaf, "nbytes", 0) < sent_bytes and not isinstance(leaf, jax.Array)
            placed[id(leaf)] = leaf if is_sent else jax.device_put(leaf, layout.sharding(False))
        return placed[id(leaf)]

    for chunk in members:
        runs = padded(chunk, where.size)
        shared, own = [place_once(cell.seed_words)], [np.array([ledger.run for ledger in runs], np.int32)]
        for i, (_, dtype, _) in enumerate(types):
            if differs[i]:
                own.append(np.array([leaves[ledger.cell][i] for ledger in runs], dtype))
            else:
                shared.append(place_once(leaves[chunk[0].cell][i]))
        # Chunks that take turns on the devices wait on the host, which has more memory.
        yield CompiledBatch(chunk, schedule, shared, own, parks=not is_one_cpu and len(members) > 1)


@jax.jit
def _scores(problem: Any) -> Any:
    return problem._score(np.zeros((1, problem.n_var), problem.space.dtype))


def _differ(values: Sequence[Any]) -> bool:
    return any(other is not values[0] and not np.array_equal(other, values[0]) for other in values[1:])
