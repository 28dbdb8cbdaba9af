"""What MOEA/D's rivals share: their settings, and improvement under random weights."""

from typing import Self

import equinox as eqx
from jaxtyping import Array

from jmoead.core import random
from jmoead.core.algorithm import Algorithm, Asked, Effort, Memory, Work
from jmoead.core.base_problem import BaseProblem
from jmoead.core.checks import whole_number
from jmoead.core.contract import checked_archive
from jmoead.core.random import Key
from jmoead.core.solutions import Solutions
from jmoead.core.static import changed
from jmoead.decomposition.frame import ideal_point, population_scale
from jmoead.decomposition.part import Part
from jmoead.decomposition.scalarizers import Scalarizer, WeightedSum
from jmoead.decomposition.subproblem import Subproblem
from jmoead.decomposition.weights import random_weights
from jmoead.variation.improvement.base import (
    Improvement,
    ImproveOption,
    anchor_count,
    as_improvement,
    repair_first,
)
from jmoead.variation.improvement.defaults import fitting_improvement
from jmoead.variation.improvement.tours import TourSearch
from jmoead.variation.operators.base import Crossover, Function, Mutation, as_crossover, as_mutation
from jmoead.variation.operators.defaults import fitting_operators
from jmoead.variation.reproduction import breed, draw_noise, tournament_winners


class Breeding(Algorithm[Memory, Work]):
    """An algorithm that makes `pop_size` children in a generation."""

    pop_size: int = eqx.field(static=True)
    crossover: Crossover | None
    mutation: Mutation | None
    improve: Improvement | None

    def _set(
        self,
        pop_size: int,
        crossover: Crossover | Function | None,
        mutation: Mutation | Function | None,
        improve: ImproveOption,
        archive: bool | int,
    ) -> None:
        """Checks and sets the fields above; for constructors."""
        self.pop_size = whole_number("pop_size", pop_size)
        self.crossover, self.mutation = as_crossover(crossover), as_mutation(mutation)
        self.improve = as_improvement(improve)
        self.archive = checked_archive(archive)
        if self.improve is not None and type(self.improve).first_memory is not Part.first_memory:
            raise TypeError(f"only jm.MOEAD keeps a part's memory, and {type(self.improve).__name__} has one")

    def resolve(self, problem: BaseProblem) -> Self:
        crossover, mutation = fitting_operators(problem.space, self.crossover, self.mutation)
        return changed(
            self, crossover=crossover, mutation=mutation, improve=fitting_improvement(problem, self.improve)
        )

    def effort(self, problem: BaseProblem) -> Effort:
        calls, gradients = (self.pop_size * count for count in self._step.calls())
        return Effort(self.pop_size, calls, 1, gradients, anchor_count(self._step, problem))

    def first_rows(self, key: Key, X: Array, problem: BaseProblem) -> Asked:
        """Each row is repaired for a random weight of its own."""
        weighing, repairing = random.split(key, 2)
        subproblems = Subproblem.framed(
            self._scalarizer, random_weights(weighing, len(X), problem.n_obj), problem
        )
        return repair_first(repairing, X, problem, self._step, subproblems)

    @property
    def _scalarizer(self) -> Scalarizer:
        return WeightedSum()

    @property
    def _operators(self) -> tuple[Crossover, Mutation]:
        assert self.crossover is not None and self.mutation is not None
        return self.crossover, self.mutation

    @property
    def _step(self) -> Improvement:
        assert self.improve is not None
        return self.improve

    def _children(self, key: Key, population: Solutions, rank: Array | None, problem: BaseProblem) -> Asked:
        """Of the winners of binary tournaments, each improved for a random weight."""
        mating, varying, weighing, improving = random.split(key, 4)
        count, operators = self.pop_size, self._operators
        winners = tournament_winners(mating, operators[0].n_parents * count, count, rank)
        parents = tuple(population.X[rows] for rows in winners.reshape(-1, count))
        X = breed(draw_noise(varying, count, problem.space, *operators), parents, problem.space, *operators)
        weights, ideal = random_weights(weighing, count, problem.n_obj), ideal_point(population)
        # The tour search goes all the way to a weight's optimum, so unequal units would leave one end only.
        scale = population_scale(population, ideal) if isinstance(self._step, TourSearch) else None
        subproblems = Subproblem.framed(self._scalarizer, weights, problem, ideal, scale)
        return self._step.improve(random.jax_keys(improving, count), X, problem, subproblems, None)
