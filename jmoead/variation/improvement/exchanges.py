"""2-opt (Croes 1958) and Or-opt (Or 1976) on one tour, under a weighted sum of distance matrices.

Edge p leads from position p to the next. A look at an edge prices every move that breaks it, as vectors over
the other edge q of the move:

- 2-opt turns round the cities between the two edges.
- Or-opt takes the few cities that follow q, and puts them into p either way round.

Edges that are new or have never had a look come first, and the longest of them before the others. A move can
also open one between two old edges, so the search ends only when all have had a look since the last move.
"""

import functools
from typing import NamedTuple

import jax.numpy as jnp
import numpy as np
from jax import lax
from jaxtyping import Array, Bool, Float, Int, UInt32

from jmoead._cpu.kernels import (
    first_least,
    greater,
    largest,
    repeat_while,
    row,
    settle,
    take,
    write_rows,
)
from jmoead.decomposition.scalarizers import total

_LANES = 8
# A gain of fewer roundings than this may be none, and moves could then go round in a circle.
_ROUNDINGS = 16
# A random tour needs about a tenth of this.
_MOST_LOOKS_FOR_EACH_CITY = 100


class Roads(NamedTuple):
    """The weighted distances. They are worked out as they are needed, so a child takes no matrix."""

    distances: Float[Array, "n_obj n n"]
    prices: Float[Array, " n_obj"]
    is_symmetric: bool

    def between(self, starts: Int[Array, " count"], ends: Int[Array, " count"]) -> Float[Array, " count"]:
        n_obj, n, _ = self.distances.shape
        flat, index = self.distances.reshape(-1), settle(starts * n + ends)
        return settle(total(self.prices[k] * settle(take(flat, index + k * n * n)) for k in range(n_obj)))

    def around(self, city: Int[Array, ""], others: Int[Array, " count"], axis: int) -> Float[Array, " count"]:
        """From the city to the others along axis 1, and from them to it along axis 2."""
        lines = lax.dynamic_index_in_dim(
            self.distances, city.astype(np.uint32), 1 if self.is_symmetric else axis, False,
            allow_negative_indices=False,
        )  # fmt: skip
        return settle(take(settle(total(self.prices[k] * lines[k] for k in range(len(lines)))), others))


class _Kind(NamedTuple):
    cities: int
    """That Or-opt moves, or 0 for 2-opt."""
    is_turned: bool

    def offsets(self, n: int) -> range:
        """How far after p the edge q may lie."""
        return range(1, n - self.cities) if self.cities else range(2, n)


class _Tour(NamedTuple):
    """A tour and what all looks at it share. Arrays go on round the tour, so that a shift is a slice."""

    cities: Int[Array, " width+reach"]
    edges: Float[Array, " width+reach"]
    savings: list[Float[Array, " width"]]
    """For each length of segment, what closing the gap saves when the one after each edge is taken out."""
    turning: Float[Array, " width+reach"] | None
    """If distances are not symmetric, how much more each edge costs backwards."""
    turning_before: Float[Array, " width+reach"] | None
    """The same, summed over the edges before each."""
    least_gain: Float[Array, ""]


class _Progress(NamedTuple):
    order: Int[Array, " width+reach"]
    is_new: Bool[Array, " width"]
    """For each edge, whether it has never had a look."""
    looks: Int[Array, ""]
    goes_on: Bool[Array, ""]


class _Sweep(NamedTuple):
    waiting: Float[Array, " width"]
    """The edge with the least is next. It is infinite for those that have had their look."""
    edge: Int[Array, ""]
    gains: Float[Array, " width"]
    """Of the best move with the latest edge and each other."""
    has_gain: Bool[Array, ""]
    left: Int[Array, ""]


