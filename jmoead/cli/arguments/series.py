"""Runs of fronts from any file, with what the file tells of its objectives."""

import re
import warnings
from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path
from typing import NamedTuple

import numpy as np
from jaxtyping import Float

from jmoead.cli.arguments import inputs
from jmoead.io.parsing.header import positions
from jmoead.io.read import Table
from jmoead.results.result import Front, Result

_OBJECTIVE = re.compile(r"(?:f|obj|objective|w|weight|lambda)[ _]?(\d+)", re.IGNORECASE)
_NO_OBJECTIVE = re.compile(r"(x|g|var|variable|constraint)[ _]?\d+", re.IGNORECASE)


class Series(NamedTuple):
    """`names` and `maximize` are None where the source does not say."""

    runs: list[Float[np.ndarray, "_ n_obj"]]
    names: tuple[str, ...] | None
    maximize: tuple[bool, ...] | None = None
    result: Result | None = None
    solutions: list[Front] | None = None
    """Each run's variables and details, row for row. They stay when other objectives are chosen."""

    @property
    def n_obj(self) -> int:
        return self.runs[0].shape[1]

    @property
    def labels(self) -> tuple[str, ...]:
        return self.names or tuple(f"f{k + 1}" for k in range(self.n_obj))

    def fronts(self) -> list[Front]:
        maximize = self.maximize or (False,) * self.n_obj
        if self.solutions is None:
            return [Front(F[:, :0], F, maximize, self.labels, ()) for F in self.runs]
        return [
            replace(own, F=F, maximize=maximize, objective_names=self.labels)
            for F, own in zip(self.runs, self.solutions, strict=True)
        ]

    def of_runs(self, runs: Sequence[int]) -> "Series":
        solutions = self.solutions and [self.solutions[run] for run in runs]
        return self._replace(runs=[self.runs[run] for run in runs], solutions=solutions)

    def taking(self, columns: Sequence[int | str]) -> "Series":
        kept = positions(columns, self.names, self.n_obj)
        if kept == list(range(self.n_obj)):
            return self
        names, maximize = (own and tuple(own[k] for k in kept) for own in (self.names, self.maximize))
        runs, solutions = [F[:, kept] for F in self.runs], self.solutions and _errors_of(kept, self.solutions)
        return Series(runs, names, maximize, None, solutions)  # type: ignore[arg-type]

    def like(self, names: Sequence[str] | None) -> "Series":
        """The columns of these names in their order, if it has them all and no further f3 is lost by that."""
        own, wanted = ([name.lower() for name in each or ()] for each in (self.names, names))
        has_all = all(own.count(name) == wanted.count(name) == 1 for name in wanted)
        loses_one = any(_OBJECTIVE.fullmatch(name) for name in own if name not in wanted)
        if wanted and has_all and not loses_one:
            return self.taking(list(map(own.index, wanted)))
        if own and len(own) == len(wanted) and not any(map(_OBJECTIVE.fullmatch, own + wanted)):
            theirs, ours = (", ".join(each or ()) for each in (self.names, names))
            warnings.warn(f"the objectives {theirs} are taken for {ours}, in that order", stacklevel=1)
        return self


def of_result(result: Result) -> Series:
    fronts = result.fronts()
    return Series([front.F for front in fronts], result.objective_names, result.maximize, result, fronts)


def of_table(table: Table, path: Path, *, is_chosen: bool = False) -> Series:
    """Unless its columns were chosen: without variables and constraints, and with f1 before f2."""
    series, names = Series(table.runs, table.names), table.names or ()
    # A table cannot say which columns are objectives, or which are maximised; the result beside it can.
    if (result := _result_beside(path)) is not None:
        senses = dict(zip(result.objective_names, result.maximize, strict=True))
        if not is_chosen and names[-len(senses) :] == result.objective_names:
            series = series.taking(range(-len(senses), 0))
        if series.names and set(series.names) <= set(senses):
            series = series._replace(maximize=tuple(map(senses.__getitem__, series.names)))
            return series._replace(solutions=_same_rows(series, result))
    kept = [k for k, name in enumerate(names) if not _NO_OBJECTIVE.fullmatch(name)]
    numbers = {k: int(match[1]) for k in kept if (match := _OBJECTIVE.fullmatch(names[k]))}
    if len(numbers) == len(kept):
        kept.sort(key=numbers.__getitem__)
    if is_chosen or not kept:
        return series
    if others := [k for k in range(len(names)) if k not in kept]:
        variables = tuple(names[k] for k in others)
        solutions = [Front(rows[:, others], rows[:, :0], (), (), variables) for rows in table.runs]
        series = series._replace(solutions=solutions)
    return series.taking(kept)


def _same_rows(series: Series, result: Result) -> list[Front] | None:
    """The result's fronts, unless the table has been changed since it was written."""
    fronts, columns = result.fronts(), list(map(result.objective_names.index, series.labels))
    is_same = len(fronts) == len(series.runs) and all(
        np.array_equal(F.astype(front.F.dtype), front.F[:, columns])
        for F, front in zip(series.runs, fronts, strict=True)
    )
    return _errors_of(columns, fronts) if is_same else None


def _errors_of(columns: list[int], fronts: list[Front]) -> list[Front]:
    """The fronts with the standard errors of these objectives only."""
    return [
        own if own.standard_errors is None else replace(own, standard_errors=own.standard_errors[:, columns])
        for own in fronts
    ]


def _result_beside(path: Path) -> Result | None:
    """The result that a file of `--out` was written with."""
    saved = path.with_name(inputs.RESULT_NAME)
    is_ours = path.name in (inputs.FRONTS_NAME, inputs.SOLUTIONS_NAME) and saved.is_file()
    found = inputs.load_saved(saved) if is_ours else None
    return found if isinstance(found, Result) else None


def agreed_directions(stated: dict[str, tuple[bool, ...] | None]) -> tuple[bool, ...] | None:
    """Which objectives are maximised, by every source that says."""
    known = {source: senses for source, senses in stated.items() if senses is not None}
    if len(set(known.values())) > 1:
        claims = " and ".join(f"{source} says {list(senses)}" for source, senses in known.items())
        raise ValueError(f"which objectives are maximised must agree, but {claims}")
    return next(iter(known.values()), None)
