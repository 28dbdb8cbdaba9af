"""What was recorded of runs as they went."""

from dataclasses import dataclass
from typing import TYPE_CHECKING

import numpy as np
from jaxtyping import Float, Int, Shaped

from jmoead.results import columns

if TYPE_CHECKING:
    import pandas

__all__ = ["History"]


@dataclass(frozen=True, eq=False, repr=False)
class History:
    """What `history=` recorded during the runs. A run that stopped early repeats its last step."""

    generations: Int[np.ndarray, " steps"]
    """The generation at which each step was recorded."""
    evaluations: Int[np.ndarray, "*runs steps"]
    """The evaluations that each run had made by each step."""
    indicator: Float[np.ndarray, "*runs steps"] | None = None
    """The indicator's value at each step, if there was one."""
    F: Float[np.ndarray, "*runs steps pop_size n_obj"] | None = None
    """The objectives of each population, with `history=True` or `"X"`."""
    X: Shaped[np.ndarray, "*runs steps pop_size n_var"] | None = None
    """The variables of each population, with `history="X"`."""
    violation: Float[np.ndarray, "*runs steps pop_size"] | None = None
    """Kept whenever F is."""
    _names: columns.Names | None = None

    def to_pandas(self) -> "pandas.DataFrame":
        """A row for each run and step, or for each solution of each, if F was recorded."""
        evaluations = np.atleast_2d(self.evaluations)
        shape = (*evaluations.shape, 1 if self.F is None else self.F.shape[-2])
        run, step, solution = np.indices(shape).reshape(3, -1)
        before = [
            ("run", run),
            ("generation", self.generations[step]),
            ("evaluations", evaluations[run, step]),
        ]
        if self.indicator is not None:
            before.append(("indicator", np.atleast_2d(self.indicator)[run, step]))
        if self.F is None:
            return columns.data_frame(dict(before))
        names = self._names or columns.Names.unnamed(
            self.F.shape[-1], 0 if self.X is None else self.X.shape[-1]
        )
        users = [] if self.X is None else names.variables(self.X.reshape(len(run), -1))
        users += names.objectives(self.F.reshape(len(run), -1))
        after = [] if self.violation is None else [("violation", self.violation.ravel())]
        return columns.data_frame(columns.distinct([*before, ("solution", solution)], users, after))

    def __repr__(self) -> str:
        kept = [name for name in ("indicator", "F", "X") if getattr(self, name) is not None]
        return f"<History of {', '.join(kept)} at {len(self.generations)} steps>"
