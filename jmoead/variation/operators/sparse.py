"""Rare events in a table, at the cost of the events and not of the entries."""

import itertools
import math

import jax.numpy as jnp
import numpy as np
from jaxtyping import Array, Bool, Int

from jmoead._cpu.kernels import settle
from jmoead.core import random

# The chance that there are more hits than places for them, in which case the last are lost.
_NEGLIGIBLE = 1e-7
_LANES = 8


def hits(
    key: random.Key, rows: int, columns: int, chance: float
) -> tuple[Int[Array, " most"], Int[Array, " most"], Bool[Array, ""]]:
    """Entries, each of which is among them with that chance, independently; and whether there are any at all.

    A Poisson number of hits is thrown at the table at random, which makes the hits on different entries
    independent. An entry may be listed more than once: spare places repeat the first.
    """
    thresholds = _poisson_thresholds(-math.log1p(-chance) * rows * columns)
    words = settle(random.bits(key, (2 * len(thresholds) + _LANES,)))
    is_hit = words[-1] > thresholds
    row, column = (
        settle(random.below(jnp.where(is_hit, own, own[0]), size))
        for own, size in zip(words[:-_LANES].reshape(2, -1), (rows, columns), strict=True)
    )
    return row, column, words[-1] > thresholds[0]


def _poisson_thresholds(mean: float) -> np.ndarray:
    """The distribution function at 0, 1, ... as 32-bit words, up to where the rest is negligible."""
    chances = (
        math.exp(count * math.log(mean) - mean - math.lgamma(count + 1)) for count in itertools.count()
    )
    # For a huge mean, rounding might keep the total from ever getting there.
    sums = itertools.islice(itertools.accumulate(chances), int(mean + 8 * mean**0.5) + 16)
    totals = list(itertools.takewhile(lambda total: total < 1 - _NEGLIGIBLE, sums))
    totals += [1.0] * (-len(totals) % _LANES)
    return np.minimum(np.array(totals) * 2**32, 2**32 - 1).astype(np.uint32)
