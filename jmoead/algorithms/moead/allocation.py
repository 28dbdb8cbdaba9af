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
    """Spends a generation's evaluations."""

    def count(self, pop_size: int, n_obj: int) -> int:
        """The children in a generation."""
        return pop_size

    @abc.abstractmethod
    def choose(
        self, key: Key, population: Solutions, subproblems: Subproblem, memory: Memory
    ) -> Int[Array, " children"]:
        """Each child's subproblem."""


class EverySubproblem(Allocation[None]):
    """The paper's: one child for each subproblem, in their order."""

    def choose(self, key: Key, population: Solutions, subproblems: Subproblem, memory: None) -> Array:
        return jnp.arange(len(population.X), dtype=np.int32)


class DynamicAllocation(Allocation[Utilities]):
    """MOEA/D-DRA's: children for a fifth of the subproblems, mostly those that still improve."""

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
