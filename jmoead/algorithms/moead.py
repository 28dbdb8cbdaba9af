"""MOEA/D (Zhang and Li 2007). Its variants differ only in their settings."""

from typing import TYPE_CHECKING, Any, NamedTuple

import jax
import jax.numpy as jnp
import numpy as np
from jaxtyping import Array, ArrayLike, Bool, Float, Int, UInt32

from jmoead._cpu.kernels import resize, row, settle, take
from jmoead.algorithms import updates
from jmoead.algorithms.moead_settings import MOEADSettings
from jmoead.algorithms.pool import Pool
from jmoead.algorithms.scouts import unconstrained, updated_scouts
from jmoead.algorithms.seating import seats
from jmoead.core import random
from jmoead.core.algorithm import Asked, Effort, Outcome, State
from jmoead.core.problem import BaseProblem
from jmoead.core.solutions import Solutions
from jmoead.decomposition.adaptation import Adaptation, adapted, first_adaptation
from jmoead.decomposition.allocation import (
    Allocation,
    allocated,
    allocated_count,
    first_allocation,
    updated_allocation,
)
from jmoead.decomposition.frame import (
    Extent,
    first_extent,
    ideal_point,
    population_scale,
    updated_extent,
    usable,
)
from jmoead.decomposition.scalarizers import columns
from jmoead.decomposition.subproblem import Subproblem
from jmoead.selection.replacement import Merit, best_candidate
from jmoead.variation.improvement.base import anchor_count, repair_first
from jmoead.variation.reproduction import breed, draw_mates, draw_noise


class Memory(NamedTuple):
    """A part that is not in use is None."""

    ideal: Float[Array, " n_obj"]
    extent: Extent | None = None
    allocation: Allocation | None = None
    adaptation: Adaptation | None = None
    scouts: Solutions | None = None


