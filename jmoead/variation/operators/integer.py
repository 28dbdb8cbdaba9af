"""Operators for integers and categories."""

import abc
from typing import ClassVar

import jax.numpy as jnp
import numpy as np
from jaxtyping import Array, ArrayLike, Bool, Float, Int, UInt32

from jmoead._cpu.kernels import resize, settle
from jmoead.core import random
from jmoead.core.checks import float_dtype, real_number
from jmoead.spaces.categorical import Categorical
from jmoead.spaces.integer import Integer, Whole, log_range, log_uniform
from jmoead.spaces.real import Real
from jmoead.variation.operators.base import Crossover, Genewise, Mutation, Rows, width
from jmoead.variation.operators.power import power
from jmoead.variation.operators.real import SBX

Words = UInt32[Array, "count width"]
Steps = Int[Array, "count width"]


def _range(space: Whole) -> tuple[Int[Array, "1 width"], Int[Array, "1 width"]]:
    """The lower bounds, and how far above them the upper ones are."""
    return resize(space.lower, width(space))[None], resize(space.upper - space.lower, width(space))[None]


def _log_flags(space: Whole) -> Bool[np.ndarray, "1 width"] | None:
    """Whole numbers are not warped as reals are, since a logarithm cannot tell large neighbours apart."""
    if not isinstance(space, Integer) or space.log is None:
        return None
    return np.pad(space.log, (0, width(space) - space.n_var))[None]


def _move_by_factor(x: Steps, logarithm: Float[Array, "count width"]) -> Steps:
    return jnp.round(x.astype(logarithm.dtype) * jnp.expm1(logarithm)).astype(np.int32)


def _is_upward(words: Words) -> Bool[Array, "count width"]:
    return words & np.uint32(1) == 0


def _logarithm(x: Steps) -> Float[Array, "count width"]:
    return settle(jnp.log(jnp.maximum(x, 1).astype(float_dtype())))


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
        if (is_log := _log_flags(space)) is not None:
            (a, b), (low, high) = map(_logarithm, parents), log_range(lower[0], lower[0] + span[0])
            crossed = SBX(self.eta).apply_padded(noise, (a, b), Real(low, high))
            move = jnp.where(is_log, _move_by_factor(parents[0], crossed - a), move)
        return parents[0] + jnp.clip(move, -offset, span - offset)


class _Shift(Genewise, Mutation):
    """Moves a variable round its range as round a circle: it always changes, and no value is favoured."""

    rate: Float[ArrayLike, ""] | None

    def __init__(self, *, rate: float | None = None) -> None:
        self.rate = None if rate is None else real_number("rate", rate, 0, 1)

    @abc.abstractmethod
    def _steps(self, words: Words, span: Int[Array, "1 width"]) -> Steps:
        """Upward steps from 1 to `span`, which is at least 1."""

    @abc.abstractmethod
    def _move_in_logarithm(self, words: Words, x: Steps, lower: Array, upper: Array) -> Steps:
        """Up or down. It may be 0, or pass a bound by a rounding error."""

    def draw(self, key: random.Stream, count: int, space: Whole) -> tuple[Steps, Words | None]:
        picking, sizing = (random.bits(own, (count, width(space))) for own in random.split(key, 2))
        span = _range(space)[1]
        rate = 1 / max(space.n_var, 2) if self.rate is None else self.rate
        steps = jnp.where(
            (random.unit(picking) < rate) & (span > 0), self._steps(sizing, jnp.maximum(span, 1)), 0
        )
        return steps, None if _log_flags(space) is None else sizing

    def apply_padded(self, noise: tuple[Steps, Words], parents: tuple[Rows, ...], space: Whole) -> Rows:
        (steps, words), (x,), (lower, span) = noise, parents, _range(space)
        room = span - (x - lower)
        shifted = jnp.where(steps <= room, x + steps, lower + (steps - room - 1))
        if (is_log := _log_flags(space)) is None:
            return shifted
        move = jnp.clip(self._move_in_logarithm(words, x, lower, lower + span), lower - x, room)
        is_upward = (x == lower) | (_is_upward(words) & (room > 0))
        move = jnp.where(move != 0, move, jnp.where(is_upward, 1, -1)).astype(np.int32)
        return jnp.where(is_log & (steps > 0), x + move, shifted)


class IntegerMutation(_Shift):
    """Moves each variable with probability `rate`, by default 1/n_var, up or down by at least 1.

    Steps are of every magnitude up to the range, and mostly small. One past a bound comes in at the other.
    """

    spaces: ClassVar = (Integer,)

    def _steps(self, words: Words, span: Int[Array, "1 width"]) -> Steps:
        u = random.unit(words)
        size = power(jnp.broadcast_to(span.astype(u.dtype) + 1, u.shape), u * u)
        size = jnp.clip(size.astype(np.int32), 1, span)
        return jnp.where(_is_upward(words), size, span - size + 1)

    def _move_in_logarithm(self, words: Words, x: Steps, lower: Array, upper: Array) -> Steps:
        u, here, (low, high) = random.unit(words), _logarithm(x), log_range(lower, upper)
        least = 0.5 * jnp.exp(-here)
        size = least * power((high - low) / least, u * u)
        step = jnp.where(_is_upward(words), size, -size)
        turns = (here + step < low).astype(u.dtype) - (here + step > high).astype(u.dtype)
        return _move_by_factor(x, step + turns * (high - low))


class RandomReset(_Shift):
    """Gives each variable, with probability `rate`, by default 1/n_var, any of its other values."""

    spaces: ClassVar = (Categorical, Integer)

    def _steps(self, words: Words, span: Int[Array, "1 width"]) -> Steps:
        return 1 + random.below(words, span)

    def _move_in_logarithm(self, words: Words, x: Steps, lower: Array, upper: Array) -> Steps:
        return log_uniform(random.unit(words), lower, upper) - x
