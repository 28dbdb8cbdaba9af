"""Reading whatever the package has saved. It needs no JAX."""

from typing import Any

from jmoead.core.files import user_path
from jmoead.results import store
from jmoead.results.assemble import assemble, has_population, log_so_far
from jmoead.results.result import restored
from jmoead.results.study import Study, restored_study
from jmoead.run.checkpoint import schema

__all__ = ["load"]


# Which of the two it returns depends on the file, and a union would make every caller check.
def load(path: store.Location) -> Any:
    """Reads a saved `Result` or `Study`. Of a checkpoint or a saved `Search`, it gives the result so far."""
    file = user_path(path)
    if file.is_dir():
        inside = [file / name for name in (store.CHECKPOINT_NAME, store.RESULT_NAME, store.STUDY_NAME)]
        file = next((own for own in inside if own.exists()), inside[0])
    header, arrays = store.read(file)
    kind = header.get("kind")
    if kind == "result":
        return restored(header["result"], arrays)
    if kind == "study":
        return restored_study(header, arrays)
    if kind != "checkpoint":
        raise ValueError(f"{file} holds a {kind!r}, which this release does not know; upgrade jmoead")
    saved = schema.decoded(header, arrays)
    if not all(has_population(job.runs) for job in saved.jobs):
        error = ValueError(f"{file} holds no whole population yet; go on with the run that saved it")
        if (log := log_so_far(saved.jobs[0].account, saved.jobs[0].runs)) and saved.names is None:
            error.log = log  # type: ignore[attr-defined]
            error.add_note(f"Its {len(log):,} evaluations are in this exception's attribute `log`.")
        raise error
    results = [assemble(job.account, job.runs, saved.unfinished) for job in saved.jobs]
    return results[0] if saved.names is None else Study(dict(zip(saved.names, results, strict=True)))
