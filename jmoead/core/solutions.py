"""Evaluated solutions, as the algorithms see them."""

from typing import NamedTuple

import jax.numpy as jnp
from jaxtyping import Array, ArrayLike, Bool, Float, Int, Shaped


class Solutions(NamedTuple):
    """Rows with their scores. Every objective in `costs` is minimised.

    `violation` is 0 for a feasible row and positive otherwise. A failed evaluation has an infinite
    violation and costs of zero, so that it ranks last and no NaN enters any arithmetic.
    """

    X: Shaped[Array, "*batch n_var"]
    costs: Float[Array, "*batch n_obj"]
    violation: Float[Array, "*batch"]

    @property
    def failed(self) -> Bool[Array, "*batch"]:
        """For each row, whether its evaluation failed."""
        return self.violation == jnp.inf

    def take(self, rows: Int[ArrayLike, "*picks"] | slice) -> "Solutions":
        """The solutions with these row numbers, in this order."""
        return Solutions(*(field[rows] for field in self))

    def join(self, other: "Solutions") -> "Solutions":
        """These rows, followed by the other's."""
        return Solutions(*(jnp.concatenate(pair) for pair in zip(self, other, strict=True)))


def is_pending(solutions: Solutions) -> Bool[Array, "*batch"]:
    """Rows whose values are not in: an asynchronous run looks ahead past them, and they rank as failed.

    They have costs of one, which tells them from true failures.
    """
    return solutions.failed & (solutions.costs[..., 0] == 1)


def as_pending(solutions: Solutions, where: Bool[Array, "*batch"]) -> Solutions:
    X, costs, violation = solutions
    return Solutions(X, jnp.where(where[..., None], 1, costs), jnp.where(where, jnp.inf, violation))
