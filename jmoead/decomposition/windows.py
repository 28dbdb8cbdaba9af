"""Comparing each of many points with the members of a set that lie near it, at a bounded cost for each.

A small set is compared whole. A large one is sorted along a line across the simplex, and each point meets
a window of it around its own place. Points are columns: `(n_obj, points)`.
"""

from collections.abc import Callable
from typing import NamedTuple, Self, TypeVar

import jax
import jax.numpy as jnp
import numpy as np
from jax import lax
from jaxtyping import Array, Float, Int, PyTree, Shaped, UInt32

from jmoead._cpu.kernels import greater, settle, take
from jmoead.decomposition.keys import as_keys
from jmoead.decomposition.scalarizers import total
from jmoead.decomposition.sorting import inverse, sorted_order

T = TypeVar("T")

# Stands for a point that is absent. It is out of the way of all others, and its square is still finite.
FAR = 1e15

_LANES = 16
_NARROWEST, _WIDEST = 32, 1024
_MOST_WHOLE = 320
_TURNS = 3
_VALUES_IN_A_BLOCK = 2**20


class Order(NamedTuple):
    """Of a set along a line."""

    line: Float[Array, " n_obj"]
    places: UInt32[Array, " count"]
    """Rising."""
    ranks: Int[Array, " count"]
    """Where each row of the set stands among them."""


