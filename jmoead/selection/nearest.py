"""Distances to the nearest row of a population."""

import functools

import jax.numpy as jnp
import numpy as np
from jax import lax
from jaxtyping import Array, ArrayLike, Float

from jmoead._cpu.kernels import lesser, row, settle

_ROWS_IN_A_PASS = 4


def least_squared_distances(
    columns: Float[ArrayLike, "n_obj points"], rows: Float[Array, "rows n_obj"]
) -> Float[Array, " points"]:
    """From each point. An infinite row is nearest to none."""
    points = settle(list(jnp.unstack(jnp.asarray(columns))))

    def to(one: list[Array]) -> Array:
        return functools.reduce(jnp.add, ((own - at) ** 2 for own, at in zip(points, one, strict=True)))

    def in_passes() -> Array:
        padded = jnp.pad(rows, [(0, -len(rows) % _ROWS_IN_A_PASS), (0, 0)], constant_values=jnp.inf)
        blocks = settle(padded.reshape(-1, _ROWS_IN_A_PASS, len(points)))

        def nearer(index: Array, least: Array) -> Array:
            block = settle(row(blocks, index))
            return lesser(functools.reduce(lesser, (to(list(one)) for one in block)), least)

        return lax.fori_loop(np.int32(0), np.int32(len(blocks)), nearer, jnp.full_like(points[0], jnp.inf))

    return lax.platform_dependent(cpu=in_passes, default=lambda: to(list(rows.T[:, :, None])).min(0))
