"""Shares of a whole."""

import dataclasses
from collections.abc import Sequence

import equinox as eqx
import jax.numpy as jnp
import numpy as np
from jax import lax
from jaxtyping import Array, Bool, Float

from jmoead._cpu.kernels import greater, lesser, settle
from jmoead.core import random
from jmoead.core.checks import float_dtype, whole_number
from jmoead.core.static import Label
from jmoead.spaces.base import variable_names
from jmoead.spaces.real import Box
from jmoead.spaces.scales.warp import Rows, Warp
from jmoead.spaces.subset import chosen

# What a user's rows may be off by, as from a solver or a file with six decimals: the sum, and each share.
_SUM_SLACK, _SHARE_SLACK = 1e-4, 5e-7
# With all of an excess taken evenly, small shares that belong to an optimum would be lost too often.
_TAKEN_EVENLY = 0.3


class Simplex(Box):
    """`n_var` shares, none below 0, that sum to 1. At most `nonzero` of them are above 0."""

    n_var: int = eqx.field(static=True)
    nonzero: int = eqx.field(static=True)
    given_names: Label[tuple[str, ...] | None] = eqx.field(static=True, repr=False)

    def __init__(self, n_var: int, nonzero: int | None = None, *, names: Sequence[str] | None = None) -> None:
        self.n_var = whole_number("n_var", n_var)
        self.nonzero = self.n_var if nonzero is None else whole_number("nonzero", nonzero)
        if self.nonzero > self.n_var:
            raise ValueError(
                f"nonzero must be at most n_var, which is {n_var}, got {nonzero}; leave it out for no limit"
            )
        self.given_names = variable_names(names, self.n_var)

    @property  # type: ignore[misc]
    def lower(self) -> Float[np.ndarray, " n_var"]:  # type: ignore[override]
        return np.zeros(self.n_var, float_dtype())

    @property  # type: ignore[misc]
    def upper(self) -> Float[np.ndarray, " n_var"]:  # type: ignore[override]
        return np.ones(self.n_var, float_dtype())

    @property
    def is_independent(self) -> bool:
        return False

    def warp(self) -> Warp:
        return _Shares(self.nonzero)

    def sample(self, key: random.Key, count: int) -> Float[Array, "count n_var"]:
        sizing, choosing = random.split(key, 2)
        X = -jnp.log(random.uniform(sizing, (count, self.n_var)))
        if self.nonzero < self.n_var:
            words = random.bits(choosing, X.shape)
            X = jnp.where(chosen(words, jnp.ones(X.shape, bool), jnp.full(count, self.nonzero)), X, 0)
        return _normalized(X)

    def valid_entries(self, X: Float[np.ndarray, "rows n_var"]) -> Bool[np.ndarray, "rows n_var"]:
        is_share = (X >= -_SHARE_SLACK) & (X <= 1 + _SUM_SLACK)
        is_whole = abs(X.sum(-1, keepdims=True, dtype=float) - 1) <= _SUM_SLACK + self.n_var * _SHARE_SLACK
        is_sparse = (X > 0).sum(-1, keepdims=True) <= self.nonzero
        return is_share & ((is_whole & is_sparse) | ~is_share.all(-1, keepdims=True))

    def fault(self, row: Float[np.ndarray, " n_var"], column: int) -> str:
        if not -_SHARE_SLACK <= row[column] <= 1 + _SUM_SLACK:
            return ", not a share between 0 and 1"
        if (held := (row > 0).sum()) > self.nonzero:
            return f", and {held} shares are above 0, but at most {self.nonzero} may be"
        return f", and the shares sum to {row.sum():.10g}, not 1"

    def snap(self, X: Float[np.ndarray, "rows n_var"]) -> Float[np.ndarray, "rows n_var"]:
        X = np.where(X > 0, np.minimum(X, 1), 0)
        total = X.sum(-1, keepdims=True)
        # A row from an earlier run keeps its bits.
        is_whole = abs(total - 1) <= 2 * np.sqrt(self.n_var) * np.finfo(self.dtype).eps
        return np.where(is_whole, X, X / total).astype(self.dtype)


@dataclasses.dataclass(frozen=True)
class _Shares(Warp):
    """Rows are varied in the unit box. Then the largest entries are kept, and brought to a sum of 1."""

    nonzero: int

    def back(self, Z: Rows, parents: Sequence[Rows] = ()) -> Rows:
        X = settle(greater(Z, 0))
        # A row of zeros has no shares.
        X = jnp.where((X > 0).any(-1, keepdims=True), X, parents[0] if parents else 1)
        if self.nonzero < X.shape[-1]:
            X = jnp.where(_is_among_largest(X, self.nonzero), X, 0)
        X = _normalized(_lowered(settle(X)))
        for parent in parents:
            X = jnp.where((parent == Z).all(-1, keepdims=True), parent, X)
        return settle(X)

    def pulled_back(self, gradient: Rows, X: Rows) -> Rows:
        return gradient - (gradient * X).sum(-1, keepdims=True)


def _lowered(X: Rows) -> Rows:
    """Takes part of what the sum has too much from all entries alike.

    Scaling alone would never remove a tiny share, and most optima have few that are above 0.
    """
    excess, held = X.sum(-1, keepdims=True) - 1, (X > 0).sum(-1, keepdims=True).astype(X.dtype)
    lowered = X - settle(_TAKEN_EVENLY * greater(excess, 0) / held)
    # What rounding has left behind would count as a share that is held.
    return jnp.where(lowered > settle(4 * jnp.finfo(X.dtype).eps * X.max(-1, keepdims=True)), lowered, 0)


def _normalized(X: Rows) -> Rows:
    X = settle(X)
    total = settle(X.sum(-1, keepdims=True))
    # XLA divides by way of a reciprocal, which would leave a corner just short of 1.
    return jnp.where(total == X, 1, lesser(X / total, 1))


def _is_among_largest(X: Rows, count: int) -> Bool[Array, "*batch n_var"]:
    """Of equal entries, the earlier ones are."""
    place = lax.broadcasted_iota(np.int32, X.shape, X.ndim - 1)

    def without_the_largest(_: Array, left: Rows) -> Rows:
        return jnp.where(place == left.argmax(-1, keepdims=True), -1, left)

    return lax.fori_loop(np.int32(0), np.int32(count), without_the_largest, X) < 0
