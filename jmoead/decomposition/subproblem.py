"""A subproblem: a scalarizer, a weight, and the frame in which objectives are measured."""

import equinox as eqx
import jax.numpy as jnp
from jaxtyping import Array, ArrayLike, Float, Int

from jmoead._cpu.kernels import take
from jmoead.core.problem import flip
from jmoead.decomposition.frame import unseen
from jmoead.decomposition.scalarizers import Columns, Scalarizer, columns


class Subproblem(eqx.Module):
    """Called on objectives in the user's signs, it gives the value to minimise.

    With leading axes on `weight` it stands for many subproblems in one frame.
    """

    scalarizer: Scalarizer
    weight: Float[Array, "*batch n_obj"]
    ideal: Float[Array, " n_obj"]
    """As costs: maximised objectives are negated."""
    scale: Float[Array, " n_obj"] | None
    maximize: tuple[bool, ...] = eqx.field(static=True)

    def __call__(self, F: Float[ArrayLike, "*batch n_obj"]) -> Float[Array, "*batch"]:
        return self._value(columns(flip(jnp.asarray(F), self.maximize)))

    def _with(self, weight: Float[Array, "*batch n_obj"]) -> "Subproblem":
        return Subproblem(self.scalarizer, weight, self.ideal, self.scale, self.maximize)

    def _at(self, index: Int[Array, " count"]) -> "Subproblem":
        return self._with(take(self.weight, index))

    def _prepared(self) -> Columns:
        return self.scalarizer._prepare(columns(self.weight))

    def _origin(self) -> Columns:
        return columns(jnp.where(self.ideal == unseen(self.ideal), 0, self.ideal))

    def _scaled(self, lengths: Columns) -> list[Array]:
        if self.scale is None:
            return list(lengths)
        return [x * factor for x, factor in zip(lengths, columns(1 / self.scale), strict=True)]

    def _gaps(self, costs: Columns) -> list[Array]:
        """From the ideal point, in units of the scale."""
        return self._scaled([f - z for f, z in zip(costs, self._origin(), strict=True)])

    def _value_of_gaps(self, gaps: Columns, prepared: Columns) -> Array:
        rank = max(gaps[0].ndim, prepared[0].ndim)
        gaps, prepared = ([x[(None,) * (rank - x.ndim)] for x in xs] for xs in (gaps, prepared))
        return self.scalarizer._value(gaps, prepared, self._scaled(self._origin()))

    def _value(self, costs: Columns, prepared: Columns | None = None) -> Array:
        return self._value_of_gaps(self._gaps(costs), self._prepared() if prepared is None else prepared)
