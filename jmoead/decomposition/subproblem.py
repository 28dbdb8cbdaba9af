"""A subproblem: a scalarizer, a weight, and the frame in which objectives are measured."""

import equinox as eqx
import jax.numpy as jnp
from jaxtyping import Array, ArrayLike, Float

from jmoead.core.problem import flip
from jmoead.core.solutions import Solutions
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

    def _prepared(self) -> Columns:
        return self.scalarizer._prepare(columns(self.weight))

    def _value(self, costs: Columns, prepared: Columns | None = None) -> Array:
        ideal = columns(jnp.where(self.ideal == unseen(self.ideal), 0, self.ideal))
        gap = [f - z for f, z in zip(costs, ideal, strict=True)]
        if self.scale is not None:
            factors = columns(1 / self.scale)
            gap, ideal = ([x * s for x, s in zip(xs, factors, strict=True)] for xs in (gap, ideal))
        weight = self._prepared() if prepared is None else prepared
        rank = max(gap[0].ndim, weight[0].ndim)
        gap, weight = ([x[(None,) * (rank - x.ndim)] for x in xs] for xs in (gap, weight))
        return self.scalarizer._value(gap, weight, ideal)


def unseen(like: Array) -> float:
    """The ideal point's entries until a feasible solution has been seen."""
    return float(jnp.finfo(like.dtype).max)


def ideal_point(scored: Solutions, known: Float[Array, " n_obj"] | None = None) -> Float[Array, " n_obj"]:
    """The least of each objective over feasible solutions, and the ideal point known before."""
    best = jnp.where(scored.violation[:, None] == 0, scored.costs, unseen(scored.costs)).min(0)
    return best if known is None else jnp.minimum(best, known)


def population_scale(
    costs: Columns, violation: Float[Array, " pop_size"], ideal: Float[Array, " n_obj"]
) -> Float[Array, " n_obj"]:
    """The paper's normalisation: from the ideal point to the worst of the population, or 1 if that is 0."""
    worst = jnp.stack([jnp.where(violation == 0, column, -unseen(column)).max() for column in costs])
    return jnp.where(
        worst - ideal > jnp.finfo(ideal.dtype).tiny, jnp.minimum(worst - ideal, unseen(ideal) / 8), 1
    )
