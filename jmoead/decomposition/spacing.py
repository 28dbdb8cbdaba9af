"""Spreading a fixed number of points evenly over a set of candidates.

Points are columns: `(n_obj, points)`. Distances are squared throughout.
"""

from typing import NamedTuple

import jax.numpy as jnp
import numpy as np
from jax import lax
from jaxtyping import Array, Bool, Float, Int

from jmoead._cpu.kernels import first_least, greater, lesser, row, settle, smallest, write_rows
from jmoead.decomposition.scalarizers import total

_MOST_SWAPPED = 0.3
_PUSH = 0.1


def distances(a: Float[Array, "n_obj a"], b: Float[Array, "n_obj b"]) -> Float[Array, "a b"]:
    return total(jnp.square(x[:, None] - y[None]) for x, y in zip(a, b, strict=True))


def distances_within(points: Float[Array, "n_obj count"]) -> Float[Array, "count count"]:
    """With each point infinitely far from itself."""
    return jnp.where(jnp.eye(points.shape[1], dtype=bool), jnp.inf, distances(points, points))


def nearest(points: Float[Array, "n_obj count"], size: int) -> Int[Array, "count size"]:
    """The `size` points nearest to each, starting with itself."""
    count = points.shape[1]
    own, bits = jnp.arange(count, dtype=np.int32), count.bit_length()
    # With the index in the low bits of its distance, each rank takes one pass and no sort.
    keys = lax.bitcast_convert_type(distances_within(points).astype(np.float32), np.int32)
    keys = settle((keys >> bits << bits) | own[None])

    def following(last: Array, _: None) -> tuple[Array, Array]:
        found = jnp.where(keys > last[:, None], keys, np.iinfo(np.int32).max).min(1)
        return found, found & (2**bits - 1)

    others = lax.scan(following, jnp.full(count, -1, np.int32), length=size - 1)[1]
    return jnp.concatenate([own[None], others]).T


class _Choice(NamedTuple):
    rows: Int[Array, " count"]
    points: Float[Array, "count n_obj"]
    gap: Float[Array, " count"]
    """From each chosen point to the nearest other: -1 if it is not valid, infinite if it must stay."""
    hole: Float[Array, " candidates"]
    """From each valid candidate to the nearest chosen point."""
    swaps_left: Int[Array, ""]


def spread_out(
    candidates: Float[Array, "n_obj candidates"], valid: Bool[Array, " candidates"], count: int
) -> Int[Array, " count"]:
    """Starts from the first `count` candidates, and moves the invalid and the crowded into the widest holes.

    The best chosen point in each objective stays.
    """
    own = jnp.arange(count, dtype=np.int32)
    # Out of the way of the valid points, which lie near the unit cube.
    held = settle(jnp.where(valid[None, :count], candidates[:, :count], 1e9))
    stays = (first_least(held, axis=1)[:, None] == own[None]).any(0)
    gap = jnp.where(valid[:count], jnp.where(stays, jnp.inf, smallest(distances_within(held))), -1)
    hole = jnp.where(valid, smallest(distances(candidates, held)), -1)

    def around(choice: _Choice, member: Array) -> tuple[Array, Array, Array]:
        """A chosen point's nearest other, the distance to it, and the distance to the next."""
        apart = distances(row(choice.points, member)[:, None], choice.points.T)[0]
        apart = settle(jnp.where(own == member, jnp.inf, apart))
        other = first_least(apart)
        return other, row(apart, other), smallest(jnp.where(own == other, jnp.inf, apart))

    def swap(choice: _Choice) -> _Choice:
        member, widest = first_least(choice.gap), first_least(-choice.hole)
        partner, apart, room = around(choice, member)
        partner_room = around(choice, partner)[2]
        is_invalid = row(choice.gap, member) < 0
        partner_leaves = ~is_invalid & (partner_room < room) & (row(choice.gap, partner) < jnp.inf)
        leaving, staying = (
            jnp.where(partner_leaves, partner, member),
            jnp.where(partner_leaves, member, partner),
        )
        width = row(choice.hole, widest)
        helps = (width > jnp.where(is_invalid, 0, apart)) & (row(choice.gap, member) < jnp.inf)
        leaving, width = settle((leaving, width))
        entering = settle(jnp.where(helps, widest, row(choice.rows, leaving)))
        point = lax.dynamic_slice_in_dim(candidates, entering, 1, 1, allow_negative_indices=False)
        is_free = (choice.gap >= 0) & (choice.gap < jnp.inf)
        gap = jnp.where(
            (own == staying) & ~is_invalid, jnp.where(partner_leaves, room, partner_room), choice.gap
        )
        gap = jnp.where(is_free, lesser(gap, distances(point, choice.points.T)[0]), choice.gap)
        return _Choice(
            write_rows(choice.rows, leaving, entering[None]),
            write_rows(choice.points, leaving, point.T),
            jnp.where(own == leaving, width, gap),
            lesser(choice.hole, distances(point, candidates)[0]),
            jnp.where(helps, choice.swaps_left - 1, 0),
        )

    start = _Choice(own, held.T, gap, hole, jnp.int32(max(int(_MOST_SWAPPED * count), 1)))
    return lax.while_loop(lambda choice: choice.swaps_left > 0, swap, start).rows


def repelled(points: Float[Array, "n_obj count"]) -> Float[Array, "n_obj count"]:
    """One step in which each point moves away from those near it."""
    apart = settle(greater(distances_within(points), 1e-20))
    push = settle(jnp.square(settle(smallest(apart))[:, None] / apart))
    force = jnp.stack([((x[:, None] - x[None]) * push).sum(1) for x in points])
    return points + _PUSH * force
