"""What every space offers."""

import abc
import itertools
import math
from collections.abc import Callable, Sequence
from types import ModuleType
from typing import TypeAlias

import equinox as eqx
import jax
import jax.numpy as jnp
import numpy as np
from jaxtyping import Array, ArrayLike, Bool, Float, PyTree, Shaped

from jmoead.core import random
from jmoead.core.checks import float_dtype, is_traced, labels, whole_number
from jmoead.core.static import Label, jittable
from jmoead.spaces.scales.warp import Warp

Values: TypeAlias = Array | np.ndarray
"""In JAX while it is being traced, and otherwise in NumPy."""


Bound: TypeAlias = ArrayLike | Sequence[float]

_ROWS_FOR_A_SCALE = 256


class Space(eqx.Module):
    """Where solutions live. Each is stored as one flat row of `n_var` numbers.

    A space of your own needs `n_var`, `sample` and `operators`. It may also define `dtype`, `contains`,
    `decode` and `encode`.
    """

    n_var: eqx.AbstractVar[int]
    is_scalar = False
    """Whether it is one variable with no axis, and so makes sense only as a part of a `Mixed` space."""
    given_names = Label[tuple[str, ...] | None](None)

    @property
    def is_independent(self) -> bool:
        """Whether any mix of two valid rows, variable by variable, is valid."""
        return False

    @property
    def categories(self) -> dict[int, tuple[Values, ...]]:
        """For each categorical column, the labels that its values 0, 1, ... stand for."""
        return {}

    @property
    def integral(self) -> Bool[np.ndarray, " n_var"]:
        """Which columns hold whole numbers."""
        return np.full(self.n_var, self.dtype.kind != "f")

    @property
    def names(self) -> tuple[str, ...]:
        """One name for each column of X."""
        return self.given_names.value or labels("names", None, self.n_var, "x")

    @property
    def dtype(self) -> np.dtype:
        """The type of X."""
        return float_dtype()

    @abc.abstractmethod
    def sample(self, key: random.Key, count: int) -> Shaped[Array, "count n_var"]:
        """Rows drawn uniformly."""

    def operators(self) -> tuple[Callable[..., Array], Callable[..., Array]] | None:
        """A crossover `(key, a, b, space)` and a mutation `(key, x, space)` whose children stay inside.

        Built-in spaces return None, and leave the choice to the algorithm.
        """
        return None

    def warp(self) -> Warp | None:
        """How rows get to `relaxed()` and back, or None if operators work on them as they are."""
        return None

    def relaxed(self) -> "Space":
        """The space that operators are given."""
        return self

    def contains(self, X: Float[np.ndarray, "rows n_var"]) -> Bool[np.ndarray, " rows"]:
        """Which rows lie in the space, in NumPy."""
        return np.asarray(self.valid_entries(np.asarray(X)).all(-1))

    def valid_entries(self, X: Float[np.ndarray, "rows n_var"]) -> Bool[np.ndarray, "rows n_var"]:
        return np.isfinite(X)

    def sampled(self, key: random.Key, count: int) -> Shaped[Array, "count n_var"]:
        """`sample`, checked."""
        X = jnp.asarray(self.sample(random.key_for(self, key), count), self.dtype)
        if X.shape != (count, self.n_var):
            raise ValueError(
                f"{type(self).__name__}.sample must return shape {(count, self.n_var)}, got {X.shape}"
            )
        return X

    def unit(self, X: Shaped[ArrayLike, "*batch n_var"]) -> Float[Array, "*batch n_var"]:
        """Each column in [0, 1], on the scale on which it is searched: features for a model of the problem.

        A category or a permutation's item is its scaled index, so only its equality with another has meaning.
        """
        rows = jnp.asarray(X).astype(float_dtype())
        if self.dtype == bool:
            return rows
        lower, upper = getattr(self, "lower", None), getattr(self, "upper", None)
        if lower is not None and upper is not None:
            return share_of_range(rows, lower, upper)
        # With no bounds, a sample gives the scale. A row beyond the sample must still differ from others.
        usual = self.sampled(jax.random.key(0), _ROWS_FOR_A_SCALE).astype(rows.dtype)
        middle, spread = along(usual.mean(0), rows), along(usual.std(0), rows)
        return 0.5 + jnp.arctan((rows - middle) / jnp.where(spread > 0, 2 * spread, 1)) / np.pi

    @jittable
    def decode(self, X: Shaped[ArrayLike, "*batch n_var"]) -> PyTree:
        """Rows in the form that the objective takes, in JAX for a JAX array and otherwise in NumPy."""
        rows = X if isinstance(X, jax.Array) else np.asarray(X)
        if rows.shape[-1:] != (self.n_var,):
            raise ValueError(f"X must have {self.n_var} variables on its last axis, got shape {rows.shape}")
        return self.decode_rows(rows)

    @jittable
    def encode(self, values: PyTree) -> Shaped[Values, "*batch n_var"]:
        """The inverse of `decode`, for warm starts. Refuses values that lie outside the space."""
        X = self.encode_values(values)
        if is_traced(X, self):
            return X.astype(self.dtype)
        return self.checked("values", X.reshape(-1, self.n_var)).reshape(X.shape)

    def decode_rows(self, X: Values) -> PyTree:
        if self.dtype.kind != "f":
            # The user's own arithmetic in NumPy should not overflow at 32 bits.
            is_wide = self.dtype.kind == "i" and isinstance(X, np.ndarray)
            X = X.astype(np.int64 if is_wide else self.dtype)
        return X[..., 0] if self.is_scalar else X

    def encode_values(self, values: PyTree) -> Shaped[Values, "*batch n_var"]:
        return flattened("values", values, () if self.is_scalar else (self.n_var,))

    def check_stands_alone(self) -> None:
        # JAX clamps an index that is out of range, so a forgotten count would go unnoticed.
        if self.is_scalar:
            raise ValueError(
                f"this {type(self).__name__} does not say how many variables there are; add n_var=..."
                + (" or give the bounds as lists" if "lower" in vars(self) else "")
            )

    def fault(self, row: Float[np.ndarray, " n_var"], column: int) -> str:
        """What is wrong with an entry that `valid_entries` refuses, beyond its range."""
        return ", not a whole number" if self.integral[column] and row[column] % 1 else ""

    def snap(self, X: Float[np.ndarray, "rows n_var"]) -> Shaped[np.ndarray, "rows n_var"]:
        return X.astype(self.dtype)

    def checked(self, name: str, rows: ArrayLike) -> Shaped[np.ndarray, "rows n_var"]:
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
        if len(outside := np.argwhere(~self.valid_entries(X))):
            row, column = outside[0]
            raise ValueError(
                f"{name}[{row}] lies outside the space's bounds: {self.names[column]} is "
                f"{X[row, column]:.10g}{self.fault(X[row], column)}; "
                "correct or clip that row, or widen the space"
            )
        if not (inside := np.asarray(self.contains(X))).all():
            raise ValueError(
                f"{name}[{inside.argmin()}] lies outside the space; correct that row or leave it out"
            )
        return self.snap(X)


