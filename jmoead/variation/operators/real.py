"""Operators for real variables. No child leaves the bounds."""

from typing import ClassVar

import equinox as eqx
import jax.numpy as jnp
import numpy as np
from jaxtyping import Array, ArrayLike, Bool, Float, Int, UInt32

from jmoead._cpu.kernels import greater, lesser, resize, settle
from jmoead.core import random
from jmoead.core.checks import one_of, real_number
from jmoead.spaces.real import Box
from jmoead.variation.operators.base import Crossover, Genewise, Mutation, Rows
from jmoead.variation.operators.power import power

Words = UInt32[Array, "count width"]


def _coin(words: Words, bit: int) -> Bool[Array, "count width"]:
    return words & np.uint32(1 << bit) != 0


def _bounds(space: Box, width: int) -> tuple[Float[Array, "1 width"], Float[Array, "1 width"]]:
    return resize(space.lower, width)[None], resize(space.upper, width)[None]


def _tiny(x: Array) -> float:
    """Keeps a divisor positive."""
    return float(jnp.finfo(x.dtype).tiny)


class SBX(Genewise, Crossover):
    """Deb's bounded simulated binary crossover, with distribution index `eta`.

    Each variable crosses with probability 1/2, and then takes the lower or the upper child's value with
    probability 1/2. The others keep the first parent's value.

    With `clip` the spread ignores the bounds and a value beyond one is put on it, where optima often are.
    """

    spaces: ClassVar = (Box,)
    eta: Float[ArrayLike, ""]
    clip: bool = eqx.field(static=True)

    def __init__(self, eta: Float[ArrayLike, ""] = 20.0, *, clip: bool = False) -> None:
        self.eta = real_number("eta", eta, least=0)
        self.clip = one_of("clip", clip, (True, False))

    def apply_padded(self, noise: Words, parents: tuple[Rows, ...], space: Box) -> Rows:
        lower, upper = _bounds(space, parents[0].shape[1])
        # Clipping also lets a gather of the parents vectorise; alone, it is unrolled into scalar copies.
        a, b = (settle(lesser(greater(parent, lower), upper)) for parent in parents)
        low, high, upward = lesser(a, b), greater(a, b), _coin(noise, 0)
        gap, room = high - low, jnp.where(upward, upper - high, low - lower)
        index = self.eta + 1
        # The draw is scaled to the share of the unbounded distribution that lies within the bounds.
        outside = 0 if self.clip else power(gap / greater(gap + 2 * room, _tiny(a)), index)
        u = random.unit(noise) * (2 - outside)
        spread = power(lesser(u, 2 - u), jnp.where(u <= 1, 1 / index, -1 / index))
        child = 0.5 * (low + high + jnp.where(upward, spread, -spread) * gap)
        return jnp.where(_coin(noise, 1), lesser(greater(child, lower), upper), a)


class PolynomialMutation(Genewise, Mutation):
    """Deb's bounded polynomial mutation of each variable with probability `rate`, by default 1/n_var."""

    spaces: ClassVar = (Box,)
    eta: Float[ArrayLike, ""]
    rate: Float[ArrayLike, ""] | None

    def __init__(self, eta: float = 20.0, *, rate: float | None = None) -> None:
        self.eta = real_number("eta", eta, least=0)
        self.rate = None if rate is None else real_number("rate", rate, 0, 1)

    def apply_padded(self, noise: Words, parents: tuple[Rows, ...], space: Box) -> Rows:
        (x,) = parents
        lower, upper = _bounds(space, x.shape[1])
        span, upward = upper - lower, _coin(noise, 0)
        # A draw below the rate, divided by it, is uniform again: one word both picks and moves a variable.
        draw = ((noise >> np.uint32(1)).astype(np.int32).astype(x.dtype) + 0.5) * 2.0**-31
        u = draw * (max(space.n_var, 2) if self.rate is None else 1 / jnp.maximum(self.rate, 1e-20))
        behind = jnp.where(upward, x - lower, upper - x) * (1 / greater(span, _tiny(x)))
        index = self.eta + 1
        step = (1 - power(u + (1 - u) * power(behind, index), 1 / index)) * span
        # Next to a bound `behind` rounds to 1 and the step to 0, where its limit is uniform up to the bound.
        room = jnp.where(upward, upper - x, x - lower)
        step = jnp.where(room * index < 1e-3 * span, (1 - u) * room, step)
        return jnp.where(u < 1, lesser(greater(x + jnp.where(upward, step, -step), lower), upper), x)


