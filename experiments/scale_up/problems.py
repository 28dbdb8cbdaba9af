"""Scalable problems without the conveniences of ZDT and DTLZ, written as a user would write them."""

from typing import Any

import jax.numpy as jnp
import numpy as np
from jaxtyping import Array, Float

import jmoead as jm

_ALONG = np.linspace(0, 1, 500)


def _scaled(x: Float[Array, " n_var"], data: Any) -> tuple[Array, Array]:
    optimum, curvature = data
    radius, angle = 1 + (curvature * (x[1:] - optimum) ** 2).sum(), x[0] * np.pi / 2
    return radius * jnp.cos(angle), radius * jnp.sin(angle)


def scaled(n_var: int) -> Any:
    """DTLZ2 with its optimum moved to a random place, and curvatures spread over four decades."""
    data = np.random.default_rng(0).uniform(0.1, 0.9, n_var - 1), np.logspace(-2, 2, n_var - 1)
    front = np.c_[np.cos(_ALONG * np.pi / 2), np.sin(_ALONG * np.pi / 2)]
    return jm.Problem(_scaled, jm.Real(0, 1, n_var), data=data, name="scaled", front=front)


def _rotated(x: Float[Array, " n_var"], data: Any) -> Float[Array, " 2"]:
    matrix, centres = data
    return (((matrix @ x)[None] - centres) ** 2).sum(1)


def rotated(n_var: int) -> Any:
    """Two bowls, turned at random, with curvatures over two decades. Every variable moves along the front."""
    rng = np.random.default_rng(0)
    matrix = np.linalg.qr(rng.normal(size=(n_var, n_var)))[0] * np.logspace(0, 1, n_var)[:, None]
    centres = rng.uniform(-1, 1, (2, n_var)) @ matrix.T
    apart = np.linalg.norm(centres[0] - centres[1])
    data, front = (matrix / apart, centres / apart), np.c_[_ALONG**2, (1 - _ALONG) ** 2]
    return jm.Problem(_rotated, jm.Real(-5, 5, n_var), data=data, name="rotated", front=front)
