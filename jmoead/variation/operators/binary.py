"""Crossovers that copy whole values, for any space whose variables are independent, and bit flips."""

from typing import ClassVar, Self

import jax.numpy as jnp
import numpy as np
from jaxtyping import Array, ArrayLike, Bool, Float, Int

from jmoead.core import random
from jmoead.core.checks import real_number
from jmoead.spaces.base import Space
from jmoead.spaces.binary import Binary
from jmoead.variation.operators.base import Crossover, Genewise, Mutation, Rows, width


class _Copying(Genewise, Crossover):
    def resolve(self, space: Space) -> Self:
        if not space.is_independent:
            raise TypeError(
                f"{type(self).__name__} would make invalid rows in a {type(space).__name__} space; "
                "leave the operator out to get one that fits"
            )
        return self


class OnePointCrossover(_Copying):
    """The first parent up to a random cut, and the second from there."""

    def draw(self, key: random.Stream, count: int, space: Space) -> Int[Array, "count 1"]:
        return 1 + random.below(random.bits(key, (count, 1)), max(space.n_var - 1, 1))

    def apply_padded(self, noise: Int[Array, "count 1"], parents: tuple[Rows, ...], space: Space) -> Rows:
        return jnp.where(jnp.arange(width(space), dtype=np.int32)[None] < noise, parents[0], parents[1])


class UniformCrossover(_Copying):
    """Each variable from either parent with probability 1/2."""

    def draw(self, key: random.Stream, count: int, space: Space) -> Bool[Array, "count width"]:
        return random.bits(key, (count, width(space))) < np.uint32(2**31)

    def apply_padded(
        self, noise: Bool[Array, "count width"], parents: tuple[Rows, ...], space: Space
    ) -> Rows:
        return jnp.where(noise, parents[0], parents[1])


class BitFlip(Genewise, Mutation):
    """Flips each bit with probability `rate`, by default 1/n_var."""

    spaces: ClassVar = (Binary,)
    rate: Float[ArrayLike, ""] | None

    def __init__(self, *, rate: float | None = None) -> None:
        self.rate = None if rate is None else real_number("rate", rate, 0, 1)

    def draw(self, key: random.Stream, count: int, space: Space) -> Bool[Array, "count width"]:
        rate = 1 / max(space.n_var, 2) if self.rate is None else self.rate
        return random.uniform(key, (count, width(space))) < rate

    def apply_padded(
        self, noise: Bool[Array, "count width"], parents: tuple[Rows, ...], space: Space
    ) -> Rows:
        return parents[0] ^ noise
