"""Reading whatever the package has saved."""

from pathlib import Path
from typing import Any

from jmoead.results import store
from jmoead.results.result import Result
from jmoead.results.study import Study

__all__ = ["load"]


def load(path: store.Location) -> Any:
    """A saved Result or Study; or, from a checkpoint's folder or a saved Search, the results so far."""
    file = Path(path) / store.CHECKPOINT_NAME if Path(path).is_dir() else Path(path)
    header, arrays = store.read(file)
    kind = header.get("kind")
    if kind == "result":
        return Result._restored(header["result"], arrays)
    if kind == "study":
        return Study._restored(header, arrays)
    if kind != "checkpoint":
        raise ValueError(f"{file} holds a {kind!r}, which this release does not know; upgrade jmoead")
    return _results_so_far(header, arrays, file)


def _results_so_far(header: store.Header, arrays: store.Arrays, file: Path) -> Result | Study:
    # Imported late, since reading a finished result needs no JAX.
    from jmoead.results.assemble import assemble, has_population
    from jmoead.run.checkpoint.folder import saved_runs

    results = []
    for index, entry in enumerate(header["cells"]):
        runs = saved_runs(header, arrays, index)
        if not has_population(runs):
            raise ValueError(f"{file} holds no whole population yet; go on with the run that saved it")
        results.append(assemble(entry["result"], runs, header["unfinished"]))
    if header["names"] is None:
        return results[0]
    return Study(dict(zip(map(tuple, header["names"]), results, strict=True)))
