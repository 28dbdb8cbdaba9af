"""Writers whose numbers read back to the last bit."""

import re
from collections.abc import Iterable, Iterator, Mapping, Sequence
from pathlib import Path

import numpy as np
from jaxtyping import Float
from numpy.typing import ArrayLike

from jmoead.core.files import atomic_write
from jmoead.io.names import csv_cell
from jmoead.io.parsing.roles import escaped
from jmoead.io.parsing.runs import EMPTY_RUNS
from jmoead.io.text import FilePath

_CELLS_AT_ONCE = 2**20
_SEPARATORS = {".csv": ",", ".tsv": "\t"}
_OTHER_FORMATS = (".bz2", ".gz", ".json", ".npy", ".npz", ".ods", ".parquet", ".xls", ".xlsx", ".xz", ".zip")


def write_points(path: FilePath, points: ArrayLike, *, names: Sequence[str] | None = None) -> None:
    """Writes a (points, columns) array. `names` head the columns, by default f1, f2, ...

    A .csv or .tsv file has a header row. Any other has spaces and the names in a comment, as moocore reads.
    """
    _write(path, [_checked("points", points)], names, run_column=False)


def write_runs(path: FilePath, runs: Iterable[ArrayLike], *, names: Sequence[str] | None = None) -> None:
    """Writes one (points, columns) array for each run, laid out as by `write_points`.

    A .csv or .tsv file gains a first column, "run", counted from 0. In any other an empty line ends a run.
    """
    arrays = [_checked(f"runs[{i}]", points) for i, points in enumerate(runs)]
    widths = sorted({points.shape[1] for points in arrays})
    if len(widths) != 1:
        raise ValueError(f"runs must hold one or more arrays with equally many columns, got widths {widths}")
    _write(path, arrays, names, run_column=True)


def write_solutions(
    path: FilePath, run: ArrayLike, variables: Mapping[str, ArrayLike], objectives: Mapping[str, ArrayLike]
) -> None:
    """Writes a CSV row for each solution from columns of equal length. Booleans become 0 and 1."""
    names = [*map(escaped, variables), *map(escaped, objectives)]
    columns = [np.asarray(column) for column in (run, *variables.values(), *objectives.values())]
    shapes = {column.shape for column in columns}
    if len(shapes) != 1 or columns[0].ndim != 1:
        raise ValueError(f"every column must hold one value for each solution, got shapes {sorted(shapes)}")
    _save_columns(path, ["run", *names], columns)


def write_columns(path: FilePath, columns: Mapping[str, np.ndarray]) -> None:
    """Writes a CSV file whose names and text no spreadsheet takes for formulas."""
    _save_columns(path, list(map(csv_cell, columns)), list(columns.values()))


def _save_columns(path: FilePath, names: list[str], columns: list[np.ndarray]) -> None:
    # In blocks, since the archives of a knapsack study hold hundreds of millions of cells.
    size = max(1, _CELLS_AT_ONCE // len(columns))
    blocks = ([_cells(own[at : at + size]) for own in columns] for at in range(0, len(columns[0]), size))
    rows = (",".join(row) for block in blocks for row in zip(*block, strict=True))
    _save(path, [",".join(map(_quoted_if_needed, names))], rows)


def _checked(name: str, points: ArrayLike) -> Float[np.ndarray, "points columns"]:
    expected = f"{name} must be an array of real numbers with shape (points, columns)"
    try:
        array = np.asarray(points)
    except ValueError:
        raise ValueError(
            f"{expected}, got rows of different lengths; for several runs use write_runs"
        ) from None
    if array.dtype.kind not in "biuf":
        raise TypeError(f"{expected}, got {type(points).__name__} of dtype {array.dtype}")
    if array.ndim != 2 or array.shape[1] == 0:
        raise ValueError(
            f"{expected}, got shape {array.shape}; write_points takes one such, write_runs a list"
        )
    if not np.isfinite(array).all():
        row = np.argwhere(~np.isfinite(array))[0][0]
        raise ValueError(f"{name} must be finite, got {array[row]} in row {row}; leave such rows out")
    return (
        array.astype(int)
        if array.dtype.kind == "b"
        else array.astype(float)
        if array.dtype.kind == "f"
        else array
    )


def _write(path: FilePath, runs: list[np.ndarray], names: Sequence[str] | None, *, run_column: bool) -> None:
    from jmoead.core.checks import labels  # Here, as it imports JAX.

    suffix = Path(path).suffix.lower()
    if suffix in _OTHER_FORMATS:
        raise ValueError(f"points are written as plain text, but the path ends in {suffix}; use .csv or .dat")
    cells = [escaped(name) for name in labels("names", names, runs[0].shape[1], "f")]
    separator = _SEPARATORS.get(suffix)
    if separator is None:
        header = " ".join(["#", *map(_quoted, cells)])
    elif len(cells) == 1 and not run_column:
        header = _quoted(cells[0])  # one bare word would be read as a title
    else:
        header = separator.join(["run"] * run_column + [_quoted_if_needed(cell) for cell in cells])

    def rows() -> Iterator[str]:
        for run, points in enumerate(runs):
            if run and separator is None:
                yield ""
            lead = f"{run}{separator}" if run_column and separator else ""
            yield from (lead + (separator or " ").join(map(repr, row)) for row in points.tolist())

    empty = [str(run) for run, points in enumerate(runs) if len(points) == 0]
    _save(path, [header], rows(), [" ".join([EMPTY_RUNS, *empty])] if empty else [])


def _quoted(text: str) -> str:
    return '"' + text.replace('"', '""') + '"'


def _quoted_if_needed(text: str) -> str:
    return text if re.fullmatch(r"\w+", text) else _quoted(text)


def _cells(column: np.ndarray) -> Iterable[str]:
    if column.dtype.kind == "b":
        return np.where(column, ord("1"), ord("0")).astype(np.uint8).tobytes().decode()
    return map(repr if column.dtype.kind in "iuf" else _cell, column.tolist())


def _cell(value: object) -> str:
    if isinstance(value, int | float | np.number | np.bool_):
        return str(int(value)) if isinstance(value, int | np.integer | np.bool_) else repr(float(value))
    return "" if value is None or value == "" else _quoted_if_needed(csv_cell(str(value)))


def _save(path: FilePath, *parts: Iterable[str]) -> None:
    with atomic_write(path) as file:
        for lines in parts:
            file.writelines(f"{line}\n".encode() for line in lines)
