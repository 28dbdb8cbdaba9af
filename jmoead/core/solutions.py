"""Evaluated solutions, as the algorithms see them."""

from typing import Any, NamedTuple

import jax
import jax.numpy as jnp
from jaxtyping import Array, Bool, Float, Shaped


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
        return self.violation == jnp.inf

    def take(self, rows: Any) -> "Solutions":
        return jax.tree.map(lambda field: field[rows], self)

    def join(self, other: "Solutions") -> "Solutions":
        return jax.tree.map(lambda a, b: jnp.concatenate([a, b]), self, other)
