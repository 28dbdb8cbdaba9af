"""Weights that gather the front around points that the user prefers."""

from typing import Self

import jax.numpy as jnp
import numpy as np
import numpy.typing as npt
from jaxtyping import ArrayLike, Float, Int

from jmoead.algorithms.moead.adaptation import Adaptation
from jmoead.core.base_problem import BaseProblem, flip
from jmoead.core.checks import float_dtype, is_traced, real_number
from jmoead.core.random import Key
from jmoead.decomposition.bands import band_offsets
from jmoead.decomposition.part import Adapted, Generation
from jmoead.decomposition.weights import spread_weights


class Preference(Adaptation[None]):
    """Gives each point an equal group of subproblems, whose weights fill a small simplex around it.

    A point need not lie on the front. It is moved there by the same share of each objective's range, as in
    Wierzbicki's reference point method.
    """

    points: Float[ArrayLike, "points n_obj"]
    width: Float[ArrayLike, ""]

    def __init__(self, points: npt.ArrayLike, width: float) -> None:
        self.points, self.width = checked_points(points), real_number("prefer_width", width, 1e-4, 1)

    def resolve(self, problem: BaseProblem) -> Self:
        if (given := np.shape(self.points)[1]) != problem.n_obj:
            raise ValueError(
                f"prefer has {given} values for each point, but the problem has {problem.n_obj} objectives; "
                "give one value for each, in its own units"
            )
        return self

    def groups(self, pop_size: int) -> Int[np.ndarray, " pop_size"]:
        """Each subproblem's point."""
        return (np.arange(pop_size) * np.shape(self.points)[0] // pop_size).astype(np.int32)

    def layout(
        self, pop_size: int
    ) -> tuple[Float[np.ndarray, "pop_size n_obj"], Float[np.ndarray, "pop_size _"]]:
        """First weights that fill the whole simplex for each group, and places that keep the groups apart."""
        groups, (count, n_obj) = self.groups(pop_size), np.shape(self.points)
        if pop_size < count:
            raise ValueError(f"prefer has {count} points, but pop_size is {pop_size}; raise pop_size")
        weights = np.concatenate([spread_weights(size, n_obj) for size in np.bincount(groups).tolist()])
        return weights, np.c_[weights, 2.0 * groups]

    def adapt(self, key: Key, generation: Generation, memory: None) -> Adapted:
        wanted, first = flip(jnp.asarray(self.points), generation.problem.maximize), generation.first_weights
        offsets = band_offsets(wanted, self.width, generation.population, generation.subproblems)
        return Adapted(offsets[self.groups(len(first))] + self.width * first, neighbors=generation.neighbors)


def checked_points(points: npt.ArrayLike) -> Float[ArrayLike, "points n_obj"]:
    if is_traced(points):
        return jnp.atleast_2d(jnp.asarray(points, float_dtype()))
    try:
        rows = np.atleast_2d(np.array(points, np.float64))
    except (TypeError, ValueError) as error:
        raise TypeError(
            f"prefer must be a point, or a list of points of equal length, got {points!r:.200}"
        ) from error
    if rows.ndim != 2 or rows.shape[1] < 2 or not len(rows) or not np.isfinite(rows).all():
        raise ValueError(f"prefer must hold one finite value for each objective, got {points!r:.200}")
    return rows.astype(float_dtype())
