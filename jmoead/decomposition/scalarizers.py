"""Scalarizers turn objectives, all minimised, into one value to minimise.

Inside, a vector of objectives is a list with one array for each. Formulas are then elementwise over
whole populations, where a short last axis would leave vector registers empty.
"""

import abc
import functools
import operator
from collections.abc import Callable, Iterable, Sequence
from typing import Self, TypeAlias

import equinox as eqx
import jax
import jax.numpy as jnp
from jaxtyping import Array, ArrayLike, Bool, Float

from jmoead._cpu.kernels import greater
from jmoead.core.checks import float_dtype, one_of, real_number
from jmoead.core.tracing.function import UserFunction

Columns: TypeAlias = Sequence[Float[Array, "..."]]

_LEAST_WEIGHT = 1e-5
_CORNER_PENALTY, _CORNER_GROWTH = 1e3, 10.0
# By default, a gain in one objective is not worth a loss of 1 / TILT times as much in the others.
TILT = 2e-3


def columns(vectors: Float[ArrayLike, "*batch n_obj"]) -> list[Float[Array, "*batch"]]:
    return list(jnp.unstack(jnp.asarray(vectors, float_dtype()), axis=-1))


def total(terms: Iterable[Array]) -> Array:
    return functools.reduce(operator.add, terms)


class Scalarizer(eqx.Module):
    def resolve(self, n_obj: int) -> Self:
        return self

    def prepare(self, weight: Columns) -> Columns:
        """What depends on the weight alone."""
        return weight

    @abc.abstractmethod
    def value_of_columns(self, gap: Columns, weight: Columns, ideal: Columns) -> Array:
        """From the objectives less the ideal point, and the prepared weight."""

    def __call__(
        self,
        F: Float[ArrayLike, "*#batch n_obj"],
        weight: Float[ArrayLike, "*#batch n_obj"],
        ideal: Float[ArrayLike, "*#batch n_obj"],
    ) -> Float[Array, "*batch"]:
        """The value of F for a weight. Leading axes broadcast."""
        arrays = [jnp.asarray(array) for array in (F, weight, ideal)]
        if len({array.shape[-1:] for array in arrays}) > 1 or arrays[0].ndim == 0:
            shapes = ", ".join(str(array.shape) for array in arrays)
            raise ValueError(f"F, weight and ideal must have the objectives on their last axis, got {shapes}")
        f, w, z = map(columns, jnp.broadcast_arrays(*arrays))
        return self.value_of_columns(
            [a - b for a, b in zip(f, z, strict=True)], self.prepare(w), z
        ) + self.shift(w, z)

    def shift(self, weight: Columns, ideal: Columns) -> Array | int:
        """A term that `value_of_columns` leaves out, since no comparison depends on it."""
        return 0


class WeightedSum(Scalarizer):
    """The scalarizer `sum(weight * F)`. It finds only the convex parts of a front."""

    def value_of_columns(self, gap: Columns, weight: Columns, ideal: Columns) -> Array:
        return total(map(operator.mul, gap, weight))

    def shift(self, weight: Columns, ideal: Columns) -> Array:
        return self.value_of_columns(ideal, weight, ideal)


class Tchebycheff(Scalarizer):
    """The scalarizer `max(weight * abs(F - ideal))`, in which a zero weight counts as 1e-5.

    Args:
        inverse: divide by the weight, so that each solution lies in its weight's direction.
        augment: add this share of the sum of abs(F - ideal), which rules out weakly dominated points. With
            `inverse` it is added to each objective, and to each weight, which keeps their direction.
        smooth: take smooth * log(sum(exp(terms / smooth))) in place of the maximum.
        margin: measure from ideal - margin * abs(ideal); 0.1 is 1.1 times the best of a maximised objective.
    """

    inverse: bool = eqx.field(static=True)
    augment: Float[ArrayLike, ""] | None
    smooth: Float[ArrayLike, ""] | None
    margin: Float[ArrayLike, ""] | None

    def __init__(
        self,
        *,
        inverse: bool = False,
        augment: float | None = None,
        smooth: float | None = None,
        margin: float | None = None,
    ) -> None:
        self.inverse = one_of("inverse", inverse, (True, False))
        self.augment = None if augment is None else real_number("augment", augment, least=0)
        self.smooth = None if smooth is None else real_number("smooth", smooth, least=1e-12)
        self.margin = None if margin is None else real_number("margin", margin, least=0)

    def prepare(self, weight: Columns) -> Columns:
        if self.inverse and self.augment is not None:
            shift, stretch = self.augment * total(weight), 1 + len(weight) * self.augment
            weight = [(w + shift) / stretch for w in weight]
        positive = [jnp.where(w == 0, _LEAST_WEIGHT, w) for w in weight]
        return [1 / w for w in positive] if self.inverse else positive

    def value_of_columns(self, gap: Columns, weight: Columns, ideal: Columns) -> Array:
        if self.margin is not None:
            gap = [g + self.margin * abs(z) for g, z in zip(gap, ideal, strict=True)]
        gap = [abs(g) for g in gap]
        extra = None if self.augment is None else self.augment * total(gap)
        if extra is None:
            terms = list(map(operator.mul, gap, weight))
        else:
            terms = [
                (g + extra) * w if self.inverse else g * w + extra for g, w in zip(gap, weight, strict=True)
            ]
        worst = functools.reduce(greater, terms)
        if self.smooth is None:
            return worst
        return worst + self.smooth * jnp.log(total(jnp.exp((term - worst) / self.smooth) for term in terms))


