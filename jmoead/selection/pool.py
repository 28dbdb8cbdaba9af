"""The solutions of one generation: the population, followed by everything evaluated since.

Replacement then changes one index for each subproblem, and rows of X move once, when the generation ends.
"""

from typing import NamedTuple, TypeAlias

import jax
import jax.numpy as jnp
import numpy as np
from jaxtyping import Array, ArrayLike, Int, PyTree, Shaped

from jmoead._cpu.kernels import narrowed, raise_at, resize, row, settle, take, widened, write_rows
from jmoead.core.solutions import Solutions
from jmoead.decomposition.scalarizers import Columns, columns
from jmoead.decomposition.subproblem import Subproblem
from jmoead.selection.replacement import Merit

Winners: TypeAlias = Int[Array, " pop_size"] | tuple[Int[Array, " count"], Int[Array, " count"]]
"""For each subproblem the child that takes it, or -1. Or some subproblems, and the same for those alone."""


def rows_of_turn(plan: PyTree[Array], turn: Int[ArrayLike, ""]) -> PyTree[Array]:
    """One row of each array, as an array of one row."""
    return jax.tree.map(lambda rows: row(rows, turn)[None], plan)


def with_rows(held: Solutions, start: Int[ArrayLike, ""], rows: Solutions) -> Solutions:
    return jax.tree.map(lambda old, new: write_rows(old, start, new), held, rows)


class Pool(NamedTuple):
    X: Shaped[Array, "rows width"]
    """Padded, and followed by any rows that only serve as parents."""
    costs: Columns
    violation: Array
    members: Int[Array, " pop_size"]
    """The row that each subproblem holds."""

    @classmethod
    def around(
        cls, population: Solutions, spare: int, outsiders: Shaped[Array, "extra n_var"] | None = None
    ) -> "Pool":
        """With room for `spare` more solutions."""
        X, count = widened(population.X), len(population.X)
        blocks = [
            X,
            jnp.zeros((spare, X.shape[1]), X.dtype),
            *([] if outsiders is None else [widened(outsiders)]),
        ]
        scores = [
            resize(column, count + spare) for column in (*columns(population.costs), population.violation)
        ]
        return cls(
            settle(jnp.concatenate(settle(blocks))),
            scores[:-1],
            scores[-1],
            jnp.arange(count, dtype=np.int32),
        )

    def holding(self, start: Int[ArrayLike, ""], scored: Solutions) -> "Pool":
        costs = [
            write_rows(old, start, new) for old, new in zip(self.costs, columns(scored.costs), strict=True)
        ]
        X, violation = (
            write_rows(self.X, start, scored.X),
            write_rows(self.violation, start, scored.violation),
        )
        return Pool(X, costs, violation, self.members)

    def parents(self, members: Int[Array, " children"], n_var: int) -> Shaped[Array, "children n_var"]:
        """The solutions of those subproblems. Numbers from `pop_size` on stand for the outsiders."""
        count = len(self.members)
        if len(self.X) == len(self.violation):
            rows = take(self.members, members)
        else:
            inside = take(self.members, jnp.minimum(members, count - 1))
            rows = jnp.where(members < count, inside, members - count + len(self.violation))
        return narrowed(take(self.X, settle(rows)), n_var)

    def merit(self, rows: Int[Array, "*picks"], subproblems: Subproblem) -> Merit:
        costs = settle([take(column, rows) for column in self.costs])
        return Merit(take(self.violation, rows), subproblems.value_of_columns(costs))

    def replaced(self, winners: Winners, children: Int[Array, " children"]) -> "Pool":
        """`children` are their rows here."""
        targets, child = winners if isinstance(winners, tuple) else (None, winners)
        if jnp.shape(child) != (self.members.shape if targets is None else targets.shape):
            raise ValueError(
                f"replace must name a child, or -1, for each subproblem, got shape {jnp.shape(child)}"
            )
        rows = children[0] if len(children) == 1 else take(children, jnp.maximum(child, 0))
        if targets is None:
            return self._replace(members=jnp.where(child >= 0, rows, self.members))
        # A child's row comes after every row that it can replace.
        return self._replace(
            members=raise_at(self.members, targets.astype(np.int32), rows, settle(child >= 0))
        )

    def solutions(self, rows: Int[Array, " count"], n_var: int) -> Solutions:
        rows = settle(rows)
        costs = jnp.stack([take(column, rows) for column in self.costs], axis=1)
        return Solutions(resize(take(self.X, rows), n_var), costs, take(self.violation, rows))

    def population(self, n_var: int) -> Solutions:
        return self.solutions(self.members, n_var)

    def offspring(self, n_var: int) -> Solutions:
        everything = Solutions(self.X[:, :n_var], jnp.stack(self.costs, axis=1), self.violation)
        return everything.take(slice(len(self.members), len(self.violation)))
