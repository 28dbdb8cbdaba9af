"""`jmoead score`."""

import warnings
from collections.abc import Sequence
from pathlib import Path

import numpy as np

from jmoead.analysis import scores
from jmoead.cli.arguments.options import Reading, listed
from jmoead.cli.arguments.reading import read_series
from jmoead.cli.output.indicators import in_words, spread
from jmoead.cli.output.report import Report, aligned, counted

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
    fronts = {label: each.fronts() for label, each in series.items()}
    first = next(iter(fronts.values()))[0]
    corner = None if reference_point is None else _corner(reference_point, len(first.maximize))
    titles = {name: scores.title(name, normalize) for name in _AGAINST_A_FRONT if front is not None}
    titles["hypervolume"] = scores.title("hypervolume", normalize, corner)
    values = {name: scores.measure(fronts, name, front, normalize, corner) for name in titles}
    if corner is not None and not any(map(np.any, values["hypervolume"].values())):
        message = "no point is better than --reference-point in every objective; check it, and --maximize"
        warnings.warn(message, stacklevel=1)

    directions = (" (max)" if is_maximized else "" for is_maximized in first.maximize)
    lines = [aligned([["objectives", ", ".join(map(str.__add__, first.objective_names, directions))]])]
    entries = []
    for label, runs in fronts.items():
        points = [len(run) for run in runs]
        summaries = {name: spread(values[name][label]) for name in titles}
        entries.append({"name": label, "runs": len(points), "points": points, "indicators": summaries})
        heading = f"{label}: {counted(len(points), 'run')}, {counted(sum(points), 'point')}"
        rows = [[f"  {title}", in_words(summaries[name])] for name, title in titles.items()]
        lines += ["", aligned([[heading]]), aligned(rows)]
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
