"""The evaluations that the model learns from, and a mark of every row that has been asked for."""

from typing import NamedTuple, Self

import jax
import jax.numpy as jnp
import numpy as np
from jax import lax
from jaxtyping import Array, Bool, Int, Shaped, UInt32

from jmoead.algorithms.surrogate.features import features
from jmoead.algorithms.surrogate.process import squared_distances
from jmoead.core import random
from jmoead.core.checks import float_dtype
from jmoead.core.random import Key
from jmoead.core.solutions import Solutions, is_pending
from jmoead.spaces.base import Space

CAPACITY, _MARKS = 256, 4096
# A row of the front gives way only if it is this many times nearer to another than the other rows are.
_FRONT_WEIGHT = 5.0
_MOST_DRAWS = 256


class Evidence(NamedTuple):
    rows: Solutions
    is_new: Bool[Array, " capacity"]
    """Since the model was last fitted."""
    marks: UInt32[Array, " marks"]
    """Hashes of the latest rows, also of those that have given way."""
    count: Int[Array, ""]
    """Of all rows so far."""

    @classmethod
    def empty(cls, like: Solutions) -> Self:
        rows = jax.tree.map(lambda field: jnp.zeros((CAPACITY, *field.shape[1:]), field.dtype), like)
        return cls(rows, jnp.zeros(CAPACITY, bool), jnp.zeros(_MARKS, np.uint32), jnp.zeros((), np.int32))

    @property
    def is_held(self) -> Bool[Array, " capacity"]:
        return jnp.arange(CAPACITY) < self.count

    def with_rows(self, evaluated: Solutions, space: Space) -> "Evidence":
        def add(held: Evidence, new: tuple[Solutions, Array]) -> tuple[Evidence, None]:
            row, mark = new
            slot = lax.cond(held.count < CAPACITY, lambda: held.count, lambda: _least_useful(held.rows, space))
            return Evidence(
                jax.tree.map(lambda field, value: field.at[slot].set(value), held.rows, row),
                held.is_new.at[slot].set(True),
                held.marks.at[held.count % _MARKS].set(mark),
                held.count + 1,
            ), None

        return lax.scan(add, self, (evaluated, marks_of(evaluated.X)))[0]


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


def marks_of(X: Shaped[Array, "rows n_var"]) -> UInt32[Array, " rows"]:
    """Equal for equal rows, and never 0."""
    values = jnp.where(X == 0, 0, X).astype(float_dtype() if X.dtype.kind == "f" else np.int32)
    words = lax.bitcast_convert_type(values, np.uint32).reshape(len(X), -1)
    places = np.arange(words.shape[1], dtype=np.uint32)[None]
    streams = random.Stream(*(random.word(random.Stream(*np.uint32([k, k])), places) for k in (1, 2)))
    return jnp.maximum(random.word(streams, words).sum(1, dtype=np.uint32), 1)


def is_repeat(X: Shaped[Array, "rows n_var"], seen: UInt32[Array, " marks"]) -> Bool[Array, " rows"]:
    """Of a row that was seen, or of an earlier one of these."""
    own = marks_of(X)
    return (own[:, None] == seen[None]).any(1) | jnp.tril(own[:, None] == own[None], -1).any(1)


def without_repeats(
    key: Key, X: Shaped[Array, "rows n_var"], seen: UInt32[Array, " marks"], space: Space, enough: int
) -> Shaped[Array, "rows n_var"]:
    """Random rows take the place of repeats, until `enough` rows are new or the space seems used up."""

    def goes_on(held: tuple[Array, Array, Array]) -> Array:
        return (held[0] < _MOST_DRAWS) & ((~held[2]).sum() < enough)

    def redraw(held: tuple[Array, Array, Array]) -> tuple[Array, Array, Array]:
        draw, X, repeats = held
        X = jnp.where(repeats[:, None], space.sampled(random.fold(key, draw), len(X)), X)
        return draw + 1, X, is_repeat(X, seen)

    return lax.while_loop(goes_on, redraw, (jnp.zeros((), np.int32), X, is_repeat(X, seen)))[1]