class PointMutation(Genewise, Mutation):
    """Moves one variable of a child, with probability `rate`, and clips it to its bounds.

    The step is exponential. Its mean, as a share of the variable's range, is drawn on a log scale between the
    two `steps`. No lucky step is spoilt by a second one, and the draws do not grow with the variables.
    """

    spaces: ClassVar = (Box,)
    steps: tuple[Float[ArrayLike, ""], Float[ArrayLike, ""]]
    rate: Float[ArrayLike, ""]

    def __init__(self, steps: tuple[float, float] = (0.02, 0.5), *, rate: float = 0.6) -> None:
        if not isinstance(steps, tuple | list) or len(steps) != 2:
            raise TypeError(f"steps must be a pair such as (0.02, 0.5), got {steps!r}")
        self.steps = real_number("steps", steps[0], 1e-30, 1e3), real_number("steps", steps[1], 1e-30, 1e3)
        self.rate = real_number("rate", rate, 0, 1)

    def draw(
        self, key: random.Stream, count: int, space: Box
    ) -> tuple[Int[Array, " count"], Float[Array, " count"]]:
        placing, scaling, sizing, deciding = settle(random.bits(key, (4, count)))
        low, high = map(jnp.log, self.steps)
        step = jnp.log(random.unit(sizing)) * jnp.exp(low + random.unit(scaling) * (high - low))
        step = jnp.where(random.unit(deciding) < self.rate, jnp.where(_coin(sizing, 0), step, -step), 0)
        return settle((random.below(placing, space.n_var), step))

    def apply_padded(self, noise: tuple[Array, Array], parents: tuple[Rows, ...], space: Box) -> Rows:
        (x,), (variable, step) = parents, noise
        lower, upper = _bounds(space, x.shape[1])
        moved = lesser(greater(x + step[:, None] * (upper - lower), lower), upper)
        return jnp.where(jnp.arange(x.shape[1], dtype=np.int32)[None] == variable[:, None], moved, x)


class DifferentialEvolution(Genewise, Crossover):
    """x + factor * (a - b) in each variable with probability `rate`, for parents x, a and b.

    A value beyond a bound is drawn again between that bound and x or, with `clip`, put on it.
    """

    n_parents: ClassVar[int] = 3
    spaces: ClassVar = (Box,)
    factor: Float[ArrayLike, ""]
    rate: Float[ArrayLike, ""]
    clip: bool = eqx.field(static=True)

    def __init__(self, factor: float = 0.5, *, rate: float = 1.0, clip: bool = False) -> None:
        self.clip = one_of("clip", clip, (True, False))
        self.factor = real_number("factor", factor, 0, 2)
        self.rate = real_number("rate", rate, 0, 1)

    def apply_padded(self, noise: Words, parents: tuple[Rows, ...], space: Box) -> Rows:
        x, a, b = parents
        lower, upper = _bounds(space, x.shape[1])
        u = random.unit(noise) / jnp.maximum(self.rate, 1e-20)
        trial = x + self.factor * (a - b)
        bound = lesser(greater(trial, lower), upper)
        redrawn = lesser(greater(bound + u * (x - bound), lower), upper)
        return jnp.where(u < 1, bound if self.clip else jnp.where(trial == bound, trial, redrawn), x)
