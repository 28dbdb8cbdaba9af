"""Which members are evaluated again, and which are shown."""

import jax.numpy as jnp
import numpy as np
from jax import lax
from jaxtyping import Array, Bool, Float, Int

from jmoead._cpu.kernels import settle, take
from jmoead.core import random
from jmoead.core.solutions import Solutions
from jmoead.decomposition.frame import usable
from jmoead.decomposition.sorting import inverse
from jmoead.selection.noise.window import Noise
from jmoead.selection.ordering import levels


def repeats(
    key: random.Key, count: Int[Array, " pop_size"], among: Bool[Array, " pop_size"], share: Array, rows: int
) -> Int[Array, " rows"]:
    """For a share of the rows a member, those with the least count first, and -1 for the other rows."""
    draws, index = random.bits(key, (2,)), np.arange(len(count), dtype=np.int32)
    # Equals take their turns from a random member on.
    ties = lax.rem(index + random.below(draws[0], len(count)), np.int32(len(count)))
    most = np.iinfo(np.int32).max // len(count) - 2
    queue = inverse(levels(jnp.where(among, jnp.minimum(count, most), most + 1) * len(count) + ties))
    # Evenly spaced from a random start, so that the share is met on average however few rows there are.
    steps = np.arange(rows + 1, dtype=np.int32)
    taken = (random.unit(draws[1]) + share * steps).astype(np.int32)
    taken, size = settle(jnp.where(share < 1, taken, steps)), among.sum(dtype=np.int32)
    members = take(queue, lax.rem(taken[:-1], jnp.maximum(size, 1)))
    return settle(jnp.where((taken[1:] > taken[:-1]) & (size > 0), members, -1))


def finalists(
    members: Solutions, among: Bool[Array, " pop_size"], evaluations: Float[Array, ""], noise: Noise
) -> Bool[Array, " pop_size"]:
    """As many as these evaluations can measure well: those that the fewest dominate, well spread."""
    is_feasible = among & (members.violation == 0)
    among = jnp.where(is_feasible.any(), is_feasible, among)
    size, n_obj = among.sum(dtype=np.int32), members.costs.shape[1]
    costs = settle(jnp.where(among[None], members.costs.T, jnp.inf))

    def compare(held: tuple[Array, Array], other: Array) -> tuple[tuple[Array, Array], None]:
        is_less = other[:, None] < costs
        beats = is_less.any(0) & (other[:, None] <= costs).all(0)
        return (held[0] + is_less, held[1] + beats), None

    counts = jnp.zeros(costs.shape, np.int32), jnp.zeros(len(among), np.int32)
    heights, beaten = lax.scan(compare, counts, costs.T)[0]
    low, high = (jnp.where(heights <= k * size // 4, costs, -jnp.inf).max(1) for k in (1, 3))
    extent = settle(2 * (high - low))

    # Of k means that only noise tells apart, the non-dominated ones are lucky by up to k ** 0.25 / 2 standard
    # errors, so each needs k ** 0.5 samples. Where the noise is far less than the gaps, one is enough.
    gaps = extent * size.astype(extent.dtype) ** (-1 / (n_obj - 1))
    blur = jnp.where(noise.variance > 0, jnp.fmin(jnp.sqrt(noise.variance) / gaps, 1), 0).max()
    blur = jnp.where(noise.is_known & noise.is_feasibility_sure, blur, 1)
    wanted = jnp.clip(jnp.round(evaluations ** (1 - blur / 3)), 1, size).astype(np.int32)

    # If none is feasible, the least violating are the best.
    merits = settle(jnp.where(is_feasible.any(), beaten.astype(costs.dtype), members.violation))
    points, index = settle(costs / usable(extent)[:, None]), np.arange(len(among), dtype=np.int32)

    def pick(_: Array, held: tuple[Array, Array]) -> tuple[Array, Array]:
        is_left, room = held
        is_next = is_left & (merits == jnp.where(is_left, merits, jnp.inf).min())
        # The first is the best in the first objective, and each other the furthest from all before it.
        claims = jnp.where(room < jnp.inf, room, -points[0])
        best = settle(jnp.where(is_next, claims, -jnp.inf).argmax().astype(np.int32))
        distances = ((points - lax.dynamic_index_in_dim(points, best, 1)) ** 2).sum(0)
        return is_left & (index != best), jnp.fmin(room, distances)

    return among & ~lax.fori_loop(np.int32(0), wanted, pick, (among, jnp.full_like(points[0], jnp.inf)))[0]


def stand_ins(is_shown: Bool[Array, " pop_size"]) -> Int[Array, " pop_size"]:
    """Each row itself if it is shown, or else the shown row before it. With none shown, all are."""
    index = np.arange(len(is_shown), dtype=np.int32)
    before = lax.cummax(jnp.where(is_shown, index, -1))
    first = jnp.where(is_shown, index, len(index)).min()
    return settle(jnp.where(is_shown.any(), jnp.maximum(before, first), index))
