"""MOEA/D (Zhang and Li 2007), with its steps numbered as in the paper. Its variants swap its parts."""

from typing import Self

import jax.numpy as jnp
from jaxtyping import Array

from jmoead.algorithms.moead.allocation import EverySubproblem
from jmoead.algorithms.moead.assembly import Memory
from jmoead.algorithms.moead.defaults import resolved
from jmoead.algorithms.moead.replacement import Contest
from jmoead.algorithms.moead.settings import Settings
from jmoead.algorithms.moead.work import Plan, Work
from jmoead.algorithms.surrogate.algorithm import Surrogate
from jmoead.core import random
from jmoead.core.algorithm import Asked, Turn
from jmoead.core.base_problem import BaseProblem
from jmoead.core.random import Key
from jmoead.core.solutions import Solutions
from jmoead.decomposition.frame import ideal_point
from jmoead.decomposition.subproblem import Subproblem
from jmoead.selection.assignment import assigned_rows
from jmoead.selection.pool import Pool
from jmoead.selection.replacement import best_tries
from jmoead.selection.sequential import neighborhood_masks
from jmoead.variation.improvement.base import repair_first


class MOEAD(Settings, init=False):
    """MOEA/D, the multi-objective evolutionary algorithm based on decomposition. Start with its defaults."""

    # Step 1, initialisation.

    def resolve(self, problem: BaseProblem) -> Self:
        """Step 1.2: each weight's neighbourhood, with the other defaults for this problem."""
        if self.surrogate:
            return Surrogate.of(self, problem)  # type: ignore[return-value]
        return resolved(self, problem)

    def first_rows(self, key: Key, X: Array, problem: BaseProblem) -> Asked:
        """Step 1.3: a first solution for each subproblem, repaired if there is a repair."""
        parts = self.parts
        weights = jnp.resize(parts.weights, (len(X), problem.n_obj))
        subproblems = Subproblem.framed(parts.scalarizer, weights, problem)
        return repair_first(key, X, problem, parts.improvement, subproblems)

    def start(
        self, key: Key, evaluated: Solutions, is_warm: bool, problem: BaseProblem
    ) -> tuple[Solutions, Memory]:
        """Step 1.4: the ideal point."""
        parts, population = self.parts, evaluated.take(slice(self.pop_size))
        ideal = ideal_point(evaluated)
        memory = parts.first_memory(key, ideal, population, evaluated, problem)
        if is_warm:
            population = evaluated.take(
                assigned_rows(evaluated, parts.subproblems(evaluated, memory, problem))
            )
            memory = parts.first_memory(key, ideal, population, evaluated, problem)
        return population, memory

    # Step 2, update. A sequential run has a turn for each child, and a generational one a turn for all.

    def begin(
        self, key: Key, population: Solutions, memory: Memory, generation: Array, problem: BaseProblem
    ) -> Work:
        """Step 2.1: for each subproblem that gets a child, two mates from its neighbourhood."""
        parts = self.parts
        choosing, mating, varying, improving, later = random.split_among(
            key, parts.allocation, self, parts.variation, self, self
        )
        subproblems = parts.subproblems(population, memory, problem)
        made_for = parts.allocation.choose(choosing, population, subproblems, memory.allocation)
        mates = parts.mates(mating, made_for, population, memory)
        draws = parts.variation.draw(varying, len(made_for), problem.space, memory.variation)
        plan = Plan.of(made_for, mates, draws, improving)
        is_sequential = self.update == "sequential"
        pool = Pool.around(population, is_sequential * self.effort(problem).evaluations, mates.outsiders)
        masks = neighborhood_masks(parts.neighbors(memory)) if is_sequential else None
        return Work(later, generation, population, plan, pool, masks, memory)

    def ask(self, work: Work, turn: Turn, problem: BaseProblem) -> Asked:
        """Steps 2.1 and 2.2: reproduction, then improvement."""
        parts, plan, memory = self.parts, work.plan_for(turn, self.update), work.memory
        parents = tuple(work.pool.parents(members, problem.n_var) for members in plan.parents)
        X = parts.variation.vary(plan.draws, parents, problem.space, memory.variation)
        subproblems = parts.subproblems(work.population(self.update), memory, problem).at(plan.made_for)
        return parts.improvement.improve(plan.improving, X, problem, subproblems, memory.improvement)

    def tell(self, work: Work, turn: Turn, evaluated: Solutions, problem: BaseProblem) -> Work:
        """Steps 2.3 and 2.4: the update of the ideal point, then of the neighbouring solutions."""
        parts, plan = self.parts, work.plan_for(turn, self.update)
        memory = parts.with_ideal(evaluated, work.memory)

        population, first_row = work.population(self.update), turn * len(evaluated.X)
        subproblems = parts.subproblems(population, memory, problem)
        tries, children = best_tries(evaluated, subproblems.at(plan.made_for))
        pool = work.pool.holding(first_row, evaluated)
        contest = Contest(
            population, children, subproblems, parts.neighbors(memory), plan.made_for, plan.local, pool,
            work.masks, self.update, type(parts.allocation) is EverySubproblem, problem.n_constraints > 0,
        )  # fmt: skip
        key = random.key_for(parts.replacement, random.fold(work.key, turn + 1))
        winners = parts.replacement.replace(key, contest, memory.replacement)
        return work._replace(pool=pool.replaced(winners, children, first_row + tries), memory=memory)

    def finish(self, work: Work, problem: BaseProblem) -> tuple[Solutions, Solutions, Memory]:
        """The parts learn from the generation, and the weights may move.

        `solve` updates the external population from all that was evaluated (2.5), and stops the run (3).
        """
        parts, generation = self.parts, work.as_generation(self.parts, problem)
        population, memory = parts.updated(random.fold(work.key, 0), generation, work.memory)
        return population, generation.evaluated, memory
