"""Reading whatever the package has saved. It needs no JAX."""

from typing import Any

from jmoead.core.files import user_path
from jmoead.results import store
from jmoead.results.assemble import assemble, has_population
from jmoead.results.result import restored
from jmoead.results.study import Study, restored_study
from jmoead.run.checkpoint import schema

__all__ = ["load"]


# Which of the two it returns depends on the file, and a union would make every caller check.
def load(path: store.Location) -> Any:
    """A saved Result or Study; or, from a checkpoint's folder or a saved Search, the results so far."""
    file = user_path(path)
    file = file / store.CHECKPOINT_NAME if file.is_dir() else file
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
        raise ValueError(f"{file} holds no whole population yet; go on with the run that saved it")
    results = [assemble(job.account, job.runs, saved.unfinished) for job in saved.jobs]
    return results[0] if saved.names is None else Study(dict(zip(saved.names, results, strict=True)))
