"""Which run each row of a table belongs to."""

import re
from collections.abc import Sequence

import numpy as np
from jaxtyping import Float, Int

from jmoead.io.parsing import roles
from jmoead.io.parsing.cells import tidy
from jmoead.io.parsing.grid import Grid
from jmoead.io.text import Fault

# A run without points has no row to stand in, so a comment keeps its place.
EMPTY_RUNS = "# empty runs (counted from 0):"


def codes(cells: Sequence[str], values: Float[np.ndarray, " rows"]) -> Int[np.ndarray, " rows"]:
    """A rank for each cell of a key: numbers by size, text in order of appearance."""
    if np.isfinite(values).all() and np.abs(values).max() < 2**53:
        return np.unique(values, return_inverse=True)[1]
    seen: dict[str, int] = {}
    return np.array([seen.setdefault(tidy(cell), len(seen)) for cell in cells])


def _combined(keys: Sequence[Int[np.ndarray, " rows"]]) -> Int[np.ndarray, " rows"]:
    run = keys[0]
    for key in keys[1:]:
        run = np.unique(run * (key.max() + 1) + key, return_inverse=True)[1]
    return run


def run_of_rows(
    grid: Grid, keys: Sequence[Int[np.ndarray, " rows"]], texts: Sequence[Int[np.ndarray, " rows"]]
) -> Int[np.ndarray, " rows"]:
    """Runs numbered from 0, by the count lines and the run columns `keys`, or else by the gaps between rows.

    A column of `texts`, such as an algorithm's name under a header we do not know, tells apart runs that
    share a number, if it changes only where the run does.
    """
    if grid.sizes:
        counted = np.repeat(np.arange(len(grid.sizes)), grid.sizes)
        return _combined([np.unique(counted, return_inverse=True)[1], *keys])
    run = _combined(keys) if keys else np.cumsum(np.diff(grid.lines, prepend=grid.lines[0]) > 1)
    stays = np.diff(run) == 0
    for text in texts:
        changes = np.diff(text) != 0
        if keys and 2 * stays.sum() >= len(run) and not (changes & stays).any():
            run = _combined([text, run]) if _shared(text, run) else run
        elif not keys and changes.sum() == text.max() and 2 * (text.max() + 1) <= len(run):
            run = _combined([text, run])
    return run


def _shared(text: Int[np.ndarray, " rows"], run: Int[np.ndarray, " rows"]) -> bool:
    return bool(_combined([text, run]).max() > run.max())


def origins(grid: Grid, run: Int[np.ndarray, " rows"], keys: dict[int, str]) -> list[tuple[str, str]] | None:
    """The problem and the algorithm of each run, if any of the run columns `keys` is headed so."""
    problem, algorithm = (
        [column for column, name in keys.items() if says(name)]
        for says in (roles.names_problem, roles.names_algorithm)
    )
    if not (problem or algorithm):
        return None

    def label(row: int, columns: list[int]) -> str:
        return " ".join(tidy(grid.columns[column][row]) for column in columns)

    return [(label(row, problem), label(row, algorithm)) for row in np.unique(run, return_index=True)[1]]


def empty_runs(grid: Grid, run: Int[np.ndarray, " rows"]) -> list[int]:
    """The places of the runs that the file declares empty, among those of its rows."""
    if 0 in grid.sizes:
        runs_before = np.append(0, np.maximum.accumulate(run) + 1)
        starts = np.cumsum(grid.sizes)[np.equal(grid.sizes, 0)]
        return (runs_before[starts] + np.arange(len(starts))).tolist()
    filled = run.max(initial=-1) + 1
    for line, text in grid.notes:
        if text.startswith(EMPTY_RUNS):
            places = sorted({int(place) for place in re.findall(r"\d{1,9}", text[len(EMPTY_RUNS) :])})
            if places and places[-1] >= filled + len(places):
                raise Fault(f"run {places[-1]} is listed as empty, but earlier runs are missing", line)
            return places
    return []
