"""Scales on which an objective may be easier to model, from nearly logarithmic to linear."""

from typing import NamedTuple, Self

import jax.numpy as jnp
import numpy as np
from jaxtyping import Array, Bool, Float

# A scale is linear up to this many times the median distance from the best value, and logarithmic beyond.
KNEES = 1 / 16, 1 / 4, 1, 4, 16, 1000
# In the log likelihood, the head start of each scale over the next more logarithmic one.
_PRIOR_STEP = 1.0
_LARGEST, _TIE = 1e30, 1e-3


def quantile(values: Float[Array, " rows"], among: Bool[Array, " rows"], share: float, empty: float) -> Array:
    place = (share * among.sum()).astype(np.int32)
    return jnp.where(among.any(), jnp.sort(jnp.where(among, values, jnp.inf))[place], empty)


class Scale(NamedTuple):
    """Takes a cost to (log(1 + (cost - least) / knee) - centre) / width."""

    least: Float[Array, "*batch"]
    knee: Float[Array, "*batch"]
    centre: Float[Array, "*batch"]
    width: Float[Array, "*batch"]
    top: Float[Array, "*batch"]
    """The largest logarithm so far."""
    is_tied: Bool[Array, "*batch"]
    """Whether several rows have the least cost."""

    @classmethod
    def choices(
        cls, costs: Float[Array, " rows"], is_used: Bool[Array, " rows"]
    ) -> tuple[Self, Float[Array, "scales rows"], Float[Array, " scales"]]:
        """With the costs on each, and the log likelihood that its slopes and its prior add."""
        costs, count = jnp.clip(costs, -_LARGEST, _LARGEST), jnp.maximum(is_used.sum(), 1)
        least = jnp.where(is_used.any(), jnp.where(is_used, costs, jnp.inf).min(), 0)
        gaps = jnp.where(is_used, costs - least, 0)
        usual = jnp.maximum(quantile(gaps, gaps > 0, 0.5, 1), 1 / _LARGEST)
        knees = usual * np.array(KNEES, costs.dtype)
        logs = jnp.log1p(jnp.minimum(gaps[None] / knees[:, None], _LARGEST))
        centres = logs.sum(1) / count
        centred = jnp.where(is_used[None], logs - centres[:, None], 0)
        widths = jnp.maximum(jnp.sqrt((centred**2).sum(1) / count), 1e-9)
        # Slopes are read away from the best value, or a crowd of rows there would favour the logarithm.
        flatness = jnp.maximum(logs, jnp.log1p(usual / 2 / knees)[:, None])
        log_slopes = -(flatness * is_used[None]).sum(1) - count * (jnp.log(knees) + jnp.log(widths))
        log_slopes += _PRIOR_STEP * np.arange(len(KNEES), dtype=costs.dtype)
        is_tied = jnp.broadcast_to((is_used & (gaps <= _TIE * usual)).sum() > 1, knees.shape)
        scales = cls(jnp.full_like(knees, least), knees, centres, widths, logs.max(1), is_tied)
        return scales, centred / widths[:, None], log_slopes

    def costs(self, values: Float[Array, "*rows n_obj"]) -> Float[Array, "*rows n_obj"]:
        """Back from one scale for each objective."""
        least, knee, centre, width, top, _ = (jnp.broadcast_to(field, values.shape) for field in self)
        gaps = knee * jnp.expm1(jnp.minimum(centre + width * values, top + 1))
        return least + jnp.minimum(gaps, _LARGEST)
