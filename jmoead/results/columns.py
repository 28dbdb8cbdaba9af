"""Solutions as named and decoded columns, for pandas and for files."""

from collections.abc import Iterable
from typing import TYPE_CHECKING, NamedTuple, TypeAlias

import numpy as np
from jaxtyping import Float, Shaped

from jmoead.results import aux

if TYPE_CHECKING:
    import pandas

Named: TypeAlias = list[tuple[str, np.ndarray]]


class Names(NamedTuple):
    """What it takes to read X and F without the problem."""

    objective_names: tuple[str, ...]
    variable_names: tuple[str, ...]
    categories: dict[int, tuple[object, ...]]
    integer_columns: tuple[int, ...]
    """Of an X that is stored as floats."""

    @classmethod
    def unnamed(cls, n_obj: int, n_var: int) -> "Names":
        return cls(tuple(f"f{k + 1}" for k in range(n_obj)), tuple(f"x{k + 1}" for k in range(n_var)), {}, ())

    def variables(self, X: Shaped[np.ndarray, "rows n_var"]) -> Named:
        columns = list(X.T)
        for index in self.integer_columns:
            columns[index] = columns[index].astype(np.int64)
        for index, labels in self.categories.items():
            columns[index] = np.array(labels, object)[X[:, index].astype(int)]
        return list(zip(self.variable_names, columns, strict=True))

    def objectives(self, F: Float[np.ndarray, "rows n_obj"], suffix: str = "") -> Named:
        return [(name + suffix, column) for name, column in zip(self.objective_names, F.T, strict=True)]


def extra_outputs(columns: aux.Columns | None) -> Named:
    """An array for each solution stays whole, as one cell."""
    return [
        (aux.name_of(path), column if column.ndim == 1 else np.fromiter(column, object, len(column)))
        for path, column in (columns or {}).items()
    ]


def distinct(before: Named, users: Named, after: Named) -> dict[str, np.ndarray]:
    """The user's names come first in right. One that is taken already gains an underscore."""
    taken: set[str] = set()

    def renamed(named: Iterable[tuple[str, np.ndarray]]) -> dict[str, np.ndarray]:
        found = {}
        for name, column in named:
            while name in taken:
                name += "_"
            taken.add(name)
            found[name] = column
        return found

    own = renamed(users)
    return renamed(before) | own | renamed(after)


def data_frame(table: object) -> "pandas.DataFrame":
    try:
        import pandas
    except ImportError as error:
        raise ImportError("to_pandas needs pandas; install it with: pip install pandas") from error
    return pandas.DataFrame(table).infer_objects()
