"""Every evaluation that was paid for."""

import json
from collections.abc import Sequence
from dataclasses import dataclass
from typing import TYPE_CHECKING, NamedTuple, Self

import numpy as np
from jaxtyping import Bool, Float, Int, Shaped

from jmoead.results import aux, columns, store
from jmoead.results.aux import Aux, Columns

if TYPE_CHECKING:
    import pandas

__all__ = ["Log"]

NOT_FINITE = "a value was NaN or infinite"


class Entries(NamedTuple):
    """Evaluations, one in each row."""

    X: Shaped[np.ndarray, "rows n_var"]
    F: Float[np.ndarray, "rows n_obj"]
    G: Float[np.ndarray, "rows n_constraints"]
    run: Int[np.ndarray, " rows"]
    generation: Int[np.ndarray, " rows"]
    place: Int[np.ndarray, " rows"]
    """Among the rows of its generation."""
    seconds: Float[np.ndarray, " rows"]
    error: Shaped[np.ndarray, " rows"]
    aux: Columns

    @classmethod
    def of(
        cls,
        X: Shaped[np.ndarray, "rows n_var"],
        F: Float[np.ndarray, "rows n_obj"],
        G: Float[np.ndarray, "rows n_constraints"],
        *,
        run: int,
        generation: int | np.ndarray,
        place: int | np.ndarray,
        seconds: float = np.nan,
        cause: str = "",
        extra: Columns | None = None,
    ) -> Self:
        error = np.full(len(X), cause, object)
        if not cause:
            error[~(np.isfinite(F).all(1) & np.isfinite(G).all(1))] = NOT_FINITE
        run_, generation_, place_ = (np.full(len(X), own, np.int32) for own in (run, generation, place))
        return cls(X, F, G, run_, generation_, place_, np.full(len(X), seconds), error, extra or {})

    @classmethod
    def joined(cls, blocks: Sequence[Self]) -> Self:
        fields: list = [np.concatenate(own) for own in zip(*(block[:-1] for block in blocks), strict=True)]
        fields.append(aux.joined([(len(block.X), block.aux) for block in blocks]))
        return cls(*fields)

    def take(self, rows: np.ndarray) -> "Entries":
        return Entries._make([*(array[rows] for array in self[:-1]), aux.taken(self.aux, rows)])


@dataclass(frozen=True, eq=False, repr=False)
class Log:
    """One row for each evaluation, run after run, in the order in which they were asked for."""

    _entries: Entries
    _names: columns.Names

    @property
    def X(self) -> Shaped[np.ndarray, "rows n_var"]:
        return self._entries.X

    @property
    def F(self) -> Float[np.ndarray, "rows n_obj"]:
        """As the function returned them, and NaN where it gave none."""
        return self._entries.F

    @property
    def G(self) -> Float[np.ndarray, "rows n_constraints"]:
        """The constraints. A row is feasible where all are at most 0."""
        return self._entries.G

    @property
    def run(self) -> Int[np.ndarray, " rows"]:
        return self._entries.run

    @property
    def generation(self) -> Int[np.ndarray, " rows"]:
        """0 for the first population."""
        return self._entries.generation

    @property
    def seconds(self) -> Float[np.ndarray, " rows"]:
        """How long each call took, or its share of a batched call. NaN for a traced problem."""
        return self._entries.seconds

    @property
    def error(self) -> Shaped[np.ndarray, " rows"]:
        """Why an evaluation failed, and empty text if it did not."""
        return self._entries.error

    @property
    def failed(self) -> Bool[np.ndarray, " rows"]:
        return self.error != ""

    @property
    def aux(self) -> Aux:
        """The function's extra outputs, or None."""
        return aux.nested(self._entries.aux)

    def to_pandas(self) -> "pandas.DataFrame":
        """A row for each evaluation, with named columns, and with categories as their labels."""
        return columns.data_frame(table_of(self))

    def __len__(self) -> int:
        return len(self.X)

    def __eq__(self, other: object) -> bool:
        """The same evaluations with the same outcomes, however long they took."""
        names = "X", "F", "G", "run", "generation", "failed"
        return isinstance(other, Log) and all(
            np.array_equal(getattr(self, name), getattr(other, name), equal_nan=True) for name in names
        )

    def __repr__(self) -> str:
        return f"<Log of {len(self):,} evaluations, of which {self.failed.sum():,} failed>"


def entries_of(log: Log) -> Entries:
    return log._entries


def names_in(log: Log) -> columns.Names:
    return log._names


def table_of(log: Log) -> dict[str, np.ndarray]:
    users = (
        log._names.variables(log.X) + log._names.objectives(log.F) + columns.extra_outputs(log._entries.aux)
    )
    after = [(f"g{index + 1}", column) for index, column in enumerate(log.G.T)]
    after += [("feasible", ~log.failed & (log.G <= 0).all(1)), ("seconds", log.seconds)]
    after += [("failed", log.failed), ("error", log.error)]
    return columns.distinct([("run", log.run), ("generation", log.generation)], users, after)


def stored(entries: Entries | None) -> store.Arrays:
    if entries is None:
        return {}
    causes: dict[str, int] = {}
    codes = np.array([causes.setdefault(cause, len(causes)) for cause in entries.error], np.int32)
    arrays = entries._asdict() | {"error": codes, "causes": store.as_text(list(causes))}
    return store.nest("aux", aux.stored(entries.aux)) | {
        key: own for key, own in arrays.items() if key != "aux"
    }


def restored(arrays: store.Arrays) -> Entries | None:
    if not arrays:
        return None
    error = np.array(json.loads(arrays["causes"].tobytes()), object)[arrays["error"]]
    extra = aux.restored(store.within("aux", arrays)) or {}
    return Entries._make([*(arrays[name] for name in Entries._fields[:-2]), error, extra])
