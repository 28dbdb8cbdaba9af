"""Anchors: solutions at the ends of the front, which the population may not cover."""

from typing import NamedTuple

import jax
import jax.numpy as jnp
import numpy as np
from jaxtyping import Array, Float

from jmoead._cpu.kernels import first_least, settle, smallest, take
from jmoead.core.solutions import Solutions
from jmoead.decomposition.frame import unseen, usable
from jmoead.decomposition.scalarizers import TILT, columns, total

_NEAR_A_CORNER = 0.95
_FADING, _LEAST_MOVE, _FAR = 0.1, 1e-3, 1e30


def reaches_every_corner(weights: Float[np.ndarray, "pop_size n_obj"]) -> bool:
    return bool((np.max(weights, 0) >= _NEAR_A_CORNER).all())


class Anchors(NamedTuple):
    held: Solutions
    activity: Float[Array, ""]
    """The fading share of generations in which one of them moved far."""


def first_anchors(seen: Solutions, scouts: bool) -> Anchors:
    """Any rows will do for one generation, and a choice would add to the time of every compilation."""
    rows = np.arange(len(_weights(seen.costs.shape[1])) * (1 + scouts)) % len(seen.X)
    return Anchors(seen.take(rows), jnp.zeros((), seen.costs.dtype))


def _weights(n_obj: int) -> Float[np.ndarray, "ends n_obj"]:
    """For each objective alone and, beyond two objectives, for all but each one."""
    alone = np.eye(n_obj)
    return np.vstack([alone, 1 - alone] if n_obj > 2 else [alone]) + TILT


def _ends(
    seen: Solutions, ideal: Float[Array, " n_obj"], scale: Float[Array, " n_obj"], scouts: bool
) -> Solutions:
    """With `scouts`, as many again are chosen as if there were no constraints."""
    weights = _weights(len(ideal)).astype(ideal.dtype)
    origin, units = jnp.where(ideal == unseen(ideal), 0, ideal), 1 / usable(scale)
    gaps = [
        jnp.clip((x - z) * unit, -_FAR, _FAR)
        for x, z, unit in zip(columns(seen.costs), origin, units, strict=True)
    ]
    values = settle(total(gap[None] * weight[:, None] for gap, weight in zip(gaps, weights.T, strict=True)))
    allowed = [seen.violation == smallest(seen.violation), *[~seen.failed] * scouts]
    ranks = [jnp.where(own[None], values, jnp.inf) for own in allowed]
    rows = first_least(jnp.concatenate(settle(ranks)), axis=1)
    return jax.tree.map(lambda field: take(field, rows), seen)


def updated_anchors(
    anchors: Anchors,
    seen: Solutions,
    ideal: Float[Array, " n_obj"],
    scale: Float[Array, " n_obj"],
    scouts: bool,
) -> Anchors:
    """`seen` includes the old ones."""
    held = _ends(seen, ideal, scale, scouts)
    # One that gains in every objective only converges, which the rest of the population does too.
    has_moved = (held.costs - anchors.held.costs > _LEAST_MOVE * scale[None]).any()
    return Anchors(held, anchors.activity + _FADING * (has_moved - anchors.activity))
