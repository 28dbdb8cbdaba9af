"""The operators that fit each kind of space."""

import functools

from jmoead.spaces.base import Space
from jmoead.spaces.binary import Binary
from jmoead.spaces.categorical import Categorical
from jmoead.spaces.integer import Integer
from jmoead.spaces.mixed import Mixed
from jmoead.spaces.real import Box
from jmoead.variation.operators.base import Crossover, Mutation, spaces_own_operators
from jmoead.variation.operators.binary import BitFlip, UniformCrossover
from jmoead.variation.operators.integer import IntegerMutation, IntegerSBX, RandomReset
from jmoead.variation.operators.mixed import MixedCrossover, MixedMutation
from jmoead.variation.operators.mixture import either
from jmoead.variation.operators.real import SBX, DifferentialEvolution, PointMutation, PolynomialMutation
from jmoead.variation.operators.whole import VariedWhole, whole_operators


def default_operators(space: Space) -> tuple[Crossover, Mutation]:
    if own := spaces_own_operators(space):
        return own
    if isinstance(space, VariedWhole):
        return whole_operators(space)
    if isinstance(space, Binary):
        return UniformCrossover(), BitFlip()
    if isinstance(space, Box):
        return SBX(), PolynomialMutation()
    if isinstance(space, Integer):
        return IntegerSBX(), IntegerMutation(rate=None)
    if isinstance(space, Categorical):
        return UniformCrossover(), RandomReset(rate=None)
    if isinstance(space, Mixed):
        return MixedCrossover(), MixedMutation()
    raise TypeError(
        f"no operators are known for {type(space).__name__}; "
        "define its method operators, or give crossover= and mutation="
    )


def recommended_operators(space: Space) -> tuple[Crossover | None, Mutation | None]:
    """MOEA/D's, where they differ. Differences follow linked variables, and wide steps leave local fronts."""
    if not isinstance(space, Box) or not space.is_independent:
        return None, None
    return _for_real_variables()


@functools.cache
def _for_real_variables() -> tuple[Crossover, Mutation]:
    usual: Crossover = SBX(clip=True)
    return either(usual, DifferentialEvolution(clip=True), share=0.15), PointMutation()


def fitting_operators(
    space: Space, crossover: Crossover | None, mutation: Mutation | None
) -> tuple[Crossover, Mutation]:
    """The user's operators, checked against the space, with defaults for those left out."""
    crossover = crossover or default_operators(space)[0]
    mutation = mutation or default_operators(space)[1]
    return crossover.resolve(space), mutation.resolve(space)
