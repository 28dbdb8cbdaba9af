"""Operators for subsets. Every child has as many items as its parents."""

from typing import ClassVar

import jax.numpy as jnp
import numpy as np
from jaxtyping import Array, ArrayLike, Float, Int, UInt32

from jmoead._cpu.kernels import settle
from jmoead.core import random
from jmoead.core.checks import real_number
from jmoead.spaces.subset import Subset, chosen
from jmoead.variation.operators.base import Crossover, Mutation, Rows

Words = UInt32[Array, "count n_var"]

# The chance that one more swap follows a swap.
_ANOTHER = 0.25
KINDS_OF_SWAP = 5


class SubsetCrossover(Crossover):
    """Keeps the items that both parents have, and a random half of those that only one has."""

    spaces: ClassVar = (Subset,)

    def draw(self, key: random.Stream, count: int, space: Subset) -> Words:
        return random.bits(key, (count, space.n_var))

    def apply(self, noise: Words, parents: tuple[Rows, ...], space: Subset) -> Rows:
        a, b = parents
        return (a & b) | chosen(noise, a ^ b, (a & ~b).sum(1, dtype=np.int32))


class SubsetMutation(Mutation):
    """With probability `rate`, swaps a chosen item for another; now and then, several."""

    spaces: ClassVar = (Subset,)
    rate: Float[ArrayLike, ""]

    def __init__(self, *, rate: float = 0.7) -> None:
        self.rate = real_number("rate", rate, 0, 1)

    def draw(self, key: random.Stream, count: int, space: Subset) -> tuple[Words, Int[Array, " count"]]:
        choosing, counting = random.split(key, 2)
        deciding, sizing = random.uniform(counting, (2, count))
        swaps = 1 + (jnp.log(sizing) / np.log(_ANOTHER).item()).astype(np.int32)
        swaps = jnp.minimum(swaps, min(space.size, space.n_var - space.size))
        return random.bits(choosing, (count, space.n_var)), jnp.where(deciding < self.rate, swaps, 0)

    def apply(self, noise: tuple[Words, Array], parents: tuple[Rows, ...], space: Subset) -> Rows:
        (words, swaps), (x,) = noise, parents
        return x ^ chosen(words, x, swaps) ^ chosen(words, ~x, swaps)


def guided_swaps(kind: Int[Array, " count"], noise: tuple[Words, Array], x: Rows, mate: Rows) -> Rows:
    """Swaps in x. The items on which neighbours disagree are those that are most nearly worth a change.

    In kind 1 only such items leave, in 2 only such enter, and in 3 both. Kind 4 swaps half of them.
    """
    words, swaps = noise
    apart = settle((x & ~mate).sum(1, dtype=np.int32))
    kind = jnp.where(apart > 0, kind, 0)
    swaps = jnp.where(kind > 3, (apart + 1) // 2, jnp.where(kind > 0, jnp.minimum(swaps, apart), swaps))
    any_leaves, any_enters = ((kind == 0) | (kind == other) for other in (2, 1))
    leaving, entering = x & (~mate | any_leaves[:, None]), ~x & (mate | any_enters[:, None])
    return x ^ chosen(words, leaving, swaps) ^ chosen(words, entering, swaps)
