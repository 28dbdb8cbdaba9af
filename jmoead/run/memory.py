"""Refusing, before any work, a call whose result would not fit in memory."""

import dataclasses
import math
import os
import warnings
from collections.abc import Sequence
from pathlib import Path

from jmoead.core.loop import UNLIMITED
from jmoead.run.job import Job

# Records are gathered in pieces, joined for each run, then stacked over runs.
_COPIES = 3
# Small jobs, which are the ones timed in milliseconds, do not ask the system.
_SURELY_THERE = 2**28
_REMEDIES = {
    "the populations": "use fewer runs or a smaller population",
    "the history": "raise history_every, or record an indicator instead",
    "the log": "pass log=False, or lower the budget",
}


def fitted(jobs: Sequence[Job], may_drop_logs: bool) -> Sequence[Job]:
    """The jobs, without logs that nobody asked for if these would fill the memory."""
    needs = dict(zip(_REMEDIES, map(sum, zip(*map(_bytes_needed, jobs), strict=True)), strict=True))
    if (total := sum(needs.values())) <= _SURELY_THERE or total <= (available := _memory_bytes()):
        return jobs
    what = max(needs, key=needs.__getitem__)
    message = f"{what} would take about {total / 1e9:,.1f} GB of memory"
    message += f", and this machine has {available / 1e9:,.1f} GB"
    if may_drop_logs and needs["the log"]:
        jobs = fitted([dataclasses.replace(job, logs=job.needs_a_log) for job in jobs], may_drop_logs=False)
        warnings.warn(f"{message}, so no log is kept; pass log=False", RuntimeWarning, stacklevel=4)
        return jobs
    raise ValueError(f"{message}; {_REMEDIES[what]}")


def _bytes_needed(job: Job) -> tuple[int, int, int]:
    runs, recorded = (job.runs or 1) * _COPIES, job.watch.recorded
    generations = 0 if job.limit == UNLIMITED else job.limit
    step_bytes = job.row_bytes("X" in recorded) if "F" in recorded else 0
    # Beside its row, an entry holds its values in float64, three counts, a time and a cause.
    entry_bytes = job.row_bytes() + 8 * (job.problem.n_obj + job.problem.n_constraints) + 28
    return (
        runs * job.effort.pop_size * job.row_bytes(),
        runs * job.effort.pop_size * (generations // job.watch.every + 1) * step_bytes,
        runs * job.evaluations_at(generations) * entry_bytes * job.logs,
    )


def _memory_bytes() -> float:
    if not hasattr(os, "sysconf"):
        return math.inf
    physical = os.sysconf("SC_PAGE_SIZE") * os.sysconf("SC_PHYS_PAGES")
    container = Path("/sys/fs/cgroup/memory.max")
    allowed = container.read_text().strip() if os.access(container, os.R_OK) else ""
    return min(physical, int(allowed)) if allowed.isdigit() else physical
