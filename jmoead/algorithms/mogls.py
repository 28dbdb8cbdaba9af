"""Multi-objective genetic local search (Jaszkiewicz 2002), as Zhang and Li (2007) describe it."""

import functools
from collections.abc import Callable
from typing import Any, NamedTuple, Self

import equinox as eqx
import jax
import jax.numpy as jnp
import numpy as np
from jaxtyping import Array, ArrayLike, Float, Int, UInt32

from jmoead._cpu.kernels import map_rows, ordered, row, settle, take, write_rows
from jmoead.algorithms.breeding import Breeding, random_weights
from jmoead.algorithms.seating import seats
from jmoead.core import random
from jmoead.core.algorithm import Asked, Effort, Outcome, State
from jmoead.core.checks import float_dtype, whole_number
from jmoead.core.problem import BaseProblem
from jmoead.core.solutions import Solutions
from jmoead.core.static import changed
from jmoead.decomposition.frame import ideal_point
from jmoead.decomposition.scalarizers import Columns, Scalarizer, Tchebycheff, as_scalarizer, columns
from jmoead.decomposition.subproblem import Subproblem
from jmoead.decomposition.weights import spread_weights
from jmoead.selection.elite import CurrentSet, first_at, standing
from jmoead.variation.improvement.base import Improvement
from jmoead.variation.operators.base import Crossover, Mutation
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
    noise: tuple[Any, Any]
    improving: UInt32[Array, "pop_size 2"]


class Work(NamedTuple):
    plan: Plan
    memory: Memory
    elite: Int[Array, " elite"]
    """For the iteration to come."""
    population: Solutions
    offspring: Solutions


