"""A random choice between two operators, for each child."""

from typing import Self

import jax.numpy as jnp
from jaxtyping import ArrayLike, Float

from jmoead._cpu.kernels import narrowed, settle, widened
from jmoead.core import random
from jmoead.core.checks import real_number
from jmoead.spaces.base import Space
from jmoead.variation.operators.base import Crossover, Kind, Mutation, Noise, Operator, Rows


class _Either(Operator):
    first: Operator
    second: Operator
    share: Float[ArrayLike, ""]

    @property
    def n_parents(self) -> int:  # type: ignore[override]
        return max(self.first.n_parents, self.second.n_parents)

    def resolve(self, space: Space) -> Self:
        return type(self)(self.first.resolve(space), self.second.resolve(space), self.share)

    def draw(self, key: random.Stream, count: int, space: Space) -> Noise:
        choosing, first, second = random.split(key, 3)
        is_second = random.uniform(choosing, (count, 1)) < self.share
        return is_second, self.first.draw(first, count, space), self.second.draw(second, count, space)

    def apply(self, noise: Noise, parents: tuple[Rows, ...], space: Space) -> Rows:
        first, second = (
            widened(operator.apply(drawn, parents[-operator.n_parents :], space))
            for operator, drawn in zip((self.first, self.second), noise[1:], strict=True)
        )
        return narrowed(settle(jnp.where(noise[0], second, first)), space.n_var)


class EitherCrossover(_Either, Crossover):  # type: ignore[override]
    pass


class EitherMutation(_Either, Mutation):  # type: ignore[override]
    pass


def either(first: Kind, second: Kind, *, share: float = 0.5) -> Kind:
    """An operator that makes a `share` of its children with `second`, and the others with `first`."""
    for kind, mixture in ((Crossover, EitherCrossover), (Mutation, EitherMutation)):
        if isinstance(first, kind) and isinstance(second, kind):
            return mixture(first, second, real_number("share", share, 0, 1))  # type: ignore[return-value]
    raise TypeError(
        f"either takes two crossovers or two mutations from jm.variation, got {first!r}, {second!r}"
    )
