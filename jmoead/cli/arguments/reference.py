"""`--reference`: a reference front from a table, a saved result or a problem."""

from __future__ import annotations

from collections.abc import Sequence
from pathlib import Path
from typing import TYPE_CHECKING

import numpy as np
from jaxtyping import Float

import jmoead as jm
from jmoead.analysis import sets
from jmoead.cli.arguments import inputs
from jmoead.cli.arguments.problems import find_problem, is_built_in, is_problem
from jmoead.cli.arguments.series import Series, agreed_directions, of_result, of_table
from jmoead.cli.output.report import counted
from jmoead.core.files import user_path
from jmoead.core.remedies import is_deliberate
from jmoead.results.result import Result

if TYPE_CHECKING:
    from jmoead.core.base_problem import BaseProblem


def front_for(
    problem: BaseProblem, text: str | None, decimal: str | None
) -> Float[np.ndarray, "points n_obj"] | None:
    """The reference front that was given, or else the problem's own, if it has one."""
    if text is None:
        return problem.pareto_front() if problem.has_front else None
    found = read_reference(text, decimal, problem.objective_names, problem.n_obj)
    agreed_directions({problem.name: problem.maximize, "--reference": found.maximize})
    return found.runs[0]


def read_reference(text: str, decimal: str | None, names: Sequence[str] | None, n_obj: int) -> Series:
    """One set of points, with its columns in the order of these objectives."""
    found = (_of_problem(text, n_obj) if is_problem(text) else _of_file(user_path(text), decimal)).like(names)
    points = np.concatenate(found.runs, dtype=np.float64)
    if found.n_obj != n_obj:
        raise ValueError(
            f"--reference {text} has {counted(found.n_obj, 'objective')} ({_some(found.labels)}), and the "
            f"fronts have {n_obj}{f' ({_some(names)})' if names else ''}; they must have the same"
        )
    if len(points) == 0:
        raise ValueError(f"--reference {text} holds no feasible point; give another")
    if found.maximize is not None and len(found.runs) > 1:
        points = points[sets.unbeaten(points * sets.signs(found.maximize, n_obj))]
    return Series([points], found.names, found.maximize)


def _of_problem(text: str, n_obj: int) -> Series:
    problem = find_problem(text, {})
    if problem.n_obj != n_obj and is_built_in(text):
        try:
            problem = jm.problems.get(text, n_obj=n_obj)
        except TypeError as error:
            # One whose number of objectives is fixed is refused by the caller, with both numbers.
            if not is_deliberate(error):
                raise
    return Series([problem.pareto_front()], problem.objective_names, problem.maximize)


def _of_file(path: Path, decimal: str | None) -> Series:
    if not path.exists():
        raise ValueError(f"--reference {path} is neither a file nor a problem that 'jmoead list' names")
    if (saved := inputs.load_saved(path)) is None:
        return of_table(inputs.read_further(path, decimal), path)
    if not isinstance(saved, Result):
        raise ValueError(f"{path} holds a whole study; give one result or a table as --reference")
    return of_result(saved)


def _some(names: Sequence[str]) -> str:
    return ", ".join([*names[:6], *["..."] * (len(names) > 6)])