class MOGLS(Breeding):
    """MOGLS. A generation is `pop_size` iterations, each of which draws a weight and makes one child.

    Parents come from the `elite` best, under that weight, of a current set of at most `elite * pop_size`
    solutions. The result is the archive. The population takes no part in the search: it shows the best
    solution so far for each of `pop_size` evenly spread weights.

    Args:
        pop_size: the number of first solutions; S in the paper.
        elite: K in the paper.
        scalarizer: `Tchebycheff()` by default. Objectives are not normalised.
        crossover, mutation, improve, archive: as for `MOEAD`.
    """

    elite: int = eqx.field(static=True)
    scalarizer: Scalarizer

    def __init__(
        self,
        pop_size: int = 100,
        *,
        elite: int = 20,
        scalarizer: Scalarizer | Callable[..., Any] | None = None,
        crossover: Crossover | Callable[..., Any] | None = None,
        mutation: Mutation | Callable[..., Any] | None = None,
        improve: Improvement | Callable[..., Any] | bool | None = None,
        archive: bool | int = True,
    ) -> None:
        self._set(pop_size, crossover, mutation, improve, archive)
        self.elite = whole_number("elite", elite)
        self.scalarizer = as_scalarizer(scalarizer)

    def _resolve(self, problem: BaseProblem) -> Self:
        row_bytes = problem.n_var * problem.space.dtype.itemsize + problem.n_obj * float_dtype().itemsize
        if (size := self.elite * self.pop_size * row_bytes) > _MOST_BYTES:
            raise ValueError(
                f"the current set of elite * pop_size solutions would take {size / 1e9:,.1f} GB a run, "
                f"and may take {_MOST_BYTES / 1e9:.1f} GB; lower elite or pop_size"
            )
        _shown_weights(self.pop_size, problem.n_obj)
        return changed(self._fitted(problem), scalarizer=self.scalarizer or Tchebycheff())

    def _effort(self, problem: BaseProblem) -> Effort:
        return self._effort_in(self.pop_size, problem)

    def _first(self, key: random.Stream, problem: BaseProblem, X: Array) -> tuple[Any, Asked]:
        return (), self._repaired(key, problem, X, self.scalarizer)

    def _adopt(self, work: Any, scored: Solutions, problem: BaseProblem) -> Outcome:
        ideal, population = ideal_point(scored), scored.take(slice(self.pop_size))
        if len(scored.X) > self._effort(problem).first_evaluations:
            population = scored.take(seats(scored, self._shown(ideal, problem)))
        current = CurrentSet.of(population, self.elite * self.pop_size, self.crossover._width(problem.space))
        return self._started(population, Memory(ideal, current), problem)

    def _begin(self, key: random.Stream, state: State, problem: BaseProblem) -> Work:
        weighing, mating, varying, improving = settle(random.split(key, 4))
        count, members = self.pop_size, jnp.minimum(state.memory.current.size, self.elite)
        plan = Plan(
            random_weights(weighing, count, problem.n_obj),
            draw_pairs(mating, count, members, distinct=True).T,
            draw_noise(varying, count, problem.space, self.crossover, self.mutation),
            random.bits(improving, (count, 2)),
        )
        rows = self._effort(problem).evaluations
        blank = jax.tree.map(lambda field: jnp.zeros((rows, *field.shape[1:]), field.dtype), state.population)
        return Work(plan, state.memory, self._elite(plan, 0, state.memory, problem), state.population, blank)

    def _ask(self, work: Work, turn: Int[ArrayLike, ""], problem: BaseProblem) -> Asked:
        """Reproduction and improvement. A crossover of three parents starts from the elite's best."""
        plan = jax.tree.map(lambda rows: row(rows, turn)[None], work.plan)
        places = (jnp.zeros(1, np.int32), plan.mates[:, 0], plan.mates[:, 1])[-self.crossover._parents :]
        parents = tuple(take(work.memory.current.X, take(work.elite, place)) for place in places)
        X = breed(plan.noise, parents, problem.space, self.crossover, self.mutation)
        subproblem = self._subproblem(plan.weight, work.memory.ideal, problem)
        return self.improve._improve(plan.improving, X, problem, subproblem)

    def _tell(self, work: Work, turn: Int[ArrayLike, ""], scored: Solutions, problem: BaseProblem) -> Work:
        """The update of the ideal point and of the current set."""
        ideal, current = settle(ideal_point(scored, work.memory.ideal)), work.memory.current
        subproblem = self._subproblem(row(work.plan.weight, turn), ideal, problem)
        tries = _standing(subproblem, ordered(scored.violation), columns(scored.costs))
        child = jax.tree.map(lambda field: row(field, first_at(tries, tries.min())), scored)
        violation, *costs = settle([take(field, work.elite) for field in (current.violation, *current.costs)])
        is_wanted = (tries.min() < _standing(subproblem, violation, costs).max()) | (
            current.size < self.elite
        )
        memory = Memory(ideal, current.offered(child, is_wanted & ~child.failed))
        return work._replace(
            memory=memory,
            elite=self._elite(work.plan, jnp.minimum(turn + 1, self.pop_size - 1), memory, problem),
            offspring=jax.tree.map(
                lambda old, new: write_rows(old, turn * len(new), new), work.offspring, scored
            ),
        )

    def _finish(self, work: Work, problem: BaseProblem) -> Outcome:
        seen, shown = work.population.join(work.offspring), self._shown(work.memory.ideal, problem)
        violation, costs = settle((ordered(seen.violation), columns(seen.costs)))

        def best(weight: Array) -> Array:
            keys = _standing(shown._with(weight), violation, costs)
            return first_at(keys, settle(keys.min()))

        rows = map_rows(best, shown.weight)
        return Outcome(jax.tree.map(lambda field: take(field, rows), seen), work.offspring, work.memory)

    def _subproblem(self, weight: Array, ideal: Array, problem: BaseProblem) -> Subproblem:
        return Subproblem(self.scalarizer, weight, ideal, None, problem.maximize)

    def _shown(self, ideal: Array, problem: BaseProblem) -> Subproblem:
        weights = jnp.asarray(_shown_weights(self.pop_size, problem.n_obj), ideal.dtype)
        return self._subproblem(weights, ideal, problem)

    def _elite(self, plan: Plan, turn: Int[ArrayLike, ""], memory: Memory, problem: BaseProblem) -> Array:
        subproblem = self._subproblem(row(plan.weight, turn), memory.ideal, problem)
        prepared = settle(subproblem._prepared())
        return memory.current.elite(lambda costs: subproblem._value(costs, prepared), self.elite)


_shown_weights = functools.lru_cache(maxsize=8)(spread_weights)


def _standing(subproblem: Subproblem, violation: Int[Array, " rows"], costs: Columns) -> Int[Array, " rows"]:
    return settle(standing(violation, subproblem._value(costs, settle(subproblem._prepared()))))
