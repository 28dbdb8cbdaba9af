"""Readers of weights, fronts, warm starts and files of several runs."""

import warnings
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from jaxtyping import Float, Int

from jmoead.core.remedies import keyword, offered
from jmoead.io.parsing import roles, runs, values
from jmoead.io.parsing.cells import is_number, is_word, split
from jmoead.io.parsing.grid import Grid, parse_grid
from jmoead.io.parsing.header import (
    check_columns,
    choose_header,
    declared_columns,
    is_surely_header,
    positions,
)
from jmoead.io.text import Fault, FilePath, naming, read_lines, shown


class Table(NamedTuple):
    """A file's points in the file's order, the run of each, and the columns' names if it has any."""

    points: Float[np.ndarray, "points columns"]
    names: tuple[str, ...] | None
    run: Int[np.ndarray, " points"]
    n_runs: int
    origins: list[tuple[str, str]] | None = None
    """The problem and the algorithm of each run, where columns name either."""

    @property
    def runs(self) -> list[Float[np.ndarray, "_ columns"]]:
        ends = np.cumsum(np.bincount(self.run, minlength=self.n_runs))
        return np.split(self.points[np.argsort(self.run, kind="stable")], ends[:-1])


def read_points(
    path: FilePath, *, columns: Sequence[int | str] | None = None, decimal: str | None = None
) -> Float[np.ndarray, "points columns"]:
    """Every row of a text table as float64, without its run, index and text columns.

    `columns` picks columns by name or by position from 0, and `decimal` ("." or ",") gives the decimal
    mark. Only an ambiguous file needs them, and its ValueError says which.
    """
    return read_table(path, columns=columns, decimal=decimal).points


def read_runs(
    path: FilePath, *, columns: Sequence[int | str] | None = None, decimal: str | None = None
) -> list[Float[np.ndarray, "_ columns"]]:
    """One array for each run: by count lines and run columns, or else by empty lines and comments.

    `columns` and `decimal` are as for `read_points`.
    """
    return read_table(path, columns=columns, decimal=decimal).runs


def read_table(
    path: FilePath, *, columns: Sequence[int | str] | None = None, decimal: str | None = None
) -> Table:
    """What `read_points` and `read_runs` read, with the names of the columns."""
    check_columns(columns)
    if decimal not in (None, ".", ","):
        raise ValueError(f'decimal must be "." or ",", or None to detect it, got {decimal!r}')
    with naming(path):
        lines = read_lines(path)
        grid = parse_grid(lines)
        return _table(grid, columns, decimal, path) if grid.columns else _no_rows(grid, lines, columns)


def _no_rows(grid: Grid, lines: list[str], columns: Sequence[int | str] | None) -> Table:
    """Only a file that declares all its runs empty may hold no points."""
    empty = runs.empty_runs(grid, np.empty(0, int))
    if not empty:
        last = next((n for n in range(len(lines), 0, -1) if lines[n - 1].strip()), None)
        if last is None:
            raise Fault("expected rows of numbers, but the file is empty")
        raise Fault(f"expected rows of numbers, found none up to the end: {shown(lines[last - 1])}", last)
    separator = None if lines[0].startswith("#") else "\t" if "\t" in lines[0] else ","
    names = split(lines[0].removeprefix("#"), separator)
    kept = [i for i, name in enumerate(names) if not roles.names_key(name)]
    kept = kept if columns is None else positions(columns, names, len(names))
    labels = tuple(roles.unescaped(names[i]) for i in kept)
    return Table(np.empty((0, len(kept))), labels, np.empty(0, int), len(empty))


