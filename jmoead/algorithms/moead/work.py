"""What MOEA/D holds within one generation."""

from typing import NamedTuple

import equinox as eqx
import jax
import jax.numpy as jnp
import numpy as np
from jaxtyping import Array, Bool, Int, PyTree, Shaped

from jmoead.algorithms.moead.assembly import Memory, Parts
from jmoead.algorithms.moead.mating import Mates
from jmoead.core import random
from jmoead.core.algorithm import Turn
from jmoead.core.base_problem import BaseProblem
from jmoead.core.random import Key
from jmoead.core.solutions import Solutions
from jmoead.decomposition.part import Generation
from jmoead.selection.pool import Pool, rows_of_turn
from jmoead.selection.replacement import best_tries


class Plan(NamedTuple):
    """A generation's random choices, with one row for each child."""

    made_for: Int[Array, " children"]
    parents: tuple[Int[Array, " children"], ...]
    """The child's own member, then its two mates."""
    local: Bool[Array, " children"] | None
    draws: PyTree
    improving: Shaped[Array, " children"]

    @classmethod
    def of(cls, made_for: Int[Array, " children"], mates: Mates, draws: PyTree, key: Key) -> "Plan":
        members = made_for, made_for if mates.own is None else mates.own, mates.first, mates.second
        made_for, *parents = (jnp.asarray(member, np.int32) for member in members)
        plan = cls(made_for, tuple(parents), mates.local, draws, random.jax_keys(key, len(made_for)))
        if any(jnp.shape(leaf)[:1] != made_for.shape for leaf in jax.tree.leaves(plan)):
            raise ValueError(
                f"the mates and the variation's draws need one row for each of the {len(made_for)} "
                f"children, got {eqx.tree_pformat(plan, width=10_000)}"
            )
        return plan


class Work(NamedTuple):
    key: Key
    generation: Int[Array, ""]
    previous: Solutions
    """The population that the generation began with."""
    plan: Plan
    pool: Pool
    masks: Int[Array, "pop_size pop_size"] | None
    memory: Memory

    def plan_for(self, turn: Turn, update: str) -> Plan:
        return rows_of_turn(self.plan, turn) if update == "sequential" else self.plan

    def population(self, update: str) -> Solutions:
        """As the children of this turn find it."""
        return self.pool.population(self.previous.X.shape[1]) if update == "sequential" else self.previous

    def as_generation(self, parts: Parts, problem: BaseProblem) -> Generation:
        population, evaluated = self.pool.population(problem.n_var), self.pool.offspring(problem.n_var)
        subproblems = parts.subproblems(population, self.memory, problem)
        return Generation(
            number=self.generation,
            previous=self.previous,
            population=population,
            children=best_tries(evaluated, subproblems.at(self.plan.made_for))[1],
            made_for=self.plan.made_for,
            evaluated=evaluated,
            draws=self.plan.draws,
            subproblems=subproblems,
            neighbors=parts.neighbors(self.memory),
            first_weights=parts.weights,
            problem=problem,
            winners=self.pool.newcomers() // (len(evaluated.X) // len(self.plan.made_for)),
        )
