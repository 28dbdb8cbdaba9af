"""The default operators of the spaces whose variables depend on each other."""

from typing import Any, TypeAlias

from jmoead.spaces.permutation import Permutation
from jmoead.spaces.simplex import Simplex
from jmoead.spaces.subset import Subset
from jmoead.variation.operators.base import Crossover, Mutation
from jmoead.variation.operators.mixture import either
from jmoead.variation.operators.permutation import OrderCrossover, PermutationMutation
from jmoead.variation.operators.real import SBX, DifferentialEvolution
from jmoead.variation.operators.simplex import ShareMutation
from jmoead.variation.operators.subset import SubsetCrossover, SubsetMutation

VariedWhole: TypeAlias = Permutation | Simplex | Subset


def whole_operators(space: VariedWhole, rate: float | None = None) -> tuple[Crossover, Mutation]:
    """`rate` is the mutation's."""
    mutating: dict[str, Any] = {} if rate is None else {"rate": rate}
    if isinstance(space, Permutation):
        return OrderCrossover(), PermutationMutation(**mutating)
    if isinstance(space, Subset):
        return SubsetCrossover(), SubsetMutation(**mutating)
    # Clipping gives exact zeros, and a difference of shares keeps their sum.
    usual: Crossover = SBX(clip=True)
    return either(usual, DifferentialEvolution(clip=True)), ShareMutation(**mutating)
