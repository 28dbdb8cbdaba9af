"""How children are made from their parents."""

import abc
from typing import Self

from jaxtyping import PyTree

from jmoead.core import random
from jmoead.core.base_problem import BaseProblem
from jmoead.core.random import Key
from jmoead.core.static import changed
from jmoead.decomposition.part import Memory, Part
from jmoead.spaces.base import Space
from jmoead.spaces.subset import Subset
from jmoead.variation.operators.base import Crossover, Function, Mutation, Rows, as_crossover, as_mutation
from jmoead.variation.operators.defaults import fitting_operators, recommended_operators
from jmoead.variation.operators.subset import KINDS_OF_SWAP, SubsetMutation, guided_swaps
from jmoead.variation.reproduction import breed, draw_noise


class Variation(Part[Memory]):
    """The base class of the part that makes children. It draws its random numbers as a generation starts."""

    def draw(self, key: Key, count: int, space: Space, memory: Memory) -> PyTree:
        """Any pytree with one row for each child; by default a JAX key for each."""
        return random.jax_keys(key, count)

    @abc.abstractmethod
    def vary(self, draws: PyTree, parents: tuple[Rows, ...], space: Space, memory: Memory) -> Rows:
        """`parents` are each child's own solution and its two mates. A sequential run has one child."""


class Operators(Variation[None]):
    """A crossover, then a mutation. Each is from `jm.variation` or a function; None fits the space."""

    crossover: Crossover | None
    mutation: Mutation | None

    def __init__(
        self, crossover: Crossover | Function | None = None, mutation: Mutation | Function | None = None
    ) -> None:
        self.crossover, self.mutation = as_crossover(crossover), as_mutation(mutation)

    def resolve(self, problem: BaseProblem) -> Self:
        crossover, mutation = recommended_operators(problem.space)
        crossover, mutation = fitting_operators(
            problem.space, self.crossover or crossover, self.mutation or mutation
        )
        return changed(self, crossover=crossover, mutation=mutation)

    def draw(self, key: Key, count: int, space: Space, memory: None) -> PyTree:
        assert self.crossover and self.mutation
        return draw_noise(key, count, space, self.crossover, self.mutation)

    def vary(self, draws: PyTree, parents: tuple[Rows, ...], space: Space, memory: None) -> Rows:
        assert self.crossover and self.mutation
        return breed(draws, parents, space, self.crossover, self.mutation)


class GuidedSwaps(Variation[None]):
    """For subsets: swaps in the child's own solution, at random or among the items that a mate differs in."""

    def draw(self, key: Key, count: int, space: Space, memory: None) -> PyTree:
        assert isinstance(space, Subset)
        choosing, swapping = random.split(key, 2)
        kind = random.below(random.bits(choosing, (count,)), KINDS_OF_SWAP)
        return kind, SubsetMutation(rate=1).draw(swapping, count, space)

    def vary(self, draws: PyTree, parents: tuple[Rows, ...], space: Space, memory: None) -> Rows:
        return guided_swaps(draws[0], draws[1], parents[0], parents[1])
