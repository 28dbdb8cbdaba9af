"""Orderings."""

from collections.abc import Sequence

import equinox as eqx
import jax.numpy as jnp
import numpy as np
from jaxtyping import Array, Bool, Float, Int

from jmoead.core import random
from jmoead.core.checks import whole_number
from jmoead.core.static import Label
from jmoead.spaces.base import variable_names
from jmoead.spaces.integer import Indices


class Permutation(Indices):
    """The numbers 0, 1, ..., `n_var` - 1 in any order."""

    n_var: int = eqx.field(static=True)
    is_scalar: bool = eqx.field(static=True, repr=False)
    given_names: Label[tuple[str, ...] | None] = eqx.field(static=True, repr=False)

    def __init__(self, n_var: int, *, names: Sequence[str] | None = None) -> None:
        self.n_var, self.is_scalar = whole_number("n_var", n_var), False
        self.given_names = variable_names(names, self.n_var)

    @property  # type: ignore[misc]
    def size(self) -> int:  # type: ignore[override]
        return self.n_var

    @property
    def is_independent(self) -> bool:
        return False

    def sample(self, key: random.Key, count: int) -> Int[Array, "count n_var"]:
        return jnp.argsort(random.bits(key, (count, self.n_var))).astype(np.int32)

    def valid_entries(self, X: Float[np.ndarray, "rows n_var"]) -> Bool[np.ndarray, "rows n_var"]:
        order = np.argsort(X, kind="stable")
        is_first = np.ones(X.shape, bool)
        ranked = np.take_along_axis(X, order, -1)
        np.put_along_axis(is_first, order[:, 1:], ranked[:, 1:] != ranked[:, :-1], -1)
        return super().valid_entries(X) & is_first

    def fault(self, row: Float[np.ndarray, " n_var"], column: int) -> str:
        return f", but a permutation holds each of 0 to {self.n_var - 1} once"
