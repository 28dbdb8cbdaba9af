"""Constraints that bar the way: C-DTLZ (Jain and Deb 2014) and DAS-CMOP (Fan and others 2020)."""

from collections.abc import Callable
from functools import partial

import jax
import jax.numpy as jnp
import numpy as np
from jaxtyping import Array

import jmoead as jm
from experiments.quality.kinds.case import Case, Figure, Points
from experiments.quality.kinds.scoring import best_points

# The centres of the ellipses that DAS-CMOP1 to 6 cut out of the objectives' plane.
ELLIPSES = np.array([(i, j + 0.5) for i in range(4) for j in range(4) if 1 <= i + j <= 3])


def _wedge(f: Array) -> Array:
    """C1-DTLZ1: only a thin wedge above the front is feasible."""
    return f[-1] / 0.6 + f[:-1].sum() / 0.5 - 1


def _shell(f: Array) -> Array:
    """C1-DTLZ3: radii from 4 to 9 are infeasible."""
    return (f @ f - 16) * (81 - f @ f)


def _caps(f: Array) -> Array:
    """C2-DTLZ2: only balls around the front's corners and its middle are feasible."""
    centres = np.vstack([np.eye(len(f)), np.full(len(f), len(f) ** -0.5)])
    return ((f - centres) ** 2).sum(1).min() - 0.4**2


def c_dtlz(name: str, limit: Callable[[Array], Array], n_obj: int = 3) -> jm.Problem:
    free = jm.problems.get(name, n_obj=n_obj)

    def front() -> Points:
        points = free.pareto_front()
        # The wedge touches the front along one edge, which rounding must not cut off.
        return points[np.asarray(jax.vmap(limit)(jnp.asarray(points))) <= 1e-6]

    return jm.Problem(
        lambda x: free.evaluate(x), free.space, constraints=lambda x: limit(free.evaluate(x)), front=front
    )


def das_cmop(number: int, difficulty: float) -> jm.Problem:
    """Number 1, 2, 4, 5 or 7, with one difficulty, between 0 and 1, for all three kinds of constraint."""
    n_position = 2 if number == 7 else 1
    nearest, farthest = 0.5, 0.5 - np.log(difficulty)

    def distance(x: Array) -> Array:
        if number <= 2:
            return ((x[1:] - jnp.sin(np.pi / 2 * x[0])) ** 2).sum()
        z = x[n_position:] - 0.5
        return (1 + z**2 - jnp.cos(20 * np.pi * z)).sum()

    def objectives(p: Array, g: Array) -> Array:
        if number == 7:
            return jnp.stack([p[0] * p[1], (1 - p[0]) * p[1], 1 - p[1]]) + g
        return jnp.stack([p[0], 1 - (p[0] ** 2 if number in (1, 4) else jnp.sqrt(p[0]))]) + g

    def limits(p: Array, g: Array) -> Array:
        f, size = objectives(p, g), difficulty / 2
        if number == 7:
            waves = jnp.stack([jnp.sin(20 * np.pi * p[0]), jnp.cos(20 * np.pi * p[1])])
            holes = size**2 - ((f - np.vstack([np.eye(3), np.full(3, 3**-0.5)])) ** 2).sum(1)
        else:
            waves = jnp.sin(20 * np.pi * p)
            u, v = (f - ELLIPSES).T
            holes = size - (u + v) ** 2 / 0.6 - (v - u) ** 2 / 2.4
        return jnp.hstack([2 * difficulty - 1 - waves, (g - farthest) * (g - nearest), holes])

    def front() -> Points:
        # The middles of cells, which skips the lone feasible point that a wave can leave on a bound.
        cells, levels = (4000, 500) if n_position == 1 else (160, 40)
        axes = np.meshgrid(*[(np.arange(cells) + 0.5) / cells] * n_position)
        positions = jnp.asarray(np.stack(axes, -1).reshape(-1, n_position))
        distances = jnp.linspace(nearest, farthest, levels)

        def lowest(p: Array) -> Array:
            is_feasible = (jax.vmap(partial(limits, p))(distances) <= 0).all(1)
            return objectives(p, jnp.where(is_feasible, distances, np.inf).min())

        return best_points(np.array(jax.jit(jax.vmap(lowest))(positions), np.float64))

    return jm.Problem(
        lambda x: objectives(x[:n_position], distance(x)),
        jm.Real(0, 1, 30),
        constraints=lambda x: limits(x[:n_position], distance(x)),
        front=front,
    )


_RADIUS = (Figure("radius", lambda points, _: float(np.median(np.linalg.norm(points, axis=1)))),)
CASES = [
    Case("constraints", name, is_held_out, problem, size, 30_000, _RADIUS if "dtlz3" in name else ())
    for name, is_held_out, problem, size in [
        ("c1-dtlz3", False, partial(c_dtlz, "dtlz3", _shell), 91),
        ("c1-dtlz1", False, partial(c_dtlz, "dtlz1", _wedge), 91),
        ("das-cmop1", False, partial(das_cmop, 1, 0.5), 100),
        ("das-cmop5", False, partial(das_cmop, 5, 0.5), 100),
        ("das-cmop1-0.25", False, partial(das_cmop, 1, 0.25), 100),
        ("das-cmop5-0.75", False, partial(das_cmop, 5, 0.75), 100),
        ("c1-dtlz3-m2", True, partial(c_dtlz, "dtlz3", _shell, 2), 100),
        ("c2-dtlz2", True, partial(c_dtlz, "dtlz2", _caps), 91),
        ("das-cmop2", True, partial(das_cmop, 2, 0.5), 100),
        ("das-cmop4", True, partial(das_cmop, 4, 0.5), 100),
        ("das-cmop7", True, partial(das_cmop, 7, 0.5), 91),
    ]
]
