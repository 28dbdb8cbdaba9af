"""A mutation for shares. Crossovers for real variables serve them as they are."""

from typing import ClassVar, NamedTuple

import jax.numpy as jnp
import numpy as np
from jax import lax
from jaxtyping import Array, ArrayLike, Bool, Float

from jmoead._cpu.kernels import settle
from jmoead.core import random
from jmoead.core.checks import real_number
from jmoead.spaces.simplex import Simplex
from jmoead.variation.operators.base import Mutation, Rows

# How often all of a share is moved, and the least part that is moved otherwise.
_ALL, _LEAST_PART = 0.5, 0.02
# How often it goes to an entry that is above 0 already.
_TO_A_HOLDER = 0.5
# How often a second move follows. A constraint may forbid each of two moves that it allows together.
_TWICE = 0.25


class _Transfer(NamedTuple):
    giver: Float[Array, "count 1"]
    """As a place in (0, 1) among those that can give; likewise the taker."""
    taker: Float[Array, "count 1"]
    is_to_a_holder: Bool[Array, "count 1"]
    part: Float[Array, "count 1"]


class ShareMutation(Mutation):
    """With probability `rate`, moves part or all of one share to another entry; now and then, twice.

    Moving all of it reaches corners and exact zeros. Where no more entries may be above 0, an entry that was
    0 takes all of the share.
    """

    spaces: ClassVar = (Simplex,)
    rate: Float[ArrayLike, ""]

    def __init__(self, *, rate: float = 0.6) -> None:
        self.rate = real_number("rate", rate, 0, 1)

    def draw(self, key: random.Stream, count: int, space: Simplex) -> list[_Transfer]:
        deciding, first, second = random.split(key, 3)
        u = random.uniform(deciding, (count,))
        return [_drawn(first, u < self.rate), _drawn(second, u < _TWICE * self.rate)]

    def apply(self, noise: list[_Transfer], parents: tuple[Rows, ...], space: Simplex) -> Rows:
        return _moved(_moved(parents[0], noise[0], space), noise[1], space)


def _drawn(key: random.Stream, happens: Bool[Array, " count"]) -> _Transfer:
    giver, taker, aiming, sizing = random.uniform(key, (4, len(happens)))
    part = jnp.exp(np.log(_LEAST_PART).item() * jnp.maximum(sizing - _ALL, 0) / (1 - _ALL))
    drawn = giver, taker, aiming < _TO_A_HOLDER, jnp.where(happens, part, 0)
    return settle(_Transfer(*(own[:, None] for own in drawn)))


def _moved(x: Rows, transfer: _Transfer, space: Simplex) -> Rows:
    holds = x > 0
    held = holds.sum(1, keepdims=True, dtype=np.int32)
    gives = _one_of(holds, transfer.giver)
    takes = _one_of(~gives & (holds | ~transfer.is_to_a_holder | (held == 1)), transfer.taker)
    is_swap = (held >= space.nonzero) & (takes & ~holds).any(1, keepdims=True) & (transfer.part > 0)
    amount = settle(jnp.where(is_swap, 1, transfer.part) * jnp.where(gives, x, 0).max(1, keepdims=True))
    return settle(jnp.where(gives, x - amount, jnp.where(takes, x + amount, x)))


def _one_of(among: Bool[Array, "count n_var"], place: Float[Array, "count 1"]) -> Bool[Array, "count n_var"]:
    rank = settle(lax.cumsum(among.astype(np.int32), axis=1))
    total = rank[:, -1:]
    return settle(among & (rank == jnp.minimum(1 + (place * total).astype(np.int32), total)))
