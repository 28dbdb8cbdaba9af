"""NSGA-III (Deb and Jain 2014)."""

from typing import Self

import jax.numpy as jnp
import numpy as np
import numpy.typing as npt
from jaxtyping import Array, Float

from jmoead.algorithms.breeding import Breeding
from jmoead.algorithms.generational import Generational, Turnover
from jmoead.core.algorithm import Asked
from jmoead.core.base_problem import BaseProblem
from jmoead.core.checks import float_dtype
from jmoead.core.solutions import Solutions
from jmoead.core.static import changed
from jmoead.decomposition.weights import check_columns, checked_weights, layered_weights
from jmoead.selection.niching import Hyperplane, niched_survivors
from jmoead.spaces.real import Box
from jmoead.variation.improvement.base import ImproveOption
from jmoead.variation.operators.base import Crossover, Function, Mutation
from jmoead.variation.operators.real import SBX


class NSGA3(Breeding[Hyperplane, Turnover], Generational[Hyperplane]):
    """NSGA-III: the best fronts of parents and children, the last of them thinned along reference directions.

    Of two random members, the one with less violation mates. Less violation also dominates more.

    Args:
        pop_size: 100, or the number of `weights`.
        weights: the reference directions, no more than `pop_size`. By default there are `pop_size`: a
            lattice, or the paper's two layers, if that is their size, and otherwise evenly spread.
        crossover: by default `SBX(eta=30)` on real variables.
        mutation, improve, archive: as for `NSGA2`.
    """

    weights: Float[np.ndarray, "directions n_obj"] | None

    def __init__(
        self,
        pop_size: int | None = None,
        *,
        weights: npt.ArrayLike | None = None,
        crossover: Crossover | Function | None = None,
        mutation: Mutation | Function | None = None,
        improve: ImproveOption = None,
        archive: bool | int = False,
    ) -> None:
        self.weights = None if weights is None else checked_weights(weights).astype(float_dtype())
        count = 100 if self.weights is None else len(self.weights)
        self._set(count if pop_size is None else pop_size, crossover, mutation, improve, archive)
        if self.weights is not None and self.pop_size < count:
            raise ValueError(f"pop_size is {pop_size}, but there are {count} weights; leave pop_size out")

    def resolve(self, problem: BaseProblem) -> Self:
        weights = self.weights
        if weights is None:
            weights = layered_weights(self.pop_size, problem.n_obj).astype(float_dtype())
        check_columns(weights, problem.n_obj)
        is_real = isinstance(problem.space, Box) and problem.space.operators() is None
        crossover = self.crossover or (SBX(30) if is_real else None)
        return Breeding.resolve(changed(self, weights=weights, crossover=crossover), problem)

    def first_memory(self, key: Array, population: Solutions, problem: BaseProblem) -> Hyperplane:
        return Hyperplane.blank(population.costs[0])

    def propose(self, key: Array, population: Solutions, memory: Hyperplane, problem: BaseProblem) -> Asked:
        return self._children(key, population, population.violation, problem)

    def select(
        self, key: Array, population: Solutions, children: Solutions, memory: Hyperplane, problem: BaseProblem
    ) -> tuple[Solutions, Hyperplane]:
        return niched_survivors(
            key, children.join(population), self.pop_size, jnp.asarray(self.weights), memory
        )
