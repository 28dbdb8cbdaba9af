"""Linear and smooth equalities, written with plain `equalities=`."""

from functools import partial

import jax.numpy as jnp
import numpy as np
from jaxtyping import Array
from scipy.optimize import brentq

import jmoead as jm
from experiments.quality.kinds.case import Case, Figure, Points
from experiments.quality.kinds.scoring import end_error


def shares(gains: np.ndarray, deviations: np.ndarray) -> jm.Problem:
    """A portfolio of independent assets, with the least variance and the most gain."""

    def objectives(x: Array) -> Array:
        return jnp.stack([((deviations * x) ** 2).sum(), x @ gains])

    def best(appetite: float) -> np.ndarray:
        """Minimises variance less appetite times gain. The level is the equality's multiplier."""

        def at(level: float) -> np.ndarray:
            return np.maximum(appetite * (gains - gains.max()) + level, 0) / (2 * deviations**2)

        return at(brentq(lambda level: at(level).sum() - 1, 0, 4 * deviations.max() ** 2))

    def front() -> Points:
        X = np.array([best(appetite) for appetite in (0, *np.geomspace(1e-3, 1e2, 1500))])
        return np.stack([((deviations * X) ** 2).sum(1), X @ gains], 1)

    space = jm.Real(0, 1, len(gains))
    return jm.Problem(
        objectives, space, equalities=lambda x: x.sum() - 1, maximize=[False, True], front=front
    )


def planes(n_var: int, count: int, n_obj: int) -> jm.Problem:
    """Distances to centres, from where several planes meet."""
    random = np.random.default_rng(n_var)
    normals, centres = random.normal(size=(count, n_var)), random.uniform(-1, 1, (n_obj, n_var))
    levels = normals @ random.uniform(-0.5, 0.5, n_var)
    feet = centres - (centres @ normals.T - levels) @ np.linalg.pinv(normals).T
    best = jm.decomposition.lattice(n_obj, 999 if n_obj == 2 else 60) @ feet
    return jm.Problem(
        lambda x: ((x - centres) ** 2).sum(1),
        jm.Real(-3, 3, n_var),
        equalities=lambda x: normals @ x - levels,
        front=((best[:, None] - centres) ** 2).sum(2),
    )


def sphere(n_var: int, is_cut: bool) -> jm.Problem:
    """Distances to two centres from the unit sphere, or from its cut with the plane of zero sum."""
    centres = np.random.default_rng(n_var).uniform(-1.5, 1.5, (2, n_var))

    def equalities(x: Array) -> Array:
        return jnp.stack([x @ x - 1, x.sum()] if is_cut else [x @ x - 1])

    best = jm.decomposition.lattice(2, 999) @ (centres - is_cut * centres.mean(1, keepdims=True))
    best /= np.linalg.norm(best, axis=1, keepdims=True)
    front = ((best[:, None] - centres) ** 2).sum(2)
    space = jm.Real(-2, 2, n_var)
    return jm.Problem(lambda x: ((x - centres) ** 2).sum(1), space, equalities=equalities, front=front)


def product(n_var: int) -> jm.Problem:
    """Two prices for the sides of a box whose volume is 1."""
    prices = np.array([np.geomspace(1, 6, n_var), np.linspace(5, 1, n_var)])
    # At the least of a weighted sum, every side costs the same.
    mixed = jm.decomposition.lattice(2, 999) @ prices
    best = np.exp(np.log(mixed).mean(1, keepdims=True)) / mixed
    space = jm.Real(0.1, 5, n_var)
    return jm.Problem(lambda x: prices @ x, space, equalities=lambda x: x.prod() - 1, front=best @ prices.T)


_FIGURES = (Figure("error of the ends", lambda points, truth: end_error(points, truth.min(0))),)
_EIGHT = np.linspace(0.02, 0.12, 8), np.linspace(0.05, 0.3, 8)
_TWENTY = (
    np.linspace(0.01, 0.15, 20),
    np.random.default_rng(20).uniform(0.5, 1.5, 20) * np.linspace(0.1, 0.4, 20),
)
CASES = [
    Case("equalities", name, is_held_out, problem, size, 25_000, _FIGURES)
    for name, is_held_out, problem, size in [
        ("shares-8", False, partial(shares, *_EIGHT), 100),
        ("planes-3", False, partial(planes, 10, 3, 2), 100),
        ("sphere", False, partial(sphere, 6, False), 100),
        ("cut-sphere", False, partial(sphere, 10, True), 100),
        ("product-4", False, partial(product, 4), 100),
        ("shares-20", True, partial(shares, *_TWENTY), 100),
        ("planes-6-m3", True, partial(planes, 15, 6, 3), 91),
        ("cut-sphere-16", True, partial(sphere, 16, True), 100),
        ("product-7", True, partial(product, 7), 100),
    ]
]
