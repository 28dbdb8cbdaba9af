"""The files of `score` and `plot`, each as labelled runs whose objectives and directions are known."""

import re
from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
from jaxtyping import Float

from jmoead.cli import inputs
from jmoead.cli.messages import about
from jmoead.cli.options import Reading, listed
from jmoead.io.header import positions
from jmoead.io.read import Table, read_table
from jmoead.io.roles import escaped, unescaped
from jmoead.io.text import read_lines
from jmoead.run.result import Front, Result
from jmoead.run.study import Study

_ALGORITHM = re.compile(r"\b(?:algorithm|algo|alg|method|solver|optimi[sz]er)\b", re.IGNORECASE)
_HEADER_LINES = 200


class Series(NamedTuple):
    runs: list[Front]
    knows_directions: bool = False
    result: Result | None = None

    def fronts(self) -> list[Front]:
        """As a Result gives them, which is all that a Study asks of its cells."""
        return self.runs


def read_series(
    files: Sequence[Path], reading: Reading, reference: str | None
) -> tuple[dict[str, Series], Float[np.ndarray, "points n_obj"] | None]:
    """The runs in the files, by label, and the reference front in the same order of objectives."""
    if len(set(files)) < len(files):
        raise ValueError(f"a file is named twice in {', '.join(map(str, files))}")
    goal = None if reference is None else inputs.read_reference(reference, reading.decimal)
    # Only a reference with nothing but objectives tells which columns of the other files they are.
    known = goal and inputs.objectives_of(goal, None, None)
    names, n_obj = (known.names, known.points.shape[1]) if known else (None, None)
    series: dict[str, Series] = {}
    for path in files:
        parts = _from_file(path, reading, names, n_obj)
        for part, each in parts.items():
            label = " / ".join(filter(None, [str(path) * (len(files) > 1 or not part), part]))
            series[label] = each
        first = next(iter(series.values())).runs[0]
        names, n_obj = first.objective_names, len(first.objective_names)
    _check_widths(series, goal)
    front = None if reference is None else inputs.reference_front(reference, goal, names, n_obj or 0)
    return _directed(series, reading.maximize), front


def _from_file(
    path: Path, reading: Reading, names: Sequence[str] | None, n_obj: int | None
) -> dict[str, Series]:
    columns = None if reading.columns is None else _columns(reading.columns)
    saved = inputs.load_saved(path)
    if reading.problem is not None and not isinstance(saved, Study | Result):
        raise ValueError(f"--problem chooses from a saved study, and {path} is a table; leave it out")
    if saved is not None:
        with about(path):
            results = _results(saved, reading.problem)
            return {label: _from_result(result, columns) for label, result in results.items()}
    if columns is None and (ours := _our_table(path, reading.decimal)):
        return {"": ours}
    table = read_table(path, columns=columns, decimal=reading.decimal)
    table = table if columns else inputs.objectives_of(table, names, n_obj)
    fronts = _fronts(table)
    if (beside := _result_beside(path)) and set(table.names or [""]) <= set(beside.objective_names):
        senses = dict(zip(beside.objective_names, beside.maximize, strict=True))
        maximize = tuple(senses[name] for name in table.names or ())
        return {"": Series([replace(front, maximize=maximize) for front in fronts], True)}
    groups = _algorithms(path, table)
    return {label: Series([fronts[run] for run in runs]) for label, runs in groups.items()}


def _columns(words: list[str]) -> list[int | str]:
    return [int(word) if re.fullmatch(r"-?\d+", word) else word for word in listed(words)]


def _results(saved: Result | Study, problem: str | None) -> dict[str, Result]:
    if isinstance(saved, Result):
        return {"": saved}
    if problem is None and len(saved.problems) == 1:
        problem = saved.problems[0]
    if problem is None or problem not in saved.problems:
        raise ValueError(f"this is a study of {', '.join(saved.problems)}; choose one with --problem")
    return {algorithm: saved[problem, algorithm] for algorithm in saved.algorithms}


