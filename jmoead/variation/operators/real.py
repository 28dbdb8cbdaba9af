"""Operators for real variables. No child leaves the bounds."""

from collections.abc import Callable
from typing import ClassVar

import equinox as eqx
import jax.numpy as jnp
import numpy as np
from jaxtyping import Array, ArrayLike, Bool, Float, Int, UInt32

from jmoead._cpu.kernels import greater, lesser, resize, settle, take
from jmoead.core import random
from jmoead.core.checks import one_of, real_number
from jmoead.spaces.real import Box
from jmoead.variation.operators.base import Crossover, Genewise, Mutation, Rows
from jmoead.variation.operators.power import power, with_fraction_power
from jmoead.variation.operators.sparse import hits

Words = UInt32[Array, "count width"]

# With more than these, it is quicker to find the variables that mutate than to try them all.
_FEW_VARIABLES, _FEW_VALUES = 8, 128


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
        gap, upward, index = abs(a - b), _coin(noise, 0), self.eta + 1

        def bounded_draw(raised: Callable[[Array], Array]) -> Array:
            """Scaled to the share of the unbounded distribution that lies within the bounds."""
            bound = jnp.where(_coin(noise, 0), upper, lower)
            reach = greater(abs((bound - a) + (bound - b)), _tiny(a))
            return random.unit(noise) * (2 - raised(abs(a - b) / reach))

        u = settle(2 * random.unit(noise)) if self.clip else with_fraction_power(bounded_draw, index)
        spread = power(lesser(u, 2 - u), jnp.where(u <= 1, 1 / index, -1 / index))
        child = 0.5 * (a + b + jnp.where(upward, spread, -spread) * gap)
        return jnp.where(_coin(noise, 1), lesser(greater(child, lower), upper), a)


class PolynomialMutation(Genewise, Mutation):
    """Deb's bounded polynomial mutation of each variable with probability `rate`, by default 1/n_var."""

    spaces: ClassVar = (Box,)
    eta: Float[ArrayLike, ""]
    rate: Float[ArrayLike, ""] | None

    def __init__(self, eta: float = 20.0, *, rate: float | None = None) -> None:
        self.eta = real_number("eta", eta, least=0)
        self.rate = None if rate is None else real_number("rate", rate, 0, 1)

    def draw(self, key: random.Stream, count: int, space: Box) -> UInt32[Array, "count 2"]:
        """The seed of a stream for each child. Children that are made together share the first."""
        return random.bits(key, (count, 2))

    def apply_padded(self, noise: UInt32[Array, "count 2"], parents: tuple[Rows, ...], space: Box) -> Rows:
        (x,), stream = parents, random.Stream(*noise[0])
        lower, upper = _bounds(space, x.shape[1])
        if self.rate is not None or space.n_var <= _FEW_VARIABLES or x.size <= _FEW_VALUES:
            # A draw below the rate, divided by it, is uniform again: one word picks and moves a variable.
            words = settle(random.bits(stream, x.shape))
            scale = max(space.n_var, 2) if self.rate is None else 1 / jnp.maximum(self.rate, 1e-20)

            def draws() -> tuple[Array, Array]:
                draw = ((words >> np.uint32(1)).astype(np.int32).astype(x.dtype) + 0.5) * 2.0**-31
                return draw * scale, _coin(words, 0)

            return jnp.where(draws()[0] < 1, self._moved(x, lower, upper, draws), x)
        placing, sizing = random.split(stream, 2)
        row, variable, is_any = hits(placing, len(x), space.n_var, 1 / space.n_var)
        places, flat = settle(row * x.shape[1] + variable), x.ravel()
        # An entry's word depends on its place alone, so one that is hit twice gets the same value twice.
        words = random.word(sizing, places.astype(np.uint32))
        old, low, high, words = settle(
            (take(flat, places), take(lower[0], variable), take(upper[0], variable), words)
        )
        new = jnp.where(
            is_any, self._moved(old, low, high, lambda: (random.unit(words), _coin(words, 0))), old
        )
        return flat.at[places].set(new, mode="clip", wrap_negative_indices=False).reshape(x.shape)

    def _moved(self, x: Array, lower: Array, upper: Array, draws: Callable[[], tuple[Array, Array]]) -> Array:
        """`draws` gives a uniform number and a direction, cheaper to work out twice than to store."""
        span, index = upper - lower, self.eta + 1
        per_span = 1 / greater(span, _tiny(x))

        def base(raised: Callable[[Array], Array]) -> Array:
            u, upward = draws()
            return u + (1 - u) * raised(jnp.where(upward, x - lower, upper - x) * per_span)

        step = (1 - power(with_fraction_power(base, index), 1 / index)) * span
        u, upward = draws()
        # Next to a bound the step rounds to 0, where its limit is uniform up to the bound.
        room = jnp.where(upward, upper - x, x - lower)
        step = jnp.where(room * index < 1e-3 * span, (1 - u) * room, step)
        return lesser(greater(x + jnp.where(upward, step, -step), lower), upper)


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
