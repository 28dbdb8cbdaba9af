"""The results of a sweep."""

from collections.abc import Iterator, Mapping
from typing import TYPE_CHECKING

import numpy as np

from jmoead.results import notebook, store
from jmoead.results.result import Result, restored, stored

if TYPE_CHECKING:
    from jmoead.core.base_problem import BaseProblem

__all__ = ["Study"]


class Study(Mapping[tuple[str, str], Result]):
    """What `sweep` returns: a mapping in which `study[problem_name, algorithm_name]` is a `Result`."""

    def __init__(
        self,
        results: Mapping[tuple[str, str], Result],
        *,
        problems: Mapping[str, "BaseProblem"] | None = None,
    ) -> None:
        """`problems`, by name, give tables their reference fronts."""
        self._results, self._problems = dict(results), dict(problems or {})

    @property
    def problems(self) -> tuple[str, ...]:
        """The problems' names, in the order in which they were given."""
        return tuple(dict.fromkeys(problem for problem, _ in self._results))

    @property
    def algorithms(self) -> tuple[str, ...]:
        """The algorithms' names, in the order in which they were given."""
        return tuple(dict.fromkeys(algorithm for _, algorithm in self._results))

    def reference_front(self, name: str) -> np.ndarray | None:
        """The problem's own front, or None. One can take minutes to compute, so a file does not hold it."""
        problem = self._problems.get(name)
        return problem.pareto_front() if problem is not None and problem.has_front else None

    def __getstate__(self) -> dict[str, object]:
        # A problem holds code, which may not survive pickling.
        return {"_results": self._results, "_problems": {}}

    def __getitem__(self, names: tuple[str, str]) -> Result:
        if names not in self._results:
            raise KeyError(
                f"{names!r}: write study[problem, algorithm], with one of {list(self.problems)} "
                f"and one of {list(self.algorithms)}"
            )
        return self._results[names]

    def __iter__(self) -> Iterator[tuple[str, str]]:
        return iter(self._results)

    def __len__(self) -> int:
        return len(self._results)

    def __repr__(self) -> str:
        return f"<Study of problems {list(self.problems)} and algorithms {list(self.algorithms)}>"

    def _repr_html_(self) -> str:
        return notebook.study_table(self)

    def save(self, path: store.Location) -> None:
        """Writes one file, under exactly this name, that `jm.load` reads."""
        cells = []
        arrays: store.Arrays = {}
        for index, (names, result) in enumerate(self.items()):
            header, own = stored(result)
            cells.append({"names": names, "result": header})
            arrays |= store.nest(str(index), own)
        store.write(path, {"kind": "study", "cells": cells}, arrays)


def restored_study(header: store.Header, arrays: store.Arrays) -> Study:
    cells = enumerate(header["cells"])
    return Study(
        {tuple(cell["names"]): restored(cell["result"], store.within(str(i), arrays)) for i, cell in cells}
    )
