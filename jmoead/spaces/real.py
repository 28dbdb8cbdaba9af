"""Real variables between bounds."""

from collections.abc import Callable, Sequence

import equinox as eqx
import jax.numpy as jnp
import numpy as np
from jaxtyping import Array, ArrayLike, Bool, Float, PyTree, Shaped

from jmoead.core import random
from jmoead.core.static import Label
from jmoead.spaces.base import Space, Values, counted, variable_names
from jmoead.spaces.bounds import broadcast_bounds, refuse_bounds, round_inward
from jmoead.spaces.scales.grid import Grid, Step, Terms, checked_grid
from jmoead.spaces.scales.scale import Flags, Scale, checked_log, logarithms, unit_on_scale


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

    Args:
        log: search in the logarithm, so that every power of ten gets the same care. Rows and bounds stay in
            your own units. One flag, or one for each variable.
        step: allow only the values lower + k * step. One number, or a number or None for each variable.
    """

    lower: Float[Values, " n_var"]
    upper: Float[Values, " n_var"]
    n_var: int = eqx.field(static=True)
    is_scalar: bool = eqx.field(static=True, repr=False)
    given_names: Label[tuple[str, ...] | None] = eqx.field(static=True, repr=False)
    log: tuple[bool, ...] | None = eqx.field(static=True, default=None, kw_only=True)
    grid: Grid | None = eqx.field(default=None, kw_only=True)

    def __init__(
        self,
        lower: ArrayLike | Sequence[float],
        upper: ArrayLike | Sequence[float],
        n_var: int | None = None,
        *,
        log: Flags = False,
        step: Step = None,
        names: Sequence[str] | None = None,
    ) -> None:
        low, high = broadcast_bounds(lower, upper, counted(n_var, names, lower, upper))
        self.lower, self.upper = round_inward(low, high)
        self.n_var = low.size
        self.is_scalar = low.ndim == 0
        self.given_names = variable_names(names, self.n_var)
        self.log, self.grid = checked_log(log, low, high), checked_grid(step, lower, upper, low.shape)
        if self.log and self.grid:
            cause = "have both log and step, whose values are evenly spaced; give this variable only one"
            refuse_bounds(low, high, np.logical_and(self.log, self.grid.stepped), cause)

    def warp(self) -> Scale | None:
        return Scale.of(self.lower, self.upper, self.log, self.grid) if self.log or self.grid else None

    def relaxed(self) -> Box:
        scale = self.warp()
        return self if scale is None else Relaxed(self, scale)

    def sample(self, key: random.Key, count: int) -> Float[Array, "count n_var"]:
        scale = self.warp()
        return super().sample(key, count) if scale is None else scale.back(self.relaxed().sample(key, count))

    def unit(self, X: Shaped[ArrayLike, "*batch n_var"]) -> Float[Array, "*batch n_var"]:
        return unit_on_scale(X, self.lower, self.upper, self.log)

    def valid_entries(self, X: Float[np.ndarray, "rows n_var"]) -> Bool[np.ndarray, "rows n_var"]:
        within = super().valid_entries(X)
        return within if self.grid is None else np.where(self.grid.stepped, self.grid.holds(X), within)

    def fault(self, row: Float[np.ndarray, " n_var"], column: int) -> str:
        if self.grid is None or not self.grid.stepped[column]:
            return ""
        terms = Terms(*self.grid.exact.value[:, column])
        return f", not one of {terms.lower:.10g} + k * {terms.step:.10g} up to {terms.upper:.10g}"

    def snap(self, X: Float[np.ndarray, "rows n_var"]) -> Float[np.ndarray, "rows n_var"]:
        return super().snap(X if self.grid is None else self.grid.nearest(X))

    def decode_rows(self, X: Values) -> PyTree:
        return super().decode_rows(self.grid.cleaned(X) if self.grid and isinstance(X, np.ndarray) else X)


class Relaxed(Box):
    """What an operator sees of a `Real` with log or step. `decode` and `encode` speak the user's units."""

    lower: Float[Values, " n_var"]
    upper: Float[Values, " n_var"]
    n_var: int = eqx.field(static=True)
    space: Real

    def __init__(self, space: Real, scale: Scale) -> None:
        (self.lower, self.upper), self.n_var, self.space = scale.bounds(), space.n_var, space

    @property
    def is_scalar(self) -> bool:  # type: ignore[override]
        return self.space.is_scalar

    @property
    def names(self) -> tuple[str, ...]:
        return self.space.names

    def operators(self) -> tuple[Callable[..., Array], Callable[..., Array]] | None:
        return self.space.operators()

    def decode_rows(self, X: Values) -> PyTree:
        scale = self.space.warp()
        assert scale is not None
        return self.space.decode(scale.back(jnp.asarray(X)))

    def encode_values(self, values: PyTree) -> Values:
        return logarithms(self.space.encode_values(values), self.space.log or [False])
