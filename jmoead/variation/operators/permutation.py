"""Operators for permutations."""

from collections.abc import Sequence
from typing import ClassVar

import equinox as eqx
import jax.numpy as jnp
import numpy as np
from jax import lax
from jaxtyping import Array, ArrayLike, Float, Int

from jmoead._cpu.kernels import raise_at, settle, take
from jmoead.core import random
from jmoead.core.checks import one_of, real_number
from jmoead.spaces.base import Space
from jmoead.spaces.permutation import Permutation
from jmoead.variation.operators.base import Crossover, Mutation, Rows

_MOVES = ("reverse", "insert", "swap")


def _draw_ends(key: random.Stream, count: int, size: int) -> tuple[Int[Array, "count 1"], ...]:
    """Two positions below `size`, different if there are two."""
    first, second = random.bits(key, (2, count, 1))
    start = random.below(first, size)
    return start, (start + 1 + random.below(second, max(size - 1, 1))) % size


def _places(rows: Rows) -> tuple[Rows, Rows]:
    """Each entry's position in its row, and where that row starts once all are flattened."""
    row, position = (lax.broadcasted_iota(np.int32, rows.shape, axis) for axis in (0, 1))
    return position, row * rows.shape[1]


class OrderCrossover(Crossover):
    """Keeps a stretch of the first parent in place, and fills the rest in the order of the second."""

    spaces: ClassVar = (Permutation,)

    def draw(self, key: random.Stream, count: int, space: Space) -> tuple[Array, Array]:
        ends = _draw_ends(key, count, space.n_var + 1)
        return jnp.minimum(*ends), jnp.maximum(*ends)

    def apply(self, noise: tuple[Array, Array], parents: tuple[Rows, ...], space: Space) -> Rows:
        (start, stop), (a, b) = noise, parents
        position, origin = _places(a)
        kept = (start <= position) & (position < stop)
        used = raise_at(jnp.zeros(a.size, np.int32), (origin + a).ravel(), 1, kept.ravel())
        missing = settle(1 - take(used, origin + b))
        rank = lax.cumsum(missing, axis=1) - missing
        goal = origin + jnp.where(missing > 0, jnp.where(rank < start, rank, rank + stop - start), 0)
        child = raise_at(jnp.where(kept, a, 0).ravel(), goal.ravel(), b.ravel(), missing.ravel() > 0)
        return settle(child.reshape(a.shape))


class PermutationMutation(Mutation):
    """With probability `rate`, makes one of `moves`, drawn evenly, between two positions.

    "reverse" turns round the stretch between them, which suits tours; "insert" takes the item at one to the
    other, which suits schedules; "swap" exchanges the two items, which suits assignments.
    """

    spaces: ClassVar = (Permutation,)
    moves: tuple[str, ...] = eqx.field(static=True)
    rate: Float[ArrayLike, ""]

    def __init__(self, *, moves: str | Sequence[str] = _MOVES, rate: float = 0.5) -> None:
        listed = [moves] if isinstance(moves, str) else moves
        self.moves = tuple(one_of("each of moves", move, _MOVES) for move in listed)
        if not self.moves:
            raise ValueError(f"moves is empty; give some of {', '.join(map(repr, _MOVES))}")
        self.rate = real_number("rate", rate, 0, 1)

    def draw(self, key: random.Stream, count: int, space: Space) -> tuple[Array, Array, Array]:
        placing, choosing = random.split(key, 2)
        here, there = _draw_ends(placing, count, space.n_var)
        happens, move = random.bits(choosing, (2, count, 1))
        there = jnp.where(random.unit(happens) < self.rate, there, here)
        return here, there, random.below(move, len(self.moves))

    def apply(self, noise: tuple[Array, Array, Array], parents: tuple[Rows, ...], space: Space) -> Rows:
        (here, there, move), (x,) = settle(noise), parents
        position, origin = _places(x)
        between = (jnp.minimum(here, there) <= position) & (position <= jnp.maximum(here, there))
        sources = {
            "reverse": here + there - position,
            "insert": jnp.where(position == there, here, position + jnp.sign(there - here)),
            "swap": jnp.where(position == there, here, jnp.where(position == here, there, position)),
        }
        source = lax.select_n(jnp.broadcast_to(move, x.shape), *(sources[name] for name in self.moves))
        return settle(take(x.ravel(), settle(origin + jnp.where(between, source, position))))


def guided_ends(
    x: Rows,
    mate: Rows,
    start: Int[Array, "count 1"],
    coins: Int[Array, "count 1"],
    move: Int[Array, "count 1"],
) -> tuple[Int[Array, "count 1"], Int[Array, "count 1"]]:
    """The two positions of a move that makes x more like its mate at `start`; equal if it is so already.

    A reversal gives the item there a neighbour that it has in the mate, as in Tao and Michalewicz's
    inver-over. An insertion or a swap gives it the place that it has there. Two bits of `coins` are used.
    """
    (position, origin), size = _places(x), x.shape[1]

    def item_at(rows: Rows, place: Array) -> Array:
        return settle(take(rows.ravel(), settle(origin[:, :1] + place)))

    def place_of(rows: Rows, item: Array) -> Array:
        return settle(jnp.where(rows == item, position, 0).max(1, keepdims=True))

    in_mate = place_of(mate, item_at(x, start))
    beside = place_of(x, item_at(mate, (in_mate + jnp.where(coins & 1, 1, size - 1)) % size))
    low, high = jnp.minimum(start, beside), jnp.maximum(start, beside)
    shift = (coins >> 1) & 1
    is_adjacent = high - low == size - 1
    reversal = low + shift, jnp.where(is_adjacent, low + shift, high - 1 + shift)
    return jnp.where(move == 0, reversal[0], start), jnp.where(move == 0, jnp.maximum(*reversal), in_mate)