@functools.cache
def tilted_tchebycheff() -> Tchebycheff:
    return Tchebycheff(inverse=True, augment=TILT)


class PBI(Scalarizer):
    """Penalty boundary intersection: distance along the weight, plus `theta` times distance from its line."""

    theta: Float[ArrayLike, ""]

    def __init__(self, theta: float = 5.0) -> None:
        self.theta = real_number("theta", theta, least=0)

    def prepare(self, weight: Columns) -> Columns:
        length = jnp.sqrt(total(w * w for w in weight))
        return [w / length for w in weight]

    def value_of_columns(self, gap: Columns, weight: Columns, ideal: Columns) -> Array:
        along, across = _along_and_across(gap, weight)
        return along + self.theta * across


def _along_and_across(gap: Columns, direction: Columns) -> tuple[Array, Array]:
    along = abs(total(map(operator.mul, gap, direction)))
    return along, jnp.sqrt(total(jnp.square(g - along * u) for g, u in zip(gap, direction, strict=True)))


class CornerPBI(PBI):
    """With a large penalty for the weights at the corners, which hold each objective's range.

    At a wide angle to the weight, the distance from its line hardly tells a better direction from a worse
    one, so an objective whose range is lost would stay lost. The penalty therefore grows with 1 / cos(angle):
    from 60 degrees on, and for a corner from the start.
    """

    def prepare(self, weight: Columns) -> Columns:
        is_corner = functools.reduce(greater, weight) > 0.9 * total(weight)
        theta = jnp.where(is_corner, _CORNER_PENALTY, self.theta)
        growth, free_secant = jnp.where(is_corner, _CORNER_GROWTH, 1.0), jnp.where(is_corner, 1.0, 2.0)
        return [*super().prepare(weight), theta, growth.astype(theta.dtype), free_secant.astype(theta.dtype)]

    def value_of_columns(self, gap: Columns, weight: Columns, ideal: Columns) -> Array:
        *direction, theta, growth, free_secant = weight
        along, across = _along_and_across(gap, direction)
        length = jnp.sqrt(along * along + across * across)
        # The small terms keep it finite at a right angle, and at the ideal point.
        secant = length / (along + 1e-4 * length + 1e-30)
        return along + theta * across * (1 + growth * jnp.maximum(secant - free_secant, 0))


class Phased(Scalarizer):
    """Another scalarizer at first, and the default Tchebycheff once the adaptation says so."""

    first: Scalarizer
    is_first: Bool[ArrayLike, ""] = True

    def prepare(self, weight: Columns) -> Columns:
        return [*tilted_tchebycheff().prepare(weight), *self.first.prepare(weight)]

    def value_of_columns(self, gap: Columns, weight: Columns, ideal: Columns) -> Array:
        return jnp.where(
            self.is_first,
            self.first.value_of_columns(gap, weight[len(gap) :], ideal),
            tilted_tchebycheff().value_of_columns(gap, weight[: len(gap)], ideal),
        )


class OwnScalarizer(Scalarizer):
    """A user's function of one objective vector, one weight and the ideal point."""

    function: UserFunction

    def resolve(self, n_obj: int) -> Self:
        vector = jax.ShapeDtypeStruct((n_obj,), float_dtype())
        return type(self)(self.function.traced(vector, vector, vector, what="the scalarizer"))

    def value_of_columns(self, gap: Columns, weight: Columns, ideal: Columns) -> Array:
        def one(F: Array, weight: Array, ideal: Array) -> Array:
            value = jnp.asarray(self.function(F, weight, ideal), F.dtype)
            if value.shape != ():
                raise ValueError(f"the scalarizer must return one number, got shape {value.shape}")
            return jnp.where(jnp.isnan(value), jnp.inf, value)

        vectors = jnp.stack(jnp.broadcast_arrays(*gap, *weight, *ideal), axis=-1)
        gaps, weights, ideals = jnp.split(vectors, 3, axis=-1)
        return jnp.vectorize(one, signature="(m),(m),(m)->()")(gaps + ideals, weights, ideals)


def as_scalarizer(given: Scalarizer | Callable[..., ArrayLike] | None) -> Scalarizer | None:
    if given is None or isinstance(given, Scalarizer):
        return given
    if isinstance(given, type) or not callable(given):
        raise TypeError(
            "scalarizer must be jm.WeightedSum(), jm.Tchebycheff(), jm.PBI() or a function "
            f"(F, weight, ideal), got {given!r}"
        )
    return OwnScalarizer(UserFunction.held(given))
