"""MOEA/D (Zhang and Li 2007). Its variants differ only in their settings."""

from typing import Any, NamedTuple

import jax
import jax.numpy as jnp
import numpy as np
from jaxtyping import Array, ArrayLike, Bool, Float, Int, UInt32

from jmoead.algorithms.moead_settings import MOEADSettings
from jmoead.algorithms.pool import Pool
from jmoead.algorithms.seating import seats
from jmoead.core import random
from jmoead.core.algorithm import Asked, Effort, Outcome, State
from jmoead.core.kernels import raise_at, row, settle, take
from jmoead.core.problem import BaseProblem
from jmoead.core.solutions import Solutions
from jmoead.decomposition.allocation import (
    Allocation,
    allocated,
    allocated_count,
    first_allocation,
    updated_allocation,
)
from jmoead.decomposition.scalarizers import columns
from jmoead.decomposition.subproblem import Subproblem, ideal_point, population_scale
from jmoead.selection.replacement import Merit, beats, best_candidate, cap_each, cap_one, priorities
from jmoead.variation.improvement import anchor_count, repair_first
from jmoead.variation.reproduction import breed, draw_mates, draw_noise


class Memory(NamedTuple):
    ideal: Float[Array, " n_obj"]
    allocation: Allocation | None


class Plan(NamedTuple):
    """A generation's random choices, with one row for each child."""

    subproblem: Int[Array, " children"]
    local: Bool[Array, " children"] | None
    mates: Int[Array, "children 2"]
    noise: tuple[Any, Any]
    improving: UInt32[Array, "children 2"]


class Work(NamedTuple):
    plan: Plan
    replacing: random.Stream
    generation: Int[Array, ""]
    pool: Pool
    memory: Memory


