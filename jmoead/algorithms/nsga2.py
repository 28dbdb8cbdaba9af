"""NSGA-II (Deb, Pratap, Agarwal and Meyarivan 2002)."""

from collections.abc import Callable
from typing import Any, NamedTuple, Self

import jax
import jax.numpy as jnp
from jaxtyping import Array, ArrayLike, Int

from jmoead._cpu.kernels import settle, take
from jmoead.algorithms.breeding import Breeding, random_weights
from jmoead.core import random
from jmoead.core.algorithm import Asked, Effort, Outcome, State
from jmoead.core.problem import BaseProblem
from jmoead.core.solutions import Solutions
from jmoead.decomposition.frame import ideal_point
from jmoead.decomposition.scalarizers import WeightedSum, columns
from jmoead.decomposition.subproblem import Subproblem
from jmoead.selection.ranking import Sorting
from jmoead.variation.improvement.base import Improvement
from jmoead.variation.operators.base import Crossover, Mutation
from jmoead.variation.reproduction import breed, draw_noise, draw_pairs


class Work(NamedTuple):
    key: random.Stream
    parents: Solutions
    children: Solutions | None


class NSGA2(Breeding):
    """NSGA-II: binary tournaments, then the best of parents and children by rank and crowding distance.

    The population is kept in that order, the best first. Less violation dominates more.

    Args:
        crossover, mutation, archive: as for `MOEAD`.
        improve: as for `MOEAD`. Each child is improved for the weighted sum under a random weight, and every
            point evaluated on the way competes for survival.
    """

    def __init__(
        self,
        pop_size: int = 100,
        *,
        crossover: Crossover | Callable[..., Any] | None = None,
        mutation: Mutation | Callable[..., Any] | None = None,
        improve: Improvement | Callable[..., Any] | bool | None = None,
        archive: bool | int = False,
    ) -> None:
        self._set(pop_size, crossover, mutation, improve, archive)

    def _resolve(self, problem: BaseProblem) -> Self:
        return self._fitted(problem)

    def _effort(self, problem: BaseProblem) -> Effort:
        return self._effort_in(1, problem)

    def _first(self, key: random.Stream, problem: BaseProblem, X: Array) -> tuple[Any, Asked]:
        return (), self._repaired(key, problem, X, WeightedSum())

    def _adopt(self, work: Any, scored: Solutions, problem: BaseProblem) -> Outcome:
        return self._started(self._survivors(scored), (), problem)

    def _begin(self, key: random.Stream, state: State, problem: BaseProblem) -> Work:
        return Work(key, state.population, None)

    def _ask(self, work: Work, turn: Int[ArrayLike, ""], problem: BaseProblem) -> Asked:
        mating, varying, weighing, improving = settle(random.split(work.key, 4))
        count = self.pop_size
        # The earlier of two rows is the better, so it wins their tournament.
        winners = jnp.minimum(*draw_pairs(mating, self.crossover._parents * count, count, distinct=True))
        parents = tuple(take(work.parents.X, rows) for rows in settle(winners).reshape(-1, count))
        noise = draw_noise(varying, count, problem.space, self.crossover, self.mutation)
        X = breed(noise, parents, problem.space, self.crossover, self.mutation)
        weights = random_weights(weighing, count, problem.n_obj)
        sums = Subproblem(WeightedSum(), weights, ideal_point(work.parents), None, problem.maximize)
        return self.improve._improve(random.bits(improving, (count, 2)), X, problem, sums)

    def _tell(self, work: Work, turn: Int[ArrayLike, ""], scored: Solutions, problem: BaseProblem) -> Work:
        return work._replace(children=scored)

    def _finish(self, work: Any, problem: BaseProblem) -> Outcome:
        # Children come first and so win ties, which lets the population drift across a plateau.
        return Outcome(self._survivors(work.children.join(work.parents)), work.children, ())

    def _survivors(self, candidates: Solutions) -> Solutions:
        costs, violation = settle((columns(candidates.costs), candidates.violation))
        rows = settle(Sorting.of(costs, violation).best_first()[: self.pop_size])
        return jax.tree.map(lambda field: take(field, rows), settle(candidates))
