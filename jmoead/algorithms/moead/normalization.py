"""The units in which the subproblems measure each objective."""

import abc

from jaxtyping import Array, Float

from jmoead.algorithms.moead.mating import Mates
from jmoead.core.random import Key
from jmoead.core.solutions import Solutions
from jmoead.decomposition.frame import (
    Extent,
    first_extent,
    population_scale,
    updated_extent,
)
from jmoead.decomposition.part import Generation, Memory, Part


class Normalization(Part[Memory]):
    """The base class of the part that gives a scale, by which distances from the ideal point are divided."""

    @abc.abstractmethod
    def scale(
        self, population: Solutions, ideal: Float[Array, " n_obj"], memory: Memory
    ) -> Float[Array, " n_obj"] | None:
        """One length for each objective, or None for its own units. One that is not positive counts as 1."""

    def trusted(self, solutions: Solutions, memory: Memory) -> Solutions:
        """With the rows that the ideal point and the weights are to ignore marked as failed."""
        return solutions

    def ideal(self, best: Float[Array, " n_obj"], memory: Memory) -> Float[Array, " n_obj"]:
        """The ideal point that the next generation begins with, given the best values so far."""
        return best

    def with_own_parents(self, key: Key, mates: Mates, made_for: Array, size: int, memory: Memory) -> Mates:
        """Lets some children search for what the scale needs."""
        return mates


class NoNormalization(Normalization[None]):
    """Objectives keep their own units."""

    def scale(self, population: Solutions, ideal: Array, memory: None) -> None:
        return None


class PopulationRange(Normalization[None]):
    """Divides by the range from the ideal point to the worst of the population, as the paper does."""

    def scale(self, population: Solutions, ideal: Array, memory: None) -> Array:
        return population_scale(population, ideal)


class SteadyRange(Normalization[Extent]):
    """The population's range, widened to the extreme points seen. It at most halves in a generation."""

    def scale(self, population: Solutions, ideal: Array, memory: Extent) -> Array:
        return memory.scale

    def first_memory(self, key: Key, generation: Generation) -> Extent:
        return first_extent(generation.evaluated, generation.subproblems.ideal)

    def update(self, key: Key, generation: Generation, memory: Extent) -> Extent:
        seen = generation.previous.join(generation.evaluated)
        return updated_extent(memory, seen, generation.population, generation.subproblems.ideal)
