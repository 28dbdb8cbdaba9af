"""The solutions of one generation: the population, followed by everything evaluated since.

Replacement then changes one index for each subproblem, and rows of X move once, when the generation ends.
"""

from typing import NamedTuple

import jax
import jax.numpy as jnp
import numpy as np
from jaxtyping import Array, ArrayLike, Int, Shaped

from jmoead._cpu.kernels import resize, settle, take, write_rows
from jmoead.core.solutions import Solutions
from jmoead.decomposition.scalarizers import Columns, columns


class Pool(NamedTuple):
    X: Shaped[Array, "rows width"]
    costs: Columns
    violation: Array
    members: Int[Array, " pop_size"]
    """The row that each subproblem holds."""

    @classmethod
    def around(cls, population: Solutions, spare: int, width: int) -> "Pool":
        """Room for `spare` more rows, each padded to `width`."""
        X, costs, violation = population
        rows = settle(jnp.concatenate(settle([resize(X, width), jnp.zeros((spare, width), X.dtype)])))
        scores = [resize(column, len(rows)) for column in (*columns(costs), violation)]
        return cls(rows, scores[:-1], scores[-1], jnp.arange(len(X), dtype=np.int32))

    def holding(self, start: Int[ArrayLike, ""], scored: Solutions) -> "Pool":
        costs = [
            write_rows(old, start, new) for old, new in zip(self.costs, columns(scored.costs), strict=True)
        ]
        X, violation = (
            write_rows(self.X, start, scored.X),
            write_rows(self.violation, start, scored.violation),
        )
        return Pool(X, costs, violation, self.members)

    def costs_of(self, rows: Int[Array, "*picks"]) -> Columns:
        return settle([take(column, rows) for column in self.costs])

    def population(self, n_var: int) -> Solutions:
        members = settle(self.members)
        costs = jnp.stack([take(column, members) for column in self.costs], axis=1)
        return Solutions(resize(take(self.X, members), n_var), costs, take(self.violation, members))

    def offspring(self, n_var: int) -> Solutions:
        everything = Solutions(self.X[:, :n_var], jnp.stack(self.costs, axis=1), self.violation)
        return jax.tree.map(lambda field: field[len(self.members) :], everything)
