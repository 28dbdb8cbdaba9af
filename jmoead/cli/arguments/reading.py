"""The files of `score` and `plot`, as labelled series that agree on their objectives."""

import re
from collections.abc import Sequence
from pathlib import Path

import numpy as np
from jaxtyping import Float

from jmoead.cli.arguments import inputs
from jmoead.cli.arguments.options import Reading, listed
from jmoead.cli.arguments.reference import read_reference
from jmoead.cli.arguments.series import Series, agreed_directions, of_result, of_table
from jmoead.cli.output.errors import about
from jmoead.io.parsing.header import positions
from jmoead.io.text import Fault
from jmoead.results.result import Result

Cells = dict[tuple[str, str], Series]
"""By problem and algorithm, each of which is empty where the file does not name it."""


def read_series(
    files: Sequence[Path], reading: Reading, reference: str | None
) -> tuple[dict[str, Series], Float[np.ndarray, "points n_obj"] | None]:
    """The runs in the files, by label, and the reference front, all with one order of objectives."""
    if len(set(files)) < len(files):
        raise ValueError(f"a file is named twice in {', '.join(map(str, files))}; name each once")
    series = {
        " / ".join(filter(None, [str(path) * (len(files) > 1 or not algorithm), algorithm])): each
        for path in files
        for algorithm, each in _of_one_problem(path, _cells(path, reading), reading.problem).items()
    }
    names = min((each.names for each in series.values() if each.names), key=len, default=None)
    series = {label: each.like(names) for label, each in series.items()}
    n_obj = _agreed_width(series)
    stated = {label: each.maximize for label, each in series.items()}
    front = None
    if reference is not None:
        goal = read_reference(reference, reading.decimal, names, n_obj)
        front, names, stated["--reference"] = goal.runs[0], names or goal.names, goal.maximize
    series = {label: each._replace(names=names) for label, each in series.items()}
    if reading.maximize is not None:
        stated["--maximize"] = _maximized(reading.maximize, next(iter(series.values())).labels)
    maximize = agreed_directions(stated) or (False,) * n_obj
    return {label: each._replace(maximize=maximize) for label, each in series.items()}, front


def _cells(path: Path, reading: Reading) -> Cells:
    columns = None if reading.columns is None else _columns(reading.columns)
    if (saved := inputs.load_saved(path)) is not None:
        results = {("", ""): saved} if isinstance(saved, Result) else saved
        with about(path):
            cells = {key: of_result(result) for key, result in results.items()}
            return cells if columns is None else {key: own.taking(columns) for key, own in cells.items()}
    table = inputs.read_text(path, reading.decimal, columns)
    whole = of_table(table, path, is_chosen=columns is not None)
    # No median may mix the runs of several algorithms or problems.
    groups: dict[tuple[str, str], list[int]] = {}
    for run, key in enumerate(table.origins or [("", "")] * table.n_runs):
        groups.setdefault(key, []).append(run)
    return {key: whole.of_runs(runs) for key, runs in groups.items()}


def _columns(words: list[str]) -> list[int | str]:
    return [int(word) if re.fullmatch(r"-?\d+", word) else word for word in listed(words)]


def _of_one_problem(path: Path, cells: Cells, wanted: str | None) -> dict[str, Series]:
    problems = list(dict.fromkeys(problem for problem, _ in cells))
    if problems == [""] or (wanted is None and len(problems) == 1):
        wanted = problems[0]
    if wanted not in problems:
        raise ValueError(f"{path} holds runs on {', '.join(problems)}; choose one of them with --problem")
    return {algorithm: each for (problem, algorithm), each in cells.items() if problem == wanted}


def _agreed_width(series: dict[str, Series]) -> int:
    widths = {each.n_obj for each in series.values()}
    if len(widths) > 1 or min(widths) < 2:
        counts = ", ".join(f"{each.n_obj} in {label}" for label, each in series.items())
        raise ValueError(
            f"expected the same two or more objectives everywhere, got {counts}; choose them with --columns"
        )
    return min(widths)


def _maximized(words: list[str], names: Sequence[str]) -> tuple[bool, ...]:
    try:
        chosen = positions(_columns(words), names, len(names))
    except Fault:
        raise ValueError(
            f"--maximize stands alone, or takes some of {', '.join(names)} by name or by position from 0, "
            f"got {' '.join(words)!r}"
        ) from None
    return tuple(k in chosen or not words for k in range(len(names)))
