"""The extra outputs of the solutions that a run holds."""

import numpy as np
from jaxtyping import Float, Shaped

from jmoead.core.problem import Problem
from jmoead.results import aux
from jmoead.results.assemble import in_own_signs
from jmoead.results.log import Entries
from jmoead.results.snapshot import KeptArchive, RunState, Scored
from jmoead.run.job import Job
from jmoead.run.log import traced
from jmoead.run.log.book import row_key


def extra_outputs(
    job: Job, run: int, state: RunState, archive: KeptArchive | None, log: Entries | None
) -> aux.Columns | None:
    """Of the population, and then of the archive."""
    sources = [own for own in (job.known, log) if own is not None]
    if not (job.problem.has_aux if isinstance(job.problem, Problem) else any(own.aux for own in sources)):
        return None
    held: list[Scored | KeptArchive] = [state.population, *([] if archive is None else [archive])]
    X, costs = np.concatenate([own.X for own in held]), np.concatenate([own.costs for own in held])
    if isinstance(job.problem, Problem):
        return traced.outputs_again(job, run, X, state.generation)
    return _looked_up(Entries.joined(sources), X, in_own_signs(costs, job.problem.maximize))


def _looked_up(
    entries: Entries, X: Shaped[np.ndarray, "rows n_var"], F: Float[np.ndarray, "rows n_obj"]
) -> aux.Columns:
    """Of the evaluation that gave each row these values, or else of the row's latest one."""
    with np.errstate(over="ignore"):
        values = entries.F.astype(F.dtype)
    keys = list(map(row_key, entries.X))
    latest = {key: index for index, key in enumerate(keys)}
    exact = {(key, row_key(own)): index for index, (key, own) in enumerate(zip(keys, values, strict=True))}
    found = [
        exact.get((key, row_key(own)), latest.get(key, -1))
        for key, own in zip(map(row_key, X), F, strict=True)
    ]
    columns = entries.aux if min(found) >= 0 else aux.joined([(len(keys), entries.aux), (1, {})])
    return {path: _narrowest(column) for path, column in aux.taken(columns, np.array(found)).items()}


def _narrowest(column: np.ndarray) -> np.ndarray:
    """Entries of other shapes elsewhere in the log need not make objects of these."""
    if column.dtype != object:
        return column
    blocks = [(1, {} if entry is None else {(): np.asarray(entry)[None]}) for entry in column]
    return aux.joined(blocks).get((), column)  # type: ignore[arg-type]