def _table(grid: Grid, columns: Sequence[int | str] | None, decimal: str | None, path: FilePath) -> Table:
    width = len(grid.columns)
    header = choose_header(grid, columns_given=columns is not None)
    names, chosen = declared_columns(grid) or (header.names if header else None, None)
    named = chosen is not None or (header is not None and is_surely_header(header))
    if columns is not None:
        chosen = positions(columns, names, width)
    labels = [
        f"column {shown(names[i])}" if named and names and names[i] else f"column {i}" for i in range(width)
    ]

    free = sorted(set(range(width)) - set(chosen or []))
    indexed = width > 2  # Only then is a first column without a name an index, with a front beside it.
    keys = [i for i in free if names and roles.names_key(names[i]) and (names[i] or (i == 0 and indexed))]
    texts = [i for i in free if i not in keys and _holds_text(grid.columns[i])]
    blank = [i for i in free if not (named and names and names[i]) and not "".join(grid.columns[i]).strip()]
    kept = chosen or sorted(set(free) - {*keys, *texts, *_spacers(blank, grid, named)})
    if not kept:
        remedy = offered("columns", f"name it with {keyword('columns')}", "head it like f1")
        raise Fault(f"expected a column of numbers beside the run, index and text columns; {remedy}")

    decimal = decimal or values.decimal_mark(grid, kept)
    parsed = [values.numbers(cells, decimal) for cells in grid.columns]
    points = np.stack([parsed[i] for i in kept], axis=1)
    values.require_finite(points, grid, kept, labels)
    if len(kept) == width and not grid.sizes:
        values.refuse_sizes_like_points(points, grid)
    if header is None and len(kept) == width and not grid.sizes and values.starts_with_size(points, grid):
        grid.columns, grid.lines = [cells[1:] for cells in grid.columns], grid.lines[1:]
        points, parsed = points[1:], [column[1:] for column in parsed]

    by_run = [i for i in keys if names and roles.names_run(names[i])]
    for i in keys:
        if i not in blank and (chosen is None or i in by_run):
            _check_key(grid, i, parsed[i], labels[i], is_run=i in by_run)
    numbered = any(np.isfinite(parsed[i]).all() for i in by_run)
    if not numbered and chosen is None:
        _question_count(points, grid, kept, names if named else None, path)
    elif not numbered and not grid.sizes:
        unknown = [i for i in free if i not in keys and not (names and roles.names_coordinate(names[i]))]
        by_run += [i for i in unknown if roles.numbers_runs(parsed[i])]

    run = runs.run_of_rows(
        grid, *([runs.codes(grid.columns[i], parsed[i]) for i in group] for group in (by_run, texts))
    )
    empty = runs.empty_runs(grid, run)
    n_runs = int(run.max()) + 1 + len(empty)
    kept_names = tuple(roles.unescaped(names[i]) for i in kept) if named and names else None
    origins = runs.origins(grid, run, {i: names[i] for i in by_run}) if names and not empty else None
    return Table(points, kept_names, np.delete(np.arange(n_runs), empty)[run], n_runs, origins)


def _holds_text(cells: list[str]) -> bool:
    """Words and no numbers. A column with both is taken for numbers, so that its words are refused."""
    if is_number(cells[0]):
        return False
    distinct = {cell.strip().lower() for cell in cells}
    if distinct <= {"true", "false", ""} or any(map(is_number, distinct)):
        return False
    return any(map(is_word, distinct))


def _spacers(blank: list[int], grid: Grid, named: bool) -> list[int]:
    """The empty columns that are layout. In "1,,2" with no header to say so, a cell is missing."""
    return blank if named or grid.separator == "\t" else [i for n, i in enumerate(blank) if n == i]


def _check_key(
    grid: Grid, column: int, parsed: Float[np.ndarray, " rows"], label: str, *, is_run: bool
) -> None:
    cells = grid.columns[column]
    if is_run and not all(map(str.strip, cells)):
        row = next(row for row, cell in enumerate(cells) if not cell.strip())
        raise Fault(f"a cell is missing in {label}; give every row its run", grid.lines[row])
    if np.isfinite(parsed).all() and not roles.is_whole(parsed):
        row = int(np.argmax(parsed != np.round(parsed)))
        remedy = offered("columns", f"list it with the others in {keyword('columns')}", "head it like f1")
        raise Fault(
            f"{label} is headed like a run or index column, but holds {shown(cells[row])}; "
            f"correct the cell, or if it is a coordinate, {remedy}",
            grid.lines[row],
        )


def _question_count(
    points: Float[np.ndarray, "rows columns"],
    grid: Grid,
    kept: list[int],
    names: Sequence[str] | None,
    path: FilePath,
) -> None:
    """Speaks up about a column that counts like runs or rows, though no header calls it that."""
    suspect = roles.counting_column(points)
    if suspect is None:
        return
    column = kept[suspect]
    start = ", ".join(f"{value:g}" for value in points[:4, suspect])
    doubt = f"holds {start}, ... and may number the runs or the rows"
    others, every = keyword("columns", [i for i in kept if i != column]), keyword("columns", kept)
    remedy = offered(
        "columns",
        f"pass {others} if it does, or {every} if it is a coordinate",
        "remove the column if it does, or head it like f1 if it is a coordinate",
    )
    if names is None:
        raise Fault(f"column {column} is ambiguous: it {doubt}; add a header, or {remedy}", grid.lines[0])
    if not roles.names_coordinate(names[column]):
        message = f"{path}: column {shown(names[column])} is read as a coordinate, but it {doubt}; {remedy}"
        warnings.warn(message, stacklevel=5)
