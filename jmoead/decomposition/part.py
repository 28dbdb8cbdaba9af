"""What all parts of MOEA/D have in common: a memory of their own, and a view of each generation."""

from typing import Generic, NamedTuple, Self, TypeVar, cast

import equinox as eqx
from jaxtyping import Array, Float, Int, PyTree

from jmoead.core.base_problem import BaseProblem
from jmoead.core.random import Key
from jmoead.core.solutions import Solutions
from jmoead.decomposition.subproblem import Subproblem

Memory = TypeVar("Memory")


class Generation(NamedTuple):
    """A generation that has just ended. In generation 0, the first population stands for the children."""

    number: Int[Array, ""]
    previous: Solutions
    """The population that it began with."""
    population: Solutions
    """The population that it ended with."""
    children: Solutions
    made_for: Int[Array, " children"]
    """Each child's subproblem."""
    evaluated: Solutions
    """The children, and all other points that an improvement step tried."""
    draws: PyTree
    """What the variation drew for each child; None in generation 0."""
    subproblems: Subproblem
    neighbors: Int[Array, "pop_size neighbors"]
    first_weights: Float[Array, "pop_size n_obj"]
    """The weights that the run began with."""
    problem: BaseProblem
    winners: Int[Array, " pop_size"]
    """For each subproblem, the child that has taken it, or -1."""


class Adapted(NamedTuple):
    """What a weight adaptation returns."""

    weights: Float[Array, "pop_size n_obj"]
    memory: PyTree = None
    population: Solutions | None = None
    """A solution for each new weight. By default every subproblem keeps the one that it has."""
    neighbors: Int[Array, "pop_size neighbors"] | None = None
    """By default they are found again whenever the weights move."""


class Part(eqx.Module, Generic[Memory]):
    """Its fields are its settings. Its memory is any pytree of arrays, and is None unless it starts one."""

    def resolve(self, problem: BaseProblem) -> Self:
        """A copy with the defaults for this problem filled in, or an error if it does not fit the problem."""
        return self

    def first_memory(self, key: Key, generation: Generation) -> Memory:
        """What the part keeps between generations: any pytree of arrays. By default it is None."""
        return cast(Memory, None)

    def update(self, key: Key, generation: Generation, memory: Memory) -> Memory:
        """The memory for the next generation."""
        return memory
