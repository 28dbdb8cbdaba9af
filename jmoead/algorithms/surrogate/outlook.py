"""How far one generation trusts the model. No one setting suits all problems, so each draws its own."""

from typing import NamedTuple, Self

import jax.numpy as jnp
from jaxtyping import Array, Bool, Float

from jmoead.core import random
from jmoead.core.random import Key

_HOPES, _CAUTIONS, _RADII, _MARGINS = (0.0, 2.0), (-0.75, 1.5), (0.04, 0.8), (0.1, 4.0)
_FLOOR_CHANCE, _FLOOR_CHANCE_IF_TIED = 0.25, 0.85


class Outlook(NamedTuple):
    hope: Float[Array, ""]
    """By how many deviations the search takes objectives to be better than their forecast."""
    caution: Float[Array, ""]
    """And limits to be worse."""
    radius: Float[Array, ""]
    """How far from the front's rows it goes, as the root mean square over the features."""
    margin: Float[Array, ""]
    """How far beyond the front the reference point lies, in ranges. A far one rewards extending it."""
    is_floored: Bool[Array, " n_obj"]
    """Whether an objective's best value so far is taken for the best that there is. A smooth model overshoots
    a floor such as 0, and would chase the values that it sees below."""

    @classmethod
    def drawn(cls, key: Key, is_tied: Bool[Array, " n_obj"]) -> Self:
        hope, caution, radius, margin, floor = random.uniform(key, (5,))
        return cls(
            _HOPES[0] + (_HOPES[1] - _HOPES[0]) * hope**2,
            _CAUTIONS[0] + (_CAUTIONS[1] - _CAUTIONS[0]) * caution,
            _RADII[0] * (_RADII[1] / _RADII[0]) ** radius,
            _MARGINS[0] * (_MARGINS[1] / _MARGINS[0]) ** margin**3,
            floor < jnp.where(is_tied, _FLOOR_CHANCE_IF_TIED, _FLOOR_CHANCE),
        )
