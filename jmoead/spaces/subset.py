"""Choices of so many items."""

from collections.abc import Sequence

import equinox as eqx
import jax.numpy as jnp
import numpy as np
from jax import lax
from jaxtyping import Array, Bool, Float, Int, UInt32

from jmoead._cpu.kernels import settle
from jmoead.core import random
from jmoead.core.checks import whole_number
from jmoead.core.static import Label
from jmoead.spaces.base import Space, variable_names


class Subset(Space):
    """Exactly `size` of `n_var` items. A row has a boolean for each item, which is true if it is chosen."""

    n_var: int = eqx.field(static=True)
    size: int = eqx.field(static=True)
    given_names: Label[tuple[str, ...] | None] = eqx.field(static=True, repr=False)

    def __init__(self, n_var: int, size: int, *, names: Sequence[str] | None = None) -> None:
        self.n_var, self.size = whole_number("n_var", n_var), whole_number("size", size)
        if self.size > self.n_var:
            raise ValueError(
                f"size must be at most n_var, which is {n_var}, got {size}; the number of items comes first"
            )
        self.given_names = variable_names(names, self.n_var)

    @property
    def dtype(self) -> np.dtype:
        return np.dtype(bool)

    def sample(self, key: random.Key, count: int) -> Bool[Array, "count n_var"]:
        shape = count, self.n_var
        return chosen(random.bits(key, shape), jnp.ones(shape, bool), jnp.full(count, self.size))

    def valid_entries(self, X: Float[np.ndarray, "rows n_var"]) -> Bool[np.ndarray, "rows n_var"]:
        is_flag = (X == 0) | (X == 1)
        return is_flag & ((X.sum(-1, keepdims=True) == self.size) | ~is_flag.all(-1, keepdims=True))

    def fault(self, row: Float[np.ndarray, " n_var"], column: int) -> str:
        if row[column] not in (0, 1):
            return ", but a subset has 0 or 1 for each item"
        return f", and the row chooses {row.sum():.0f} items, not {self.size}"


def chosen(
    words: UInt32[Array, "rows n_var"], among: Bool[Array, "rows n_var"], count: Int[Array, " rows"]
) -> Bool[Array, "rows n_var"]:
    """`count` of the true entries of each row, any such set as likely as another. It needs no sort.

    Each entry in turn is taken with the chance of those still wanted among those still to come.
    """

    def visit(state: tuple[Array, Array], column: tuple[Array, Array]) -> tuple[tuple[Array, Array], Array]:
        (wanted, to_come), (draw, is_offered) = state, column
        is_taken = is_offered & ((draw * to_come.astype(draw.dtype) < wanted) | (wanted >= to_come))
        return (wanted - is_taken, to_come - is_offered), is_taken

    first = count.astype(np.int32), among.sum(1, dtype=np.int32)
    return settle(lax.scan(visit, first, settle((random.unit(words).T, among.T)))[1].T)
