"""Operators for integers and categories."""

import abc
from typing import ClassVar

import jax.numpy as jnp
import numpy as np
from jaxtyping import Array, ArrayLike, Float, Int, UInt32

from jmoead._cpu.kernels import resize
from jmoead.core import random
from jmoead.core.checks import float_dtype, real_number
from jmoead.spaces.categorical import Categorical
from jmoead.spaces.integer import Integer, Whole
from jmoead.spaces.real import Real
from jmoead.variation.operators.base import Crossover, Genewise, Mutation, Rows, width
from jmoead.variation.operators.power import power
from jmoead.variation.operators.real import SBX

Words = UInt32[Array, "count width"]
Steps = Int[Array, "count width"]


def _range(space: Whole) -> tuple[Int[Array, "1 width"], Int[Array, "1 width"]]:
    """The lower bounds, and how far above them the upper ones are."""
    return resize(space.lower, width(space))[None], resize(space.upper - space.lower, width(space))[None]


class IntegerSBX(Genewise, Crossover):
    """Simulated binary crossover, rounded. Each value, the bounds too, stands for a stretch of length 1."""

    spaces: ClassVar = (Integer,)
    eta: Float[ArrayLike, ""]

    def __init__(self, eta: float = 3.0) -> None:
        self.eta = real_number("eta", eta, least=0)

    def apply_padded(self, noise: Words, parents: tuple[Rows, ...], space: Whole) -> Rows:
        lower, span = _range(space)
        offset = parents[0] - lower
        a, b = ((parent - lower).astype(float_dtype()) for parent in parents)
        stretched = Real(-0.5, span[0].astype(a.dtype) + 0.5)
        # Only the move is rounded, so that a variable which does not cross stays exact however large it is.
        move = jnp.round(SBX(self.eta).apply_padded(noise, (a, b), stretched) - a).astype(np.int32)
        return parents[0] + jnp.clip(move, -offset, span - offset)


class _Shift(Genewise, Mutation):
    """Moves a variable round its range as round a circle: it always changes, and no value is favoured."""

    rate: Float[ArrayLike, ""] | None

    def __init__(self, *, rate: float | None = None) -> None:
        self.rate = None if rate is None else real_number("rate", rate, 0, 1)

    @abc.abstractmethod
    def _steps(self, words: Words, span: Int[Array, "1 width"]) -> Steps:
        """Upward steps from 1 to `span`, which is at least 1."""

    def draw(self, key: random.Stream, count: int, space: Whole) -> Steps:
        picking, sizing = (random.bits(own, (count, width(space))) for own in random.split(key, 2))
        span = _range(space)[1]
        rate = 1 / max(space.n_var, 2) if self.rate is None else self.rate
        return jnp.where(
            (random.unit(picking) < rate) & (span > 0), self._steps(sizing, jnp.maximum(span, 1)), 0
        )

    def apply_padded(self, noise: Steps, parents: tuple[Rows, ...], space: Whole) -> Rows:
        lower, span = _range(space)
        room = span - (parents[0] - lower)
        return jnp.where(noise <= room, parents[0] + noise, lower + (noise - room - 1))


class IntegerMutation(_Shift):
    """Moves each variable with probability `rate`, by default 1/n_var, up or down by at least 1.

    Steps are of every magnitude up to the range, and mostly small. One past a bound comes in at the other.
    """

    spaces: ClassVar = (Integer,)

    def _steps(self, words: Words, span: Int[Array, "1 width"]) -> Steps:
        u = random.unit(words)
        size = power(jnp.broadcast_to(span.astype(u.dtype) + 1, u.shape), u * u)
        size = jnp.clip(size.astype(np.int32), 1, span)
        return jnp.where(words & np.uint32(1) == 0, size, span - size + 1)


class RandomReset(_Shift):
    """Gives each variable, with probability `rate`, by default 1/n_var, any of its other values."""

    spaces: ClassVar = (Categorical, Integer)

    def _steps(self, words: Words, span: Int[Array, "1 width"]) -> Steps:
        return 1 + random.below(words, span)
