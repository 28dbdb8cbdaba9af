"""What every space offers."""

import abc
import itertools
import math
from collections.abc import Sequence
from typing import Any

import equinox as eqx
import jax
import jax.numpy as jnp
import numpy as np
from jaxtyping import Array, ArrayLike, Bool, Float, Shaped

from jmoead.core import random
from jmoead.core.checks import is_traced, labels, whole_number
from jmoead.core.static import Aside


class Space(eqx.Module):
    """What every space offers."""

    n_var: eqx.AbstractVar[int]
    _scalar: eqx.AbstractVar[bool]
    """Whether it is one variable with no axis, and so makes sense only as a part of a `Mixed` space."""
    _names: eqx.AbstractVar[Aside[tuple[str, ...] | None]]

    @property
    def _independent(self) -> bool:
        """Whether any mix of two valid rows, variable by variable, is valid."""
        return True

    @property
    def _categories(self) -> dict[int, tuple[Any, ...]]:
        """For each categorical column, the labels that its values 0, 1, ... stand for."""
        return {}

    @property
    def _integral(self) -> Bool[np.ndarray, " n_var"]:
        """Which columns hold whole numbers."""
        return np.full(self.n_var, self.dtype.kind != "f")

    @property
    def names(self) -> tuple[str, ...]:
        """One name for each column of X."""
        return self._names.value or labels("names", None, self.n_var, "x")

    @property
    @abc.abstractmethod
    def dtype(self) -> np.dtype:
        """The type of X."""

    @abc.abstractmethod
    def sample(self, key: random.Key, count: int) -> Shaped[Array, "count n_var"]:
        """Rows drawn uniformly."""

    @abc.abstractmethod
    def _valid(self, X: Float[np.ndarray, "rows n_var"]) -> Bool[np.ndarray, "rows n_var"]:
        """Which entries this space allows."""

    def decode(self, X: Shaped[ArrayLike, "*batch n_var"]) -> Any:
        """Rows in the form that the objective takes, in JAX for a JAX array and otherwise in NumPy."""
        rows = X if isinstance(X, jax.Array) else np.asarray(X)
        if rows.shape[-1:] != (self.n_var,):
            raise ValueError(f"X must have {self.n_var} variables on its last axis, got shape {rows.shape}")
        return self._decode(rows)

    def encode(self, values: Any) -> Shaped[ArrayLike, "*batch n_var"]:
        """The inverse of `decode`, for warm starts. Refuses values that lie outside the space."""
        X = self._encode(values)
        if is_traced(X, self):
            return X.astype(self.dtype)
        return self._checked("values", X.reshape(-1, self.n_var)).reshape(X.shape)

    def _decode(self, X: Any) -> Any:
        if self.dtype.kind != "f":
            # The user's own arithmetic in NumPy should not overflow at 32 bits.
            is_wide = self.dtype.kind == "i" and isinstance(X, np.ndarray)
            X = X.astype(np.int64 if is_wide else self.dtype)
        return X[..., 0] if self._scalar else X

    def _encode(self, values: Any) -> Shaped[Any, "*batch n_var"]:
        return flattened("values", values, () if self._scalar else (self.n_var,))

    def _stands_alone(self) -> None:
        # JAX clamps an index that is out of range, so a forgotten count would go unnoticed.
        if self._scalar:
            raise ValueError(
                f"this {type(self).__name__} does not say how many variables there are; add n_var=..."
                + (" or give the bounds as lists" if "lower" in vars(self) else "")
            )

    def _fault(self, row: Float[np.ndarray, " n_var"], column: int) -> str:
        """What is wrong with an entry that `_valid` refuses, beyond its range."""
        return ", not a whole number" if self._integral[column] and row[column] % 1 else ""

    def _snap(self, X: Float[np.ndarray, "rows n_var"]) -> Shaped[np.ndarray, "rows n_var"]:
        return X.astype(self.dtype)

    def _checked(self, name: str, rows: ArrayLike) -> Shaped[np.ndarray, "rows n_var"]:
        """A user's rows in this space's type; refuses any that lie outside it."""
        try:
            X = np.atleast_2d(np.asarray(rows, np.float64))
        except (TypeError, ValueError) as error:
            raise TypeError(
                f"{name} must be rows of {self.n_var} numbers, got {rows!r:.200}; "
                "space.encode(values) makes them from what the objective takes"
            ) from error
        if X.ndim != 2 or X.shape[1] != self.n_var or len(X) == 0:
            raise ValueError(
                f"{name} must have shape (rows, {self.n_var}), got {np.shape(rows)}; "
                "give one solution in each row"
            )
        if len(outside := np.argwhere(~self._valid(X))):
            row, column = outside[0]
            raise ValueError(
                f"{name}[{row}] lies outside the space's bounds: {self.names[column]} is "
                f"{X[row, column]:.10g}{self._fault(X[row], column)}; "
                "correct or clip that row, or widen the space"
            )
        return self._snap(X)


def variable_names(names: Sequence[str] | None, n_var: int) -> Aside[tuple[str, ...] | None]:
    return Aside(None if names is None else labels("names", names, n_var, "x"))


def flattened(name: str, values: Any, shape: tuple[int, ...]) -> Shaped[Any, "*batch size"]:
    """Numbers of a given shape, after any leading axes, as rows."""
    try:
        array = jnp.asarray(values) if is_traced(values) else np.asarray(values, np.float64)
    except (TypeError, ValueError) as error:
        raise TypeError(f"{name} must be numbers, got {values!r:.200}") from error
    leading = array.ndim - len(shape)
    if leading < 0 or array.shape[leading:] != shape:
        raise ValueError(f"{name} must have shape {shape} after any leading axes, got {array.shape}")
    return array.reshape(*array.shape[:leading], math.prod(shape))


def joined(pieces: Sequence[Shaped[Any, "*#batch _"]]) -> Shaped[Any, "*batch n_var"]:
    """Pieces of rows side by side. One with no leading axes serves every row."""
    xp: Any = jnp if is_traced(pieces) else np
    batches = {piece.shape[:-1] for piece in pieces}
    if len(batches - {()}) > 1:
        raise ValueError(f"all parts must have the same leading axes, got {sorted(batches)}")
    return xp.concatenate([xp.broadcast_to(piece, max(batches) + piece.shape[-1:]) for piece in pieces], -1)


def counted(n_var: int | None, names: Sequence[str] | None, *bounds: Any) -> int | None:
    """The number of variables that the user gave: outright, or by naming those of scalar bounds."""
    if n_var is None and names is not None and all(np.ndim(bound) == 0 for bound in bounds):
        n_var = len(names)
    return None if n_var is None else whole_number("n_var", n_var)


def slices(sizes: list[int]) -> list[slice]:
    return list(itertools.starmap(slice, itertools.pairwise(itertools.accumulate(sizes, initial=0))))


def entry_names(name: str, shape: tuple[int, ...]) -> list[str]:
    return [name + "".join(f"[{i}]" for i in index) for index in np.ndindex(shape)]
