"""What every file argument shares: saved results, text tables and reference fronts."""

import re
import zipfile
from collections.abc import Sequence
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
from jaxtyping import Float

import jmoead as jm
from jmoead.io.grid import Grid, parse_grid
from jmoead.io.header import choose_header, declared_columns
from jmoead.io.read import Table, read_table
from jmoead.io.text import naming, read_lines
from jmoead.run.store import CHECKPOINT_NAME

RESULT_NAME, STUDY_NAME = "result.npz", "study.npz"
FRONTS_NAME, SOLUTIONS_NAME = "fronts.csv", "solutions.csv"

_OBJECTIVE = re.compile(r"(f|obj|objective)[ _]?\d+", re.IGNORECASE)
_NO_OBJECTIVE = re.compile(r"(x|g|var|variable|constraint)[ _]?\d+|cv|violation", re.IGNORECASE)


class Cells(NamedTuple):
    """A table as text, for the columns that hold labels."""

    grid: Grid
    names: list[str]


def load_saved(path: Path) -> Any:
    """The Result or Study in a file or folder of ours, or None for any other file."""
    path = path.expanduser()
    if path.is_dir():
        names = RESULT_NAME, STUDY_NAME, CHECKPOINT_NAME
        for name in names:
            if (path / name).is_file():
                return jm.load(path / name)
        raise ValueError(f"{path} is a folder without {' or '.join(names)}; name a file in it")
    if path.suffix.lower() == ".npz" or (path.is_file() and _has_header(path)):
        return jm.load(path)
    return None


def _has_header(path: Path) -> bool:
    try:
        with zipfile.ZipFile(path) as archive:
            return "header.npy" in archive.namelist()
    except zipfile.BadZipFile:
        return False


def read_cells(path: Path) -> Cells:
    """No names if the file has no header."""
    with naming(path):
        grid = parse_grid(read_lines(path))
        header = choose_header(grid, columns_given=True) if grid.columns else None
        return Cells(grid, (declared_columns(grid) or [header.names if header else []])[0])


def read_beside(path: Path, decimal: str | None, columns: Sequence[int] | None = None) -> Table:
    """One of a command's further files. `decimal` may be meant for another, so it only settles a doubt."""
    try:
        return read_table(path, columns=columns)
    except ValueError as error:
        if decimal is not None and "decimal=" in str(error):
            return read_table(path, columns=columns, decimal=decimal)
        if "columns=" in str(error):
            raise ValueError(f"{error} (that flag does not reach this file, so edit the file)") from None
        raise


def objectives_of(table: Table, names: Sequence[str] | None, n_obj: int | None) -> Table:
    """The columns of these names, or f1, f2, ... beside the variables; otherwise the whole table."""
    header = [name.lower() for name in table.names or ()]
    wanted = [name.lower() for name in names or ()]
    numbered = [i for i, name in enumerate(header) if _OBJECTIVE.fullmatch(name)]
    others = [name for name in header if not _OBJECTIVE.fullmatch(name)]
    if wanted and all(header.count(name) == wanted.count(name) == 1 for name in wanted):
        kept = [header.index(name) for name in wanted]
    elif len(numbered) > 1 and (len(numbered) == n_obj or all(map(_NO_OBJECTIVE.fullmatch, others))):
        kept = numbered
    else:
        return table
    return table._replace(points=table.points[:, kept], names=tuple((table.names or ())[i] for i in kept))


def read_reference(text: str, decimal: str | None) -> Table | None:
    """The points of a file or a saved result. None if the text names a problem and no file."""
    path = Path(text).expanduser()
    if not path.is_file() and re.fullmatch(r"[\w-]+", text) and text.lower() in jm.problems.names():
        return None
    if (saved := load_saved(path)) is None:
        return read_beside(path, decimal)
    if not hasattr(saved, "fronts"):
        raise ValueError(f"{text} holds a whole study; give one result or a table as --reference")
    from jmoead.analysis import sets

    points = np.concatenate([front.F for front in saved.fronts()], dtype=np.float64)
    points = points[sets.unbeaten(points * sets.signs(saved.maximize, points.shape[1]))]
    return Table(points, saved.objective_names, np.zeros(len(points), int), 1)


def reference_front(
    text: str, table: Table | None, names: Sequence[str] | None, n_obj: int
) -> Float[np.ndarray, "points n_obj"]:
    """What `read_reference` found, with its columns in the order of these objectives."""
    if table is not None:
        points = objectives_of(table, names, n_obj).points
    else:
        problem = jm.problems.get(text)
        points = (problem if problem.n_obj == n_obj else jm.problems.get(text, n_obj=n_obj)).pareto_front()
    if points.shape[1] != n_obj or len(points) == 0:
        raise ValueError(
            f"{text}: expected a reference front with {n_obj} columns, one for each objective, "
            f"got {len(points)} rows of {points.shape[1]}"
        )
    return points


def front_for(
    problem: Any, text: str | None, decimal: str | None
) -> Float[np.ndarray, "points n_obj"] | None:
    """The reference front that was given, or else the problem's own, if it has one."""
    if text is None:
        return problem.pareto_front() if problem.has_front else None
    return reference_front(text, read_reference(text, decimal), problem.objective_names, problem.n_obj)
