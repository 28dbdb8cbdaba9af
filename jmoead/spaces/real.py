"""Real variables between bounds."""

from collections.abc import Sequence

import equinox as eqx
import jax.numpy as jnp
import numpy as np
from jaxtyping import Array, ArrayLike, Bool, Float

from jmoead.core import random
from jmoead.core.static import Label
from jmoead.spaces.base import Space, Values, counted, variable_names
from jmoead.spaces.bounds import broadcast_bounds, round_inward


class Box(Space):
    """Rows of real numbers between bounds."""

    lower: eqx.AbstractVar[Float[Values, " n_var"]]
    upper: eqx.AbstractVar[Float[Values, " n_var"]]

    @property
    def is_independent(self) -> bool:
        return self.operators() is None

    def sample(self, key: random.Key, count: int) -> Float[Array, "count n_var"]:
        lower, upper = self.lower[None], self.upper[None]
        return jnp.minimum(lower + random.uniform(key, (count, self.n_var)) * (upper - lower), upper)

    def valid_entries(self, X: Float[np.ndarray, "rows n_var"]) -> Bool[np.ndarray, "rows n_var"]:
        lower, upper = np.asarray(self.lower), np.asarray(self.upper)
        # One rounding step of slack lets in rows that sit on the bounds as the user wrote them.
        return (lower - np.abs(np.spacing(lower)) <= X) & (upper + np.abs(np.spacing(upper)) >= X)

    def snap(self, X: Float[np.ndarray, "rows n_var"]) -> Float[np.ndarray, "rows n_var"]:
        return np.clip(X, np.asarray(self.lower), np.asarray(self.upper)).astype(self.dtype)


class Real(Box):
    """Real variables between finite bounds: `Real([0, -5], [1, 5])` or `Real(0, 1, n_var=30)`.

    Equal bounds fix a variable. Two scalars with no `n_var` describe one variable of a `Mixed` space.
    """

    lower: Float[Values, " n_var"]
    upper: Float[Values, " n_var"]
    n_var: int = eqx.field(static=True)
    is_scalar: bool = eqx.field(static=True, repr=False)
    given_names: Label[tuple[str, ...] | None] = eqx.field(static=True, repr=False)

    def __init__(
        self,
        lower: ArrayLike | Sequence[float],
        upper: ArrayLike | Sequence[float],
        n_var: int | None = None,
        *,
        names: Sequence[str] | None = None,
    ) -> None:
        low, high = broadcast_bounds(lower, upper, counted(n_var, names, lower, upper))
        self.lower, self.upper = round_inward(low, high)
        self.n_var = low.size
        self.is_scalar = low.ndim == 0
        self.given_names = variable_names(names, self.n_var)
