"""Bands of weights around preferred points."""

import jax.numpy as jnp
from jaxtyping import Array, ArrayLike, Float

from jmoead._cpu.kernels import greater, settle
from jmoead.core.solutions import Solutions
from jmoead.decomposition.scalarizers import columns
from jmoead.decomposition.subproblem import Subproblem


def band_offsets(
    points: Float[Array, "points n_obj"], width: ArrayLike, population: Solutions, frame: Subproblem
) -> Float[Array, "points n_obj"]:
    """What to add to a simplex of that width, so that it lies around each point and within the whole simplex.

    Each point is first moved by the same amount in every objective, until it meets the population.
    """
    wanted, held = (jnp.stack(frame.gaps(columns(costs)), 1) for costs in (points, population.costs))
    shortfall = jnp.where(population.violation[None] == 0, (held[None] - wanted[:, None]).max(2), jnp.inf)
    reached = greater(wanted + shortfall.min(1, keepdims=True), 1e-9)
    centres = jnp.where(jnp.isfinite(reached), reached, 1)
    offsets = greater(centres / centres.sum(1, keepdims=True) - width / centres.shape[1], 1e-9)
    return settle(offsets * (1 - width) / offsets.sum(1, keepdims=True))
