"""The solutions of one generation: the population, followed by everything evaluated since.

Replacement then changes one index for each subproblem, and rows of X move once, when the generation ends.
"""

from typing import NamedTuple, TypeAlias

import jax
import jax.numpy as jnp
import numpy as np
from jaxtyping import Array, ArrayLike, Int, PyTree, Shaped

from jmoead._cpu.kernels import (
    blended,
    copied,
    narrowed,
    resize,
    row,
    set_at,
    settle,
    take,
    widened,
    write_rows,
)
from jmoead.core.solutions import Solutions
from jmoead.decomposition.scalarizers import Columns, columns

Winners: TypeAlias = Int[Array, " pop_size"] | tuple[Int[Array, " count"], Int[Array, " count"]]
"""For each subproblem the child that takes it, or -1. Or some subproblems, and the same for those alone."""


def rows_of_turn(plan: PyTree[Array], turn: Int[ArrayLike, ""]) -> PyTree[Array]:
    """One row of each array, as an array of one row."""
    return jax.tree.map(lambda rows: row(rows, turn)[None], plan)


def with_rows(held: Solutions, start: Int[ArrayLike, ""], rows: Solutions) -> Solutions:
    return jax.tree.map(lambda old, new: write_rows(old, start, new), held, rows)


class Pool(NamedTuple):
    X: Shaped[Array, "rows width"]
    """The population, any rows that only serve as parents, then those evaluated; all padded."""
    members: Int[Array, " pop_size"]
    """The row that each subproblem holds."""
    held: Columns
    """The costs of those rows, and last their violation."""
    evaluated: Columns
    """The same for the rows evaluated."""

    @classmethod
    def around(
        cls, population: Solutions, room: int, outsiders: Shaped[Array, "extra n_var"] | None = None
    ) -> "Pool":
        """With `room` for the solutions to come, or with none if they come all at once."""
        X, held = widened(population.X), settle(_scores(population))
        blocks = [
            X,
            *([] if outsiders is None else [widened(outsiders)]),
            *([jnp.zeros((room, X.shape[1]), X.dtype)] if room else []),
        ]
        blank = [jnp.zeros(room, column.dtype) for column in held]
        return cls(settle(jnp.concatenate(settle(blocks))), jnp.arange(len(X), dtype=np.int32), held, blank)

    @property
    def _first(self) -> int:
        """The first of the rows evaluated."""
        return len(self.X) - len(self.evaluated[0])

    def holding(self, start: Int[ArrayLike, ""], scored: Solutions) -> "Pool":
        """`start` counts among the rows evaluated."""
        if not len(self.evaluated[0]):
            return self._replace(
                X=settle(jnp.concatenate([self.X, widened(scored.X)])), evaluated=_scores(scored)
            )
        evaluated = [
            write_rows(old, start, new) for old, new in zip(self.evaluated, _scores(scored), strict=True)
        ]
        return self._replace(
            X=write_rows(self.X, self._first + start, copied(widened(scored.X))), evaluated=evaluated
        )

    def parents(self, members: Int[Array, " children"], n_var: int) -> Shaped[Array, "children n_var"]:
        """The solutions of those subproblems. Numbers from `pop_size` on stand for the outsiders."""
        count, rows = len(self.members), members
        if len(self.evaluated[0]):
            rows = jnp.where(members < count, take(self.members, jnp.minimum(members, count - 1)), members)
        return narrowed(take(self.X, settle(rows)), n_var)

    def replaced(self, winners: Winners, children: Solutions, rows: Int[Array, " children"]) -> "Pool":
        """`rows` are the children's, counted as for `holding`."""
        targets, child = winners if isinstance(winners, tuple) else (None, winners)
        if jnp.shape(child) != (self.members.shape if targets is None else targets.shape):
            raise ValueError(
                f"replace must name a child, or -1, for each subproblem, got shape {jnp.shape(child)}"
            )
        child, offered = settle((child, [self._first + rows, *_scores(children)]))
        new = [column[0] if len(rows) == 1 else take(column, jnp.maximum(child, 0)) for column in offered]
        if targets is None:
            members, *held = blended(child >= 0, new, [self.members, *self.held])
        else:
            members, *held = set_at([self.members, *self.held], targets.astype(np.int32), new, child >= 0)
        return self._replace(members=members, held=held)

    def population(self, n_var: int) -> Solutions:
        return _solutions(resize(copied(take(self.X, settle(self.members))), n_var), self.held)

    def newcomers(self) -> Int[Array, " pop_size"]:
        """For each subproblem its solution among the rows evaluated, or -1 if that is older."""
        return jnp.maximum(self.members - self._first, -1)

    def offspring(self, n_var: int) -> Solutions:
        return _solutions(resize(self.X[self._first :], n_var), self.evaluated)


def _scores(scored: Solutions) -> Columns:
    return [*columns(scored.costs), scored.violation]


def _solutions(X: Shaped[Array, "rows n_var"], scores: Columns) -> Solutions:
    return Solutions(X, jnp.stack(list(scores[:-1]), axis=1), scores[-1])