def _from_result(result: Result, columns: list[int | str] | None) -> Series:
    if columns is None:
        return Series(result.fronts(), True, result)
    kept = positions(columns, result.objective_names, len(result.maximize))
    maximize, names = (tuple(each[i] for i in kept) for each in (result.maximize, result.objective_names))
    return Series(
        [replace(own, F=own.F[:, kept], maximize=maximize, objective_names=names) for own in result.fronts()],
        True,
    )


def _result_beside(path: Path) -> Any:
    """The result that a file of `--out` was written with."""
    saved = path.with_name(inputs.RESULT_NAME)
    is_ours = path.name in (inputs.FRONTS_NAME, inputs.SOLUTIONS_NAME) and saved.is_file()
    return inputs.load_saved(saved) if is_ours else None


def _our_table(path: Path, decimal: str | None) -> Series | None:
    """A table cannot say which columns are objectives, or which are maximised; the result beside it can."""
    if (result := _result_beside(path)) is None:
        return None
    try:
        table = read_table(path, columns=list(range(-len(result.maximize), 0)), decimal=decimal)
    except ValueError:
        return None  # It has been edited, and is read like any other file.
    if table.names != tuple(unescaped(escaped(name)) for name in result.objective_names):
        return None
    return Series([replace(front, maximize=result.maximize) for front in _fronts(table)], True)


def _fronts(table: Table) -> list[Front]:
    width = table.points.shape[1]
    names = table.names or tuple(f"f{k + 1}" for k in range(width))
    return [Front(F[:, :0], F, (False,) * width, names, ()) for F in table.runs]


def _algorithms(path: Path, table: Table) -> dict[str, list[int]]:
    """The runs of each algorithm that a column names, so that no median mixes them."""
    everything = {"": list(range(table.n_runs))}
    if not (path.is_file() and any(map(_ALGORITHM.search, read_lines(path)[:_HEADER_LINES]))):
        return everything
    grid, names = inputs.read_cells(path)
    column = next((i for i, name in enumerate(names) if _ALGORITHM.fullmatch(name.strip())), None)
    if column is None or len(np.unique(table.run)) < table.n_runs:
        return everything
    groups: dict[str, list[int]] = {}
    for run, row in enumerate(np.unique(table.run, return_index=True)[1]):
        groups.setdefault(grid.columns[column][row].strip(), []).append(run)
    return groups


def _check_widths(series: dict[str, Series], goal: Table | None) -> None:
    widths = {label: len(each.runs[0].maximize) for label, each in series.items()}
    if goal is not None and goal.points.shape[1] < min(widths.values()):
        widths["the reference"] = goal.points.shape[1]
    if len(set(widths.values())) > 1 or min(widths.values()) < 2:
        counts = ", ".join(f"{width} in {label}" for label, width in widths.items())
        raise ValueError(
            f"expected the same two or more objectives everywhere, got {counts}; choose them with --columns"
        )


def _directed(series: dict[str, Series], words: list[str] | None) -> dict[str, Series]:
    """All series with one set of directions: from --maximize, or from a result among them."""
    first = next(iter(series.values())).runs[0]
    stated = {label: each.runs[0].maximize for label, each in series.items() if each.knows_directions}
    if words is not None:
        stated["--maximize"] = _maximized(words, first.objective_names)
    if len(set(stated.values())) > 1:
        claims = "; ".join(f"{source} says {list(senses)}" for source, senses in stated.items())
        raise ValueError(f"which objectives are maximised must agree, but {claims}")
    maximize = next(iter(stated.values()), first.maximize)
    return {
        label: each._replace(runs=[replace(front, maximize=maximize) for front in each.runs])
        for label, each in series.items()
    }


def _maximized(words: list[str], names: Sequence[str]) -> tuple[bool, ...]:
    flags = [word.lower() for word in listed(words)] or ["true"]
    if set(flags) <= {"true", "false"} and len(flags) in (1, len(names)):
        return tuple(word == "true" for word in flags) * (len(names) // len(flags))
    try:
        chosen = positions(_columns(words), names, len(names))
    except ValueError:
        raise ValueError(
            f"--maximize stands alone, or takes some of {', '.join(names)} by name or by position from 0, "
            f"got {' '.join(words)!r}"
        ) from None
    return tuple(k in chosen for k in range(len(names)))
