"""The best solutions of a run."""

from dataclasses import dataclass, field
from typing import TYPE_CHECKING

import numpy as np
from jaxtyping import Float, Shaped

from jmoead.results import columns
from jmoead.results.aux import Aux, Columns, nested

if TYPE_CHECKING:
    import pandas

__all__ = ["Front"]


@dataclass(frozen=True, eq=False, repr=False)
class Front:
    """The best solutions of one run: feasible, not dominated, and distinct in their objectives.

    They are sorted by the first objective. `X` has their variables, and `F` their objectives.
    """

    X: Shaped[np.ndarray, "points n_var"]
    F: Float[np.ndarray, "points n_obj"]
    maximize: tuple[bool, ...]
    objective_names: tuple[str, ...]
    variable_names: tuple[str, ...]
    categories: dict[int, tuple[object, ...]] = field(default_factory=dict)
    """For each categorical column of X, the labels that its values 0, 1, ... stand for."""
    standard_errors: Float[np.ndarray, "points n_obj"] | None = None
    """The standard error of each value in F, if the problem is noisy."""
    _integer_columns: tuple[int, ...] = ()
    _aux: Columns | None = None

    @property
    def aux(self) -> Aux:
        """The function's extra outputs, with a row for each point, or None."""
        return nested(self._aux)

    def to_pandas(self) -> "pandas.DataFrame":
        """A row for each point: its variables, objectives and extra outputs."""
        names = columns.Names(
            self.objective_names, self.variable_names, self.categories, self._integer_columns
        )
        users = names.variables(self.X) + names.objectives(self.F) + columns.extra_outputs(self._aux)
        errors = (
            [] if self.standard_errors is None else names.objectives(self.standard_errors, " standard error")
        )
        return columns.data_frame(columns.distinct([], users, errors))

    def __len__(self) -> int:
        return len(self.F)

    def __repr__(self) -> str:
        return f"<Front of {len(self)} points in {', '.join(self.objective_names)}>"