def library(*values: object) -> ModuleType:
    """jax.numpy if any of the values is being traced, and otherwise NumPy."""
    return jnp if is_traced(values) else np


def along(columns: Shaped[ArrayLike, " n_var"], rows: Shaped[Values, "*batch n_var"]) -> Values:
    """One value for each column, with as many axes as the rows have."""
    array = columns if isinstance(columns, jax.Array) else np.asarray(columns)
    return array.reshape((1,) * (rows.ndim - 1) + (-1,))


def share_of_range(
    rows: Float[Array, "*batch n_var"], lower: ArrayLike, upper: ArrayLike
) -> Float[Array, "*batch n_var"]:
    low, high = (along(jnp.asarray(bound, rows.dtype), rows) for bound in (lower, upper))
    return jnp.clip((rows - low) / jnp.where(high > low, high - low, 1), 0, 1)


def variable_names(names: Sequence[str] | None, n_var: int) -> Label[tuple[str, ...] | None]:
    return Label(None if names is None else labels("names", names, n_var, "x"))


def flattened(name: str, values: PyTree, shape: tuple[int, ...]) -> Shaped[Values, "*batch size"]:
    """Numbers of a given shape, after any leading axes, as rows."""
    try:
        array = jnp.asarray(values) if is_traced(values) else np.asarray(values, np.float64)
    except (TypeError, ValueError) as error:
        raise TypeError(f"{name} must be numbers, got {values!r:.200}") from error
    leading = array.ndim - len(shape)
    if leading < 0 or array.shape[leading:] != shape:
        raise ValueError(f"{name} must have shape {shape} after any leading axes, got {array.shape}")
    return array.reshape(*array.shape[:leading], math.prod(shape))


def joined(pieces: Sequence[Shaped[Values, "*#batch _"]]) -> Shaped[Values, "*batch n_var"]:
    """Pieces of rows side by side. One with no leading axes serves every row."""
    xp = library(pieces)
    batches = {piece.shape[:-1] for piece in pieces}
    if len(batches - {()}) > 1:
        raise ValueError(f"all parts must have the same leading axes, got {sorted(batches)}")
    return xp.concatenate([xp.broadcast_to(piece, max(batches) + piece.shape[-1:]) for piece in pieces], -1)


def counted(n_var: int | None, names: Sequence[str] | None, *bounds: Bound) -> int | None:
    """The number of variables that the user gave: outright, or by naming those of scalar bounds."""
    if n_var is None and names is not None and all(np.ndim(bound) == 0 for bound in bounds):
        n_var = len(names)
    return None if n_var is None else whole_number("n_var", n_var)


def slices(sizes: list[int]) -> list[slice]:
    return list(itertools.starmap(slice, itertools.pairwise(itertools.accumulate(sizes, initial=0))))


def entry_names(name: str, shape: tuple[int, ...]) -> list[str]:
    return [name + "".join(f"[{i}]" for i in index) for index in np.ndindex(shape)]
