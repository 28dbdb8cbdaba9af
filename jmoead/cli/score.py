"""`jmoead score`."""

import warnings
from collections.abc import Sequence
from pathlib import Path
from typing import Any

import numpy as np

from jmoead.analysis import metrics, scores
from jmoead.cli.indicators import in_words, spread
from jmoead.cli.options import Reading, listed
from jmoead.cli.report import Report, aligned, counted
from jmoead.cli.series import read_series
from jmoead.run.study import Study

_AGAINST_A_FRONT = ("igd", "igd_plus", "gd", "epsilon")


def score_files(
    files: Sequence[Path],
    reading: Reading,
    reference: str | None,
    reference_point: list[str] | None,
    normalize: bool,
) -> Report:
    if normalize and reference is None:
        raise ValueError("--normalize takes its ranges from a reference front; give one with --reference")
    series, front = read_series(files, reading, reference)
    first = next(iter(series.values())).runs[0]
    corner = None if reference_point is None else _corner(reference_point, len(first.maximize))
    study = Study({("", label): each for label, each in series.items()})  # type: ignore[misc]
    names = [*_AGAINST_A_FRONT * (front is not None), *["hypervolume"] * (corner is None)]
    scored = [scores.score(study, name, {"": front}, normalize) for name in names]
    if corner is not None:
        scored.append(_volumes(study, corner, front if normalize else False))

    directions = (" (max)" if is_maximized else "" for is_maximized in first.maximize)
    lines = [aligned([["objectives", ", ".join(map(str.__add__, first.objective_names, directions))]])]
    entries = []
    for label, each in series.items():
        points = [len(run) for run in each.runs]
        summaries = {own.indicator: spread(own.values["", label]) for own in scored}
        entries.append({"name": label, "runs": len(points), "points": points, "indicators": summaries})
        title = f"{label}: {counted(len(points), 'run')}, {counted(sum(points), 'point')}"
        rows = [[f"  {own.title}", in_words(summaries[own.indicator])] for own in scored]
        lines += ["", aligned([[title]]), aligned(rows)]
    data = {"objective_names": first.objective_names, "maximize": first.maximize, "normalize": normalize}
    return Report(data | {"reference_point": corner, "scores": entries}, "\n".join(lines))


def _corner(words: list[str], n_obj: int) -> list[float]:
    try:
        corner = [float(word) for word in listed(words)]
    except ValueError:
        corner = []
    if len(corner) != n_obj or not np.isfinite(corner).all():
        raise ValueError(
            f"--reference-point must be {n_obj} numbers, one for each objective, such as "
            f"{','.join(['1.1'] * n_obj)}, got {' '.join(words)!r}"
        )
    return corner


def _volumes(study: Study, corner: list[float], normalize: Any) -> scores.Scores:
    # One call, so that all runs are measured exactly or all by the estimate.
    fronts = [front for cell in study.values() for front in cell.fronts()]
    volumes = metrics.hypervolume(fronts, corner, normalize=normalize)
    if not volumes.any():
        warnings.warn(
            "no point is better than --reference-point in every objective; check it, and --maximize",
            stacklevel=1,
        )
    ends = np.cumsum([len(cell.fronts()) for cell in study.values()])
    title = "hypervolume" if normalize is False else "normalised hypervolume"
    return scores.Scores(
        "hypervolume", title, True, dict(zip(study, np.split(volumes, ends[:-1]), strict=True))
    )