def descended(x: Int[Array, " n"], roads: Roads, segment: int) -> tuple[Int[Array, " n"], UInt32[Array, ""]]:
    """A tour that no move shortens, and the number of moves examined on the way to it."""
    n = len(x)
    if n < 3:
        return _canonical(x, roads.is_symmetric), jnp.zeros((), np.uint32)
    segment, width = min(segment, n - 2), _padded(n)
    kinds = [_Kind(0, True), *(_Kind(k, False) for k in range(1, segment + 1))]
    kinds += [_Kind(k, True) for k in range(2, segment + 1)]
    moves_in_a_look = sum(len(kind.offsets(n)) for kind in kinds)
    most_looks = min(_MOST_LOOKS_FOR_EACH_CITY * n, 2**32 // moves_in_a_look - n)

    def move(progress: _Progress) -> _Progress:
        tour = _measured(progress.order, roads, width, segment)
        sweep = _swept(tour, progress.is_new, roads, kinds)
        sources = _sources(sweep, tour, roads, kinds)
        looks = progress.looks + n - sweep.left
        is_new = _new_edges(sources, progress.is_new & (sweep.waiting < jnp.inf), n)
        return _Progress(take(tour.cities, sources), is_new, looks, sweep.has_gain & (looks < most_looks))

    order = take(x, np.arange(width + _padded(segment + 2)) % n)
    start = _Progress(order, jnp.ones(width, bool), jnp.zeros((), np.int32), jnp.ones((), bool))
    end = repeat_while(lambda progress: progress.goes_on, move, start)
    moves = end.looks.astype(np.uint32) * np.uint32(moves_in_a_look)
    return _canonical(end.order[:n], roads.is_symmetric), moves


def _padded(count: int) -> int:
    return -(-count // _LANES) * _LANES


def _measured(cities: Int[Array, " width+reach"], roads: Roads, width: int, segment: int) -> _Tour:
    following = settle(jnp.roll(cities, -1))  # the last is wrong, and is never read
    edges = roads.between(cities, following)
    savings = [
        edges[:width] + edges[k : k + width] - roads.between(cities[:width], cities[k + 1 : k + 1 + width])
        for k in range(1, segment + 1)
    ]
    least_gain = _ROUNDINGS * jnp.finfo(edges.dtype).eps * largest(edges[:width])
    if roads.is_symmetric:
        return _Tour(cities, edges, settle(savings), None, None, least_gain)
    turning = settle(roads.between(following, cities) - edges)
    before = jnp.concatenate([jnp.zeros(1, edges.dtype), lax.cumsum(turning[:-1])])
    return _Tour(cities, edges, settle(savings), turning, settle(before), least_gain)


def _gains(tour: _Tour, p: Int[Array, ""], roads: Roads, kinds: list[_Kind]) -> list[Float[Array, " width"]]:
    """For each kind of move and each edge q, how much shorter the tour would get; 0 if there is no move."""
    n = roads.distances.shape[1]
    width = _padded(n)
    a, b, broken = settle((row(tour.cities, p), row(tour.cities, p + 1), row(tour.edges, p)))
    from_a, to_b = roads.around(a, tour.cities, 1), roads.around(b, tour.cities, 2)
    q = lax.iota(np.int32, width)
    offset = jnp.where(q < n, jnp.where(q < p, q + n, q) - p, 0)

    def after(values: Array, steps: int) -> Float[Array, " width"]:
        return values[steps : steps + width]

    def gain(kind: _Kind) -> Float[Array, " width"]:
        if not kind.cities:
            from_b = to_b if roads.is_symmetric else roads.around(b, tour.cities, 1)
            saved = after(tour.edges, 0) - after(from_a, 0) - after(from_b, 1)
            return saved if tour.turning_before is None else saved - _cost_of_turning(tour, p, q, n)
        near, far = (kind.cities, 1) if kind.is_turned else (1, kind.cities)
        saved = tour.savings[kind.cities - 1] - after(from_a, near) - after(to_b, far)
        if kind.is_turned and tour.turning is not None:
            return saved - total(after(tour.turning, steps) for steps in range(1, kind.cities))
        return saved

    return [
        jnp.where((kind.offsets(n).start <= offset) & (offset < kind.offsets(n).stop), broken + gain(kind), 0)
        for kind in kinds
    ]


def _cost_of_turning(
    tour: _Tour, p: Int[Array, ""], q: Int[Array, " width"], n: int
) -> Float[Array, " width"]:
    """Of the edges between p and q, rounded up by as much as the running sum may be off."""
    before = tour.turning_before
    assert before is not None
    doubt = _ROUNDINGS * jnp.finfo(before.dtype).eps * largest(abs(before[: n + 1]))
    return before[: len(q)] - row(before, p + 1) + jnp.where(q < p, before[n], 0) + doubt


def _swept(tour: _Tour, is_new: Bool[Array, " width"], roads: Roads, kinds: list[_Kind]) -> _Sweep:
    """Looks at one edge after another, until one has a move that gains or none is left."""
    n, width = roads.distances.shape[1], len(is_new)

    def look(sweep: _Sweep) -> _Sweep:
        p = first_least(sweep.waiting)
        gains = settle(greater(functools.reduce(greater, _gains(tour, p, roads, kinds)), 0))
        waiting = write_rows(sweep.waiting, p, jnp.full(1, jnp.inf, gains.dtype))
        return _Sweep(waiting, p, gains, largest(gains) > tour.least_gain, sweep.left - 1)

    edges = tour.edges[:width]
    waiting = jnp.where(np.arange(width) < n, jnp.where(is_new, -edges, largest(edges) - edges), jnp.inf)
    start = _Sweep(waiting, jnp.zeros((), np.int32), jnp.zeros_like(edges), jnp.zeros((), bool), jnp.int32(n))
    return repeat_while(lambda sweep: ~sweep.has_gain & (sweep.left > 0), look, start)


def _sources(sweep: _Sweep, tour: _Tour, roads: Roads, kinds: list[_Kind]) -> Int[Array, " width+reach"]:
    """For each position after the best move, the one that its city has now. The new tour starts at p."""
    n, p, q = roads.distances.shape[1], sweep.edge, first_least(-sweep.gains)
    best = first_least(-jnp.stack([row(gains, q) for gains in _gains(tour, p, roads, kinds)]))
    cities, is_turned = (row(jnp.array(column), best) for column in zip(*kinds, strict=True))
    # Counted from p, each move brings a stretch to the front. For 2-opt it is there already.
    offset = jnp.where(q < p, q + n, q) - p
    length = jnp.where(sweep.has_gain, jnp.where(cities > 0, cities, offset), 0)
    length, last, is_turned = settle((length, offset + cities, is_turned))
    at = (np.arange(len(tour.cities)) % n).astype(np.int32)
    brought = jnp.where(is_turned, last + 1 - at, last - length + at)
    sources = p + jnp.where((at == 0) | (at > last), at, jnp.where(at <= length, brought, at - length))
    return settle(jnp.where(sources < n, sources, sources - n))


def _new_edges(
    sources: Int[Array, " width+reach"], was_new: Bool[Array, " width"], n: int
) -> Bool[Array, " width"]:
    """An edge is an old one if its cities were neighbours before."""
    start, end = sources[: len(was_new)], sources[1 : len(was_new) + 1]
    is_forward, is_backward = ((b - a == 1) | (a - b == n - 1) for a, b in ((start, end), (end, start)))
    stays_new = settle(take(settle(was_new), settle(jnp.where(is_forward, start, end))))
    return ~(is_forward | is_backward) | stays_new


def _canonical(x: Int[Array, " n"], is_symmetric: bool) -> Int[Array, " n"]:
    """From city 0, and towards its lesser neighbour if either way will do. Like tours then cross well."""
    n, at = len(x), lax.iota(np.int32, len(x))
    first = settle(jnp.where(x == 0, at, 0).max())
    is_turned = is_symmetric & (row(x, (first + n - 1) % n) < row(x, (first + 1) % n))
    return take(x, settle((first + jnp.where(is_turned, n - at, at)) % n))
