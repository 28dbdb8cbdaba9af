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
        names = _names(self)
        users = names.variables(self.X) + names.objectives(self.F) + columns.extra_outputs(self._aux)
        return columns.data_frame(columns.distinct([], users, _errors(self)))

    def __len__(self) -> int:
        return len(self.F)

    def __repr__(self) -> str:
        return f"<Front of {len(self)} points in {', '.join(self.objective_names)}>"


def details(front: Front) -> columns.Named:
    """What is known of each point beside X and F: its standard errors, then its extra outputs."""
    return _errors(front) + columns.extra_outputs(front._aux)


def _names(front: Front) -> columns.Names:
    return columns.Names(
        front.objective_names, front.variable_names, front.categories, front._integer_columns
    )


def _errors(front: Front) -> columns.Named:
    errors = front.standard_errors
    return [] if errors is None else _names(front).objectives(errors, " standard error")
