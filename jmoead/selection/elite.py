"""The current set of MOGLS: the latest distinct solutions admitted, and the best of them for a weight."""

import functools
import math
import operator
from typing import NamedTuple

import jax
import jax.numpy as jnp
import numpy as np
from jax import lax
from jaxtyping import Array, Bool, Float, Int, Shaped

from jmoead._cpu.kernels import (
    map_rows,
    narrowed,
    ordered,
    resize,
    row,
    settle,
    take,
    vector_width,
    write_rows,
)
from jmoead.core.solutions import Solutions
from jmoead.decomposition.scalarizers import Columns, columns
from jmoead.decomposition.subproblem import Subproblem
from jmoead.selection.ordering import padded


def standing(violation: Int[Array, "*rows"], value: Float[Array, "*rows"]) -> Int[Array, "*rows"]:
    """One integer that is less for the better row: by `ordered` violation, or by value where that is 0.

    Feasible rows take the negative half of the range, which costs the value its last bit.
    """
    return jnp.where(violation == 0, (ordered(value) >> 1) + np.iinfo(violation.dtype).min // 2, violation)


def _standing(subproblem: Subproblem, violation: Int[Array, "*rows"], costs: Columns) -> Int[Array, "*rows"]:
    return settle(standing(violation, subproblem.value_of_columns(costs, settle(subproblem.prepared()))))


def best_for_each(seen: Solutions, subproblems: Subproblem) -> Solutions:
    violation, costs = settle((ordered(seen.violation), columns(seen.costs)))

    def best(weight: Array) -> Array:
        keys = _standing(subproblems.with_weight(weight), violation, costs)
        return first_at(keys, settle(keys.min()))

    rows = map_rows(best, subproblems.weight)
    return jax.tree.map(lambda field: take(field, rows), seen)


def _table_shape(size: int) -> tuple[int, int]:
    width = vector_width(math.isqrt(size), np.dtype(np.int32))
    return -(-size // width), width


def first_at(keys: Int[Array, " count"], key: Int[Array, ""]) -> Int[Array, ""]:
    """The first position that holds the key."""
    return settle(jnp.where(keys == key, jnp.arange(len(keys), dtype=np.int32), len(keys) - 1).min())


def least_rows(table: Int[Array, "lines width"], count: int) -> Int[Array, " count"]:
    """The flat positions of the `count` least keys, the least first, and of equals the first.

    Each pick reads only the lines' minima and one line, so the table is best about square.
    """
    width, gone = table.shape[1], np.iinfo(table.dtype).max
    minima = padded(settle(table.min(1)), gone)

    def pick(turn: Array, state: tuple[Array, Array, Array]) -> tuple[Array, Array, Array]:
        table, minima, picked = state
        least = settle(minima.min())
        line = first_at(minima, least)
        at = first_at(row(table, line), least)
        rest = settle(jnp.where(jnp.arange(width, dtype=np.int32) == at, gone, row(table, line)))
        minima = jnp.where(jnp.arange(len(minima), dtype=np.int32) == line, settle(rest.min()), minima)
        return (
            write_rows(table, line, rest[None]),
            minima,
            write_rows(picked, turn, (line * width + at)[None]),
        )

    start = table, minima, jnp.zeros(count, np.int32)
    return lax.fori_loop(np.int32(0), np.int32(count), pick, start)[2]


class CurrentSet(NamedTuple):
    """A ring of solutions, in which a new one takes the place of the oldest."""

    X: Shaped[Array, "capacity+1 width"]
    """The last row, here and below, takes the writes of solutions that are refused."""
    costs: Columns
    violation: Int[Array, " slots"]
    """As `ordered` gives it. An empty slot holds the largest integer, and so ranks after a failure."""
    size: Int[Array, ""]
    cursor: Int[Array, ""]

    @classmethod
    def of(cls, first: Solutions, capacity: int) -> "CurrentSet":
        slots, whole = math.prod(_table_shape(capacity + 1)), ordered(first.violation).dtype
        width = vector_width(first.X.shape[1], first.X.dtype)
        empty = cls(
            jnp.zeros((capacity + 1, width), first.X.dtype),
            columns(jnp.zeros((slots, first.costs.shape[1]))),
            jnp.full(slots, np.iinfo(whole).max, whole),
            jnp.zeros((), np.int32),
            jnp.zeros((), np.int32),
        )
        return lax.scan(lambda held, one: (held.offered(one, jnp.array(True)), None), empty, first)[0]

    def elite(self, subproblem: Subproblem, count: int) -> Int[Array, " count"]:
        """The slots of the best members, the best first. Empty slots make up for too few."""
        violation, *costs = (
            field.reshape(_table_shape(len(self.X))) for field in (self.violation, *self.costs)
        )
        return least_rows(_standing(subproblem, violation, costs), count)

    def parent(
        self, elite: Int[Array, " elite"], place: Int[Array, "1"], n_var: int
    ) -> Shaped[Array, "1 n_var"]:
        return narrowed(take(self.X, take(elite, place)), n_var)

    def updated(self, tries: Solutions, elite: Int[Array, " elite"], subproblem: Subproblem) -> "CurrentSet":
        """With the best of a child's tries, if it beats the worst of the elite or that is not full."""
        keys = _standing(subproblem, ordered(tries.violation), columns(tries.costs))
        child = jax.tree.map(lambda field: row(field, first_at(keys, keys.min())), tries)
        violation, *costs = settle([take(field, elite) for field in (self.violation, *self.costs)])
        is_wanted = (keys.min() < _standing(subproblem, violation, costs).max()) | (self.size < len(elite))
        return self.offered(child, is_wanted & ~child.failed)

    def offered(self, one: Solutions, is_wanted: Bool[Array, ""]) -> "CurrentSet":
        """With this solution if it is wanted and no member has its scores. No two failures are alike."""
        capacity, violation, costs = len(self.X) - 1, ordered(one.violation), columns(one.costs)

        def is_new() -> Array:
            same = functools.reduce(operator.and_, map(operator.eq, self.costs, costs))
            return ((same & (self.violation == violation)).sum(dtype=np.int32) == 0) | one.failed

        joins = settle(lax.cond(is_wanted, is_new, lambda: jnp.array(False)))
        at, step = settle(jnp.where(joins, self.cursor, capacity)), joins.astype(np.int32)
        return CurrentSet(
            write_rows(self.X, at, resize(one.X, self.X.shape[1])[None]),
            [write_rows(column, at, cost[None]) for column, cost in zip(self.costs, costs, strict=True)],
            write_rows(self.violation, at, jnp.where(joins, violation, np.iinfo(violation.dtype).max)[None]),
            jnp.minimum(self.size + step, capacity),
            (self.cursor + step) % capacity,
        )
