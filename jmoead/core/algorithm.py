"""The protocol that every algorithm follows, and the state of a run."""

import abc
import dataclasses
from typing import Generic, NamedTuple, Self, TypeAlias, TypeVar

import equinox as eqx
import jax.numpy as jnp
from jaxtyping import Array, ArrayLike, Float, Int, PyTree, Shaped

from jmoead.core.base_problem import BaseProblem, flip
from jmoead.core.moves import Searched, Tally
from jmoead.core.random import Key
from jmoead.core.solutions import Solutions

Memory = TypeVar("Memory")
Work = TypeVar("Work")

Asked: TypeAlias = Shaped[Array, "rows n_var"] | Searched | Solutions
"""Rows to be evaluated, bare or from a local search, or Solutions that a step has evaluated on its way."""
Turn: TypeAlias = Int[ArrayLike, ""]


class State(eqx.Module):
    """A run between two generations, as `jm.init` and `jm.step` return it.

    Read `X`, `F`, `violation`, `generation` and `failures`. The other fields serve the algorithm.
    """

    population: Solutions
    offspring: Solutions
    """All that the latest generation evaluated, for the archive; at the start, the first population."""
    memory: PyTree[Array]
    """The algorithm's own arrays."""
    generation: Int[Array, "*runs"]
    """The generations made so far."""
    failures: Int[Array, "*runs"]
    """The evaluations that have failed so far."""
    maximize: tuple[bool, ...] = eqx.field(static=True)
    tally: Tally | None = None
    """Of the moves examined, if the problem has any."""

    @property
    def X(self) -> Shaped[Array, "*runs pop_size n_var"]:
        """The population's variables."""
        return self.population.X

    @property
    def F(self) -> Float[Array, "*runs pop_size n_obj"]:
        """Objectives in the user's signs. A failed evaluation reads as the worst value there is."""
        costs = jnp.where(self.population.failed[..., None], jnp.inf, self.population.costs)
        return flip(costs, self.maximize)

    @property
    def violation(self) -> Float[Array, "*runs pop_size"]:
        """For each solution, 0 if it is feasible, and infinity if its evaluation failed."""
        return self.population.violation


class Effort(NamedTuple):
    """The fixed sizes of an algorithm's work, as `Algorithm.effort` returns them."""

    pop_size: int
    evaluations: int
    """Objective calls in each generation after the first population."""
    rounds: int = 1
    """Calls of `ask` and `tell` in a generation."""
    gradients: int = 0
    """Gradient calls in each generation."""
    extra_first_evaluations: int = 0
    """What the first population costs beyond one evaluation for each of its rows."""


class Algorithm(eqx.Module, Generic[Memory, Work]):
    """An algorithm as pure JAX functions, between which the library has rows evaluated:

        population, memory = start(key, evaluated(first_rows(key, X)))
        for each generation:
            work = begin(key, population, memory, generation)
            for each round:
                work = tell(work, turn, evaluated(ask(work, turn)))
            population, offspring, memory = finish(work)

    `memory` lasts from one generation to the next, and `work` within one. Each is any pytree of arrays whose
    shapes do not change. Most algorithms have one round, and are shorter as a `Generational`.
    """

    archive: bool | int = eqx.field(static=True, default=False, kw_only=True)
    """Whether `solve` keeps every non-dominated solution, or the most that it may keep."""

    def __init_subclass__(cls) -> None:
        super().__init_subclass__()
        # Declared again in the plain way, the field would become the constructor's first argument.
        if "archive" in vars(cls) and "archive" in vars(cls).get("__annotations__", ()):
            declared = vars(cls)["archive"]
            default = declared.default if isinstance(declared, dataclasses.Field) else declared
            cls.archive = eqx.field(static=True, default=default, kw_only=True)

    def resolve(self, problem: BaseProblem) -> Self:
        """A copy with the defaults for this problem filled in, or an error if it does not fit the problem.

        It is called once, before tracing, and every other method is called on what it returns.
        """
        return self

    @abc.abstractmethod
    def effort(self, problem: BaseProblem) -> Effort:
        """The size of the population, and the work that a generation takes."""

    def first_rows(self, key: Key, X: Shaped[Array, "rows n_var"], problem: BaseProblem) -> Asked:
        """What to evaluate first, given `pop_size` random rows, or more from a large warm start."""
        return X

    @abc.abstractmethod
    def start(
        self, key: Key, evaluated: Solutions, is_warm: bool, problem: BaseProblem
    ) -> tuple[Solutions, Memory]:
        """The first population, of `pop_size` rows, and memory. `is_warm` says that a user gave rows."""

    @abc.abstractmethod
    def begin(
        self,
        key: Key,
        population: Solutions,
        memory: Memory,
        generation: Int[Array, ""],
        problem: BaseProblem,
    ) -> Work:
        """Starts a generation, and returns its `work`. Generations count from 1."""

    @abc.abstractmethod
    def ask(self, work: Work, turn: Turn, problem: BaseProblem) -> Asked:
        """The rows to evaluate in one round. `turn` counts the rounds from 0."""

    @abc.abstractmethod
    def tell(self, work: Work, turn: Turn, evaluated: Solutions, problem: BaseProblem) -> Work:
        """Takes in the evaluated rows of one round, and returns the next `work`."""

    @abc.abstractmethod
    def finish(self, work: Work, problem: BaseProblem) -> tuple[Solutions, Solutions, Memory]:
        """The next population, all that this generation evaluated, and the next memory."""
