"""Shares of the children for several operators, by how often each has lately improved a subproblem."""

from collections.abc import Sequence
from typing import NamedTuple

import jax.numpy as jnp
import numpy as np
from jaxtyping import Array, Bool, Float, Int

from jmoead._cpu.kernels import greater, settle, take
from jmoead.core import random
from jmoead.core.checks import float_dtype
from jmoead.decomposition.part import Generation

_FADING = 0.02


class Success(NamedTuple):
    """For each operator, its fading shares of the gains and of the children."""

    gains: Float[Array, " operators"]
    children: Float[Array, " operators"]


def first_success(rates: Sequence[float]) -> Success:
    """These count as much as one generation."""
    gains = _FADING * jnp.asarray(rates, float_dtype())
    return Success(gains, jnp.full_like(gains, _FADING))


def gains(generation: Generation) -> Float[Array, " pop_size"]:
    """Of each subproblem, as a share of its value or, while it is infeasible, of its violation."""
    before, after = generation.previous, generation.population
    old, new = (
        jnp.where(before.violation > 0, own.violation, generation.subproblems.value(own.costs))
        for own in (before, after)
    )
    gain = (old - new) / greater(abs(old), 1e-30)
    return jnp.where((generation.winners >= 0) & (gain > 0) & (gain <= 1), gain, 0)


def updated_success(
    success: Success,
    used: Int[Array, " children"],
    winners: Int[Array, " pop_size"],
    credit: Float[Array, " pop_size"] | Bool[Array, " pop_size"],
) -> Success:
    """Each subproblem's credit goes to the operator that made its winner."""
    each, dtype = jnp.arange(len(success.gains), dtype=np.int32)[:, None], success.gains.dtype
    makers, credit = settle((take(used, jnp.maximum(winners, 0)), credit.astype(dtype)))
    found = settle(jnp.where(makers[None] == each, credit[None], 0).sum(1))
    tried = settle((used[None] == each).sum(1, dtype=np.int32)).astype(dtype) / len(used)
    # Gains shrink as a run converges, so all generations that have any count alike.
    total = found.sum()
    weight = jnp.where(total > 0, _FADING, 0)
    latest = found / greater(total, 1e-30), tried
    return settle(Success(*(old + weight * (new - old) for old, new in zip(success, latest, strict=True))))


def drawn_operators(
    key: random.Key, count: int, success: Success, least: Sequence[float], power: int
) -> Int[Array, " count"]:
    """Beyond its least share, each operator's goes by that power of its rate of success."""
    rates = (success.gains / greater(success.children, 1e-6)) ** power + 1e-20
    shares = settle(np.array(least, rates.dtype) + (1 - sum(least)) * rates / rates.sum())
    draws, bound, chosen = (
        random.uniform(key, (count,)),
        jnp.zeros((), rates.dtype),
        jnp.zeros(count, np.int32),
    )
    for share in jnp.unstack(shares)[:-1]:
        bound += share
        chosen += draws > bound
    return settle(chosen)
