"""`--initial`: solutions to start from."""

from __future__ import annotations

import re
from collections.abc import Sequence
from pathlib import Path
from typing import TYPE_CHECKING, NamedTuple

import numpy as np
from jaxtyping import Float, Int, Shaped

from jmoead.cli.arguments.inputs import load_saved, read_further
from jmoead.cli.output.errors import about
from jmoead.io.names import csv_cell
from jmoead.io.parsing.cells import is_number, tidy, to_number
from jmoead.io.parsing.grid import Grid, parse_grid
from jmoead.io.parsing.header import choose_header, declared_columns, positions
from jmoead.io.parsing.roles import escaped, unescaped
from jmoead.io.text import Fault, naming, read_lines, shown
from jmoead.results.study import Study

if TYPE_CHECKING:
    from jmoead.core.base_problem import BaseProblem

_VARIABLE = re.compile(r"(?:x|var|variable)[ _]?(\d+)", re.IGNORECASE)


class Cells(NamedTuple):
    """A table as text, for the columns that hold labels. No names if it has no header."""

    grid: Grid
    names: list[str]


def read_initial(
    path: Path, problem: BaseProblem, runs: int | None, decimal: str | None
) -> Shaped[np.ndarray, "*runs rows n_var"]:
    """Rows for all runs; or, from a saved result of as many runs, each run's own population."""
    saved = load_saved(path)
    if isinstance(saved, Study):
        raise ValueError(f"{path} holds a whole study; give one result or a table as --initial")
    X = _from_table(path, problem, decimal) if saved is None else saved.X
    with about(path):
        rows = problem.space.checked("initial", X.reshape(-1, X.shape[-1]))
    return rows.reshape(X.shape) if X.ndim == 3 and len(X) == runs else rows


def _from_table(path: Path, problem: BaseProblem, decimal: str | None) -> Float[np.ndarray, "rows n_var"]:
    categories = problem.space.categories
    with naming(path):
        cells = _read_cells(path)
        columns = _named_columns(cells.names, problem, required=bool(categories and cells.grid.columns))
    if columns is None:
        return read_further(path, decimal).points
    X = np.empty((len(cells.grid.lines), problem.n_var))
    if numeric := [variable for variable in range(problem.n_var) if variable not in categories]:
        X[:, numeric] = read_further(path, decimal, [columns[variable] for variable in numeric]).points
    with naming(path):
        for variable, labels in categories.items():
            X[:, variable] = _choices(cells, columns[variable], labels)
    return X


def _read_cells(path: Path) -> Cells:
    grid = parse_grid(read_lines(path))
    header = choose_header(grid, columns_given=True) if grid.columns else None
    return Cells(grid, (declared_columns(grid) or [header.names if header else []])[0])


def _named_columns(header: list[str], problem: BaseProblem, *, required: bool) -> list[int] | None:
    """Where the header puts each variable; None if the columns are simply in order."""
    objectives = [escaped(name) for name in problem.objective_names]
    # In solutions.csv the objectives come last, and one may share its name with a variable.
    if header[-len(objectives) :] == objectives and len(header) >= problem.n_var + len(objectives):
        header = header[: -len(objectives)]
    wanted = [unescaped(escaped(name)) for name in problem.space.names]
    places = {unescaped(name): column for column, name in enumerate(header)}
    if len(places) == len(header) and all(name in places for name in wanted):
        return [places[name] for name in wanted]
    try:
        return positions(wanted, header, len(header))
    except Fault:
        numbered = {k: int(match[1]) for k, name in enumerate(header) if (match := _VARIABLE.fullmatch(name))}
        if len(numbered) == problem.n_var and not required:
            return sorted(numbered, key=numbered.__getitem__)
        known = {name.lower() for name in places}
        # A header that names some variables, or objectives, shows that the columns are not simply in order.
        if required or numbered or known & {name.lower() for name in (*wanted, *problem.objective_names)}:
            lacking = next((name for name in wanted if name.lower() not in known), None)
            cause = "names one twice" if lacking is None else f"lacks {lacking!r}"
            raise Fault(f"expected a header that names every variable once, but it {cause}") from None
        return None


def _choices(cells: Cells, column: int, labels: Sequence[object]) -> Int[np.ndarray, " rows"]:
    """The place among `labels` of each cell, which a spreadsheet may have saved in its own spelling."""
    texts = {tidy(csv_cell(str(label))): place for place, label in enumerate(labels)}
    texts = {unescaped(text).lower(): place for text, place in texts.items()} | texts
    numbers = {
        float(value): place
        for place, value in enumerate(map(np.asarray, labels))
        if value.dtype.kind in "biuf"
    }
    places = []
    for line, cell in zip(cells.grid.lines, map(tidy, cells.grid.columns[column]), strict=True):
        place = texts.get(cell, texts.get(unescaped(cell).lower()))
        if place is None and is_number(cell):
            place = numbers.get(to_number(cell, "," if "," in cell else "."))
        if place is None:
            raise Fault(f"{cells.names[column]} must be one of {list(labels)}, got {shown(cell)}", line)
        places.append(place)
    return np.array(places)
