"""Local search on one tour: looks at its edges in turn, and makes the best move of the first that has one.

Edges that have never had a look come first, and the longest of them before the others. A move can also open
one between two old edges, so the search ends only when all have had a look since the last move.
"""

import functools
from collections.abc import Callable
from typing import NamedTuple

import jax.numpy as jnp
import numpy as np
from jax import lax
from jaxtyping import Array, Bool, Float, Int, UInt32

from jmoead._cpu.kernels import first_least, greater, largest, repeat_while, row, settle, take, write_rows
from jmoead.variation.improvement.exchanges import Moves, Roads, Tour, moves_at, padded

# Only a guard: a random tour needs a tenth of this.
_MOST_LOOKS_FOR_EACH_CITY = 100


class _Progress(NamedTuple):
    cities: Int[Array, " width+reach"]
    is_new: Bool[Array, " width"]
    """For each edge, whether it has never had a look."""
    looks: Int[Array, ""]
    examined: UInt32[Array, ""]
    goes_on: Bool[Array, ""]


class _Sweep(NamedTuple):
    waiting: Float[Array, " width"]
    """The edge with the least is next. It is infinite for those that have had their look."""
    edge: Int[Array, ""]
    gains: Float[Array, " width"]
    """Of the best move with that edge and each other."""
    has_gain: Bool[Array, ""]
    looks: Int[Array, ""]
    examined: UInt32[Array, ""]


def descended(
    x: Int[Array, " n"], roads: Roads, segment: int, leads: int
) -> tuple[Int[Array, " n"], UInt32[Array, ""]]:
    """A tour that no move shortens, and the number of moves examined on the way to it."""
    n = len(x)
    if n < 3:
        return _canonical(x, roads.is_symmetric), jnp.zeros((), np.uint32)
    segment, width = min(segment, n - 2), padded(n)
    # The count of one child must also fit one word.
    most_looks = min(_MOST_LOOKS_FOR_EACH_CITY * n, 2**32 // (n * (2 * segment + leads + 1)) - n)

    def move(progress: _Progress) -> _Progress:
        tour = Tour.of(progress.cities, roads, segment)
        look = functools.partial(moves_at, tour, roads=roads, leads=leads)
        sweep = _swept(tour, progress.is_new, look, n)
        sources, looks = _sources(sweep, look(sweep.edge), n, len(tour.cities)), progress.looks + sweep.looks
        return _Progress(
            take(tour.cities, sources),
            _new_edges(sources, progress.is_new & (sweep.waiting < jnp.inf), n),
            looks,
            progress.examined + sweep.examined,
            sweep.has_gain & (looks < most_looks),
        )

    cities = take(x, np.arange(width + padded(segment + 2)) % n)
    start = _Progress(cities, jnp.ones(width, bool), jnp.int32(0), jnp.uint32(0), jnp.array(True))
    end = repeat_while(lambda progress: progress.goes_on, move, start)
    return _canonical(end.cities[:n], roads.is_symmetric), end.examined


def _swept(tour: Tour, is_new: Bool[Array, " width"], look: Callable[[Array], list[Moves]], n: int) -> _Sweep:
    """Looks at one edge after another, until one has a move that gains or none is left."""

    def following(sweep: _Sweep) -> _Sweep:
        p = first_least(sweep.waiting)
        moves = look(p)
        gains = settle(greater(functools.reduce(greater, (own.gains for own in moves)), 0))
        waiting = write_rows(sweep.waiting, p, jnp.full(1, jnp.inf, gains.dtype))
        examined = sweep.examined + jnp.asarray(sum(own.number for own in moves)).astype(np.uint32)
        return _Sweep(waiting, p, gains, largest(gains) > tour.least_gain, sweep.looks + 1, examined)

    edges = tour.edges[: len(is_new)]
    waiting = jnp.where(np.arange(len(edges)) < n, jnp.where(is_new, -edges, largest(edges) - edges), jnp.inf)
    start = _Sweep(
        waiting, jnp.int32(0), jnp.zeros_like(edges), jnp.array(False), jnp.int32(0), jnp.uint32(0)
    )
    return repeat_while(lambda sweep: ~sweep.has_gain & (sweep.looks < n), following, start)


def _sources(sweep: _Sweep, moves: list[Moves], n: int, size: int) -> Int[Array, " size"]:
    """For each position after the best move, the one that its city has now. The edge comes first."""
    q = first_least(-sweep.gains)
    at_q = [(row(own.gains, q), row(own.before, q), row(own.last, q), own.is_turned) for own in moves]
    gains, *columns = settle([jnp.stack(column) for column in zip(*at_q, strict=True)])
    before, last, is_turned = (row(column, first_least(-gains)) for column in columns)
    length, last, is_turned = settle((jnp.where(sweep.has_gain, last - before, 0), last, is_turned))
    at = (np.arange(size) % n).astype(np.int32)
    brought = jnp.where(is_turned, last + 1 - at, last - length + at)
    sources = (
        jnp.where((at == 0) | (at > last), at, jnp.where(at <= length, brought, at - length)) + sweep.edge
    )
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
