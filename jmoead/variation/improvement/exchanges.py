"""What the moves of 2-opt (Croes 1958) and Or-opt (Or 1976) gain, under a weighted sum of distances.

Edge p leads from position p to the next. A look at it prices moves that break it, as vectors over another
edge q of the move:

- 2-opt turns round the cities between the two edges.
- Or-opt takes the few cities that follow q, and puts them into p either way round.
- Segments of any length are too many, so only those are priced that begin at a promising edge and end at q.
"""

from typing import NamedTuple

import jax.numpy as jnp
import numpy as np
from jax import lax
from jaxtyping import Array, ArrayLike, Float, Int

from jmoead._cpu.kernels import first_least, largest, row, settle, take, write_rows
from jmoead.decomposition.scalarizers import total

_LANES = 8
# A gain of fewer roundings than this may be none, and moves could then go round in a circle.
_ROUNDINGS = 16


def padded(count: int) -> int:
    return -(-count // _LANES) * _LANES


class Roads(NamedTuple):
    """The weighted distances. They are worked out as they are needed, so a child takes no matrix."""

    distances: Float[Array, "n_obj n n"]
    prices: Float[Array, " n_obj"]
    is_symmetric: bool

    @property
    def n(self) -> int:
        return self.distances.shape[1]

    def between(self, starts: Int[Array, " count"], ends: Int[Array, " count"]) -> Float[Array, " count"]:
        flat, index = self.distances.reshape(-1), settle(starts * self.n + ends)
        each = (settle(take(flat, index + k * self.n**2)) for k in range(len(self.prices)))
        return settle(total(self.prices[k] * own for k, own in enumerate(each)))

    def leaving(self, city: Int[Array, ""], ends: Int[Array, " count"]) -> Float[Array, " count"]:
        return self._along(1, city, ends)

    def reaching(self, city: Int[Array, ""], starts: Int[Array, " count"]) -> Float[Array, " count"]:
        return self._along(1 if self.is_symmetric else 2, city, starts)

    def _along(self, axis: int, city: Int[Array, ""], others: Int[Array, " count"]) -> Float[Array, " count"]:
        at = settle(city).astype(np.uint32)
        lines = lax.dynamic_index_in_dim(self.distances, at, axis, False, allow_negative_indices=False)
        return settle(take(settle(total(self.prices[k] * lines[k] for k in range(len(lines)))), others))


class Tour(NamedTuple):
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

    @classmethod
    def of(cls, cities: Int[Array, " width+reach"], roads: Roads, segment: int) -> "Tour":
        width = padded(roads.n)
        following = settle(jnp.roll(cities, -1))  # the last is wrong, and is never read
        edges = roads.between(cities, following)
        savings = [
            edges[:width] + edges[k:][:width] - roads.between(cities[:width], cities[k + 1 :][:width])
            for k in range(1, segment + 1)
        ]
        least_gain = _ROUNDINGS * jnp.finfo(edges.dtype).eps * largest(edges[:width])
        if roads.is_symmetric:
            return cls(cities, edges, settle(savings), None, None, least_gain)
        turning = settle(roads.between(following, cities) - edges)
        before = jnp.concatenate([jnp.zeros(1, edges.dtype), lax.cumsum(turning[:-1])])
        return cls(cities, edges, settle(savings), turning, settle(before), least_gain)


class Moves(NamedTuple):
    """One for each edge q. Each puts a stretch of cities into p; positions are counted from p."""

    gains: Float[Array, " width"]
    """0 where there is no such move."""
    before: Int[Array, " width"]
    """The position before the stretch."""
    last: Int[Array, " width"]
    is_turned: bool
    number: Int[ArrayLike, ""]


def moves_at(tour: Tour, p: Int[Array, ""], roads: Roads, leads: int) -> list[Moves]:
    """`leads` is the number of edges from which segments of any length are tried."""
    n, width = roads.n, padded(roads.n)
    a, b, broken = row(tour.cities, p), row(tour.cities, p + 1), settle(row(tour.edges, p))
    from_a, to_b = roads.leaving(a, tour.cities), roads.reaching(b, tour.cities)
    q = lax.iota(np.int32, width)
    offset = jnp.where(q < n, jnp.where(q < p, q + n, q) - p, 0)

    def ahead(values: Array, steps: int = 0) -> Float[Array, " width"]:
        return values[steps : steps + width]

    def reversals() -> Moves:
        from_b = to_b if roads.is_symmetric else roads.leaving(b, tour.cities)
        gains = broken + ahead(tour.edges) - ahead(from_a) - ahead(from_b, 1)
        if tour.turning_before is not None:
            gains -= _cost_of_turning(tour.turning_before, p, q, n)
        return Moves(jnp.where(offset >= 2, gains, 0), jnp.zeros_like(offset), offset, True, n - 2)

    def short(count: int, is_turned: bool) -> Moves:
        near, far = (count, 1) if is_turned else (1, count)
        gains = broken + tour.savings[count - 1] - ahead(from_a, near) - ahead(to_b, far)
        if is_turned and tour.turning is not None:
            gains -= total(ahead(tour.turning, steps) for steps in range(1, count))
        gains = jnp.where((offset >= 1) & (offset < n - count), gains, 0)
        return Moves(gains, offset, offset + count, is_turned, n - count - 1)

    def long(count: int, is_turned: bool) -> list[Moves]:
        """From the edges whose exchange for a road to p gains most, as Lin and Kernighan (1973) choose."""
        opening, closing = (to_b, from_a) if is_turned else (from_a, to_b)
        losses = ahead(opening, 1) - ahead(tour.edges)
        losses, found = settle(jnp.where((offset >= 1) & (offset < n - 1), losses, jnp.inf)), []
        for _ in range(min(count, n - 2)):
            lead = first_least(losses)
            before, opened = settle((jnp.where(lead < p, lead + n, lead) - p, broken - row(losses, lead)))
            across = roads.leaving(row(tour.cities, lead), tour.cities)
            gains = jnp.where(
                offset > before, opened + ahead(tour.edges) - ahead(closing) - ahead(across, 1), 0
            )
            found.append(Moves(gains, jnp.full_like(offset, before), offset, is_turned, n - 1 - before))
            losses = write_rows(losses, lead, jnp.full(1, jnp.inf, losses.dtype))
        return found

    lengths, turned_leads = range(1, len(tour.savings) + 1), leads // 2 if roads.is_symmetric else 0
    return [
        reversals(),
        *(short(count, False) for count in lengths),
        *(short(count, True) for count in lengths[1:]),
        *long(leads - turned_leads, False),
        *long(turned_leads, True),
    ]


def _cost_of_turning(
    before: Float[Array, " width+reach"], p: Int[Array, ""], q: Int[Array, " width"], n: int
) -> Float[Array, " width"]:
    """Of the edges between p and q, rounded up by as much as the running sum may be off."""
    doubt = _ROUNDINGS * jnp.finfo(before.dtype).eps * largest(abs(before[: n + 1]))
    return before[: len(q)] - settle(row(before, p + 1) - doubt) + jnp.where(q < p, before[n], 0)
