"""UF1-10, the unconstrained problems of the CEC 2009 competition (Zhang and others).

The fronts are sampled as the competition's were, so that IGD compares with published figures.
"""

import functools

import jax.numpy as jnp
import numpy as np
from jaxtyping import Array, Float

from jmoead.problems.common import curved_sets as sets
from jmoead.problems.common import fronts, shapes
from jmoead.problems.common.curved_sets import Position, builder

_CURVE_POINTS = 1_000
_GRID_SIDE = 100


def _isolated_points(position: Position) -> Float[Array, " 2"]:
    return shapes.linear(position) + 0.15 * abs(jnp.sin(20 * np.pi * position[0]))


def _broken_line(position: Position) -> Float[Array, " 2"]:
    return shapes.linear(position) + jnp.maximum(0.7 * jnp.sin(4 * np.pi * position[0]), 0)


def _biased_line(position: Position) -> Float[Array, " 2"]:
    return shapes.linear(position**0.2)


def _broken_plane(position: Position) -> Float[Array, " 3"]:
    across, along = position
    bump = jnp.maximum(0.55 * (1 - 4 * (2 * across - 1) ** 2), 0)
    return jnp.stack([(bump + across) * along, (bump + 1 - across) * along, 1 - along])


def _flattening(y: Array, j: np.ndarray) -> Array:
    return (abs(y) / (1 + jnp.exp(2 * abs(y)))).sum()


def _wide_rastrigin(y: Array, j: np.ndarray) -> Array:
    return 2 * (y * y + jnp.sin(2 * np.pi * y) ** 2).sum()


def _line_front(count: int) -> fronts.Points:
    return shapes.linear(np.linspace(0, 1, count)[None]).T


def _broken_line_front() -> fronts.Points:
    # The isolated point is repeated to weigh as much as each segment.
    third = _CURVE_POINTS // 3
    f1 = np.r_[
        np.zeros(third), np.linspace(0.25, 0.5, third), np.linspace(0.75, 1, _CURVE_POINTS - 2 * third)
    ]
    return shapes.linear(f1[None]).T


def _grid(second: np.ndarray) -> Float[np.ndarray, "2 points"]:
    return np.reshape(np.meshgrid(np.linspace(0, 1, _GRID_SIDE), second), (2, -1))


def _sphere_front() -> fronts.Points:
    return shapes.spherical(_grid(np.linspace(0, 1, _GRID_SIDE))).T


def _broken_plane_front() -> fronts.Points:
    return shapes.linear(_grid(np.linspace([0, 0.75], [0.25, 1], _GRID_SIDE // 2).T.ravel())).T


_CONVEX = fronts.lazy(fronts.curve, fronts.convex, ((0, 1),), _CURVE_POINTS)
_CONCAVE = fronts.lazy(fronts.curve, fronts.concave, ((0, 1),), _CURVE_POINTS)
_surface = functools.partial(builder, bounds=(-2, 2), n_obj=3)

uf1 = builder("uf1", sets.convex, sets.sine_set, sets.squares, _CONVEX)
uf2 = builder("uf2", sets.convex, sets.petal_set, sets.squares, _CONVEX)
uf3 = builder("uf3", sets.convex, sets.power_set, sets.griewank, _CONVEX, bounds=(0, 1))
uf4 = builder("uf4", sets.concave, sets.sine_set, _flattening, _CONCAVE, bounds=(-2, 2))
uf5 = builder("uf5", _isolated_points, sets.sine_set, _wide_rastrigin, fronts.lazy(_line_front, 21))
uf6 = builder("uf6", _broken_line, sets.sine_set, sets.griewank, fronts.lazy(_broken_line_front))
uf7 = builder("uf7", _biased_line, sets.sine_set, sets.squares, fronts.lazy(_line_front, _CURVE_POINTS))
uf8 = _surface("uf8", shapes.spherical, sets.sheet_set, sets.squares, fronts.lazy(_sphere_front))
uf9 = _surface("uf9", _broken_plane, sets.sheet_set, sets.squares, fronts.lazy(_broken_plane_front))
uf10 = _surface("uf10", shapes.spherical, sets.sheet_set, sets.rastrigin, fronts.lazy(_sphere_front))
