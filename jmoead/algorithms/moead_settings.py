"""The settings of MOEA/D: their checks, and their defaults for a given problem."""

import functools
from collections.abc import Callable
from typing import Any, Self

import equinox as eqx
import numpy as np
from jaxtyping import ArrayLike, Float, Int

from jmoead.core.algorithm import Algorithm, checked_archive
from jmoead.core.checks import float_dtype, is_traced, one_of, real_number, whole_number
from jmoead.core.problem import BaseProblem
from jmoead.core.static import changed
from jmoead.decomposition.nearest import neighborhoods
from jmoead.decomposition.scalarizers import PBI, TILT, Scalarizer, Tchebycheff, WeightedSum, as_scalarizer
from jmoead.decomposition.weights import checked_weights, spread_weights
from jmoead.variation.improvement.base import Improvement, as_improvement
from jmoead.variation.improvement.repair import GreedyRepair, fitting_improvement
from jmoead.variation.operators.base import Crossover, Mutation, as_crossover, as_mutation
from jmoead.variation.operators.defaults import fitting_operators, recommended_operators

_POP_SIZE, _NEIGHBORS = 100, 15
# Adapting compares every subproblem with eleven times as many solutions.
_MOST_ADAPTED_BY_DEFAULT, _MOST_ADAPTED = 1_000, 4_000


class MOEADSettings(Algorithm):
    # Parts are None until `_resolve` has filled them in, and always set in the loop.
    pop_size: int = eqx.field(static=True)
    neighbors: int = eqx.field(static=True)
    weights: Float[Any, "pop_size n_obj"]
    scalarizer: Scalarizer
    update: str = eqx.field(static=True)
    normalize: bool | str = eqx.field(static=True)
    adapt: bool | None = eqx.field(static=True)
    crossover: Crossover
    mutation: Mutation
    improve: Improvement
    distinct_parents: bool = eqx.field(static=True)
    local_mating: Float[ArrayLike, ""] | None
    max_replacements: int | None = eqx.field(static=True)
    scouting: Float[ArrayLike, ""] | None
    allocate: bool = eqx.field(static=True)
    archive: bool | int = eqx.field(static=True)
    _neighborhoods: Int[Any, "pop_size neighbors"] = eqx.field(repr=False)

    def __init__(
        self,
        pop_size: int | None = None,
        *,
        neighbors: int | None = None,
        weights: ArrayLike | None = None,
        scalarizer: Scalarizer | Callable[..., Any] | None = None,
        update: str = "generational",
        normalize: bool | str = True,
        adapt: bool | None = None,
        crossover: Crossover | Callable[..., Any] | None = None,
        mutation: Mutation | Callable[..., Any] | None = None,
        improve: Improvement | Callable[..., Any] | bool | None = None,
        distinct_parents: bool = True,
        local_mating: float | None = 0.9,
        max_replacements: int | None = 2,
        scouting: float | None = 0.1,
        allocate: bool = False,
        archive: bool | int = False,
    ) -> None:
        if is_traced(weights):
            raise TypeError(
                "weights must be known before tracing, to find neighbours; build MOEAD outside jit"
            )
        rows = None if weights is None else checked_weights(weights)
        if pop_size is None:
            pop_size = _POP_SIZE if rows is None else len(rows)
        self.pop_size = whole_number("pop_size", pop_size)
        if rows is not None and len(rows) != self.pop_size:
            raise ValueError(f"pop_size is {pop_size}, but there are {len(rows)} weights; leave pop_size out")
        self.neighbors = (
            min(_NEIGHBORS, pop_size) if neighbors is None else whole_number("neighbors", neighbors)
        )
        if self.neighbors > self.pop_size:
            raise ValueError(
                f"neighbors must be at most pop_size ({pop_size}), got {neighbors}; ask for fewer"
            )
        self.weights = None if rows is None else rows.astype(float_dtype())
        self._neighborhoods = None if rows is None else neighborhoods(rows, self.neighbors)
        self.scalarizer = as_scalarizer(scalarizer)
        self.update = one_of("update", update, ("generational", "sequential"))
        self.normalize = one_of("normalize", normalize, (True, False, "population"))
        self.adapt = one_of("adapt", adapt, (None, True, False))
        self.crossover, self.mutation = as_crossover(crossover), as_mutation(mutation)
        self.improve = as_improvement(improve)
        self.distinct_parents = one_of("distinct_parents", distinct_parents, (True, False))
        self.local_mating = None if local_mating is None else real_number("local_mating", local_mating, 0, 1)
        capped = max_replacements is not None
        self.max_replacements = whole_number("max_replacements", max_replacements) if capped else None
        self.scouting = None if scouting is None else real_number("scouting", scouting, 0, 1)
        self.allocate = one_of("allocate", allocate, (True, False))
        self.archive = checked_archive(archive)

    def _resolve(self, problem: BaseProblem) -> Self:
        weights, table = self.weights, self._neighborhoods
        if weights is None:
            weights, table = _decomposition(self.pop_size, problem.n_obj, self.neighbors, float_dtype())
        elif weights.shape[1] != problem.n_obj:
            raise ValueError(
                f"the weights have {weights.shape[1]} columns, but the problem has {problem.n_obj} "
                "objectives; give one column for each"
            )
        crossover, mutation = recommended_operators(problem.space)
        crossover, mutation = fitting_operators(
            problem.space, self.crossover or crossover, self.mutation or mutation
        )
        improve = fitting_improvement(problem, self.improve)
        is_repaired = isinstance(improve, GreedyRepair)
        # The greedy repair weighs one item at a time, which suits a linear function best.
        usual = WeightedSum() if is_repaired else Tchebycheff(inverse=True, augment=TILT)
        scalarizer = self.scalarizer or usual
        adapt = self.adapt
        if adapt is None:
            is_open = self.weights is None and self.scalarizer is None
            adapt = is_open and _follows_weights(usual) and self.pop_size <= _MOST_ADAPTED_BY_DEFAULT
        elif adapt:
            _check_adaptable(self.pop_size, scalarizer)
        return changed(
            self,
            weights=weights,
            _neighborhoods=table,
            scalarizer=scalarizer,
            adapt=adapt,
            scouting=self.scouting if problem.n_constraints and not is_repaired else None,
            crossover=crossover,
            mutation=mutation,
            improve=improve,
        )


def _follows_weights(scalarizer: Scalarizer) -> bool:
    return isinstance(scalarizer, PBI) or (isinstance(scalarizer, Tchebycheff) and scalarizer.inverse)


def _check_adaptable(pop_size: int, scalarizer: Scalarizer) -> None:
    if pop_size > _MOST_ADAPTED:
        raise ValueError(
            f"adapting {pop_size:,} weights would take about {pop_size**2 * 60 / 1e9:,.1f} GB for each run, "
            f"and the limit is {_MOST_ADAPTED:,} weights; leave adapt out"
        )
    if not _follows_weights(scalarizer):
        raise ValueError(
            "adapt=True needs solutions to lie along their weights; use jm.Tchebycheff(inverse=True) or "
            "jm.PBI(), or leave adapt out"
        )


@functools.lru_cache(maxsize=8)
def _decomposition(
    pop_size: int, n_obj: int, neighbors: int, dtype: np.dtype
) -> tuple[Float[np.ndarray, "pop_size n_obj"], Int[np.ndarray, "pop_size neighbors"]]:
    weights = spread_weights(pop_size, n_obj)
    return weights.astype(dtype), neighborhoods(weights, neighbors)
