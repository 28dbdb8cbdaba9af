"""A random choice between two operators, for each child."""

from typing import Any, TypeVar

import jax.numpy as jnp
from jaxtyping import ArrayLike, Float

from jmoead._cpu.kernels import resize
from jmoead.core import random
from jmoead.core.checks import real_number
from jmoead.spaces.base import Space
from jmoead.variation.operators.base import Crossover, Mutation, Operator, Rows

Kind = TypeVar("Kind", Crossover, Mutation)


class _Either(Operator):
    first: Operator
    second: Operator
    share: Float[ArrayLike, ""]

    @property
    def _parents(self) -> int:  # type: ignore[override]
        return max(self.first._parents, self.second._parents)

    def _check(self, space: Space) -> None:
        self.first._check(space)
        self.second._check(space)

    def _width(self, space: Space) -> int:
        return max(self.first._width(space), self.second._width(space))

    def _draw(self, key: random.Stream, count: int, space: Space) -> Any:
        choosing, first, second = random.split(key, 3)
        is_second = random.uniform(choosing, (count, 1)) < self.share
        return is_second, self.first._draw(first, count, space), self.second._draw(second, count, space)

    def _apply(self, noise: Any, parents: tuple[Rows, ...], space: Space) -> Rows:
        first, second = (
            resize(operator._vary(drawn, parents[-operator._parents :], space), self._width(space))
            for operator, drawn in zip((self.first, self.second), noise[1:], strict=True)
        )
        return jnp.where(noise[0], second, first)


class _EitherCrossover(_Either, Crossover):  # type: ignore[override]
    pass


class _EitherMutation(_Either, Mutation):  # type: ignore[override]
    pass


def either(first: Kind, second: Kind, *, share: float = 0.5) -> Kind:
    """An operator that makes a `share` of its children with `second`, and the others with `first`."""
    for kind, mixture in ((Crossover, _EitherCrossover), (Mutation, _EitherMutation)):
        if isinstance(first, kind) and isinstance(second, kind):
            return mixture(first, second, real_number("share", share, 0, 1))  # type: ignore[return-value]
    raise TypeError(
        f"either takes two crossovers or two mutations from jm.variation, got {first!r}, {second!r}"
    )
