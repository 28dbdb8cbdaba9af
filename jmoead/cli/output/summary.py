"""The summary that `jmoead run` prints."""

from collections.abc import Sequence
from pathlib import Path

import numpy as np

from jmoead.cli.output.indicators import in_words
from jmoead.cli.output.messages import INTERRUPTED
from jmoead.cli.output.report import Data, Report, aligned, counted
from jmoead.results.notebook import span
from jmoead.results.result import Result


def summary(
    names: tuple[str, str],
    result: Result,
    points: Sequence[int],
    indicator: Data,
    files: Sequence[Path],
) -> Report:
    """`points` is the size of each run's front."""
    problem, algorithm = names
    data = {
        "problem": problem,
        "n_var": result.X.shape[-1],
        "n_obj": result.F.shape[-1],
        "algorithm": algorithm,
        "pop_size": result.F.shape[-2],
        "runs": len(points),
        "seed": result.seed,
        "generations": result.generations,
        "stopped": result.stopped,
        "indicator": indicator,
        "points": points,
        "thinned": result.thinned,
        **{name: np.atleast_1d(getattr(result, name)) for name in ("evaluations", "failures", "feasible")},
        "moves": np.atleast_1d(result.moves),
        "reached": None if result.reached is None else np.atleast_1d(result.reached),
        "seconds": result.seconds,
        "evaluations_per_second": np.sum(result.evaluations) / result.seconds if result.seconds else np.inf,
        "compile_seconds": result.compile_seconds,
        "device": result.device,
        "precision": result.F.dtype.name,
        "settings": result.settings,
        "files": files,
    }
    return Report(data, aligned(_rows(data)), INTERRUPTED if result.stopped == "interrupted" else 0)


def _rows(data: Data) -> list[tuple[str, str]]:
    runs, indicator = data["runs"], data["indicator"]
    rows = [
        ("problem", f"{data['problem']}: {counted(data['n_var'], 'variable')}, {data['n_obj']} objectives"),
        ("algorithm", "{algorithm}, population {pop_size:,}".format(**data)),
        ("runs", "{runs:,}, from seed {seed}".format(**data)),
        ("generations", "{generations:,} (stopped: {stopped})".format(**data)),
        ("evaluations", f"{span(data['evaluations'])} a run"),
        ("front", f"{span(data['points'])} points a run" + ", thinned to the bound" * data["thinned"]),
        (indicator["title"], in_words(indicator)),
    ]
    if data["reached"] is not None:
        reached = data["reached"][np.isfinite(data["reached"])].astype(int)
        after = f", after {span(reached)} evaluations" if len(reached) else ""
        rows.append(("target", f"reached in {len(reached)} of {counted(runs, 'run')}{after}"))
    if data["moves"].any():
        rows.append(("moves", f"{span(data['moves'])} examined a run"))
    if failures := data["failures"].sum():
        rows.append(("failures", f"{failures:,} of {data['evaluations'].sum():,} evaluations"))
    if infeasible := runs - data["feasible"].sum():
        rows.append(("infeasible", f"{infeasible} of {counted(runs, 'run')} found nothing feasible"))
    rows += [
        ("speed", "{evaluations_per_second:,.0f} evaluations a second, for {seconds:,.2f} s".format(**data)),
        ("compile time", "{compile_seconds:.2f} s".format(**data)),
        ("device", "{device}, {precision}".format(**data)),
    ]
    if files := data["files"]:
        rows.append(("wrote", f"{', '.join(path.name for path in files)} in {files[0].parent}"))
    return rows
