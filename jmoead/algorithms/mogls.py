"""Multi-objective genetic local search (Jaszkiewicz 2002), as Zhang and Li (2007) describe it."""

import functools
from typing import NamedTuple, Self

import equinox as eqx
import jax
import jax.numpy as jnp
import numpy as np
from jaxtyping import Array, Float, Int, Shaped

from jmoead.algorithms.breeding import Breeding
from jmoead.core import random
from jmoead.core.algorithm import Asked, Effort, Turn
from jmoead.core.base_problem import BaseProblem
from jmoead.core.checks import float_dtype, whole_number
from jmoead.core.random import Key
from jmoead.core.solutions import Solutions
from jmoead.core.static import changed
from jmoead.decomposition.frame import ideal_point
from jmoead.decomposition.scalarizers import Scalarizer, Tchebycheff, WeightedSum, as_scalarizer
from jmoead.decomposition.subproblem import Subproblem
from jmoead.decomposition.weights import random_weights, spread_weights
from jmoead.selection.assignment import assigned_rows
from jmoead.selection.elite import CurrentSet, best_for_each
from jmoead.selection.pool import rows_of_turn, with_rows
from jmoead.variation.improvement.base import ImproveOption
from jmoead.variation.improvement.tours import TourSearch
from jmoead.variation.operators.base import (
    Crossover,
    Function,
    Mutation,
    Noise,
)
from jmoead.variation.reproduction import breed, draw_noise, draw_pairs

_MOST_BYTES = 2**32


class Memory(NamedTuple):
    ideal: Float[Array, " n_obj"]
    current: CurrentSet


class Plan(NamedTuple):
    """A generation's random choices, with one row for each iteration."""

    weight: Float[Array, "pop_size n_obj"]
    mates: Int[Array, "pop_size 2"]
    """Places in the elite, from 0 for its best."""
    noise: tuple[Noise, Noise]
    improving: Shaped[Array, " pop_size"]


class Work(NamedTuple):
    plan: Plan
    memory: Memory
    elite: Int[Array, " elite"]
    """For the iteration to come."""
    population: Solutions
    offspring: Solutions


