"""Which subproblems get a child in a generation."""

import abc

import jax.numpy as jnp
import numpy as np
from jaxtyping import Array, Int

from jmoead.core.random import Key
from jmoead.core.solutions import Solutions
from jmoead.decomposition.allocation import (
    Utilities,
    allocated,
    allocated_count,
    first_utilities,
    updated_utilities,
)
from jmoead.decomposition.part import Generation, Memory, Part
from jmoead.decomposition.subproblem import Subproblem


class Allocation(Part[Memory]):
    """The base class of the part that decides which subproblems get a child in a generation."""

    def count(self, pop_size: int, n_obj: int) -> int:
        """The number of children in a generation."""
        return pop_size

    @abc.abstractmethod
    def choose(
        self, key: Key, population: Solutions, subproblems: Subproblem, memory: Memory
    ) -> Int[Array, " children"]:
        """For each child, the subproblem that it is made for."""


class EverySubproblem(Allocation[None]):
    """Gives one child to each subproblem, in their order, as the paper does."""

    def choose(self, key: Key, population: Solutions, subproblems: Subproblem, memory: None) -> Array:
        return jnp.arange(len(population.X), dtype=np.int32)


class DynamicAllocation(Allocation[Utilities]):
    """Gives children to a fifth of the subproblems, mostly those that still improve, as MOEA/D-DRA does."""

    def count(self, pop_size: int, n_obj: int) -> int:
        return allocated_count(pop_size, n_obj)

    def choose(self, key: Key, population: Solutions, subproblems: Subproblem, memory: Utilities) -> Array:
        return allocated(key, memory, subproblems.weight)

    def first_memory(self, key: Key, generation: Generation) -> Utilities:
        return first_utilities(generation.population.costs)

    def update(self, key: Key, generation: Generation, memory: Utilities) -> Utilities:
        return updated_utilities(
            memory, generation.population.costs, generation.subproblems, generation.number
        )
