"""What NSGA-II and MOGLS share: their settings, and improvement under random weights."""

from typing import Any, Self

import equinox as eqx
import jax.numpy as jnp
import numpy as np
from jaxtyping import Array, Float

from jmoead._cpu.kernels import settle
from jmoead.core import random
from jmoead.core.algorithm import Algorithm, Asked, Effort, Outcome, checked_archive
from jmoead.core.checks import whole_number
from jmoead.core.problem import BaseProblem
from jmoead.core.solutions import Solutions
from jmoead.core.static import changed
from jmoead.decomposition.scalarizers import Scalarizer
from jmoead.decomposition.subproblem import Subproblem
from jmoead.variation.improvement.base import Improvement, anchor_count, as_improvement, repair_first
from jmoead.variation.improvement.repair import fitting_improvement
from jmoead.variation.operators.base import Crossover, Mutation, as_crossover, as_mutation
from jmoead.variation.operators.defaults import fitting_operators


def random_weights(key: random.Stream, count: int, n_obj: int) -> Float[Array, "count n_obj"]:
    """Uniform on the simplex."""
    lengths = settle(-jnp.log(random.uniform(key, (count, n_obj))))
    return settle(lengths / lengths.sum(1, keepdims=True))


class Breeding(Algorithm):
    """An algorithm that makes `pop_size` children in a generation."""

    # Parts are None until `_resolve` has filled them in, and always set in the loop.
    pop_size: int = eqx.field(static=True)
    crossover: Crossover
    mutation: Mutation
    improve: Improvement
    archive: bool | int = eqx.field(static=True)

    def _set(self, pop_size: int, crossover: Any, mutation: Any, improve: Any, archive: bool | int) -> None:
        """Checks and sets the fields above; for constructors."""
        self.pop_size = whole_number("pop_size", pop_size)
        self.crossover, self.mutation = as_crossover(crossover), as_mutation(mutation)
        self.improve = as_improvement(improve)
        self.archive = checked_archive(archive)

    def _fitted(self, problem: BaseProblem) -> Self:
        operators = fitting_operators(problem.space, self.crossover, self.mutation)
        improve = fitting_improvement(problem, self.improve)
        return changed(self, crossover=operators[0], mutation=operators[1], improve=improve)

    def _effort_in(self, rounds: int, problem: BaseProblem) -> Effort:
        calls, gradients = (self.pop_size * count for count in self.improve._calls())
        first = self.pop_size + anchor_count(self.improve, problem)
        return Effort(self.pop_size, rounds, first, calls, gradients=gradients)

    def _repaired(self, key: random.Stream, problem: BaseProblem, X: Array, scalarizer: Scalarizer) -> Asked:
        """A first population, with each row repaired for a weight of its own."""
        weighing, repairing = random.split(key, 2)
        weights = random_weights(weighing, len(X), problem.n_obj)
        subproblems = Subproblem(scalarizer, weights, jnp.zeros_like(weights[0]), None, problem.maximize)
        return repair_first(repairing, X, problem, self.improve, subproblems)

    def _started(self, population: Solutions, memory: Any, problem: BaseProblem) -> Outcome:
        rows = np.arange(self._effort(problem).evaluations) % self.pop_size
        return Outcome(population, population.take(rows), memory)
