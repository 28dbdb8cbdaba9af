"""Spreading a fixed number of points evenly over a set of candidates.

Points are columns: `(n_obj, points)`. Distances are squared throughout.
"""

import jax.numpy as jnp
import numpy as np
from jax import lax
from jaxtyping import Array, Float, Int, UInt32

from jmoead._cpu.kernels import greater, settle, take
from jmoead.decomposition.keys import as_keys, as_lengths, numbered, tag, untagged
from jmoead.decomposition.scalarizers import total
from jmoead.decomposition.sorting import ranks, sorted_order
from jmoead.decomposition.windows import FAR, Windows

_MOST_SWAPPED = 0.3
# A longer step on a curve would push the ends of its pieces off the front.
_PUSH_ON_A_CURVE, _PUSH = 0.05, 0.1
_LAST = np.uint32(2**32 - 1)


def distances(point: Float[Array, " n_obj"], others: Float[Array, "n_obj others"]) -> Float[Array, " others"]:
    return total(lax.square(x - y) for x, y in zip(point, others, strict=True))


def _nearest_others(
    members: Windows, points: Float[Array, "n_obj count"], size: int
) -> tuple[UInt32[Array, "count size"], Int[Array, "count size"]]:
    """For each member, the distances and the rows of the nearest others."""

    def ranked(own: tuple[Array, Array], others: Array, rows: Array) -> tuple[Array, Array]:
        apart = as_keys(distances(own[0], others[: len(points)]))
        keys = settle(numbered(jnp.where(rows == own[1], _LAST, apart)))

        def following(least: Array, _: None) -> tuple[Array, Array]:
            # Keys that are already taken wrap round to the top.
            found = least + (keys - least).min()
            return found + 1, found

        found = lax.scan(following, jnp.uint32(0), length=size)[1]
        return untagged(found, len(rows)), members.row_at(tag(found, len(rows)), rows)

    return members.map(ranked, (points, lax.iota(np.int32, points.shape[1])))


def neighborhood_windows(points: Float[Array, "n_obj count"], size: int) -> Windows:
    """Wide enough to hold the `size` nearest on a curve, where all of them may lie on one side."""
    return Windows.over(points, 2 * size)


def nearest(
    points: Float[Array, "n_obj count"], size: int, windows: Windows | None = None
) -> Int[Array, "count size"]:
    """The `size` points nearest to each, starting with itself. In a large set, those within its window."""
    own = lax.iota(np.int32, points.shape[1])[:, None]
    if size == 1:
        return own
    members = (neighborhood_windows(points, size) if windows is None else windows).holding(points)
    return jnp.concatenate([own, _nearest_others(members, points, size - 1)[1]], axis=1)


def gaps(points: Float[Array, "n_obj count"]) -> UInt32[Array, " count"]:
    """From each point to the nearest other."""

    def gap(own: tuple[Array, Array], others: Array, rows: Array) -> Array:
        return as_keys(jnp.where(rows == own[1], FAR**2, distances(own[0], others))).min()

    return Windows.over(points).holding(points).map(gap, (points, lax.iota(np.int32, points.shape[1])))


def spread_out(
    members: Windows,
    held: Float[Array, "n_obj count"],
    spare: Float[Array, "n_obj spare"],
    holes: UInt32[Array, " spare"],
) -> Int[Array, " count"]:
    """For each held point, the spare one that takes its place, or -1.

    Absent and crowded points make way for those in the widest holes. `members` hold the held points, and
    `holes` are the distances from each spare point to the nearest of them, or 0 if it may not enter.
    """
    count = held.shape[1]
    gap, holes = _crowding(members, held), _narrowed(spare, holes)
    most = min(max(int(_MOST_SWAPPED * count), 1), len(holes))
    # The most crowded point is paired with the widest hole, the next with the next, and so on.
    place = ranks(gap)
    entering = take(sorted_order(~holes), jnp.minimum(place, most - 1))
    helps = (place < most) & (take(holes, entering) > gap)
    return jnp.where(helps, entering, -1)


def _crowding(members: Windows, held: Float[Array, "n_obj count"]) -> UInt32[Array, " count"]:
    """The gap beside each point that may leave: 0 if it is absent, and the largest key if it must stay.

    Of two that are each other's nearest, the one with less room on its other sides may leave. The best in
    each objective stays.
    """
    count = held.shape[1]
    own = lax.iota(np.int32, count)
    apart, rows = _nearest_others(members, held, 2)
    stays = (tag(settle(numbered(as_keys(held)).min(1)), count)[:, None] == own).any(0)
    partner, room = jnp.minimum(rows[:, 0], count - 1), settle(jnp.where(stays, _LAST, apart[:, 1]))
    rival = take(room, partner)
    is_tighter = (room < rival) | ((room == rival) & (own < partner))
    leaves = (room < _LAST) & (take(partner, partner) == own) & is_tighter
    return settle(jnp.where(held[0] < FAR, jnp.where(leaves, apart[:, 0], _LAST), 0))


def _narrowed(spare: Float[Array, "n_obj spare"], holes: UInt32[Array, " spare"]) -> UInt32[Array, " spare"]:
    """As if each point in a wider hole had entered, so that no hole is filled twice."""
    widths = as_lengths(holes).astype(spare.dtype)
    values = settle(jnp.concatenate([spare, widths[None]]))

    def narrowed(own: tuple[Array, Array], others: Array, rows: Array) -> Array:
        (point, width), row = (own[0][:-1], own[0][-1]), own[1]
        is_wider = (others[-1] > width) | ((others[-1] == width) & (rows < row))
        return as_keys(jnp.where(is_wider, distances(point, others[:-1]), width)).min()

    return Windows.over(spare).holding(values).map(narrowed, (values, lax.iota(np.int32, len(holes))))


def repelled(points: Float[Array, "n_obj count"], windows: Windows) -> Float[Array, "n_obj count"]:
    """One step in which each point moves away from those near it."""

    def force(own: tuple[Array, Array], others: Array, rows: Array) -> Array:
        point, row = own
        apart = settle(jnp.where(rows == row, FAR**2, greater(distances(point, others), 1e-20)))
        gap = settle(as_lengths(as_keys(apart).min()))
        return ((point[:, None] - others) * lax.square(gap / apart)).sum(1)

    own = points, lax.iota(np.int32, points.shape[1])
    push = _PUSH_ON_A_CURVE if len(points) == 2 else _PUSH
    return points + push * windows.holding(points).map(force, own).T
