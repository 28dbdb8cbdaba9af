"""Whole numbers between bounds."""

from collections.abc import Sequence

import equinox as eqx
import jax.numpy as jnp
import numpy as np
from jaxtyping import Array, ArrayLike, Bool, Float, Int

from jmoead.core import random
from jmoead.core.checks import is_traced
from jmoead.core.static import Label
from jmoead.spaces.base import Space, Values, counted, variable_names
from jmoead.spaces.bounds import broadcast_bounds, refuse_bounds

LARGEST = 2**31 - 1
_REDRAWS = 8


class Whole(Space):
    """Rows of whole numbers between bounds, both included."""

    lower: eqx.AbstractVar[Int[Values, " n_var"]]
    upper: eqx.AbstractVar[Int[Values, " n_var"]]

    @property
    def is_independent(self) -> bool:
        return self.operators() is None

    @property
    def dtype(self) -> np.dtype:
        return np.dtype(np.int32)

    def sample(self, key: random.Key, count: int) -> Int[Array, "count n_var"]:
        sizes = jnp.asarray(self.upper - self.lower).astype(np.uint32)[None] + 1
        word, *spares = random.bits(key, (_REDRAWS, count, self.n_var))
        for spare in spares:
            # Words of the last, incomplete cycle would favour the low end of a wide range.
            word = jnp.where(word - word % sizes > ~(sizes - 1), spare, word)
        return random.below(word, sizes) + self.lower[None]

    def valid_entries(self, X: Float[np.ndarray, "rows n_var"]) -> Bool[np.ndarray, "rows n_var"]:
        return (np.asarray(self.lower) <= X) & (np.asarray(self.upper) >= X) & (np.floor(X) == X)


class Integer(Whole):
    """Whole numbers between bounds, both included: `Integer([0, 1], [5, 9])` or `Integer(0, 9, n_var=30)`.

    Equal bounds fix a variable. Two scalars with no `n_var` describe one variable of a `Mixed` space.
    """

    lower: Int[Values, " n_var"]
    upper: Int[Values, " n_var"]
    n_var: int = eqx.field(static=True)
    is_scalar: bool = eqx.field(static=True, repr=False)
    given_names: Label[tuple[str, ...] | None] = eqx.field(static=True, repr=False)

    def __init__(
        self,
        lower: ArrayLike | Sequence[int],
        upper: ArrayLike | Sequence[int],
        n_var: int | None = None,
        *,
        names: Sequence[str] | None = None,
    ) -> None:
        low, high = broadcast_bounds(lower, upper, counted(n_var, names, lower, upper))
        if is_traced(lower, upper):
            low, high = (jnp.broadcast_to(jnp.asarray(bound), low.shape) for bound in (lower, upper))
        else:
            too_large = np.max([-low, high, high - low], axis=0) > LARGEST
            refuse_bounds(low, high, (low % 1 != 0) | (high % 1 != 0), "must be whole numbers; round them")
            refuse_bounds(low, high, too_large, "are too large or far apart for int32; shift or scale them")
        self.lower, self.upper = (bound.astype(np.int32).reshape(-1) for bound in (low, high))
        self.n_var, self.is_scalar = low.size, low.ndim == 0
        self.given_names = variable_names(names, self.n_var)


class Indices(Whole):
    """Each variable is one of 0, 1, ..., `size` - 1."""

    size: eqx.AbstractVar[int]

    @property  # type: ignore[misc]
    def lower(self) -> Int[np.ndarray, " n_var"]:  # type: ignore[override]
        return np.zeros(self.n_var, np.int32)

    @property  # type: ignore[misc]
    def upper(self) -> Int[np.ndarray, " n_var"]:  # type: ignore[override]
        return np.full(self.n_var, self.size - 1, np.int32)
