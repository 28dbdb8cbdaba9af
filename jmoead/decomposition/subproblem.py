"""A subproblem: a scalarizer, a weight, and the frame in which objectives are measured."""

import equinox as eqx
import jax.numpy as jnp
from jaxtyping import Array, ArrayLike, Float, Int

from jmoead._cpu.kernels import settle, take
from jmoead.core.base_problem import BaseProblem, flip
from jmoead.core.checks import float_dtype
from jmoead.decomposition.frame import unseen, usable
from jmoead.decomposition.scalarizers import Columns, Scalarizer, columns


class Subproblem(eqx.Module):
    """One weight with its scalarizer. Call it on objectives in your own signs, for the value to minimise.

    With leading axes on `weight` it stands for many subproblems in one frame.
    """

    scalarizer: Scalarizer
    weight: Float[Array, "*batch n_obj"]
    ideal: Float[Array, " n_obj"]
    """As costs: maximised objectives are negated."""
    scale: Float[Array, " n_obj"] | None
    maximize: tuple[bool, ...] = eqx.field(static=True)

    @classmethod
    def framed(
        cls,
        scalarizer: Scalarizer,
        weight: Float[ArrayLike, "*batch n_obj"],
        problem: BaseProblem,
        ideal: Float[Array, " n_obj"] | None = None,
        scale: Float[ArrayLike, " n_obj"] | None = None,
    ) -> "Subproblem":
        """With no ideal point, objectives are measured from 0. A scale that is not positive counts as 1."""
        weight = jnp.asarray(weight, float_dtype())
        ideal = jnp.zeros(problem.n_obj, weight.dtype) if ideal is None else ideal
        scale = None if scale is None else settle(usable(jnp.asarray(scale, weight.dtype)))
        return cls(scalarizer, weight, ideal, scale, problem.maximize)

    def __call__(self, F: Float[ArrayLike, "*batch n_obj"]) -> Float[Array, "*batch"]:
        return self.value(flip(jnp.asarray(F), self.maximize))

    def value(self, costs: Float[ArrayLike, "*#batch n_obj"]) -> Float[Array, "*batch"]:
        """The value of objectives that are all minimised. Their leading axes broadcast with the weight's."""
        return self.value_of_columns(columns(costs))

    def with_weight(self, weight: Float[Array, "*batch n_obj"]) -> "Subproblem":
        """The same subproblem with another weight, or with several."""
        return Subproblem(self.scalarizer, weight, self.ideal, self.scale, self.maximize)

    def at(self, index: Int[Array, " count"]) -> "Subproblem":
        """Picks some of many subproblems, by their numbers."""
        return self.with_weight(take(self.weight, index))

    def prepared(self) -> Columns:
        return self.scalarizer.prepare(columns(self.weight))

    def _origin(self) -> Columns:
        return columns(jnp.where(self.ideal == unseen(self.ideal), 0, self.ideal))

    def scaled(self, lengths: Columns) -> list[Array]:
        if self.scale is None:
            return list(lengths)
        return [x * factor for x, factor in zip(lengths, columns(1 / self.scale), strict=True)]

    def gaps(self, costs: Columns) -> list[Array]:
        """From the ideal point, in units of the scale."""
        return self.scaled([f - z for f, z in zip(costs, self._origin(), strict=True)])

    def value_of_gaps(self, gaps: Columns, prepared: Columns) -> Array:
        rank = max(gaps[0].ndim, prepared[0].ndim)
        gaps, prepared = ([x[(None,) * (rank - x.ndim)] for x in xs] for xs in (gaps, prepared))
        return self.scalarizer.value_of_columns(gaps, prepared, self.scaled(self._origin()))

    def value_of_columns(self, costs: Columns, prepared: Columns | None = None) -> Array:
        return self.value_of_gaps(self.gaps(costs), self.prepared() if prepared is None else prepared)
