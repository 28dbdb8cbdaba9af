"""Putting rows in order. Few rows take no sort, which is slow on a CPU and cannot be part of one kernel."""

from collections.abc import Sequence

import jax.numpy as jnp
import numpy as np
from jax import lax
from jaxtyping import Array, Int

from jmoead._cpu.kernels import row, settle, vector_width, write_rows
from jmoead.decomposition.sorting import inverse

_MOST_ROWS_IN_PAIRS = 2048


def padded(column: Int[Array, " rows"], filler: int = 0) -> Int[Array, " width"]:
    """To fill whole vector registers."""
    spare = vector_width(len(column), column.dtype) - len(column)
    return settle(jnp.pad(column, (0, spare), constant_values=filler))


def levels(keys: Int[Array, " rows"]) -> Int[Array, " rows"]:
    """For each key, how many are less: the place in sorted order at which it and its equals start."""
    if len(keys) > _MOST_ROWS_IN_PAIRS:
        return jnp.searchsorted(jnp.sort(keys), keys).astype(np.int32)
    others = padded(keys, np.iinfo(keys.dtype).max)
    return settle((others[None] < settle(keys)[:, None]).sum(1, dtype=np.int32))


def dealt_order(*columns: Int[Array, " rows"]) -> Int[Array, " rows"]:
    """A radix sort: for each column from the last, rows go in turn to the next free place of their level."""
    order = index = jnp.arange(len(columns[0]), dtype=np.int32)
    for column in reversed(columns):

        def deal(turn: Array, state: Sequence[Array], order: Array = order, column: Array = column) -> list:
            dealt, free = state
            member = row(order, turn)
            level = row(column, member)
            place = settle(row(free, level))
            return [write_rows(dealt, place, member[None]), write_rows(free, level, place[None] + 1)]

        order = lax.fori_loop(np.int32(0), np.int32(len(index)), deal, [index, index])[0]
    return order


def counted_order(*columns: Int[Array, " rows"]) -> Int[Array, " rows"]:
    """The same with no loop, which suits a GPU."""
    place = index = jnp.arange(len(columns[0]), dtype=np.int32)
    if len(index) > _MOST_ROWS_IN_PAIRS:
        return lax.sort((*columns, index), num_keys=len(columns))[-1]
    for column in reversed(columns):
        place = levels(column * len(index) + place)
    return inverse(place)


def order_by_levels(*columns: Int[Array, " rows"]) -> Int[Array, " rows"]:
    """The rows in rising order of the first column of `levels`, then of the next. Equals keep their order."""
    return lax.platform_dependent(*columns, cpu=dealt_order, default=counted_order)
