"""Whole numbers between bounds."""

from collections.abc import Sequence

import equinox as eqx
import jax.numpy as jnp
import numpy as np
from jaxtyping import Array, ArrayLike, Bool, Float, Int, Shaped

from jmoead.core import random
from jmoead.core.checks import float_dtype, is_traced
from jmoead.core.static import Label
from jmoead.spaces.base import Space, Values, counted, variable_names
from jmoead.spaces.bounds import broadcast_bounds, refuse_bounds
from jmoead.spaces.scales.scale import Flags, checked_log, unit_on_scale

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

    Args:
        log: search in the logarithm, so that every power of ten gets the same care. Rows and bounds stay in
            your own units. One flag, or one for each variable.
    """

    lower: Int[Values, " n_var"]
    upper: Int[Values, " n_var"]
    n_var: int = eqx.field(static=True)
    is_scalar: bool = eqx.field(static=True, repr=False)
    given_names: Label[tuple[str, ...] | None] = eqx.field(static=True, repr=False)
    log: tuple[bool, ...] | None = eqx.field(static=True, default=None, kw_only=True)

    def __init__(
        self,
        lower: ArrayLike | Sequence[int],
        upper: ArrayLike | Sequence[int],
        n_var: int | None = None,
        *,
        log: Flags = False,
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
        self.log = checked_log(log, low, high)

    def sample(self, key: random.Key, count: int) -> Int[Array, "count n_var"]:
        if self.log is None:
            return super().sample(key, count)
        plain, scaled = random.split(key, 2)
        lower, upper = jnp.asarray(self.lower)[None], jnp.asarray(self.upper)[None]
        drawn = log_uniform(random.uniform(scaled, (count, self.n_var)), lower, upper)
        return jnp.where(np.array([self.log]), drawn, super().sample(plain, count))

    def unit(self, X: Shaped[ArrayLike, "*batch n_var"]) -> Float[Array, "*batch n_var"]:
        return unit_on_scale(X, self.lower, self.upper, self.log)


class Indices(Whole):
    """Each variable is one of 0, 1, ..., `size` - 1."""

    size: eqx.AbstractVar[int]

    @property  # type: ignore[misc]
    def lower(self) -> Int[np.ndarray, " n_var"]:  # type: ignore[override]
        return np.zeros(self.n_var, np.int32)

    @property  # type: ignore[misc]
    def upper(self) -> Int[np.ndarray, " n_var"]:  # type: ignore[override]
        return np.full(self.n_var, self.size - 1, np.int32)


def log_range(lower: Int[Array, "*shape"], upper: Int[Array, "*shape"]) -> tuple[Array, Array]:
    """Each value, the bounds too, stands for a stretch of length 1. Bounds below 1 are taken as 1."""
    low, high = (jnp.maximum(bound, 1).astype(float_dtype()) for bound in (lower, upper))
    return jnp.log(low - 0.5), jnp.log(high + 0.5)


def log_uniform(u: Float[Array, "count n_var"], lower: Array, upper: Array) -> Int[Array, "count n_var"]:
    low, high = log_range(lower, upper)
    return jnp.clip(jnp.round(jnp.exp(low + u * (high - low))).astype(np.int32), lower, upper)