class MOGLS(Breeding[Memory, Work]):
    """Multi-objective genetic local search (Jaszkiewicz 2002), the paper's rival on knapsack problems.

    A generation is `pop_size` iterations, each of which draws a weight and makes one child.

    Parents come from the `elite` best, under that weight, of a current set of at most `elite * pop_size`
    solutions. The result is the archive. The population takes no part in the search: it shows the best
    solution so far for each of `pop_size` evenly spread weights.

    Args:
        pop_size: the number of first solutions; S in the paper.
        elite: K in the paper.
        scalarizer: `Tchebycheff()` by default, or with `TourSearch` the weighted sum. Objectives
            are not normalised.
        crossover, mutation, improve, archive: as for `MOEAD`.
    """

    elite: int = eqx.field(static=True)
    scalarizer: Scalarizer | None

    def __init__(
        self,
        pop_size: int = 100,
        *,
        elite: int = 20,
        scalarizer: Scalarizer | Function | None = None,
        crossover: Crossover | Function | None = None,
        mutation: Mutation | Function | None = None,
        improve: ImproveOption = None,
        archive: bool | int = True,
    ) -> None:
        self._set(pop_size, crossover, mutation, improve, archive)
        self.elite = whole_number("elite", elite)
        self.scalarizer = as_scalarizer(scalarizer)

    def resolve(self, problem: BaseProblem) -> Self:
        row_bytes = problem.n_var * problem.space.dtype.itemsize + problem.n_obj * float_dtype().itemsize
        if (size := self.elite * self.pop_size * row_bytes) > _MOST_BYTES:
            raise ValueError(
                f"the current set of elite * pop_size solutions would take {size / 1e9:,.1f} GB a run, "
                f"and may take {_MOST_BYTES / 1e9:.1f} GB; lower elite or pop_size"
            )
        _shown_weights(self.pop_size, problem.n_obj)
        resolved = super().resolve(problem)
        return changed(resolved, scalarizer=resolved._scalarizer.resolve(problem.n_obj))

    def effort(self, problem: BaseProblem) -> Effort:
        return super().effort(problem)._replace(rounds=self.pop_size)

    def start(
        self, key: Key, evaluated: Solutions, is_warm: bool, problem: BaseProblem
    ) -> tuple[Solutions, Memory]:
        ideal, population = ideal_point(evaluated), evaluated.take(slice(self.pop_size))
        if len(evaluated.X) > self.pop_size + self.effort(problem).extra_first_evaluations:
            population = evaluated.take(assigned_rows(evaluated, self._shown(ideal, problem)))
        return population, Memory(ideal, CurrentSet.of(population, self.elite * self.pop_size))

    def begin(
        self, key: Key, population: Solutions, memory: Memory, generation: Array, problem: BaseProblem
    ) -> Work:
        weighing, mating, varying, improving = random.split(key, 4)
        count, members = self.pop_size, jnp.minimum(memory.current.size, self.elite)
        plan = Plan(
            random_weights(weighing, count, problem.n_obj),
            draw_pairs(mating, count, members, distinct=True).T,
            draw_noise(varying, count, problem.space, *self._operators),
            random.jax_keys(improving, count),
        )
        rows = self.effort(problem).evaluations
        blank = jax.tree.map(lambda field: jnp.zeros((rows, *field.shape[1:]), field.dtype), population)
        elite = memory.current.elite(self._subproblem(plan, 0, memory.ideal, problem), self.elite)
        return Work(plan, memory, elite, population, blank)

    def ask(self, work: Work, turn: Turn, problem: BaseProblem) -> Asked:
        """Reproduction and improvement. A crossover of three parents starts from the elite's best."""
        plan, (ideal, current) = rows_of_turn(work.plan, turn), work.memory
        places = jnp.zeros(1, np.int32), plan.mates[:, 0], plan.mates[:, 1]
        parents = tuple(current.parent(work.elite, place, problem.n_var) for place in places)
        X = breed(plan.noise, parents, problem.space, *self._operators)
        subproblem = Subproblem.framed(self._scalarizer, plan.weight, problem, ideal)
        return self._step.improve(plan.improving, X, problem, subproblem, None)

    def tell(self, work: Work, turn: Turn, evaluated: Solutions, problem: BaseProblem) -> Work:
        """The update of the ideal point and of the current set."""
        ideal = ideal_point(evaluated, work.memory.ideal)
        current = work.memory.current.updated(
            evaluated, work.elite, self._subproblem(work.plan, turn, ideal, problem)
        )
        following = self._subproblem(work.plan, jnp.minimum(turn + 1, self.pop_size - 1), ideal, problem)
        return work._replace(
            memory=Memory(ideal, current),
            elite=current.elite(following, self.elite),
            offspring=with_rows(work.offspring, turn * len(evaluated.X), evaluated),
        )

    def finish(self, work: Work, problem: BaseProblem) -> tuple[Solutions, Solutions, Memory]:
        seen = work.population.join(work.offspring)
        return best_for_each(seen, self._shown(work.memory.ideal, problem)), work.offspring, work.memory

    @property
    def _scalarizer(self) -> Scalarizer:
        return self.scalarizer or (WeightedSum() if isinstance(self.improve, TourSearch) else Tchebycheff())

    def _subproblem(self, plan: Plan, turn: Turn, ideal: Array, problem: BaseProblem) -> Subproblem:
        return Subproblem.framed(self._scalarizer, rows_of_turn(plan.weight, turn)[0], problem, ideal)

    def _shown(self, ideal: Array, problem: BaseProblem) -> Subproblem:
        return Subproblem.framed(
            self._scalarizer, _shown_weights(self.pop_size, problem.n_obj), problem, ideal
        )


_shown_weights = functools.lru_cache(maxsize=8)(spread_weights)
