"""MOEA/D's parts together, and the memory of each."""

from collections.abc import Callable
from typing import NamedTuple

import jax.numpy as jnp
import numpy as np
from jaxtyping import Array, Float, Int, PyTree

from jmoead.algorithms.moead.adaptation import Adaptation
from jmoead.algorithms.moead.allocation import Allocation
from jmoead.algorithms.moead.mating import Mates, Mating
from jmoead.algorithms.moead.normalization import Normalization
from jmoead.algorithms.moead.replacement import Replacement
from jmoead.algorithms.moead.variation import Variation
from jmoead.core import random
from jmoead.core.base_problem import BaseProblem
from jmoead.core.random import Key
from jmoead.core.solutions import Solutions
from jmoead.decomposition.adaptation import completed
from jmoead.decomposition.frame import ideal_point
from jmoead.decomposition.part import Generation, Part
from jmoead.decomposition.scalarizers import Scalarizer
from jmoead.decomposition.subproblem import Subproblem
from jmoead.variation.improvement.base import Improvement

# The normalisation comes first, so that the others see the subproblems in the new scale.
_ROLES = "normalization", "allocation", "mating", "variation", "improvement", "replacement", "adaptation"


class Memory(NamedTuple):
    """The ideal point, and what each part keeps. What is not in use is None, and absent from the program."""

    ideal: Float[Array, " n_obj"]
    weights: Float[Array, "pop_size n_obj"] | None = None
    """With the neighbourhoods, only if a part moves them."""
    neighbors: Int[Array, "pop_size neighbors"] | None = None
    allocation: PyTree = None
    mating: PyTree = None
    variation: PyTree = None
    improvement: PyTree = None
    normalization: PyTree = None
    replacement: PyTree = None
    adaptation: PyTree = None


class Parts(NamedTuple):
    weights: Float[Array, "pop_size n_obj"]
    neighborhoods: Int[Array, "pop_size neighbors"]
    scalarizer: Scalarizer
    allocation: Allocation
    mating: Mating
    variation: Variation
    improvement: Improvement
    normalization: Normalization
    replacement: Replacement
    adaptation: Adaptation | None

    def neighbors(self, memory: Memory) -> Int[Array, "pop_size neighbors"]:
        return self.neighborhoods if memory.neighbors is None else memory.neighbors

    def subproblems(self, population: Solutions, memory: Memory, problem: BaseProblem) -> Subproblem:
        weights = self.weights if memory.weights is None else memory.weights
        scale = self.normalization.scale(population, memory.ideal, memory.normalization)
        scalarizer = self.scalarizer
        if self.adaptation is not None and memory.adaptation is not None:
            scalarizer = self.adaptation.scalarizer(scalarizer, memory.adaptation)
        return Subproblem.framed(scalarizer, weights, problem, memory.ideal, scale)

    def mates(
        self, key: Key, made_for: Int[Array, " children"], population: Solutions, memory: Memory
    ) -> Mates:
        own = random.key_for(self.mating, key)
        mates = self.mating.choose(own, made_for, population, self.neighbors(memory), memory.mating)
        # Any stream will do that the mating does not split from the key.
        return self.normalization.with_own_parents(
            random.fold(key, 7), mates, made_for, len(self.weights), memory.normalization
        )

    def with_ideal(self, evaluated: Solutions, memory: Memory) -> Memory:
        trusted = self.normalization.trusted(evaluated, memory.normalization)
        return memory._replace(ideal=ideal_point(trusted, memory.ideal))

    def first_memory(
        self,
        key: Key,
        ideal: Float[Array, " n_obj"],
        population: Solutions,
        evaluated: Solutions,
        problem: BaseProblem,
    ) -> Memory:
        made_for = np.arange(self.allocation.count(*self.weights.shape), dtype=np.int32) % len(self.weights)
        generation = Generation(
            number=jnp.zeros((), np.int32),
            previous=population,
            population=population,
            children=population.take(made_for),
            made_for=jnp.asarray(made_for),
            winners=jnp.full(len(self.weights), -1, np.int32),
            evaluated=evaluated,
            draws=None,
            subproblems=Subproblem.framed(self.scalarizer, self.weights, problem, ideal),
            neighbors=self.neighborhoods,
            first_weights=self.weights,
            problem=problem,
        )
        memory = Memory(ideal) if self.adaptation is None else Memory(ideal, self.weights, self.neighborhoods)
        _, memory = self._taught(
            key, generation, memory, lambda part, key, seen, _: part.first_memory(key, seen)
        )
        return memory

    def updated(self, key: Key, generation: Generation, memory: Memory) -> tuple[Solutions, Memory]:
        """The population and the memory that the next generation begins with."""
        generation, memory = self._taught(
            key, generation, memory, lambda part, *arguments: part.update(*arguments)
        )
        if self.adaptation is None:
            return generation.population, memory
        own = random.key_for(self.adaptation, random.fold(key, len(_ROLES)))
        adapted = self.adaptation.adapt(own, generation, memory.adaptation)
        weights, neighbors, population = completed(adapted, generation)
        kept = memory.adaptation if adapted.memory is None else adapted.memory
        return population, memory._replace(weights=weights, neighbors=neighbors, adaptation=kept)

    def _taught(
        self,
        key: Key,
        generation: Generation,
        memory: Memory,
        teach: Callable[[Part, Key, Generation, PyTree], PyTree],
    ) -> tuple[Generation, Memory]:
        parts = [getattr(self, role) for role in _ROLES]
        for role, part, own in zip(_ROLES, parts, random.split_among(key, *parts), strict=True):
            if part is not None:
                memory = memory._replace(**{role: teach(part, own, generation, getattr(memory, role))})
            if isinstance(part, Normalization):
                memory = memory._replace(ideal=part.ideal(memory.ideal, memory.normalization))
                subproblems = self.subproblems(generation.population, memory, generation.problem)
                children = part.trusted(generation.children, memory.normalization)
                generation = generation._replace(subproblems=subproblems, children=children)
        return generation, memory