class Windows(NamedTuple):
    """A set of points, its members, ready to be compared with."""

    values: Float[Array, "values padded"]
    """A column for each member, in order."""
    rows: Int[Array, " padded"]
    """Where each stood in the set as it was given."""
    order: Order | None
    """None if the set is compared whole."""
    width: int

    @classmethod
    def over(cls, points: Float[Array, "n_obj count"], least_width: int = 0) -> Self:
        """They hold no values yet."""
        n_obj, count = points.shape
        # A slab of this many evenly spread points reaches the next point on either side.
        slab = int(np.clip(2.5 * count ** ((n_obj - 2) / (n_obj - 1)), _NARROWEST, _WIDEST))
        width = -(-max(slab, least_width) // _LANES) * _LANES
        if count <= max(_MOST_WHOLE, 1.5 * width):
            return cls.whole(points)
        points = settle(points)
        line = _line(points)
        places = _places(points, line)
        rows = sorted_order(places)
        return cls(points[:0], rows, Order(line, settle(take(places, rows)), inverse(rows)), width)

    @classmethod
    def whole(cls, points: Float[Array, "n_obj count"]) -> Self:
        width = -(-points.shape[1] // _LANES) * _LANES
        return cls(points[:0], lax.iota(np.int32, width), None, width)

    @property
    def is_whole(self) -> bool:
        return self.order is None

    def holding(self, values: Float[Array, "values count"]) -> Self:
        """With a column of values for each member."""
        if self.is_whole:
            # Absent members fill the last vector register.
            padding = [(0, 0, 0), (0, self.width - values.shape[1], 0)]
            return self._replace(values=settle(lax.pad(values, np.array(FAR, values.dtype), padding)))
        return self._replace(values=columns_at(settle(values), self.rows))

    def sample(self, size: int, offset: Int[Array, ""]) -> "Windows":
        """Members at even steps through a large set, to be compared whole."""
        count = len(self.rows)
        picks = lax.rem((np.arange(size) * count // size).astype(np.int32) + offset, np.int32(count))
        return Windows(columns_at(self.values, picks), settle(take(self.rows, picks)), None, size)

    def row_at(self, positions: Int[Array, "*shape"], rows: Int[Array, " width"]) -> Int[Array, "*shape"]:
        """`rows[positions]`, for the rows that `map` gives its function."""
        return positions if self.is_whole else take(rows, positions)

    def map(
        self,
        function: Callable[[PyTree, Float[Array, "values width"], Int[Array, " width"]], T],
        own: PyTree[Array],
        at: Float[Array, "n_obj points"] | None = None,
    ) -> T:
        """`function(own, values, rows)` for each point: its column of `own`, and the members in its window.

        Without `at`, the points are the members. The results have the points on their first axis.
        """

        def in_window(start: Array, one: PyTree) -> T:
            return function(one, _cut(self.values, start, self.width), _cut(self.rows, start, self.width))

        def block(points: tuple[Array | None, PyTree]) -> T:
            starts, own = points
            if starts is None:
                return jax.vmap(lambda one: function(one, self.values, self.rows), -1)(own)
            return jax.vmap(in_window, -1)(starts, own)

        starts = None
        if self.order is not None:
            line, places, middles = self.order
            if at is not None:
                middles = _count_below(places, _places(at, line), self.width // 8)
            starts = settle(jnp.clip(middles - self.width // 2, 0, len(self.rows) - self.width))
        most = max(_VALUES_IN_A_BLOCK // (self.width * len(self.values)), 1)
        return settle(_in_blocks(block, (starts, own), jax.tree.leaves(own)[0].shape[-1], most))


def columns_at(
    values: Float[Array, "values count"], index: Int[Array, " picks"]
) -> Float[Array, "values picks"]:
    numbers = lax.GatherDimensionNumbers((0,), (1,), (1,))
    picks = index[:, None].astype(np.uint32)
    return settle(lax.gather(values, picks, numbers, (len(values), 1), mode="promise_in_bounds"))


def _in_blocks(function: Callable[[PyTree], T], columns: PyTree[Array], count: int, most: int) -> T:
    """So that the memory for pairs does not grow with the number of points."""
    if count <= most:
        return function(columns)
    blocks = -(-count // most)
    size = -(-count // blocks)

    def block(start: Array) -> T:
        return settle(function(settle(jax.tree.map(lambda array: _cut(array, start, size), columns))))

    def joined(array: Array) -> Array:
        # The last block ends with the last point, and so may overlap the one before it.
        return jnp.concatenate([array.reshape(-1, *array.shape[2:])[: count - size], array[-1]])

    starts = np.minimum(np.arange(blocks, dtype=np.int32) * size, count - size)
    return jax.tree.map(joined, lax.map(block, starts))


def _cut(
    array: Shaped[Array, "*values count"], start: Int[Array, ""], size: int
) -> Shaped[Array, "*values size"]:
    return lax.dynamic_slice_in_dim(array, start, size, -1, allow_negative_indices=False)


def directions(points: Float[Array, "n_obj count"]) -> Float[Array, "n_obj count"]:
    """Scaled to sum to 1."""
    lengths = total(points)[None]
    return jnp.where(lengths > 1e-30, points / lengths, 1 / len(points))


@jax.jit
def _line(points: Float[Array, "n_obj count"]) -> Float[Array, " n_obj"]:
    """Turned to where the points spread most, so that a front that is a curve does not lie across it.

    No slope is negative.
    """
    # These slopes are irrational, so that no two points of a lattice share a place.
    line = jnp.asarray(np.arange(len(points)) * (5**0.5 - 1) / 2 % 1, points.dtype)
    if len(points) == 2:
        return line
    spots = settle(directions(points))
    offsets = settle(spots - spots.mean(1, keepdims=True))

    def turned(line: Array, _: None) -> tuple[Array, None]:
        line = settle((offsets * settle(total(offsets * line[:, None]))).sum(1))
        return line / greater(abs(line).max(), 1e-30), None

    line = lax.scan(turned, line, length=_TURNS)[0]
    return line - line.min()


@jax.jit
def _places(points: Float[Array, "n_obj count"], line: Float[Array, " n_obj"]) -> UInt32[Array, " count"]:
    """By direction, with absent points last."""
    along = total(x * slope for x, slope in zip(points, line, strict=True)) / greater(total(points), 1e-30)
    return settle(as_keys(jnp.where(points[0] < FAR, abs(along), FAR)))


def _count_below(
    rising: UInt32[Array, " count"], values: UInt32[Array, " points"], within: int
) -> Int[Array, " points"]:
    """A binary search, which stops once it is that close."""
    steps = 1 << np.arange(within.bit_length() - 1, len(rising).bit_length(), dtype=np.int32)[::-1]

    def halve(below: Array, step: Array) -> tuple[Array, None]:
        tried = settle(take(rising, jnp.minimum(below + step, len(rising)) - 1))
        return below + (step & lax.neg((tried < values).astype(np.int32))), None

    return lax.scan(halve, jnp.zeros(len(values), np.int32), jnp.asarray(steps))[0] + steps[-1] // 2