class Plan(NamedTuple):
    """A generation's random choices, with one row for each child."""

    subproblem: Int[Array, " children"]
    local: Bool[Array, " children"] | None
    scouting: Bool[Array, "children 1"] | None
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
    """Multi-objective evolutionary algorithm based on decomposition. Its defaults are the recommended ones.

    Args:
        pop_size: the number of subproblems; 100, or the number of `weights`.
        neighbors: the size of a neighbourhood, itself included; 15, or `pop_size` if that is less.
        weights: one row for each subproblem; by default spread evenly over the simplex.
        scalarizer: `WeightedSum`, `Tchebycheff`, `PBI` or a function `(F, weight, ideal)`; by default an
            inverse, augmented Tchebycheff, or with `GreedyRepair` the weighted sum.
        update: "generational" makes all children at once, then gives each subproblem its best candidate.
            "sequential" is the paper's loop, in which each child sees the replacements before it.
        normalize: True divides objectives by a steadied range of the population, "population" by the plain
            range as in the paper, and False by nothing.
        adapt: whether weights follow the front's shape; by default if neither `weights` nor `scalarizer` is
            given and `pop_size` is at most 1,000.
        crossover, mutation: from `jm.variation`, or functions `(key, a, b, space)` and `(key, x, space)`.
        improve: `GradientStep`, `GreedyRepair`, a function `(key, x, problem, subproblem)` or False; by
            default the repair for a knapsack problem, and nothing otherwise.
        distinct_parents: whether a child's two mates are always different members.
        local_mating: the chance that mates come from the neighbourhood and not from the whole population.
            With None they always do.
        max_replacements: the most subproblems that one child takes, or None for no limit.
        scouting: with constraints, the share of children whose parents are chosen as if there were none, and
            so cross infeasible regions; None for no such parents.
        allocate: spend each generation on the fifth of the subproblems that improve most.
        archive: True keeps every non-dominated point evaluated, and a number at most that many.
    """

    if TYPE_CHECKING:  # type checkers would give this dataclass a constructor of its own
        __init__ = MOEADSettings.__init__

    def _effort(self, problem: BaseProblem) -> Effort:
        children = self._children(problem)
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
        memory, everything = Memory(ideal_point(scored)), Pool.around(scored, 0, problem.n_var)
        if self.normalize is True:
            memory = memory._replace(
                extent=first_extent(everything.costs, everything.violation, memory.ideal)
            )
        population = scored.take(slice(self.pop_size))
        if work:
            population = scored.take(seats(scored, self._subproblems(everything, memory, problem)))
        if self.allocate:
            memory = memory._replace(allocation=first_allocation(population.costs))
        if self.adapt:
            adaptation = first_adaptation(
                self.weights, self._neighborhoods, population, self._children(problem)
            )
            memory = memory._replace(adaptation=adaptation)
        if self.scouting is not None:
            memory = memory._replace(scouts=unconstrained(population))
        rows = np.arange(self._effort(problem).evaluations) % self.pop_size
        return Outcome(population, population.take(rows), memory)

    def _begin(self, key: random.Stream, state: State, problem: BaseProblem) -> Work:
        choosing, locality, mating, varying, improving, replacing, sending = random.split(key, 7)
        subproblem = jnp.arange(self.pop_size, dtype=np.int32)
        if self.allocate:
            subproblem = settle(allocated(choosing, state.memory.allocation, self.weights))
        count = len(subproblem)
        local = None if self.local_mating is None else random.uniform(locality, (count,)) < self.local_mating
        mates = draw_mates(mating, subproblem, self._neighbors(state.memory), local, self.distinct_parents)
        noise = draw_noise(varying, count, problem.space, self.crossover, self.mutation)
        scouting = None if self.scouting is None else random.uniform(sending, (count, 1)) < self.scouting
        plan = Plan(subproblem, local, scouting, mates.T, noise, random.bits(improving, (count, 2)))
        pool = Pool.around(
            state.population, self._effort(problem).evaluations, self.crossover._width(problem.space)
        )
        return Work(plan, replacing, state.generation + 1, pool, state.memory)

    def _ask(self, work: Work, turn: Int[ArrayLike, ""], problem: BaseProblem) -> Asked:
        """Reproduction and improvement."""
        plan, pool = self._turn(work.plan, turn), work.pool
        members = (plan.subproblem, plan.mates[:, 0], plan.mates[:, 1])[-self.crossover._parents :]
        parents = tuple(take(pool.X, settle(take(pool.members, member))) for member in members)
        if plan.scouting is not None and work.memory.scouts is not None:
            scouts = (resize(take(work.memory.scouts.X, member), pool.X.shape[1]) for member in members)
            parents = tuple(jnp.where(plan.scouting, a, b) for a, b in zip(scouts, parents, strict=True))
        X = breed(plan.noise, parents, problem.space, self.crossover, self.mutation)
        subproblems = self._subproblems(pool, work.memory, problem)
        return self.improve._improve(plan.improving, X, problem, subproblems._at(plan.subproblem))

    def _tell(self, work: Work, turn: Int[ArrayLike, ""], scored: Solutions, problem: BaseProblem) -> Work:
        """The update of the ideal point, and of the neighbouring solutions."""
        plan, start = self._turn(work.plan, turn), self.pop_size + turn * len(scored.X)
        memory = work.memory._replace(ideal=settle(ideal_point(scored, work.memory.ideal)))
        pool = work.pool.holding(start, scored)
        subproblems = self._subproblems(pool, memory, problem)
        children = start + _best_tries(scored, subproblems._at(plan.subproblem))
        contest = updates.Contest(
            pool,
            subproblems,
            self._neighbors(memory),
            children,
            plan.subproblem,
            plan.local,
            problem.n_constraints > 0,
        )
        update = updates.sequential if self.update == "sequential" else updates.generational
        members = update(random.fold(work.replacing, turn), contest, self.max_replacements)
        return work._replace(pool=pool._replace(members=members), memory=memory)

    def _finish(self, work: Work, problem: BaseProblem) -> Outcome:
        pool, (ideal, extent, allocation, adaptation, scouts) = work.pool, work.memory
        population, offspring = pool.population(problem.n_var), pool.offspring(problem.n_var)
        if extent is not None:
            extent = settle(updated_extent(extent, pool.costs, pool.violation, pool.members, ideal))
        subproblems = self._subproblems(pool, work.memory._replace(extent=extent), problem)
        if allocation is not None:
            allocation = updated_allocation(allocation, population.costs, subproblems, work.generation)
        children, made_for = offspring, work.plan.subproblem
        if len(offspring.X) > len(made_for):
            children = offspring.take(_best_tries(offspring, subproblems._at(made_for)))
        if scouts is not None:
            neighbors = self._neighbors(work.memory)
            scouts = updated_scouts(work.replacing, scouts, children, made_for, subproblems, neighbors)
        if adaptation is not None:
            first = subproblems._with(self.weights)
            adaptation, population = adapted(adaptation, population, children, first, work.generation)
        return Outcome(population, offspring, Memory(ideal, extent, allocation, adaptation, scouts))

    def _children(self, problem: BaseProblem) -> int:
        return allocated_count(self.pop_size, problem.n_obj) if self.allocate else self.pop_size

    def _turn(self, plan: Plan, turn: Int[ArrayLike, ""]) -> Plan:
        return jax.tree.map(lambda rows: row(rows, turn)[None], plan) if self.update == "sequential" else plan

    def _neighbors(self, memory: Memory) -> Int[Array, "pop_size neighbors"]:
        return self._neighborhoods if memory.adaptation is None else memory.adaptation.neighbors

    def _subproblems(self, pool: Pool, memory: Memory, problem: BaseProblem) -> Subproblem:
        weights = self.weights if memory.adaptation is None else memory.adaptation.weights
        scale = None if memory.extent is None else memory.extent.scale
        if self.normalize == "population":
            scale = population_scale(
                pool.costs_of(pool.members), take(pool.violation, pool.members), memory.ideal
            )
        scale = None if scale is None else settle(usable(scale))
        return Subproblem(self.scalarizer, weights, memory.ideal, scale, problem.maximize)


def _best_tries(scored: Solutions, subproblems: Subproblem) -> Int[Array, " children"]:
    """For each child, the row of the best point that its improvement step evaluated."""
    count = len(subproblems.weight)
    tries = len(scored.X) // count
    firsts = jnp.arange(count, dtype=np.int32) * tries
    if tries == 1:
        return firsts
    costs = columns(scored.costs.reshape(count, tries, -1).swapaxes(0, 1))
    return firsts + best_candidate(Merit(scored.violation.reshape(count, tries).T, subproblems._value(costs)))
