"""The files that commands write."""

from __future__ import annotations

import tempfile
from collections.abc import Iterable, Sequence
from pathlib import Path
from typing import TYPE_CHECKING, cast

import numpy as np

from jmoead.cli.arguments.inputs import FRONTS_NAME
from jmoead.core.files import atomic_write
from jmoead.io.names import plot_label
from jmoead.io.write import write_columns, write_runs, write_solutions
from jmoead.results.log import Log, table_of
from jmoead.results.result import Front, Result, names_of
from jmoead.results.store import RESULT_NAME

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure


def check_writable(folder: Path, names: Iterable[str]) -> None:
    """Makes the folder and tries it, so that no work is done for a place that cannot take it."""
    try:
        folder.mkdir(parents=True, exist_ok=True)
        tempfile.TemporaryFile(dir=folder).close()
    except OSError as error:
        cause = "it is a file" if folder.is_file() else error.strerror
        raise OSError(f"cannot write into the folder {folder} ({cause}); choose another --out") from None
    for path in (folder / name for name in names):
        if path.is_dir():
            raise OSError(f"cannot write {path}, as it is a folder; move it, or choose another --out")


def save_result(folder: Path, result: Result, fronts: Sequence[Front]) -> None:
    result.save(folder / RESULT_NAME)
    write_runs(folder / FRONTS_NAME, [front.F for front in fronts], names=result.objective_names)


def save_solutions(path: Path, result: Result, fronts: Sequence[Front]) -> None:
    X, F = (np.concatenate([getattr(front, name) for front in fronts]) for name in "XF")
    names = names_of(vars(result))
    write_solutions(
        path,
        np.repeat(np.arange(len(fronts)), [len(front) for front in fronts]),
        dict(names.variables(X)),
        dict(names.objectives(F)),
    )


def save_log(path: Path, log: Log) -> None:
    """An extra output that is an array stays in the saved result alone."""
    table = table_of(log)
    write_columns(path, {name: column for name, column in table.items() if not _holds_arrays(column)})


def _holds_arrays(column: np.ndarray) -> bool:
    return column.dtype == object and any(map(np.ndim, column))


def save_figure(ax: Axes, path: Path, title: str | None = None) -> None:
    if title is not None:
        ax.set_title(plot_label(title))
    with atomic_write(path) as file:
        cast("Figure", ax.figure).savefig(file, format=path.suffix[1:].lower(), dpi=150)