class MOEAD(MOEADSettings):
    """MOEA/D."""

    def _effort(self, problem: BaseProblem) -> Effort:
        children = allocated_count(self.pop_size, problem.n_obj) if self.allocate else self.pop_size
        calls, gradients = self.improve._calls()
        return Effort(
            pop_size=self.pop_size,
            rounds=children if self.update == "sequential" else 1,
            first_evaluations=self.pop_size + anchor_count(self.improve, problem),
            evaluations=children * calls,
            gradients=children * gradients,
        )

    def _first(self, key: random.Stream, problem: BaseProblem, X: Array) -> tuple[Any, Asked]:
        weights = take(self.weights, np.arange(len(X)) % self.pop_size)
        subproblems = Subproblem(self.scalarizer, weights, jnp.zeros_like(weights[0]), None, problem.maximize)
        return (), repair_first(key, X, problem, self.improve, subproblems)

    def _warm(self, work: Any) -> Any:
        return ((),)

    def _adopt(self, work: Any, scored: Solutions, problem: BaseProblem) -> Outcome:
        memory = Memory(ideal_point(scored), None)
        population = scored.take(slice(self.pop_size))
        if work:
            everything = Pool.around(scored, 0, problem.n_var)
            population = scored.take(seats(scored, self._subproblems(everything, memory, problem)))
        if self.allocate:
            memory = memory._replace(allocation=first_allocation(population.costs))
        return Outcome(
            population, population.take(np.arange(self._effort(problem).evaluations) % self.pop_size), memory
        )

    def _begin(self, key: random.Stream, state: State, problem: BaseProblem) -> Work:
        choosing, locality, mating, varying, improving, replacing = settle(random.split(key, 6))
        subproblem = jnp.arange(self.pop_size, dtype=np.int32)
        if self.allocate:
            subproblem = settle(allocated(choosing, state.memory.allocation, self.weights))
        count = len(subproblem)
        local = None if self.local_mating is None else random.uniform(locality, (count,)) < self.local_mating
        mates = draw_mates(mating, subproblem, self._neighborhoods, local, self.distinct_parents)
        noise = draw_noise(varying, count, problem.space, self.crossover, self.mutation)
        plan = Plan(subproblem, local, mates.T, noise, random.bits(improving, (count, 2)))
        pool = Pool.around(
            state.population, self._effort(problem).evaluations, self.crossover._width(problem.space)
        )
        return Work(plan, replacing, state.generation + 1, pool, state.memory)

    def _ask(self, work: Work, turn: Int[ArrayLike, ""], problem: BaseProblem) -> Asked:
        """Reproduction and improvement."""
        plan, pool = self._turn(work.plan, turn), work.pool
        members = (plan.subproblem, plan.mates[:, 0], plan.mates[:, 1])[-self.crossover._parents :]
        parents = tuple(take(pool.X, take(pool.members, member)) for member in members)
        X = breed(plan.noise, parents, problem.space, self.crossover, self.mutation)
        subproblems = self._subproblems(pool, work.memory, problem)
        return self.improve._improve(
            plan.improving, X, problem, subproblems._with(take(self.weights, plan.subproblem))
        )

    def _tell(self, work: Work, turn: Int[ArrayLike, ""], scored: Solutions, problem: BaseProblem) -> Work:
        """The update of the ideal point, and of the neighbouring solutions."""
        plan, start = self._turn(work.plan, turn), self.pop_size + turn * len(scored.X)
        memory = work.memory._replace(ideal=settle(ideal_point(scored, work.memory.ideal)))
        pool = work.pool.holding(start, scored)
        subproblems = self._subproblems(pool, memory, problem)
        children = start + _best_tries(scored, subproblems._with(take(self.weights, plan.subproblem)))
        replace = self._offer if self.update == "sequential" else self._choose
        members = replace(random.fold(work.replacing, turn), plan, children, pool, subproblems)
        return work._replace(pool=pool._replace(members=members), memory=memory)

    def _finish(self, work: Work, problem: BaseProblem) -> Outcome:
        population, memory = work.pool.population(problem.n_var), work.memory
        if memory.allocation is not None:
            subproblems = self._subproblems(work.pool, memory, problem)
            allocation = updated_allocation(memory.allocation, population.costs, subproblems, work.generation)
            memory = memory._replace(allocation=allocation)
        return Outcome(population, work.pool.offspring(problem.n_var), memory)

    def _turn(self, plan: Plan, turn: Int[ArrayLike, ""]) -> Plan:
        return jax.tree.map(lambda rows: row(rows, turn)[None], plan) if self.update == "sequential" else plan

    def _subproblems(self, pool: Pool, memory: Memory, problem: BaseProblem) -> Subproblem:
        scale = None
        if self.normalize:
            scale = settle(
                population_scale(
                    pool.costs_of(pool.members), take(pool.violation, pool.members), memory.ideal
                )
            )
        return Subproblem(self.scalarizer, self.weights, memory.ideal, scale, problem.maximize)

    def _offer(
        self, key: random.Stream, plan: Plan, children: Array, pool: Pool, subproblems: Subproblem
    ) -> Array:
        """The sequential update: the one child replaces each member of its mating pool that it beats."""
        child, near = children[0], row(self._neighborhoods, plan.subproblem[0])
        if plan.local is None:
            targets, eligible = near, True
        else:
            targets = jnp.arange(self.pop_size, dtype=np.int32)
            eligible = raise_at(jnp.zeros_like(targets), near, 1) >= plan.local[0]
        contested = subproblems._with(take(subproblems.weight, targets))
        wins = eligible & beats(
            _merit(pool, child, contested), _merit(pool, take(pool.members, targets), contested)
        )
        if self.max_replacements is not None:
            wins = cap_one(settle(wins), priorities(random.bits(key, targets.shape)), self.max_replacements)
        # A child's row comes after every row that it can replace.
        return raise_at(pool.members, targets, child, settle(wins))

    def _choose(
        self, key: random.Stream, plan: Plan, children: Array, pool: Pool, subproblems: Subproblem
    ) -> Array:
        """The generational update: each subproblem takes the best child of its neighbourhood, if better."""
        locality, drawing, ranking = random.split(key, 3)
        own, sources = pool.members, jnp.asarray(self._neighborhoods).T
        if self.local_mating is not None:
            local = random.uniform(locality, (1, self.pop_size)) < self.local_mating
            sources = jnp.where(
                local, sources, random.below(random.bits(drawing, sources.shape), self.pop_size)
            )
        if self.allocate:
            made = take(raise_at(jnp.zeros_like(own), plan.subproblem, children), sources)
            candidates = jnp.where(made > 0, made, own[None])
        else:
            candidates = self.pop_size + sources if len(pool.X) == 2 * len(own) else take(children, sources)
        candidates = settle(candidates)
        best = take(
            candidates.ravel(), best_candidate(_merit(pool, candidates, subproblems)) * len(own) + own
        )
        wins = beats(_merit(pool, settle(best), subproblems), _merit(pool, own, subproblems))
        if self.max_replacements is not None:
            priority = priorities(random.bits(ranking, own.shape))
            wins = cap_each(wins, jnp.maximum(best - len(own), 0) % len(own), priority, self.max_replacements)
        return jnp.where(wins, best, own)


def _merit(pool: Pool, rows: Int[Array, "*picks"], subproblems: Subproblem) -> Merit:
    return Merit(take(pool.violation, rows), subproblems._value(pool.costs_of(rows)))


def _best_tries(scored: Solutions, subproblems: Subproblem) -> Int[Array, " children"]:
    """For each child, the row of the best point that its improvement step evaluated."""
    count = len(subproblems.weight)
    tries = len(scored.X) // count
    firsts = jnp.arange(count, dtype=np.int32) * tries
    if tries == 1:
        return firsts
    costs = columns(scored.costs.reshape(count, tries, -1).swapaxes(0, 1))
    return firsts + best_candidate(Merit(scored.violation.reshape(count, tries).T, subproblems._value(costs)))
