"""The evaluations that the model learns from, and a mark of every row that has been asked for."""

from typing import NamedTuple, Self

import jax
import jax.numpy as jnp
import numpy as np
from jax import lax
from jaxtyping import Array, Bool, Int, Shaped

from jmoead.algorithms.surrogate.features import features
from jmoead.algorithms.surrogate.process import squared_distances
from jmoead.core import random
from jmoead.core.random import Key
from jmoead.core.solutions import Solutions, is_pending
from jmoead.selection.noise.marks import Marks, first_equal, marks_of
from jmoead.spaces.base import Space

CAPACITY, _MARKS = 256, 4096
# A row of the front gives way only if it is this many times nearer to another than the other rows are.
_FRONT_WEIGHT = 5.0
_MOST_DRAWS = 256


class Evidence(NamedTuple):
    rows: Solutions
    is_new: Bool[Array, " capacity"]
    """Since the model was last fitted."""
    marks: Marks
    """Hashes of the latest rows, also of those that have given way."""
    total: Int[Array, ""]
    """Of all rows so far."""

    @classmethod
    def empty(cls, like: Solutions) -> Self:
        rows = jax.tree.map(lambda field: jnp.zeros((CAPACITY, *field.shape[1:]), field.dtype), like)
        return cls(
            rows, jnp.zeros(CAPACITY, bool), jnp.zeros((2, _MARKS), np.uint32), jnp.zeros((), np.int32)
        )

    @property
    def is_held(self) -> Bool[Array, " capacity"]:
        return jnp.arange(CAPACITY) < self.total

    def with_rows(self, evaluated: Solutions, space: Space) -> "Evidence":
        def added(held: Evidence, row: Solutions, mark: Array) -> Evidence:
            slot = lax.cond(
                held.total < CAPACITY, lambda: held.total, lambda: _least_useful(held.rows, space)
            )
            return Evidence(
                jax.tree.map(lambda field, value: field.at[slot].set(value), held.rows, row),
                held.is_new.at[slot].set(True),
                held.marks.at[:, held.total % _MARKS].set(mark),
                held.total + 1,
            )

        def add(held: Evidence, new: tuple[Solutions, Array]) -> tuple[Evidence, None]:
            row, mark = new
            # A repeat that has no values, such as one that is under way, adds nothing.
            is_idle = is_pending(row) & (held.marks == mark[:, None]).all(0).any()
            return lax.cond(is_idle, lambda: held, lambda: added(held, row, mark)), None

        return lax.scan(add, self, (evaluated, _marks(evaluated.X).T))[0]


def is_on_front(costs: Array, among: Bool[Array, " rows"]) -> Bool[Array, " rows"]:
    no_worse = among[:, None]
    for column in costs.T:
        no_worse &= column[:, None] <= column[None]
    return among & ~(no_worse & ~no_worse.T).any(0)


def _least_useful(rows: Solutions, space: Space) -> Int[Array, ""]:
    """The row that another is nearest to. The best of each objective and those under way always stay."""
    points, is_best = features(space, rows.X), ~rows.failed & (rows.violation == rows.violation.min())
    squares = squared_distances(points, points, jnp.ones_like(points[0]))
    room = jnp.where(np.eye(len(points), dtype=bool), jnp.inf, squares).min(1)
    room *= jnp.where(is_on_front(rows.costs, is_best), _FRONT_WEIGHT**2, 1)
    ends = jnp.where(is_best[:, None], rows.costs, jnp.inf).argmin(0)
    return jnp.where(is_pending(rows), jnp.inf, room).at[ends].set(jnp.inf).argmin().astype(np.int32)


def _marks(X: Shaped[Array, "rows n_var"]) -> Marks:
    """The same for 0 and -0."""
    return marks_of(jnp.where(X == 0, jnp.zeros_like(X), X))


def is_repeat(X: Shaped[Array, "rows n_var"], seen: Marks | None) -> Bool[Array, " rows"]:
    """Of a row that was seen, or of an earlier one of these."""
    own = _marks(X)
    every = own if seen is None else jnp.concatenate([seen, own], axis=1)
    return first_equal(own, every) < every.shape[1] - len(X) + np.arange(len(X), dtype=np.int32)


def without_repeats(
    key: Key, X: Shaped[Array, "rows n_var"], seen: Marks | None, space: Space, enough: int
) -> Shaped[Array, "rows n_var"]:
    """Random rows take the place of repeats, until `enough` rows are new or the space seems used up."""

    def goes_on(held: tuple[Array, Array, Array]) -> Array:
        return (held[0] < _MOST_DRAWS) & ((~held[2]).sum() < enough)

    def redraw(held: tuple[Array, Array, Array]) -> tuple[Array, Array, Array]:
        draw, X, repeats = held
        X = jnp.where(repeats[:, None], space.sampled(random.fold(key, draw), len(X)), X)
        return draw + 1, X, is_repeat(X, seen)

    return lax.while_loop(goes_on, redraw, (jnp.zeros((), np.int32), X, is_repeat(X, seen)))[1]
